// SPDX-License-Identifier: GPL-2.0
/*
 * Runs an application's jobs on a link, and prints every value that it takes. The link drops a
 * message only once its values have been written out.
 */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/kernel.h"
#include "messages/intake.h"
#include "messages/message.h"
#include "runner.h"

/* Input waits beyond this, which leaves an endpoint room for the answers to an interrogation. */
#define MAX_BACKLOG	(TELELINK_MAX_PENDING / 4)

static void clear_progress(struct runner *runner)
{
	if (runner->progress_width)
		fprintf(stderr, "\r%*s\r", runner->progress_width, "");
	runner->progress_width = 0;
	fflush(stderr);
}

static void on_value(void *context, const struct tl_value *value)
{
	struct runner *runner = context;

	clear_progress(runner);
	value_print(&runner->printer, value);
}

static void on_note(void *context, const char *text)
{
	struct runner *runner = context;

	clear_progress(runner);
	note("%s: %s", runner->link->name, text);
}

static void on_progress(void *context, const char *text)
{
	struct runner *runner = context;

	clear_progress(runner);
	if (isatty(STDERR_FILENO))
		runner->progress_width = fprintf(stderr, "%s", text);
	fflush(stderr);
}

static void note_fault(struct runner *runner, const struct telelink_msg *message,
		       const struct tl_fault *fault)
{
	clear_progress(runner);
	note("%s, station %u: %s", runner->link->name, message->address, fault_text(fault));
	message_rescue(message, (const uint8_t *)(uintptr_t)message->data);
}

static struct tl_payload note_source(struct runner *runner, const struct telelink_msg *message)
{
	struct tl_payload payload = tl_message_payload(message);

	runner->printer.time_ns = payload.time.ns;
	runner->printer.repeat = message->status & TELELINK_STATUS_REPEAT;
	return payload;
}

/**
 * runner_print() - print the values of a message; returns false if not all of it can be read
 * @runner: the runner
 * @message: the message
 */
bool runner_print(struct runner *runner, const struct telelink_msg *message)
{
	struct tl_sink sink = { .value = on_value, .context = runner };
	struct tl_payload payload = note_source(runner, message);
	struct tl_fault fault;

	if (message->flags & TELELINK_MSG_SIGNAL)
		return true;
	if (!json_output)
		message_warn(runner->link, message);
	payload.time = tl_codec_follow_time(tl_line_codec(runner->line), &payload);
	if (!tl_decode(runner->line->codec, &payload, &sink, &fault))
		return true;
	note_fault(runner, message, &fault);
	return false;
}

/* A backlog must not pass for the present, so only the state that ends the read is printed. */
static bool withhold(struct runner *runner, const struct tl_received *received)
{
	const struct tl_payload *payload = &received->payload;
	uint32_t kind;

	if (runner->is_up_to_date || payload->length > sizeof(runner->state_data))
		return false;
	kind = tl_classify(runner->line->codec, payload);
	if (kind & TL_PAYLOAD_STATE) {
		memcpy(runner->state_data, payload->data, payload->length);
		runner->state = *received->message;
		runner->state.data = (uintptr_t)runner->state_data;
	}
	return kind & (TL_PAYLOAD_STATE | TL_PAYLOAD_SETTING);
}

static void on_message(struct tl_claim *claim, const struct tl_received *received)
{
	struct runner *runner = claim->context;
	/* A simulated crate tells of a write only once it has carried that out. */
	bool is_told_by_job = runner->plays && tl_codec_traits(runner->line->codec)->slots;

	if (!runner->has_taken)
		runner->output_size = intake_output_size();
	runner->has_taken = true;
	if (received->is_for_job || (is_told_by_job && !received->message->result))
		note_source(runner, received->message);
	else if (received->message->result)
		intake_failure(runner->link, (int)received->message->result);
	else if (!withhold(runner, received))
		runner_print(runner, received->message);
}

static void on_unreadable(struct tl_claim *claim, const struct tl_received *received,
			  const struct tl_fault *fault)
{
	note_fault(claim->context, received->message, fault);
}

static void on_result(void *context, const struct tl_outcome *outcome)
{
	const struct tl_fault *fault = outcome->fault;
	struct runner *runner = context;

	clear_progress(runner);
	runner->job = NULL;
	runner->status = outcome_status(outcome);
	if (!fault && !runner->is_up_to_date && runner->state.length)
		runner_print(runner, &runner->state);
	runner->is_up_to_date |= !fault;
	if (runner->plays && runner->stopped && !runner->broken)
		runner->status = STATUS_DONE;
	else if (fault && fault->link_error && fault->link_error == (int)outcome->last->result &&
		 fault->link_error != ETIMEDOUT)
		message_explain(runner->link, outcome->last, fault->link_error);
	else if (fault && runner->plays)
		note("%s: %s", runner->link->name, fault->text);
	else if (fault)
		note("%s, station %u: %s", runner->link->name, runner->claim->address, fault->text);
}

