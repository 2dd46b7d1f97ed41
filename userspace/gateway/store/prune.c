// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Makes room in the log, a slice at a time, so that the intake is never held up for long. Each
 * kind of record has a cursor, before which nothing more can go.
 */
#include <sys/param.h>

#include "common/signals.h"
#include "log.h"

#define TURN_MS		20
/* The shares of the limit that these may take at the cost of the rest. */
#define KEPT_SHARE	10
#define LAST_SHARE	4
#define POINTS_SHARE	8

#define READINGS	(RECORD_DAILY | RECORD_MONTHLY)

enum { FLEETING, PLAIN, KEPT, STRAY, UNREAD, CURSORS };

static int64_t cursors[CURSORS];

/* A reader has had the records behind this number. */
void prune_again_from(int64_t sequence)
{
	for (int i = FLEETING; i <= KEPT; i++)
		cursors[i] = MIN(cursors[i], sequence);
}

/* Other readers are live now. */
void prune_unread_anew(void)
{
	cursors[STRAY] = 0;
	cursors[UNREAD] = 0;
}

static int64_t slice_rows(uint64_t limit)
{
	return MIN((int64_t)(limit >> 15) + 8, 2000);
}

/* The last number of the next slice behind a cursor. */
static int64_t slice_end(int kind, uint64_t limit)
{
	static const char of_all[] =
		"SELECT sequence FROM log WHERE sequence > ? ORDER BY 1 LIMIT 1 OFFSET ?";
	static const char of_kept[] =
		"SELECT sequence FROM log INDEXED BY kept WHERE " IS_KEPT "\n"
		"AND sequence > ? ORDER BY 1 LIMIT 1 OFFSET ?";
	int64_t end = spool_number(kind == KEPT ? of_kept : of_all, NUMBER(cursors[kind]),
				   NUMBER(slice_rows(limit)));

	return end ? MIN(end, the_log.committed) : the_log.committed;
}

#define IS_HAD \
	"sequence > ?1 AND sequence <= ?2\n" \
	"AND NOT (flags & " SQL(RECORD_FOR_BROKER) " AND sequence > ?3)\n" \
	"AND NOT (flags & " SQL(RECORD_FOR_CENTRE) " AND sequence > coalesce((SELECT place\n" \
	"FROM places WHERE reader = (SELECT text FROM names WHERE id = log.link)), 0))"

static void prune_slice(int kind, uint64_t limit)
{
	static const char of_kind[] =
		"DELETE FROM log WHERE " IS_HAD "\n"
		"AND flags & (" SQL(RECORD_FLEETING) " | " SQL(RECORD_KEPT) " |\n"
		SQL(READINGS) ") = ?4";
	static const char kept_size[] =
		"SELECT total(length(data) + ?4) FROM log INDEXED BY kept WHERE " IS_KEPT "\n"
		"AND " IS_HAD;
	static const char of_kept[] = "DELETE FROM log INDEXED BY kept WHERE " IS_KEPT
				      " AND " IS_HAD;
	int64_t from = cursors[kind], end = slice_end(kind, limit);

	if (kind == KEPT) {
		the_log.kept_bytes -= spool_number(kept_size, NUMBER(from), NUMBER(end),
						   NUMBER(the_log.results->place),
						   NUMBER(RECORD_OVERHEAD));
		spool_change(of_kept, NUMBER(from), NUMBER(end), NUMBER(the_log.results->place));
	} else {
		spool_change(of_kind, NUMBER(from), NUMBER(end), NUMBER(the_log.broker->place),
			     NUMBER(kind == FLEETING ? RECORD_FLEETING : 0));
	}
	cursors[kind] = end;
}

/* A few series each time are looked at, in turn, for whether they still have a record. */
static void prune_series(void)
{
	static const char sql[] =
		"DELETE FROM series WHERE id > ?1 AND id <= ?2 AND NOT EXISTS\n"
		"(SELECT 1 FROM log WHERE series = series.id AND series IS NOT NULL)\n"
		"RETURNING instr(points, char(10)) > 1";
	static int64_t cursor;
	int64_t end = spool_number("SELECT id FROM series WHERE id > ? LIMIT 1 OFFSET 255",
				   NUMBER(cursor));
	int64_t mixed = spool_fact("mixed series");
	sqlite3_stmt *rows;

	if (!spool_is_changing())
		return;
	rows = spool_ask(sql, NUMBER(cursor), NUMBER(end ?: INT64_MAX));
	while (spool_next(rows))
		mixed -= sqlite3_column_int(rows, 0);
	spool_set_fact("mixed series", MAX(mixed, 0));
	cursor = end;
}

