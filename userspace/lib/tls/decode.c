// SPDX-License-Identifier: LGPL-2.1-or-later
/* Turns the blocks of a payload into values. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "tls.h"

#define CLOCK_AHEAD_MS	(2 * HOUR_MS)	/* by which a station's clock may be fast */

/**
 * struct reader - a payload that is being read
 * @codec: for its time zone
 * @payload: the payload
 * @sink: for its values
 * @fault: why it cannot be read
 * @stamp: the block that dates the present single telegram; it has no data if there is none
 * @block: the present one
 * @layout: its layout
 * @draft: the present value
 */
struct reader {
	const struct tl_codec *codec;
	const struct tl_payload *payload;
	const struct tl_sink *sink;
	struct tl_fault *fault;
	struct tls_block stamp;
	const struct tls_block *block;
	const struct tls_layout *layout;
	struct draft draft;
};

bool tls_get_clock(const uint8_t *bytes, struct date *date)
{
	*date = (struct date){ .hour = bytes[0] & ~TLS_SUMMER, .minute = bytes[1],
			       .second = bytes[2], .day = bytes[3], .month = bytes[4],
			       .year = 2000 + bytes[5], .summer = bytes[0] & TLS_SUMMER };
	return bytes[5] <= 99 && date_exists(date);
}

/* 0 if the block is no time stamp. */
static size_t stamp_size(const struct tls_block *block)
{
	if (block->type == TYPE_STAMP)
		return 3;
	if (block->group == GROUP_SIGNS && block->type == TYPE_NUMBERED_STAMP)
		return 6;
	return block->group == GROUP_TRAFFIC && block->type == TYPE_INTERVAL &&
	       (block->id & ID_SUBJECT) == RESULTS ? 5 : 0;
}

/* A stamp has no month, and most have no day. The latest date that fits is taken. */
static struct tl_field stamp_time(struct draft *draft, const struct reader *reader)
{
	struct tl_time time = tl_codec_time(reader->codec, &reader->payload->time);
	const struct tls_block *stamp = &reader->stamp;
	int hour = stamp->data[0] & ~TLS_SUMMER, minute = stamp->data[1], second = stamp->data[2];

	if (hour >= 24 || minute >= 60 || second >= 60)
		return field_null();
	if (!time.ns)
		return field_text(draft_format(draft, "T%02d:%02d:%02d", hour, minute, second));
	for (int days = 0; days < 62; days++, time.utc_offset -= DAY_MS / 1000) {
		struct date date = date_near(&time, DAY_MS,
					     1000 * (3600 * hour + 60 * minute + second),
					     CLOCK_AHEAD_MS);

		if (stamp->type == TYPE_NUMBERED_STAMP && date.day != stamp->data[3])
			continue;
		date.summer = stamp->data[0] & TLS_SUMMER;
		draft_utc(draft, reader->codec, &date, &reader->payload->time);
		return field_date(draft, &date, DATE_TO_SECOND);
	}
	return field_null();
}

static struct draft *begin_value(struct reader *reader, const char *name, const char *unit)
{
	const struct tls_block *block = reader->block, *stamp = &reader->stamp;
	struct draft *draft = &reader->draft;

	draft_begin(draft, reader->payload->address);
	draft->value.point = draft_format(draft, "%u/%u/%s", block->group, block->channel, name);
	draft->value.unit = unit;
	draft_detail(draft, "node", field_unsigned(draft, block->node));
	draft_detail(draft, "job", field_unsigned(draft, block->job));
	draft_flag(draft, "from_centre", !(block->id & ID_FROM_STATION));
	draft_flag(draft, "buffered", block->id & ID_BUFFERED);
	if (!stamp->data)
		return draft;
	draft_notable(draft, "source_time", stamp_time(draft, reader));
	if (stamp->type == TYPE_INTERVAL)
		draft_detail(draft, "interval", field_unsigned(draft, 15 * stamp->data[4]));
	if (stamp->type == TYPE_NUMBERED_STAMP)
		draft_detail(draft, "number",
			     field_unsigned(draft, values_get(stamp->data + 4, 2)));
	return draft;
}

static struct tl_field read_number(struct draft *draft, const struct tls_field *field,
				   const uint8_t *bytes, size_t size)
{
	int64_t all = (1LL << 8 * size) - 1, number = (int64_t)values_get(bytes, size);

	if (field->kind != FIELD_NUMBER && number == (field->kind == FIELD_SIGNED ? all / 2 : all))
		return field_null();
	if (field->kind == FIELD_SIGNED)
		number = values_get_signed(bytes, size);
	if (field->mask)
		number = (*bytes & field->mask) / (field->mask & -field->mask);
	if (field->names)
		return field_named(draft, number, field->names, field->name_count);
	return field_decimal(draft, (number + field->offset) * (field->factor ?: 1),
			     field->exponent);
}

static size_t item_size(const struct tls_layout *layout, const struct tls_field *field)
{
	return field->kind == FIELD_CONFIGURATION ? TLS_ENTRY_SIZE :
	       field->kind == FIELD_COUNTS ? 1 + layout->wide : field->kind == FIELD_BYTES;
}

