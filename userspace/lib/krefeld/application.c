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

/* A read. Its times are those of the reset and of the latest feedback, or 0. */
struct reading {
	struct tl_job job;
	uint64_t reset_ns;
	uint64_t feedback_ns;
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

	/* Without a sink it is only checked, and naming the points would be most of the work. */
	reader.place.layout = sink ? tl_krefeld_layout(reader.telegram.id) : NULL;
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

/* A controller tells only changes, unless the reset asks it for all its data. */
static void send_reset(struct tl_job *job)
{
	struct tl_krefeld reset = { .id = TL_KREFELD_RESET, .lsa = job->address };
	struct tl_call *call = job_call(job, TELELINK_IOC_SEND, job->address, NULL, 0);

	call->length = tl_krefeld_encode(&reset, call->data, NULL);
	call->flags = TELELINK_MSG_NOREPLY;
}

/* Feedback from before the reset may have waited for a reader, in the link or in the controller. */
static void end_if_fresh(struct reading *reading)
{
	if (reading->reset_ns && reading->feedback_ns > reading->reset_ns)
		job_done(&reading->job);
}

static int take_result(struct tl_job *job, uint32_t cookie __attribute__((unused)), int result,
		       const struct tl_payload *answer,
		       struct tl_fault *fault __attribute__((unused)))
{
	struct reading *reading = (struct reading *)job;

	if (result) {
		job_fail(job, result);
		return 0;
	}
	reading->reset_ns = answer->time.ns;
	job_wait(job, job->patience_ms);
	end_if_fresh(reading);
	return 0;
}

static void take_telegram(struct tl_job *job, const struct tl_payload *payload, bool faulty)
{
	struct reading *reading = (struct reading *)job;

	if (faulty || payload->data[ID_BYTE] != TL_KREFELD_FEEDBACK ||
	    (payload->status & TELELINK_STATUS_REPEAT))
		return;
	reading->feedback_ns = payload->time.ns;
	end_if_fresh(reading);
}

static const struct procedure read_feedback = {
	.size = sizeof(struct reading),
	.open = open_read,
	.start = send_reset,
	.result = take_result,
	.receive = take_telegram,
};

/* "Mains on" tells of a power cut, and a code that the manual lacks may tell of anything. */
static bool tells_of_fault(uint8_t code)
{
	switch (code) {
	case TL_KREFELD_LOG_ON:
	case TL_KREFELD_LOG_OFF:
	case TL_KREFELD_LOG_MANUAL_ON:
	case TL_KREFELD_LOG_MANUAL_OFF:
	case TL_KREFELD_LOG_DETECTOR_FAULT_OFF:
	case TL_KREFELD_LOG_MAINTENANCE_ON:
	case TL_KREFELD_LOG_MAINTENANCE_OFF:
	case TL_KREFELD_LOG_PARAMETERS_CHANGED:
	case TL_KREFELD_LOG_GAP_CHANGED:
	case TL_KREFELD_LOG_PROGRAM_CHANGED:
		return false;
	default:
		return true;
	}
}

static uint32_t classify(const struct tl_codec *codec __attribute__((unused)),
			 const struct tl_payload *payload)
{
	struct tl_krefeld telegram;

	if (tl_krefeld_decode_tolerant(&telegram, payload->data, payload->length, NULL) < 0)
		return TL_PAYLOAD_CHANGES;
	if (telegram.id == TL_KREFELD_FEEDBACK)
		return TL_PAYLOAD_CHANGES | TL_PAYLOAD_STATE;
	if (telegram.id == TL_KREFELD_COMMAND || telegram.id == TL_KREFELD_RESET)
		return TL_PAYLOAD_CHANGES;
	if (telegram.id != TL_KREFELD_LOG)
		return TL_PAYLOAD_CHANGES | TL_PAYLOAD_SETTING;
	return TL_PAYLOAD_CHANGES | (tells_of_fault(telegram.log.code) ? TL_PAYLOAD_FAULT : 0);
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