static void note_loss(struct reader *reader, const struct record *record, int64_t count)
{
	static const char sql[] =
		"INSERT INTO losses VALUES(?1, ?2, ?3, ?4, ?4) ON CONFLICT DO UPDATE\n"
		"SET count = count + ?3, first = min(first, ?4), last = max(last, ?4)";

	spool_change(sql, TEXT(reader->name), TEXT(record->link), NUMBER(count),
		     NUMBER(record->time_ns));
	reader->has_loss = true;
}

/* The messages of a refused topic are those of a reader that is behind, while the rest is live. */
static bool lose_withheld(uint64_t limit)
{
	sqlite3_stmt *rows = spool_ask("SELECT " RECORD_COLUMNS ", number FROM withheld LIMIT ?",
				       NUMBER(slice_rows(limit)));
	int64_t last = 0;

	while (spool_next(rows)) {
		struct record record = log_row(rows);

		note_loss(the_log.broker, &record, 1);
		last = sqlite3_column_int64(rows, RECORD_COLUMN_COUNT);
	}
	return last && spool_change("DELETE FROM withheld WHERE number <= ?", NUMBER(last));
}

/* Returns the strongest need that a reader has of the record, which is gone unless that is kept. */
static enum need lose_record(const struct record *record, loss_judge *judge)
{
	struct reader *readers[] = {
		record->flags & RECORD_FOR_BROKER ? the_log.broker : NULL,
		record->flags & RECORD_FOR_CENTRE ? log_reader(record->link) : NULL,
	};
	enum need need = record_is_erasure(record) ? NEED_HELD : NEED_MAY_LOSE;

	for (int i = 0; i < 2; i++) {
		if (readers[i] && record->sequence <= readers[i]->place)
			readers[i] = NULL;
		/* What is on its way will most likely arrive, and must not count as lost. */
		if (readers[i])
			need = MIN(need, record->sequence <= readers[i]->cursor ?
					 NEED_HELD : judge(readers[i], record->link));
	}
	if (need != NEED_MAY_LOSE)
		return need;
	for (int i = 0; i < 2; i++) {
		if (!readers[i])
			continue;
		note_loss(readers[i], record, i ? 1 : record->count);
		reader_count(readers[i], -1, -(int64_t)record->length);
	}
	/* A reading stays in the history, although its readers lose it. */
	if (!(record->flags & READINGS))
		spool_change("DELETE FROM log WHERE sequence = ?", NUMBER(record->sequence));
	else if (readers[0] || readers[1])
		spool_change("UPDATE log SET flags = flags & ~? WHERE sequence = ?",
			     NUMBER(RECORD_FOR_BROKER | RECORD_FOR_CENTRE),
			     NUMBER(record->sequence));
	return need;
}

/* Returns false at the first record that a live reader is about to get. */
static bool lose_slice(int kind, uint64_t limit, loss_judge *judge)
{
	static const char sql[] =
		"SELECT " RECORD_COLUMNS " FROM log\n"
		"WHERE sequence > ? AND sequence <= ? AND NOT " IS_KEPT;
	int64_t end = slice_end(kind, limit);
	sqlite3_stmt *rows = spool_ask(sql, NUMBER(cursors[kind]), NUMBER(end));

	while (spool_next(rows)) {
		struct record record = log_row(rows);

		if (lose_record(&record, judge) == NEED_LIVE) {
			cursors[kind] = record.sequence - 1;
			sqlite3_reset(rows);
			return false;
		}
	}
	cursors[kind] = end;
	return end < the_log.committed;
}

static enum need judge_stray(const struct reader *reader, const char *link)
{
	return reader->is_configured ? NEED_HELD : NEED_MAY_LOSE;
}

/* What waits for a reader that has left the file goes first, or it would stay for ever. */
static bool lose_strays(uint64_t limit)
{
	for (const struct reader *reader = the_log.readers; reader; reader = reader->next)
		if (!reader->is_configured && reader->waiting && reader != the_log.results)
			return cursors[STRAY] < the_log.committed &&
			       lose_slice(STRAY, limit, judge_stray);
	return false;
}

#define DELETE_OLDEST(index, term) \
	"DELETE FROM log WHERE sequence IN (SELECT sequence FROM log INDEXED BY " index "\n" \
	"WHERE " term " AND " IS_HAD " ORDER BY 1 LIMIT ?4) RETURNING length(data)"

