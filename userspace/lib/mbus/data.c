// SPDX-License-Identifier: LGPL-2.1-or-later
/* The data of a record: integers, BCD, reals and dates. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "mbus.h"

#define TIME_SIZE	3	/* type J */
#define MINUTE_SIZE	4	/* type F */
#define SECOND_SIZE	6	/* type I */
#define IDENTIFIER_DIGITS 6	/* shorter codes are versions, flags and the like */
#define TIME_INVALID	0x80
#define SUMMER_IN_HOUR	0x80	/* type F */
#define SUMMER_IN_SECOND 0x40	/* type I */
#define EVERY_YEAR	127
#define LEAP_YEAR	2000
#define LAST_YEAR	80	/* of those that are taken to be after 2000 */

static void set_scaled(struct draft *draft, const struct mbus_measure *measure, int64_t digits,
		       int exponent)
{
	if (__builtin_mul_overflow(digits, measure->factor, &digits))
		draft->value.quality |= TL_QUALITY_OVERFLOW;
	else
		draft->value.value = field_decimal(draft, digits, exponent + measure->exponent);
}

/* An identifier's leading zeros belong to it, and a number has none. */
static void keep_digits(struct draft *draft, int64_t number, size_t count)
{
	struct tl_field digits = field_text(draft_format(draft, "%0*" PRId64, (int)count, number));

	digits.notable = number && count >= IDENTIFIER_DIGITS && *digits.text == '0';
	draft_detail(draft, "digits", digits);
}

/* A top digit of F is the minus sign. Other digits above 9 are a meter's way to show an error. */
void mbus_read_bcd(struct draft *draft, const struct mbus_measure *measure, bool negative,
		   const uint8_t *bytes, size_t size)
{
	int64_t digits = 0;

	for (size_t i = 2 * size; i--;) {
		unsigned int digit = bytes[i / 2] >> (i % 2 * 4) & 0xf;

		if (digit <= 9) {
			digits = 10 * digits + digit;
		} else if (measure->scale == SCALE_MAKER) {
			draft->value.value = field_bytes(draft, bytes, size);
			return;
		} else if (digit == 0xf && i == 2 * size - 1 && measure->scale != SCALE_CODE) {
			negative = true;
		} else {
			draft->value.quality |= TL_QUALITY_INVALID;
			draft_notable(draft, "data", field_bytes(draft, bytes, size));
			return;
		}
	}
	set_scaled(draft, measure, negative ? -digits : digits, 0);
	if (measure->scale == SCALE_CODE && !negative)
		keep_digits(draft, digits, 2 * size);
}

static void read_real(struct draft *draft, const struct mbus_measure *measure, const uint8_t *bytes)
{
	uint32_t bits = values_get(bytes, sizeof(bits));
	char text[NUMBER_SIZE];
	int64_t digits;
	int exponent;
	float real;

	memcpy(&real, &bits, sizeof(real));
	if (isfinite(real) && !decimal_parse(float_text(text, real, 0), &digits, &exponent))
		set_scaled(draft, measure, digits, exponent);
	else if (measure->scale == SCALE_MAKER)
		draft->value.value = field_bytes(draft, bytes, sizeof(bits));
	else
		draft->value.quality |= TL_QUALITY_INVALID;
}

/* Returns the year as the meter has it, or -1 if the meter marks the time as invalid. */
static int get_parts(const uint8_t *bytes, size_t size, struct date *date)
{
	const uint8_t *clock = bytes + (size == SECOND_SIZE);
	const uint8_t *day = size == MBUS_DATE_SIZE ? bytes : clock + 2;
	int year = day[0] >> 5 | day[1] >> 4 << 3;
	int centuries = size == MINUTE_SIZE ? clock[1] >> 5 & 3 : 0;

	*date = (struct date){
		.year = 1900 + 100 * (centuries ?: year <= LAST_YEAR) + year,
		.month = day[1] & 0xf,
		.day = day[0] & 0x1f,
	};
	if (size != MBUS_DATE_SIZE) {
		date->hour = clock[1] & 0x1f;
		date->minute = clock[0] & 0x3f;
		date->second = size == SECOND_SIZE ? bytes[0] & 0x3f : 0;
		date->summer = size == SECOND_SIZE ? bytes[0] & SUMMER_IN_SECOND :
						     clock[1] & SUMMER_IN_HOUR;
	}
	return size == MBUS_DATE_SIZE || !(*clock & TIME_INVALID) ? year : -1;
}

