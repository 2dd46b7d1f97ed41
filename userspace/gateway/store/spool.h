/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the gateway must not forget, in one SQLite file. */
#ifndef GATEWAY_SPOOL_H
#define GATEWAY_SPOOL_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stdint.h>

/* One parameter of a statement. */
struct spool_value {
	enum { SPOOL_END, SPOOL_NUMBER, SPOOL_TEXT, SPOOL_BLOB } kind;
	int64_t number;
	const void *data;
};

#define NUMBER(value)		{ SPOOL_NUMBER, (int64_t)(value), NULL }
#define TEXT(text)		{ SPOOL_TEXT, 0, text }
#define BLOB(data, length)	{ SPOOL_BLOB, (int64_t)(length), data }

/*
 * @sql must be static, as its address finds the prepared statement again. A change joins the
 * open transaction, or begins one; whether it has failed shows only in spool_commit().
 */
#define spool_change(sql, ...)	spool_run(sql, (const struct spool_value[]){ __VA_ARGS__, {} })
#define spool_ask(sql, ...)	spool_bind(sql, (const struct spool_value[]){ __VA_ARGS__, {} })
#define spool_number(sql, ...)	spool_first(spool_ask(sql, __VA_ARGS__))

int spool_open(const char *path);
void spool_close(void);
sqlite3_stmt *spool_bind(const char *sql, const struct spool_value *values);
void spool_run(const char *sql, const struct spool_value *values);
bool spool_next(sqlite3_stmt *rows);
int64_t spool_first(sqlite3_stmt *rows);
const char *spool_text(sqlite3_stmt *rows, int column);
bool spool_is_changing(void);
const char *spool_commit(void);
const char *spool_shortage(uint64_t limit, bool urgent);
uint64_t spool_size(void);

#endif /* GATEWAY_SPOOL_H */
