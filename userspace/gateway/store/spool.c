// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs the spool's statements, and gathers changes into transactions. */
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "spool.h"

/* Twice as many as the gateway has. */
#define MAX_STATEMENTS	251

static struct {
	const char *sql;
	sqlite3_stmt *statement;
} prepared[MAX_STATEMENTS];

static sqlite3 *database;
/* The threads that read the history may set it too. */
static atomic_bool is_damaged;
static char failure[128];

/* Whether a result of SQLite's says that a part of the file cannot be read. */
bool spool_code_is_damage(int code)
{
	return (code & 0xff) == SQLITE_CORRUPT || code == SQLITE_NOTADB ||
	       code == SQLITE_IOERR_READ || code == SQLITE_IOERR_CORRUPTFS;
}

void spool_note_damage(void)
{
	is_damaged = true;
}

bool spool_is_damaged(void)
{
	return is_damaged;
}

/* NULL closes the one in use. */
void spool_use(sqlite3 *opened)
{
	for (int i = 0; i < MAX_STATEMENTS; i++)
		sqlite3_finalize(prepared[i].statement);
	memset(prepared, 0, sizeof(prepared));
	sqlite3_close(database);
	database = opened;
}

static void check(int code)
{
	if (spool_code_is_damage(code))
		spool_note_damage();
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
	int place = (int)((uintptr_t)sql / 8 % MAX_STATEMENTS);

	while (prepared[place].sql && prepared[place].sql != sql)
		place = (place + 1) % MAX_STATEMENTS;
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
			check(sqlite3_bind_blob(statement, place, values->data ?: "",
						(int)values->number, SQLITE_TRANSIENT));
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

/*
 * Returns how many rows have changed. After a failure SQLite may have rolled back, and a further
 * change would stand alone.
 */
int64_t spool_run(const char *sql, const struct spool_value *values)
{
	if (!*failure && sqlite3_get_autocommit(database))
		execute("BEGIN");
	if (!*failure)
		spool_first(spool_bind(sql, values));
	return *failure ? 0 : sqlite3_changes(database);
}

/* 0 if there is none. */
int64_t spool_fact(const char *name)
{
	return spool_number("SELECT value FROM facts WHERE name = ?", TEXT(name));
}

void spool_set_fact(const char *name, int64_t value)
{
	spool_change("REPLACE INTO facts VALUES(?, ?)", TEXT(name), NUMBER(value));
}

bool spool_is_changing(void)
{
	return !sqlite3_get_autocommit(database);
}

bool spool_has_failed(void)
{
	return *failure;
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
	static int64_t page_size;

	page_size = page_size ?: spool_first(spool_bind("PRAGMA page_size", NULL));
	return spool_first(spool_bind(pragma, NULL)) * page_size;
}

uint64_t spool_file_size(void)
{
	return bytes_of("PRAGMA page_count");
}

/* The part of the file that is in use. */
uint64_t spool_size(void)
{
	return spool_file_size() - bytes_of("PRAGMA freelist_count");
}