/* Reads types G, F and I. Returns false if the meter marks it invalid, or there is no such day. */
bool mbus_get_date(const uint8_t *bytes, size_t size, struct date *date)
{
	int year = get_parts(bytes, size, date);

	return year >= 0 && year <= 99 && date_exists(date);
}

/* A date that comes every year, such as a due date, has a dash in place of its year. */
static struct tl_field field_any_date(struct draft *draft, const uint8_t *bytes, size_t size)
{
	enum date_form form = size == MBUS_DATE_SIZE ? DATE_ONLY : DATE_TO_SECOND;
	char text[DATE_TEXT_SIZE];
	struct date date;

	if (mbus_get_date(bytes, size, &date))
		return field_date(draft, &date, form);
	if (get_parts(bytes, size, &date) != EVERY_YEAR)
		return field_null();
	date.year = LEAP_YEAR;
	if (!date_exists(&date))
		return field_null();
	return field_text(draft_format(draft, "-%s", strchr(date_text(text, &date, form), '-')));
}

/* Writes types G and F. */
void mbus_put_date(uint8_t *bytes, size_t size, const struct date *date)
{
	if (size == MINUTE_SIZE) {
		*bytes++ = date->minute;
		*bytes++ = date->hour | date->summer << 7;
	}
	bytes[0] = date->day | date->year % 100 << 5;
	bytes[1] = date->month | date->year % 100 >> 3 << 4;
}

static void read_date(struct draft *draft, const uint8_t *bytes, size_t size)
{
	if (size == TIME_SIZE && (bytes[2] & 0x1f) < 24 && (bytes[1] & 0x3f) < 60 &&
	    (bytes[0] & 0x3f) < 60) {
		draft->value.value = field_text(draft_format(draft, "%02d:%02d:%02d",
							     bytes[2] & 0x1f, bytes[1] & 0x3f,
							     bytes[0] & 0x3f));
	} else if (size == MBUS_DATE_SIZE || size == MINUTE_SIZE || size == SECOND_SIZE) {
		draft->value.value = field_any_date(draft, bytes, size);
	}
	if (draft->value.value.kind == TL_KIND_NULL) {
		draft->value.quality |= TL_QUALITY_INVALID;
		draft_detail(draft, "data", field_bytes(draft, bytes, size));
	}
}

/* Without data, the value stays null. */
void mbus_read_number(struct draft *draft, const struct mbus_measure *measure, unsigned int coding,
		      const uint8_t *bytes, size_t size)
{
	if (!size)
		return;
	if (size > sizeof(int64_t) || (measure->scale == SCALE_DATE &&
				       (coding == CODING_REAL || coding > CODING_INT64)))
		draft->value.value = field_bytes(draft, bytes, size);
	else if (coding == CODING_REAL)
		read_real(draft, measure, bytes);
	else if (coding >= CODING_BCD2)
		mbus_read_bcd(draft, measure, false, bytes, size);
	else if (measure->scale == SCALE_DATE)
		read_date(draft, bytes, size);
	else if (measure->scale == SCALE_MAKER ||
		 (measure->scale == SCALE_CODE && !measure->exponent))
		draft->value.value = field_unsigned(draft, values_get(bytes, size));
	else if (values_get(bytes, size) == 1ULL << (8 * size - 1))	/* stands for "invalid" */
		draft->value.quality |= TL_QUALITY_INVALID;
	else
		set_scaled(draft, measure, values_get_signed(bytes, size), 0);
}
