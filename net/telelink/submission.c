// SPDX-License-Identifier: GPL-2.0
/* Turns a system call into a queued message, and makes a blocking call wait for the result. */

#include <linux/pagemap.h>
#include <linux/sched/signal.h>
#include <linux/uaccess.h>

#include "core.h"

/* Copies a call's message in. @room is for the payload, and at least its length. */
struct telelink_submission *telelink_submission_new(struct telelink_link *link,
						    enum telelink_kind kind,
						    const struct telelink_call *call, size_t room)
{
	const struct telelink_msg *msg = &call->msg;
	struct telelink_submission *submission;

	if (msg->length > link->payload_limit)
		return ERR_PTR(-EMSGSIZE);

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
		.length = msg->length,
		.data = submission->payload,
	};
	submission->cookie = msg->cookie;
	submission->blocking = !call->nonblocking;
	submission->answer_apart = call->answer_apart;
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

/* Queues a new message, with the link entered. After an error the caller frees it. */
int telelink_enqueue(struct telelink_endpoint *endpoint, struct telelink_submission *submission,
		     const struct telelink_call *call)
{
	struct telelink_message *message = &submission->message;
	struct telelink_link *link = endpoint->link;
	int err;

	err = resolve_address(endpoint, message);
	if (err)
		return err;
	if (message->kind == TELELINK_REQUEST && submission->blocking && !call->answer_apart &&
	    call->msg.size < link->state.config.max_payload)
		return -EMSGSIZE;
	if (!telelink_may_submit(endpoint))
		return -EAGAIN;
	err = telelink_accept(&link->state, message);
	if (err)
		return err;

	if (!call->user)
		submission->cookie = ++endpoint->writes;
	submission->unwanted = call->nonblocking &&
			       ((call->msg.flags & TELELINK_MSG_NORESULT) ||
				(endpoint->options & TELELINK_OPTION_NORESULT));
	telelink_own(endpoint, submission);
	if (call->msg.timeout_ms)
		telelink_timeout_start(link, submission, call->msg.timeout_ms);

	/* This comes last, because the engine may give the message its result at once. */
	telelink_queue(&link->state, message);
	link->driver->run(link);
	return 0;
}

/*
 * Language runtimes repeat a call that returned EINTR, which would send a message twice. So
 * a signal ends the wait only if the message can still be withdrawn; otherwise we wait on.
 * Returns false if the caller was killed meanwhile, and the message goes on without it.
 */
static bool withdraw_and_await(struct telelink_link *link, struct telelink_submission *submission)
{
	struct telelink_message *message = &submission->message;
	bool done, by_signal = false;

	if (telelink_enter(link)) {
		by_signal = submission->owner && !message->withdrawn;
		if (by_signal)
			telelink_withdraw(&link->state, message, -EINTR);
		link->driver->run(link);
		telelink_leave(link);
	}
	if (!wait_for_completion_state(&submission->done, TASK_KILLABLE | TASK_FREEZABLE)) {
		/* An engine that had begun to call the station knows only this cause. */
		if (by_signal && message->result == -ECANCELED)
			message->result = -EINTR;
		return true;
	}

	rt_mutex_lock(&link->lock);
	done = !submission->owner;
	if (!done)
		telelink_disown(submission);
	telelink_leave(link);
	return done;
}

/* The result stands even if the caller's memory has gone: EFAULT would mean "not sent". */
static int return_result(struct telelink_link *link, struct telelink_submission *submission,
			 struct telelink_call *call)
{
	struct telelink_msg *msg = &call->msg;
	int result = submission->message.result;

	telelink_describe_result(submission, msg);
	if (call->user &&
	    (fatal_signal_pending(current) ||
	     copy_to_user(u64_to_user_ptr(msg->data), submission->payload, msg->length) ||
	     copy_to_user(call->user, msg, sizeof(*msg)))) {
		rt_mutex_lock(&link->lock);
		telelink_keep_answer(link, submission);
		telelink_leave(link);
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

/* Whether a call waits for a standing command, whose time-out is its lease. */
static bool has_lease(const struct telelink_call *call)
{
	return !call->nonblocking && (call->msg.flags & TELELINK_MSG_CYCLIC) &&
	       !(call->msg.flags & TELELINK_MSG_ONCE);
}

/* Waits for the result of a blocking call, and returns it. */
static int await_result(struct telelink_endpoint *endpoint, struct telelink_submission *submission,
			struct telelink_call *call)
{
	struct telelink_link *link = endpoint->link;

	if (!wait_for_completion_interruptible(&submission->done))
		return return_result(link, submission, call);
	if (has_lease(call) && !fatal_signal_pending(current))
		return telelink_lease_keep(endpoint, submission, call);
	if (!withdraw_and_await(link, submission))
		return -ETIMEDOUT;

	/* A repeated call would begin its time-out anew, and could send a stale command. */
	if (submission->message.result != -EINTR || call->msg.timeout_ms)
		return return_result(link, submission, call);

	/* Nothing was sent, so unless a handler runs, the kernel repeats the unchanged call. */
	kfree(submission);
	call->msg.status = 0;
	call->msg.result = EINTR;
	if (call->user && copy_to_user(call->user, &call->msg, sizeof(call->msg)))
		return -EFAULT;
	return signal_pending(current) ? -ERESTARTNOHAND : -EINTR;
}

/* Submits a call's message and, if the call blocks, returns its result. */
int telelink_submit_call(struct telelink_endpoint *endpoint, enum telelink_kind kind,
			 struct telelink_call *call)
{
	struct telelink_link *link = endpoint->link;
	struct telelink_submission *submission;
	int err = -ENODEV;

	if (call->msg.flags & TELELINK_MSG_NORESULT)
		call->nonblocking = true;
	submission = has_lease(call) ? telelink_lease_resume(endpoint, call) : NULL;
	if (submission)
		return await_result(endpoint, submission, call);

	if (!can_return(link, kind, call))
		return -EFAULT;
	submission = telelink_submission_new(link, kind, call, kind == TELELINK_REQUEST ?
					     link->payload_limit : call->msg.length);
	if (IS_ERR(submission))
		return PTR_ERR(submission);

	if (telelink_enter(link)) {
		err = telelink_enqueue(endpoint, submission, call);
		telelink_leave(link);
	}
	if (err)
		kfree(submission);
	if (err || call->nonblocking)
		return err;
	return await_result(endpoint, submission, call);
}
