// SPDX-License-Identifier: GPL-2.0-or-later
/* Copies what can still be read of a damaged spool into a new file, and says what is missing. */
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "spool.h"

/* Beyond so many damaged places in one table, the rest of it is given up. */
#define MAX_HOLES	10000

#define LACKS_NAMES \
	"(link AND link NOT IN (SELECT id FROM names)) OR\n" \
	"(settings AND settings NOT IN (SELECT id FROM names))"

/**
 * struct copy - one table on its way
 * @from: the damaged file
 * @to: the new one
 * @table: its name
 * @insert: into the new one
 * @first: the least rowid that the latest query has given
 * @last: the greatest
 * @has_failed: the new file cannot be written
 */
struct copy {
	sqlite3 *from, *to;
	const char *table;
	sqlite3_stmt *insert;
	int64_t first, last;
	bool has_failed;
};

static int exec_of(sqlite3 *database, char *sql, sqlite3_stmt **rows)
{
	int code = sqlite3_prepare_v2(database, sql, -1, rows, NULL);

	sqlite3_free(sql);
	return code;
}

/* Copies the rows of a query, whose first column is a rowid or 0. Returns true if all were read. */
static bool copy_rows(struct copy *copy, char *query)
{
	sqlite3_stmt *rows = NULL;
	int code = exec_of(copy->from, query, &rows);

	while (!code && (code = sqlite3_step(rows)) == SQLITE_ROW) {
		int64_t rowid = sqlite3_column_int64(rows, 0);

		for (int i = 1; i < sqlite3_column_count(rows); i++)
			sqlite3_bind_value(copy->insert, i, sqlite3_column_value(rows, i));
		code = sqlite3_step(copy->insert) & 0xff;
		copy->has_failed |= code == SQLITE_FULL || code == SQLITE_IOERR;
		sqlite3_reset(copy->insert);
		copy->first = rowid < copy->first ? rowid : copy->first;
		copy->last = rowid > copy->last ? rowid : copy->last;
		code = copy->has_failed;
	}
	sqlite3_finalize(rows);
	return code == SQLITE_DONE;
}

static bool can_reach(const struct copy *copy, int64_t rowid)
{
	char sql[128];

	snprintf(sql, sizeof(sql), "SELECT rowid FROM %s WHERE rowid >= %lld LIMIT 1", copy->table,
		 (long long)rowid);
	return format_number(copy->from, sql) >= 0;
}

/* Reads forwards up to each damaged place, and from behind that place backwards to it. */
static bool copy_by_rowid(struct copy *copy)
{
	static const char backwards[] =
		"SELECT rowid, * FROM %s WHERE rowid < %lld AND rowid > %lld ORDER BY 1 DESC";
	int64_t next = 0;
	int holes = 0;

	for (copy->last = 0; holes < MAX_HOLES && !copy->has_failed; holes++) {
		int64_t step = 1, before;

		if (copy_rows(copy, sqlite3_mprintf("SELECT rowid, * FROM %s WHERE rowid >= %lld",
						    copy->table, next)))
			break;
		before = copy->last > next ? copy->last : next;
		while (step < INT64_MAX / 4 && !can_reach(copy, before + step))
			step += step / 4 + 1;
		if (step >= INT64_MAX / 4 || before >= INT64_MAX / 4)
			return false;
		next = before + step;
		copy_rows(copy, sqlite3_mprintf(backwards, copy->table, next, before));
	}
	return !holes;
}

static bool copy_by_key(struct copy *copy)
{
	static const char ids[] =
		"SELECT 0, link, id, 1, expires FROM commands INDEXED BY expiry ORDER BY 5";

	if (copy_rows(copy, sqlite3_mprintf("SELECT 0, * FROM %s", copy->table)))
		return true;
	copy_rows(copy, sqlite3_mprintf("SELECT 0, * FROM %s ORDER BY 2 DESC", copy->table));
	/* The index has each id a second time. */
	if (!strcmp(copy->table, "commands"))
		copy_rows(copy, sqlite3_mprintf("%s", ids));
	return false;
}

static bool copy_table(struct copy *copy, int columns, bool has_rowid)
{
	static const char names[] =
		"SELECT 0, id, text FROM names INDEXED BY sqlite_autoindex_names_1 ORDER BY 3";
	static const char marks[] = "?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?";
	bool is_whole;

	if (exec_of(copy->to, sqlite3_mprintf("INSERT OR IGNORE INTO %s VALUES(%.*s)", copy->table,
					      2 * columns - 1, marks), &copy->insert))
		return false;
	is_whole = has_rowid ? copy_by_rowid(copy) : copy_by_key(copy);
	/* No record can be read without its names, which the index has a second time. */
	if (!is_whole && !strcmp(copy->table, "names"))
		is_whole = copy_rows(copy, sqlite3_mprintf("%s", names));
	sqlite3_finalize(copy->insert);
	return is_whole;
}

