// SPDX-License-Identifier: GPL-2.0
/*
 * The Krefeld cycle. On each period of the wall clock a station gets its command
 * twice and a poll, in one burst; then, if there is time, a message or a second poll.
 */

#include "tc57.h"

#define LATE			(20 * NSEC_PER_MSEC)
#define ANNOUNCEMENT_PAUSE	(10ULL * NSEC_PER_SEC)
/* A message that finds no room for so many cycles must not block its queue for ever. */
#define MAX_DEFERRED		30

/* Frame sizes in the Krefeld manual. */
#define COMMAND_SIZE		15
#define POLL_SIZE		5
#define LONGEST_TELEGRAM	104

/*
 * The wall clock only places the next cycle; the wait is on the monotonic clock. So
 * after a step of the wall clock, one period is between a half and one and a half.
 */
static void plan_next(struct telelink_link_state *link, u64 least_wait)
{
	struct tc57_cycle *cycle = &tc57_of(link)->cycle;
	u64 wall = link->now + link->wall_offset;
	u64 wait = cycle->period - (wall - div64_u64(wall, cycle->period) * cycle->period);

	cycle->next = link->now + (wait < least_wait ? wait + cycle->period : wait);
}

/* A one-shot command is meant for the next cycle, and must not wait for one in an hour. */
static void cancel_one_shots(struct telelink_link_state *link, struct telelink_station *station,
			     int cause)
{
	struct telelink_message *message, *next;

	list_for_each_entry_safe(message, next, &station->queue, node)
		if ((message->flags & TELELINK_MSG_CYCLIC) &&
		    (message->flags & TELELINK_MSG_ONCE) && !message->on_wire)
			telelink_abandon(link, message, cause);
}

/* Follows the setting. */
void tc57_cycle_retune(struct telelink_link_state *link)
{
	struct tc57_cycle *cycle = &tc57_of(link)->cycle;
	u64 period = TELELINK_NEVER;
	unsigned int i;

	if (tc57_of(link)->role == TC57_PRIMARY && link->station_count)
		period = telelink_duration(link, TC57_CYCLE);
	if (period == cycle->period)
		return;

	*cycle = (struct tc57_cycle) { .period = period, .next = TELELINK_NEVER,
				       .awaited = TELELINK_NEVER };
	if (tc57_cycling(link))
		plan_next(link, 0);
	else
		for (i = 0; i < link->station_count; i++)
			cancel_one_shots(link, link->stations[i], -ECANCELED);
}

static void end_if_starved(struct telelink_link_state *link, struct telelink_station *station)
{
	struct telelink_message *message = tc57_next_message(station);
	struct tc57_called *called = tc57_called_of(station);

	if (!message || message->on_wire) {
		called->deferred = 0;
	} else if (called->deferred++ == MAX_DEFERRED) {
		called->deferred = 0;
		telelink_abandon(link, message, -ECANCELED);
	}
}

/* Returns false if the station has not had the first slot of the last cycle. */
static bool open_slots(struct telelink_link_state *link, struct telelink_station *station)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	struct tc57_called *called = tc57_called_of(station);
	bool served = called->slot == TC57_SLOT_NONE || called->slot == TC57_SLOT_SECOND;

	end_if_starved(link, station);
	if (tc57_has_stopped_answering(link, station))
		cancel_one_shots(link, station, -EHOSTUNREACH);
	tc57_schedule_wake(link, station);
	if (exchange->state != TC57_CLOSED && exchange->station == station &&
	    called->slot != TC57_SLOT_COMMAND) {
		called->slot = TC57_SLOT_OVERRUN;
		return true;
	}
	if (served)
		called->slot = station == link->others ? TC57_SLOT_SECOND : TC57_SLOT_COMMAND;
	return served;
}

/* Lapses that come within the pause are summed up, and announced by a later cycle. */
static void announce_lapse(struct telelink_link_state *link)
{
	struct tc57_cycle *cycle = &tc57_of(link)->cycle;

	if ((!cycle->lapse.missed && !cycle->lapse.late) || link->now < cycle->announce_at)
		return;
	telelink_announce_lapse(link, &cycle->lapse);
	cycle->lapse = (struct telelink_lapse) {};
	cycle->announce_at = link->now + ANNOUNCEMENT_PAUSE;
}

