// SPDX-License-Identifier: GPL-2.0-or-later
/* Adds records to the log. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "log.h"

/* A station may pack its events in ever new ways, which must not each get a series. */
#define MAX_MIXED_SERIES	8192

struct log the_log;

/* FNV-1a, which begins anew from 0. */
int64_t log_hash(int64_t hash, const char *text)
{
	uint64_t sum = hash ? (uint64_t)hash : 0xcbf29ce484222325ULL;

	while (*text)
		sum = (sum ^ (uint8_t)*text++) * 0x100000001b3ULL;
	return (int64_t)sum;
}

/* The number that stands for a link's name or a text of settings; 0 for "". */
int64_t log_name(const char *text)
{
	static const char find[] = "SELECT id FROM names WHERE text = ?";
	int64_t id = *text ? spool_number(find, TEXT(text)) : 0;

	if (id || !*text)
		return id;
	spool_change("INSERT INTO names VALUES(NULL, ?)", TEXT(text));
	return spool_number(find, TEXT(text));
}

/* What the monthly readings take that have arrived from a second on. */
int64_t log_monthly_bytes(int64_t since)
{
	static const char sql[] = "SELECT total(length(data) + ?) FROM log INDEXED BY monthly\n"
				  "WHERE " IS_MONTHLY " AND second >= ?";

	return spool_number(sql, NUMBER(RECORD_OVERHEAD), NUMBER(since));
}

void log_open(void)
{
	static const char of_daily[] =
		"SELECT total(length(data) + ?) FROM log INDEXED BY daily WHERE " IS_DAILY;
	static const char last[] = "SELECT sequence + count - 1 FROM log ORDER BY sequence DESC";
	static const char of_kept[] =
		"SELECT total(length(data) + ?) FROM log INDEXED BY kept WHERE " IS_KEPT;

	the_log.head = MAX(spool_fact("head"), spool_first(spool_bind(last, NULL)));
	the_log.committed = the_log.head;
	the_log.kept_bytes = spool_number(of_kept, NUMBER(RECORD_OVERHEAD));
	the_log.daily_bytes = spool_number(of_daily, NUMBER(RECORD_OVERHEAD));
	the_log.monthly_bytes = log_monthly_bytes(0);
	readers_open();
}

static int64_t series_of(int64_t link, const char *points)
{
	static const char find[] = "SELECT id FROM series WHERE link = ? AND hash = ?";
	int64_t hash = log_hash(0, points), id = spool_number(find, NUMBER(link), NUMBER(hash));
	int64_t mixed;

	if (id)
		return id;
	if (*points != '\n' && strchr(points, '\n')) {
		mixed = spool_fact("mixed series");
		if (mixed >= MAX_MIXED_SERIES)
			return series_of(link, ANY_POINTS);
		spool_set_fact("mixed series", mixed + 1);
	}
	spool_change("INSERT INTO series VALUES(NULL, ?, ?, ?)", NUMBER(link), NUMBER(hash),
		     TEXT(points));
	return spool_number(find, NUMBER(link), NUMBER(hash));
}

/* The parameters of @sql are those of RECORD_COLUMNS, and then the two @more. */
static void insert(const char *sql, const struct record *record, const struct spool_value *more)
{
	spool_change(sql, NUMBER(record->sequence), NUMBER(record->count),
		     NUMBER(log_name(record->link)), NUMBER(log_name(record->settings)),
		     NUMBER(record->address), NUMBER(record->time_ns / 1000000000),
		     NUMBER(record->time_ns / 1000 % 1000000), NUMBER(record->flags),
		     BLOB(record->data, record->length), more[0], more[1]);
}

/**
 * log_append() - add a record to the open transaction
 * @record: with a count of at least 1; it gets its sequence number
 * @points: its ADDRESS/POINT, a line each, or a special series; NULL keeps it out of the history
 */
