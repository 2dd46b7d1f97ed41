// SPDX-License-Identifier: GPL-2.0
/*
 * The thread that runs one unit. It reads and writes the pins without the link's lock,
 * and takes that only for a step of the procedure. While the far end is quick it spins
 * for the next edge; otherwise it sleeps on an interrupt or a timer.
 */

#include <linux/delay.h>
#include <linux/kthread.h>
#include <linux/sched.h>

#include "unit.h"

/* Looks at the lines before sleeping: some tens of microseconds, the cost of a wake-up. */
#define SPINS		255
#define RELAX_EVERY	32
/* Steps between readings of the clock, which keeps time stamps fresh enough. */
#define UNTIMED_STEPS	64
/* Without interrupts, naps begin this short and double up to the poll interval. */
#define FIRST_NAP	(20 * NSEC_PER_USEC)
#define ERROR_PAUSE_MS	500

/*
 * Pins may be read one by one, so a strobe vouches for the other lines only if it was
 * asserted before they were read, and still is.
 */
static int sample(struct gbs_unit *unit, int watched)
{
	int lines = watched < 0 ? watched : gbs_pins_read(&unit->pins, GBS_ALL);

	return lines < 0 ? lines : lines & (watched | ~unit->wait.watched);
}

/* Returns whether anything moved, or a negative errno. @now is 0 for an untimed step. */
static int step(struct gbs_unit *unit, int lines, u64 now)
{
	struct telelink_link_state *state = &unit->link->state;
	bool moved;

	if (lines < 0)
		return lines;

	rt_mutex_lock(&unit->link->lock);
	if (now) {
		telelink_update_time(unit->link);
		gbs_of(state)->look_ended = state->now;
		state->now = now;
	}
	/* A change of role may have come since the glance, and wants to see everything. */
	moved = !now && !gbs_of(state)->wait.streaming ? true : gbs_step(state, lines, now);
	unit->wait = gbs_of(state)->wait;
	unit->settle_us = telelink_value(state, GBS_SETTLE);
	unit->poll_interval = telelink_duration(state, GBS_POLL_INTERVAL);
	telelink_leave(unit->link);

	unit->seen = lines;
	if (unit->wait.pulled == unit->pins.pulled)
		return moved;
	return gbs_pins_write(&unit->pins, &unit->wait, unit->settle_us) ?: true;
}

static int timed_step(struct gbs_unit *unit)
{
	u64 now = ktime_get_ns();

	unit->timed_jiffy = jiffies;
	return step(unit, sample(unit, gbs_pins_read(&unit->pins, unit->wait.watched)), now);
}

/* Returns the watched lines once they change, -EAGAIN if not soon, or another errno. */
static int spin(struct gbs_unit *unit)
{
	unsigned int looks = unit->pins.can_sleep ? 1 : SPINS;
	u16 watched = unit->wait.watched;

	do {
		int lines = gbs_pins_read(&unit->pins, watched);

		if (lines != (unit->seen & watched))
			return lines;
		/* Reading a pin is a pause by itself, and a hypervisor may charge for this one. */
		if (!(looks % RELAX_EVERY))
			cpu_relax();
	} while (--looks && !need_resched());
	return -EAGAIN;
}

/* Follows the far end for as long as it is quick. Returns 0 or a negative errno. */
static int keep_up(struct gbs_unit *unit)
{
	unsigned int steps = 0;
	int moved, lines;

	do {
		lines = unit->wait.again ? 0 : spin(unit);
		if (lines < 0)
			return lines == -EAGAIN ? 0 : lines;
		/* Toggling a sleeping controller's interrupts costs more than taking them. */
		if (!unit->wait.again && !unit->pins.can_sleep)
			gbs_pins_arm(&unit->pins, 0);

		/* A new jiffy is the cheapest sign that we may have stalled. */
		if (unit->wait.again || !unit->wait.streaming || !(++steps % UNTIMED_STEPS) ||
		    time_after(jiffies, unit->timed_jiffy))
			moved = timed_step(unit);
		else
			moved = step(unit, unit->wait.glance ? lines : sample(unit, lines), 0);
		cond_resched();
	} while (moved > 0 && !kthread_should_stop());
	return min(moved, 0);
}

