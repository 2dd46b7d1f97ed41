// SPDX-License-Identifier: GPL-2.0-or-later
/* telelink-lsa program, read and write: one errand at one junction. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "item.h"
#include "junctions.h"

#define BUSY	(-1)

/* A controller sends its data at a telegram a cycle, so after this many it has no more. */
#define QUIET_CYCLES	10

/**
 * struct errand - what this process is about
 * @junction: where
 * @wanted: the telegram to send; for read, the one to wait for
 * @key_size: read: how many bytes at the start of its record must match
 * @timeout_ms: how long all of it may take
 * @hold_ms: program: how long the command is kept up after it is obeyed
 * @status: enum status, or %BUSY
 * @deadline: when the time is up
 * @reset_ns: when the reset left, or 0; what came before may be stale
 * @heard_at: when the controller last sent anything but feedback
 * @commanded: program: the command has been sent
 * @holding: program: the controller obeys
 * @feedback: program: the latest
 */
struct errand {
	struct junction *junction;
	struct tl_krefeld wanted;
	size_t key_size;
	uint32_t timeout_ms;
	uint32_t hold_ms;
	int status;
	uint64_t deadline;
	uint64_t reset_ns;
	uint64_t heard_at;
	bool commanded;
	bool holding;
	struct tl_krefeld feedback;
};

static struct errand errand = { .status = BUSY };

static void take_key(struct words *words, const struct tl_krefeld_layout *layout)
{
	char why[TL_KREFELD_ERROR_SIZE];
	int count = item_read_key(&errand.wanted, layout, words->list, why);

	if (count < 0)
		words_refuse(words, "%s", why);
	words->list += count;
	errand.key_size = count;
}

static void print_telegram(const struct tl_krefeld *telegram)
{
	struct tl_call call = krefeld_call(telegram, 0, 0);
	json_object *record = json_add_object(NULL, NULL);

	json_add_text(record, "link", errand.junction->name);
	krefeld_describe(record, call.data, call.length);
	if (json_output) {
		json_print(record);
	} else {
		puts(json_object_get_string(json_object_object_get(record, "telegram")));
		json_object_put(record);
	}
}

static void end_errand(enum status status, const char *result, const char *cause)
{
	json_object *record;

	if (errand.status != BUSY)
		return;
	errand.status = status;
	if (cause)
		note("%s: %s: %s", errand.junction->name, result, cause);
	if (!json_output)
		return;
	record = json_add_object(NULL, NULL);
	json_add_text(record, "link", errand.junction->name);
	json_add_text(record, "result", result);
	json_print(record);
}

static void conclude(void *context __attribute__((unused)), const struct tl_outcome *outcome)
{
	end_errand(outcome_status(outcome), outcome->name,
		   outcome->fault ? outcome->fault->text : NULL);
}

static void give_up(const char *cause)
{
	end_errand(STATUS_UNKNOWN, "unknown", cause);
}

static void send_telegram(const struct tl_krefeld *telegram,
			  void (*result)(void *context, const struct tl_outcome *outcome))
{
	struct tl_claim *claim = errand.junction->claim;
	struct tl_call call = krefeld_call(telegram, claim->address, errand.timeout_ms);
	struct tl_request request = { .result = result };
	struct tl_fault fault;

	if (tl_job_open_call(claim->line->codec, &call, 0, &request.job, &fault))
		end_errand(STATUS_USAGE, "invalid", fault.text);
	else if (tl_submit(claim, &request, &fault))
		end_errand(STATUS_FAILED, "not-sent", fault.text);
}

static void check_obedience(void)
{
	const struct tl_krefeld_feedback *state = &errand.feedback.feedback;
	const struct tl_krefeld_command *command = &errand.wanted.command;

	if (errand.holding || !errand.commanded || !errand.feedback.id ||
	    state->program != command->program || state->on != command->on ||
	    state->green_wave != command->green_wave)
		return;
	print_telegram(&errand.feedback);
	errand.holding = true;
	errand.deadline = monotonic_ms() + errand.hold_ms;
	if (!errand.hold_ms)
		note("commands end here, so the controller may fall back or return to its plan; %s",
		     "'for' keeps them up");
}

