// SPDX-License-Identifier: GPL-2.0-or-later
/* The cells of the point list that hold words, and what spreadsheets do to them. */
#include <ctype.h>
#include <fnmatch.h>
#include <mosquitto.h>
#include <string.h>

#include "list.h"

#define DIGITS		"0123456789"
#define AS_TEXT		"format the column as text, and type it again"
#define MAX_NAME	64
#define MAX_POINT	100
#define MAX_UNIT	32

static void lower(char *text)
{
	for (; *text; text++)
		*text = (char)tolower((unsigned char)*text);
}

/* People keep a cell from becoming a number or a date by writing '0012 or ="0012". */
static void unwrap(char *cell)
{
	size_t length = strlen(cell);

	if (*cell == '\'') {
		memmove(cell, cell + 1, length);
	} else if (length > 2 && !fnmatch("=\"*\"", cell, 0)) {
		memmove(cell, cell + 2, length - 3);
		cell[length - 3] = '\0';
	}
}

static bool is_plain_ascii(const char *text)
{
	while (*text && isascii(*text) && isgraph(*text))
		text++;
	return !*text;
}

const char *cell_read_link(char *cell)
{
	lower(cell);
	if (!*cell)
		return "is empty; each row needs one";
	return is_plain_ascii(cell) && !strpbrk(cell, "/*?[") && strlen(cell) < TELELINK_NAME_SIZE ?
	       NULL : "is no link's name";
}

const char *cell_read_station(char *cell)
{
	char key[STATION_SIZE];
	size_t length;

	unwrap(cell);
	length = strlen(cell);
	if (!length)
		return "is empty; each row needs one";
	if (!fnmatch("[0-9]*[Ee]+[0-9]*", cell, 0))
		return "was rounded by the spreadsheet; " AS_TEXT;
	/* Some meters have digits above 9 in their numbers. */
	if (length >= STATION_SIZE ||
	    cell[strspn(cell, length == STATION_SIZE - 1 ? DIGITS "ABCDEabcde" : DIGITS)])
		return "is neither an address nor a meter's number of up to eight digits";
	for (size_t i = 0; i < length; i++)
		cell[i] = (char)toupper((unsigned char)cell[i]);
	station_key(key, cell);
	memcpy(cell, key, sizeof(key));
	return NULL;
}

const char *cell_read_point(char *cell)
{
	static const char *const dates[] = {
		"[0-9]*[-.]*", "[a-z][a-z][a-z][-. ][0-9][0-9]", "[0-9]*/[0-9]*/19[0-9][0-9]",
		"[0-9]*/[0-9]*/20[0-9][0-9]", "0[0-9]/[0-9]*", "[0-9]*/0[0-9]*",
	};
	bool has_word;

	unwrap(cell);
	lower(cell);
	/* A road station's points begin with numbers too, as in 1/33/car-speed. */
	has_word = !fnmatch("[0-9]*/[a-z]*", cell, 0);
	for (size_t i = 0; !has_word && i < sizeof(dates) / sizeof(*dates); i++)
		if (!fnmatch(dates[i], cell, 0))
			return "was made a date by the spreadsheet; " AS_TEXT;
	return is_plain_ascii(cell) && !strpbrk(cell, "+#*") && strlen(cell) <= MAX_POINT ?
	       NULL : "is no point, such as volume or 1/100";
}

/* The broker's library decides, since it would refuse to publish any other text in a topic. */
static const char *check_text(const char *cell)
{
	if (mosquitto_validate_utf8(cell, (int)strlen(cell)))
		return "is not in UTF-8, or has a control character; save it as \"CSV UTF-8\"";
	return NULL;
}

const char *cell_read_name(char *cell, bool is_of_station)
{
	size_t length = strlen(cell);

	if (length > MAX_NAME)
		return "is longer than 64 bytes";
	if (strpbrk(cell, "/+#"))
		return "must not have / + or #, which mean something in a topic";
	if (is_of_station && length && length < STATION_SIZE &&
	    !cell[strspn(cell, length == STATION_SIZE - 1 ? DIGITS "ABCDEF" : DIGITS)])
		return "could be taken for an address or a meter's number; begin it with a word";
	if (!is_of_station && (!strcmp(cell, "message") || !strcmp(cell, "feedback")))
		return "is taken by a topic of the gateway";
	return check_text(cell);
}

const char *cell_read_unit(char *cell)
{
	return strlen(cell) > MAX_UNIT ? "is longer than 32 bytes" : check_text(cell);
}
