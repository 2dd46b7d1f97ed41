// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sees each MQTT command through to its one result. Its id is on the disk before anything is
 * sent, so neither a repeat nor a restart can send it again.
 */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "gateway.h"

#define DAY		(24 * 3600)
#define MAX_ID		128
#define MAX_OPEN	4096

static struct command *commands, **last = &commands;
static unsigned int open_count;
/* The results that a restart owes have not reached the disk yet. */
static bool is_recovering;

static void store_result(const char *link, const char *id, const char *result, const char *cause)
{
	json_object *record = record_new(link, 0);

	json_object_object_add(record, "id", id ? json_tokener_parse(id) : NULL);
	json_add_text(record, "result", result);
	if (*cause)
		json_add_text(record, "cause", cause);
	record_store(record, false, link, "result");
}

void commands_recover(void)
{
	is_recovering = true;
}

static void store_unknown_results(void)
{
	sqlite3_stmt *rows = spool_ask("SELECT link, id FROM commands WHERE answered = ?",
				       NUMBER(0));

	while (spool_next(rows))
		store_result(spool_text(rows, 0), spool_text(rows, 1), "unknown",
			     "the gateway was restarted before it had a result");
	spool_change("UPDATE commands SET answered = 1 WHERE answered = ?", NUMBER(0));
}

void command_end(struct command *command, const char *result, const char *cause)
{
	command->result = result;
	snprintf(command->cause, sizeof(command->cause), "%s", cause);
	settle_soon();
}

static bool is_number(json_object *value)
{
	return json_object_is_type(value, json_type_int) ||
	       json_object_is_type(value, json_type_double);
}

/* Takes the key out, so that the rest is a line of telelink-lsa run. */
static bool read_expiry(struct command *command)
{
	struct order *order = &command->krefeld;
	struct json_object_iter member;
	json_object *value;

	if (!json_find(order->json, "expires", &value) || !is_number(value) ||
	    !(json_object_get_double(value) <= (double)time(NULL) + DAY))
		return order_refuse(order,
				    "expires must be seconds since 1970, at most a day ahead");
	command->expires = json_object_get_int64(value);
	json_object_object_foreachC(order->json, member) {
		if (member.val == value) {
			json_object_object_del(order->json, member.key);
			break;
		}
	}
	return true;
}

/* The tool's words are text; JSON may have them as numbers or truths too. */
static bool read_word(struct order *order, const char *key, const char **word)
{
	json_object *value;

	if (!json_find(order->json, key, &value))
		return true;
	*word = is_number(value) || json_object_is_type(value, json_type_boolean) ?
		json_object_get_string(value) : json_text(value);
	return *word || order_refuse(order, "%s must be a string or a number", key);
}

static bool read_order(struct command *command, const struct link *link)
{
	static const char *const keys[] = { "meter", "common", "node", "link", "id", "address",
					    "point", "type", "value", "select", NULL };
	const char *address = NULL, *select = "false";
	struct tl_order *order = &command->order;
	struct order *json = &command->krefeld;
	uint64_t number = TELELINK_ADDRESS_DEFAULT;
	struct tl_sink unused = { .value = record_value };
	struct tl_fault fault;
	struct tl_job *job;
	uint32_t addresses[TELELINK_MAX_STATIONS];

	if (!order_has_only(json, keys) || !read_word(json, "address", &address) ||
	    !read_word(json, "point", &order->point) || !read_word(json, "type", &order->type) ||
	    !read_word(json, "value", &order->value) || !read_word(json, "select", &select))
		return false;
	for (int i = 0; i < 3 && !order->target; i++) {
		if (!read_word(json, keys[i], &order->target))
			return false;
		order->target_kind = order->target ? keys[i] : NULL;
	}
	if (address && (tl_parse_number(address, &number) || number > TELELINK_MAX_ADDRESS))
		return order_refuse(json, "address must be 0 to 65535");
	if (!same_text(select, "true") && !same_text(select, "false"))
		return order_refuse(json, "select must be true or false");
	order->task = TL_TASK_WRITE;
	order->address = number;
	order->flags = *select == 't' ? TL_ORDER_SELECT : 0;
	if (tl_job_open(link->codec, order, &unused, &job, &fault))
		return order_refuse(json, "%s", fault.text);
	tl_job_stations(job, addresses);
	order->address = *addresses;
	tl_job_close(job);
	return true;
}

static bool read_telegram(struct order *order, const struct link *link)
{
	const struct tl_krefeld *telegram = &order->telegram;

	if (!order_read(order, junction_command(&link->post.junction)))
		return false;
	if (telegram->id == TL_KREFELD_COMMAND && !telegram->command.sync && !order->hold_ms)
		return order_refuse(order, "a standing command needs 'for', such as \"10min\"");
	return true;
}

