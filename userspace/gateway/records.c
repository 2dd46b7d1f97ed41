// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns what the stations send into the messages that wait for the broker. */
#include <ctype.h>
#include <string.h>

#include "lib/iec101/iec101.h"
#include "gateway.h"

#define TOPIC_SIZE	256
#define KEPT_FAULTS	20

/* The message whose values are being stored. */
static struct {
	uint64_t time_ns;
	bool is_repeat;
	bool is_passing;
	unsigned int values;
} source;

/* What is recorded next comes from this message. */
struct tl_payload payload_of(const struct telelink_msg *message)
{
	source.time_ns = message->time_ns ?: wall_clock_ns();
	source.is_repeat = message->status & TELELINK_STATUS_REPEAT;
	source.is_passing = false;
	source.values = 0;
	return message_payload(message, source.time_ns);
}

json_object *record_new(const char *link, uint64_t time_ns)
{
	json_object *record = json_add_object(NULL, NULL);

	json_add_time(record, time_ns ?: wall_clock_ns());
	if (link)
		json_add_text(record, "link", link);
	return record;
}

/* Frees @record. A meter's own words in a topic must not be wildcards, or anything but ASCII. */
void record_store(json_object *record, bool retain, const char *link, const char *topic)
{
	const char *body = json_line(record);
	char whole[TOPIC_SIZE];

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

/* All meters that are read by their number share an address, so the number stands for it. */
void record_value(void *station, const struct tl_value *value)
{
	json_object *record = begin(station, value->address);
	const char *meter = NULL;
	char topic[TOPIC_SIZE];

	for (uint32_t i = 0; value->address == METER_ALIAS && i < value->detail_count; i++)
		if (!strcmp(value->details[i].key, "meter"))
			meter = value->details[i].text;
	if (meter)
		snprintf(topic, sizeof(topic), "%s/%s", meter, value->point);
	else
		snprintf(topic, sizeof(topic), "%u/%s", value->address, value->point);
	json_add_value(record, value);
	record_store(record, !source.is_passing, ((struct station *)station)->link->name, topic);
	source.values++;
}

static void keep_fault(struct link *link, json_object *record)
{
	static const char sql[] =
		"DELETE FROM faults WHERE number IN\n"
		"(SELECT number FROM faults WHERE link = ? ORDER BY number DESC LIMIT -1 OFFSET ?)";

	spool_change("INSERT INTO faults VALUES(NULL, ?, ?)", TEXT(link->name),
		     TEXT(json_line(record)));
	spool_change(sql,
		     TEXT(link->name), NUMBER(KEPT_FAULTS));
	link->is_untold = true;
}

static bool tells_of_fault(const struct tl_payload *payload)
{
	struct tl_krefeld telegram;
	const char *name;

	if (tl_krefeld_decode_tolerant(&telegram, payload->data, payload->length, NULL) ||
	    telegram.id != TL_KREFELD_LOG)
		return false;
	name = tl_krefeld_log_name(telegram.log.code);
	return !name || !strstr(name, "changed");
}

void record_bytes(struct station *station, const struct telelink_msg *message, const char *fault)
{
	struct tl_payload payload = payload_of(message);
	json_object *record = begin(station, message->address);
	bool is_telegram = link_is(station->link, "krefeld") && payload.length;
	char topic[TOPIC_SIZE];

	if (is_telegram)
		krefeld_describe(record, payload.data, payload.length);
	if (fault)
		json_add_text(record, "error", fault);
	if (message->flags & TELELINK_MSG_SIGNAL)
		json_add_flag(record, "signal", true);
	json_add_hex(record, "data", payload.data, payload.length);
	if (is_telegram && tells_of_fault(&payload))
		keep_fault(station->link, record);
	gateway.counters[COUNT_UNREADABLE] += fault && payload.length;
	snprintf(topic, sizeof(topic), "%u/message", message->address);
	record_store(record, is_telegram, station->link->name, topic);
}

/* What yields no value, or not all of them, is kept as bytes. */
void record_message(struct station *station, const struct telelink_msg *message)
{
	struct tl_sink sink = { .value = record_value, .context = station };
	struct tl_payload payload = payload_of(message);
	const struct link *link = station->link;
	bool is_asdu = link_is(link, "iec101") && payload.length;
	struct tl_fault fault;
	int error = 0;

	/* The echo of a command is not its point's last value. */
	source.is_passing = is_asdu && *payload.data >= C_SC_NA;
	if (link->codec && !(message->flags & TELELINK_MSG_SIGNAL)) {
		error = tl_decode(link->codec, &payload, &sink, &fault);
		jobs_give_message(station, &payload);
	}
	if (error || !source.values)
		record_bytes(station, message, error ? fault_text(&fault) : NULL);
	if (is_asdu)
		relay_message(station, &payload);
	if (is_asdu && *payload.data == M_EI_NA)
		jobs_restart_rounds(station);
}
