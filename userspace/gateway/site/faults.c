// SPDX-License-Identifier: GPL-2.0-or-later
/* The latest entries of a junction's log that tell of a fault, for LINK/state. */
#include "gateway/gateway.h"

#define KEPT_FAULTS	20

/* The most frequent code gives way, so that one fault that comes again and again hides no other. */
static void make_room(const struct link *link)
{
	static const char sql[] =
		"DELETE FROM faults WHERE number = (SELECT min(number) FROM faults WHERE link = ?1\n"
		"GROUP BY body ->> 'code' ORDER BY count(*) DESC, 1 LIMIT 1)\n"
		"AND (SELECT count(*) FROM faults WHERE link = ?1) > ?2";

	spool_change(sql, TEXT(link->name), NUMBER(KEPT_FAULTS));
}

/* Returns false if the same entry is there already, as when a controller sends its log again. */
bool faults_keep(struct link *link, const struct record *record)
{
	static const char sql[] =
		"INSERT INTO faults SELECT NULL, ?1, ?2 WHERE NOT EXISTS\n"
		"(SELECT 1 FROM faults WHERE link = ?1 AND body ->> 'data' = ?2 ->> 'data')";
	json_object *object = publication_json(&(struct publication){ .record = record });
	bool is_new = spool_change(sql, TEXT(link->name), TEXT(json_line(object)));

	json_object_put(object);
	make_room(link);
	link->is_untold = true;
	return is_new || spool_has_failed();
}

void json_add_faults(json_object *state, const struct link *link)
{
	json_object *list = json_add_array(state, "faults");
	sqlite3_stmt *rows = spool_ask("SELECT body FROM faults WHERE link = ? ORDER BY number",
				       TEXT(link->name));

	while (spool_next(rows))
		json_object_array_add(list, json_tokener_parse(spool_text(rows, 0)));
}
