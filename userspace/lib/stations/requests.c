// SPDX-License-Identifier: LGPL-2.1-or-later
/* Runs the jobs at a station in their turns, makes their calls, and gives each its one result. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>

#include "private.h"

/*
 * Where stations answer on demand, so many routine jobs run on a line at once. Two keep the wire
 * busy, and a command then never finds a whole round of reads ahead of it in the link's queue.
 */
#define ROUTINE_AT_ONCE	2

static struct tl_job *job_of(const struct request *request)
{
	return request->public.job;
}

static bool belongs_to(const struct request *request, uint64_t owner)
{
	return owner == EVERY_OWNER || owner == request->public.owner;
}

struct request *request_find(const struct claim *claim, uint32_t serial)
{
	struct request *request = line_of(claim)->simulation;

	if (request && request->serial == serial)
		return request;
	TAILQ_FOREACH(request, &claim->requests, node)
		if (request->serial == serial)
			break;
	return request;
}

struct request *request_standing(const struct claim *claim)
{
	struct request *request;

	TAILQ_FOREACH(request, &claim->requests, node)
		if (job_of(request)->standing)
			break;
	return request;
}

static void step_down(struct claim *claim, bool has_successor)
{
	struct request *request = request_standing(claim);

	if (request)
		job_of(request)->procedure->step_down(job_of(request), has_successor);
	claim_schedule(claim, 0);
}

const struct tl_call *tl_claim_standing(const struct tl_claim *claim)
{
	const struct request *request = request_standing(claim_of(claim));

	return request ? job_of(request)->standing : NULL;
}

uint64_t tl_claim_standing_owner(const struct tl_claim *claim)
{
	const struct request *request = request_standing(claim_of(claim));

	return request ? request->public.owner : 0;
}

void tl_claim_release(struct tl_claim *claim)
{
	step_down(claim_of(claim), false);
}

/*
 * A command that is not sent takes the older ones for its point along, or they would undo what was
 * wanted last. One that has begun, as with a select, is broken off only for one that has expired.
 * Where the gateway runs the jobs, only it knows which have left.
 */
static void cancel_older(struct claim *claim, const struct tl_job *newer)
{
	struct request *request;

	TAILQ_FOREACH(request, &claim->requests, node) {
		struct tl_job *job = job_of(request);

		if (job == newer || claim->public.via_gateway)
			break;
		if (!job->commanded && jobs_share_point(job, newer) &&
		    (!request->called_at || boot_ns() >= newer->expires))
			tl_job_cancel(job, "a newer command to the same point could not be sent");
	}
	claim_schedule(claim, 0);
}

static int submit(struct tl_claim *claim, const struct tl_request *request, const void *payload,
		  uint32_t length, struct tl_fault *fault)
{
	struct claim *own = claim_of(claim);
	struct line *line = line_of(own);
	struct tl_job *job = request->job;
	bool has_room = job->standing || own->request_count < TL_MAX_JOBS;
	struct request *taken = has_room ? calloc(1, sizeof(*taken) + length) : NULL;

	if (!taken) {
		cancel_older(own, job);
		tl_job_close(job);
		return has_room ? values_blame(fault, -ENOMEM, TL_NO_BYTE, "out of memory") :
		       values_blame(fault, -EAGAIN, TL_NO_BYTE, "%d commands wait for this station",
				    TL_MAX_JOBS);
	}
	if (job->standing)
		step_down(own, true);
	taken->public = *request;
	taken->claim = own;
	taken->length = length;
	if (length)
		memcpy(taken->payload, payload, length);
	taken->submitted_at = boot_ns();
	taken->serial = ++line->dispatcher->serial ?: ++line->dispatcher->serial;
	job->expires = request->expires ?: TL_NEVER;
	job->owner = request->owner;
	job->tag = request->tag;
	job_join(job, &own->station);

	TAILQ_INSERT_TAIL(&own->requests, taken, node);
	own->request_count++;
	if (job->procedure->set)
		line->simulation = taken;
	else if (!job->owner && !claim->via_gateway && tl_codec_traits(job->codec)->on_demand)
		taken->is_routine = true;
	if (taken->is_routine)
		TAILQ_INSERT_TAIL(&line->routine, taken, routine);
	claim_schedule(own, 0);
	return 0;
}

int tl_submit(struct tl_claim *claim, const struct tl_request *request, struct tl_fault *fault)
{
	return submit(claim, request, NULL, 0, fault);
}