/**
 * runner_open() - prepare to print a link's values; exits if it has none
 * @runner: for runner_close()
 * @link: the link, which must outlast it
 */
void runner_open(struct runner *runner, struct tl_link *link)
{
	static const struct tl_handlers handlers = { .message = on_message,
						     .unreadable = on_unreadable };

	*runner = (struct runner){
		.link = link,
		.printer = { .link = link->name, .time_ns = tl_clock_now().wall.ns },
		.dispatcher = need_dispatcher(&handlers),
		.input = -1,
	};
	runner->line = need_memory(tl_line_open(runner->dispatcher, link->name, NULL));
	if (!runner->line->link)
		exit(report(STATUS_FAILED, "%s: the link has gone", link->name));
	if (!runner->line->codec)
		exit(report(STATUS_FAILED,
			    "%s carries no values that telelink can read; use send, request and recv",
			    link->name));
	value_words_apply(tl_line_codec(runner->line));
	/* A limit on the size of files must fail the write, as a full disk does. */
	signal(SIGXFSZ, SIG_IGN);
	catch_stop_signals(true);
}

void runner_close(struct runner *runner)
{
	tl_job_close(runner->status == RUNNER_BUSY ? NULL : runner->job);
	tl_dispatcher_close(runner->dispatcher);
}

/**
 * runner_order() - make the next job; exits if the order is wrong or the link unfit for it
 * @runner: the runner
 * @args: for the usage
 * @order: gets the link's only station, if it needs one
 */
void runner_order(struct runner *runner, const struct args *args, struct tl_order *order)
{
	const struct carrier *carrier = protocol_find(runner->link->protocol)->carrier;
	const char *need = carrier->unfit(runner->link, order->task == TL_TASK_SIMULATE);
	struct tl_sink sink = { on_value, on_note, on_progress, runner };
	const struct tl_station *stations = runner->line->stations;
	struct tl_fault fault;
	int error = tl_job_open(runner->line->codec, order, &sink, &runner->job, &fault);

	if (error == -EDESTADDRREQ && stations && !stations->next) {
		order->address = stations->address;
		error = tl_job_open(runner->line->codec, order, &sink, &runner->job, &fault);
	}
	if (error == -EDESTADDRREQ)
		args_error(args, "%s does not have exactly one station; name one with 'to ADDR'",
			   runner->link->name);
	if (error == -EINVAL)
		args_error(args, "%s", fault.text);
	if (error)
		exit(report(STATUS_FAILED, "%s: %s", runner->link->name, fault.text));
	if (need)
		exit(report(STATUS_FAILED, "%s needs %s for this: telelink set %s %s",
			    runner->link->name, need, runner->link->name, need));
	runner->commands = order->task == TL_TASK_WRITE;
	runner->plays = order->task == TL_TASK_SIMULATE;
}

/* NULL after a failure, which has been reported. */
static struct tl_claim *claim_station(struct runner *runner, uint32_t address)
{
	uint32_t flags = runner->plays ? 0 : TL_CLAIM_SHARED;
	struct tl_claim *claim = tl_line_claim(runner->line, address) ?:
				 need_memory(tl_claim_open(runner->line, address, flags, runner));

	if (claim->error)
		note("%s: %s", runner->link->name, claim_trouble(claim));
	return claim->error ? NULL : claim;
}

static bool is_among(uint32_t address, const uint32_t *addresses, size_t count)
{
	while (count && addresses[count - 1] != address)
		count--;
	return count;
}

/* The link must answer for the stations that are played, and no longer for one that has moved. */
static int list_stations(const struct runner *runner, const uint32_t *played, size_t count)
{
	char list[(2 * TELELINK_MAX_STATIONS) * sizeof("65535,")] = "", *end = list;
	size_t listed = 0;

	for (const struct tl_station *at = runner->line->stations; at; at = at->next) {
		if (is_among(at->address, played, count))
			listed++;
		else if (!tl_line_claim(runner->line, at->address))
			end += sprintf(end, ",%u", at->address);
	}
	if (listed == count)
		return STATUS_DONE;
	for (size_t i = 0; i < count; i++)
		end += sprintf(end, ",%u", played[i]);
	return change_settings(runner->link->id, (const char *[]){ "stations", list + 1, NULL });
}

