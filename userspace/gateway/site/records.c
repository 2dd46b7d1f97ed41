// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns what the stations send into the messages that wait for the broker. */
#include <ctype.h>
#include <string.h>

#include "gateway/gateway.h"

#define TOPIC_SIZE	512
#define KEPT_FAULTS	20

/* The message whose values are being stored. */
static struct {
	uint64_t time_ns;
	bool is_repeat;
	uint32_t kind;
	uint64_t late_tag;
	unsigned int values;
} source;

/* What is recorded next comes from this message. */
void record_source(const struct tl_payload *payload)
{
	source = (typeof(source)){ .time_ns = payload->time.ns,
				   .is_repeat = payload->status & TELELINK_STATUS_REPEAT };
}

json_object *record_new(const char *link, uint64_t time_ns)
{
	json_object *record = json_add_object(NULL, NULL);

	time_ns = time_ns ?: tl_clock_now().wall.ns;
	json_add_time(record, time_ns);
	if (!clock_vouches_for(time_ns))
		json_add_flag(record, "time_uncertain", true);
	if (link)
		json_add_text(record, "link", link);
	return record;
}

/* Frees @record. A meter's own words in a topic must not be wildcards, or anything but ASCII. */
void record_store(json_object *record, bool retain, const char *link, const char *topic)
{
	char whole[TOPIC_SIZE];
	const char *body;

	/* That key is the gateway's. A counter has its own number as counter_sequence too. */
	json_object_object_del(record, "sequence");
	body = json_line(record);
	snprintf(whole, sizeof(whole), "%s/%s", link, topic);
	for (char *at = whole; *at; at++)
		if (!isascii(*at) || !isprint(*at) || *at == '+' || *at == '#')
			*at = '_';
	if (gateway.settings->broker.host) {
		spool_change("INSERT INTO outbox VALUES(NULL, ?, ?, ?)", TEXT(whole), TEXT(body),
			     NUMBER(retain));
		if (retain)
			spool_change("REPLACE INTO latest VALUES(?, last_insert_rowid(), ?)",
				     TEXT(whole), TEXT(body));
	}
	json_object_put(record);
	settle_soon();
}

static json_object *begin(const struct station *station, uint32_t address)
{
	json_object *record = record_new(station->link->name, source.time_ns);

	json_add_number(record, "address", address);
	if (source.is_repeat)
		json_add_flag(record, "repeat", true);
	return record;
}

/* A command has only one result, so what its station says afterwards is an event. */
static void record_late_answer(const struct station *station, const struct tl_value *value)
{
	json_object *record = begin(station, value->address);
	bool is_refusal = source.kind & TL_PAYLOAD_REFUSAL;

	json_add_text(record, "event", is_refusal ? "late-refusal" : "late-answer");
	json_add_tagged_id(record, station->link->name, source.late_tag);
	json_add_value(record, value);
	record_store(record, false, station->link->name, "event");
	if (is_refusal)
		complain("%s: station %u has refused a command for %s after its result was given",
			 station->link->name, value->address, value->point);
}

/* All meters that are read by their number share an address, so the number stands for it. */
void record_value(void *context, const struct tl_value *value)
{
	const struct station *station = context;
	const struct tl_traits *traits = station->link->traits;
	json_object *record = begin(station, value->address);
	char topic[TOPIC_SIZE];

	snprintf(topic, sizeof(topic), "%u/%s", value->address, value->point);
	for (uint32_t i = 0;
	     traits->alias && value->address == traits->alias && i < value->detail_count; i++)
		if (!strcmp(value->details[i].key, traits->target_kind))
			snprintf(topic, sizeof(topic), "%s/%s", value->details[i].text,
				 value->point);
	json_add_value(record, value);
	record_store(record, !(source.kind & TL_PAYLOAD_ECHO), station->link->name, topic);
	source.values++;
	if (source.late_tag)
		record_late_answer(station, value);
}

static void keep_fault(struct link *link, json_object *record)
{
	static const char sql[] =
		"DELETE FROM faults WHERE number IN\n"
		"(SELECT number FROM faults WHERE link = ? ORDER BY number DESC LIMIT -1 OFFSET ?)";

	spool_change("INSERT INTO faults VALUES(NULL, ?, ?)", TEXT(link->name),
		     TEXT(json_line(record)));
	spool_change(sql, TEXT(link->name), NUMBER(KEPT_FAULTS));
	link->is_untold = true;
}

void record_bytes(struct station *station, const struct tl_received *received, const char *fault)
{
	const struct form *form = form_of(station->link->line->codec);
	const struct tl_payload *payload = &received->payload;
	bool is_described = form->describe && payload->length;
	json_object *record = begin(station, payload->address);
	char topic[TOPIC_SIZE];

	if (is_described)
		form->describe(record, payload->data, payload->length);
	if (fault)
		json_add_text(record, "error", fault);
	if (received->message->flags & TELELINK_MSG_SIGNAL)
		json_add_flag(record, "signal", true);
	json_add_hex(record, "data", payload->data, payload->length);
	if (source.kind & TL_PAYLOAD_FAULT)
		keep_fault(station->link, record);
	gateway.counters[COUNT_UNREADABLE] += fault && payload->length;
	snprintf(topic, sizeof(topic), "%u/message", payload->address);
	record_store(record, is_described, station->link->name, topic);
}

/* What yields no value, or not all of them, is kept as bytes. */
void record_message(struct station *station, const struct tl_received *received)
{
	const struct tl_codec *codec = received->message->flags & TELELINK_MSG_SIGNAL ? NULL :
				       station->link->line->codec;
	struct tl_sink sink = { .value = record_value, .context = station };
	struct tl_fault fault;
	int error = 0;

	source.kind = codec ? tl_classify(codec, &received->payload) : 0;
	source.late_tag = received->late_tag;
	if (codec && !form_of(codec)->describe)
		error = tl_decode(codec, &received->payload, &sink, &fault);
	if (error || !source.values)
		record_bytes(station, received, error ? fault_text(&fault) : NULL);
	if (codec && received->payload.length)
		relay_message(station, received);
	if (source.kind & TL_PAYLOAD_RESTART)
		rounds_restart(station);
}
