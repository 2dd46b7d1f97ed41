// SPDX-License-Identifier: GPL-2.0-or-later
/* The spool's tables, and the migration from format 1. A change here needs a new FORMAT. */
#include <stdio.h>
#include <string.h>
#include <systemd/sd-daemon.h>

#include "forms/record.h"
#include "log.h"

#define FORMAT		2
#define APPLICATION	0x746c6777	/* "tlgw" */

static const char lasting_tables[] =
	/* Messages that are stored, but that the kernel may offer again. */
	"CREATE TABLE taken(link, endpoint, time, number,\n"
	"PRIMARY KEY(link, endpoint, time, number)) WITHOUT ROWID;"
	"CREATE TABLE commands(link, id, answered, expires, PRIMARY KEY(link, id)) WITHOUT ROWID;"
	"CREATE INDEX expiry ON commands(expires);"
	"CREATE TABLE standing(link PRIMARY KEY, line, until) WITHOUT ROWID;"
	"CREATE TABLE faults(number INTEGER PRIMARY KEY, link, body);"
	/* For each point, the ASDU that would report it invalid. */
	"CREATE TABLE points(link, station, name, asdu, PRIMARY KEY(link, station, name))\n"
	"WITHOUT ROWID;";

static const char first_tables[] =
	"CREATE TABLE outbox(sequence INTEGER PRIMARY KEY AUTOINCREMENT, topic, body, retain);"
	"CREATE TABLE latest(topic PRIMARY KEY, sequence, body) WITHOUT ROWID;"
	"CREATE TABLE events(number INTEGER PRIMARY KEY AUTOINCREMENT, link, client, asdu);";

static const char second_tables[] =
	/* Numbers such as "head", the last sequence number that was given out. */
	"CREATE TABLE facts(name PRIMARY KEY, value) WITHOUT ROWID;"
	/* The names of links, and the texts of settings, for which the records have numbers. */
	"CREATE TABLE names(id INTEGER PRIMARY KEY, text UNIQUE);"
	/* All that has arrived, as struct record has it. */
	"CREATE TABLE log(sequence INTEGER PRIMARY KEY, " RECORD_FIELDS ", series INTEGER);"
	"CREATE INDEX history ON log(series, second) WHERE series IS NOT NULL;"
	"CREATE INDEX kept ON log(sequence) WHERE " IS_KEPT ";"
	"CREATE INDEX daily ON log(sequence) WHERE " IS_DAILY ";"
	"CREATE INDEX monthly ON log(sequence) WHERE " IS_MONTHLY ";"
	/* The names and scales of each link's records, as labels_read() takes them. */
	"CREATE TABLE labels(link PRIMARY KEY, text);"
	/* The last good readout under each meter's name or address, and the span of its records. */
	"CREATE TABLE meters(link, place, station, number, second, address, first, last,\n"
	"PRIMARY KEY(link, place)) WITHOUT ROWID;"
	/* The records of a series have the same points, which stand here a line each. */
	"CREATE TABLE series(id INTEGER PRIMARY KEY, link, hash, points, UNIQUE(link, hash));"
	/* The last number that each reader has had, and what it has lost of each link. */
	"CREATE TABLE places(reader PRIMARY KEY, place) WITHOUT ROWID;"
	"CREATE TABLE losses(reader, link, count, first, last, PRIMARY KEY(reader, link))\n"
	"WITHOUT ROWID;"
	/* Each topic's last retained message: its number, and a copy of its record. */
	"CREATE TABLE last_values(topic PRIMARY KEY, number, sequence, " RECORD_FIELDS ")\n"
	"WITHOUT ROWID;"
	/* The topics that the broker refuses, with the state that is owed there, if it is one. */
	"CREATE TABLE aside(topic PRIMARY KEY, cause, state) WITHOUT ROWID;"
	/* The messages that those topics have missed. */
	"CREATE TABLE withheld(number INTEGER PRIMARY KEY, topic, sequence, " RECORD_FIELDS ");"
	"CREATE INDEX withheld_of_topic ON withheld(topic);"
	"CREATE TABLE alarms(id PRIMARY KEY, link, name, severity, since, text, acknowledged)\n"
	"WITHOUT ROWID;";

/*
 * Format 1 has its messages as JSON, which stay texts. There a counter's own number has the
 * gateway's key. Its events have numbers of their own, and get new ones behind the messages.
 */
#define OLD_LINK \
	"(SELECT id FROM names WHERE text = substr(topic, 1, instr(topic, '/') - 1))"
#define OLD_POINT	"substr(topic, instr(topic, '/') + 1)"
#define OLD_SECOND	"CAST(substr(body, 9, 20) AS INTEGER)"
#define OLD_TEXT \
	"CAST(topic || char(0) || replace(body, ',\"sequence\":', ',\"counter_sequence\":') ||\n" \
	"char(0) AS BLOB)"
#define OLD_HEAD	"coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'outbox'), 0)"

