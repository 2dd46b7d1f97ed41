// SPDX-License-Identifier: GPL-2.0-or-later
/* Decides what a client of IEC 104 is sent next: an answer, the news of a loss, or an event. */
#include <stdlib.h>
#include <string.h>

#include "iec104.h"

#define MAX_OWN_ANSWERS	32
#define MAX_ANSWERS	2048
/* An answer keeps its place among the events unless so many wait, or it has waited so long. */
#define FEW_EVENTS	32
#define IN_TURN_MS	200
#define LOSS_PAUSE_MS	10000

#define INTERROGATION		100
#define COUNTER_INTERROGATION	101

/* It came after the record @after, and stays behind that one until @overtakes_at. */
struct answer {
	TAILQ_ENTRY(answer) node;
	int64_t after;
	uint64_t overtakes_at;
	bool is_own;
	struct tl_asdu asdu;
};

void feed_open(struct feed *feed, struct link *link, struct session *session)
{
	feed->link = link;
	feed->session = session;
	TAILQ_INIT(&feed->answers);
}

/* From now on this client gets the events, beginning with those that nobody has acknowledged. */
void feed_start(struct feed *feed)
{
	feed->reader = log_reader(feed->link->name);
	feed->last_mark = 0;
	feed->session->confirmed_mark = 0;
}

void feed_stop(struct feed *feed)
{
	if (!feed->reader)
		return;
	reader_rewind(feed->reader);
	feed->reader->is_connected = false;
	feed->reader->has_loss |= feed->loss.step != LOSS_NONE;
	feed->reader = NULL;
	feed->loss.step = LOSS_NONE;
	feed->part_count = 0;
	feed->next_part = 0;
}

static void forget(struct feed *feed, struct answer *answer)
{
	TAILQ_REMOVE(&feed->answers, answer, node);
	feed->answer_count--;
	feed->own_count -= answer->is_own;
	free(answer);
}

void feed_close(struct feed *feed)
{
	feed_stop(feed);
	for (struct answer *answer = TAILQ_FIRST(&feed->answers), *next; answer; answer = next) {
		next = TAILQ_NEXT(answer, node);
		free(answer);
	}
}

/* The end of an interrogation says that all its values have come, so it overtakes none. */
static uint64_t patience_ends(const struct feed *feed, const struct tl_asdu *asdu)
{
	if ((*asdu->bytes == INTERROGATION || *asdu->bytes == COUNTER_INTERROGATION) &&
	    (asdu->bytes[TL_IEC104_CAUSE] & CAUSE_BITS) == TERMINATION)
		return NO_DEADLINE;
	return feed->reader && feed->reader->waiting <= FEW_EVENTS ? monotonic_ms() + IN_TURN_MS :
								     0;
}

/* @is_own: the gateway gives it, and no station. */
void feed_answer(struct feed *feed, const struct tl_asdu *asdu, bool is_own)
{
	struct answer *answer;

	if (feed->answer_count == MAX_ANSWERS || (is_own && feed->own_count == MAX_OWN_ANSWERS)) {
		feed->session->fault = "it asks faster than it reads";
		return;
	}
	answer = need_memory(malloc(sizeof(*answer)));
	*answer = (struct answer){ .after = the_log.head, .is_own = is_own, .asdu = *asdu,
				   .overtakes_at = is_own ? 0 : patience_ends(feed, asdu) };
	TAILQ_INSERT_TAIL(&feed->answers, answer, node);
	feed->answer_count++;
	feed->own_count += is_own;
}

static bool is_between_records(const struct feed *feed)
{
	return feed->next_part == feed->part_count;
}

/* An answer that overtakes takes the earlier ones along, so that a termination is never first. */
static void send_answers(struct feed *feed, uint64_t now)
{
	int64_t sent = !feed->reader		? INT64_MAX :
		       is_between_records(feed) ? feed->reader->cursor :
						  -1;
	const struct answer *last_due = NULL;
	struct answer *answer, *next;

	TAILQ_FOREACH(answer, &feed->answers, node)
		if (answer->overtakes_at <= now && !answer->is_own)
			last_due = answer;
	for (answer = TAILQ_FIRST(&feed->answers); answer && session_has_room(feed->session);
	     answer = next) {
		bool goes = answer->is_own || answer->after <= sent ||
			    (last_due && answer->overtakes_at != NO_DEADLINE);

		next = TAILQ_NEXT(answer, node);
		last_due = answer == last_due ? NULL : last_due;
		if (!goes)
			continue;
		session_send(feed->session, answer->asdu.bytes, answer->asdu.length, 0, now);
		forget(feed, answer);
	}
}

static void send_parts(struct feed *feed, int64_t number, uint64_t now)
{
	while (!is_between_records(feed) && session_has_room(feed->session)) {
		const struct tl_asdu *part = &feed->parts[feed->next_part++];
		int64_t mark = is_between_records(feed) ? number : 0;

		session_send(feed->session, part->bytes, part->length, mark, now);
		feed->last_mark = mark ?: feed->last_mark;
	}
}

static void add_part(void *context, struct tl_asdu *asdu)
{
	struct feed *feed = context;

	if (feed->part_count < MAX_PARTS)
		feed->parts[feed->part_count++] = *asdu;
}