static enum telelink_cause cause_of_delay(struct telelink_link_state *link, u64 due)
{
	struct tc57 *tc57 = tc57_of(link);

	if (link->now > due + LATE) {
		telelink_count(link, NULL, TC57_OVERSLEPT_CYCLES);
		return TELELINK_CAUSE_MACHINE;
	}
	if (link->deaf_since)
		return TELELINK_CAUSE_RECEIVER;
	if (link->conditions & TELELINK_CONDITION_STALLED)
		return TELELINK_CAUSE_PORT;
	return tc57->exchange.state != TC57_CLOSED || tc57->receiver.count ? TELELINK_CAUSE_LINE :
									     TELELINK_CAUSE_PORT;
}

/*
 * On a deaf link, an exchange that keeps a command waiting cannot time out. It is put off
 * instead, once the longest answer must be over, unless its request may be sent only once.
 */
static u64 postponement_at(const struct telelink_link_state *link)
{
	const struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	const struct telelink_message *message = exchange->task.message;

	if (!link->deaf_since || exchange->state != TC57_WAITING ||
	    tc57_of(link)->cycle.awaited == TELELINK_NEVER ||
	    (message && (message->kind == TELELINK_PROBE || (message->flags & TELELINK_MSG_ONCE))))
		return TELELINK_NEVER;
	return telelink_later(link->deaf_since + TELELINK_RX_PATIENCE,
			      exchange->left + tc57_reply_time(link) +
			      LONGEST_TELEGRAM * link->char_time);
}

/* The request is repeated with the same FCB, and that costs none of its retries. */
static void postpone_exchange(struct telelink_link_state *link)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	struct tc57_called *called = tc57_called_of(exchange->station);

	tc57_exchange_drop(link);
	called->retry = exchange->task;
	called->retry.attempts = 1;
	tc57_schedule_end_turn(link, exchange->station);
}

u64 tc57_cycle_deaf_deadline(const struct telelink_link_state *link)
{
	u64 due = telelink_earlier(tc57_of(link)->cycle.next, postponement_at(link));

	if (tc57_cycling(link) && !telelink_rx_is_held_up(link))
		due = telelink_earlier(due, link->deaf_since + TELELINK_RX_PATIENCE);
	return due;
}

static void begin_cycle(struct telelink_link_state *link)
{
	struct tc57_cycle *cycle = &tc57_of(link)->cycle;
	u64 skipped, due = cycle->next;
	bool complete;
	unsigned int i;

	/* Cycles that a stalled machine slept through are not made up for. */
	skipped = div64_u64(link->now - due + cycle->period / 2, cycle->period);
	plan_next(link, cycle->period / 2);
	/* The last cycle is missed too if none of its frames has left, although some were due. */
	complete = cycle->awaited == TELELINK_NEVER || tc57_of(link)->exchange.state == TC57_CLOSED;
	cycle->awaited = due;
	cycle->cause = cause_of_delay(link, due);
	cycle->held_up = false;

	for (i = 0; i < link->station_count; i++)
		complete &= open_slots(link, link->stations[i]);
	open_slots(link, link->others);

	telelink_count(link, NULL, TC57_CYCLES);
	if (tc57_of(link)->exchange.state == TC57_WAITING && !skipped &&
	    tc57_in_frame(&tc57_of(link)->receiver))
		telelink_count(link, NULL, TC57_DELAYED_CYCLES);
	telelink_count_many(link, TC57_MISSED_CYCLES, skipped + !complete);
	cycle->lapse.missed += skipped + !complete;
	if (skipped || !complete)
		cycle->lapse.cause = cycle->cause;
	announce_lapse(link);
}

void tc57_cycle_expire(struct telelink_link_state *link)
{
	struct tc57_cycle *cycle = &tc57_of(link)->cycle;

	if (link->now >= cycle->next)
		begin_cycle(link);
	if (link->now >= postponement_at(link))
		postpone_exchange(link);
	cycle->held_up |= telelink_rx_is_held_up(link);
}