int tl_submit_message(struct tl_claim *claim, const struct tl_request *request,
		      const struct telelink_msg *message, struct tl_fault *fault)
{
	struct tl_call call = { .request = TELELINK_IOC_SEND, .address = message->address,
				.channel = message->channel, .flags = message->flags,
				.timeout_ms = message->timeout_ms };
	struct tl_request own = *request;

	if (claim->via_gateway)
		return values_blame(fault, -EOPNOTSUPP, TL_NO_BYTE,
				    "the gateway sends no such message for another program");
	return tl_job_open_call(NULL, &call, 0, &own.job, fault) ?:
	       submit(claim, &own, (const void *)(uintptr_t)message->data, message->length, fault);
}

static void tell_result(struct request *request, enum tl_step step)
{
	static const char *const names[] = { "confirmed", "sent", "not-sent", "refused",
					     "unknown" };
	const struct tl_job *job = job_of(request);
	enum tl_fate fate = step == TL_STEP_FAILED ? TL_FATE_NOT_SENT :
			    step == TL_STEP_REFUSED ? TL_FATE_REFUSED :
			    step == TL_STEP_UNKNOWN ? TL_FATE_UNKNOWN :
			    job->unacknowledged ? TL_FATE_SENT : TL_FATE_CONFIRMED;

	if (request->has_result || step == TL_STEP_WAIT)
		return;
	request->has_result = true;
	if (request->public.result)
		request->public.result(request->public.context,
				       &(struct tl_outcome){ fate, names[fate],
							     step == TL_STEP_DONE ? NULL :
										    &job->fault,
							     &request->last });
}

static void wake_next_routine(struct line *line)
{
	struct request *next = TAILQ_FIRST(&line->routine);

	for (int i = 0; next && i < ROUTINE_AT_ONCE; i++, next = TAILQ_NEXT(next, routine))
		claim_schedule(next->claim, 0);
}

/* Gives the job's result once it has one, and frees the request once the job has ended. */
void request_conclude(struct request *request)
{
	struct claim *claim = request->claim;
	struct line *line = line_of(claim);
	struct tl_job *job = job_of(request);

	tell_result(request, job->interim);
	if (job->end == TL_STEP_WAIT)
		return;
	if (job->end == TL_STEP_FAILED)
		cancel_older(claim, job);
	TAILQ_REMOVE(&claim->requests, request, node);
	claim->request_count--;
	if (claim->ending && belongs_to(request, claim->ending_owner) &&
	    job->fault.link_error == ECANCELED)
		values_blame(&job->fault, 0, TL_NO_BYTE, "%s", claim->ending);
	claim->is_untold |= !!job->procedure->step_down;
	if (request->is_routine) {
		TAILQ_REMOVE(&line->routine, request, routine);
		wake_next_routine(line);
	}
	if (line->simulation == request)
		line->simulation = NULL;
	claim_schedule(claim, 0);
	tell_result(request, job->end);
	tl_job_close(job);
	free(request);
}

int request_give_result(struct request *request, const struct telelink_msg *message,
			struct tl_fault *fault)
{
	struct tl_payload answer = tl_message_payload(message);
	struct tl_clock now = tl_clock_now();

	request->calls--;
	request->last = *message;
	request->last.length = 0;
	if (!(message->status & TELELINK_STATUS_ANSWERED))
		answer.length = 0;
	claim_schedule(request->claim, 0);
	return tl_job_result(job_of(request), &now, (uint32_t)message->cookie, (int)message->result,
			     &answer, fault);
}

static void make_call(struct request *request, struct tl_call *call)
{
	struct claim *claim = request->claim, *other;
	struct telelink_msg message = {
		.data = (uintptr_t)(request->length ? request->payload : call->data),
		.cookie = (uint64_t)request->serial << 32 | call->cookie,
		.length = request->length ?: call->length,
		.size = request->length ?: sizeof(call->data),
		.address = call->address,
		.channel = call->channel,
		.flags = call->flags,
		.timeout_ms = call->timeout_ms,
	};
	struct tl_fault fault;

	other = job_of(request)->procedure->set ?
		claim_of(tl_line_claim(claim->public.line, call->address)) : NULL;
	claim = other ?: claim;
	if (call->request == TELELINK_IOC_WITHDRAW) {
		ioctl(claim->fd, TELELINK_IOC_WITHDRAW);
		return;
	}
	/* If we are killed from here on, our successor must know that an answer may come. */
	memory_save(claim);
	request->calls++;
	request->call = *call;
	request->called_at = boot_ns();
	message.result = claim->fd < 0				   ? ENODEV :
			 ioctl(claim->fd, call->request, &message) ? errno :
								     0;
	if (message.result)
		request_give_result(request, &message, &fault);
}

/*
 * The kernel withdraws all calls of an endpoint or none. One that was withdrawn for another owner's
 * sake has never left, so it is made again, and its job learns nothing of that.
 */
