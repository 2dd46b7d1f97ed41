// SPDX-License-Identifier: GPL-2.0-or-later
/* Decides what the broker is sent next. */
#include <stdlib.h>
#include <string.h>

#include "mqtt.h"

/* What the broker has acknowledged is noted on the disk at the latest after so long. */
#define NOTE_MS		200
#define LOSS_PAUSE_MS	1000

static bool status_is_untold, alarms_are_untold;
static sd_event_source *pacer, *noter;
static uint64_t note_at;

/**
 * struct refresh - the last values are being sent again
 * @topic: the last that has been looked at; NULL if there is no refresh
 * @after: the broker has those up to this number
 * @until: those up to this number are sent. Later ones only if the log no longer has them.
 */
static struct refresh {
	char *topic;
	int64_t after;
	int64_t until;
} refresh;

/* The broker has missed no value up to this number. */
static int64_t whole_until = -1;

void publisher_tell_status(void)
{
	status_is_untold = true;
}

void publisher_tell_alarms(void)
{
	alarms_are_untold = true;
}

static void send_state(const char *link, const char *name, json_object *object)
{
	char topic[TOPIC_SIZE];

	snprintf(topic, sizeof(topic), "%s%s%s", link, *link ? "/" : "", name);
	flights_send_state(LANE_STATE, topic, json_line(object));
	json_object_put(object);
}

static void send_alarms(const char *link)
{
	json_object *object = record_new(*link ? link : NULL, 0);

	json_add_alarms(object, link);
	send_state(link, "alarms", object);
}

/* Clears the flag if the message can go now. */
static bool is_due(bool *is_untold)
{
	bool goes = *is_untold && flights_have_room(LANE_STATE);

	*is_untold &= !goes;
	return goes;
}

static void send_states(void)
{
	if (is_due(&alarms_are_untold))
		send_alarms("");
	if (is_due(&status_is_untold)) {
		json_object *status = record_new(NULL, 0);

		json_add_flag(status, "online", true);
		json_add_flag(status, "taking", !room_cause());
		if (room_cause())
			json_add_text(status, "cause", room_cause());
		send_state("", "status", status);
	}
	for_each_link(link) {
		if (is_due(&link->is_untold))
			send_state(link->name, "state", report_link(link));
		if (is_due(&link->alarms_are_untold))
			send_alarms(link->name);
	}
}

static void begin_refresh(int64_t after, int64_t until)
{
	refresh.after = refresh.topic ? MIN(refresh.after, after) : after;
	refresh.until = refresh.topic ? MAX(refresh.until, until) : until;
	free(refresh.topic);
	refresh.topic = need_memory(strdup(""));
}

/* Only values that have left the log for us: the others will come in their turn. */
static void send_refresh(void)
{
	static const char sql[] =
		"SELECT " RECORD_COLUMNS ", number, topic FROM last_values\n"
		"WHERE topic > ? AND number > ? AND (number <= ? OR\n"
		"NOT EXISTS (SELECT 1 FROM log WHERE log.sequence = last_values.sequence))\n"
		"ORDER BY topic";
	sqlite3_stmt *rows = refresh.topic ? spool_ask(sql, TEXT(refresh.topic),
						       NUMBER(refresh.after),
						       NUMBER(refresh.until)) : NULL;

	while (refresh.topic && flights_have_room(LANE_REFRESH)) {
		struct record record;

		free(refresh.topic);
		refresh.topic = NULL;
		if (!spool_next(rows))
			break;
		record = log_row(rows);
		refresh.topic = need_memory(strdup(spool_text(rows, RECORD_COLUMN_COUNT + 1)));
		flights_send_one(LANE_REFRESH, &record,
				 sqlite3_column_int64(rows, RECORD_COLUMN_COUNT), true);
	}
	sqlite3_reset(rows);
}

static void send_message(void *lane, const struct publication *publication)
{
	flights_send(*(enum lane *)lane, publication, publication->is_retained);
}

/* Messages that are set aside take no room in the window, so the records are counted too. */
static unsigned int records_left;

static bool take_record(void *lane, const struct record *record)
{
	if (!flights_have_room(*(enum lane *)lane))
		return false;
	if (!records_left) {
		settle_soon();
		return false;
	}
	records_left--;
	naming_walk(record, send_message, lane);
	return true;
}

