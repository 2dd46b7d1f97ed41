// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The topics that the broker refuses. Their messages are copied aside, so that all others go on.
 * From time to time each such topic is tried with its oldest message, and then gets the rest.
 */
#include <stdlib.h>
#include <string.h>

#include "mqtt.h"

#define ROUND_MS		10000
#define LONGEST_ROUND_MS	600000
#define NAMED_TOPICS		3

/**
 * struct round - through the topics, in their order
 * @topic: the one that is being tried, or was tried last; "" before the first
 * @is_trying: @topic has not been refused again yet
 * @is_open: the broker has taken one of its messages
 * @sent: the last of its messages that has been sent
 * @due: when the round goes on
 * @pause_ms: the time between rounds, which grows while a try costs the connection
 */
static struct round {
	char topic[TOPIC_SIZE];
	bool is_trying;
	bool is_open;
	int64_t sent;
	uint64_t due;
	uint64_t pause_ms;
} turn;

static sd_event_source *timer;
static bool has_any, has_changed, has_unstored;

void aside_open(void)
{
	turn.pause_ms = ROUND_MS;
	has_any = spool_first(spool_bind("SELECT 1 FROM aside", NULL));
	has_changed = has_any && gateway.settings->broker.host;
}

bool aside_has(const char *topic)
{
	return has_any && spool_number("SELECT 1 FROM aside WHERE topic = ?", TEXT(topic));
}

/* A @cause of "" is for a topic that is aside already. */
void aside_put(const struct flight *flight, const char *cause)
{
	static const char from_log[] =
		"INSERT OR IGNORE INTO withheld SELECT ?, ?, sequence, " RECORD_FIELDS "\n"
		"FROM log WHERE sequence = ?";
	static const char from_last[] =
		"INSERT OR IGNORE INTO withheld SELECT number, topic, sequence, " RECORD_FIELDS "\n"
		"FROM last_values WHERE topic = ?";

	if (flight->lane == LANE_ASIDE) {
		turn.is_trying &= strcmp(flight->topic, turn.topic) != 0;
		return;
	}
	if (!has_any)
		turn.due = monotonic_ms() + turn.pause_ms;
	has_changed |= *cause && spool_change("INSERT OR IGNORE INTO aside VALUES(?, ?, NULL)",
					      TEXT(flight->topic), TEXT(cause));
	if (flight->state)
		spool_change("UPDATE aside SET state = ? WHERE topic = ?", TEXT(flight->state),
			     TEXT(flight->topic));
	else if (flight->lane == LANE_REFRESH)
		spool_change(from_last, TEXT(flight->topic));
	else
		spool_change(from_log, NUMBER(flight->number), TEXT(flight->topic),
			     NUMBER(flight->record));
	has_any = true;
	has_unstored = true;
	settle_soon();
}

void aside_delivered(const struct flight *flight)
{
	if (flight->state)
		spool_change("UPDATE aside SET state = NULL WHERE topic = ? AND state = ?",
			     TEXT(flight->topic), TEXT(flight->state));
	else
		spool_change("DELETE FROM withheld WHERE number = ?", NUMBER(flight->number));
	turn.is_open = true;
	turn.pause_ms = ROUND_MS;
}

/* Returns false at the end of a round. */
static bool next_topic(void)
{
	sqlite3_stmt *rows = spool_ask("SELECT topic FROM aside WHERE topic > ? ORDER BY 1 LIMIT 1",
				       TEXT(turn.topic));

	turn.is_trying = spool_next(rows);
	snprintf(turn.topic, sizeof(turn.topic), "%s", turn.is_trying ? spool_text(rows, 0) : "");
	sqlite3_reset(rows);
	turn.is_open = false;
	turn.sent = 0;
	if (!turn.is_trying)
		turn.due = monotonic_ms() + turn.pause_ms;
	return turn.is_trying;
}

static bool may_send(void)
{
	return turn.is_trying && (turn.is_open || !flights_oldest(LANE_ASIDE)) &&
	       flights_have_room(LANE_ASIDE);
}

