// SPDX-License-Identifier: LGPL-2.1-or-later
/* Writes selections and records, from numbers, names and values as people give them. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "mbus.h"

#define MAX_NAME	128
#define MAX_TEXT	48

/* A record's name, taken apart. @vifes lack their extension bits. */
struct name {
	char text[MAX_NAME];
	const char *quantity;
	struct mbus_place place;
	uint8_t vifes[MBUS_MAX_EXTENSIONS - 1];
	size_t vife_count;
};

/* Reads a meter's number, in which F, * or ? is any digit. Zeros fill a short one from the left. */
int mbus_parse_number(const char *text, char *digits, struct tl_fault *fault)
{
	size_t length = strlen(text);

	if (!length || length > MBUS_DIGITS || text[strspn(text, "0123456789abcdefABCDEF*?")] ||
	    (length < MBUS_DIGITS && strpbrk(text, "fF*?")))
		return wrong_order(fault,
				   "a meter's number has eight digits, with F for any, not '%.40s'",
				   text);
	memset(digits, '0', MBUS_DIGITS - length);
	for (size_t i = 0; i <= length; i++)
		digits[MBUS_DIGITS - length + i] =
			(char)(text[i] == '*' || text[i] == '?' ? 'F' : toupper(text[i]));
	return 0;
}

bool mbus_number_fits(const char *mask, const char *number)
{
	for (size_t i = 0; i < MBUS_DIGITS; i++)
		if (!number[i] || (mask[i] != 'F' && mask[i] != number[i]))
			return false;
	return true;
}

void mbus_put_number(uint8_t *bytes, const char *digits)
{
	values_put(bytes, strtoul(digits, NULL, 16), MBUS_DIGITS / 2);
}

/* Selects the meters that have these digits, of any maker, version and medium. */
struct tl_call *mbus_select(struct tl_job *job, const char *digits)
{
	uint8_t bytes[1 + MBUS_IDENTITY_SIZE] = { CI_SELECT };

	memset(bytes + 1, 0xff, MBUS_IDENTITY_SIZE);
	mbus_put_number(bytes + 1, digits);
	return job_call(job, TELELINK_IOC_SEND, MBUS_SELECTED, bytes, sizeof(bytes));
}

static bool take_numbered(const char *word, const char *prefix, unsigned int bits, int64_t *number)
{
	struct tl_fault unused;

	return !strncasecmp(word, prefix, strlen(prefix)) &&
	       !values_integer(word + strlen(prefix), 0, (1LL << bits) - 1, "", number, &unused);
}

static bool take_modifier(struct name *name, const char *word)
{
	for (const struct mbus_modifier *modifier = mbus_modifiers; modifier->name; modifier++) {
		if (modifier->effect != EFFECT_NAME || strcasecmp(modifier->name, word) != 0 ||
		    name->vife_count + 2 > sizeof(name->vifes))
			continue;
		if (modifier->code >> 8)
			name->vifes[name->vife_count++] = modifier->code >> 8;
		name->vifes[name->vife_count++] = (uint8_t)modifier->code;
		return true;
	}
	return false;
}

static int parse_name(struct name *name, const char *text, struct tl_fault *fault)
{
	char *rest = name->text;
	int64_t number;

	if (!memccpy(name->text, text, '\0', MAX_NAME))
		return wrong_order(fault, "a name has at most %d characters", MAX_NAME - 1);
	name->quantity = strsep(&rest, ".");
	while (rest) {
		const char *word = strsep(&rest, ".");
		int function = values_word(word, mbus_functions, COUNT_OF(mbus_functions));

		if (function >= 0)
			name->place.function = function;
		else if (take_numbered(word, "storage", 1 + 4 * MBUS_MAX_EXTENSIONS, &number))
			name->place.storage = number;
		else if (take_numbered(word, "tariff", 2 * MBUS_MAX_EXTENSIONS, &number))
			name->place.tariff = number;
		else if (take_numbered(word, "subunit", MBUS_MAX_EXTENSIONS, &number))
			name->place.subunit = number;
		else if (!take_modifier(name, word) && !take_numbered(word, "", 8, &number))
			return wrong_order(fault,
					   "'%.40s' is not max, min, storageN, tariffN or subunitN",
					   word);
	}
	return 0;
}

