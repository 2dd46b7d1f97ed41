// SPDX-License-Identifier: GPL-2.0
/* The bits of a synchronous line, as a port delivers them or as digits. */
#include <ctype.h>
#include <string.h>

#include "bit_dump.h"

/* Fewer digits hold no call, and may as well be hex. */
#define MIN_DIGITS 28

static bool begins_with(const uint8_t *contents, size_t size, const char *start)
{
	return size >= strlen(start) && !memcmp(contents, start, strlen(start));
}

/* Idle bits can look like a byte order mark, but not like the zero byte of a letter too. */
static bool is_utf16(const uint8_t *contents, size_t size)
{
	return size >= 4 && ((begins_with(contents, size, "\xff\xfe") && !contents[3]) ||
			     (begins_with(contents, size, "\xfe\xff") && !contents[2]));
}

/* Line bits hold control characters, or at least a preamble. DOS ends a text with 1a. */
static bool is_raw(const uint8_t *contents, size_t size)
{
	if (is_utf16(contents, size))
		return false;
	for (size_t i = 0; i < size; i++)
		if (iscntrl(contents[i]) && !isspace(contents[i]) && contents[i] != 0x1a)
			return true;
	return memmem(contents, size, "\x49\x92\x24", 3);
}

static const uint8_t *line_end(const uint8_t *at, const uint8_t *end)
{
	while (at + 1 < end && *at != '\n' && *at != '\r')
		at++;
	return at;
}

/* Returns the next digit's value, -1 at the end, or -2 for anything else. L is 1 too. */
static int next_digit(const uint8_t **at, const uint8_t *end)
{
	for (; *at < end; ++*at) {
		uint8_t c = **at;

		if (c == '#')
			*at = line_end(*at, end);
		else if (c == '0' || c == '1' || toupper(c) == 'L')
			return *(*at)++ != '0';
		/* Beyond ASCII are byte order marks and odd spaces; UTF-16 adds zero bytes. */
		else if (c && c < 0x80 && c != 0x1a && !isspace(c))
			return -2;
	}
	return -1;
}

/* Packs digits in place. Returns the number of bytes; 0, with nothing changed, for other text. */
static size_t pack_digits(uint8_t *contents, size_t size)
{
	const uint8_t *at = contents, *end = contents + size;
	size_t count = 0;
	uint8_t byte = 0;
	int digit;

	while ((digit = next_digit(&at, end)) >= 0)
		count++;
	if (digit != -1 || count < MIN_DIGITS)
		return 0;

	at = contents;
	for (size_t i = 0; i < count || i % 8; i++) {
		/* The last byte is filled up with an idle line. */
		byte = byte >> 1 | (next_digit(&at, end) ? 0x80 : 0);
		if (i % 8 == 7)
			contents[i / 8] = byte;
	}
	return (count + 7) / 8;
}

/**
 * show_bit_dump() - print the traffic in a file, if that is a dump of line bits
 * @contents: the file; overwritten if it is
 * @size: how many bytes
 * @dialect: of a protocol that follows a line
 *
 * Return: false for any other text.
 */
bool show_bit_dump(uint8_t *contents, size_t size, const struct dialect *dialect)
{
	struct traffic run = {
		.direction = DIRECTION_UNKNOWN,
		.bytes = contents,
		.count = is_raw(contents, size) ? size : pack_digits(contents, size),
	};

	if (run.count)
		show_traffic(dialect, &run, NULL);
	return run.count;
}
