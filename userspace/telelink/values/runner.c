// SPDX-License-Identifier: GPL-2.0
/*
 * Runs an application's jobs on a link, and prints every value that it takes. The link drops a
 * message only once its values have been written out.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "common/kernel.h"
#include "common/signals.h"
#include "messages/intake.h"
#include "messages/message.h"
#include "runner.h"

#define POLL_COOKIE	UINT64_MAX
#define POLL_PAUSE_MS	50
#define EVENTS_AT_ONCE	16
/* Input waits beyond this, which leaves an endpoint room for the answers to an interrogation. */
#define MAX_BACKLOG	(TELELINK_MAX_PENDING / 4)
#define ALIAS_ADDRESS	253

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

/**
 * runner_open() - prepare to print a link's values; exits if it has none
 * @runner: for runner_close()
 * @link: the link, which must outlast it
 */
void runner_open(struct runner *runner, struct tl_link *link)
{
	*runner = (struct runner){
		.link = link,
		.codec = need_codec(link),
		.printer = { .link = link->name },
		.sink = { on_value, on_note, on_progress, runner },
		.events = epoll_create1(EPOLL_CLOEXEC),
		.input = -1,
	};
	if (runner->events < 0)
		exit(report(STATUS_FAILED, "cannot wait: %m"));
	catch_stop_signals(true);
}

/**
 * runner_close() - end the job, and withdraw what it still has queued
 * @runner: the runner
 */
void runner_close(struct runner *runner)
{
	for (size_t i = 0; i < runner->endpoint_count; i++)
		close(runner->endpoints[i]);
	close(runner->events);
	tl_job_close(runner->job);
	tl_codec_close(runner->codec);
}

