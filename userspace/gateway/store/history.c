// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sends a client the records that it asks for, which it decodes itself. A thread does that, with a
 * connection of its own, and holds no transaction open while the client reads. The request is
 *
 *	history LINK PATTERN SINCE UNTIL [daily|monthly WINTER-OFFSET SUMMER-OFFSET]
 *
 * with the times and the client's offsets from UTC in seconds.
 * Each packet of the reply begins with an enum history_packet.
 */
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "choice.h"
#include "log.h"

#define MAX_QUERIES	4
/* A client that reads nothing for so long is dropped. */
#define PATIENCE_S	60

struct query {
	int fd;
	struct question question;
	sqlite3 *database;
	struct tl_codec *with_keys;
	size_t length;
	uint8_t packet[HISTORY_PACKET_SIZE];
};

static atomic_int running;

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
	free(query->question.link);
	free(query->question.pattern);
	labels_free(&query->question.labels);
	free(query);
	running--;
}

/* Returns SQLite's code. */
static int send_labels(struct query *query)
{
	sqlite3_stmt *rows = NULL;
	const char *text = "";
	int code = sqlite3_prepare_v2(query->database, "SELECT text FROM labels WHERE link = ?", -1,
				      &rows, NULL) ?:
		   sqlite3_bind_text(rows, 1, query->question.link, -1, SQLITE_STATIC) ?:
		   sqlite3_step(rows);
	char *copy = need_memory(strdup(code == SQLITE_ROW ? spool_text(rows, 0) : text));

	sqlite3_finalize(rows);
	code = code == SQLITE_ROW || code == SQLITE_DONE ? SQLITE_OK : code;
	labels_read(&query->question.labels, copy);
	for (text = copy; *text && !code; text += query->length - 1) {
		query->length = 1 + strnlen(text, sizeof(query->packet) - 1);
		memcpy(query->packet + 1, text, query->length - 1);
		code = send_packet(query, HISTORY_LABELS) ? SQLITE_OK : SQLITE_ABORT;
	}
	free(copy);
	return code;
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
	code = sqlite3_open_v2(spool_path(), &query->database, SQLITE_OPEN_READONLY, NULL) ?:
	       send_labels(query) ?: choose_records(query->database, &query->question) ?:
	       sqlite3_prepare_v2(query->database, sql, -1, &rows, NULL) ?: SQLITE_ROW;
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

static void read_question(struct question *question, char **words)
{
	question->link = need_memory(strdup(words[1]));
	question->pattern = need_memory(strdup(words[2]));
	question->since = strtoll(words[3], NULL, 10);
	question->until = strtoll(words[4], NULL, 10);
	question->by_turns = words[5] && words[6] && words[7];
	question->is_monthly = question->by_turns && !strcmp(words[5], "monthly");
	for (int i = 0; question->by_turns && i < 2; i++)
		question->offsets[i] = (int32_t)strtol(words[6 + i], NULL, 10);
}

/* Takes @with_keys over, which decrypts the records and may be NULL. */
void history_serve(int fd, char **words, struct tl_codec *with_keys)
{
	struct query *query = need_memory(calloc(1, sizeof(*query)));
	bool is_whole = words[1] && words[2] && words[3] && words[4];
	pthread_t thread;

	query->fd = fd;
	query->with_keys = with_keys;
	if (++running > MAX_QUERIES || !is_whole) {
		end_query(query, is_whole ? "too many such queries are under way" :
					    "the request is malformed");
		return;
	}
	read_question(&query->question, words);
	if (strcmp(words[2], ALARMS_SERIES) != 0 &&
	    !spool_number("SELECT 1 FROM names WHERE text = ?", TEXT(words[1])))
		end_query(query, "the gateway has never served a link of that name");
	else if (pthread_create(&thread, NULL, run_query, query))
		end_query(query, "the gateway cannot start a thread");
	else
		pthread_detach(thread);
}