/* Returns NULL, or the result of a command that is not to be sent. */
static const char *judge(struct command *command, bool retained)
{
	const struct link *link = link_named(command->link);
	struct order *order = &command->krefeld;
	const char *refusal;

	if (!command->id)
		order_refuse(order, "id is missing, or longer than %d bytes", MAX_ID);
	if (!command->id || !read_expiry(command))
		return "invalid";
	refusal = retained			 ? "a command must not be retained" :
		  time(NULL) >= command->expires ? "it has expired" :
		  !link->settings->commands	 ? "commands are off for this link" :
		  order->link && !same_text(order->link, link->name) ? "it names another link" :
								       NULL;
	if (refusal)
		return order_refuse(order, "%s", refusal) ? NULL : "refused";
	if (link->is_junction)
		return read_telegram(order, link) ? NULL : "invalid";
	refusal = !link->kernel		       ? "the link is absent" :
		  !link->codec || !link->leads ? "this link's profile or role has no commands" :
						 NULL;
	if (refusal)
		return order_refuse(order, "%s", refusal) ? NULL : "not-sent";
	return read_order(command, link) ? NULL : "invalid";
}

static bool is_repeat(const struct command *command)
{
	for (const struct command *other = commands; other; other = other->next)
		if (same_text(other->id, command->id) && same_text(other->link, command->link))
			return true;
	return spool_number("SELECT 1 FROM commands WHERE link = ? AND id = ?", TEXT(command->link),
			    TEXT(command->id));
}

static void command_free(struct command *command)
{
	json_object_put(command->krefeld.json);
	free(command->id);
	free(command);
}

/* Another box may serve a link that we do not know, and will answer for it. */
void commands_take(const char *name, const char *text, size_t length, bool retained)
{
	const struct link *link = link_named(name);
	struct line line = { .length = length > MAX_LINE ? MAX_LINE + 1 : length };
	const char *id, *result;
	struct command *command;

	/* An empty message only clears a retained one. */
	if (!link || !link->settings || !length)
		return;
	memcpy(line.text, text, line.length);
	command = need_memory(calloc(1, sizeof(*command)));
	memcpy(command->link, link->name, sizeof(command->link));
	result = order_open(&command->krefeld, &line) ? NULL : "invalid";
	id = command->krefeld.id ? json_object_to_json_string(command->krefeld.id) : NULL;
	command->id = id && strlen(id) <= MAX_ID + 2 ? need_memory(strdup(id)) : NULL;

	if (open_count == MAX_OPEN || spool_shortage(gateway.settings->spool_limit, true)) {
		complain("%s: a command is ignored, as there is no room to note it", name);
	} else if (!command->id || !is_repeat(command)) {
		result = result ?: judge(command, retained);
		if (result)
			command_end(command, result, command->krefeld.why);
		*last = command;
		last = &command->next;
		open_count++;
		gateway.counters[COUNT_COMMANDS]++;
		return;
	}
	gateway.counters[COUNT_IGNORED]++;
	command_free(command);
}

/* An id stays a day beyond its time, so that a late repeat gets no second result. */
void commands_store(void)
{
	int64_t now = time(NULL);

	if (is_recovering)
		store_unknown_results();
	for (struct command *command = commands; command; command = command->next) {
		if (!command->is_stored)
			spool_change("DELETE FROM commands WHERE expires < ? AND answered",
				     NUMBER(now - DAY));
		if (command->id && (command->result || !command->is_stored))
			spool_change("REPLACE INTO commands VALUES(?, ?, ?, max(?, ?))",
				     TEXT(command->link), TEXT(command->id),
				     NUMBER(!!command->result), NUMBER(command->expires),
				     NUMBER(now));
		if (command->result)
			store_result(command->link, command->id, command->result, command->cause);
		else if (!command->is_stored)
			junctions_store(link_named(command->link), command);
		command->result_is_stored = command->result;
	}
}

static void begin(struct command *command)
{
	struct link *link = link_named(command->link);
	struct station *station = NULL;

	if (link->is_junction && !command->order.task) {
		junctions_begin(link, command);
		return;
	}
	/* Only these two reach a station that the link does not list. */
	if (link->kernel && link->codec)
		station = station_at(link, command->order.address,
				     link_is(link, "mbus") || link_is(link, "anots"));
	if (station)
		jobs_queue(station, command);
	else
		command_end(command, "not-sent", "the link has no such station, or it is held");
}

void commands_settled(const char *failure)
{
	is_recovering &= !!failure;
	for (last = &commands; *last;) {
		struct command *command = *last;

		if (command->result_is_stored && !failure) {
			*last = command->next;
			open_count--;
			command_free(command);
			continue;
		}
		last = &command->next;
		if (command->is_stored || command->result)
			continue;
		command->is_stored = true;
		if (failure)
			command_end(command, "not-sent", failure);
		else
			begin(command);
	}
}
