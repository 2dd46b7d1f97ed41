// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps a standing command in force while its blocking call is interrupted. A task must leave
 * its system call to be stopped, and a stop must not end the lease. Nor may the call fail with
 * EINTR, for the command may have been sent. So the kernel always restarts it, and the restarted
 * call goes on waiting for the same submission.
 */

#include <linux/sched/signal.h>
#include <linux/uaccess.h>

#include "core.h"

/**
 * struct lease - a standing command whose call will be restarted; guarded by the link's lock
 * @node: its place in &telelink_endpoint.leases
 * @thread: the thread that made the call; each has at most one entry on an endpoint
 * @msg: the arguments with which the call will come again
 * @submission: the command, which may have got its result meanwhile
 */
struct lease {
	struct list_head node;
	struct pid *thread;
	struct telelink_msg msg;
	struct telelink_submission *submission;
};

/* Leaves @submission with the endpoint, and returns the result that restarts the call. */
int telelink_lease_keep(struct telelink_endpoint *endpoint, struct telelink_submission *submission,
			const struct telelink_call *call)
{
	struct lease *lease = kmalloc(sizeof(*lease), GFP_KERNEL_ACCOUNT | __GFP_NOFAIL);
	u64 stamp = ktime_get_real_ns();

	lease->thread = get_task_pid(current, PIDTYPE_PID);
	lease->submission = submission;
	lease->msg = call->msg;
	/* A signal handler may jump out of the call. The stamp tells a new call from a restart. */
	if (!copy_to_user(&call->user->time_ns, &stamp, sizeof(stamp)))
		lease->msg.time_ns = stamp;

	rt_mutex_lock(&endpoint->link->lock);
	list_add(&lease->node, &endpoint->leases);
	telelink_leave(endpoint->link);
	return -ERESTARTNOINTR;
}

static struct telelink_submission *take_submission(struct lease *lease)
{
	struct telelink_submission *submission = lease->submission;

	list_del(&lease->node);
	put_pid(lease->thread);
	kfree(lease);
	return submission;
}

/* In doubt this says yes, since every error would claim that nothing was sent. */
static bool has_same_payload(const struct lease *lease, const struct telelink_call *call)
{
	u8 *payload = memdup_user(u64_to_user_ptr(call->msg.data), lease->msg.length);
	bool same;

	if (IS_ERR(payload))
		return true;
	same = !memcmp(payload, lease->submission->payload, lease->msg.length);
	kfree(payload);
	return same;
}

/*
 * Returns the submission of the call that @call restarts, or NULL. The commands of calls that
 * can no longer be restarted end here.
 */
struct telelink_submission *telelink_lease_resume(struct telelink_endpoint *endpoint,
						  const struct telelink_call *call)
{
	struct telelink_link *link = endpoint->link;
	struct lease *lease, *next, *own = NULL;

	rt_mutex_lock(&link->lock);
	list_for_each_entry_safe(lease, next, &endpoint->leases, node) {
		if (lease->thread == task_pid(current))
			own = lease;
		else if (!pid_has_task(lease->thread, PIDTYPE_PID))
			telelink_give_up(link, take_submission(lease));
	}
	if (own)
		list_del_init(&own->node);
	telelink_leave(link);

	if (!own)
		return NULL;
	if (!memcmp(&own->msg, &call->msg, sizeof(own->msg)) && has_same_payload(own, call))
		return take_submission(own);

	rt_mutex_lock(&link->lock);
	telelink_give_up(link, take_submission(own));
	telelink_leave(link);
	return NULL;
}

/* Called for a closing endpoint, with the link locked. */
void telelink_leases_close(struct telelink_endpoint *endpoint)
{
	struct lease *lease, *next;

	list_for_each_entry_safe(lease, next, &endpoint->leases, node)
		telelink_give_up(endpoint->link, take_submission(lease));
}