static void sleep_until(struct gbs_unit *unit, u64 deadline)
{
	struct gbs_pins *pins = &unit->pins;
	ktime_t timeout = deadline == TELELINK_NEVER ? KTIME_MAX : deadline - ktime_get_ns();

	if (timeout > 0)
		wait_event_interruptible_hrtimeout(pins->waiters,
						   atomic_read(&pins->news) ||
						   kthread_should_stop(), timeout);
}

/* Returns when the procedure has moved or the thread must end, or with a negative errno. */
static int await_movement(struct gbs_unit *unit)
{
	struct gbs_pins *pins = &unit->pins;
	u64 nap = FIRST_NAP;

	while (!kthread_should_stop()) {
		u16 watched = unit->wait.watched;
		u64 deadline;
		int moved;

		/* A busy unit would only have to give them up again, so it makes do with naps. */
		if (nap >= unit->poll_interval)
			gbs_pins_regain_interrupts(pins, watched);

		/* Armed before the look, so that no edge falls between it and the sleep. */
		gbs_pins_arm(pins, watched);
		atomic_xchg(&pins->news, false);
		moved = timed_step(unit);
		if (moved)
			return min(moved, 0);
		if (unit->wait.watched != watched)
			continue;

		deadline = unit->wait.deadline;
		/* A line that we pull ourselves cannot change. */
		if (watched & ~pins->armed & ~pins->pulled) {
			deadline = telelink_earlier(deadline, ktime_get_ns() + nap);
			nap = telelink_earlier(2 * nap, unit->poll_interval);
		}
		sleep_until(unit, deadline);
		cond_resched();
	}
	return 0;
}

/* The controller has failed, as one behind a noisy I2C bus may. */
static void recover(struct gbs_unit *unit, int err)
{
	gbs_pins_release(&unit->pins);
	rt_mutex_lock(&unit->link->lock);
	telelink_update_time(unit->link);
	gbs_stop(&unit->link->state);
	telelink_abandon_all(&unit->link->state, -EIO);
	telelink_count(&unit->link->state, NULL, GBS_PIN_ERRORS);
	telelink_leave(unit->link);

	dev_err_once(unit->dev, "cannot use the GPIOs: %pe\n", ERR_PTR(err));
	schedule_timeout_interruptible(msecs_to_jiffies(ERROR_PAUSE_MS));
}

static int serve(void *data)
{
	struct gbs_unit *unit = data;

	/* Not real-time: a long transfer must not keep a single processor from its readers. */
	set_user_nice(current, MIN_NICE);
	while (!kthread_should_stop()) {
		int err = await_movement(unit) ?: keep_up(unit);

		if (err)
			recover(unit, err);
	}
	gbs_pins_arm(&unit->pins, 0);
	gbs_pins_release(&unit->pins);
	return 0;
}

static void run(struct telelink_link *link)
{
	gbs_pins_wake(&((struct gbs_unit *)link->driver_data)->pins);
}

static const struct telelink_driver driver = {
	.run = run,
};

/**
 * gbs_unit_start() - make a unit's link, and start its thread
 * @unit: with its pins
 * @name: of the link
 *
 * Return: 0 or a negative errno.
 */
int gbs_unit_start(struct gbs_unit *unit, const char *name)
{
	int err;

	unit->link = telelink_link_alloc(&gbs_engine, &driver, unit);
	if (!unit->link)
		return -ENOMEM;

	unit->thread = kthread_create(serve, unit, "gbs/%s", name);
	err = PTR_ERR_OR_ZERO(unit->thread);
	if (err)
		goto put_link;
	err = telelink_link_register(unit->link, name);
	if (!err) {
		wake_up_process(unit->thread);
		return 0;
	}

	kthread_stop(unit->thread);
put_link:
	telelink_link_put(unit->link);
	return err;
}

/**
 * gbs_unit_halt() - release every line for good, and give every message its result
 * @unit: started, and perhaps halted already
 */
void gbs_unit_halt(struct gbs_unit *unit)
{
	if (!unit->thread)
		return;
	kthread_stop(unit->thread);
	unit->thread = NULL;

	if (!telelink_enter(unit->link))
		return;
	gbs_stop(&unit->link->state);
	telelink_link_kill(unit->link);
	telelink_leave(unit->link);
}

/**
 * gbs_unit_stop() - undo gbs_unit_start()
 * @unit: started
 */
void gbs_unit_stop(struct gbs_unit *unit)
{
	gbs_unit_halt(unit);
	telelink_link_unregister(unit->link);
	telelink_link_put(unit->link);
}
