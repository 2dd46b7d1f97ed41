/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one log of all that has arrived, in which each reader has its own place. */
#ifndef GATEWAY_STORE_LOG_H
#define GATEWAY_STORE_LOG_H

#include "forms/record.h"
#include "spool.h"

/* The broker has two readers, so that results wait behind no values. A centre's is its link. */
#define BROKER_READER	"/broker"
#define RESULTS_READER	"/results"

/* The series of records whose points are not listed. */
#define ANY_POINTS	"\nany"

/* What a record takes beside its data, with its entry in the history's index. */
#define RECORD_OVERHEAD	52

/* The columns of a record beside its sequence number, for a copy into another table. */
#define RECORD_FIELDS	"count, link, settings, address, second, micro, flags, data"

#define TEXT_OF(number)	#number
#define SQL(number)	TEXT_OF(number)
/* The index "kept" serves a query that has exactly this term. */
#define IS_KEPT		"flags & " SQL(RECORD_KEPT)

/* Likewise the indexes "daily" and "monthly". */
#define IS_DAILY	"flags & " SQL(RECORD_DAILY)
#define IS_MONTHLY	"flags & " SQL(RECORD_MONTHLY)
/* Daily and monthly readings may take this part of the limit at the cost of the rest. */
#define READINGS_SHARE	5

/* The columns that log_row() reads, of any table that has records. */
#define RECORD_COLUMNS \
	"sequence, count, (SELECT text FROM names WHERE id = link),\n" \
	"(SELECT text FROM names WHERE id = settings), address, second, micro, flags, data"
#define RECORD_COLUMN_COUNT	9

/**
 * struct reader - who reads the log
 * @next: of all
 * @name: %BROKER_READER, %RESULTS_READER or a link's name
 * @mask: its records have these of their flags
 * @flags: equal to these
 * @cursor: the last number that it has been given
 * @had: the last that it has acknowledged, with all before; its user keeps this
 * @place: the same, as far as the open transaction has it
 * @stored_place: and as far as the disk has it
 * @waiting: how many records it has yet to get
 * @bytes: roughly what those take
 * @is_configured: the gateway's file has it
 * @is_connected: it can be given records now
 * @caught_up_at: when it had last been given all that there was, by monotonic_ms()
 * @has_loss: it has yet to be told that it has lost records
 */
struct reader {
	struct reader *next;
	char *name;
	uint32_t mask;
	uint32_t flags;
	int64_t cursor;
	int64_t had;
	int64_t place;
	int64_t stored_place;
	int64_t waiting;
	int64_t bytes;
	bool is_configured;
	bool is_connected;
	uint64_t caught_up_at;
	bool has_loss;
};

/**
 * struct log - what is known of it without looking
 * @head: the last number that was given out
 * @committed: the last number that is on the disk
 * @readers: all that have a place
 * @broker: the reader of all that is for the broker but the results
 * @results: the reader of those
 * @messages_for_broker: how many have been added since the start
 * @kept_bytes: what the records with %RECORD_KEPT take
 * @daily_bytes: likewise those with %RECORD_DAILY
 * @monthly_bytes: and those with %RECORD_MONTHLY
 */
struct log {
	int64_t head;
	int64_t committed;
	struct reader *readers;
	struct reader *broker;
	struct reader *results;
	uint64_t messages_for_broker;
	int64_t kept_bytes;
	int64_t daily_bytes;
	int64_t monthly_bytes;
};

extern struct log the_log;

/* log.c */
void log_open(void);
int64_t log_hash(int64_t hash, const char *text);
int64_t log_name(const char *text);
void log_append(struct record *record, const char *points);
void log_keep_last(const struct record *record, const struct publication *publication);
void log_mark_reading(const char *link, uint32_t address, int64_t first, int64_t last,
		      uint32_t flag);
int64_t log_monthly_bytes(int64_t since);
struct record log_row(sqlite3_stmt *row);
void log_store(bool moves_broker);
void log_settled(bool stored);

/* readers.c */
enum reading_end { READ_ALL, READ_SOME, READ_NO_ROOM };
/* Returns false if it has no room for the record. */
typedef bool record_taker(void *context, const struct record *record);

void readers_open(void);
struct reader *log_reader(const char *name);
void reader_count(struct reader *reader, int64_t count, int64_t length);
enum reading_end reader_read(struct reader *reader, record_taker *take, void *context);
void reader_rewind(struct reader *reader);
void reader_store(struct reader *reader);
void reader_settled(struct reader *reader, bool stored);

/* prune.c */
enum pruning { PRUNED_ENOUGH, PRUNED_SOME, PRUNED_ALL };

/* What may become of a record that a reader has yet to get. */
enum need { NEED_LIVE, NEED_HELD, NEED_MAY_LOSE };
typedef enum need loss_judge(const struct reader *reader, const char *link);

void prune_again_from(int64_t sequence);
bool prune_readings(uint64_t limit, uint64_t lasting_limit);
enum pruning prune_history(uint64_t size, uint64_t limit);
enum pruning prune_unread(uint64_t size, uint64_t limit, loss_judge *judge);
void prune_unread_anew(void);
bool prune_last_values(uint64_t limit);

/* history.c */
void history_serve(int fd, char **words, struct tl_codec *with_keys);

#endif /* GATEWAY_STORE_LOG_H */
