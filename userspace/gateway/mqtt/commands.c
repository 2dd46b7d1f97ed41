// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sees each MQTT command through to its one result. Its id is on the disk before anything is
 * sent, so neither a repeat nor a restart can send it again.
 */
#include <stdlib.h>
#include <string.h>

#include "gateway/gateway.h"

#define DAY		(24 * 3600)
#define MAX_ID		128
#define MAX_OPEN	4096
/* A number beyond this is not seconds since 1970. */
#define LATEST_EXPIRY	1e10
#define UNTRUSTED_MS	10000

/**
 * struct command - from MQTT, until its result is stored
 * @next: among all
 * @link: its name
 * @id: as JSON; NULL if it has none that can be kept
 * @expires: in seconds since 1970
 * @lapses_ms: the same by monotonic_ms()
 * @order: what it asks
 * @form: in which it was read, or NULL
 * @is_understood: the order has been read to its end
 * @station: while it is a job there
 * @entry: its number in the history, or 0
 * @is_stored: its id is on the disk
 * @result_is_stored: in the open transaction
 * @result: NULL until it has one; the cause of a failure is in @order
 */
struct command {
	struct command *next;
	char *link;
	char *id;
	int64_t expires;
	uint64_t lapses_ms;
	struct order order;
	const struct form *form;
	bool is_understood;
	struct station *station;
	int64_t entry;
	bool is_stored;
	bool result_is_stored;
	const char *result;
};

static struct command *commands, **last = &commands;
static unsigned int open_count;
/* The results that a restart owes have not reached the disk yet. */
static bool is_recovering;

