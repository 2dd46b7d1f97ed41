// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs one job at a time at a station: a command if one waits, else what its rounds call for. */
#include <errno.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>

#include "gateway.h"

#define MAX_WAITING_COMMANDS	64
/* After a failed read, on a link that has no period for them. */
#define READ_AGAIN_MS	60000

/* The values of received messages are stored whether or not a job is under way. */
static bool is_overhearing;

static void take_value(void *station, const struct tl_value *value)
{
	if (!is_overhearing)
		record_value(station, value);
}

static bool has_clock(const struct link *link)
{
	return link->settings->clock_ms && !link_is(link, "anots");
}

void jobs_restart_rounds(struct station *station)
{
	station->read_at = 0;
	station->clock_at = 0;
	station->next_meter = 0;
	timer_set(station->timer, 0);
}

void jobs_give_message(struct station *station, const struct tl_payload *payload)
{
	struct tl_clock now = clock_now();
	struct tl_fault fault;

	if (!station->job)
		return;
	is_overhearing = true;
	tl_job_receive(station->job, &now, payload, &fault);
	is_overhearing = false;
	timer_set(station->timer, 0);
}

void jobs_give_result(struct station *station, const struct telelink_msg *message)
{
	bool answered = message->status & TELELINK_STATUS_ANSWERED;
	struct tl_payload answer = payload_of(message);
	struct tl_clock now = clock_now();
	struct tl_fault fault;

	station->calls--;
	answer.length = answered ? answer.length : 0;
	if (!station->job && answered)
		record_message(station, message);
	else if (station->job && tl_job_result(station->job, &now, message->cookie,
					       (int)message->result, &answer, &fault))
		record_bytes(station, message, fault_text(&fault));
	timer_set(station->timer, 0);
}

/* A command must not leave after it has expired, however long the line is busy. */
static uint32_t time_in_queue(const struct station *station, uint32_t wanted_ms)
{
	int64_t left;

	if (!station->command)
		return wanted_ms;
	left = MAX(station->command->expires * 1000 - (int64_t)(wall_clock_ns() / NS_A_MS), 1);
	return wanted_ms ? MIN(wanted_ms, left) : left;
}

static void submit(struct station *station, struct tl_call *call)
{
	struct telelink_msg message = {
		.data = (uintptr_t)call->data,
		.cookie = call->cookie,
		.length = call->length,
		.size = sizeof(call->data),
		.address = call->address,
		.channel = call->channel,
		.flags = call->flags,
		.timeout_ms = time_in_queue(station, call->timeout_ms),
	};

	if (call->request == TELELINK_IOC_WITHDRAW) {
		ioctl(station->fd, TELELINK_IOC_WITHDRAW);
		return;
	}
	station->calls++;
	if (ioctl(station->fd, call->request, &message)) {
		message.result = errno;
		jobs_give_result(station, &message);
	}
}

static void end_job(struct station *station, enum tl_step end, const struct tl_fault *fault)
{
	static const char *const results[] = {
		[TL_STEP_DONE] = "confirmed", [TL_STEP_FAILED] = "not-sent",
		[TL_STEP_REFUSED] = "refused", [TL_STEP_UNKNOWN] = "unknown",
	};
	bool failed = end != TL_STEP_DONE;

	if (station->command) {
		command_end(station->command, results[end], failed ? fault->text : "");
	} else {
		gateway.counters[COUNT_FAILED_READS] += failed;
		if (failed && !station->is_failing)
			complain("%s, station %u%s%s: %s", station->link->name, station->address,
				 *station->meter ? ", meter " : "", station->meter, fault->text);
		if (failed && station->read_at == NO_DEADLINE)
			station->read_at = monotonic_ms() + READ_AGAIN_MS;
		station->link->is_untold |= failed != station->is_failing;
		station->is_failing = failed;
		settle_soon();
	}
	tl_job_close(station->job);
	station->job = NULL;
	station->command = NULL;
	*station->meter = '\0';
}

static void open_job(struct station *station, struct tl_order order)
{
	struct tl_sink sink = { .value = take_value, .context = station };
	struct tl_fault fault;

	order.address = station->address;
	if (same_text(order.target_kind, "meter"))
		snprintf(station->meter, sizeof(station->meter), "%s", order.target);
	if (tl_job_open(station->link->codec, &order, &sink, &station->job, &fault))
		end_job(station, TL_STEP_FAILED, &fault);
}

