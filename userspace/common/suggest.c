// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the right word that is nearest to a mistyped one. It is only named, never acted on. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "suggest.h"

#define MAX_SLIPS	3
#define MIN_PART	3

/* Counts the letters that are wrong, missing, extra or swapped, whatever their case. */
static unsigned int count_slips(const unsigned char *a, size_t a_length, const unsigned char *b,
				size_t b_length)
{
	unsigned char slips[SUGGEST_MAX_WORD + 1][SUGGEST_MAX_WORD + 1];

	for (size_t i = 0; i <= a_length; i++) {
		for (size_t j = 0; j <= b_length; j++) {
			int best = (int)(i + j);

			if (i && j)
				best = MIN(MIN(slips[i - 1][j], slips[i][j - 1]) + 1,
					   slips[i - 1][j - 1] +
					   (tolower(a[i - 1]) != tolower(b[j - 1])));
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				best = MIN(best, slips[i - 2][j - 2] + 1);
			slips[i][j] = best;
		}
	}
	return slips[a_length][b_length];
}

/**
 * suggest_word() - keep a candidate if it is near enough, and nearer than those before
 * @suggestion: the search
 * @candidate: a word that would have been right
 *
 * One slip in three letters is near, and so is a part of the candidate, as "timeout" is of
 * "reply-timeout". If the typed word is itself a candidate, nothing is suggested.
 */
void suggest_word(struct suggestion *suggestion, const char *candidate)
{
	size_t typed = strlen(suggestion->typed), length = strlen(candidate);
	unsigned int slips, distance;

	if (typed > SUGGEST_MAX_WORD || length > SUGGEST_MAX_WORD)
		return;
	if (!strcmp(suggestion->typed, candidate)) {
		*suggestion = (struct suggestion){ .typed = suggestion->typed, .distance = 1 };
		return;
	}
	slips = count_slips((const unsigned char *)suggestion->typed, typed,
			    (const unsigned char *)candidate, length);
	if (slips <= MIN(MAX(typed, length) / 3, MAX_SLIPS) || (typed > 1 && slips == 1))
		distance = 2 + slips;
	else if (typed >= MIN_PART && strcasestr(candidate, suggestion->typed))
		distance = 2 + MAX_SLIPS + slips;
	else
		return;
	if (suggestion->distance && distance >= suggestion->distance)
		return;
	suggestion->distance = distance;
	snprintf(suggestion->text, sizeof(suggestion->text), "; did you mean '%s'?", candidate);
}

/**
 * suggest_words() - suggest_word() for each word of a list
 * @suggestion: the search
 * @candidates: closed by NULL; may be NULL
 */
void suggest_words(struct suggestion *suggestion, const char *const *candidates)
{
	while (candidates && *candidates)
		suggest_word(suggestion, *candidates++);
}

/**
 * suggest() - the text of a search through one list; it lasts until the next call
 * @typed: the word as the user gave it
 * @candidates: closed by NULL; may be NULL
 */
const char *suggest(const char *typed, const char *const *candidates)
{
	static struct suggestion suggestion;

	suggestion = (struct suggestion){ .typed = typed };
	suggest_words(&suggestion, candidates);
	return suggestion.text;
}
