// SPDX-License-Identifier: LGPL-2.1-or-later
/* Builds one value on the stack, and hands it to a sink. */
#include <assert.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "draft.h"

void draft_begin(struct draft *draft, uint32_t address)
{
	draft->value = (struct tl_value){ .address = address, .value = field_null(),
					  .details = draft->details };
	draft->used = 0;
}

/* No payload can fill the room, so running out of it is a fault of ours. */
static char *take_room(struct draft *draft, size_t size)
{
	draft->used += size;
	assert(draft->used <= sizeof(draft->room));
	return draft->room + draft->used - size;
}

const char *draft_format(struct draft *draft, const char *format, ...)
{
	va_list values;
	int length;

	va_start(values, format);
	length = vsnprintf(draft->room + draft->used, sizeof(draft->room) - draft->used, format,
			   values);
	va_end(values);
	return take_room(draft, length + 1);
}

static struct tl_field field_of(enum tl_kind kind, const char *text)
{
	return (struct tl_field){ .kind = kind, .text = text };
}

struct tl_field field_null(void)
{
	return field_of(TL_KIND_NULL, "null");
}

struct tl_field field_truth(bool truth)
{
	return field_of(TL_KIND_BOOLEAN, truth ? "true" : "false");
}

struct tl_field field_text(const char *text)
{
	return field_of(TL_KIND_TEXT, text);
}

struct tl_field field_decimal(struct draft *draft, int64_t digits, int exponent)
{
	return field_of(TL_KIND_NUMBER,
			signed_text(take_room(draft, NUMBER_SIZE), digits, exponent));
}

struct tl_field field_unsigned(struct draft *draft, uint64_t number)
{
	return field_of(TL_KIND_NUMBER,
			decimal_text(take_room(draft, NUMBER_SIZE), false, number, 0));
}

struct tl_field field_float(struct draft *draft, uint32_t bits)
{
	float real;

	memcpy(&real, &bits, sizeof(real));
	if (!isfinite(real))
		return field_null();
	return field_of(TL_KIND_NUMBER, float_text(take_room(draft, NUMBER_SIZE), real, 0));
}

struct tl_field field_bytes(struct draft *draft, const uint8_t *bytes, size_t length)
{
	return field_of(TL_KIND_BYTES,
			tl_format_hex(take_room(draft, 2 * length + 1), bytes, length));
}

/* iconv() would allocate, and these characters are the first 256 of Unicode. */
struct tl_field field_latin1(struct draft *draft, const uint8_t *bytes, size_t length)
{
	char *text = take_room(draft, 2 * length + 1), *end = text;

	for (size_t i = 0; i < length; i++) {
		if (bytes[i] >= 0x80)
			*end++ = (char)(0xc0 | bytes[i] >> 6);
		if (bytes[i])
			*end++ = (char)(bytes[i] & (bytes[i] >= 0x80 ? 0xbf : 0x7f));
	}
	*end = '\0';
	return field_text(text);
}

struct tl_field field_date(struct draft *draft, const struct date *date, enum date_form form)
{
	if (!date_exists(date))
		return field_null();
	return field_of(TL_KIND_TIME, date_text(take_room(draft, DATE_TEXT_SIZE), date, form));
}

struct tl_field field_named(struct draft *draft, unsigned int code, const char *const *names,
			    size_t count)
{
	return code < count && names[code] ? field_text(names[code]) : field_unsigned(draft, code);
}

void draft_detail(struct draft *draft, const char *key, struct tl_field field)
{
	assert(draft->value.detail_count < DRAFT_DETAILS);
	field.key = key;
	draft->details[draft->value.detail_count++] = field;
}

void draft_notable(struct draft *draft, const char *key, struct tl_field field)
{
	field.notable = true;
	draft_detail(draft, key, field);
}

void draft_flag(struct draft *draft, const char *key, bool set)
{
	if (set)
		draft_notable(draft, key, field_truth(true));
}

void draft_utc(struct draft *draft, const struct tl_codec *codec, const struct date *date,
	       const struct tl_time *received)
{
	int64_t ms;

	if (date_exists(date) && date_utc_ms(date, codec, received, &ms))
		draft_detail(draft, "source_utc", field_decimal(draft, ms, -3));
}

void draft_emit(struct draft *draft, const struct tl_sink *sink)
{
	draft->value.value.key = "value";
	if (sink)
		sink->value(sink->context, &draft->value);
}