static const char *contents_of(const char *table)
{
	static const char *const contents[][2] = {
		{ "commands", "ids of commands" }, { "standing", "standing commands" },
		{ "last_values", "last values" }, { "latest", "last values" },
		{ "places", "readers' places, so that messages come again" },
		{ "withheld", "messages of refused topics" }, { "series", "history's index" },
		{ "names", "links' names and settings" }, { "outbox", "waiting messages" },
		{ "events", "waiting events" }, { "points", "points known to IEC 104" },
		{ "aside", "names of refused topics" }, { "losses", "counts of lost messages" },
		{ "facts", "counters" }, { "faults", "junctions' faults" },
		{ "labels", "names that earlier point lists have given" },
		{ "meters", "meters' last readouts" },
		{ "taken", "marks that tell a repeated message" },
	};

	for (size_t i = 0; i < sizeof(contents) / sizeof(*contents); i++)
		if (!strcmp(table, contents[i][0]))
			return contents[i][1];
	return table;
}

/* Numbers are given out without a gap, but pruning makes gaps too. So the index tells the truth. */
static void tell_of_log(const struct copy *copy, FILE *account)
{
	sqlite3_stmt *rows = NULL, *has = NULL;
	int64_t count = 0, first = INT64_MAX, last = 0;

	sqlite3_prepare_v2(copy->from, "SELECT sequence, second FROM log INDEXED BY history\n"
			   "WHERE series IS NOT NULL", -1, &rows, NULL);
	sqlite3_prepare_v2(copy->to, "SELECT 1 FROM log WHERE sequence = ?", -1, &has, NULL);
	while (sqlite3_step(rows) == SQLITE_ROW) {
		int64_t second = sqlite3_column_int64(rows, 1);

		sqlite3_reset(has);
		sqlite3_bind_int64(has, 1, sqlite3_column_int64(rows, 0));
		if (sqlite3_step(has) == SQLITE_ROW)
			continue;
		count++;
		first = second < first ? second : first;
		last = second > last ? second : last;
	}
	sqlite3_finalize(rows);
	sqlite3_finalize(has);
	fputs(count ? "" : "some messages", account);
	for (int i = 0; count && i < 2; i++) {
		char text[32] = "";
		struct tm local;

		if (localtime_r(&(time_t){ i ? last : first }, &local))
			strftime(text, sizeof(text), "%F %T", &local);
		if (i)
			fprintf(account, " to %s", text);
		else
			fprintf(account, "at least %lld messages from %s", (long long)count, text);
	}
}

static void copy_tables(struct copy *copy, FILE *account)
{
	static const char sql[] =
		"SELECT name, ncol, NOT wr FROM pragma_table_list\n"
		"WHERE schema = 'main' AND name NOT LIKE 'sqlite_s%ma' ORDER BY name";
	const char *separator = "lost are ";
	sqlite3_stmt *tables = NULL;

	sqlite3_prepare_v2(copy->to, sql, -1, &tables, NULL);
	while (sqlite3_step(tables) == SQLITE_ROW) {
		copy->table = (const char *)sqlite3_column_text(tables, 0);
		if (copy_table(copy, sqlite3_column_int(tables, 1), sqlite3_column_int(tables, 2)))
			continue;
		fputs(separator, account);
		separator = "; ";
		if (strcmp(copy->table, "log") != 0)
			fprintf(account, "some of the %s", contents_of(copy->table));
		else
			tell_of_log(copy, account);
	}
	sqlite3_finalize(tables);
	fputs(*separator == ';' ? "" : "nothing is lost", account);
}

/**
 * salvage() - make a spool of what can be read of another
 * @damaged: that one, which is not changed; NULL to save nothing
 * @saved: the new file, which is empty
 * @account: receives what is lost, for people
 * @size: of @account
 *
 * Return: false if the new file cannot be written.
 */
bool salvage(const char *damaged, const char *saved, char *account, size_t size)
{
	/* The number of a lost name will be given out again, and would then mean something else. */
	static const char mend[] =
		"DELETE FROM log WHERE " LACKS_NAMES ";"
		"DELETE FROM last_values WHERE " LACKS_NAMES ";"
		"DELETE FROM withheld WHERE " LACKS_NAMES ";"
		"INSERT OR IGNORE INTO aside SELECT topic, 'it was refused', NULL FROM withheld";
	FILE *stream = fmemopen(account, size, "w");
	struct copy copy = {};
	int64_t version = 0;

	if (!stream)
		return false;
	if (damaged && !sqlite3_open_v2(damaged, &copy.from, SQLITE_OPEN_READONLY, NULL)) {
		/* This lets SQLite read a file that is shorter than its header says. */
		sqlite3_exec(copy.from, "PRAGMA writable_schema = ON; PRAGMA cell_size_check = ON",
			     NULL, NULL, NULL);
		sqlite3_progress_handler(copy.from, PROGRESS_STEPS, format_ask_for_time, NULL);
		if (format_number(copy.from, "SELECT count(*) FROM sqlite_schema") > 0)
			version = format_number(copy.from, "PRAGMA user_version");
	}
	copy.has_failed = sqlite3_open(saved, &copy.to) ||
			  sqlite3_exec(copy.to, "PRAGMA journal_mode = OFF; BEGIN", NULL, NULL,
				       NULL) ||
			  format_create(copy.to, version);
	if (version > 0 && !copy.has_failed)
		copy_tables(&copy, stream);
	else
		fputs("all that it held is lost", stream);
	sqlite3_exec(copy.to, mend, NULL, NULL, NULL);
	copy.has_failed |= sqlite3_exec(copy.to, "COMMIT", NULL, NULL, NULL);
	sqlite3_close(copy.from);
	sqlite3_close(copy.to);
	fclose(stream);
	account[size - 1] = '\0';
	return !copy.has_failed;
}
