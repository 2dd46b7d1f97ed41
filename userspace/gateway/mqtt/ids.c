// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The ids of commands, which tell a repeat from a new command. That is judged by the senders' own
 * times alone, so no step of our clock can let a command run twice.
 */
#include <string.h>

#include "gateway/gateway.h"

#define DAY		(24 * 3600)
/* So many are kept however old they seem. */
#define KEPT_IDS	4096
#define PRUNE_EVERY	256

/* An id may be used again for a command that expires more than a day after the earlier one. */
bool id_is_known(const char *link, const char *id, int64_t expires)
{
	return spool_number("SELECT 1 FROM commands WHERE link = ? AND id = ? AND expires >= ? - ?",
			    TEXT(link), TEXT(id), NUMBER(expires), NUMBER(DAY));
}

/* The row without a link has the latest time of all the ids that have been dropped. */
bool id_may_be_forgotten(int64_t expires)
{
	return spool_number("SELECT 1 FROM commands WHERE link = '' AND expires >= ?",
			    NUMBER(expires));
}

void id_store(const char *link, const char *id, int64_t expires, bool is_answered)
{
	spool_change("REPLACE INTO commands VALUES(?, ?, ?, ?)", TEXT(link), TEXT(id),
		     NUMBER(is_answered), NUMBER(expires));
}

/* Drops ids that are old both by our clock, and beside a command that @expires then. */
void ids_prune(int64_t expires)
{
	static const char newest_to_go[] =
		"SELECT min(?,\n"
		"(SELECT expires FROM commands ORDER BY expires DESC LIMIT 1 OFFSET ?))";
	static unsigned int count;
	int64_t now = (int64_t)wall_ms() / 1000, limit;

	if (count++ % PRUNE_EVERY)
		return;
	/* A clock that is years behind would keep them for ever. */
	if (!clock_is_trusted() && now < expires - 365LL * DAY)
		now = expires;
	limit = spool_number(newest_to_go, NUMBER(MIN(now, expires - DAY) - DAY), NUMBER(KEPT_IDS));
	if (limit <= 0 || id_may_be_forgotten(limit))
		return;
	spool_change("DELETE FROM commands WHERE expires <= ? AND answered", NUMBER(limit));
	id_store("", "", limit, true);
}

/* It marks a job, so that an answer which comes after the result finds its command. */
uint64_t id_tag(const char *id)
{
	return log_hash(0, id);
}

void json_add_tagged_id(json_object *object, const char *link, uint64_t tag)
{
	sqlite3_stmt *rows =
		spool_ask("SELECT id FROM commands WHERE +link = ? ORDER BY expires DESC LIMIT ?",
			  TEXT(link), NUMBER(KEPT_IDS));

	while (spool_next(rows)) {
		if (id_tag(spool_text(rows, 0)) == tag) {
			json_add_digits(object, "id", spool_text(rows, 0));
			break;
		}
	}
	sqlite3_reset(rows);
}