/* @id is JSON. */
static void store_result(const char *link, const char *id, const char *result, const char *cause)
{
	json_object *record = record_new(link, 0);

	json_add_digits(record, "id", id);
	json_add_text(record, "result", result);
	if (*cause)
		json_add_text(record, "cause", cause);
	record_result(record, link, "result");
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

/* Returns false. Without a @cause, the order has one already. */
static bool end(struct command *command, const char *result, const char *cause)
{
	command->result = result;
	if (cause)
		order_refuse(&command->order, "%s", cause);
	settle_soon();
	return false;
}

/* Takes the key out, so that the rest is a line of telelink-lsa run. */
static bool read_expiry(struct command *command)
{
	double latest = clock_is_trusted() ? (double)wall_ms() / 1000 + DAY : LATEST_EXPIRY;
	struct order *order = &command->order;
	struct json_object_iter member;
	json_object *value;

	if (!json_find(order->json, "expires", &value) ||
	    !(json_object_is_type(value, json_type_int) ||
	      json_object_is_type(value, json_type_double)) ||
	    !(json_object_get_double(value) <= latest))
		return order_refuse(order,
				    "expires must be seconds since 1970, at most a day ahead");
	command->expires = MAX(json_object_get_int64(value), 0);
	json_object_object_foreachC(order->json, member) {
		if (member.val == value) {
			json_object_object_del(order->json, member.key);
			break;
		}
	}
	return true;
}

static bool is_in_time(struct command *command, bool has_waited)
{
	int64_t left_ms = command->expires * 1000 - (int64_t)wall_ms();
	bool is_trusted = clock_is_trusted();

	if (left_ms <= 0 || id_may_be_forgotten(command->expires))
		return end(command, "refused", "it has expired");
	if (has_waited && !is_trusted)
		return end(command, "refused",
			   "it has waited at the broker, and the box's clock cannot tell how long");
	command->lapses_ms = monotonic_ms() + (is_trusted ? left_ms : MIN(left_ms, UNTRUSTED_MS));
	return true;
}

/* A standing command is taken while its link is away, and waits for the return. */
static const char *why_unreachable(const struct link *link)
{
	const struct tl_line *line = link ? link->line : NULL;
	bool is_cyclic = line && tl_codec_traits(line->codec)->is_cyclic;

	if (!line || !link->traits || (!line->link && !(is_cyclic && link_first_station(link))))
		return "the link is absent";
	if (!form_of_line(line) ||
	    (is_cyclic && line->link && tl_link_lack(line->link, line->stations)))
		return "this link's profile or role has no commands";
	return NULL;
}

static struct tl_job *open_job(struct command *command, struct station *station)
{
	return order_open_job(&command->order, link_named(command->link)->line->codec,
			      &(struct tl_sink){ .value = record_value, .context = station });
}

static bool read_order(struct command *command, const struct link *link)
{
	const struct station *first = link_first_station(link);
	struct order *order = &command->order;
	struct tl_job *job;

	command->form = form_of_line(link->line);
	if (!command->form->read_order(order, first ? first->claim : NULL))
		return false;
	if (order->message.length)
		return true;
	if (order->stands && !order->hold_ms)
		return order_refuse(order, "a standing command needs 'for', such as \"10min\"");
	job = order->release ? NULL : open_job(command, NULL);
	tl_job_close(job);
	return job || order->release;
}

/* Returns false if the command is not to be sent. It then has its result. */
static bool judge(struct command *command, bool is_retained, bool has_waited)
{
	const struct link *link = link_named(command->link);
	const char *named = command->order.link;

	if (is_retained)
		return end(command, "refused", "a command must not be retained");
	if (has_waited && ids_may_be_missing())
		return end(command, "unknown",
			   "it is not sent now, but the spool has lost whether it was sent before");
	if (!is_in_time(command, has_waited))
		return false;
	if (!settings_of(gateway.settings, command->link)->commands)
		return end(command, "refused", "commands are off for this link");
	if (named && !same_text(named, command->link))
		return end(command, "refused", "it names another link");
	if (why_unreachable(link))
		return end(command, "not-sent", why_unreachable(link));
	command->is_understood = read_order(command, link);
	return command->is_understood || end(command, "invalid", NULL);
}

static bool is_repeat(const struct command *command)
{
	for (const struct command *other = commands; other; other = other->next)
		if (same_text(other->id, command->id) && same_text(other->link, command->link))
			return true;
	return id_is_known(command->link, command->id, command->expires);
}

static void command_free(struct command *command)
{
	json_object_put(command->order.json);
	free(command->link);
	free(command->id);
	free(command);
}

/* Returns false if the message is invalid before its link is looked at. */
static bool read_envelope(struct command *command, const char *text, size_t length)
{
	struct line line = { .length = MIN(length, MAX_LINE + 1) };
	struct order *order = &command->order;
	bool is_valid;

	memcpy(line.text, text, line.length);
	is_valid = order_open(order, &line);
	if (order->id && strlen(json_object_get_string(order->id)) <= MAX_ID)
		command->id = need_memory(strdup(json_object_to_json_string(order->id)));
	if (is_valid && !command->id)
		return order_refuse(order, "id is missing, or longer than %d bytes", MAX_ID);
	/* The parser has put this character in, so the result would not have the sender's id. */
	if (is_valid && strstr(command->id, "\xef\xbf\xbd"))
		return order_refuse(order, "id is not valid Unicode");
	return is_valid && read_expiry(command);
}

/* Another box may serve a link that our file does not name, and will answer for it. */
void commands_take(const char *name, const char *text, size_t length, bool is_retained,
		   bool has_waited)
{
	struct command *command;
	bool is_valid;

	/* An empty message only clears a retained one. */
	if (!settings_of(gateway.settings, name) || !length)
		return;
	command = need_memory(calloc(1, sizeof(*command)));
	command->link = need_memory(strdup(name));
	is_valid = read_envelope(command, text, length);

	if (open_count == MAX_OPEN || room_has_none_for_commands()) {
		complain("%s: a command is ignored, as there is no room to note it", name);
	} else if (!command->id || !is_repeat(command)) {
		if (is_valid)
			judge(command, is_retained, has_waited);
		else
			end(command, "invalid", NULL);
		*last = command;
		last = &command->next;
		open_count++;
		gateway.counters[COUNT_COMMANDS]++;
		return;
	}
	gateway.counters[COUNT_IGNORED]++;
	command_free(command);
}

static void enter(struct command *command)
{
	const struct order *order = &command->order;
	struct ledger_entry entry = {
		.link = command->link, .interface = "mqtt", .id = command->id,
		.address = command->is_understood ? order->words.address : ALL_OTHERS,
		.command = order->json ? json_line(order->json) : "",
	};

	command->entry = ledger_begin(&entry);
}

static void store(struct command *command)
{
	int64_t now = (int64_t)wall_ms() / 1000;

	/* The id of a command that came without a time, or too late, counts from now. */
	if (command->id && (command->result || !command->is_stored))
		id_store(command->link, command->id,
			 command->lapses_ms ? command->expires : MAX(command->expires, now),
			 command->result);
	if (command->id && !command->is_stored)
		ids_prune(command->lapses_ms ? command->expires : now);
	if (!command->is_stored)
		enter(command);
	/* The entry is missing if its transaction has failed. */
	if (command->result && !ledger_end(command->entry, command->result, command->order.why)) {
		enter(command);
		ledger_end(command->entry, command->result, command->order.why);
	}
	if (command->result)
		store_result(command->link, json_line(command->order.id), command->result,
			     command->order.why);
	else if (!command->is_stored)
		standing_store(link_named(command->link), &command->order);
	command->result_is_stored = command->result;
}

void commands_store(void)
{
	if (is_recovering)
		store_unknown_results();
	for (struct command *command = commands; command; command = command->next)
		store(command);
}

static void take_outcome(void *context, const struct tl_outcome *outcome)
{
	const struct tl_fault *fault = outcome->fault;
	struct command *command = context;
	const char *cause = fault ? fault->text : NULL;

	if (fault && command->form->cause)
		cause = command->form->cause(fault->link_error, outcome->last->status) ?: cause;
	command->station->commands--;
	end(command, outcome->name, cause);
}

static void submit(struct command *command, struct station *station)
{
	const struct telelink_msg *message = &command->order.message;
	struct tl_request request = {
		.job = message->length ? NULL : open_job(command, station),
		.result = take_outcome, .context = command, .expires = command->lapses_ms * NS_A_MS,
		.owner = MQTT_OWNER, .tag = id_tag(command->id),
	};
	struct tl_fault fault;

	command->station = station;
	if (!message->length && !request.job)
		end(command, "not-sent", NULL);
	else if (request.job ? tl_submit(station->claim, &request, &fault) :
			       tl_submit_message(station->claim, &request, message, &fault))
		end(command, "not-sent", fault.text);
	else
		station->commands++;
}

static void begin(struct command *command)
{
	struct link *link = link_named(command->link);
	const char *obstacle = why_unreachable(link);
	struct station *station = NULL;

	if (!obstacle && form_of_line(link->line) != command->form)
		obstacle = "the link has another protocol or profile now";
	/* A link that carries bare bytes says itself which addresses it can call. */
	if (!obstacle)
		station = station_at(link, command->order.words.address,
				     link->traits->on_demand || !link->line->codec);

	/* Only a cyclic station's command needs no answer, for which there would be no room. */
	if (station && !link->traits->is_cyclic)
		obstacle = room_lack(link);
	if (station && !obstacle)
		obstacle = control_forbids(station, &command->order.call, MQTT_OWNER);
	if (obstacle || !station) {
		end(command, "not-sent", obstacle ?: "the link has no such station");
	} else if (command->order.release) {
		if (tl_claim_standing_owner(station->claim) != PLAN_OWNER)
			tl_claim_release(station->claim);
		end(command, "released", NULL);
	} else {
		submit(command, station);
	}
	link->is_untold |= command->order.stands || command->order.release;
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
			end(command, "not-sent", failure);
		else
			begin(command);
		/* A restart must not bring back what was turned down at once. */
		if (command->result && command->order.stands)
			standing_follow(link_named(command->link));
	}
}