static void read_list(struct reader *reader, const struct tls_field *field, const uint8_t *bytes)
{
	size_t size = item_size(reader->layout, field), count = *bytes++;

	for (size_t i = 1; i <= count; i++, bytes += size) {
		struct draft *draft = begin_value(reader, field->name, field->unit);
		struct tl_value *value = &draft->value;

		if (field->kind == FIELD_COUNTS) {
			value->point = draft_format(draft, "%s-%zu", value->point, i);
			value->value = read_number(draft, field, bytes, size);
		} else {
			value->point = draft_format(draft, "%u/%u/module", bytes[2], bytes[3]);
			value->value = field_unsigned(draft, bytes[0]);
			draft_notable(draft, "input", field_unsigned(draft, bytes[1]));
		}
		draft_emit(draft, reader->sink);
	}
}

static void read_field(struct reader *reader, const struct tls_field *field, const uint8_t *bytes,
		       size_t size)
{
	struct draft *draft = begin_value(reader, field->name, field->unit);
	struct tl_field *value = &draft->value.value;
	struct date date;

	if (field->kind == FIELD_CLOCK && tls_get_clock(bytes, &date))
		draft_utc(draft, reader->codec, &date, &reader->payload->time);
	if (field->kind == FIELD_FLAG)
		*value = field_truth(!field->mask || (*bytes & field->mask));
	else if (field->kind == FIELD_CLOCK && tls_get_clock(bytes, &date))
		*value = field_date(draft, &date, DATE_TO_SECOND);
	else if (field->kind == FIELD_CLOCK)
		draft->value.quality = TL_QUALITY_INVALID;
	else if (field->kind == FIELD_CAUSE && tls_cause_name(reader->block->group, *bytes))
		*value = field_text(tls_cause_name(reader->block->group, *bytes));
	else if (field->kind == FIELD_CAUSE)
		*value = field_unsigned(draft, *bytes);
	else if (field->kind == FIELD_BYTES)
		*value = field_bytes(draft, bytes + 1, size - 1);
	else if (field->kind == FIELD_REST)
		*value = field_bytes(draft, bytes, size);
	else
		*value = read_number(draft, field, bytes, size ?: 1);
	if (size || field->kind != FIELD_REST)
		draft_emit(draft, reader->sink);
}

/* Returns the size that the block's fields have, as far as it holds them. */
static size_t walk_fields(struct reader *reader, bool emit)
{
	const struct tls_block *block = reader->block;
	size_t at = 0;

	for (const struct tls_field *field = reader->layout->fields;
	     tls_has_field(reader->layout, field) && at <= block->size; field++) {
		size_t size = tls_field_size(reader->layout, field);

		if (field->kind == FIELD_REST)
			size = block->size - at;
		else if (at < block->size)
			size += block->data[at] * item_size(reader->layout, field);
		if (emit && (field->kind == FIELD_COUNTS || field->kind == FIELD_CONFIGURATION))
			read_list(reader, field, block->data + at);
		else if (emit)
			read_field(reader, field, block->data + at - (field->mask && !size), size);
		at += size;
	}
	return at;
}

/* A block of another size has another layout, so none of its fields is believed. */
static int check_size(const struct reader *reader, size_t size)
{
	const struct tls_block *block = reader->block;

	if (size == block->size)
		return 0;
	return values_blame(reader->fault, -EBADMSG, (int)block->at - 3,
			    "the block of type %u is too %s", block->type,
			    size < block->size ? "long" : "short");
}

static int read_block(void *context, const struct tls_block *block)
{
	bool question = (block->id & ID_QUESTION) && !(block->id & ID_FROM_STATION);
	struct reader *reader = context;
	struct draft *draft;

	reader->block = block;
	if (block->first)
		reader->stamp.data = NULL;
	if (!question && stamp_size(block)) {
		reader->stamp = *block;
		return check_size(reader, stamp_size(block));
	}
	reader->layout = tls_layout(block->group, block->id & ID_SUBJECT, block->type);
	if (!question && reader->layout) {
		if (check_size(reader, walk_fields(reader, false)))
			return -EBADMSG;
		walk_fields(reader, true);
		return 0;
	}

	draft = begin_value(reader, question ? "question" : "type", NULL);
	draft_notable(draft, "id", field_unsigned(draft, block->id));
	if (question) {
		draft->value.value = field_unsigned(draft, block->type);
	} else {
		draft->value.point = draft_format(draft, "%s-%u", draft->value.point, block->type);
		draft->value.value = field_bytes(draft, block->data, block->size);
	}
	draft_emit(draft, reader->sink);
	return 0;
}

int tls_decode(const struct tl_codec *codec, const struct tl_payload *payload,
	       const struct tl_sink *sink, struct tl_fault *fault)
{
	struct reader reader = { .codec = codec, .payload = payload, .sink = sink, .fault = fault };
	int error = tls_walk(payload, read_block, &reader, fault);
	size_t used = error ? strlen(fault->text) : 0;

	if (error && !reader.block && tls_looks_like_1991(payload))
		snprintf(fault->text + used, sizeof(fault->text) - used,
			 "; it would fit 'tls-layout 1991'");
	return error;
}
