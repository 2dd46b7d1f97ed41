// SPDX-License-Identifier: LGPL-2.1-or-later
/* Numbers, durations and bytes as people write them. */
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libtelelink.h"

#define DIGITS		"0123456789"
#define HEX_DIGITS	DIGITS "abcdefABCDEF"
#define HEX_SEPARATORS	" \t\r\n:,;-"

static const struct {
	const char *name;
	uint64_t us;
} units[] = {
	{ "h", 3600000000 }, { "min", 60000000 }, { "s", 1000000 }, { "ms", 1000 }, { "us", 1 }, {}
};

int tl_parse_number(const char *text, uint64_t *number)
{
	bool hex = !strncasecmp(text, "0x", 2);
	const char *digits = hex ? text + 2 : text;

	/* strtoull() alone would take signs, spaces and a second 0x. */
	if (!*digits || digits[strspn(digits, hex ? HEX_DIGITS : DIGITS)])
		return -EINVAL;
	errno = 0;
	*number = strtoull(digits, NULL, hex ? 16 : 10);
	return -errno;
}

static uint64_t unit_us(const char *name)
{
	size_t i = 0;

	while (units[i].name && strcasecmp(name, units[i].name) != 0)
		i++;
	return units[i].us;
}

int tl_parse_duration(const char *text, uint64_t *us)
{
	const char *point = text + strspn(text, DIGITS);
	const char *end = *point == '.' ? point + 1 + strspn(point + 1, DIGITS) : point;
	uint64_t unit = strcmp(text, "0") ? unit_us(end + (*end == ' ')) : 1;
	uint64_t fraction = 0, whole;

	if (point == text || end == point + 1 || !unit)
		return -EINVAL;
	/* From the last digit up, so that nothing overflows and nothing is rounded. */
	while (--end > point) {
		fraction += (*end - '0') * unit;
		if (fraction % 10)
			return -ERANGE;
		fraction /= 10;
	}
	errno = 0;
	whole = strtoull(text, NULL, 10);
	if (errno || whole > (UINT64_MAX - fraction) / unit)
		return -ERANGE;
	*us = whole * unit + fraction;
	return 0;
}

char *tl_format_duration(uint64_t us, char *text)
{
	const char *unit = "us";

	if (us % 1000 == 0) {
		us /= 1000;
		unit = "ms";
		if (us % 1000 == 0) {
			us /= 1000;
			unit = "s";
		}
	}
	snprintf(text, TL_DURATION_SIZE, "%" PRIu64 "%s", us, unit);
	return text;
}

static uint8_t hex_value(const char *digits, size_t count)
{
	char pair[3] = {};

	memcpy(pair, digits, count);
	return strtoul(pair, NULL, 16);
}

static bool has_hex_prefix(const char *text)
{
	return !strncasecmp(text, "0x", 2) || !strncmp(text, "\\x", 2);
}

int tl_parse_hex(const char *text, uint8_t *data, size_t size)
{
	size_t length = 0;

	while (*(text += strspn(text, HEX_SEPARATORS))) {
		bool prefix = has_hex_prefix(text), suffix;
		size_t digits, step;

		text += prefix ? 2 : 0;
		digits = strspn(text, HEX_DIGITS);
		/* In 0x010x02 the third digit begins the next prefix. */
		if (digits && has_hex_prefix(text + digits - 1))
			digits--;
		suffix = !prefix && (text[digits] == 'h' || text[digits] == 'H');
		/* A lone digit without a mark is more likely half of a byte than a byte. */
		step = digits == 1 && (prefix || suffix) ? 1 : 2;
		if (!digits || digits % step)
			return -EINVAL;
		for (; digits; digits -= step, text += step, length++) {
			if (length == size || length == INT_MAX)
				return -EMSGSIZE;
			if (data)
				data[length] = hex_value(text, step);
		}
		text += suffix;
	}
	return (int)length;
}
