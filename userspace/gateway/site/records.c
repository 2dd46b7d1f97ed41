// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns what the stations send, and what the gateway has to tell, into records of the log. */
#include <errno.h>
#include <libtelelink_time.h>
#include <stdlib.h>
#include <string.h>

#include "common/marks.h"
#include "gateway/gateway.h"

#define POINTS_SIZE	4096

/**
 * struct source - the message that has arrived last
 * @link: its link
 * @record: the message
 * @settings: for @record
 * @data: for @record
 * @told: the topics and the objects, in turn, that a job has made of it; or NULL
 */
static struct source {
	struct link *link;
	struct record record;
	char *settings;
	uint8_t data[RECORD_MAX_MESSAGE];
	json_object *told;
} source;

/**
 * struct survey - what a record stands for
 * @count: of its messages
 * @told: what those are compared with, or NULL
 * @differs: from @told
 * @is_faulty: not all of the record can be read
 * @length: of @points; beyond its size if they do not fit
 * @points: a line each
 */
struct survey {
	uint32_t count;
	json_object *told;
	bool differs;
	bool is_faulty;
	size_t length;
	char points[POINTS_SIZE];
};

static uint32_t for_broker(void)
{
	return gateway.settings->broker.host ? RECORD_FOR_BROKER : 0;
}

/* A @time_ns of 0 is now. */
json_object *record_new(const char *link, uint64_t time_ns)
{
	time_ns = time_ns ?: tl_clock_now().wall.ns;
	return record_head(link, time_ns, !clock_vouches_for(time_ns));
}

/* @link may be NULL. */
void record_append(struct link *link, struct record *record, const char *points)
{
	log_append(record, points);
	if (record->flags & RECORD_FOR_BROKER)
		retained_note(record);
	if (points)
		naming_watch(record);
	if (link && link->is_held)
		link->reserve_used += record->length + RECORD_OVERHEAD;
	settle_soon();
}

/* @record gives the time, the flags, the link and the address. Returns the text's number. */
int64_t record_append_text(struct link *link, struct record record, const char *topic,
			   const char *body, const char *points)
{
	size_t topic_size = strlen(topic) + 1, body_size = strlen(body) + 1;
	char *data = need_memory(malloc(topic_size + body_size));

	memcpy(mempcpy(data, topic, topic_size), body, body_size);
	record.count = 1;
	record.flags |= RECORD_TEXT;
	record.settings = "";
	record.data = (uint8_t *)data;
	record.length = topic_size + body_size;
	record_append(link, &record, points);
	free(data);
	return record.sequence;
}

static int64_t store_text(json_object *object, struct record record, const char *topic,
			  const char *points)
{
	char clean[TOPIC_SIZE];

	snprintf(clean, sizeof(clean), "%s", topic);
	topic_clean(clean);
	return record_append_text(record.flags & RECORD_KEPT ? NULL : link_named(record.link),
				  record, clean, json_line(object), points);
}

/* Stores a message of the gateway's own for LINK/TOPIC, and frees it. Returns its number. */
int64_t record_store(json_object *object, const char *link, const char *topic, uint32_t flags,
		     const char *points)
{
	struct record record = { .time_ns = tl_clock_now().wall.ns, .flags = flags, .link = link };
	char whole[TOPIC_SIZE];
	int64_t number;

	record_flush();
	snprintf(whole, sizeof(whole), "%s/%s", link, topic);
	number = store_text(object, record, whole, points);
	json_object_put(object);
	return number;
}

/* For what waits behind no values, and is never dropped. */
void record_result(json_object *object, const char *link, const char *topic)
{
	if (for_broker())
		record_store(object, link, topic, RECORD_FOR_BROKER | RECORD_KEPT, NULL);
	else
		json_object_put(object);
}