static void command_sent(void *context, const struct tl_outcome *outcome)
{
	errand.commanded = !outcome->fault;
	if (errand.commanded)
		check_obedience();
	else if (outcome->fate == TL_FATE_UNKNOWN)
		give_up("no answer was heard");
	else
		conclude(context, outcome);
}

/* There is no telegram that asks for one thing: the reset makes a controller send all. */
static void reset_sent(void *context, const struct tl_outcome *outcome)
{
	if (outcome->fault) {
		conclude(context, outcome);
		return;
	}
	errand.reset_ns = outcome->last->time_ns;
	errand.heard_at = monotonic_ms();
	if (errand.wanted.id == TL_KREFELD_COMMAND && errand.status == BUSY)
		send_telegram(&errand.wanted, command_sent);
}

static void take_telegram(struct junction *junction, const struct tl_received *received)
{
	const struct tl_payload *payload = &received->payload;
	bool repeat = payload->status & TELELINK_STATUS_REPEAT;
	/* A repeat may tell how things were before our reset, however late it comes. */
	bool fresh = errand.reset_ns && payload->time.ns > errand.reset_ns && !repeat;
	char why[TL_KREFELD_ERROR_SIZE];
	struct tl_krefeld telegram;

	if (received->message->result)
		return;
	if (tl_krefeld_decode_tolerant(&telegram, payload->data, payload->length, why) < 0) {
		fprintf(stderr, "%s: %s; the bytes are ", junction->name, why);
		print_hex(stderr, payload->data, payload->length);
		fputc('\n', stderr);
	} else if (telegram.id == TL_KREFELD_LOG) {
		print_log_entry(junction, &telegram, repeat);
	} else if (fresh && telegram.id == TL_KREFELD_FEEDBACK) {
		errand.feedback = telegram;
		check_obedience();
	} else if (fresh && errand.status == BUSY && telegram.id == errand.wanted.id &&
		   !memcmp(&telegram.parameters, &errand.wanted.parameters, errand.key_size)) {
		print_telegram(&telegram);
		errand.status = STATUS_DONE;
	}
	if (telegram.id != TL_KREFELD_FEEDBACK)
		errand.heard_at = monotonic_ms();
}

static void take_state(struct junction *junction)
{
	if (junction->state == JUNCTION_GONE)
		give_up(junction->claim->error == ECONNRESET ? claim_trouble(junction->claim) :
							       "the link has gone");
	else if (errand.holding)
		note("%s: the controller %s", junction->name,
		     junction->state == JUNCTION_UP ? "answers again" : "does not answer");
}

/* Beside the gateway, the latest command holds, whoever gave it. */
static void take_replacement(struct junction *junction)
{
	if (errand.commanded && junction->state != JUNCTION_GONE)
		end_errand(STATUS_FAILED, "replaced", "another command has taken its place");
}

static const char *disobedience(void)
{
	if (!errand.feedback.id)
		return "the command left, but no feedback came";
	if (errand.feedback.feedback.special_program)
		return "the controller runs a special program, and does not change it";
	return errand.feedback.feedback.manual ? "the controller is worked by hand" :
						 "the feedback does not show the command in time";
}

/* Returns when to be called again. */
static uint64_t keep_time(uint64_t now)
{
	uint64_t quiet_at = errand.heard_at + TL_KREFELD_LEASE_MS +
			    QUIET_CYCLES * (uint64_t)errand.junction->claim->line->cycle_ms;
	bool reading = errand.wanted.id > TL_KREFELD_LOG;

	/* Until the first telegram has left, the kernel keeps the time and knows the result. */
	if (!errand.reset_ns || errand.status != BUSY)
		return NO_DEADLINE;
	if (now >= errand.deadline && errand.holding)
		errand.status = STATUS_DONE;
	else if (now >= errand.deadline)
		give_up(reading ? "the controller has not sent it in time" : disobedience());
	else if (reading && now >= quiet_at)
		give_up(errand.junction->state == JUNCTION_UP ?
			"the controller has sent all it has, and not this" :
			"the controller does not answer");
	return reading ? MIN(errand.deadline, quiet_at) : errand.deadline;
}