bool request_is_spared(struct request *request, const struct telelink_msg *message)
{
	uint64_t waited_ms = (boot_ns() - request->called_at) / NS_A_MS;
	struct tl_call call = request->call;

	if (!request->claim->ending || belongs_to(request, request->claim->ending_owner) ||
	    message->result != ECANCELED || request->calls != 1 ||
	    (uint32_t)message->cookie != call.cookie || job_of(request)->end != TL_STEP_WAIT ||
	    (call.timeout_ms && waited_ms >= call.timeout_ms))
		return false;
	if (call.timeout_ms)
		call.timeout_ms -= waited_ms;
	request->calls--;
	make_call(request, &call);
	return true;
}

static enum precedence precedence(const struct request *earlier, const struct request *later)
{
	const struct tl_job *first = job_of(earlier), *next = job_of(later);

	if ((!first->codec && !next->codec) || first->end != TL_STEP_WAIT)
		return SIDE_BY_SIDE;
	/* A bare call in the middle of a readout would restart it, or end the meter's selection. */
	if (!first->codec || !next->codec)
		return tl_codec_traits(first->codec ?: next->codec)->on_demand ? LATER_WAITS :
										 SIDE_BY_SIDE;
	if (first->codec->application->precedence)
		return first->codec->application->precedence(first, next);
	return first->only_asks && !next->only_asks ? LATER_INTERRUPTS : LATER_WAITS;
}

static bool has_turn(const struct request *request)
{
	const struct request *other = TAILQ_FIRST(&line_of(request->claim)->routine);

	for (int i = 1; request->is_routine && other != request; i++) {
		if (i == ROUTINE_AT_ONCE)
			return false;
		other = TAILQ_NEXT(other, routine);
	}
	for (other = TAILQ_FIRST(&request->claim->requests); other != request;
	     other = TAILQ_NEXT(other, node))
		if (precedence(other, request) != SIDE_BY_SIDE)
			return false;
	return true;
}

/* When a job that waits for its turn has used up half of its time. */
static uint64_t pressed_at(const struct request *request)
{
	uint64_t expires = job_of(request)->expires;

	return expires == TL_NEVER ? TL_NEVER : request->submitted_at / 2 + expires / 2;
}

/* Ends the commands that this one replaces. Returns true if it then has its turn. */
static bool claim_turn(struct request *request)
{
	job_of(request)->is_pressed = boot_ns() >= pressed_at(request);
	for (struct request *other = TAILQ_FIRST(&request->claim->requests); other != request;
	     other = TAILQ_NEXT(other, node)) {
		if (precedence(other, request) != LATER_REPLACES)
			continue;
		tl_job_cancel(job_of(other), "a newer command to the same point has replaced it");
		claim_schedule(request->claim, 0);
	}
	return has_turn(request);
}

/* Without the shared memory, a late answer to one program's command would confirm the next's. */
static void demand_memory(struct claim *claim, struct tl_job *job)
{
	if (job->only_asks || !claim->station.memory || !application_of(claim)->overhear ||
	    job->end != TL_STEP_WAIT)
		return;
	claim->station.memory_changed = true;
	memory_save(claim);
	if (claim->public.memory_error)
		job_end(job, TL_STEP_FAILED, "nothing was sent: cannot write in %s (%s), %s",
			TL_RUN_FOLDER, strerror(claim->public.memory_error),
			"where unanswered commands are noted; join the group telelink, for which that folder must exist with mode 2770");
}

/* A read gives way between two of its calls, and begins again behind the command. */
static bool gives_way(struct request *request)
{
	struct request *later = request;

	if (!job_of(request)->only_asks || request->calls)
		return false;
	while ((later = TAILQ_NEXT(later, node)))
		if (precedence(request, later) == LATER_INTERRUPTS)
			break;
	if (!later)
		return false;
	job_rewind(job_of(request));
	TAILQ_REMOVE(&request->claim->requests, request, node);
	TAILQ_INSERT_TAIL(&request->claim->requests, request, node);
	return true;
}

/* Returns when the job must be stepped again. */
static uint64_t step(struct request *request)
{
	const struct tl_handlers *handlers = line_of(request->claim)->dispatcher->handlers;
	struct claim *claim = request->claim;
	struct tl_job *job = job_of(request);
	struct tl_fault fault;
	struct tl_clock now;
	struct tl_call call;
	uint64_t deadline;

	if (claim->stage != CLAIM_WORKING && job->only_asks)
		return TL_NEVER;
	if (!job->started && job->end == TL_STEP_WAIT) {
		if (boot_ns() >= job->expires)
			tl_job_cancel(job, "it expired while it waited for its turn");
		else if (claim->fd < 0 && !job->standing)
			tl_job_cancel(job, claim->public.error == EBUSY ?
				      "another program holds the station" : "the link has gone");
		else if (!claim_turn(request))
			return job->is_pressed ? job->expires : pressed_at(request);
		/* What has come before a job's first call must not pass for its answer. */
		else if (job->procedure->receive && !messages_take(claim))
			return 0;
		if (job->codec)
			demand_memory(claim, job);
	}
	for (;;) {
		now = tl_clock_now();
		claim->station.distrusts_clock = handlers->distrusts_clock &&
						 handlers->distrusts_clock();
		if (tl_job_step(job, &now, &call, &deadline, &fault) != TL_STEP_CALL)
			return deadline;
		make_call(request, &call);
	}
}

