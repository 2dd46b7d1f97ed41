/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the right word that is nearest to a mistyped one. */
#ifndef TOOL_SUGGEST_H
#define TOOL_SUGGEST_H

#define SUGGEST_MAX_WORD	63

/**
 * struct suggestion - the best candidate so far; it begins as zeros, but for @typed
 * @typed: the word as the user gave it
 * @distance: of the best candidate from @typed; less is nearer
 * @text: "; did you mean 'WORD'?" for the end of a message, or "" while nothing is near
 */
struct suggestion {
	const char *typed;
	unsigned int distance;
	char text[SUGGEST_MAX_WORD + 32];
};

void suggest_word(struct suggestion *suggestion, const char *candidate);
void suggest_words(struct suggestion *suggestion, const char *const *candidates);
const char *suggest(const char *typed, const char *const *candidates);

#endif /* TOOL_SUGGEST_H */