/* What is recorded next comes from this message. */
void record_source(const struct station *station, const struct tl_received *received)
{
	const struct tl_payload *payload = &received->payload;
	uint32_t flags = for_broker() | payload->channel << RECORD_CHANNEL_SHIFT;
	uint64_t tags_ns = tl_codec_follow_time(tl_line_codec(station->link->line), payload).ns;
	char marks[32] = "", tags[32] = "";

	record_flush();
	if (tags_ns != payload->time.ns)
		snprintf(tags, sizeof(tags), " tags=%llu", (unsigned long long)tags_ns);
	free(source.settings);
	if (payload->status & MESSAGE_MARKS)
		snprintf(marks, sizeof(marks), " marks=%u", payload->status & MESSAGE_MARKS);
	if (asprintf(&source.settings, "%s zone=%d summer=%d%s%s", station->link->reading,
		     payload->time.utc_offset, !!payload->time.summer, marks, tags) < 0)
		need_memory(NULL);
	flags |= payload->status & TELELINK_STATUS_REPEAT ? RECORD_REPEAT : 0;
	flags |= payload->status & TELELINK_STATUS_GARBLED ? RECORD_GARBLED : 0;
	flags |= received->message->flags & TELELINK_MSG_SIGNAL ? RECORD_SIGNAL : 0;
	flags |= clock_vouches_for(payload->time.ns) ? 0 : RECORD_UNCERTAIN;
	source.link = station->link;
	source.record = (struct record){
		.time_ns = payload->time.ns / 1000 * 1000, .flags = flags,
		.address = payload->address, .link = station->link->name,
		.settings = source.settings, .data = source.data,
		.length = MIN(payload->length, sizeof(source.data)),
	};
	memcpy(source.data, payload->data, source.record.length);
}

static void take_stock(void *context, const struct publication *publication)
{
	const char *point = publication->topic + strlen(publication->record->link) + 1;
	struct survey *survey = context;
	size_t place = 2 * (size_t)survey->count++;

	survey->is_faulty |= !!publication->fault;
	if (survey->length < POINTS_SIZE)
		survey->length += snprintf(survey->points + survey->length,
					   POINTS_SIZE - survey->length, "%s%s",
					   survey->length ? "\n" : "", point);
	if (survey->told && !survey->differs) {
		json_object *object = publication_json(publication);

		survey->differs =
			!same_text(json_text(json_object_array_get_idx(survey->told, place)),
				   publication->topic) ||
			strcmp(json_line(json_object_array_get_idx(survey->told, place + 1)),
			       json_line(object)) != 0;
		json_object_put(object);
	}
}

static const char *points_of(const struct survey *survey)
{
	return survey->length < POINTS_SIZE ? survey->points : ANY_POINTS;
}

/* @points may be NULL. A message that is told whole has more points than the survey has seen. */
static void store_source(uint32_t flags, const struct survey *survey, const char *points)
{
	struct record record = source.record;

	record.flags |= flags;
	record.count = survey->count;
	if (!points)
		points = form_of(record_codec(&record))->describe ? ANY_POINTS : points_of(survey);
	record_append(source.link, &record, points);
}

/* A sink for jobs. Their values are gathered until the next message, or until the commit. */
void record_value(void *context, const struct tl_value *value)
{
	const struct station *station = context;
	struct publication publication = { .record = &source.record };

	if (source.link != station->link)
		return;
	source.told = source.told ?: need_memory(json_object_new_array());
	publication_of_value(&publication, value);
	json_object_array_add(source.told, json_object_new_string(publication.topic));
	json_object_array_add(source.told, publication_json(&publication));
	settle_soon();
}

/* A job may know more than one answer says. Its values are then kept as texts, which is larger. */
void record_flush(void)
{
	struct survey survey = { .told = source.told };
	struct record record = source.record;
	size_t length;

	if (!survey.told)
		return;
	source.told = NULL;
	length = json_object_array_length(survey.told);
	record_walk(&record, false, take_stock, &survey);
	if (!survey.differs && 2 * (size_t)survey.count == length) {
		store_source(0, &survey, NULL);
		length = 0;
	}
	record.flags = (record.flags & RECORD_FOR_BROKER) | RECORD_RETAINED;
	for (size_t i = 0; i < length; i += 2) {
		const char *topic = json_text(json_object_array_get_idx(survey.told, i));

		store_text(json_object_array_get_idx(survey.told, i + 1), record, topic,
			   topic + strlen(record.link) + 1);
	}
	json_object_put(survey.told);
}

/* Returns false unless the source lacks only its key. A later key will find its values. */
static bool store_encrypted(void)
{
	struct tl_payload payload = record_payload(&source.record);
	struct survey survey = {};
	uint8_t plain[TL_MAX_PAYLOAD];
	int error = tl_mbus_decrypt(record_codec(&source.record), &payload, plain);

	if (error != -ENOKEY && error != -EKEYREJECTED)
		return false;
	record_walk(&source.record, false, take_stock, &survey);
	store_source(0, &survey, ANY_POINTS);
	return true;
}