/* An exchange has been opened; the first of a cycle shows how late that is. */
void tc57_cycle_transmit(struct telelink_link_state *link)
{
	struct tc57_cycle *cycle = &tc57_of(link)->cycle;
	u64 *worst = &link->counters[TC57_WORST_LATENESS];
	const struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	u64 us, due = cycle->awaited;

	if (exchange->task.message && !(exchange->task.message->flags & TELELINK_MSG_CYCLIC))
		tc57_called_of(exchange->station)->deferred = 0;
	if (due == TELELINK_NEVER)
		return;
	cycle->awaited = TELELINK_NEVER;

	if (telelink_value(link, TELELINK_KEYING))
		due = telelink_earlier(telelink_after(link, due, TELELINK_KEY_LEAD), link->now);
	us = div64_u64(link->now - due, NSEC_PER_USEC);
	*worst = telelink_later(*worst, us);
	if (link->now - due <= LATE)
		return;
	telelink_count(link, NULL, TC57_LATE_CYCLES);
	cycle->lapse.late++;
	cycle->lapse.lateness_us = telelink_later(cycle->lapse.lateness_us, us);
	cycle->lapse.cause = cycle->cause;
	announce_lapse(link);
}

/*
 * The next command cuts the wait for an answer short. A second poll is made only if its
 * answer has time to begin, but a first one that is late must be given that time.
 */
u64 tc57_cycle_wait_ends(const struct telelink_link_state *link)
{
	const struct tc57 *tc57 = tc57_of(link);
	const struct tc57_called *called = tc57_called_of(tc57->exchange.station);

	if (called->slot == TC57_SLOT_SECOND)
		return tc57->cycle.next;
	return telelink_later(tc57->cycle.next,
			      link->now + called->answer_delay + tc57_quiet_time(link));
}

/* From the end of the far end's frame to the start of ours. */
static u64 pause_time(const struct telelink_link_state *link)
{
	u64 pause = telelink_duration(link, TELELINK_TURNAROUND);

	if (telelink_value(link, TELELINK_KEYING))
		pause += telelink_duration(link, TELELINK_KEY_LEAD);
	return pause;
}

/* The line's time for an exchange of so many bytes, if the far end keys as we do. */
static u64 exchange_time(const struct telelink_link_state *link, unsigned int bytes)
{
	return bytes * link->char_time + 2 * pause_time(link);
}

static unsigned int frame_size(const struct telelink_link_state *link,
			       const struct telelink_message *message)
{
	struct tc57_frame frame = { .format = TC57_VARIABLE, .length = message->length };

	return tc57_frame_size(&frame, telelink_value(link, TC57_ADDRESS_SIZE));
}

static struct telelink_message *find_cyclic(struct telelink_station *station, u32 once)
{
	struct telelink_message *message;

	list_for_each_entry(message, &station->queue, node)
		if ((message->flags & TELELINK_MSG_CYCLIC) && !message->withdrawn &&
		    (message->flags & TELELINK_MSG_ONCE) == once)
			return message;
	return NULL;
}

/* Refuses what no cycle has room for. A standing command replaces the one before it. */
int tc57_cycle_accept(struct telelink_link_state *link, struct telelink_message *message)
{
	u64 period = tc57_of(link)->cycle.period;
	unsigned int size = frame_size(link, message);
	struct telelink_message *standing;

	if (!(message->flags & TELELINK_MSG_CYCLIC)) {
		u64 first_slot = exchange_time(link, 2 * COMMAND_SIZE + POLL_SIZE + 1);

		if (message->kind == TELELINK_REQUEST && !message->length)
			size = POLL_SIZE + LONGEST_TELEGRAM - 1;
		return first_slot + exchange_time(link, size + 1) > period ? -EMSGSIZE : 0;
	}

	if (!tc57_cycling(link))
		return -EOPNOTSUPP;
	if (message->station == link->others)
		return -ENXIO;
	if (exchange_time(link, 2 * size + POLL_SIZE + 1) > period)
		return -EMSGSIZE;

	standing = find_cyclic(message->station, 0);
	if (standing && !(message->flags & TELELINK_MSG_ONCE))
		telelink_withdraw(link, standing, -ECANCELED);
	return 0;
}

static void plan_command(struct telelink_station *station, struct tc57_task *task)
{
	task->message = find_cyclic(station, TELELINK_MSG_ONCE);
	if (!task->message)
		task->message = find_cyclic(station, 0);
	if (task->message)
		task->service = TC57_NOREPLY;
}

static void plan_poll(struct telelink_link_state *link, struct telelink_station *station,
		      struct tc57_task *task)
{
	const struct tc57_called *called = tc57_called_of(station);
	enum tc57_service poll = tc57_poll_service(link);

