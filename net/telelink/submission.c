// SPDX-License-Identifier: GPL-2.0
/* A caller's side of a message: its limits, its time-out, the wait, and its result. */

#include <linux/completion.h>
#include <linux/jhash.h>
#include <linux/pagemap.h>
#include <linux/uaccess.h>

#include <telelink/compat.h>
#include "core.h"

/**
 * struct submission - a message with its owner; guarded by the link's lock
 * @message: the engine's part; its data is @payload
 * @owner: NULL once nobody wants the result
 * @node: in one of the owner's lists
 * @timed: in the link's list, while its time-out runs
 * @expires: the end of that
 * @blocking: the caller waits for @done, and then frees this
 * @unwanted: its result is not kept
 * @orphan: it was left to run on when its endpoint closed
 * @room: the size of @payload
 * @done: it has its result
 * @cookie: the caller's
 * @time: of day, of the result
 * @payload: the bytes, later the answer
 */
struct submission {
	struct telelink_message message;
	struct telelink_endpoint *owner;
	struct list_head node;
	struct list_head timed;
	u64 expires;
	bool blocking;
	bool unwanted;
	bool orphan;
	unsigned int room;
	struct completion done;
	u64 cookie;
	u64 time;
	u8 payload[];
};

static void withdraw_expired(struct work_struct *work)
{
	struct telelink_link *link = container_of(work, struct telelink_link, timeout_work);
	struct submission *first;

	if (!telelink_enter(link))
		return;

	while ((first = list_first_entry_or_null(&link->timed, struct submission, timed))) {
		if (first->expires > link->state.now) {
			hrtimer_start(&link->timeout, first->expires, HRTIMER_MODE_ABS);
			break;
		}
		list_del_init(&first->timed);
		telelink_withdraw(&link->state, &first->message, -ECANCELED);
	}
	link->driver->run(link);
	telelink_work_done(link);
	telelink_leave(link);
}

static enum hrtimer_restart timeout_fired(struct hrtimer *timer)
{
	struct telelink_link *link = container_of(timer, struct telelink_link, timeout);

	queue_work(system_highpri_wq, &link->timeout_work);
	return HRTIMER_NORESTART;
}

