// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the records that a query of the history needs, by the index alone wherever it can. */
#include <string.h>
#include <sys/param.h>
#include <time.h>

#include "choice.h"
#include "log.h"

#define DAY_S	86400

#define OF_SERIES(id)	"log INDEXED BY history WHERE series = " id " AND series IS NOT NULL"

/* The box's own alarms concern each link. */
static const char choose_series[] =
	"INSERT INTO chosen SELECT id, :turns AND points != '" ANY_POINTS "' AND\n"
	"coalesce((SELECT is_of_meter((SELECT text FROM names WHERE id = settings), data)\n"
	"FROM " OF_SERIES("series.id") " LIMIT 1), 0) FROM series\n"
	"WHERE link IN (0, (SELECT id FROM names WHERE text = :link)) AND has_point(points)";

static const char choose_all[] =
	"INSERT INTO wanted SELECT sequence FROM chosen CROSS JOIN " OF_SERIES("id") "\n"
	"AND NOT by_turns AND second BETWEEN :since AND :until";

/* A year of a meter has 35,000 readouts, of which a bill needs the first of each month. */
static const char choose_turns[] =
	"WITH RECURSIVE turns(id, at) AS (SELECT id, (SELECT min(second)\n"
	"FROM " OF_SERIES("id") " AND second >= :since) FROM chosen WHERE by_turns\n"
	"UNION ALL SELECT id, (SELECT min(second)\n"
	"FROM " OF_SERIES("id") " AND second >= next_turn(at)) FROM turns WHERE at <= :until)\n"
	"INSERT INTO wanted SELECT sequence FROM turns CROSS JOIN " OF_SERIES("id") "\n"
	"AND second = at AND at <= :until";

/* Among these are the readouts on both sides of an exchange. */
static const char choose_marked[] =
	"INSERT OR IGNORE INTO wanted SELECT sequence FROM log INDEXED BY monthly\n"
	"WHERE :turns AND " IS_MONTHLY " AND second BETWEEN :since AND :until\n"
	"AND series IN (SELECT id FROM chosen WHERE by_turns)";

static void has_point(sqlite3_context *context, int count, sqlite3_value **values)
{
	const struct question *question = sqlite3_user_data(context);
	const char *points = (const char *)sqlite3_value_text(*values) ?: "";
	const char *pattern = question->pattern;
	bool is_special = *pattern == '\n' || *points == '\n';
	bool matches = is_special && !strcmp(points, *pattern == '\n' ? pattern : ANY_POINTS);

	while (!is_special && !matches && *points) {
		int length = (int)strcspn(points, "\n");
		char point[TOPIC_SIZE];

		snprintf(point, sizeof(point), "%.*s", length, points);
		matches = labels_match(&question->labels, pattern, point, AT_ANY_TIME);
		points += length + !!points[length];
	}
	sqlite3_result_int(context, matches);
}

/* Of a record's settings and data. Other counters may be reset unseen, so all of them is needed. */
static void is_of_meter(sqlite3_context *context, int count, sqlite3_value **values)
{
	static const char key[] = ",\"meter\":\"";
	const char *settings = (const char *)sqlite3_value_text(values[0]);
	const void *data = sqlite3_value_blob(values[1]) ?: "";
	struct tl_codec *codec = NULL;
	char application[32];

	if (!settings) {
		sqlite3_result_int(context, !!memmem(data, sqlite3_value_bytes(values[1]), key,
						     strlen(key)));
		return;
	}
	snprintf(application, sizeof(application), "%.*s", (int)strcspn(settings, " "), settings);
	tl_codec_open(application, &codec);
	sqlite3_result_int(context, !!tl_codec_traits(codec)->alias);
	tl_codec_close(codec);
}

static int64_t turn_after(int64_t second, int64_t offset, bool is_monthly)
{
	time_t reading = (time_t)(second + offset);
	struct tm date = {};

	if (!is_monthly || !gmtime_r(&reading, &date))
		return (reading / DAY_S + 1) * DAY_S - offset;
	date = (struct tm){ .tm_year = date.tm_year, .tm_mon = date.tm_mon + 1, .tm_mday = 1 };
	return timegm(&date) - offset;
}

/* The first second may have records from before the client's exact time, so the next is a turn. */
static void next_turn(sqlite3_context *context, int count, sqlite3_value **values)
{
	const struct question *question = sqlite3_user_data(context);
	int64_t second = sqlite3_value_int64(*values);
	int64_t turn = MIN(turn_after(second, question->offsets[0], question->is_monthly),
			   turn_after(second, question->offsets[1], question->is_monthly));

	sqlite3_result_int64(context, second == question->since || turn <= second ? second + 1 :
										    turn);
}

static void bind_number(sqlite3_stmt *statement, const char *name, int64_t number)
{
	sqlite3_bind_int64(statement, sqlite3_bind_parameter_index(statement, name), number);
}

/* A statement takes those of the parameters that it has. */
static int run(sqlite3 *database, const char *sql, const struct question *question)
{
	sqlite3_stmt *statement = NULL;
	int code = sqlite3_prepare_v2(database, sql, -1, &statement, NULL);

	if (code)
		return code;
	sqlite3_bind_text(statement, sqlite3_bind_parameter_index(statement, ":link"),
			  question->link, -1, SQLITE_STATIC);
	bind_number(statement, ":since", question->since);
	bind_number(statement, ":until", question->until);
	bind_number(statement, ":turns", question->by_turns);
	sqlite3_step(statement);
	return sqlite3_finalize(statement);
}

/* Puts the records' numbers into the temporary table "wanted". Returns SQLite's code. */
int choose_records(sqlite3 *database, struct question *question)
{
	return sqlite3_create_function(database, "has_point", 1, SQLITE_UTF8, question, has_point,
				       NULL, NULL) ?:
	       sqlite3_create_function(database, "is_of_meter", 2, SQLITE_UTF8, NULL, is_of_meter,
				       NULL, NULL) ?:
	       sqlite3_create_function(database, "next_turn", 1, SQLITE_UTF8, question, next_turn,
				       NULL, NULL) ?:
	       sqlite3_exec(database,
			    "PRAGMA cache_size = -1000; PRAGMA temp.cache_size = -1000;"
			    "CREATE TEMP TABLE chosen(id INTEGER PRIMARY KEY, by_turns);"
			    "CREATE TEMP TABLE wanted(number INTEGER PRIMARY KEY)",
			    NULL, NULL, NULL) ?:
	       run(database, choose_series, question) ?: run(database, choose_all, question) ?:
	       run(database, choose_turns, question) ?: run(database, choose_marked, question);
}