/* Only a topic's last value is retained, as a newer one may have been taken meanwhile. */
static void send_withheld(void)
{
	static const char sql[] =
		"SELECT " RECORD_COLUMNS ", number,\n"
		"number = (SELECT number FROM last_values WHERE topic = ?1)\n"
		"FROM withheld WHERE topic = ?1 AND number > ?2 ORDER BY number";
	sqlite3_stmt *rows = spool_ask(sql, TEXT(turn.topic), NUMBER(turn.sent));

	while (may_send() && spool_next(rows)) {
		struct record record = log_row(rows);

		turn.sent = sqlite3_column_int64(rows, RECORD_COLUMN_COUNT);
		flights_send_one(LANE_ASIDE, &record, turn.sent,
				 sqlite3_column_int(rows, RECORD_COLUMN_COUNT + 1));
	}
	sqlite3_reset(rows);
}

static void try_topic(void)
{
	sqlite3_stmt *rows;

	send_withheld();
	if (!may_send() || flights_oldest(LANE_ASIDE))
		return;
	rows = spool_ask("SELECT state FROM aside WHERE topic = ? AND state NOT NULL",
			 TEXT(turn.topic));
	if (spool_next(rows)) {
		flights_send_state(LANE_ASIDE, turn.topic, spool_text(rows, 0));
	} else {
		/* A failed transaction may have brought delivered messages back. */
		has_changed |= spool_change("DELETE FROM aside WHERE topic = ?1 AND NOT EXISTS\n"
					    "(SELECT 1 FROM withheld WHERE topic = ?1)",
					    TEXT(turn.topic));
		turn.is_trying = false;
		settle_soon();
	}
	sqlite3_reset(rows);
}

void aside_retry(void)
{
	if (!has_any)
		return;
	if (!turn.is_trying && !flights_oldest(LANE_ASIDE) && monotonic_ms() >= turn.due)
		next_topic();
	if (turn.is_trying)
		try_topic();
	if (!turn.is_trying && !flights_oldest(LANE_ASIDE))
		settle_at(&timer, turn.due);
}

/* The connection has ended. If a try may have caused that, the next one waits for longer. */
void aside_interrupted(bool is_its_doing)
{
	turn.is_trying = false;
	if (is_its_doing && !turn.is_open) {
		turn.pause_ms = MIN(2 * turn.pause_ms, LONGEST_ROUND_MS);
		turn.due = monotonic_ms() + turn.pause_ms;
	}
}

static void word_alarm(void)
{
	static const char sql[] =
		"SELECT (SELECT count(*) FROM aside),\n"
		"group_concat(ltrim(iif(topic LIKE '/%', '', ?1 || '/') || topic, '/'), ', '), cause\n"
		"FROM (SELECT topic, cause FROM aside LIMIT " SQL(NAMED_TOPICS) ")";
	sqlite3_stmt *rows = spool_ask(sql, TEXT(gateway.settings->broker.prefix ?: ""));
	int64_t count = spool_next(rows) ? sqlite3_column_int64(rows, 0) : 0;
	char more[48] = "";

	if (count > NAMED_TOPICS)
		snprintf(more, sizeof(more), " and %lld more", (long long)count - NAMED_TOPICS);
	if (count)
		alarm_raise("", "topic", "error",
			    "the broker refuses %s%s, whose messages wait in the spool: %s",
			    spool_text(rows, 1), more, spool_text(rows, 2));
	else
		alarm_clear("", "topic");
	sqlite3_reset(rows);
	has_any = count;
}

/* Returns false if messages were not stored aside after all. The readers have then gone back. */
bool aside_settled(bool stored)
{
	bool is_whole = stored || !has_unstored;

	has_unstored = false;
	if (!is_whole && the_log.broker->is_connected)
		publisher_end(false);
	if (!is_whole) {
		the_log.broker->had = the_log.broker->place;
		the_log.results->had = the_log.results->place;
		reader_rewind(the_log.broker);
		reader_rewind(the_log.results);
	}
	if (has_changed && stored) {
		has_changed = false;
		word_alarm();
	}
	return is_whole;
}
