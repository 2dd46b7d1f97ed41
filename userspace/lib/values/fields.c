// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Numbers as exact text, and back. They never pass through a double, which cannot hold
 * 304.663, nor through the locale's decimal mark.
 */
#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libtelelink.h"
#include "fields.h"

/* A number that needs more zeros than this is written with an exponent. */
#define MAX_PADDING	12
#define MAX_EXPONENT	999

const char *tl_quality_name(uint32_t bit)
{
	static const char *const names[] = { "invalid", "not-topical", "substituted", "blocked",
					     "overflow", "incomplete" };

	for (unsigned int i = 0; i < COUNT_OF(names); i++)
		if (bit == 1U << i)
			return names[i];
	return NULL;
}

int values_blame(struct tl_fault *fault, int error, int byte, const char *format, ...)
{
	va_list arguments;

	fault->byte = byte;
	fault->link_error = 0;
	va_start(arguments, format);
	vsnprintf(fault->text, sizeof(fault->text), format, arguments);
	va_end(arguments);
	return error;
}

char *decimal_text(char *text, bool negative, uint64_t digits, int exponent)
{
	static const char zeros[MAX_PADDING + 1] = "000000000000";
	char buffer[20], *first = buffer + sizeof(buffer), *end = text;
	int count, whole;

	if (!digits)
		return memcpy(text, "0", sizeof("0"));
	for (; digits % 10 == 0; digits /= 10)
		exponent++;
	for (count = 0; digits; digits /= 10, count++)
		*--first = (char)('0' + digits % 10);
	whole = count + exponent;

	if (negative)
		*end++ = '-';
	if (exponent > MAX_PADDING || whole < -MAX_PADDING) {
		sprintf(end, "%c%s%.*se%d", *first, count > 1 ? "." : "", count - 1, first + 1,
			whole - 1);
		return text;
	}
	if (exponent >= 0)
		end = mempcpy(mempcpy(end, first, count), zeros, exponent);
	else if (whole > 0)
		end = mempcpy(mempcpy(mempcpy(end, first, whole), ".", 1), first + whole,
			      -exponent);
	else
		end = mempcpy(mempcpy(mempcpy(end, "0.", 2), zeros, -whole), first, count);
	*end = '\0';
	return text;
}

char *signed_text(char *text, int64_t digits, int exponent)
{
	return decimal_text(text, digits < 0, digits < 0 ? -(uint64_t)digits : (uint64_t)digits,
			    exponent);
}

/*
 * The fewest decimals that give @real back, or -1. Within these bounds a double holds every
 * product exactly, and nearly all readings are within them. Printing is far slower.
 */
static int fewest_decimals(float real, uint64_t *digits)
{
	double scale = 1;

	for (int decimals = 0; decimals <= 11 && real < 1e7F; decimals++, scale *= 10) {
		double scaled = real * scale, rest;

		*digits = (uint64_t)scaled;
		rest = scaled - (double)*digits;
		*digits += rest > 0.5 || (rest == 0.5 && *digits % 2);
		if ((float)((double)*digits / scale) == real)
			return decimals;
	}
	return -1;
}

char *float_text(char *text, float real, int exponent)
{
	/* Fewer digits than FLT_DIG show as closing zeros, except in a subnormal number. */
	int precision = real > -FLT_MIN && real < FLT_MIN ? 0 : FLT_DIG - 1;
	uint64_t digits;
	int decimals = fewest_decimals(real < 0 ? -real : real, &digits);
	const char *c;

	if (decimals >= 0)
		return decimal_text(text, real < 0, digits, exponent - decimals);
	for (;; precision++) {
		snprintf(text, NUMBER_SIZE, "%.*e", precision, real);
		if (precision == FLT_DECIMAL_DIG - 1 || strtof(text, NULL) == real)
			break;
	}
	for (c = text, digits = 0; *c != 'e'; c++)
		if (isdigit((unsigned char)*c))
			digits = 10 * digits + (*c - '0');
	return decimal_text(text, real < 0, digits,
			    exponent + (int)strtol(c + 1, NULL, 10) - precision);
}

