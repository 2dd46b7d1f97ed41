/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Compares words as people type them. Case does not count. A hyphen and an underscore are the same,
 * because the commands have the one where the keys of JSON have the other.
 */
#ifndef TOOL_COMMON_WORD_H
#define TOOL_COMMON_WORD_H

#include <ctype.h>
#include <stdbool.h>

static inline char plain_letter(char letter)
{
	return (char)(letter == '-' ? '_' : tolower((unsigned char)letter));
}

static inline bool same_word(const char *a, const char *b)
{
	while (*a && plain_letter(*a) == plain_letter(*b)) {
		a++;
		b++;
	}
	return !*a && !*b;
}

#endif /* TOOL_COMMON_WORD_H */
