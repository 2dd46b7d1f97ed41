// SPDX-License-Identifier: GPL-2.0-or-later
/* Hands each reader its records, and keeps its place and the count of what it has yet to get. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "common/signals.h"
#include "log.h"

/* So many numbers are searched for a reader's records at a time. */
#define SLICE	20000

/* The records of a reader, with its mask, its flags and its link as parameters 3 to 5. */
#define IS_ITS \
	"sequence > ?1 AND sequence <= ?2 AND flags & ?3 = ?4\n" \
	"AND (?5 = '' OR link = (SELECT id FROM names WHERE text = ?5))"

static sqlite3_stmt *ask(const char *sql, const struct reader *reader, int64_t after, int64_t until)
{
	return spool_ask(sql, NUMBER(after), NUMBER(until), NUMBER(reader->mask),
			 NUMBER(reader->flags), TEXT(*reader->name == '/' ? "" : reader->name));
}

struct reader *log_reader(const char *name)
{
	bool is_centre = *name != '/';
	struct reader *reader;
	int64_t place;

	for (reader = the_log.readers; reader; reader = reader->next)
		if (!strcmp(reader->name, name))
			return reader;
	place = spool_number("SELECT place FROM places WHERE reader = ?", TEXT(name));
	reader = need_memory(malloc(sizeof(*reader)));
	*reader = (struct reader){
		.next = the_log.readers,
		.name = need_memory(strdup(name)),
		.mask = is_centre ? RECORD_FOR_CENTRE : RECORD_FOR_BROKER | RECORD_KEPT,
		.flags = is_centre ? RECORD_FOR_CENTRE :
			 RECORD_FOR_BROKER | (strcmp(name, RESULTS_READER) ? 0 : RECORD_KEPT),
		.cursor = place, .had = place, .place = place, .stored_place = place,
		.has_loss = spool_number("SELECT 1 FROM losses WHERE reader = ?", TEXT(name)),
	};
	the_log.readers = reader;
	return reader;
}

void reader_count(struct reader *reader, int64_t count, int64_t length)
{
	reader->waiting = MAX(reader->waiting + count, 0);
	reader->bytes = MAX(reader->bytes + length + count * RECORD_OVERHEAD, 0);
}

/* Adds a reader's records in a span to its count, times @sign. */
static void count_span(struct reader *reader, int64_t after, int64_t until, int sign)
{
	static const char of_all[] = "SELECT count(*), total(length(data)) FROM log WHERE " IS_ITS;
	static const char of_kept[] =
		"SELECT count(*), total(length(data)) FROM log INDEXED BY kept\n"
		"WHERE " IS_KEPT " AND " IS_ITS;
	sqlite3_stmt *rows =
		ask(reader == the_log.results ? of_kept : of_all, reader, after, until);

	if (spool_next(rows))
		reader_count(reader, sign * sqlite3_column_int64(rows, 0),
			     sign * sqlite3_column_int64(rows, 1));
	sqlite3_reset(rows);
}

/* All centres are counted in one pass. */
void readers_open(void)
{
	static const char of_centres[] =
		"SELECT names.text, count(*), total(length(data)) FROM log\n"
		"CROSS JOIN names ON id = link LEFT JOIN places ON reader = names.text\n"
		"WHERE flags & ? AND sequence > coalesce(place, 0) GROUP BY link";
	sqlite3_stmt *rows = spool_ask(of_centres, NUMBER(RECORD_FOR_CENTRE));

	while (spool_next(rows))
		reader_count(log_reader(spool_text(rows, 0)), sqlite3_column_int64(rows, 1),
			     sqlite3_column_int64(rows, 2));
	the_log.broker = log_reader(BROKER_READER);
	the_log.results = log_reader(RESULTS_READER);
	count_span(the_log.broker, the_log.broker->place, the_log.head, 1);
	count_span(the_log.results, the_log.results->place, the_log.head, 1);
}

/* To pass over the records of others needs no word on the disk. */
static void pass_over(struct reader *reader, int64_t until)
{
	if (reader->stored_place == reader->cursor) {
		reader->had = until;
		reader->place = until;
		reader->stored_place = until;
	}
	reader->cursor = until;
}

static int64_t slice_end(const struct reader *reader)
{
	static const char sql[] = "SELECT min(sequence) FROM log WHERE sequence > ?";

	if (reader == the_log.results || the_log.committed - reader->cursor <= SLICE)
		return the_log.committed;
	return MIN((spool_number(sql, NUMBER(reader->cursor)) ?: the_log.committed) + SLICE,
		   the_log.committed);
}

/* Gives @take the next of a reader's records that are on the disk. */
enum reading_end reader_read(struct reader *reader, record_taker *take, void *context)
{
	static const char of_all[] = "SELECT " RECORD_COLUMNS " FROM log WHERE " IS_ITS
				     " ORDER BY 1";
	static const char of_kept[] =
		"SELECT " RECORD_COLUMNS " FROM log INDEXED BY kept\n"
		"WHERE " IS_KEPT " AND " IS_ITS " ORDER BY 1";
	int64_t end = slice_end(reader);
	sqlite3_stmt *rows = reader->cursor >= end ? NULL :
		ask(reader == the_log.results ? of_kept : of_all, reader, reader->cursor, end);

	while (spool_next(rows)) {
		struct record record = log_row(rows);

		pass_over(reader, record.sequence - 1);
		if (!take(context, &record)) {
			sqlite3_reset(rows);
			return READ_NO_ROOM;
		}
		reader->cursor = record.sequence;
	}
	/* A query that has failed has not shown that there is nothing more. */
	if (spool_has_failed())
		return READ_NO_ROOM;
	pass_over(reader, MAX(end, reader->cursor));
	if (end < the_log.committed)
		return READ_SOME;
	reader->caught_up_at = monotonic_ms();
	return READ_ALL;
}

/* What the reader has not acknowledged will be given again. */
void reader_rewind(struct reader *reader)
{
	reader->cursor = reader->had;
	prune_unread_anew();
}

void reader_store(struct reader *reader)
{
	if (reader->had <= reader->place)
		return;
	count_span(reader, reader->place, reader->had, -1);
	prune_again_from(reader->place);
	reader->place = reader->had;
	spool_change("REPLACE INTO places VALUES(?, ?)", TEXT(reader->name), NUMBER(reader->place));
}

/* A failed transaction leaves the counts too high or too low, until the reader has had all. */
void reader_settled(struct reader *reader, bool stored)
{
	if (stored)
		reader->stored_place = reader->place;
	else
		reader->place = reader->stored_place;
	if (reader->place >= the_log.head) {
		reader->waiting = 0;
		reader->bytes = 0;
	}
}