int decimal_parse(const char *text, int64_t *digits, int *exponent)
{
	int sign = *text == '-' ? -1 : 1;
	bool fraction = false, any = false;
	long power = 0, zeros = 0, given;
	char *end;

	*digits = 0;
	for (text += *text == '-' || *text == '+'; *text && tolower(*text) != 'e'; text++) {
		if (*text == '.' && !fraction) {
			fraction = true;
			continue;
		}
		if (!isdigit((unsigned char)*text))
			return -EINVAL;
		any = true;
		power -= fraction;
		zeros++;
		if (*text == '0')
			continue;
		for (; zeros; zeros--)
			if (__builtin_mul_overflow(*digits, 10, digits))
				return -ERANGE;
		if (__builtin_add_overflow(*digits, sign * (*text - '0'), digits))
			return -ERANGE;
	}
	if (!any)
		return -EINVAL;
	if (*text) {
		given = strtol(text + 1, &end, 10);
		if (end == text + 1 || *end || isspace((unsigned char)text[1]))
			return -EINVAL;
		if (given < -MAX_EXPONENT || given > MAX_EXPONENT)
			return -ERANGE;
		power += given;
	}
	power = *digits ? power + zeros : 0;
	if (labs(power) > MAX_EXPONENT)
		return -ERANGE;
	*exponent = (int)power;
	return 0;
}

int decimal_parse_scaled(const char *text, int exponent, int64_t *units)
{
	int power, error = decimal_parse(text, units, &power);

	if (error || !*units)
		return error;
	if (power < exponent)
		return -EDOM;
	for (; power > exponent; power--)
		if (__builtin_mul_overflow(*units, 10, units))
			return -ERANGE;
	return 0;
}

int values_integer(const char *text, int64_t min, int64_t max, const char *what, int64_t *number,
		   struct tl_fault *fault)
{
	bool negative = text && *text == '-';
	uint64_t size;

	if (text && !tl_parse_number(text + negative, &size) && size <= INT64_MAX) {
		*number = negative ? -(int64_t)size : (int64_t)size;
		if (*number >= min && *number <= max)
			return 0;
	}
	*number = min;
	return values_blame(fault, -EINVAL, TL_NO_BYTE,
			    "%s takes a whole number from %" PRId64 " to %" PRId64 ", not '%.40s'",
			    what, min, max, text ?: "");
}

int values_word(const char *text, const char *const *words, size_t count)
{
	for (size_t i = 0; text && i < count; i++)
		if (words[i] && !strcasecmp(text, words[i]))
			return (int)i;
	return -1;
}

int values_truth(const char *text)
{
	static const char *const words[] = { "off", "on", "false", "true", "0", "1" };
	int index = values_word(text, words, COUNT_OF(words));

	return index < 0 ? index : index % 2;
}

char *values_next_word(char **text)
{
	return strtok_r(NULL, " \t", text);
}

uint64_t values_get(const uint8_t *bytes, size_t size)
{
	uint64_t number = 0;

	while (size--)
		number = number << 8 | bytes[size];
	return number;
}

int64_t values_get_signed(const uint8_t *bytes, size_t size)
{
	uint64_t sign = size ? 1ULL << (8 * size - 1) : 0;

	return (int64_t)((values_get(bytes, size) ^ sign) - sign);
}

uint8_t *values_put(uint8_t *bytes, uint64_t number, size_t size)
{
	for (; size--; number >>= 8)
		*bytes++ = (uint8_t)number;
	return bytes;
}

char *tl_format_hex(char *text, const uint8_t *bytes, size_t length)
{
	for (size_t i = 0; i < length; i++) {
		text[2 * i] = "0123456789abcdef"[bytes[i] >> 4];
		text[2 * i + 1] = "0123456789abcdef"[bytes[i] & 0xf];
	}
	text[2 * length] = '\0';
	return text;
}
