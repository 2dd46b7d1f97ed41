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
