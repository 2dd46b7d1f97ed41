// SPDX-License-Identifier: GPL-2.0
/*
 * Takes submitted messages back when their caller no longer wants them sent: at the end of
 * a time-out, on request, or because the caller or its endpoint has gone.
 */

#include "core.h"

#define first_submission(list, member) \
	list_first_entry_or_null(list, struct telelink_submission, member)

static void withdraw_expired(struct telelink_alarm *alarm)
{
	struct telelink_link *link = container_of(alarm, struct telelink_link, timeout);
	struct telelink_submission *first;

	if (!telelink_enter(link))
		return;

	while ((first = first_submission(&link->timed, timed))) {
		if (first->expires > link->state.now) {
			telelink_alarm_advance(alarm, first->expires);
			break;
		}
		list_del_init(&first->timed);
		telelink_withdraw(&link->state, &first->message, -ECANCELED);
	}
	link->driver->run(link);
	telelink_work_done(link);
	telelink_leave(link);
}

void telelink_timeouts_init(struct telelink_link *link)
{
	INIT_LIST_HEAD(&link->timed);
	telelink_alarm_init(&link->timeout, withdraw_expired);
}

void telelink_timeouts_stop(struct telelink_link *link)
{
	telelink_alarm_stop(&link->timeout);
}

void telelink_timeout_start(struct telelink_link *link, struct telelink_submission *submission,
			    u32 ms)
{
	struct telelink_submission *before;

	submission->expires = link->state.now + (u64)ms * NSEC_PER_MSEC;
	list_for_each_entry_reverse(before, &link->timed, timed)
		if (before->expires <= submission->expires)
			break;
	list_add(&submission->timed, &before->timed);

	if (list_is_first(&submission->timed, &link->timed))
		telelink_alarm_advance(&link->timeout, submission->expires);
}

/*
 * Leaves a message to be sent although its endpoint closes. A program could fill the link by
 * opening and closing in a loop, so beyond a limit such messages are withdrawn instead.
 */
void telelink_orphan(struct telelink_submission *submission)
{
	struct telelink_link *link = submission->owner->link;

	telelink_disown(submission);
	submission->orphan = true;
	if (link->orphans++ >= TELELINK_MAX_PENDING_LINK)
		telelink_withdraw(&link->state, &submission->message, -ECANCELED);
}

/* Called for a closing endpoint, with the link locked. On a dead link only results are left. */
void telelink_submissions_close(struct telelink_endpoint *endpoint)
{
	struct telelink_link *link = endpoint->link;
	struct telelink_submission *submission;

	telelink_update_time(link);
	telelink_results_close(endpoint);
	while ((submission = first_submission(&endpoint->submitted, node))) {
		/*
		 * A writer that gets no results cannot know when it is safe to close, so its
		 * messages stay queued. Only a cyclic one must end with its endpoint.
		 */
		if (submission->unwanted && !(submission->message.flags & TELELINK_MSG_CYCLIC)) {
			telelink_orphan(submission);
			continue;
		}
		telelink_disown(submission);
		telelink_withdraw(&link->state, &submission->message, -ECANCELED);
	}
	if (!link->dead)
		link->driver->run(link);
}

/*
 * TELELINK_IOC_WITHDRAW. Withdrawing one message can make the engine finish others, so no
 * pointer to the next one is kept. One with a finished() callback has its own way to end.
 */
void telelink_submissions_withdraw(struct telelink_endpoint *endpoint)
{
	struct telelink_link *link = endpoint->link;
	struct telelink_submission *submission;
	LIST_HEAD(rest);

	if (!telelink_enter(link))
		return;
	list_splice_init(&endpoint->submitted, &rest);
	while ((submission = first_submission(&rest, node))) {
		list_move_tail(&submission->node, &endpoint->submitted);
		if (!submission->finished)
			telelink_withdraw(&link->state, &submission->message, -ECANCELED);
	}
	link->driver->run(link);
	telelink_leave(link);
}

/* The blocking call of a message will not come back for its result. The link is locked. */
void telelink_give_up(struct telelink_link *link, struct telelink_submission *submission)
{
	telelink_update_time(link);
	if (!submission->owner) {
		telelink_keep_answer(link, submission);
		kfree(submission);
		return;
	}
	telelink_disown(submission);
	telelink_withdraw(&link->state, &submission->message, -ECANCELED);
	link->driver->run(link);
}