static uint8_t *put_heading(uint8_t *end, const struct name *name, unsigned int coding,
			    unsigned int code)
{
	struct mbus_place place = name->place;

	*end++ = coding | place.function << 4 | (place.storage & 1) << 6;
	for (place.storage >>= 1; place.storage || place.tariff || place.subunit;
	     place.storage >>= 4, place.tariff >>= 2, place.subunit >>= 1) {
		end[-1] |= MBUS_EXTENDED;
		*end++ = (place.storage & 0xf) | (place.tariff & 3) << 4 | (place.subunit & 1) << 6;
	}
	if ((code & 0xff00) == TABLE_FD_FD)
		end = values_put(end, TABLE_FD | TABLE_FD >> 8, 2);
	else if (code >> 8)
		*end++ = code >> 8;
	*end++ = code;
	for (size_t i = 0; i < name->vife_count; i++) {
		end[-1] |= MBUS_EXTENDED;
		*end++ = name->vifes[i];
	}
	return end;
}

/* Takes the coarsest code that holds the value exactly. NULL if there is none. */
static uint8_t *put_number(uint8_t *end, const struct name *name,
			   const struct mbus_quantity *quantity, const char *value,
			   const char *unit)
{
	for (unsigned int code = quantity->last + 1; code-- > quantity->first;) {
		struct mbus_measure measure = mbus_measure(quantity, code);
		int64_t units;
		bool small;

		if (decimal_parse_scaled(value, measure.exponent, &units) ||
		    units % measure.factor || units == INT64_MIN ||
		    ((measure.scale == SCALE_CODE || measure.scale == SCALE_MAKER) && units < 0) ||
		    strcasecmp(measure.unit ?: "", unit) != 0)
			continue;
		units /= measure.factor;
		small = units > INT32_MIN && units <= INT32_MAX;
		return values_put(put_heading(end, name, small ? CODING_INT32 : CODING_INT64, code),
				  units, small ? 4 : 8);
	}
	return NULL;
}

static int put_text(uint8_t *record, const struct name *name, unsigned int code, const char *text,
		    struct tl_fault *fault)
{
	uint8_t *end = put_heading(record, name, CODING_VARIABLE, code);
	size_t length = strlen(text);

	*end++ = length;
	while (length && length <= MAX_TEXT && isascii(text[length - 1]))
		*end++ = text[--length];
	return length ? wrong_order(fault, "a text has at most %d ASCII characters", MAX_TEXT) :
			(int)(end - record);
}

static int put_date(uint8_t *record, const struct name *name, const struct mbus_quantity *quantity,
		    const struct date *date)
{
	unsigned int size = quantity->first == VIF_DATE_TIME ? CODING_INT32 : CODING_INT16;
	uint8_t *end = put_heading(record, name, size, quantity->first);

	mbus_put_date(end, size, date);
	return (int)(end + size - record);
}

static const struct mbus_quantity *next_named(const struct mbus_quantity *from, const char *name)
{
	while (from->name &&
	       (strcasecmp(from->name, name) != 0 || (from->first & 0xff00) == TABLE_FIXED ||
		from->first == 0x7c))
		from++;
	return from->name ? from : NULL;
}

/* Writes the record for "NAME = VALUE [UNIT]" into at most 80 bytes, and returns its size. */
int mbus_encode_record(const char *text, char *value, const struct tl_job *job, uint8_t *record,
		       struct tl_fault *fault)
{
	const struct mbus_quantity *quantity;
	const char *number, *unit;
	struct name name = {};
	struct date date;

	if (parse_name(&name, text, fault))
		return -EINVAL;
	quantity = next_named(mbus_quantities, name.quantity);
	if (!quantity)
		return wrong_order(fault, "'%.40s' is no quantity, such as energy, volume or power",
				   name.quantity);
	if (quantity->scale == SCALE_DATE)
		return date_parse(value, job->codec, &job->now.wall, &date, fault) ?:
		       put_date(record, &name, quantity, &date);
	if (quantity->scale == SCALE_CODE && value[strspn(value, "0123456789")])
		return put_text(record, &name, quantity->first, value, fault);

	number = values_next_word(&value) ?: "";
	unit = values_next_word(&value) ?: mbus_measure(quantity, quantity->first).unit ?: "";
	for (bool alone = !values_next_word(&value); quantity && alone;
	     quantity = next_named(quantity + 1, name.quantity)) {
		const uint8_t *end = put_number(record, &name, quantity, number, unit);

		if (end)
			return (int)(end - record);
	}
	return wrong_order(fault,
			   "no record holds %.30s as '%.30s %.20s'; check the unit and the decimals",
			   name.quantity, number, unit);
}