/* The source is an answer that its job could not read. */
void record_unreadable(struct station *station, const char *fault)
{
	struct publication publication = { .record = &source.record, .fault = fault };
	struct record record = source.record;
	json_object *object = publication_json(&publication);

	record_flush();
	record.flags &= RECORD_FOR_BROKER;
	snprintf(publication.topic, TOPIC_SIZE, "%s/%u/message", record.link, record.address);
	if (!store_encrypted())
		store_text(object, record, publication.topic,
			   publication.topic + strlen(record.link) + 1);
	gateway.counters[COUNT_UNREADABLE] += !!record.length;
	json_object_put(object);
}

/* The source stands where its link has lost messages. */
void record_loss(struct station *station)
{
	struct survey survey = {};

	source.record.flags |= RECORD_LOST;
	record_walk(&source.record, false, take_stock, &survey);
	store_source(0, &survey, NULL);
}

/* A command has only one result, so what its station says afterwards is an event. */
static void record_late_answer(void *context, const struct publication *publication)
{
	const struct tl_received *received = context;
	const struct tl_value *value = publication->value;
	const char *link = publication->record->link;
	bool is_refusal =
		tl_classify(source.link->line->codec, &received->payload) & TL_PAYLOAD_REFUSAL;
	json_object *object;

	if (!value)
		return;
	object = publication_json(publication);
	json_add_text(object, "event", is_refusal ? "late-refusal" : "late-answer");
	json_add_tagged_id(object, link, received->late_tag);
	ledger_amend(link, json_object_object_get(object, "id"), received->late_tag, is_refusal);
	record_result(object, link, "event");
	if (is_refusal)
		complain("%s: station %u has refused a command for %s after its result was given",
			 link, value->address, value->point);
}

/* A junction's feedback has the same points each time, so they are listed once. */
static const char *state_points(struct station *station)
{
	if (!station->state_points) {
		struct survey survey = {};

		record_walk(&source.record, true, take_stock, &survey);
		station->state_points = need_memory(strdup(points_of(&survey)));
	}
	return station->state_points;
}

/* The source is a message that no job has asked for. */
void record_message(struct station *station, const struct tl_received *received)
{
	const struct tl_codec *codec = record_codec(&source.record);
	uint32_t kind = codec ? tl_classify(codec, &received->payload) : 0, flags = 0;
	struct survey survey = {};
	bool is_known = false;

	if (codec && received->payload.length)
		flags = relay_message(station, received);
	if (kind & (TL_PAYLOAD_STATE | TL_PAYLOAD_SETTING))
		flags |= RECORD_FLEETING;
	record_walk(&source.record, false, take_stock, &survey);
	store_source(flags, &survey, kind & TL_PAYLOAD_STATE ? state_points(station) : NULL);
	gateway.counters[COUNT_UNREADABLE] += survey.is_faulty && received->payload.length;
	if (received->late_tag)
		record_walk(&source.record, false, record_late_answer, (void *)received);
	if (kind & TL_PAYLOAD_FAULT)
		is_known = !faults_keep(station->link, &source.record);
	if (codec)
		traffic_take(station, received, is_known);
	if (kind & TL_PAYLOAD_RESTART)
		rounds_restart(station);
}

/*
 * The history keeps counts in the share that feedback cannot take. The broker gets a copy among
 * the values, since a backlog in that share would hold results up.
 */
void record_counts(const struct station *station, uint64_t time_ns, const uint8_t *data,
		   size_t length)
{
	uint32_t flags = RECORD_COUNTS | (clock_is_trusted() ? 0 : RECORD_UNCERTAIN);
	struct record record = { .time_ns = time_ns, .flags = flags | RECORD_KEPT,
				 .address = station->claim->address, .link = station->link->name,
				 .settings = "", .data = data, .length = length };
	struct survey survey = {};

	record_walk(&record, false, take_stock, &survey);
	record.count = survey.count;
	record_append(NULL, &record, points_of(&survey));
	record.flags = flags | RECORD_FOR_BROKER;
	if (for_broker())
		record_append(station->link, &record, NULL);
}