static const char migration[] =
	"INSERT INTO facts SELECT 'head', max(" OLD_HEAD ",\n"
	"coalesce((SELECT max(sequence) FROM outbox), 0),\n"
	"coalesce((SELECT max(sequence) FROM latest), 0));"
	"INSERT OR IGNORE INTO names SELECT NULL, substr(topic, 1, instr(topic, '/') - 1)\n"
	"FROM (SELECT topic FROM outbox UNION SELECT topic FROM latest);"
	"INSERT OR IGNORE INTO names SELECT DISTINCT NULL, link FROM events;"
	"INSERT OR IGNORE INTO series SELECT NULL, " OLD_LINK ", hash_of(" OLD_POINT "),\n"
	OLD_POINT " FROM (SELECT DISTINCT topic FROM outbox) WHERE " OLD_POINT " != 'result';"

	"INSERT INTO log SELECT sequence, 1, " OLD_LINK ", 0, 0, " OLD_SECOND ", 0,\n"
	SQL(RECORD_TEXT) " | " SQL(RECORD_FOR_BROKER) " |\n"
	"(retain != 0) * " SQL(RECORD_RETAINED) " |\n"
	"(" OLD_POINT " = 'result') * " SQL(RECORD_KEPT) ", " OLD_TEXT ",\n"
	"(SELECT id FROM series WHERE link = " OLD_LINK " AND hash = hash_of(" OLD_POINT "))\n"
	"FROM outbox;"
	"DROP TABLE outbox;"

	"INSERT INTO last_values SELECT topic, sequence, sequence, 1, " OLD_LINK ", 0, 0,\n"
	OLD_SECOND ", 0, " SQL(RECORD_TEXT) " | " SQL(RECORD_RETAINED) ", " OLD_TEXT " FROM latest;"
	"DROP TABLE latest;"

	/* An answer for one client has lost its meaning with that client's connection. */
	"INSERT INTO log SELECT (SELECT value FROM facts) + row_number() OVER (ORDER BY number),\n"
	"1, (SELECT id FROM names WHERE text = link), 0, 0, unixepoch(), 0,\n"
	SQL(RECORD_ASDU) " | " SQL(RECORD_FOR_CENTRE) ", asdu, NULL FROM events WHERE client = 0;"
	"DROP TABLE events;"
	"UPDATE facts SET value = max(value, coalesce((SELECT max(sequence) FROM log), 0));"
	"PRAGMA user_version = " SQL(FORMAT);

/* The one number that a query gives; 0 if it has none, and -1 if it fails. */
int64_t format_number(sqlite3 *database, const char *sql)
{
	sqlite3_stmt *rows = NULL;
	int code = sqlite3_prepare_v2(database, sql, -1, &rows, NULL) ?: sqlite3_step(rows);
	int64_t number = code == SQLITE_ROW ? sqlite3_column_int64(rows, 0) :
			 code == SQLITE_DONE ? 0 : -1;

	sqlite3_finalize(rows);
	return number;
}

static int execute(sqlite3 *database, const char *sql)
{
	return sqlite3_exec(database, sql, NULL, NULL, NULL);
}

/* Makes the empty tables of format 1, or else of the present one. Returns SQLite's code. */
int format_create(sqlite3 *database, int64_t version)
{
	return execute(database, lasting_tables) ?:
	       execute(database, version == 1 ? first_tables : second_tables) ?:
	       execute(database, "PRAGMA application_id = " SQL(APPLICATION)) ?:
	       execute(database, version == 1 ? "PRAGMA user_version = 1" :
						"PRAGMA user_version = " SQL(FORMAT));
}

static void hash_of(sqlite3_context *context, int count, sqlite3_value **values)
{
	sqlite3_result_int64(context, log_hash(0, (const char *)sqlite3_value_text(*values) ?: ""));
}

/* A full spool on a slow disk takes longer than systemd waits for a start. */
int format_ask_for_time(void *unused)
{
	sd_notify(0, "EXTEND_TIMEOUT_USEC=90000000\nWATCHDOG=1");
	return 0;
}

static int migrate(sqlite3 *database)
{
	int code;

	note("the spool has format 1, and is being converted");
	sqlite3_progress_handler(database, PROGRESS_STEPS, format_ask_for_time, NULL);
	code = sqlite3_create_function(database, "hash_of", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC,
				       NULL, hash_of, NULL, NULL) ?:
	       execute(database, second_tables) ?: execute(database, migration);
	sqlite3_progress_handler(database, 0, NULL, NULL);
	return code;
}

/* Brings a file to the present format. That is one transaction, so a kill leaves it as it was. */
const char *format_prepare(sqlite3 *database)
{
	int64_t tables = format_number(database, "SELECT count(*) FROM sqlite_schema");
	int64_t version = tables > 0 ? format_number(database, "PRAGMA user_version") : 0;

	if (tables > 0 && format_number(database, "PRAGMA application_id") != APPLICATION)
		return "it is another program's database";
	if (tables > 0 && (version < 1 || version > FORMAT))
		return "a later release has written it";
	if (tables < 0 ||
	    execute(database, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
			      "PRAGMA journal_size_limit = 8000000; BEGIN IMMEDIATE") ||
	    (!tables && format_create(database, FORMAT)) || (version == 1 && migrate(database)) ||
	    execute(database, "COMMIT"))
		return sqlite3_errcode(database) == SQLITE_BUSY ? "another program has it" :
								  sqlite3_errmsg(database);
	return NULL;
}
