// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Numbers with a fixed point. In binary, 20012 times 0.001 would be 20.012000000000004.
 * The operations change their first operand, and return false if the result does not fit.
 */
#include <stdlib.h>
#include <string.h>

#include "exact.h"

#define SIZE	(2 * EXACT_PLACES)
#define DIGITS	"0123456789"

/* Those from @low to before @high are the digits that count. */
struct span {
	int low;
	int high;
};

static struct span span_of(const struct exact *number)
{
	struct span span = { 0, SIZE };

	while (span.high && !number->digits[span.high - 1])
		span.high--;
	while (span.low < span.high && !number->digits[span.low])
		span.low++;
	return span;
}

static bool read_exponent(const char *text, long *exponent)
{
	const char *digits = text + 1 + (text[1] == '-' || text[1] == '+');
	size_t count = strspn(digits, DIGITS);

	*exponent = strtol(text + 1, NULL, 10);
	return (*text == 'e' || *text == 'E') && count && count < 5 && !digits[count];
}

/**
 * exact_parse() - read a number with a decimal point, and perhaps with an exponent
 * @number: receives it
 * @text: all of it must be the number
 * @places: how many it may have on each side of the point, up to %EXACT_PLACES
 */
bool exact_parse(struct exact *number, const char *text, int places)
{
	const char *first = text + (*text == '-' || *text == '+');
	const char *point = first + strspn(first, DIGITS);
	const char *end = *point == '.' ? point + 1 + strspn(point + 1, DIGITS) : point;
	long place = 0;

	*number = (struct exact){};
	if (end - first == (*point == '.') || (*end && !read_exponent(end, &place)))
		return false;
	for (place += point - first; first < end; first++) {
		if (first == point)
			continue;
		place--;
		if (*first == '0')
			continue;
		if (place >= places || place < -places)
			return false;
		number->digits[EXACT_PLACES + place] = *first - '0';
		number->is_negative = *text == '-';
	}
	return true;
}

/* As JSON has it, without an exponent and without needless zeros. Returns @text. */
const char *exact_format(const struct exact *number, char text[EXACT_TEXT_SIZE])
{
	struct span span = span_of(number);
	int low = span.high && span.low < EXACT_PLACES ? span.low : EXACT_PLACES;
	char *end = number->is_negative ? stpcpy(text, "-") : text;

	for (int i = span.high > EXACT_PLACES ? span.high - 1 : EXACT_PLACES; i >= low; i--) {
		if (i == EXACT_PLACES - 1)
			*end++ = '.';
		*end++ = DIGITS[number->digits[i]];
	}
	*end = '\0';
	return text;
}

static int compare_sizes(const struct exact *a, const struct exact *b)
{
	int i = SIZE - 1;

	while (i && a->digits[i] == b->digits[i])
		i--;
	return a->digits[i] - b->digits[i];
}

int exact_compare(const struct exact *a, const struct exact *b)
{
	if (a->is_negative != b->is_negative)
		return b->is_negative - a->is_negative;
	return a->is_negative ? compare_sizes(b, a) : compare_sizes(a, b);
}

bool exact_add(struct exact *sum, const struct exact *term)
{
	int order = compare_sizes(sum, term), carry = 0;
	int sign = sum->is_negative == term->is_negative ? 1 : -1;
	const struct exact *larger = order < 0 ? term : sum, *smaller = order < 0 ? sum : term;

	for (int i = 0; i < SIZE; i++) {
		int digit = larger->digits[i] + sign * smaller->digits[i] + carry;

		carry = (digit > 9) - (digit < 0);
		sum->digits[i] = digit - 10 * carry;
	}
	sum->is_negative = larger->is_negative && (order || sign > 0);
	return !carry;
}

bool exact_subtract(struct exact *difference, const struct exact *term)
{
	struct exact opposite = *term;

	opposite.is_negative = !term->is_negative && span_of(term).high;
	return exact_add(difference, &opposite);
}

bool exact_multiply(struct exact *product, const struct exact *factor)
{
	struct span a = span_of(product), b = span_of(factor);
	struct exact result = { .is_negative = a.high && b.high &&
						 product->is_negative != factor->is_negative };
	unsigned int carry = 0;

	for (int column = a.low + b.low; column < a.high + b.high; column++, carry /= 10) {
		int place = column - EXACT_PLACES;

		for (int i = a.low; i < a.high; i++)
			if (column - i >= b.low && column - i < b.high)
				carry += product->digits[i] * factor->digits[column - i];
		if (place >= 0 && place < SIZE)
			result.digits[place] = carry % 10;
		else if (carry % 10)
			return false;
	}
	*product = result;
	return true;
}