static void begin_command(struct station *station)
{
	struct command *command = station->waiting;

	station->waiting = command->behind;
	if (gateway.shortage) {
		command_end(command, "not-sent", gateway.shortage);
	} else if (!station->link->settings->commands) {
		command_end(command, "not-sent", "commands were turned off while it waited");
	} else if (time(NULL) >= command->expires) {
		command_end(command, "not-sent", "it expired while it waited for its turn");
	} else {
		station->command = command;
		open_job(station, command->order);
	}
}

/* One step of a round, which at the alias address has one for each meter. */
static void begin_round(struct station *station, uint64_t now)
{
	const struct link_settings *settings = station->link->settings;
	bool by_number = station->address == METER_ALIAS && settings->meter_count;
	struct tl_order order = { .task = TL_TASK_READ };
	uint64_t *due = &station->read_at, period = settings->read_ms;

	if (!station->next_meter)
		station->sets_clocks = has_clock(station->link) && station->clock_at <= now;
	if (station->sets_clocks) {
		order = (struct tl_order){ .task = TL_TASK_WRITE, .point = "clock" };
		due = &station->clock_at;
		period = settings->clock_ms;
	}
	if (!station->next_meter)
		*due = !period			   ? NO_DEADLINE :
		       *due + period > now && *due ? *due + period :
						     now + period;
	if (by_number) {
		station->next_meter %= settings->meter_count;
		order.target_kind = "meter";
		order.target = settings->meters[station->next_meter++];
	} else if (settings->common && link_is(station->link, "iec101")) {
		order.target_kind = "common";
		order.target = settings->common;
	}
	station->next_meter = station->next_meter < settings->meter_count ? station->next_meter : 0;
	open_job(station, order);
}

static uint64_t round_due(const struct station *station)
{
	const struct link *link = station->link;
	bool is_polled = !link_is(link, "mbus") && !link_is(link, "anots");

	if (!station->is_listed || !link->leads || !link->codec || gateway.shortage ||
	    (is_polled && station->state == TELELINK_STATE_DOWN))
		return NO_DEADLINE;
	if (station->next_meter)
		return 0;
	return MIN(station->read_at, has_clock(link) ? station->clock_at : NO_DEADLINE);
}

/* Returns when to be called again. */
static uint64_t step(struct station *station)
{
	struct tl_clock now = clock_now();
	struct tl_fault fault;
	struct tl_call call;
	uint64_t deadline;
	enum tl_step next;

	if (station->job) {
		next = tl_job_step(station->job, &now, &call, &deadline, &fault);
		if (next == TL_STEP_WAIT)
			return deadline == TL_NEVER ? NO_DEADLINE : deadline / NS_A_MS + 1;
		if (next == TL_STEP_CALL)
			submit(station, &call);
		else
			end_job(station, next, &fault);
		return 0;
	}
	/* Neither a late result nor an earlier message may pass for the next job's answer. */
	if (station->calls)
		return NO_DEADLINE;
	deadline = station->waiting ? 0 : round_due(station);
	if (deadline > now.monotonic_ns / NS_A_MS)
		return deadline;
	if (!station_take_messages(station) && !gateway.shortage)
		return 0;
	if (station->waiting)
		begin_command(station);
	else
		begin_round(station, now.monotonic_ns / NS_A_MS);
	return 0;
}

static int on_time(sd_event_source *timer, uint64_t time, void *station)
{
	timer_set(timer, step(station));
	return 0;
}

void jobs_queue(struct station *station, struct command *command)
{
	struct command **end = &station->waiting;
	unsigned int count = 0;

	for (; *end; end = &(*end)->behind)
		count++;
	if (count == MAX_WAITING_COMMANDS)
		command_end(command, "not-sent", "64 commands wait for this station");
	else
		*end = command;
	timer_set(station->timer, 0);
}

void jobs_open(struct station *station)
{
	station->timer = timer_new(on_time, station);
}

void jobs_close(struct station *station)
{
	if (station->command) {
		tl_job_cancel(station->job, "the link has gone");
		step(station);
	}
	if (station->command)
		command_end(station->command, "unknown", "the link has gone");
	for (; station->waiting; station->waiting = station->waiting->behind)
		command_end(station->waiting, "not-sent", "the link has gone");
	tl_job_close(station->job);
	sd_event_source_disable_unref(station->timer);
}