/* Returns when to be called again. */
uint64_t requests_step(struct claim *claim)
{
	struct request *request = TAILQ_FIRST(&claim->requests), *next;
	uint64_t due = TL_NEVER, deadline;

	for (; request; request = next) {
		next = TAILQ_NEXT(request, node);
		if (gives_way(request))
			continue;
		deadline = step(request);
		due = MIN(due, deadline);
		request_conclude(request);
	}
	return due;
}

/* Calls that are on the wire get no result any more, so their fate is not known. */
static void lose_calls(struct request *request)
{
	struct tl_fault fault;

	while (request->calls)
		request_give_result(request, &(struct telelink_msg){ .result = ETIMEDOUT }, &fault);
}

/* Withdraws the calls of @owner that have not left, and gives them their results. */
void requests_withdraw(struct claim *claim, uint64_t owner, const char *why)
{
	struct request *standing;

	claim->ending = why;
	claim->ending_owner = owner;
	ioctl(claim->fd, TELELINK_IOC_WITHDRAW);
	messages_take_results(claim);
	claim->ending = NULL;
	/* The kernel's copy of another owner's standing command has ended too, and is renewed. */
	standing = request_standing(claim);
	if (standing && !belongs_to(standing, owner))
		job_of(standing)->deadline = 0;
}

/* For the sake of a mere read, the calls of other owners are not disturbed. */
static bool must_withdraw(const struct claim *claim, uint64_t owner)
{
	const struct request *request;

	TAILQ_FOREACH(request, &claim->requests, node)
		if (belongs_to(request, owner) && request->calls && !job_of(request)->only_asks)
			return true;
	return owner == EVERY_OWNER;
}

static void end_requests_of(struct claim *claim, uint64_t owner, const char *why,
			    bool spares_standing)
{
	struct request *request, *next;

	remote_stop(claim, why);
	if (claim->fd >= 0 && must_withdraw(claim, owner))
		requests_withdraw(claim, owner, why);
	for (request = TAILQ_FIRST(&claim->requests); request; request = next) {
		struct tl_job *job = job_of(request);

		next = TAILQ_NEXT(request, node);
		if (!belongs_to(request, owner))
			continue;
		if (job->procedure->step_down) {
			lose_calls(request);
			if (job->standing && !spares_standing)
				job->procedure->step_down(job, true);
		}
		if (!job->standing)
			tl_job_cancel(job, why);
		request_conclude(request);
	}
}

void requests_end(struct claim *claim, const char *why, bool spares_standing)
{
	end_requests_of(claim, EVERY_OWNER, why, spares_standing);
}

void tl_claim_stop(struct tl_claim *claim, const char *why)
{
	requests_end(claim_of(claim), why, false);
}

void tl_claim_stop_owner(struct tl_claim *claim, uint64_t owner, const char *why)
{
	end_requests_of(claim_of(claim), owner, why, false);
	tl_claim_disown(claim, owner);
}

static void cancel_unsent(struct claim *claim, uint64_t owner, const char *why)
{
	struct request *request;

	TAILQ_FOREACH(request, &claim->requests, node) {
		struct tl_job *job = job_of(request);

		if (!job->commanded &&
		    (owner == EVERY_OWNER ? !job->only_asks : job->owner == owner)) {
			cancel_older(claim, job);
			tl_job_cancel(job, why);
		}
	}
	claim_schedule(claim, 0);
}

void tl_claim_cancel(struct tl_claim *claim, const char *why)
{
	cancel_unsent(claim_of(claim), EVERY_OWNER, why);
}

void tl_claim_disown(struct tl_claim *claim, uint64_t owner)
{
	struct claim *own = claim_of(claim);

	cancel_unsent(own, owner, "its client has gone");
	if (own->station.memory && application_of(own)->disown)
		application_of(own)->disown(&own->station, owner);
}

unsigned int tl_claim_backlog(const struct tl_claim *claim)
{
	const struct request *request;
	unsigned int count = 0;

	TAILQ_FOREACH(request, &claim_of(claim)->requests, node)
		count += request->calls;
	return count;
}
