// SPDX-License-Identifier: LGPL-2.1-or-later
/* Encodes and decodes Krefeld telegrams, in one walk over the table of their fields. */
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "krefeld.h"

#define HEADER_SIZE	4

/* Exactly one of @input and @output is set. If @tolerant, undefined codes are only counted. */
struct coder {
	struct tl_krefeld_place place;
	struct tl_krefeld *telegram;
	const uint8_t *input;
	uint8_t *output;
	size_t length;
	size_t bit;
	size_t good_bits;
	char *why;
	bool tolerant;
	int undefined;
};

static int __attribute__((format(printf, 3, 4))) fail(char *why, int error, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	vsnprintf(why, why ? TL_KREFELD_ERROR_SIZE : 0, format, values);
	va_end(values);
	return error;
}

/**
 * tl_krefeld_blame() - say what is wrong with a field, after its name
 * @place: where it is
 * @field: the field
 * @why: as for tl_krefeld_decode()
 * @error: the return value
 * @format: as for printf()
 */
int tl_krefeld_blame(const struct tl_krefeld_place *place, const struct tl_krefeld_field *field,
		     char *why, int error, const char *format, ...)
{
	char text[TL_KREFELD_ERROR_SIZE];
	va_list values;

	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	if (!place->list)
		return fail(why, error, "%s: %s %s", place->layout->name, field->name, text);
	return fail(why, error, "%s: %s %u %s%s%s", place->layout->name, place->list->item,
		    place->index + 1, field->name ?: "", field->name ? " " : "", text);
}

/**
 * tl_krefeld_check() - hold a value against the limits of its field
 * @place: where the field is
 * @field: the field
 * @number: in people's unit; for a list, the number of items
 * @why: as for tl_krefeld_decode()
 *
 * Return: the value on the wire, or -ERANGE.
 */
int tl_krefeld_check(const struct tl_krefeld_place *place, const struct tl_krefeld_field *field,
		     int64_t number, char *why)
{
	int64_t value = number / field->scale;
	bool within = number >= 0 && value >= field->min && value <= field->max;
	const char *unit = field->unit ?: "";

	if (field->kind == TL_FIELD_LIST && !within)
		return tl_krefeld_blame(place, field, why, -ERANGE,
				     "has %" PRId64 " items, and %u is the most", number,
				     field->max);
	if (field->kind == TL_FIELD_NAMED && (!within || !field->names[value]))
		return tl_krefeld_blame(place, field, why, -ERANGE,
				     "is %" PRId64 ", which has no meaning", number);
	if (!within)
		return tl_krefeld_blame(place, field, why, -ERANGE,
					"is %" PRId64 "%s, not %u to %u%s", number, unit,
					field->min * field->scale, field->max * field->scale, unit);
	if (number % field->scale)
		return tl_krefeld_blame(place, field, why, -ERANGE,
				     "is %" PRId64 "%s, not a multiple of %u%s", number, unit,
				     field->scale, unit);
	return (int)value;
}

/* No value crosses the edge of a byte. */
static int code_value(struct coder *coder, const struct tl_krefeld_field *field, unsigned int bits,
		      uint8_t *value)
{
	size_t byte = coder->bit / 8, shift = coder->bit % 8;

	coder->good_bits = coder->bit;
	coder->bit += bits;
	if ((coder->bit + 7) / 8 > coder->length)
		return tl_krefeld_blame(&coder->place, field, coder->why, -EBADMSG,
				     "is missing: the telegram ends after %zu bytes",
				     coder->length);
	if (field->kind == TL_FIELD_RESERVE)
		return 0;

	if (coder->input)
		*value = (coder->input[byte] >> shift) & ((1U << bits) - 1);
	else
		coder->output[byte] |= *value << shift;
	if (field->kind == TL_FIELD_ID)
		return 0;
	if (tl_krefeld_check(&coder->place, field, *value * field->scale, coder->why) >= 0)
		return 0;
	coder->undefined++;
	return coder->tolerant && field->kind == TL_FIELD_NAMED ? 0 : -ERANGE;
}

