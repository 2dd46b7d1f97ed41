// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps a junction under its plan whenever no other command stands, and sends the wave's pulses.
 *
 * The link sends a command at the start of the next cycle. So whatever is meant for a second is
 * submitted half a cycle before it: by then the last cycle's command has left, even a delayed one.
 */
#include <stdlib.h>
#include <string.h>

#include "krefeld/order.h"
#include "junction.h"

#define RETRY_MS	10000
/* Pulses that seem to have been missed for longer tell of a step of the clock. */
#define LONGEST_STALL_S	3600

/* A plan's command, until it has its result. @entry is its number in the history, or 0. */
struct pending {
	struct junction *junction;
	int64_t entry;
};

/* Returns false if none stands. */
bool junction_command(const struct junction *junction, struct tl_krefeld_command *command)
{
	const struct tl_call *call = tl_claim_standing(junction->station->claim);
	struct tl_krefeld telegram;

	if (!call || tl_krefeld_decode(&telegram, call->data, call->length, NULL))
		return false;
	*command = telegram.command;
	return true;
}

static int submit(struct junction *junction, struct tl_krefeld_command command,
		  struct tl_request *request, struct tl_fault *fault)
{
	struct tl_claim *claim = junction->station->claim;
	struct tl_krefeld telegram = { .id = TL_KREFELD_COMMAND, .command = command };
	struct tl_call call = krefeld_call(&telegram, claim->address, 0);

	request->owner = PLAN_OWNER;
	return tl_job_open_call(claim->line->codec, &call, 0, &request->job, fault) ?:
	       tl_submit(claim, request, fault);
}

static void choose_plan(struct junction *junction, int64_t second)
{
	struct conductor *conductor = &junction->conductor;
	const struct plan *before = conductor->plan;
	int64_t reading = zone_reading(second);
	struct change next = timetable_next(&conductor->timetable, reading);

	conductor->plan = timetable_last(&conductor->timetable, reading).plan;
	conductor->chosen_at = second;
	conductor->ends_at = next.plan ? zone_moment(next.reading) : INT32_MAX * 1000LL;
	if (conductor->plan == before)
		return;
	conductor->next_pulse = 0;
	junction->link->is_untold = true;
	settle_soon();
}

/* Without a link's error, it was only replaced before its cycle came. */
static void take_outcome(void *context, const struct tl_outcome *outcome)
{
	struct pending *pending = context;
	struct conductor *conductor = &pending->junction->conductor;
	const struct tl_fault *fault = outcome->fault;

	if (pending->entry)
		ledger_end(pending->entry, outcome->name, fault ? fault->text : "");
	conductor->retry_at = fault && fault->link_error ? monotonic_ms() + RETRY_MS : 0;
	snprintf(conductor->refusal, sizeof(conductor->refusal), "%s", fault ? fault->text : "");
	free(pending);
}

static int64_t enter(const struct junction *junction)
{
	const struct conductor *conductor = &junction->conductor;
	char words[64];

	snprintf(words, sizeof(words), "program %u%s%s", conductor->command.program,
		 conductor->command.on ? "" : " off",
		 conductor->command.green_wave ? " green-wave" : "");
	return ledger_begin(&(struct ledger_entry){
		.link = junction->link->name, .interface = "plan", .who = conductor->name,
		.address = junction->station->claim->address, .command = words });
}

/* Repeating it does no harm, so it does not wait for the spool, and goes on if that is full. */
static void command_plan(struct junction *junction, struct tl_krefeld_command command)
{
	struct pending *pending = need_memory(calloc(1, sizeof(*pending)));
	struct tl_request request = { .result = take_outcome, .context = pending };
	struct conductor *conductor = &junction->conductor;
	struct tl_fault fault;

	snprintf(conductor->name, sizeof(conductor->name), "%s", conductor->plan->name);
	conductor->command = command;
	pending->junction = junction;
	pending->entry = conductor->retry_at ? 0 : enter(junction);
	junction->link->is_untold = true;
	if (!submit(junction, command, &request, &fault))
		return;
	fault.link_error = -1;
	take_outcome(pending, &(struct tl_outcome){ .name = "not-sent", .fault = &fault });
}

/* Returns when to be called again, by monotonic_ms(). */
static uint64_t keep_commanded(struct junction *junction)
{
	struct conductor *conductor = &junction->conductor;
	struct tl_claim *claim = junction->station->claim;
	uint64_t owner = tl_claim_standing_owner(claim);
	const struct plan *plan = conductor->plan;
	struct tl_krefeld_command command;

	if (!plan && owner == PLAN_OWNER)
		tl_claim_release(claim);
	if (!plan || (owner && owner != PLAN_OWNER))
		return NO_DEADLINE;
	command = (struct tl_krefeld_command){ .program = plan->program, .on = plan->is_on,
					       .green_wave = !!plan->wave_s };
	if (owner && !strcmp(conductor->name, plan->name) &&
	    !memcmp(&conductor->command, &command, sizeof(command)))
		return NO_DEADLINE;
	if (monotonic_ms() >= conductor->retry_at)
		command_plan(junction, command);
	return conductor->retry_at > monotonic_ms() ? conductor->retry_at : NO_DEADLINE;
}