void telelink_timeouts_init(struct telelink_link *link)
{
	INIT_LIST_HEAD(&link->timed);
	INIT_WORK(&link->timeout_work, withdraw_expired);
	hrtimer_setup(&link->timeout, timeout_fired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
}

/* The link is dead, so the work no longer starts the timer. */
void telelink_timeouts_stop(struct telelink_link *link)
{
	hrtimer_cancel(&link->timeout);
	cancel_work_sync(&link->timeout_work);
}

static void start_timeout(struct telelink_link *link, struct submission *submission, u32 ms)
{
	struct submission *before;

	submission->expires = link->state.now + (u64)ms * NSEC_PER_MSEC;
	list_for_each_entry_reverse(before, &link->timed, timed)
		if (before->expires <= submission->expires)
			break;
	list_add(&submission->timed, &before->timed);

	if (list_is_first(&submission->timed, &link->timed))
		hrtimer_start(&link->timeout, submission->expires, HRTIMER_MODE_ABS);
}

static void stop_timeout(struct telelink_link *link, struct submission *submission)
{
	if (list_empty(&submission->timed))
		return;
	list_del_init(&submission->timed);
	if (list_empty(&link->timed))
		hrtimer_try_to_cancel(&link->timeout);
}

/* An endpoint's share is its own, whatever the others have queued or left uncollected. */
bool telelink_may_submit(const struct telelink_endpoint *endpoint)
{
	return endpoint->pending < TELELINK_MAX_PENDING &&
	       (endpoint->pending_bytes < TELELINK_PENDING_SHARE ||
		endpoint->link->pending < TELELINK_MAX_PENDING_LINK);
}

static void own(struct telelink_endpoint *endpoint, struct submission *submission)
{
	submission->owner = endpoint;
	list_add_tail(&submission->node, &endpoint->submitted);
	endpoint->pending++;
	endpoint->pending_bytes += submission->room;
}

static void disown(struct submission *submission)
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

/*
 * The message runs on, and nobody gets its result. Each new endpoint has a share of its
 * own, so such messages need a limit; beyond it they are withdrawn like any other.
 */
void telelink_disown(struct telelink_message *message)
{
	struct submission *submission = container_of(message, struct submission, message);
	struct telelink_link *link = submission->owner->link;

	disown(submission);
	submission->orphan = true;
	if (link->orphans++ >= TELELINK_MAX_PENDING_LINK)
		telelink_withdraw(&link->state, message, -ECANCELED);
}

const void *telelink_owner(const struct telelink_message *message)
{
	return container_of(message, struct submission, message)->owner;
}

static void free_place(struct telelink_link *link)
{
	if (link->pending-- == TELELINK_MAX_PENDING_LINK)
		telelink_wake_endpoints(link);
}

/* The far end will not give an answer twice, so one that has no taker goes to any reader. */
static void keep_answer(struct telelink_link *link, const struct telelink_message *message)
{
	struct telelink_reception answer = {
		.address = message->address,
		.channel = message->channel,
		.status = message->status & (TELELINK_STATUS_PARITY | TELELINK_STATUS_REPEAT |
					     TELELINK_STATUS_CUT),
		.length = message->length,
		.data = message->data,
	};

	/* A reader gets no result, so the status must tell of an unknown one. */
	if (message->result)
		answer.status |= TELELINK_STATUS_GARBLED;
	if ((message->status & TELELINK_STATUS_ANSWERED) && !link->streams)
		telelink_inbox_keep(link, &answer);
}

static void discard(struct telelink_link *link, struct submission *submission)
{
	keep_answer(link, &submission->message);
	free_place(link);
	link->orphans -= submission->orphan;
	kfree(submission);
}

void telelink_report(struct telelink_link_state *state, struct telelink_message *message)
{
	struct submission *submission = container_of(message, struct submission, message);
	struct telelink_endpoint *owner = submission->owner;
	struct telelink_link *link = telelink_link_of(state);

	stop_timeout(link, submission);
	submission->time = telelink_time_of_day(link);

	if (!owner) {
		discard(link, submission);
	} else if (message == owner->outflow) {
		owner->outflow = NULL;
		owner->outflow_ended = true;
		owner->outflow_result = message->result;
		disown(submission);
		discard(link, submission);
		wake_up(&owner->wait);
	} else if (submission->blocking) {
		disown(submission);
		free_place(link);
		complete(&submission->done);
	} else if (submission->unwanted) {
		disown(submission);
		discard(link, submission);
	} else {
		list_move_tail(&submission->node, &owner->results);
		wake_up_interruptible(&owner->wait);
	}
}

static void describe_result(const struct submission *submission, struct telelink_msg *msg)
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

/* Hands the oldest result to a call, with the link locked. -EAGAIN if there is none. */
int telelink_result_take(struct telelink_endpoint *endpoint, struct telelink_call *call)
{
	struct submission *submission;
	int err;

	submission = list_first_entry_or_null(&endpoint->results, struct submission, node);
	if (!submission)
		return -EAGAIN;

	describe_result(submission, &call->msg);
	err = telelink_call_return(call, submission->payload);
	if (err)
		return err;

	disown(submission);
	free_place(endpoint->link);
	kfree(submission);
	return 0;
}

/* With the link locked. On a dead link every message has its result already. */
void telelink_submissions_close(struct telelink_endpoint *endpoint)
{
	struct telelink_link *link = endpoint->link;
	struct submission *submission;

	telelink_update_time(link);
	while ((submission = list_first_entry_or_null(&endpoint->results, struct submission,
						      node))) {
		disown(submission);
		discard(link, submission);
	}
	while ((submission = list_first_entry_or_null(&endpoint->submitted, struct submission,
						      node))) {
		/* Its writer cannot know when it is safe to close. A standing command must end. */
		if (submission->unwanted && !(submission->message.flags & TELELINK_MSG_CYCLIC)) {
			telelink_disown(&submission->message);
			continue;
		}
		disown(submission);
		telelink_withdraw(&link->state, &submission->message, -ECANCELED);
	}
	if (!link->dead)
		link->driver->run(link);
}

/* TELELINK_IOC_WITHDRAW. One withdrawal can end other messages too, hence the second list. */
void telelink_submissions_withdraw(struct telelink_endpoint *endpoint)
{
	struct telelink_link *link = endpoint->link;
	struct submission *submission;
	LIST_HEAD(rest);

	if (!telelink_enter(link))
		return;
	list_splice_init(&endpoint->submitted, &rest);
	while ((submission = list_first_entry_or_null(&rest, struct submission, node))) {
		list_move_tail(&submission->node, &endpoint->submitted);
		if (&submission->message != endpoint->outflow)
			telelink_withdraw(&link->state, &submission->message, -ECANCELED);
	}
	link->driver->run(link);
	telelink_leave(link);
}

/* The blocking call of a message will not come back for its result. The link is locked. */
void telelink_give_up(struct telelink_link *link, struct telelink_message *message)
{
	struct submission *submission = container_of(message, struct submission, message);

	telelink_update_time(link);
	if (!submission->owner) {
		keep_answer(link, message);
		kfree(submission);
		return;
	}
	disown(submission);
	telelink_withdraw(&link->state, message, -ECANCELED);
	link->driver->run(link);
}

static struct submission *new_submission(struct telelink_link *link, enum telelink_kind kind,
					 const struct telelink_call *call)
{
	const struct telelink_msg *msg = &call->msg;
	struct submission *submission;
	size_t room;

	if (msg->length > link->payload_limit)
		return ERR_PTR(-EMSGSIZE);

	room = kind == TELELINK_REQUEST ? link->payload_limit : msg->length;
	if (msg->flags & TELELINK_MSG_MORE)
		room = TELELINK_STREAM_UNSENT;
	submission = kzalloc(struct_size(submission, payload, room), GFP_KERNEL_ACCOUNT);
	if (!submission)
		return ERR_PTR(-ENOMEM);
	if (copy_from_user(submission->payload, u64_to_user_ptr(msg->data), msg->length)) {
		kfree(submission);
		return ERR_PTR(-EFAULT);
	}

	submission->message = (struct telelink_message) {
		.kind = kind,
		.address = msg->address,
		.channel = msg->channel,
		.flags = msg->flags & ~(TELELINK_MSG_NOWAIT | TELELINK_MSG_NORESULT),
		.wanted = msg->wanted,
		.open = msg->flags & TELELINK_MSG_MORE,
		.length = msg->length,
		.data = submission->payload,
	};
	submission->cookie = msg->cookie;
	submission->blocking = !call->nonblocking;
	submission->room = room;
	INIT_LIST_HEAD(&submission->timed);
	init_completion(&submission->done);
	return submission;
}

static int resolve_address(struct telelink_endpoint *endpoint, struct telelink_message *message)
{
	struct telelink_link *link = endpoint->link;
	struct telelink_endpoint *claimant;

	if (message->address == TELELINK_ADDRESS_DEFAULT)
		message->address = endpoint->address;
	if (message->address == TELELINK_ADDRESS_DEFAULT) {
		if (link->state.station_count != 1)
			return -EDESTADDRREQ;
		message->address = link->state.stations[0]->address;
	}

	claimant = xa_load(&link->claims, message->address);
	return claimant && claimant != endpoint && claimant->reserves ? -EBUSY : 0;
}

static int enqueue(struct telelink_endpoint *endpoint, struct submission *submission,
		   const struct telelink_call *call)
{
	struct telelink_message *message = &submission->message;
	struct telelink_link *link = endpoint->link;
	int err;

	if (message->open && (endpoint->outflow || endpoint->outflow_ended))
		return -EALREADY;
	err = resolve_address(endpoint, message);
	if (err)
		return err;
	if (message->kind == TELELINK_REQUEST && submission->blocking && !link->streams &&
	    call->msg.size < link->state.config.max_payload)
		return -EMSGSIZE;
	if (!telelink_may_submit(endpoint))
		return -EAGAIN;
	err = telelink_accept(&link->state, message);
	if (err)
		return err;

	if (!call->user)
		submission->cookie = ++endpoint->writes;
	if (message->open) {
		endpoint->outflow = message;
		endpoint->writer = current->files;
	}
	endpoint->owes_transfer = false;
	submission->unwanted = call->nonblocking &&
			       ((call->msg.flags & TELELINK_MSG_NORESULT) ||
				(endpoint->options & TELELINK_OPTION_NORESULT));
	own(endpoint, submission);
	link->pending++;
	if (call->msg.timeout_ms)
		start_timeout(link, submission, call->msg.timeout_ms);

	/* This comes last, because the engine may give the message its result at once. */
	telelink_queue(&link->state, message);
	link->driver->run(link);
	return 0;
}

/*
 * Runtimes repeat a call that returned EINTR, so a signal ends the wait only while
 * the message can still be withdrawn. Returns false if the caller was killed, and the
 * message now runs on without it.
 */
static bool withdraw_and_await(struct telelink_link *link, struct submission *submission)
{
	bool done;

	if (telelink_enter(link)) {
		if (submission->owner)
			telelink_withdraw(&link->state, &submission->message, -EINTR);
		link->driver->run(link);
		telelink_leave(link);
	}
	if (!wait_for_completion_state(&submission->done, TASK_KILLABLE | TASK_FREEZABLE))
		return true;

	mutex_lock(&link->lock);
	done = !submission->owner;
	if (!done)
		disown(submission);
	mutex_unlock(&link->lock);
	return done;
}

/* The result stands even if the caller's memory has gone: EFAULT would mean "not sent". */
static int return_result(struct telelink_link *link, struct submission *submission,
			 struct telelink_call *call)
{
	struct telelink_msg *msg = &call->msg;
	int result = submission->message.result;

	describe_result(submission, msg);
	if (call->user &&
	    (fatal_signal_pending(current) ||
	     copy_to_user(u64_to_user_ptr(msg->data), submission->payload, msg->length) ||
	     copy_to_user(call->user, msg, sizeof(*msg)))) {
		mutex_lock(&link->lock);
		keep_answer(link, &submission->message);
		mutex_unlock(&link->lock);
	}
	kfree(submission);
	return result;
}

/* Whether the result of a blocking call will have somewhere to go. */
static bool can_return(struct telelink_link *link, enum telelink_kind kind,
		       const struct telelink_call *call)
{
	const struct telelink_msg *msg = &call->msg;

	if (call->nonblocking || !call->user)
		return true;
	if (copy_to_user(call->user, msg, sizeof(*msg)))
		return false;
	return kind != TELELINK_REQUEST ||
	       !fault_in_safe_writeable(u64_to_user_ptr(msg->data),
					min(msg->size, link->payload_limit));
}

/* Waits for the result of a blocking call, and returns it. */
static int await_result(struct telelink_endpoint *endpoint, struct telelink_call *call)
{
	struct submission *submission = container_of(call->message, struct submission, message);
	struct telelink_link *link = endpoint->link;
	int result;

	if (wait_for_completion_interruptible(&submission->done)) {
		if (telelink_suspend(endpoint, call))
			return -ERESTARTNOINTR;
		if (!withdraw_and_await(link, submission))
			return -ETIMEDOUT;
	}

	result = return_result(link, submission, call);

	/* Nothing was sent. So if no handler runs after all, a writev() can begin again. */
	if (result == -EINTR && !call->user && signal_pending(current))
		return -ERESTARTNOHAND;
	return result;
}

/*
 * Whether a call continues one that a stop has suspended. A program whose signal handler
 * jumped out of that call may come back with the same arguments and another payload.
 */
static bool resumes(struct telelink_endpoint *endpoint, struct telelink_call *call)
{
	struct telelink_link *link = endpoint->link;
	u8 *payload;
	bool same;

	if (!telelink_resume(endpoint, call))
		return false;
	payload = memdup_user(u64_to_user_ptr(call->msg.data), call->msg.length);
	if (IS_ERR(payload))
		return true;
	same = jhash(payload, call->msg.length, 0) == call->digest;
	kfree(payload);

	if (!same) {
		mutex_lock(&link->lock);
		telelink_give_up(link, call->message);
		mutex_unlock(&link->lock);
	}
	return same;
}

/* Submits a call's message and, if the call blocks, returns its result. */
int telelink_submit_call(struct telelink_endpoint *endpoint, enum telelink_kind kind,
			 struct telelink_call *call)
{
	struct telelink_link *link = endpoint->link;
	struct submission *submission;
	int err = -ENODEV;

	if (call->msg.flags & (TELELINK_MSG_MORE | TELELINK_MSG_NORESULT))
		call->nonblocking = true;
	else if (resumes(endpoint, call))
		return await_result(endpoint, call);

	if (!can_return(link, kind, call))
		return -EFAULT;
	submission = new_submission(link, kind, call);
	if (IS_ERR(submission))
		return PTR_ERR(submission);
	if (!call->nonblocking) {
		call->message = &submission->message;
		call->digest = jhash(submission->payload, call->msg.length, 0);
	}

	if (telelink_enter(link)) {
		err = enqueue(endpoint, submission, call);
		telelink_leave(link);
	}
	if (err)
		kfree(submission);
	if (err || call->nonblocking)
		return err;
	return await_result(endpoint, call);
}