static int code_field(struct coder *coder, const struct tl_krefeld_field *field)
{
	return code_value(coder, field, field->bits,
			  (uint8_t *)coder->telegram + tl_krefeld_offset(&coder->place, field));
}

static int code_list(struct coder *coder, const struct tl_krefeld_field *list)
{
	struct tl_krefeld_place *place = &coder->place;
	int error = list->counted ? code_value(coder, list, 8, &coder->telegram->count) : 0;

	place->list = list;
	for (place->index = 0; place->index < tl_krefeld_items(coder->telegram, list);
	     place->index++)
		for (const struct tl_krefeld_field *field = list->fields; !error && field->kind;)
			error = code_field(coder, field++);
	place->list = NULL;
	return error;
}

/* Returns the bytes that the telegram takes. */
static int code_telegram(struct coder *coder, unsigned int id)
{
	coder->place.layout = tl_krefeld_layout(id);
	if (!coder->place.layout)
		return fail(coder->why, -ENOMSG, "ID %u is no Krefeld telegram", id);

	for (const struct tl_krefeld_field *field = coder->place.layout->fields; field->kind;
	     field++) {
		int error = field->kind == TL_FIELD_LIST ? code_list(coder, field) :
							  code_field(coder, field);

		if (error)
			return error;
	}
	return (int)(coder->bit / 8);
}

/**
 * krefeld_decode() - as tl_krefeld_decode(), and tells where a fault is
 * @telegram: receives it
 * @payload: the bytes
 * @length: their number
 * @why: receives the name of a wrong field, or is NULL
 * @tolerant: whether undefined codes are allowed
 * @good_bits: receives how many bits stand before the wrong field
 */
int krefeld_decode(struct tl_krefeld *telegram, const uint8_t *payload, size_t length, char *why,
		   bool tolerant, size_t *good_bits)
{
	struct coder coder = { .telegram = telegram, .input = payload, .length = length,
			       .why = why, .tolerant = tolerant };
	const struct tl_krefeld_field *last;
	int used;

	memset(telegram, 0, sizeof(*telegram));
	*good_bits = 8 * (length < HEADER_SIZE ? length : HEADER_SIZE - 1);
	if (length < HEADER_SIZE)
		return fail(why, -EBADMSG, "ID is missing: the telegram ends after %zu bytes",
			    length);
	used = code_telegram(&coder, payload[HEADER_SIZE - 1]);
	if (used != -ENOMSG)
		*good_bits = used < 0 ? coder.good_bits : coder.bit;
	if (used < 0)
		return used;
	if ((size_t)used == length)
		return coder.undefined;

	for (last = coder.place.layout->fields; last[1].kind;)
		last++;
	return tl_krefeld_blame(&coder.place, last, why, -EBADMSG,
			     "should end the telegram after %d bytes, but it has %zu", used,
			     length);
}

int tl_krefeld_decode(struct tl_krefeld *telegram, const uint8_t *payload, size_t length,
		      char *why)
{
	return krefeld_decode(telegram, payload, length, why, false, &(size_t){ 0 });
}

int tl_krefeld_decode_tolerant(struct tl_krefeld *telegram, const uint8_t *payload, size_t length,
			       char *why)
{
	return krefeld_decode(telegram, payload, length, why, true, &(size_t){ 0 });
}

static int encode(const struct tl_krefeld *telegram, uint8_t *payload, char *why, bool tolerant)
{
	struct tl_krefeld copy = *telegram;
	struct coder coder = { .telegram = &copy, .output = payload,
			       .length = TL_KREFELD_MAX_PAYLOAD, .why = why, .tolerant = tolerant };

	memset(payload, 0, TL_KREFELD_MAX_PAYLOAD);
	return code_telegram(&coder, telegram->id);
}

int tl_krefeld_encode(const struct tl_krefeld *telegram, uint8_t *payload, char *why)
{
	return encode(telegram, payload, why, false);
}

int tl_krefeld_encode_tolerant(const struct tl_krefeld *telegram, uint8_t *payload, char *why)
{
	return encode(telegram, payload, why, true);
}
