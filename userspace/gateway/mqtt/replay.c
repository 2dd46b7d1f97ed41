// SPDX-License-Identifier: GPL-2.0-or-later
/* Publishes a span of numbers again, for a subscriber that has missed them. */
#include <string.h>

#include "mqtt.h"

#define MAX_REPLAYS	16

/* @next is the first number that has not been sent, and @count how many have. */
static struct replay {
	int64_t first;
	int64_t last;
	int64_t next;
	int64_t count;
} replays[MAX_REPLAYS];

static unsigned int replay_count;

static void tell(const struct replay *replay, const char *error)
{
	json_object *object = record_new(NULL, 0);

	if (replay) {
		json_add_number(object, "first", replay->first);
		json_add_number(object, "last", replay->last);
	}
	if (error)
		json_add_text(object, "error", error);
	else
		json_add_number(object, "count", replay->count);
	/* Its acknowledgement finds no flight, and is passed over. */
	if (flights_have_room(LANE_STATE) && !aside_has("replayed"))
		broker_publish("replayed", json_line(object), false);
	json_object_put(object);
}

static bool read_number(json_object *request, const char *key, int64_t *number)
{
	json_object *value;

	if (!json_find(request, key, &value) || !json_object_is_type(value, json_type_int))
		return false;
	*number = json_object_get_int64(value);
	return *number >= 0;
}

void replay_ask(const char *text, size_t length, bool is_retained)
{
	struct line line = { .length = MIN(length, MAX_LINE + 1) };
	struct replay replay = {};
	struct order order = {};

	memcpy(line.text, text, line.length);
	if (!order_open(&order, &line))
		tell(NULL, order.why);
	else if (!read_number(order.json, "first", &replay.first) ||
		 !read_number(order.json, "last", &replay.last) || replay.first > replay.last)
		tell(NULL, "first and last must be sequence numbers, the lower one first");
	else if (is_retained)
		tell(&replay, "a request must not be retained");
	else if (replay_count == MAX_REPLAYS)
		tell(&replay, SQL(MAX_REPLAYS) " replays wait already");
	else
		replays[replay_count++] =
			(struct replay){ replay.first, replay.last, replay.first, 0 };
	json_object_put(order.json);
}

static void send_message(void *context, const struct publication *publication)
{
	struct replay *replay = context;

	if (publication->sequence < replay->next || publication->sequence > replay->last ||
	    record_is_erasure(publication->record) || *publication->topic == '/')
		return;
	flights_send(LANE_REPLAY, publication, false);
	replay->count++;
}

/* Returns true at its end. What the broker has yet to get comes in its turn anyway. */
static bool send_more(struct replay *replay)
{
	static const char sql[] =
		"SELECT " RECORD_COLUMNS " FROM log WHERE sequence <= ?2 AND sequence >=\n"
		"coalesce((SELECT max(sequence) FROM log WHERE sequence <= ?1), 0) ORDER BY 1";
	sqlite3_stmt *rows = spool_ask(sql, NUMBER(replay->next),
				       NUMBER(MIN(replay->last, the_log.broker->cursor)));

	for (unsigned int left = 4 * WINDOW; left && flights_have_room(LANE_REPLAY); left--) {
		struct record record;

		if (!spool_next(rows))
			return true;
		record = log_row(rows);
		if (record.flags & RECORD_FOR_BROKER)
			naming_walk(&record, send_message, replay);
		replay->next = MAX(replay->next, record.sequence + record.count);
		if (left == 1)
			settle_soon();
	}
	sqlite3_reset(rows);
	return false;
}

void replay_send(void)
{
	while (replay_count && send_more(replays) && !flights_oldest(LANE_REPLAY)) {
		tell(replays, NULL);
		memmove(replays, replays + 1, --replay_count * sizeof(*replays));
	}
}

/* The broker may not have had this number, and those after it. */
void replay_rewind(int64_t number)
{
	replays->next = number;
}
