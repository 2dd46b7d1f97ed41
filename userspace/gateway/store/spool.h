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

/* spool.c */
void spool_use(sqlite3 *opened);
sqlite3_stmt *spool_bind(const char *sql, const struct spool_value *values);
int64_t spool_run(const char *sql, const struct spool_value *values);
bool spool_next(sqlite3_stmt *rows);
int64_t spool_first(sqlite3_stmt *rows);
const char *spool_text(sqlite3_stmt *rows, int column);
int64_t spool_fact(const char *name);
void spool_set_fact(const char *name, int64_t value);
bool spool_is_changing(void);
bool spool_has_failed(void);
const char *spool_commit(void);
uint64_t spool_size(void);
uint64_t spool_file_size(void);
bool spool_code_is_damage(int code);
void spool_note_damage(void);
bool spool_is_damaged(void);

/**
 * struct spool_history - what has happened to the file before it was opened
 * @mishap: for people: that it was damaged or deleted, and what is lost; or ""
 * @has_forgotten: ids of commands may be missing
 */
struct spool_history {
	char mishap[768];
	bool has_forgotten;
};

/* file.c. Those that return int give an enum status. */
int spool_open(const char *name, struct spool_history *history);
void spool_forget_mishap(void);
void spool_close(void);
const char *spool_path(void);
int64_t spool_disk_room(void);
bool spool_is_deleted(void);
const char *spool_prepare_restart(void);
int spool_back_up(const char *name, const char *copy);

/* format.c */
#define PROGRESS_STEPS	1000000
int format_ask_for_time(void *unused);
const char *format_prepare(sqlite3 *database);
int64_t format_number(sqlite3 *database, const char *sql);
int format_create(sqlite3 *database, int64_t version);

/* salvage.c */
bool salvage(const char *damaged, const char *saved, char *account, size_t size);

#endif /* GATEWAY_SPOOL_H */