static void send_log(struct reader *reader, enum lane lane)
{
	records_left = 2 * WINDOW;
	if (reader_read(reader, take_record, &lane) == READ_SOME)
		settle_soon();
}

void publisher_fill(void)
{
	/* A refresh goes before a backlog, but not before live values. */
	bool is_live = the_log.broker->waiting <= WINDOW;

	flights_earn();
	send_states();
	send_log(the_log.results, LANE_RESULTS);
	if (!flights_are_few())
		return;
	if (!is_live)
		send_refresh();
	send_log(the_log.broker, LANE_VALUES);
	send_refresh();
	aside_retry();
	replay_send();
	settle_at(&pacer, flights_rest());
}

static void note_progress(struct reader *reader, enum lane lane)
{
	const struct flight *oldest = flights_oldest(lane);

	reader->had = oldest ? MAX(reader->had, oldest->record - 1) : reader->cursor;
}

void publisher_note_progress(void)
{
	note_progress(the_log.broker, LANE_VALUES);
	note_progress(the_log.results, LANE_RESULTS);
}

static void store_losses(void)
{
	sqlite3_stmt *rows =
		spool_ask("SELECT link, count, first, last FROM losses WHERE reader = ?",
			  TEXT(BROKER_READER));

	while (spool_next(rows)) {
		const char *link = spool_text(rows, 0);
		json_object *object = record_new(link, 0);

		json_add_number(object, "count", sqlite3_column_int64(rows, 1));
		json_add_seconds(object, "since", sqlite3_column_int64(rows, 2));
		json_add_seconds(object, "until", sqlite3_column_int64(rows, 3));
		complain("%s: the broker has lost %lld messages", link,
			 sqlite3_column_int64(rows, 1));
		record_result(object, link, "lost");
	}
	spool_change("DELETE FROM losses WHERE reader = ?", TEXT(BROKER_READER));
}

/* A loss is told once the broker is back, so that a long absence has one message a link. */
static void tell_losses(void)
{
	static sd_event_source *timer;
	static uint64_t again_at;
	struct reader *reader = the_log.broker;

	if (!reader->has_loss || whole_until < 0)
		whole_until = reader->had;
	if (!reader->has_loss || !reader->is_connected)
		return;
	/* The flag stays until a commit has shown that the rows are gone. */
	reader->has_loss =
		spool_number("SELECT 1 FROM losses WHERE reader = ?", TEXT(reader->name));
	if (reader->has_loss && monotonic_ms() >= again_at) {
		again_at = monotonic_ms() + LOSS_PAUSE_MS;
		store_losses();
		begin_refresh(whole_until, 0);
	}
	if (reader->has_loss)
		settle_at(&timer, again_at);
}

/* Before each commit. Returns true if the broker's places are worth a write of their own. */
bool publisher_store(void)
{
	uint64_t now = monotonic_ms();

	if (the_log.broker->is_connected)
		publisher_note_progress();
	tell_losses();
	if (the_log.broker->had <= the_log.broker->place &&
	    the_log.results->had <= the_log.results->place) {
		note_at = 0;
	} else if (!note_at) {
		note_at = now + NOTE_MS;
		settle_at(&noter, note_at);
	} else if (now >= note_at) {
		note_at = 0;
		return true;
	}
	return false;
}

void publisher_begin(bool has_session)
{
	flights_earn();
	the_log.broker->is_connected = true;
	the_log.results->is_connected = true;
	status_is_untold = true;
	alarms_are_untold = true;
	for_each_link(link) {
		link->is_untold = true;
		link->alarms_are_untold = true;
	}
	if (!has_session)
		begin_refresh(0, the_log.broker->had);
}

void publisher_end(bool is_brokers_doing)
{
	if (refresh.topic || flights_oldest(LANE_REFRESH))
		begin_refresh(refresh.after, refresh.until);
	flights_abandon(is_brokers_doing);
	the_log.broker->is_connected = false;
	the_log.results->is_connected = false;
	reader_rewind(the_log.broker);
	reader_rewind(the_log.results);
}