static void count_pulse(struct conductor *conductor, bool is_sent)
{
	++*(is_sent ? &conductor->sent_pulses : &conductor->dropped_pulses);
	gateway.counters[is_sent ? COUNT_PULSES_SENT : COUNT_PULSES_DROPPED]++;
	metrics_soon();
}

static void take_pulse_outcome(void *conductor, const struct tl_outcome *outcome)
{
	count_pulse(conductor, !outcome->fault);
}

static int64_t lead_ms(const struct junction *junction)
{
	return MIN(junction->link->line->cycle_ms, 1000) / 2;
}

/* When the first cycle from a second on begins. */
static int64_t cycle_of(const struct junction *junction, int64_t second)
{
	int64_t period = junction->link->line->cycle_ms;

	return (second * 1000 + period - 1) / period * period;
}

/* The job expires within its second, so a pulse that the link cannot send in time never leaves. */
static void send_pulse(struct junction *junction, struct tl_krefeld_command command, int64_t now)
{
	struct conductor *conductor = &junction->conductor;
	int64_t second = conductor->next_pulse, cycle = cycle_of(junction, second);
	struct tl_request request = { .result = take_pulse_outcome, .context = conductor };
	int64_t expires = MIN(cycle + lead_ms(junction), (second + 1) * 1000);
	struct tl_clock clock = tl_clock_now();
	struct tl_fault fault;

	request.expires = clock.monotonic_ns + expires * NS_A_MS - clock.wall.ns;
	command.sync = 1U << (conductor->plan->pulse - 1);
	conductor->last_pulse = second;
	if (now >= cycle || cycle >= expires || submit(junction, command, &request, &fault))
		count_pulse(conductor, false);
}

/* An override stays in the plan's wave if it asks for one. Returns the next time by the wall. */
static int64_t keep_wave(struct junction *junction, int64_t now)
{
	struct conductor *conductor = &junction->conductor;
	uint32_t wave_s = conductor->plan ? conductor->plan->wave_s : 0;
	struct tl_krefeld_command command;

	if (!wave_s || !junction_command(junction, &command) || !command.green_wave) {
		conductor->next_pulse = 0;
		return INT64_MAX;
	}
	if (!conductor->next_pulse || now / 1000 > conductor->next_pulse + LONGEST_STALL_S) {
		uint32_t offset_s = plan_link_of(conductor->plan, junction->link->name)->offset_s;

		conductor->next_pulse = wave_next_pulse(wave_s, offset_s, now / 1000 + 1);
	}
	while (now >= cycle_of(junction, conductor->next_pulse) - lead_ms(junction)) {
		if (conductor->next_pulse != conductor->last_pulse)
			send_pulse(junction, command, now);
		conductor->next_pulse += wave_s;
	}
	return cycle_of(junction, conductor->next_pulse) - lead_ms(junction);
}

/* After any change of the link, its standing command, the settings or the clock. */
void conductor_follow(struct junction *junction)
{
	struct conductor *conductor = &junction->conductor;
	int64_t now = (int64_t)wall_ms(), second = (now + lead_ms(junction)) / 1000, due;
	uint64_t retry_at;

	if (conductor->settings != gateway.settings) {
		timetable_free(&conductor->timetable);
		timetable_make(&conductor->timetable, gateway.settings->plans,
			       junction->link->name);
		conductor->settings = gateway.settings;
		conductor->ends_at = 0;
	}
	if (!clock_is_trusted()) {
		junction->link->is_untold |= !!conductor->plan;
		conductor->plan = NULL;
		conductor->ends_at = 0;
	} else if (second >= conductor->ends_at || second < conductor->chosen_at) {
		choose_plan(junction, second);
	}
	retry_at = keep_commanded(junction);
	due = keep_wave(junction, now);
	if (conductor->ends_at)
		due = MIN(due, conductor->ends_at * 1000 - lead_ms(junction));
	timer_set(conductor->timer, MIN(retry_at, due == INT64_MAX ? NO_DEADLINE : wall_due(due)));
}

static int on_time(sd_event_source *timer, uint64_t time, void *context)
{
	struct junction *junction = context;

	if (junction->station)
		conductor_follow(junction);
	links_hurry();
	return 0;
}

void conductor_open(struct junction *junction)
{
	junction->conductor.timer = timer_new(on_time, junction);
	/* A pulse must not wait behind the feedback of other junctions, or behind the disk. */
	sd_event_source_set_priority(junction->conductor.timer, SD_EVENT_PRIORITY_IMPORTANT);
}

void conductor_close(struct junction *junction)
{
	const struct station *station = link_first_station(junction->link);
	struct conductor *conductor = &junction->conductor;

	if (station && tl_claim_standing_owner(station->claim) == PLAN_OWNER)
		tl_claim_release(station->claim);
	timetable_free(&conductor->timetable);
	conductor->settings = NULL;
	conductor->plan = NULL;
	conductor->next_pulse = 0;
	conductor->retry_at = 0;
}