static uint32_t only_station(const struct tl_link *link)
{
	struct tl_station *stations;
	uint32_t address;

	tl_stations(kernel(), link->id, &stations);
	address = stations && !stations->next ? stations->address : TELELINK_ADDRESS_DEFAULT;
	tl_free(stations);
	return address;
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
	struct tl_fault fault;
	int error;

	tl_job_close(runner->job);
	error = tl_job_open(runner->codec, order, &runner->sink, &runner->job, &fault);
	if (error == -EDESTADDRREQ) {
		order->address = only_station(runner->link);
		error = tl_job_open(runner->codec, order, &runner->sink, &runner->job, &fault);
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
	runner->plays = order->task == TL_TASK_SIMULATE;
	runner->polls = carrier->waits_to_be_polled && carrier->waits_to_be_polled(runner->link);
}

static int bind_endpoint(struct runner *runner, size_t index, uint32_t address)
{
	/* What is selected at this address is lost if another program sends there. */
	struct telelink_bind bind = { address, address == ALIAS_ADDRESS && !runner->plays ?
					       TELELINK_BIND_RESERVE : 0 };

	if (index == runner->endpoint_count) {
		struct epoll_event event = { .events = EPOLLIN | EPOLLPRI, .data.u32 = index };

		runner->endpoints[runner->endpoint_count++] = need_endpoint(runner->link);
		runner->addresses[index] = TELELINK_ADDRESS_DEFAULT;
		if (epoll_ctl(runner->events, EPOLL_CTL_ADD, runner->endpoints[index], &event))
			return report(STATUS_FAILED, "cannot wait: %m");
	}
	if (runner->addresses[index] != address &&
	    ioctl(runner->endpoints[index], TELELINK_IOC_BIND, &bind))
		return report(STATUS_FAILED, "%s: %s station %u", runner->link->name,
			      errno == EBUSY ? "another program holds" : "cannot claim", address);
	runner->addresses[index] = address;
	return STATUS_DONE;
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
	struct tl_station *stations;
	size_t listed = 0;

	tl_stations(kernel(), runner->link->id, &stations);
	for (const struct tl_station *at = stations; at; at = at->next) {
		if (is_among(at->address, played, count))
			listed++;
		else if (!is_among(at->address, runner->addresses, runner->endpoint_count))
			end += sprintf(end, ",%u", at->address);
	}
	tl_free(stations);
	if (listed == count)
		return STATUS_DONE;
	for (size_t i = 0; i < count; i++)
		end += sprintf(end, ",%u", played[i]);
	return change_settings(runner->link->id, (const char *[]){ "stations", list + 1, NULL });
}

/**
 * runner_bind() - claim the job's stations
 * @runner: with a job
 *
 * Return: an enum status.
 */
int runner_bind(struct runner *runner)
{
	uint32_t addresses[TELELINK_MAX_STATIONS + 1];
	size_t count = tl_job_stations(runner->job, addresses);
	int status;

	if (runner->endpoint_count &&
	    !memcmp(addresses, runner->addresses, count * sizeof(uint32_t)))
		return STATUS_DONE;
	status = runner->plays ? list_stations(runner, addresses, count) : STATUS_DONE;
	/* Broadcasts come to an endpoint that is not bound. */
	if (runner->plays)
		addresses[count++] = TELELINK_ADDRESS_DEFAULT;
	for (size_t i = 0; i < count && !status; i++)
		status = bind_endpoint(runner, i, addresses[i]);
	return status;
}

static void stop(struct runner *runner, bool broken, const char *why)
{
	runner->stopped = true;
	runner->broken |= broken;
	if (runner->job)
		tl_job_cancel(runner->job, why);
}

static struct tl_payload payload_of(struct runner *runner, const struct telelink_msg *message)
{
	runner->printer.time_ns = message->time_ns ?: clock_now().wall.ns;
	runner->printer.repeat = message->status & TELELINK_STATUS_REPEAT;
	return message_payload(message, runner->printer.time_ns);
}

static void note_fault(struct runner *runner, const struct telelink_msg *message,
		       const struct tl_fault *fault)
{
	clear_progress(runner);
	note("%s, station %u: %s", runner->link->name, message->address, fault_text(fault));
	message_rescue(message, (const uint8_t *)(uintptr_t)message->data);
}

static void decode_message(struct runner *runner, const struct telelink_msg *message)
{
	struct tl_payload payload = payload_of(runner, message);
	struct tl_clock now = clock_now();
	struct tl_fault fault;

	if (message->flags & TELELINK_MSG_SIGNAL)
		return;
	if (!json_output)
		message_warn(runner->link, message);
	if (runner->job ? tl_job_receive(runner->job, &now, &payload, &fault) :
			  tl_decode(runner->codec, &payload, &runner->sink, &fault))
		note_fault(runner, message, &fault);
}

/**
 * runner_print() - print the values of a held message, and commit it once they are written
 * @runner: the runner
 * @endpoint: which holds it
 * @message: the message
 *
 * Return: an enum status.
 */
int runner_print(struct runner *runner, int endpoint, const struct telelink_msg *message)
{
	off_t size = intake_output_size();

	decode_message(runner, message);
	if (intake_output_flush(size))
		return intake_salvage(runner->link, endpoint, message,
				      (const uint8_t *)(uintptr_t)message->data);
	intake_commit(endpoint);
	return STATUS_DONE;
}

/* Returns false if there was none. */
static bool take_message(struct runner *runner, int endpoint)
{
	uint8_t data[TL_MAX_PAYLOAD];
	struct telelink_msg message = { .data = (uintptr_t)data, .size = sizeof(data) };
	int error = intake_hold(endpoint, &message);

	if (error ? intake_failure(runner->link, error) : runner_print(runner, endpoint, &message))
		stop(runner, true, "the exchange was broken off");
	else if (runner->plays && runner_bind(runner))
		stop(runner, true, "a station cannot move to its new address");
	return !runner->stopped && error != EAGAIN;
}

static void give_result(struct runner *runner, struct telelink_msg *message)
{
	bool answered = message->status & TELELINK_STATUS_ANSWERED;
	struct tl_clock now = clock_now();
	struct tl_payload answer;
	struct tl_fault fault;

	runner->pending--;
	runner->last = *message;
	message->length = answered ? message->length : 0;
	answer = payload_of(runner, message);
	if (message->cookie == POLL_COOKIE) {
		runner->next_poll_ms = answered ? 0 : monotonic_ms() + POLL_PAUSE_MS;
		if (answered)
			decode_message(runner, message);
	} else if (runner->job && tl_job_result(runner->job, &now, message->cookie,
						(int)message->result, &answer, &fault)) {
		note_fault(runner, message, &fault);
	}
	if (answered && message_flush(message, answer.data))
		stop(runner, true, "the exchange was broken off");
}

static void take_results(struct runner *runner, int endpoint)
{
	for (;;) {
		uint8_t data[TL_MAX_PAYLOAD];
		struct telelink_msg message = { .data = (uintptr_t)data, .size = sizeof(data),
						.flags = TELELINK_MSG_NOWAIT };

		if (ioctl(endpoint, TELELINK_IOC_RESULT, &message))
			return;
		give_result(runner, &message);
	}
}

static void submit(struct runner *runner, struct tl_call *call, uint64_t cookie)
{
	int endpoint = runner->endpoints[0];
	struct telelink_msg message = {
		.data = (uintptr_t)call->data,
		.cookie = cookie,
		.length = call->length,
		.size = sizeof(call->data),
		.address = call->address,
		.channel = call->channel,
		.flags = call->flags | TELELINK_MSG_NOWAIT,
		.timeout_ms = call->timeout_ms,
	};

	for (size_t i = 0; i < runner->endpoint_count; i++)
		if (runner->addresses[i] == call->address)
			endpoint = runner->endpoints[i];
	if (call->request == TELELINK_IOC_WITHDRAW) {
		ioctl(endpoint, TELELINK_IOC_WITHDRAW);
		take_results(runner, endpoint);
		return;
	}
	runner->pending++;
	if (ioctl(endpoint, call->request, &message)) {
		message.result = errno;
		give_result(runner, &message);
	}
}

/* Returns when the next poll is due. The classes take turns. */
static uint64_t poll_station(struct runner *runner)
{
	if (!runner->polls || runner->pending || !runner->job)
		return NO_DEADLINE;
	if (monotonic_ms() >= runner->next_poll_ms)
		submit(runner,
		       &(struct tl_call){ .request = TELELINK_IOC_REQUEST,
					  .address = runner->addresses[0],
					  .channel = 1 + runner->poll_count++ % 2 },
		       POLL_COOKIE);
	return runner->pending ? NO_DEADLINE : runner->next_poll_ms;
}

/* Takes what the link has. Returns true if the caller's input is ready. */
static bool await(struct runner *runner, uint64_t deadline_ms)
{
	bool wants_input = runner->input >= 0 &&
			   runner->pending < MAX_BACKLOG + 2 * runner->endpoint_count;
	struct epoll_event events[EVENTS_AT_ONCE], input = { .events = EPOLLIN, .data.u32 = ~0U };
	bool ready = false;
	int count;

	/* epoll refuses a plain file, which is always ready. */
	if (wants_input && epoll_ctl(runner->events, EPOLL_CTL_ADD, runner->input, &input))
		ready = true;
	if (wait_for_input(runner->events, STDOUT_FILENO, ready ? 0 : deadline_ms) == WAIT_STOPPED)
		stop(runner, false, "interrupted");
	count = epoll_wait(runner->events, events, EVENTS_AT_ONCE, 0);
	if (wants_input)
		epoll_ctl(runner->events, EPOLL_CTL_DEL, runner->input, NULL);

	for (int i = 0; i < count && !runner->stopped; i++) {
		if (events[i].data.u32 == ~0U) {
			ready = true;
			continue;
		}
		take_results(runner, runner->endpoints[events[i].data.u32]);
		take_message(runner, runner->endpoints[events[i].data.u32]);
	}
	return ready && !runner->stopped;
}

static int conclude(struct runner *runner, enum tl_step end, const struct tl_fault *fault)
{
	int status = end == TL_STEP_REFUSED ? STATUS_REFUSED :
		     end == TL_STEP_UNKNOWN ? STATUS_UNKNOWN : STATUS_FAILED;

	clear_progress(runner);
	if (end == TL_STEP_DONE || (runner->plays && runner->stopped && !runner->broken))
		return STATUS_DONE;
	if (fault->link_error && fault->link_error != ETIMEDOUT)
		message_explain(runner->link, &runner->last, fault->link_error);
	else
		note("%s, station %u: %s", runner->link->name, runner->addresses[0], fault->text);
	return status;
}

/**
 * runner_run() - run the job to its end, or until the caller's input is ready
 * @runner: whose stations are bound
 *
 * Return: an enum status, or %RUNNER_INPUT.
 */
int runner_run(struct runner *runner)
{
	/* What was there before answers nothing that the job will ask. */
	for (int i = 0; !runner->plays && i < 2 * TELELINK_MAX_UNREAD; i++)
		if (!take_message(runner, runner->endpoints[0]))
			break;

	for (;;) {
		struct tl_clock now = clock_now();
		struct tl_fault fault;
		struct tl_call call;
		uint64_t deadline, poll_ms;
		enum tl_step step = tl_job_step(runner->job, &now, &call, &deadline, &fault);

		if (step == TL_STEP_CALL) {
			submit(runner, &call, call.cookie);
			continue;
		}
		if (step != TL_STEP_WAIT)
			return conclude(runner, step, &fault);
		poll_ms = poll_station(runner);
		deadline = deadline == TL_NEVER ? NO_DEADLINE : deadline / 1000000 + 1;
		if (await(runner, MIN(deadline, poll_ms)))
			return RUNNER_INPUT;
	}
}

/**
 * runner_listen() - end the job, and print what its station sends unasked
 * @runner: the runner
 * @until_ms: by monotonic_ms()
 *
 * Return: an enum status.
 */
int runner_listen(struct runner *runner, uint64_t until_ms)
{
	tl_job_close(runner->job);
	runner->job = NULL;
	ioctl(runner->endpoints[0], TELELINK_IOC_WITHDRAW);
	/* A late result must not reach the next job. */
	while (!runner->stopped && (runner->pending || monotonic_ms() < until_ms))
		await(runner, runner->pending ? NO_DEADLINE : until_ms);
	return runner->broken ? STATUS_FAILED : STATUS_DONE;
}
