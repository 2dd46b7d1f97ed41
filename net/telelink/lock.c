// SPDX-License-Identifier: GPL-2.0
/*
 * The ways to take a link's lock. A driver may block while it holds that lock, as one for
 * a failing USB adapter does for seconds at a time. The link's own users wait for it, but
 * netlink must not: a dump covers all links, so one bad port would stall everybody. The
 * functions for netlink therefore have time limits, and never call the driver themselves.
 */

#include <linux/ktime.h>
#include <linux/wait_bit.h>

#include "core.h"

/* After this long, a reader does without the lock, and may see counters in mid-update. */
#define VIEW_PATIENCE	(HZ / 10)
#define RUN_PATIENCE	HZ

/**
 * telelink_update_time() - tell the engine the time
 * @link: locked; telelink_enter() does this, so only a driver that has slept needs to
 */
void telelink_update_time(struct telelink_link *link)
{
	ktime_t now = ktime_get();

	link->state.now = now;
	link->state.wall_offset = ktime_mono_to_real(now) - now;
}
EXPORT_SYMBOL_GPL(telelink_update_time);

/* Finishes entering a link whose lock has just been taken. */
static bool admit(struct telelink_link *link)
{
	if (link->dead) {
		telelink_leave(link);
		return false;
	}
	WRITE_ONCE(link->blocked, false);
	telelink_update_time(link);
	return true;
}

/**
 * telelink_enter() - lock a link for work with its engine and driver
 * @link: the caller holds a reference
 *
 * Return: false, with the lock released, if the link is dead.
 */
bool telelink_enter(struct telelink_link *link)
{
	rt_mutex_lock(&link->lock);
	return admit(link);
}
EXPORT_SYMBOL_GPL(telelink_enter);

/**
 * telelink_enter_by() - telelink_enter() with a time limit
 * @link: the caller holds a reference
 * @deadline: in jiffies
 *
 * Return: 0, -ENODEV if the link is dead, or -EBUSY if the time has run out.
 */
int telelink_enter_by(struct telelink_link *link, unsigned long deadline)
{
	long patience = max_t(long, deadline - jiffies, 0);

	/* An rt_mutex has no timed lock, so telelink_leave() wakes us. */
	if (!wait_event_timeout(link->unlocked, rt_mutex_trylock(&link->lock), patience))
		return -EBUSY;
	return admit(link) ? 0 : -ENODEV;
}

/**
 * telelink_view() - lock a link for reading its settings, stations and counters
 * @link: the caller holds a reference
 *
 * Only the first reader of a blocked link waits, since a dump comes here for each station.
 *
 * Return: the mutex for telelink_end_view(), or NULL if the link is dead.
 */
struct rt_mutex *telelink_view(struct telelink_link *link)
{
	int err = telelink_enter_by(link, jiffies + (READ_ONCE(link->blocked) ? 0 : VIEW_PATIENCE));

	if (err != -EBUSY)
		return err ? NULL : &link->lock;

	WRITE_ONCE(link->blocked, true);
	rt_mutex_lock(&link->view_lock);
	if (!link->dead)
		return &link->view_lock;
	rt_mutex_unlock(&link->view_lock);
	return NULL;
}

void telelink_end_view(struct telelink_link *link, struct rt_mutex *lock)
{
	if (lock == &link->lock)
		telelink_leave(link);
	else
		rt_mutex_unlock(lock);
}

/**
 * telelink_leave_and_run() - leave a link, and let its driver act on a change
 * @link: entered
 *
 * An alarm runs the driver. Unless the port blocks, it has done so when this returns.
 */
void telelink_leave_and_run(struct telelink_link *link)
{
	unsigned int rounds = link->work_rounds;

	link->run_wanted = true;
	telelink_alarm_advance(&link->timeout, 0);
	telelink_leave(link);
	wait_var_event_timeout(&link->work_rounds, READ_ONCE(link->work_rounds) != rounds,
			       RUN_PATIENCE);
}

/* Ends the wait of telelink_leave_and_run(), with the link locked. */
void telelink_work_done(struct telelink_link *link)
{
	link->run_wanted = false;
	WRITE_ONCE(link->work_rounds, link->work_rounds + 1);
	smp_mb();	/* wake_up_var() looks for waiters without a lock */
	wake_up_var(&link->work_rounds);
}

void telelink_wake_endpoints(struct telelink_link *link)
{
	struct telelink_endpoint *endpoint;

	list_for_each_entry(endpoint, &link->endpoints, node)
		wake_up(&endpoint->wait);
}