/* Claims the stations that a simulation plays now. Returns false after a failure. */
static bool claim_played(struct runner *runner)
{
	uint32_t played[TELELINK_MAX_STATIONS];
	size_t count = tl_job_stations(runner->job, played);

	if (runner->claim && !memcmp(played, runner->played, count * sizeof(*played)))
		return true;
	memcpy(runner->played, played, count * sizeof(*played));
	runner->played_count = count;
	if (list_stations(runner, played, count))
		return false;
	for (size_t i = 0; i < count; i++)
		if (!claim_station(runner, played[i]))
			return false;
	for (struct tl_claim *claim = runner->line->claims, *next; claim; claim = next) {
		next = claim->next;
		if (claim != runner->claim && !is_among(claim->address, played, count))
			tl_claim_close(claim);
	}
	return true;
}

/**
 * runner_begin() - claim the job's stations, and submit it
 * @runner: with a job
 *
 * Return: an enum status.
 */
int runner_begin(struct runner *runner)
{
	struct tl_request request = { runner->job, on_result, .context = runner };
	uint32_t address = TELELINK_ADDRESS_DEFAULT;	/* where a simulation gets broadcasts */
	struct tl_fault fault;

	if (runner->plays && !claim_played(runner))
		return STATUS_FAILED;
	if (!runner->plays)
		tl_job_stations(runner->job, &address);
	runner->claim = claim_station(runner, address);
	if (!runner->claim)
		return STATUS_FAILED;
	if (runner->claim->via_gateway && value_words_are_given() && !runner->is_up_to_date)
		note("%s: the gateway holds the station, and uses its own meter-keys and time-zone",
		     runner->link->name);
	if (tl_submit(runner->claim, &request, &fault))
		exit(report(STATUS_FAILED, "%s", fault.text));
	runner->status = RUNNER_BUSY;
	return STATUS_DONE;
}

/* Returns false if the output has failed. */
static bool write_out(struct runner *runner)
{
	bool is_written = !intake_output_flush(runner->has_taken ? runner->output_size :
								   intake_output_size());

	tl_dispatcher_commit(runner->dispatcher, is_written);
	if (!is_written && runner->has_taken && !runner->claim->via_gateway)
		note("%s: the message stays queued", runner->link->name);
	runner->has_taken = false;
	clearerr(stdout);
	return is_written;
}

static void stop(struct runner *runner, bool broken, const char *why)
{
	runner->stopped = true;
	runner->broken = broken;
	tl_claim_stop(runner->claim, why);
}

/* Waits once, and takes what the link has. Returns true if the caller's input is ready. */
static bool await(struct runner *runner, uint64_t deadline_ms)
{
	bool wants_input = runner->input >= 0 && tl_claim_backlog(runner->claim) <
			   MAX_BACKLOG + 2 * runner->played_count;
	enum wait_result woken = dispatcher_wait(runner->dispatcher,
						 wants_input ? runner->input : -1, deadline_ms);
	bool was_busy = runner->status == RUNNER_BUSY;

	if (woken == WAIT_STOPPED)
		stop(runner, false, "interrupted");
	else
		tl_dispatcher_run(runner->dispatcher);

	if (!write_out(runner)) {
		/* A command keeps its status: a 1 would have it sent a second time. */
		if (!runner->status && !runner->commands)
			runner->status = STATUS_FAILED;
		stop(runner, true, "the exchange was broken off");
	} else if (runner->claim->error || runner->line->link->id != runner->link->id) {
		const char *why = runner->claim->error == ECONNRESET ?
				  claim_trouble(runner->claim) : "the link has gone";

		if (!was_busy)
			note("%s: %s", runner->link->name, why);
		stop(runner, true, why);
	} else if (runner->plays && runner->job && !claim_played(runner)) {
		stop(runner, true, "a station cannot move to its new address");
	}
	return woken == WAIT_READY && runner->job;
}

/**
 * runner_run() - run the job to its end, or until the caller's input is ready
 * @runner: whose job has begun
 *
 * Return: an enum status, or %RUNNER_INPUT.
 */
int runner_run(struct runner *runner)
{
	tl_claim_wake(runner->claim);
	while (runner->status == RUNNER_BUSY)
		if (await(runner, NO_DEADLINE))
			return RUNNER_INPUT;
	return runner->status;
}

/**
 * runner_listen() - print what the station sends unasked
 * @runner: whose job has ended
 * @until_ms: by monotonic_ms()
 *
 * Return: an enum status.
 */
int runner_listen(struct runner *runner, uint64_t until_ms)
{
	while (!runner->stopped && monotonic_ms() < until_ms)
		await(runner, until_ms);
	return runner->broken ? STATUS_FAILED : STATUS_DONE;
}