/* The answers to the gateway's own interrogations pass as background scan. */
static void translate(struct feed *feed, const struct record *record)
{
	struct tl_payload payload = record_payload(record);

	if (record_codec(record))
		tl_iec101_to_104(record_codec(record), &payload, add_part, feed);
	for (struct tl_asdu *part = feed->parts; part < feed->parts + feed->part_count; part++) {
		uint8_t *cause = &part->bytes[TL_IEC104_CAUSE], code = *cause & CAUSE_BITS;

		if (record->flags & RECORD_ASKED)
			part->bytes[ORIGINATOR] = record->flags >> RECORD_ORIGINATOR_SHIFT;
		else if (code >= FIRST_INTERROGATED && code <= LAST_INTERROGATED)
			*cause ^= code ^ BACKGROUND;
	}
}

static bool take_record(void *context, const struct record *record)
{
	uint64_t now = monotonic_ms();
	struct feed *feed = context;

	send_answers(feed, now);
	if (!is_between_records(feed) || !session_has_room(feed->session))
		return false;
	feed->part_count = 0;
	feed->next_part = 0;
	if (record->flags & RECORD_ASDU) {
		feed->parts->length = MIN(record->length, MAX_ASDU);
		memcpy(feed->parts->bytes, record->data, feed->parts->length);
		feed->part_count = 1;
	} else {
		translate(feed, record);
	}
	send_parts(feed, record->sequence, now);
	return true;
}

static void begin_loss(struct feed *feed, uint64_t now)
{
	const char *name = feed->link->name;

	complain("%s: the IEC 104 centre has lost %lld messages, so its points are sent as invalid",
		 name, (long long)spool_number("SELECT count FROM losses WHERE reader = ?",
					       TEXT(name)));
	feed->loss = (struct loss_news){ LOSS_SENDING, -1, 0, 0, now + LOSS_PAUSE_MS };
	feed->reader->has_loss = false;
	/* The values that this brings make them valid again. */
	for_each_station(station, feed->link)
		rounds_restart(station);
}

/* In the place of the lost records, each point of the link is sent as invalid. */
static void send_loss(struct feed *feed, uint64_t now)
{
	static const char sql[] =
		"SELECT station, name, asdu FROM points WHERE link = ? AND (station, name) > (?, ?)\n"
		"ORDER BY station, name";
	sqlite3_stmt *rows = spool_ask(sql, TEXT(feed->link->name), NUMBER(feed->loss.station),
				       NUMBER(feed->loss.name));

	while (feed->loss.step == LOSS_SENDING && session_has_room(feed->session)) {
		if (!spool_next(rows)) {
			feed->loss.step = LOSS_SENT;
			feed->loss.frame = feed->session->sent;
			break;
		}
		feed->loss.station = sqlite3_column_int64(rows, 0);
		feed->loss.name = sqlite3_column_int64(rows, 1);
		session_send(feed->session, sqlite3_column_blob(rows, 2),
			     MIN(sqlite3_column_bytes(rows, 2), MAX_ASDU), 0, now);
	}
	sqlite3_reset(rows);
}

void feed_take_acknowledgements(struct feed *feed)
{
	struct reader *reader = feed->reader;
	int64_t mark = feed->session->confirmed_mark;

	if (!reader)
		return;
	reader->had = mark == feed->last_mark && is_between_records(feed) ? reader->cursor :
									    MAX(reader->had, mark);
	if (feed->loss.step != LOSS_SENT || !session_has_confirmed(feed->session, feed->loss.frame))
		return;
	feed->loss.step = LOSS_NONE;
	if (!reader->has_loss)
		spool_change("DELETE FROM losses WHERE reader = ?", TEXT(reader->name));
}

static uint64_t next_overtaking(const struct feed *feed, uint64_t now)
{
	uint64_t due = NO_DEADLINE;
	const struct answer *answer;

	TAILQ_FOREACH(answer, &feed->answers, node)
		/* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it cannot follow TAILQ_REMOVE(). */
		if (answer->overtakes_at > now)
			due = MIN(due, answer->overtakes_at);
	return due;
}

/* Fills the session's window, and returns when to be called again. */
uint64_t feed_send(struct feed *feed, uint64_t now)
{
	struct reader *reader = feed->reader;
	uint64_t due = NO_DEADLINE;

	send_answers(feed, now);
	if (reader) {
		reader->is_connected = feed->session->is_started;
		send_parts(feed, reader->cursor, now);
	}
	if (reader && reader->is_connected && is_between_records(feed)) {
		if (reader->has_loss && feed->loss.step == LOSS_NONE && now >= feed->loss.again_at)
			begin_loss(feed, now);
		else if (reader->has_loss && now < feed->loss.again_at)
			due = feed->loss.again_at;
		if (feed->loss.step == LOSS_SENDING)
			send_loss(feed, now);
		if (feed->loss.step != LOSS_SENDING &&
		    reader_read(reader, take_record, feed) == READ_SOME)
			due = 0;
		send_answers(feed, now);
	}
	return MIN(due, next_overtaking(feed, now));
}