static int carry_out(const char *link, const struct tl_krefeld *first,
		     void (*result)(void *context, const struct tl_outcome *outcome))
{
	static const struct service service = {
		.role = "primary",
		.size = sizeof(struct junction),
		.on_state = take_state,
		.on_uncommanded = take_replacement,
		.on_message = take_telegram,
	};
	uint64_t deadline = NO_DEADLINE;
	int status;

	junctions_open(&service, (char *const[]){ (char *)link, NULL });
	errand.junction = *junctions;
	errand.deadline = monotonic_ms() + errand.timeout_ms;
	send_telegram(first, result);
	while (errand.status == BUSY && junctions_step(-1, deadline) != WAIT_STOPPED)
		deadline = keep_time(monotonic_ms());
	if (errand.status == BUSY && errand.holding)
		errand.status = STATUS_DONE;
	give_up("interrupted");
	status = junctions_close();
	return errand.holding ? errand.status ?: status : errand.status;
}

static const struct tl_krefeld reset = { .id = TL_KREFELD_RESET };

static const char *begin_errand(struct words *words)
{
	errand.timeout_ms = words_duration(words, "timeout", KREFELD_QUEUE_MS);
	return words_next(words, "LINK");
}

static int set_program(struct words *words)
{
	const char *link;

	errand.hold_ms = words_duration(words, "for", 0);
	errand.wanted.command.on = !words_flag(words, "off");
	errand.wanted.command.green_wave = words_flag(words, "green-wave");
	link = begin_errand(words);
	take_key(words, tl_krefeld_layout(TL_KREFELD_COMMAND));
	words_end(words);
	return carry_out(link, &reset, reset_sent);
}

static int read_data(struct words *words)
{
	const char *link = begin_errand(words), *kind = words_next(words, "what to read");
	const struct tl_krefeld_layout *layout = tl_krefeld_layout_named(kind);

	if (!layout || layout->id <= TL_KREFELD_LOG || layout->id == TL_KREFELD_RESET)
		words_refuse(words, "'%s' cannot be read", kind);
	take_key(words, layout);
	words_end(words);
	return carry_out(link, &reset, reset_sent);
}

static int write_data(struct words *words)
{
	const char *link = begin_errand(words), *kind = words_next(words, "what to write");
	const struct tl_krefeld_layout *layout;
	char name[32], why[TL_KREFELD_ERROR_SIZE];

	snprintf(name, sizeof(name), "set-%s", kind);
	layout = tl_krefeld_layout_named(name);
	if (!layout)
		words_refuse(words, "'%s' cannot be written", kind);
	take_key(words, layout);
	if (!item_read_values(&errand.wanted, words->list, why))
		words_refuse(words, "%s", why);
	return carry_out(link, &errand.wanted, conclude);
}

const struct verb program_verb = {
	.name = "program",
	.usage = "LINK PROGRAM [off] [green-wave] [for DURATION] [timeout DURATION]",
	.help = "Command a program, until the feedback shows it.\n"
		"Then it prints that feedback, and goes on commanding as long as 'for' says.\n"
		"Afterwards the controller is on its own, or under the gateway's plan again.\n"
		"The timeout is 5min.\n"
		"\n"
		"  telelink-lsa program north 3 for 10min\n",
	.act = set_program,
};

const struct verb read_verb = {
	.name = "read",
	.usage = "LINK WHAT [timeout DURATION]\n"
		 "WHAT:  parameters PROGRAM BLOCK | gaps DETECTOR | intergreens GROUP |\n"
		 "       fixed-intergreens GROUP",
	.help = "Print parameters, gaps or intergreen times of a controller.\n"
		"It asks the controller for all its data, which come at one telegram a second,\n"
		"and waits for this one. The timeout is 5min.\n"
		"\n"
		"  telelink-lsa read north parameters 3 1\n",
	.act = read_data,
};

const struct verb write_verb = {
	.name = "write",
	.usage = "LINK WHAT [timeout DURATION]\n"
		 "WHAT:  parameters PROGRAM BLOCK VALUE... | gaps DETECTOR DURATION... |\n"
		 "       intergreens GROUP GROUP:SECONDS...",
	.help = "Change parameters, gaps or intergreen times of a controller.\n"
		"Exit status: 0 confirmed, 1 not sent, 3 refused, 4 unknown.\n"
		"\n"
		"  telelink-lsa write north parameters 3 1 20 8 4\n"
		"  telelink-lsa write north gaps 1 2.5s 3s\n"
		"  telelink-lsa write north intergreens 1 2:6 4:7\n",
	.act = write_data,
};
