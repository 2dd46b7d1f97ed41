// SPDX-License-Identifier: LGPL-2.1-or-later
/* The data of a record: integers, BCD, reals and dates. */
#include <math.h>
#include <string.h>

#include "mbus.h"

#define DATE_SIZE	2	/* type G */
#define TIME_SIZE	3	/* type J */
#define MINUTE_SIZE	4	/* type F */
#define SECOND_SIZE	6	/* type I */
#define TIME_INVALID	0x80
#define LAST_YEAR	80	/* of those that are taken to be after 2000 */

static void set_scaled(struct draft *draft, const struct mbus_measure *measure, int64_t digits,
		       int exponent)
{
	if (__builtin_mul_overflow(digits, measure->factor, &digits))
		draft->value.quality |= TL_QUALITY_OVERFLOW;
	else
		draft->value.value = field_decimal(draft, digits, exponent + measure->exponent);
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
		} else if (digit == 0xf && i == 2 * size - 1 && measure->scale != SCALE_CODE) {
			negative = true;
		} else {
			draft->value.quality |= TL_QUALITY_INVALID;
			draft_notable(draft, "data", field_bytes(draft, bytes, size));
			return;
		}
	}
	set_scaled(draft, measure, negative ? -digits : digits, 0);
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
	else
		draft->value.quality |= TL_QUALITY_INVALID;
}

/* Reads types G, F and I. Returns false if the meter marks it invalid, or there is no such day. */
bool mbus_get_date(const uint8_t *bytes, size_t size, struct date *date)
{
	const uint8_t *clock = bytes + (size == SECOND_SIZE);
	const uint8_t *day = size == DATE_SIZE ? bytes : clock + 2;
	int year = day[0] >> 5 | day[1] >> 4 << 3;
	int centuries = size == MINUTE_SIZE ? clock[1] >> 5 & 3 : 0;

	*date = (struct date){
		.year = 1900 + 100 * (centuries ?: year <= LAST_YEAR) + year,
		.month = day[1] & 0xf,
		.day = day[0] & 0x1f,
	};
	if (size != DATE_SIZE) {
		date->hour = clock[1] & 0x1f;
		date->minute = clock[0] & 0x3f;
		date->second = size == SECOND_SIZE ? bytes[0] & 0x3f : 0;
	}
	return year <= 99 && date_exists(date) && (size == DATE_SIZE || !(*clock & TIME_INVALID));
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
	struct date date;

	if (size == TIME_SIZE && (bytes[2] & 0x1f) < 24 && (bytes[1] & 0x3f) < 60 &&
	    (bytes[0] & 0x3f) < 60) {
		draft->value.value = field_text(draft_format(draft, "%02d:%02d:%02d",
							     bytes[2] & 0x1f, bytes[1] & 0x3f,
							     bytes[0] & 0x3f));
	} else if ((size == DATE_SIZE || size == MINUTE_SIZE || size == SECOND_SIZE) &&
		   mbus_get_date(bytes, size, &date)) {
		draft->value.value = field_date(draft, &date,
						size == DATE_SIZE ? DATE_ONLY : DATE_TO_SECOND);
	} else {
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
	else if (measure->scale == SCALE_CODE && !measure->exponent)
		draft->value.value = field_unsigned(draft, values_get(bytes, size));
	else if (values_get(bytes, size) == 1ULL << (8 * size - 1))	/* stands for "invalid" */
		draft->value.quality |= TL_QUALITY_INVALID;
	else
		set_scaled(draft, measure, values_get_signed(bytes, size), 0);
}
