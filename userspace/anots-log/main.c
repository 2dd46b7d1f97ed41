// SPDX-License-Identifier: GPL-2.0
/*
 * Reads a list of slots again and again, and prints a line of CSV or JSON for each
 * reading. Documentation/anots.rst shows it at work.
 *
 * All requests of a round are queued at once, so their cycles follow without a pause.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/dispatch.h"
#include "common/kernel.h"

#define SLOTS		32
#define READ_DATA	3
#define PAUSE_US	1000000
#define USAGE \
	"telelink-anots-log LINK SLOTS [every DURATION] [count N] [function 1|2|3] [csv|json]"

/**
 * struct plan - what the user asked for
 * @name: of the link
 * @slots: a bit for each
 * @period_us: from one round's beginning to the next; 0 is without a pause
 * @rounds: how many
 * @function: the one that reads
 */
struct plan {
	const char *name;
	uint32_t slots;
	uint64_t period_us;
	uint64_t rounds;
	uint64_t function;
};

/* A reading that has no result yet. */
struct reading {
	uint32_t slot;
	uint8_t answer[3];
};

static struct reading readings[SLOTS];
static unsigned int open_readings;
static bool any_was_sent;
static bool as_json;

static _Noreturn void fail(int status, const char *subject, const char *cause)
{
	exit(report(status, "%s: %s", subject, cause));
}

static uint32_t read_slots(char *list)
{
	uint32_t slots = 0;

	while (list) {
		char *last_text = strsep(&list, ",");
		const char *first_text = strsep(&last_text, "-");
		uint64_t first, last;

		if (tl_parse_number(first_text, &first) ||
		    tl_parse_number(last_text ?: first_text, &last) ||
		    first > last || last >= SLOTS)
			fail(2, "SLOTS", "this takes a list from 0 to 31, such as 1,4-7");
		while (first <= last)
			slots |= 1U << first++;
	}
	return slots;
}

static struct plan read_plan(char **words)
{
	struct plan plan = { .period_us = 1000000, .rounds = UINT64_MAX, .function = READ_DATA };

	if (!words[0] || !words[1])
		fail(2, "usage", USAGE);
	plan.name = *words++;
	plan.slots = read_slots(*words++);
	while (*words) {
		const char *key = *words++, *value;

		if (!strcmp(key, "csv") || !strcmp(key, "json")) {
			as_json = !strcmp(key, "json");
			continue;
		}
		value = *words ? *words++ : "";
		if (!strcmp(key, "every")) {
			if (tl_parse_duration(value, &plan.period_us))
				fail(2, key, "this takes a duration, such as 500ms");
		} else if (!strcmp(key, "count")) {
			if (tl_parse_number(value, &plan.rounds) || !plan.rounds)
				fail(2, key, "this takes a number of rounds, from 1");
		} else if (!strcmp(key, "function")) {
			if (tl_parse_number(value, &plan.function) || !plan.function ||
			    plan.function > READ_DATA)
				fail(2, key, "only 1, 2 and 3 read");
		} else {
			fail(2, "usage", USAGE);
		}
	}
	return plan;
}

static void keep_answer(struct tl_claim *claim __attribute__((unused)),
			const struct tl_received *received)
{
	struct reading *reading = received->request ? received->request->context : NULL;

	if (reading && received->payload.length == sizeof(reading->answer))
		memcpy(reading->answer, received->payload.data, sizeof(reading->answer));
}

/* A reading that failed has no answer, but its line too. */
static void print_reading(void *context, const struct tl_outcome *outcome)
{
	uint64_t time_ns = outcome->last->time_ns ?: tl_clock_now().wall.ns;
	time_t seconds = (time_t)(time_ns / 1000000000);
	const struct reading *reading = context;
	char date[32];

	open_readings--;
	any_was_sent |= outcome->fate != TL_FATE_NOT_SENT;
	strftime(date, sizeof(date), "%FT%T", gmtime(&seconds));
	printf(as_json ? "{\"time\":\"%s.%03uZ\",\"slot\":%u,\"result\":\"%s\"" : "%s.%03uZ,%u,%s",
	       date, (unsigned int)(time_ns / 1000000 % 1000), reading->slot, outcome->name);
	if (outcome->fault)
		puts(as_json ? "}" : ",,");
	else
		printf(as_json ? ",\"status\":%u,\"value\":%u}\n" : ",%u,%u\n", reading->answer[0],
		       reading->answer[1] | reading->answer[2] << 8);
}

static void begin_round(const struct plan *plan, struct tl_claim *claim)
{
	struct tl_fault fault;

	any_was_sent = false;
	for (uint32_t slot = 0; slot < SLOTS; slot++) {
		struct tl_call call = { TELELINK_IOC_REQUEST, slot, .channel = plan->function };
		struct tl_request request = { .result = print_reading, .context = &readings[slot] };

		if (!(plan->slots & 1U << slot))
			continue;
		readings[slot].slot = slot;
		if (tl_job_open_call(NULL, &call, 0, &request.job, &fault) ||
		    tl_submit(claim, &request, &fault))
			fail(1, plan->name, fault.text);
		open_readings++;
	}
}

static struct tl_claim *open_link(struct tl_dispatcher *dispatcher, const char *name)
{
	struct tl_link *link = need_link(name);
	struct tl_line *line = need_memory(tl_line_open(dispatcher, link->name, NULL));

	if (strcmp(link->protocol, "anots") != 0 || !tl_setting_is(link, "role", "central"))
		fail(1, name, "this is no ANOTS link with role central");
	tl_free(link);
	return need_memory(tl_claim_open(line, TELELINK_ADDRESS_DEFAULT, TL_CLAIM_SEND_ONLY, NULL));
}

/* Ends the program if the output or the link has gone. Returns false after a signal. */
static bool step(struct tl_dispatcher *dispatcher, struct tl_claim *claim, uint64_t deadline_ms)
{
	bool goes_on = claim->error || dispatcher_wait(dispatcher, -1, deadline_ms) != WAIT_STOPPED;

	if (goes_on)
		tl_dispatcher_run(dispatcher);
	if (flush_output())
		exit(STATUS_FAILED);
	tl_dispatcher_commit(dispatcher, true);
	if (claim->error)
		fail(1, claim->line->name, claim_trouble(claim));
	return goes_on;
}

int main(int argc, char **argv)
{
	static const struct tl_handlers handlers = { .message = keep_answer };
	struct plan plan = read_plan(argv + !!argc);
	struct tl_dispatcher *dispatcher = need_dispatcher(&handlers);
	struct tl_claim *claim = open_link(dispatcher, plan.name);
	uint64_t due_us = 1000 * monotonic_ms(), now_us;

	limit_output_wait();
	catch_stop_signals(true);
	if (!as_json)
		puts("time,slot,result,status,value");
	for (;;) {
		begin_round(&plan, claim);
		while (open_readings)
			if (!step(dispatcher, claim, NO_DEADLINE))
				return STATUS_DONE;
		if (!--plan.rounds)
			return STATUS_DONE;

		/* The rounds do not drift, and those that a long one has covered are left out. */
		now_us = 1000 * monotonic_ms();
		due_us += plan.period_us;
		if (plan.period_us && due_us < now_us)
			due_us = now_us - (now_us - due_us) % plan.period_us;
		/* A link that refuses everything at once must not make us spin. */
		if (!plan.period_us && !any_was_sent)
			due_us = now_us + PAUSE_US;
		while (1000 * monotonic_ms() < due_us)
			if (!step(dispatcher, claim, due_us / 1000 + 1))
				return STATUS_DONE;
	}
}
