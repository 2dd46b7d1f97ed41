// SPDX-License-Identifier: LGPL-2.1-or-later
/* Krefeld telegrams as values. */
#include <errno.h>
#include <string.h>

#include "lib/values/draft.h"
#include "krefeld.h"

#define HEADER_FIELDS	4
#define ID_BYTE		3

/* @bits_left counts down to the fault, if there is one. */
struct reader {
	struct tl_krefeld telegram;
	struct tl_krefeld_place place;
	long bits_left;
	uint32_t address;
	const struct tl_sink *sink;
};

/* Feedback is what a junction has to tell, so its points need no prefix. */
static void name_point(struct draft *draft, const struct tl_krefeld_place *place,
		       const struct tl_krefeld_field *field)
{
	const char *name = field->name;

	if (place->list)
		name = draft_format(draft, "%s/%u%s%s", place->list->item, place->index + 1,
				    name ? "/" : "", name ?: "");
	draft->value.point = place->layout->id == TL_KREFELD_FEEDBACK ?
			     draft_format(draft, "%s", name) :
			     draft_format(draft, "%s/%s", place->layout->name, name);
	for (char *c = strchr(draft->value.point, '_'); c; c = strchr(c, '_'))
		*c = '-';
}

static void read_field(struct reader *reader, const struct tl_krefeld_field *field)
{
	uint8_t number = ((uint8_t *)&reader->telegram)[tl_krefeld_offset(&reader->place, field)];
	bool in_ms = field->unit && !strcmp(field->unit, "ms");
	struct draft draft;

	reader->bits_left -= field->bits;
	if (reader->bits_left < 0 || field->kind == TL_FIELD_RESERVE)
		return;
	draft_begin(&draft, reader->address);
	name_point(&draft, &reader->place, field);
	draft.value.unit = in_ms ? "s" : field->unit;
	if (field->kind == TL_FIELD_FLAG)
		draft.value.value = field_truth(number);
	else if (field->kind == TL_FIELD_NAMED)
		draft.value.value = field_named(&draft, number, field->names, field->max + 1);
	else
		draft.value.value = field_decimal(&draft, number * field->scale, in_ms ? -3 : 0);
	if (field->kind == TL_FIELD_NAMED && draft.value.value.kind != TL_KIND_TEXT)
		draft.value.quality = TL_QUALITY_INVALID;
	draft_emit(&draft, reader->sink);
}

static void read_list(struct reader *reader, const struct tl_krefeld_field *list)
{
	struct tl_krefeld_place *place = &reader->place;

	reader->bits_left -= list->counted ? 8 : 0;
	place->list = list;
	for (place->index = 0;
	     reader->bits_left > 0 && place->index < tl_krefeld_items(&reader->telegram, list);
	     place->index++)
		for (const struct tl_krefeld_field *field = list->fields; field->kind; field++)
			read_field(reader, field);
	place->list = NULL;
}

static int decode(const struct tl_codec *codec __attribute__((unused)),
		  const struct tl_payload *payload, const struct tl_sink *sink,
		  struct tl_fault *fault)
{
	struct reader reader = { .address = payload->address, .sink = sink };
	char why[TL_KREFELD_ERROR_SIZE];
	size_t good_bits;
	int error = krefeld_decode(&reader.telegram, payload->data, payload->length, why, true,
				   &good_bits);

	reader.place.layout = tl_krefeld_layout(reader.telegram.id);
	reader.bits_left = (long)good_bits - 8 * HEADER_FIELDS;
	for (size_t i = HEADER_FIELDS; reader.place.layout && reader.place.layout->fields[i].kind;
	     i++) {
		const struct tl_krefeld_field *field = &reader.place.layout->fields[i];

		(field->kind == TL_FIELD_LIST ? read_list : read_field)(&reader, field);
	}
	return error < 0 ? values_blame(fault, -EBADMSG, (int)(good_bits / 8), "%s", why) : 0;
}

static int open_read(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	job->awaited = "feedback";
	return order->point ? wrong_order(fault, "feedback is read whole, so '%.40s' is too much",
					  order->point) : 0;
}

/* The link's cycle polls for it. */
static void await_feedback(struct tl_job *job)
{
	job_wait(job, job->patience_ms);
}

static void take_telegram(struct tl_job *job, const struct tl_payload *payload, bool faulty)
{
	if (!faulty && payload->data[ID_BYTE] == TL_KREFELD_FEEDBACK)
		job_done(job);
}

static const struct procedure read_feedback = {
	.size = sizeof(struct tl_job),
	.open = open_read,
	.start = await_feedback,
	.receive = take_telegram,
};

static uint32_t classify(const struct tl_codec *codec __attribute__((unused)),
			 const struct tl_payload *payload)
{
	struct tl_krefeld telegram;
	const char *name;

	if (tl_krefeld_decode_tolerant(&telegram, payload->data, payload->length, NULL) < 0 ||
	    telegram.id != TL_KREFELD_LOG)
		return TL_PAYLOAD_CHANGES;
	name = tl_krefeld_log_name(telegram.log.code);
	return TL_PAYLOAD_CHANGES | (name && strstr(name, "changed") ? 0 : TL_PAYLOAD_FAULT);
}

static const char *lack(const struct tl_link *link, const struct tl_station *stations)
{
	if (tl_item_find(link->settings, "address-size")->number != 1)
		return "address-size 1";
	if (tl_setting_is(link, "role", "primary") && tl_setting_is(link, "cycle", "off"))
		return "cycle 1s";
	return stations && !stations->next ? NULL : "stations ADDR";
}

/* The link's cycle keeps the telegrams in order. */
static enum precedence precedence(const struct tl_job *earlier __attribute__((unused)),
				  const struct tl_job *later __attribute__((unused)))
{
	return SIDE_BY_SIDE;
}

const struct application krefeld_application = {
	.traits = { .name = "krefeld", .is_cyclic = true },
	.decode = decode,
	.classify = classify,
	.lack = lack,
	.precedence = precedence,
	.follow = &krefeld_send,
	.procedures = { [TL_TASK_READ] = &read_feedback, [TL_TASK_REFRESH] = &krefeld_refresh },
};
