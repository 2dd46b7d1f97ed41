// SPDX-License-Identifier: GPL-2.0-or-later
/* Opens the spool, runs its statements, and gathers changes into transactions. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "common/output.h"
#include "spool.h"

#define FORMAT		1
#define APPLICATION	0x746c6777	/* "tlgw" */
#define MAX_STATEMENTS	64
/* Even deleting takes room: for SQLite's log, and then for copying that back. */
#define DISK_RESERVE	(12 << 20)
/* Commands and their results may go so far beyond the limit for values. */
#define URGENT_SHARE	(2 << 20)

/* A change here needs a new FORMAT, and a migration. */
static const char schema[] =
	/* What waits for the broker. A number is never used twice. */
	"CREATE TABLE outbox(sequence INTEGER PRIMARY KEY AUTOINCREMENT, topic, body, retain);"
	/* The last retained message of each topic, for a broker that has forgotten it. */
	"CREATE TABLE latest(topic PRIMARY KEY, sequence, body) WITHOUT ROWID;"
	/* Messages that are stored, but that the kernel may offer again. */
	"CREATE TABLE taken(link, endpoint, time, number, PRIMARY KEY(link, endpoint, time, number)) WITHOUT ROWID;"
	"CREATE TABLE commands(link, id, answered, expires, PRIMARY KEY(link, id)) WITHOUT ROWID;"
	"CREATE INDEX expiry ON commands(expires);"
	"CREATE TABLE standing(link PRIMARY KEY, line, until) WITHOUT ROWID;"
	"CREATE TABLE faults(number INTEGER PRIMARY KEY, link, body);"
	/* ASDUs in the form of IEC 104, for one client or with 0 for any. */
	"CREATE TABLE events(number INTEGER PRIMARY KEY AUTOINCREMENT, link, client, asdu);"
	"CREATE INDEX events_of_link ON events(link);"
	/* For each point, the ASDU that would report it invalid. */
	"CREATE TABLE points(link, station, name, asdu, PRIMARY KEY(link, station, name))\n"
	"WITHOUT ROWID;";

static struct {
	const char *sql;
	sqlite3_stmt *statement;
} prepared[MAX_STATEMENTS];

static sqlite3 *database;
/* Closing it would end SQLite's lock. */
static int file;
static char failure[128];

static void check(int code)
{
	if (code != SQLITE_OK && code != SQLITE_ROW && code != SQLITE_DONE && !*failure)
		snprintf(failure, sizeof(failure), "%s",
			 code == SQLITE_BUSY ? "another program has it" : sqlite3_errmsg(database));
}

static void execute(const char *sql)
{
	check(sqlite3_exec(database, sql, NULL, NULL, NULL));
}

/* NULL after a failure, which the functions here and SQLite's own take for no rows. */
sqlite3_stmt *spool_bind(const char *sql, const struct spool_value *values)
{
	sqlite3_stmt *statement;
	int place = 0;

	while (prepared[place].sql && prepared[place].sql != sql)
		if (++place == MAX_STATEMENTS)
			abort();
	prepared[place].sql = sql;
	if (!prepared[place].statement)
		check(sqlite3_prepare_v2(database, sql, -1, &prepared[place].statement, NULL));
	statement = prepared[place].statement;
	sqlite3_reset(statement);
	for (place = 1; statement && values && values->kind; values++, place++) {
		if (values->kind == SPOOL_NUMBER)
			sqlite3_bind_int64(statement, place, values->number);
		else if (values->kind == SPOOL_TEXT)
			check(sqlite3_bind_text(statement, place, values->data, -1,
						SQLITE_TRANSIENT));
		else
			check(sqlite3_bind_blob(statement, place, values->data, (int)values->number,
						SQLITE_TRANSIENT));
	}
	return statement;
}

/* Whoever stops before the last row must call sqlite3_reset(). */
bool spool_next(sqlite3_stmt *rows)
{
	int code = rows ? sqlite3_step(rows) : SQLITE_DONE;

	check(code);
	return code == SQLITE_ROW;
}

/* The first column of the first row, or 0. */
int64_t spool_first(sqlite3_stmt *rows)
{
	int64_t number = spool_next(rows) ? sqlite3_column_int64(rows, 0) : 0;

	sqlite3_reset(rows);
	return number;
}

const char *spool_text(sqlite3_stmt *rows, int column)
{
	return (const char *)sqlite3_column_text(rows, column) ?: "";
}

/* After a failure SQLite may have rolled back, and a further change would stand alone. */
void spool_run(const char *sql, const struct spool_value *values)
{
	if (!*failure && sqlite3_get_autocommit(database))
		execute("BEGIN");
	if (!*failure)
		spool_first(spool_bind(sql, values));
}

bool spool_is_changing(void)
{
	return !sqlite3_get_autocommit(database);
}

/* Returns NULL once all changes are on the disk, or why none of them is. */
const char *spool_commit(void)
{
	static char cause[sizeof(failure)];

	if (!*failure && !sqlite3_get_autocommit(database))
		execute("COMMIT");
	if (!*failure)
		return NULL;
	snprintf(cause, sizeof(cause), "%s", failure);
	execute("ROLLBACK");
	*failure = '\0';
	return cause;
}

static uint64_t bytes_of(const char *pragma)
{
	return spool_first(spool_bind(pragma, NULL)) *
	       spool_first(spool_bind("PRAGMA page_size", NULL));
}

uint64_t spool_size(void)
{
	return bytes_of("PRAGMA page_count") - bytes_of("PRAGMA freelist_count");
}

/* NULL if there is room. */
const char *spool_shortage(uint64_t limit, bool urgent)
{
	uint64_t share = urgent ? URGENT_SHARE : 0;
	struct statvfs disk;

	if (spool_size() >= limit + share)
		return "the spool is at its limit";
	if (!fstatvfs(file, &disk) && (uint64_t)disk.f_bavail * disk.f_frsize + share +
	    bytes_of("PRAGMA freelist_count") < DISK_RESERVE)
		return "the disk is full";
	return NULL;
}

static const char *prepare_file(void)
{
	char marks[80];

	execute("PRAGMA locking_mode = EXCLUSIVE");
	execute("BEGIN EXCLUSIVE; COMMIT");
	if (!*failure && spool_first(spool_bind("SELECT count(*) FROM sqlite_schema", NULL))) {
		if (spool_first(spool_bind("PRAGMA application_id", NULL)) != APPLICATION)
			return "it is another program's database";
		if (spool_first(spool_bind("PRAGMA user_version", NULL)) != FORMAT)
			return "a later release has written it";
	} else if (!*failure) {
		snprintf(marks, sizeof(marks),
			 "PRAGMA application_id = %d; PRAGMA user_version = %d", APPLICATION,
			 FORMAT);
		execute("BEGIN");
		execute(schema);
		execute(marks);
	}
	if (!*failure && !sqlite3_get_autocommit(database))
		execute("COMMIT");
	if (!*failure)
		execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
	return spool_commit();
}

/* Returns an enum status. */
int spool_open(const char *path)
{
	const char *fault;

	file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (file < 0)
		return report(STATUS_FAILED, "cannot open the spool %s: %m", path);
	fault = sqlite3_open(path, &database) ? sqlite3_errmsg(database) : prepare_file();
	return fault ? report(STATUS_FAILED, "cannot use the spool %s: %s", path, fault) : 0;
}

void spool_close(void)
{
	for (int i = 0; i < MAX_STATEMENTS; i++)
		sqlite3_finalize(prepared[i].statement);
	sqlite3_close(database);
	close(file);
}
