// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sends a client the records that it asks for, which it decodes itself. A thread does that, with a
 * connection of its own, and holds no transaction open while the client reads. The request is
 *
 *	history LINK PATTERN SINCE UNTIL
 *
 * with the times in seconds. Each packet of the reply begins with an enum history_packet.
 */
#include <fcntl.h>
#include <fnmatch.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "gateway/gateway.h"
#include "log.h"

#define MAX_QUERIES	4
/* A client that reads nothing for so long is dropped. */
#define PATIENCE_S	60

struct query {
	int fd;
	char *link;
	char *pattern;
	int64_t since;
	int64_t until;
	sqlite3 *database;
	struct tl_codec *with_keys;
	size_t length;
	uint8_t packet[HISTORY_PACKET_SIZE];
};

static atomic_int running;

static void has_point(sqlite3_context *context, int count, sqlite3_value **values)
{
	const char *pattern = sqlite3_user_data(context);
	const char *points = (const char *)sqlite3_value_text(*values) ?: "";
	bool is_special = *pattern == '\n' || *points == '\n';
	bool matches = is_special && !strcmp(points, *pattern == '\n' ? pattern : ANY_POINTS);

	while (!is_special && !matches && *points) {
		int length = (int)strcspn(points, "\n");
		char point[TOPIC_SIZE];

		snprintf(point, sizeof(point), "%.*s", length, points);
		matches = !fnmatch(pattern, point, 0);
		points += length + !!points[length];
	}
	sqlite3_result_int(context, matches);
}

/* The index alone tells which records are wanted. The box's own alarms concern each link. */
static int choose_records(struct query *query)
{
	static const char sql[] =
		"INSERT INTO wanted SELECT sequence FROM series CROSS JOIN log INDEXED BY history\n"
		"ON log.series = series.id AND log.series IS NOT NULL\n"
		"WHERE series.link IN (0, (SELECT id FROM names WHERE text = %Q))\n"
		"AND has_point(points) AND second BETWEEN %lld AND %lld";
	char *text = sqlite3_mprintf(sql, query->link, query->since, query->until);
	int code = sqlite3_open_v2(spool_path(), &query->database, SQLITE_OPEN_READONLY, NULL) ?:
		   sqlite3_create_function(query->database, "has_point", 1, SQLITE_UTF8,
					   query->pattern, has_point, NULL, NULL) ?:
		   sqlite3_exec(query->database,
				"PRAGMA cache_size = -1000; PRAGMA temp.cache_size = -1000;"
				"CREATE TEMP TABLE wanted(number INTEGER PRIMARY KEY)",
				NULL, NULL, NULL) ?:
		   sqlite3_exec(query->database, text, NULL, NULL, NULL);

	sqlite3_free(text);
	return code;
}

/* Fills the packet with the records behind @last. Returns SQLITE_ROW if there are more. */
static int fill_packet(struct query *query, sqlite3_stmt *rows, int64_t *last)
{
	int code;

	query->length = 1;
	sqlite3_bind_int64(rows, 1, *last);
	while ((code = sqlite3_step(rows)) == SQLITE_ROW) {
		struct record record = log_row(rows);
		uint8_t plain[TL_MAX_PAYLOAD];
		size_t size;

		record_decrypt(&record, query->with_keys, plain);
		size = record_pack(&record, query->packet + query->length,
				   sizeof(query->packet) - query->length);
		if (!size && query->length > 1)
			break;
		query->length += size;
		*last = record.sequence;
	}
	sqlite3_reset(rows);
	return code;
}

static bool send_packet(struct query *query, enum history_packet kind)
{
	*query->packet = kind;
	return send(query->fd, query->packet, query->length, MSG_NOSIGNAL) >= 0;
}

static void end_query(struct query *query, const char *fault)
{
	query->length = 1 + snprintf((char *)query->packet + 1, sizeof(query->packet) - 1, "%s",
				     fault ?: "");
	send_packet(query, fault ? HISTORY_FAULT : HISTORY_END);
	sqlite3_close(query->database);
	close(query->fd);
	tl_codec_close(query->with_keys);
	free(query->link);
	free(query->pattern);
	free(query);
	running--;
}

static void *run_query(void *context)
{
	static const char sql[] =
		"SELECT " RECORD_COLUMNS " FROM wanted CROSS JOIN log ON sequence = number\n"
		"WHERE number > ? ORDER BY number";
	struct timeval patience = { .tv_sec = PATIENCE_S };
	struct query *query = context;
	sqlite3_stmt *rows = NULL;
	int64_t last = 0;
	int code;

	fcntl(query->fd, F_SETFL, 0);
	setsockopt(query->fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
	code = choose_records(query) ?: sqlite3_prepare_v2(query->database, sql, -1, &rows, NULL) ?:
	       SQLITE_ROW;
	while (code == SQLITE_ROW) {
		code = fill_packet(query, rows, &last);
		if (!send_packet(query, HISTORY_RECORDS))
			code = SQLITE_ABORT;
	}
	sqlite3_finalize(rows);
	if (spool_code_is_damage(code))
		spool_note_damage();
	fcntl(query->fd, F_SETFL, code == SQLITE_ABORT ? O_NONBLOCK : 0);
	end_query(query, code == SQLITE_DONE ? NULL : sqlite3_errstr(code));
	return NULL;
}

void history_serve(int fd, char **words, int proof_fd)
{
	struct query *query = need_memory(calloc(1, sizeof(*query)));
	bool is_whole = words[1] && words[2] && words[3] && words[4];
	pthread_t thread;

	query->fd = fd;
	if (++running > MAX_QUERIES || !is_whole) {
		end_query(query, is_whole ? "too many such queries are under way" :
					    "the request is malformed");
		return;
	}
	query->link = need_memory(strdup(words[1]));
	query->pattern = need_memory(strdup(words[2]));
	query->with_keys = meter_keys_codec(reading_keys_of(query->link));
	query->since = strtoll(words[3], NULL, 10);
	query->until = strtoll(words[4], NULL, 10);
	if (strcmp(query->pattern, ALARMS_SERIES) != 0 &&
	    !spool_number("SELECT 1 FROM names WHERE text = ?", TEXT(query->link)))
		end_query(query, "the gateway has never served a link of that name");
	else if (pthread_create(&thread, NULL, run_query, query))
		end_query(query, "the gateway cannot start a thread");
	else
		pthread_detach(thread);
}