void log_append(struct record *record, const char *points)
{
	int64_t series = points ? series_of(log_name(record->link), points) : 0;
	const struct spool_value more[2] = { NUMBER(series) };

	record->sequence = the_log.head + 1;
	the_log.head += record->count;
	insert("INSERT INTO log VALUES(?, ?, ?, ?, ?, ?, ?, ?, ?, nullif(?, 0))", record, more);

	if (record->flags & RECORD_KEPT)
		the_log.kept_bytes += record->length + RECORD_OVERHEAD;
	if (record->flags & RECORD_FOR_CENTRE)
		reader_count(log_reader(record->link), 1, record->length);
	if (record->flags & RECORD_FOR_BROKER) {
		reader_count(record->flags & RECORD_KEPT ? the_log.results : the_log.broker, 1,
			     record->length);
		the_log.messages_for_broker += record->count;
	}
}

/* The last value of a topic is a copy, so that the log may be pruned without a thought for it. */
void log_keep_last(const struct record *record, const struct publication *publication)
{
	const struct spool_value more[] = { TEXT(publication->topic),
					    NUMBER(publication->sequence) };

	insert("REPLACE INTO last_values VALUES(?10, ?11, ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)",
	       record, more);
}

/* Gives a station's values among a span of records %RECORD_DAILY or %RECORD_MONTHLY. */
void log_mark_reading(const char *link, uint32_t address, int64_t first, int64_t last,
		      uint32_t flag)
{
#define IS_UNMARKED \
	"sequence BETWEEN ?1 AND ?2 AND link = ?3 AND address = ?4 AND series IS NOT NULL\n" \
	"AND NOT flags & (?5 | " SQL(RECORD_MONTHLY) " | " SQL(RECORD_KEPT) ")"
	static const char sizes[] =
		"SELECT total(length(data) + " SQL(RECORD_OVERHEAD) "),\n"
		"total(length(data) + " SQL(RECORD_OVERHEAD) ") FILTER (WHERE " IS_DAILY ")\n"
		"FROM log NOT INDEXED WHERE " IS_UNMARKED;
	static const char mark[] = "UPDATE log NOT INDEXED SET flags = flags & ~"
				   SQL(RECORD_DAILY) " | ?5 WHERE " IS_UNMARKED;
	const struct spool_value values[] = { NUMBER(first), NUMBER(last), NUMBER(log_name(link)),
					      NUMBER(address), NUMBER(flag), {} };
	sqlite3_stmt *rows = spool_bind(sizes, values);

	if (spool_next(rows)) {
		*(flag == RECORD_DAILY ? &the_log.daily_bytes : &the_log.monthly_bytes) +=
			sqlite3_column_int64(rows, 0);
		the_log.daily_bytes -= sqlite3_column_int64(rows, 1);
	}
	sqlite3_reset(rows);
	spool_run(mark, values);
}

/* Before each commit. The log itself may be pruned to its very end, so its head is kept apart. */
void log_store(bool moves_broker)
{
	if (the_log.head != the_log.committed)
		spool_set_fact("head", the_log.head);
	for (struct reader *reader = the_log.readers; reader; reader = reader->next)
		if (moves_broker || *reader->name != '/' || spool_is_changing())
			reader_store(reader);
}

/* After each commit. The numbers of one that has failed are simply not used. */
void log_settled(bool stored)
{
	the_log.committed = the_log.head;
	for (struct reader *reader = the_log.readers; reader; reader = reader->next)
		reader_settled(reader, stored);
	if (!stored) {
		prune_again_from(0);
		prune_unread_anew();
	}
}

/* The record lasts until the row does. */
struct record log_row(sqlite3_stmt *row)
{
	return (struct record){
		.sequence = sqlite3_column_int64(row, 0),
		.count = sqlite3_column_int(row, 1),
		.link = spool_text(row, 2),
		.settings = spool_text(row, 3),
		.address = sqlite3_column_int64(row, 4),
		.time_ns = sqlite3_column_int64(row, 5) * 1000000000ULL +
			   sqlite3_column_int64(row, 6) * 1000ULL,
		.flags = sqlite3_column_int64(row, 7),
		.data = sqlite3_column_blob(row, 8) ?: "",
		.length = sqlite3_column_bytes(row, 8),
	};
}
