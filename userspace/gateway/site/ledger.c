// SPDX-License-Identifier: GPL-2.0-or-later
/* The history of commands. Each is entered before it leaves, so that a kill hides none. */
#include <string.h>

#include "gateway/gateway.h"

#define LONGEST_COMMAND	600

/* Returns the entry's number. */
int64_t ledger_begin(const struct ledger_entry *entry)
{
	json_object *object = record_new(entry->link, 0);
	size_t length = strnlen(entry->command, LONGEST_COMMAND);
	char command[LONGEST_COMMAND + 1];

	/* A cut must not fall within a character. */
	while (length && (entry->command[length] & 0xc0) == 0x80)
		length--;
	snprintf(command, sizeof(command), "%.*s", (int)length, entry->command);
	json_add_text(object, "interface", entry->interface);
	if (entry->who)
		json_add_text(object, "who", entry->who);
	if (entry->id)
		json_add_digits(object, "id", entry->id);
	if (entry->address != ALL_OTHERS)
		json_add_number(object, "address", entry->address);
	json_add_text(object, "command", command);
	json_add_text(object, "result", "unknown");
	json_add_text(object, "cause", "it has no result yet, or the gateway was killed first");
	return record_store(object, entry->link, "commands", RECORD_KEPT, COMMANDS_SERIES);
}

/* Returns false if there is no such entry. The result is last in it, and replaces that tail. */
bool ledger_end(int64_t number, const char *result, const char *cause)
{
	static const char sql[] =
		"UPDATE log SET data = CAST(substr(data, 1, instr(data, CAST(',\"result\":' AS BLOB)))\n"
		"|| ? || char(0) AS BLOB) WHERE sequence = ?";
	static const char size[] = "SELECT length(data) FROM log WHERE sequence = ?";
	int64_t before = spool_number(size, NUMBER(number));
	json_object *tail = json_add_object(NULL, NULL);
	bool is_found;

	json_add_text(tail, "result", result);
	if (*cause)
		json_add_text(tail, "cause", cause);
	is_found = spool_change(sql, TEXT(json_line(tail) + 1), NUMBER(number));
	if (is_found)
		the_log.kept_bytes += spool_number(size, NUMBER(number)) - before;
	json_object_put(tail);
	settle_soon();
	return is_found;
}

static int64_t entry_with_id(const char *link, json_object *id)
{
	static const char sql[] =
		"SELECT sequence FROM (SELECT sequence, link, flags, data FROM log INDEXED BY kept\n"
		"WHERE " IS_KEPT " ORDER BY sequence DESC LIMIT 8192)\n"
		"WHERE link = (SELECT id FROM names WHERE text = ?)\n"
		"AND instr(data, CAST('\"interface\":\"mqtt\",\"id\":' || ? || ',' AS BLOB))\n"
		"LIMIT 1";

	return spool_number(sql, TEXT(link), TEXT(json_object_to_json_string(id)));
}

/**
 * ledger_amend() - enter what a station has said after a command's result was given
 * @link: its name
 * @id: of a command from MQTT, or NULL
 * @tag: of any other command, which for one from the socket is its entry's number
 * @is_refusal: else it is good news, which only replaces "unknown"
 */
void ledger_amend(const char *link, json_object *id, uint64_t tag, bool is_refusal)
{
	static const char sql[] =
		"SELECT 1 FROM log WHERE sequence = ?1 AND " IS_KEPT "\n"
		"AND link = (SELECT id FROM names WHERE text = ?2)\n"
		"AND instr(data, CAST(',\"interface\":' AS BLOB))\n"
		"AND (instr(data, CAST(',\"result\":\"unknown\"' AS BLOB)) OR\n"
		"?3 AND instr(data, CAST(',\"result\":\"confirmed\"' AS BLOB)))";
	int64_t number = id ? entry_with_id(link, id) : (int64_t)tag;

	if (spool_number(sql, NUMBER(number), TEXT(link), NUMBER(is_refusal)))
		ledger_end(number, is_refusal ? "refused" : "confirmed",
			   "the station said so after another result had been given");
}
