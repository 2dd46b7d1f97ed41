// SPDX-License-Identifier: GPL-2.0
/*
 * Who owns a submitted message, and where its result goes: to a caller that waits, into
 * the endpoint's list, or nowhere. Everything here runs with the link locked.
 */

#include "core.h"

/* Up to its share, an endpoint may submit whatever the others have queued or left uncollected. */
bool telelink_may_submit(const struct telelink_endpoint *endpoint)
{
	return endpoint->pending < TELELINK_MAX_PENDING &&
	       (endpoint->pending_bytes < TELELINK_PENDING_SHARE ||
		endpoint->link->pending < TELELINK_MAX_PENDING_LINK);
}

void telelink_own(struct telelink_endpoint *endpoint, struct telelink_submission *submission)
{
	submission->owner = endpoint;
	list_add_tail(&submission->node, &endpoint->submitted);
	endpoint->link->pending++;
	endpoint->pending++;
	endpoint->pending_bytes += submission->room;
}

void telelink_disown(struct telelink_submission *submission)
{
	struct telelink_endpoint *owner = submission->owner;
	bool was_full = !telelink_may_submit(owner);

	list_del(&submission->node);
	submission->owner = NULL;
	owner->pending--;
	owner->pending_bytes -= submission->room;
	if (was_full)
		wake_up_interruptible(&owner->wait);
}

static void stop_timeout(struct telelink_link *link, struct telelink_submission *submission)
{
	if (list_empty(&submission->timed))
		return;
	list_del_init(&submission->timed);
	if (list_empty(&link->timed) && !link->run_wanted)
		telelink_alarm_clear(&link->timeout);
}

static void free_place(struct telelink_link *link)
{
	if (link->pending-- == TELELINK_MAX_PENDING_LINK)
		telelink_wake_endpoints(link);
}

/* The answer to a request as any reader would get it. Returns false if there is none. */
static bool find_answer(const struct telelink_submission *submission,
			struct telelink_reception *answer)
{
	const struct telelink_message *message = &submission->message;

	*answer = (struct telelink_reception) {
		.address = message->address,
		.channel = message->channel,
		.status = message->status & (TELELINK_STATUS_PARITY | TELELINK_STATUS_REPEAT |
					     TELELINK_STATUS_CUT),
		.length = message->length,
		.data = message->data,
	};

	/* A reader does not see the request's result, so a failure must show in the status. */
	if (message->result)
		answer->status |= TELELINK_STATUS_GARBLED;
	/* A reader would take test data for a message of the station's program. */
	return (message->status & TELELINK_STATUS_ANSWERED) && !submission->answer_apart &&
	       !(message->flags & TELELINK_MSG_TEST);
}

/* The far end will not give an answer twice, so one whose caller has gone goes to any reader. */
void telelink_keep_answer(struct telelink_link *link, const struct telelink_submission *submission)
{
	struct telelink_reception answer;

	if (find_answer(submission, &answer))
		telelink_inbox_keep(link, &answer);
}

static void discard(struct telelink_link *link, struct telelink_submission *submission)
{
	telelink_keep_answer(link, submission);
	free_place(link);
	link->orphans -= submission->orphan;
	kfree(submission);
}

void telelink_report(struct telelink_link_state *state, struct telelink_message *message)
{
	struct telelink_submission *submission = telelink_submission_of(message);
	struct telelink_endpoint *owner = submission->owner;
	struct telelink_link *link = telelink_link_of(state);

	stop_timeout(link, submission);
	submission->time = telelink_time_of_day(link);

	if (!owner) {
		discard(link, submission);
	} else if (submission->blocking) {
		telelink_disown(submission);
		free_place(link);
		complete(&submission->done);
	} else if (submission->unwanted || submission->finished) {
		if (submission->finished)
			submission->finished(owner, message->result);
		telelink_disown(submission);
		discard(link, submission);
	} else {
		list_move_tail(&submission->node, &owner->results);
		wake_up_interruptible(&owner->wait);
	}
}

void telelink_describe_result(const struct telelink_submission *submission,
			      struct telelink_msg *msg)
{
	const struct telelink_message *message = &submission->message;

	msg->cookie = submission->cookie;
	msg->time_ns = submission->time;
	msg->length = message->status & TELELINK_STATUS_ANSWERED ? message->length : 0;
	msg->address = message->address;
	msg->channel = message->channel;
	msg->flags = message->flags;
	msg->status = message->status;
	msg->result = -message->result;
	msg->round_trip_us = min_t(u64, div_u64(message->round_trip, NSEC_PER_USEC), U32_MAX);
}

/* Hands the oldest result to a call. -EAGAIN if there is none. */
int telelink_result_take(struct telelink_endpoint *endpoint, struct telelink_call *call)
{
	struct telelink_submission *submission;
	struct telelink_reception answer;
	int err;

	submission = list_first_entry_or_null(&endpoint->results, typeof(*submission), node);
	if (!submission)
		return -EAGAIN;

	telelink_describe_result(submission, &call->msg);
	err = telelink_call_return(call, submission->payload);
	if (err)
		return err;

	if (call->holds && find_answer(submission, &answer))
		telelink_inbox_hold(endpoint, &answer, submission->time);
	telelink_disown(submission);
	free_place(endpoint->link);
	kfree(submission);
	return 0;
}

/* Throws away the results that a closing endpoint has not collected. */
void telelink_results_close(struct telelink_endpoint *endpoint)
{
	struct telelink_submission *submission, *next;

	list_for_each_entry_safe(submission, next, &endpoint->results, node) {
		telelink_disown(submission);
		discard(endpoint->link, submission);
	}
}
