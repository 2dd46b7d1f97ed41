// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps true what the broker retains. The table of last values mirrors that. A review goes through
 * its rows, a slice at a time, and compares each with how things are now: a value of a station that
 * is down is published again as not topical, and a topic that nothing feeds any more is erased.
 * Both go through the log, so they keep their order with a backlog and outlast a restart.
 */
#include <stdlib.h>
#include <string.h>

#include "common/ask.h"
#include "common/value_details.h"
#include "mqtt.h"

#define SLICE_MS	10
#define AWAIT_ROOM_MS	1000

/* Of the topics that begin with @prefix, those behind @cursor are still to be looked at. */
struct review {
	char prefix[TOPIC_SIZE];
	char cursor[TOPIC_SIZE];
};

/* One row of the last values. It @is_readable unless its meter's key has left the file. */
struct row {
	const char *topic;
	int64_t number;
	bool is_readable;
};

static struct review *of_all;
static sd_event_source *timer;

/* Adds a retained message that no station has sent to the log. An empty @body erases the topic. */
void retained_store(const char *link, const char *topic, const char *body)
{
	struct record record = { .time_ns = tl_clock_now().wall.ns, .link = link,
				 .flags = RECORD_FOR_BROKER | RECORD_RETAINED };

	record_append_text(NULL, record, topic, body, NULL);
}

/* A value that was read back from a text has a stand-in for its record, which must not be kept. */
static void keep_last(void *record, const struct publication *publication)
{
	if (record_is_erasure(publication->record)) {
		spool_change("DELETE FROM last_values WHERE topic = ?", TEXT(publication->topic));
	} else if (publication->is_retained) {
		log_keep_last(record, publication);
		discovery_announce(publication);
	}
}

/* For each record that the broker is to get. */
void retained_note(const struct record *record)
{
	if (gateway.settings->broker.home_assistant)
		labels_walk(labels_of(record->link), record, false, keep_last, (void *)record);
	else
		naming_walk(record, keep_last, (void *)record);
}

static bool is_of_removed_meter(const struct link *link, const struct publication *own,
				const char *station)
{
	const char *number = own->value ? value_detail_text(own->value, "meter") : "";
	const struct meter *meter;

	if (!settings_of(gateway.settings, own->record->link))
		return *number;
	if (!link || !link->meters)
		return false;
	meter = meter_named(link, station);
	return !meter || meter_has_replaced(meter, number);
}

/* The counts of a past interval stay true, and whoever adds them up must not get them twice. */
static bool can_go_stale(const struct publication *own)
{
	if (own->record->flags & (RECORD_COUNTS | RECORD_TEXT))
		return false;
	if (own->value)
		return !(own->value->quality & TL_QUALITY_NOT_TOPICAL);
	return !strcmp(strrchr(own->topic, '/'), "/feedback");
}

static void store_stale(const struct publication *own)
{
	json_object *object = publication_json(own);

	json_add_text(member(object, "quality") ?: json_add_array(object, "quality"), NULL,
		      tl_quality_name(TL_QUALITY_NOT_TOPICAL));
	retained_store(own->record->link, own->topic, json_line(object));
	json_object_put(object);
}

static void erase(const char *link, const char *topic)
{
	retained_store(link, topic, "");
	discovery_withdraw(link, topic);
}

static void judge(void *context, const struct publication *publication)
{
	const struct publication *own = publication->own;
	const char *name = own->record->link;
	const struct link *link = link_named(name);
	char station[STATION_SIZE], topic[TOPIC_SIZE];
	struct row *row = context;

	if (publication->sequence != row->number)
		return;
	row->is_readable = true;
	if (!topic_place(own->topic, station))
		return;
	labels_topic(labels_of(name), own->topic, LABEL_IN_FORCE, topic);
	if (strcmp(topic, row->topic) != 0 || is_of_removed_meter(link, own, station))
		erase(name, row->topic);
	else if (station_is_mute(link, station) && can_go_stale(own))
		store_stale(own);
	else
		discovery_announce(publication);
}

/* The row is copied, as judging it may change the table. Returns false at the review's end. */
static bool review_next(struct review *review)
{
	static const char sql[] = "SELECT " RECORD_COLUMNS ", number, topic FROM last_values\n"
				  "WHERE topic > ? ORDER BY topic LIMIT 1";
	sqlite3_stmt *rows = spool_ask(sql, TEXT(review->cursor));
	struct row row = { .topic = review->cursor };
	struct record record, *copy = NULL;

	if (spool_next(rows) && !strncmp(spool_text(rows, RECORD_COLUMN_COUNT + 1), review->prefix,
					 strlen(review->prefix))) {
		record = log_row(rows);
		copy = record_copy(&record);
		row.number = sqlite3_column_int64(rows, RECORD_COLUMN_COUNT);
		snprintf(review->cursor, TOPIC_SIZE, "%s",
			 spool_text(rows, RECORD_COLUMN_COUNT + 1));
	}
	sqlite3_reset(rows);
	if (!copy)
		return false;
	if (*row.topic != '/')
		labels_walk(labels_of(copy->link), copy, false, judge, &row);
	if (*row.topic == '/' ? !discovery_has(row.topic) : !row.is_readable)
		erase(copy->link, row.topic);
	free(copy);
	return true;
}

/* Returns false if the time has run out. */
static bool go_on_with(struct review **review, uint64_t until)
{
	while (*review && monotonic_ms() < until) {
		if (review_next(*review))
			continue;
		free(*review);
		*review = NULL;
	}
	return !*review;
}

static int on_time(sd_event_source *source, uint64_t time, void *context)
{
	uint64_t until = monotonic_ms() + SLICE_MS;
	bool is_done = true;

	if (!gateway.settings->broker.host)
		return 0;
	if (room_cause()) {
		timer_set(timer, monotonic_ms() + AWAIT_ROOM_MS);
		return 0;
	}
	record_flush();
	for_each_link(link)
		is_done &= go_on_with(&link->review, until);
	if (!go_on_with(&of_all, until) || !is_done)
		timer_set(timer, monotonic_ms() + 1);
	return 0;
}

static void begin(struct review **review, const char *prefix)
{
	if (!gateway.settings->broker.host)
		return;
	*review = *review ?: need_memory(malloc(sizeof(**review)));
	snprintf((*review)->prefix, TOPIC_SIZE, "%s", prefix);
	snprintf((*review)->cursor, TOPIC_SIZE, "%s", prefix);
	timer = timer ?: timer_new(on_time, NULL);
	timer_set(timer, 0);
}

/**
 * retained_review() - have what the broker retains of a link compared with how things are
 * @link: the link
 * @station: the ADDRESS of the station's own topics, or NULL for all stations
 */
void retained_review(struct link *link, const char *station)
{
	char own[TOPIC_SIZE], prefix[TOPIC_SIZE];

	snprintf(own, sizeof(own), "%s/%s/-", link->name, station ?: "0");
	labels_topic(labels_of(link->name), own, LABEL_IN_FORCE, prefix);
	strrchr(prefix, '/')[1] = '\0';
	if (!station || (link->review && strcmp(link->review->prefix, prefix) != 0))
		strchr(prefix, '/')[1] = '\0';
	begin(&link->review, prefix);
}

/* At the start, after the file has been read anew, and after a write has failed. */
void retained_review_all(void)
{
	begin(&of_all, "");
}
