// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads the command line. Keywords may stand anywhere, and are taken out before the rest. */
#include <stdlib.h>
#include <string.h>

#include "lsa.h"

/**
 * words_refuse() - say what is wrong, show the usage and exit
 * @words: the command line
 * @format: as for printf()
 */
void words_refuse(const struct words *words, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	report_list(format, values);
	va_end(values);
	fprintf(stderr, "Usage: telelink-lsa %s %s\n", words->verb->name, words->verb->usage);
	exit(STATUS_USAGE);
}

/**
 * words_next() - take the first word, which must be there
 * @words: the command line
 * @what: its name for the user
 */
const char *words_next(struct words *words, const char *what)
{
	if (!*words->list)
		words_refuse(words, "%s is missing", what);
	return *words->list++;
}

/**
 * words_end() - refuse any further word
 * @words: the command line
 */
void words_end(const struct words *words)
{
	if (*words->list)
		words_refuse(words, "'%s' is one word too many%s", *words->list,
			     words->nearest.text);
}

static void remove_word(char **place)
{
	for (; *place; place++)
		place[0] = place[1];
}

/* Returns the place of the word that followed it, or NULL. */
static char **take_keyword(struct words *words, const char *keyword)
{
	char **found = NULL;

	for (char **place = words->list; *place; place++) {
		if (!*words->nearest.text) {
			words->nearest = (struct suggestion){ .typed = *place };
			suggest_word(&words->nearest, keyword);
		}
		if (strcmp(*place, keyword) != 0)
			continue;
		if (found)
			words_refuse(words, "%s is given twice", keyword);
		found = place;
	}
	if (found)
		remove_word(found);
	return found;
}

/**
 * words_flag() - take a keyword, and return whether it was there
 * @words: the command line
 * @keyword: the keyword
 */
bool words_flag(struct words *words, const char *keyword)
{
	return take_keyword(words, keyword);
}

/**
 * words_delay() - take a keyword with a duration of up to a second, and return the milliseconds
 * @words: the command line
 * @keyword: the keyword; without it the result is 0
 */
uint32_t words_delay(struct words *words, const char *keyword)
{
	char **place = take_keyword(words, keyword);
	uint64_t us;

	if (!place)
		return 0;
	if (tl_parse_duration(*place ?: "", &us) || us < 1000 || us > 1000000)
		words_refuse(words, "%s takes a duration from 1ms to 1s, not '%s'", keyword,
			     *place ?: "");
	remove_word(place);
	return us / 1000;
}

/**
 * words_duration() - take a keyword with its duration, and return the milliseconds
 * @words: the command line
 * @keyword: the keyword
 * @absent_ms: the result without it
 */
uint32_t words_duration(struct words *words, const char *keyword, uint32_t absent_ms)
{
	char **place = take_keyword(words, keyword);
	uint32_t ms;

	if (!place)
		return absent_ms;
	ms = span_ms(*place ?: "");
	if (!ms)
		words_refuse(words, "%s takes " SPAN_RANGE ", not '%s'", keyword, *place ?: "");
	remove_word(place);
	return ms;
}
