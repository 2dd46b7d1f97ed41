// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A spreadsheet's numbers, with decimal points or commas and with or without groups of thousands.
 * Only a number such as 1.500 can mean two things. The sheet's other numbers decide that.
 */
#include <string.h>

#include "sheet.h"

#define DIGITS		"0123456789"
#define MAX_LENGTH	64
#define MAX_PLACES	24

static unsigned int bit_of(char mark)
{
	return mark == '.' ? 1 : 2;
}

static const char *without_sign(const char *cell)
{
	return cell + (*cell == '-' || *cell == '+');
}

/* Whether the digits before @end are in groups of three, with @mark between them. */
static bool is_grouped(const char *text, const char *end, char mark)
{
	size_t lead = strspn(text, DIGITS);

	if (!lead || lead > 3 || *text == '0')
		return false;
	text += lead;
	while (text < end && *text == mark && strspn(text + 1, DIGITS) == 3)
		text += 4;
	return text == end;
}

static const char *last_mark(const char *text)
{
	const char *last = NULL;

	for (; (text = strpbrk(text, ".,")); text++)
		last = text;
	return last;
}

static bool is_ambiguous(const char *text)
{
	const char *mark = strpbrk(text, ".,");

	return mark && mark == last_mark(text) && is_grouped(text, strchr(text, '\0'), *mark);
}

/* NULL if the number has none, as in 1,000,000. */
static const char *decimal_mark(const char *text)
{
	const char *last = last_mark(text);

	return last && strchr(text, *last) == last ? last : NULL;
}

/* Each number of the sheet is shown to this before any is read. */
void sheet_note_number(struct sheet *sheet, const char *cell)
{
	const char *text = without_sign(cell), *mark = decimal_mark(text);

	if (mark && !is_ambiguous(text))
		sheet->marks |= bit_of(*mark);
}

/* Returns NULL, or what is wrong with the cell. */
const char *sheet_number(const struct sheet *sheet, const char *cell, struct exact *number)
{
	const char *text = without_sign(cell), *mark = decimal_mark(text);
	const char *group = strpbrk(text, ".,");
	char plain[MAX_LENGTH], *end = plain;

	/* A spreadsheet parts its cells by semicolons where the comma is the decimal mark. */
	if (mark && is_ambiguous(text) &&
	    bit_of(*mark) != (sheet->marks ?: sheet->separator == '\t' ? 0 :
					      bit_of(sheet->separator == ';' ? ',' : '.')))
		return "may have a decimal mark or one for thousands; add a 0, or drop the mark";
	if (strlen(cell) >= sizeof(plain) ||
	    (group != mark && !is_grouped(text, mark ?: strchr(text, '\0'), *group)))
		return "is no number";
	for (; *cell; cell++)
		if (cell == mark || !strchr(".,", *cell))
			*end++ = cell == mark ? '.' : *cell;
	*end = '\0';
	if (exact_parse(number, plain, MAX_PLACES))
		return NULL;
	return exact_parse(number, plain, EXACT_PLACES) ?
	       "has more than 24 places before or behind the decimal mark" : "is no number";
}
