/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Exact arithmetic on numbers as people and stations write them. */
#ifndef COMMON_EXACT_H
#define COMMON_EXACT_H

#include <stdbool.h>
#include <stdint.h>

/* The places on each side of the point. They hold any station's number times any scale. */
#define EXACT_PLACES		96
#define EXACT_TEXT_SIZE	(2 * EXACT_PLACES + 3)

/* The least significant digit comes first. Zero is never negative. */
struct exact {
	bool is_negative;
	uint8_t digits[2 * EXACT_PLACES];
};

bool exact_parse(struct exact *number, const char *text, int places);
const char *exact_format(const struct exact *number, char text[EXACT_TEXT_SIZE]);
int exact_compare(const struct exact *a, const struct exact *b);
bool exact_add(struct exact *sum, const struct exact *term);
bool exact_subtract(struct exact *difference, const struct exact *term);
bool exact_multiply(struct exact *product, const struct exact *factor);

#endif /* COMMON_EXACT_H */
