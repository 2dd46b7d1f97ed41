// SPDX-License-Identifier: LGPL-2.1-or-later
/* Takes messages and results from an endpoint. The link keeps each message until its commit. */
#include <errno.h>
#include <sys/ioctl.h>

#include "private.h"

#define MAX_MESSAGE	4096
#define POLL_PAUSE_MS	50

bool messages_are_wanted(const struct claim *claim)
{
	return !claim->is_paused && !(claim->flags & TL_CLAIM_SEND_ONLY) &&
	       claim->held < 4 * TELELINK_MAX_UNREAD;
}

static void note_held(struct claim *claim)
{
	if (!claim->held++)
		TAILQ_INSERT_TAIL(&line_of(claim)->dispatcher->holding, claim, hold);
	claim_watch(claim);
}

void tl_claim_commit(struct tl_claim *claim, bool stored)
{
	struct claim *own = claim_of(claim);
	struct line *line = line_of(own);

	if (!own->held)
		return;
	if (own->fd >= 0)
		ioctl(own->fd, stored ? TELELINK_IOC_COMMIT : TELELINK_IOC_ROLLBACK);
	own->held = 0;
	TAILQ_REMOVE(&line->dispatcher->holding, own, hold);
	claim_watch(own);
	line->dispatcher->has_stale |= line->is_stale || line->is_unannounced;
	if (line->needs_polls)
		claim_schedule(own, own->poll_at);
}

static void hand_over(struct claim *claim, const struct tl_received *received)
{
	const struct tl_handlers *handlers = line_of(claim)->dispatcher->handlers;

	if (handlers->message)
		handlers->message(&claim->public, received);
}

static void tell_jobs(struct claim *claim, struct tl_received *received)
{
	const struct attribution *answered = &claim->station.answered;
	struct request *request = line_of(claim)->simulation;
	const struct tl_codec *codec = claim->public.line->codec;
	struct tl_clock now = tl_clock_now();
	struct tl_fault fault;
	int error;

	if (!request && TAILQ_EMPTY(&claim->requests) && !claim->station.memory)
		return;
	error = tl_decode(codec, &received->payload, NULL, &fault);
	if (request) {
		job_receive(request->public.job, &now, &received->payload, error);
		claim_schedule(request->claim, 0);
		return;
	}
	if (claim->station.memory)
		job_overhear(codec, &claim->station, &now, &received->payload, error);
	TAILQ_FOREACH(request, &claim->requests, node) {
		struct tl_job *job = request->public.job;

		if (answered->serial && answered->serial == job->serial && !job->is_preparing &&
		    job->end == TL_STEP_WAIT)
			received->request = &request->public;
		job_receive(job, &now, &received->payload, error);
	}
	/* A refusal that may be another's must not be passed on as this job's. */
	if (received->request && answered->is_ambiguous &&
	    received->request->job->end == TL_STEP_UNKNOWN)
		received->request = NULL;
	if (!received->request)
		received->late_tag = answered->tag;
}

static void take_message(struct claim *claim, const struct telelink_msg *message, int64_t number)
{
	struct tl_received received = { message, tl_message_payload(message), .number = number };

	if (claim->public.line->codec && !message->result &&
	    !(message->flags & TELELINK_MSG_SIGNAL))
		tell_jobs(claim, &received);
	hand_over(claim, &received);
}

/* Returns true if none is left that the claim wants. */
bool messages_take(struct claim *claim)
{
	const struct request *simulation = line_of(claim)->simulation;
	bool holds = !simulation || !simulation->public.job->procedure->answers_at_once;

	while (claim->fd >= 0 && messages_are_wanted(claim)) {
		uint8_t data[MAX_MESSAGE];
		struct telelink_msg message = { .data = (uintptr_t)data, .size = sizeof(data),
						.flags = holds ? TELELINK_MSG_HOLD : 0 };
		int error = ioctl(claim->fd, TELELINK_IOC_RECV, &message) ? errno : 0;

		if (error == EAGAIN || error == ENODEV)
			return true;
		if (error && error != EOVERFLOW) {
			claim->failure = error;
			claim_schedule(claim, 0);
			return false;
		}
		if (!error && holds)
			note_held(claim);
		message.result = error;
		take_message(claim, &message, (int64_t)message.cookie);
	}
	return claim->held < 4 * TELELINK_MAX_UNREAD;
}

static void give_answer(struct claim *claim, struct request *request,
			const struct telelink_msg *message)
{
	const struct tl_handlers *handlers = line_of(claim)->dispatcher->handlers;
	struct tl_received received = { message, tl_message_payload(message), .number = -1,
					.is_for_job = true, .request = &request->public };
	struct tl_fault fault;

	hand_over(claim, &received);
	if (request_give_result(request, message, &fault) && handlers->unreadable)
		handlers->unreadable(&claim->public, &received, &fault);
}

static void take_result(struct claim *claim, struct telelink_msg *message)
{
	bool is_answered = message->status & TELELINK_STATUS_ANSWERED;
	struct request *request = request_find(claim, message->cookie >> 32);
	struct tl_fault fault;

	if (request && request_is_spared(request, message))
		return;
	if (is_answered)
		note_held(claim);
	if (message->cookie >> 32 == POLL_SERIAL)
		claim->poll_at = is_answered ? 0 : boot_ns() + POLL_PAUSE_MS * NS_A_MS;

	if (request && is_answered) {
		give_answer(claim, request, message);
	} else if (request) {
		request_give_result(request, message, &fault);
	} else if (is_answered) {
		message->result = 0;
		take_message(claim, message, -1);
	}
	if (request)
		request_conclude(request);
}

void messages_take_results(struct claim *claim)
{
	while (claim->fd >= 0) {
		uint8_t data[MAX_MESSAGE];
		struct telelink_msg message = { .data = (uintptr_t)data, .size = sizeof(data),
						.flags = TELELINK_MSG_HOLD };

		if (ioctl(claim->fd, TELELINK_IOC_RESULT, &message))
			return;
		take_result(claim, &message);
	}
}

/* Returns when the next poll is due. The two classes take turns. */
uint64_t messages_poll(struct claim *claim, uint64_t now)
{
	struct telelink_msg poll = { .cookie = (uint64_t)POLL_SERIAL << 32, .size = TL_MAX_PAYLOAD,
				     .address = claim->public.address };
	uint8_t room[TL_MAX_PAYLOAD];

	if (!line_of(claim)->needs_polls || !claim->station.is_up ||
	    poll.address == TELELINK_ADDRESS_DEFAULT || !messages_are_wanted(claim) ||
	    claim->held >= TELELINK_MAX_UNREAD || claim->stage == CLAIM_FINISHED)
		return TL_NEVER;
	if (now < claim->poll_at)
		return claim->poll_at;
	/* A poll's answer comes with its result, and must not overtake an earlier message. */
	messages_take(claim);
	if (!messages_are_wanted(claim))
		return TL_NEVER;
	poll.data = (uintptr_t)room;
	poll.channel = 1 + claim->polls++ % 2;
	claim->poll_at = ioctl(claim->fd, TELELINK_IOC_REQUEST, &poll) ? now + RETRY_NS : TL_NEVER;
	return claim->poll_at;
}