/* Returns true if it has deleted any. */
static bool prune_oldest(const char *sql, int64_t *bytes, uint64_t limit)
{
	sqlite3_stmt *rows;
	int64_t before = *bytes;

	/* A statement that is only asked would be a transaction of its own. */
	spool_set_fact("head", the_log.head);
	rows = spool_ask(sql, NUMBER(0), NUMBER(the_log.committed), NUMBER(the_log.broker->place),
			 NUMBER(slice_rows(limit) / 8));
	while (spool_next(rows))
		*bytes -= sqlite3_column_int64(rows, 0) + RECORD_OVERHEAD;
	return *bytes != before;
}

/**
 * prune_readings() - bring the meters' readings closer to their share; true if any has gone
 * @limit: of the spool at present
 * @lasting_limit: as the file sets it. A disk that is full for a while costs no monthly reading.
 */
bool prune_readings(uint64_t limit, uint64_t lasting_limit)
{
	static const char of_daily[] = DELETE_OLDEST("daily", IS_DAILY);
	static const char of_monthly[] = DELETE_OLDEST("monthly", IS_MONTHLY);
	int64_t lasting_share = (int64_t)lasting_limit / READINGS_SHARE;

	if (the_log.daily_bytes > 0 &&
	    the_log.daily_bytes + the_log.monthly_bytes > (int64_t)limit / READINGS_SHARE)
		return prune_oldest(of_daily, &the_log.daily_bytes, limit);
	/* A write that has failed leaves the count too high. */
	if (the_log.monthly_bytes > lasting_share)
		the_log.monthly_bytes = log_monthly_bytes(0);
	return the_log.monthly_bytes > lasting_share &&
	       prune_oldest(of_monthly, &the_log.monthly_bytes, limit);
}

/* Deletes what all its readers have had, the oldest first, until the store is below @size. */
enum pruning prune_history(uint64_t size, uint64_t limit)
{
	uint64_t until = monotonic_ms() + TURN_MS;

	if (spool_size() < size)
		return PRUNED_ENOUGH;
	do {
		int kind = the_log.kept_bytes > (int64_t)limit / KEPT_SHARE &&
			   cursors[KEPT] < the_log.committed ? KEPT :
			   cursors[FLEETING] < the_log.committed ? FLEETING : PLAIN;

		if (lose_strays(limit))
			continue;
		if (cursors[kind] >= the_log.committed)
			return PRUNED_ALL;
		prune_slice(kind, limit);
		prune_series();
	} while (spool_size() >= size && monotonic_ms() < until);
	return spool_size() < size ? PRUNED_ENOUGH : PRUNED_SOME;
}

/* Takes the oldest records from the readers that may lose them, and notes that for each. */
enum pruning prune_unread(uint64_t size, uint64_t limit, loss_judge *judge)
{
	uint64_t until = monotonic_ms() + TURN_MS;

	while (spool_size() >= size) {
		if (monotonic_ms() >= until)
			return PRUNED_SOME;
		if (!lose_withheld(limit) && !lose_slice(UNREAD, limit, judge))
			return spool_size() < size ? PRUNED_ENOUGH : PRUNED_ALL;
	}
	return PRUNED_ENOUGH;
}

/* Keeps the tables that have a row for each point to their shares. Returns true if it had to. */
bool prune_last_values(uint64_t limit)
{
	static const char oldest[] =
		"DELETE FROM last_values WHERE number <= (SELECT number FROM\n"
		"(SELECT number, sum(length(topic) + length(data) + 40) OVER (ORDER BY number DESC)\n"
		"AS size FROM last_values) WHERE size > ? LIMIT 1)";
	static const char surplus[] =
		"DELETE FROM points WHERE (link, station, name) >= (SELECT link, station, name\n"
		"FROM points ORDER BY link, station, name LIMIT 1 OFFSET ?)";
	static const char size[] =
		"SELECT total(length(topic) + length(data) + 40) FROM last_values";
	bool is_over = spool_first(spool_bind(size, NULL)) > (int64_t)limit / LAST_SHARE;
	int64_t most_points = (int64_t)limit / POINTS_SHARE / 40;

	if (is_over)
		spool_change(oldest, NUMBER(limit / LAST_SHARE * 3 / 4));
	if (spool_first(spool_bind("SELECT count(*) FROM points", NULL)) > most_points)
		is_over |= spool_change(surplus, NUMBER(most_points)) > 0;
	return is_over;
}