	/* There are no follow-ups here, so ACD takes the first slot and leaves the second. */
	if (poll == TC57_POLL_CLASS2 && called->access_demand && called->slot == TC57_SLOT_POLL)
		poll = TC57_POLL_CLASS1;

	/* Without polls, only a status request can show that a terminal server has stalled. */
	if (tc57_awaits_answer(station))
		tc57_plan_message(link, station, task);
	else if (tc57_may_poll(link, station))
		task->service = poll;
	else if (link->remote && called->slot == TC57_SLOT_POLL && called->tells_status)
		task->service = TC57_STATUS;
	else
		tc57_plan_upkeep(link, station, task);
}

/*
 * Whether a request can be answered before the next cycle. Of a poll's answer only the
 * beginning must fit: reckoning with the longest telegram would leave a slow controller
 * without any second poll, and so without a way to tell its log and its parameters.
 */
static bool fits_in_cycle(const struct telelink_link_state *link, struct telelink_station *station,
			  const struct tc57_task *task)
{
	const struct tc57 *tc57 = tc57_of(link);
	u64 start = telelink_later(tc57->exchange.closed_at, tc57->cycle.next - tc57->cycle.period);
	u64 delay = telelink_earlier(tc57_called_of(station)->answer_delay, tc57_reply_time(link));
	u64 guard = task->attempts ? 0 : tc57->exchange.guard;
	unsigned int bytes = POLL_SIZE + TELELINK_FIFO_CHARS;

	if (task->message && task->message->length && !tc57_fetches(task->service))
		bytes = frame_size(link, task->message) + 1;
	/* If this answer is held up too, the next command must wait for the longest. */
	if (tc57->cycle.held_up) {
		bytes += LONGEST_TELEGRAM;
		delay = tc57_reply_time(link);
	}
	start = telelink_later(start, tc57_doubt_earliest_start(link, station, task, guard));
	return start + pause_time(link) + bytes * link->char_time +
	       telelink_later(delay, pause_time(link)) <= tc57->cycle.next;
}

static void plan_second_slot(struct telelink_link_state *link, struct telelink_station *station,
			     struct tc57_task *task)
{
	bool recovers = tc57_plan_recovery(link, station, task);

	if (!recovers &&
	    !(tc57_plan_message(link, station, task) && fits_in_cycle(link, station, task))) {
		*task = (struct tc57_task) {};
		plan_poll(link, station, task);
	}
	if (!task->service || fits_in_cycle(link, station, task))
		return;
	if (!recovers && tc57_is_poll(task->service))
		telelink_count(link, NULL, TC57_SKIPPED_POLLS);
	task->service = TC57_NO_SERVICE;
}

/* Fills @task in if the station's present slot has a use. */
void tc57_cycle_plan(struct telelink_link_state *link, struct telelink_station *station,
		     struct tc57_task *task)
{
	struct tc57_called *called = tc57_called_of(station);

	if (telelink_rx_is_held_up(link) && called->slot != TC57_SLOT_COMMAND)
		return;
	called->may_probe = called->slot == TC57_SLOT_POLL || called->status_heard;
	switch (called->slot) {
	case TC57_SLOT_COMMAND:
		if (!tc57_has_stopped_answering(link, station))
			plan_command(station, task);
		break;
	case TC57_SLOT_POLL:
		if (!tc57_plan_recovery(link, station, task))
			plan_poll(link, station, task);
		break;
	case TC57_SLOT_SECOND:
		plan_second_slot(link, station, task);
		break;
	default:
		break;
	}
}

/*
 * Moves a station on to its next slot. Returns true if that is part of the same burst.
 * After an overrun it is not, or a station that always overruns would keep the line.
 */
bool tc57_cycle_advance(struct telelink_station *station)
{
	static const enum tc57_slot following[] = {
		[TC57_SLOT_OVERRUN] = TC57_SLOT_COMMAND,
		[TC57_SLOT_COMMAND] = TC57_SLOT_POLL,
		[TC57_SLOT_POLL] = TC57_SLOT_SECOND,
		[TC57_SLOT_SECOND] = TC57_SLOT_NONE,
	};
	struct tc57_called *called = tc57_called_of(station);

	called->slot = following[called->slot];
	return called->slot == TC57_SLOT_POLL;
}
