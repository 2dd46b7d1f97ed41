// SPDX-License-Identifier: GPL-2.0
/*
 * A primary's turns. Stations with something to do take them in order. All that are
 * down share one turn, so a hundred dead stations cost the live ones no more than one.
 */

#include "tc57.h"

static struct telelink_station *station_of(struct list_head *turn)
{
	return tc57_owner(container_of(turn, struct tc57_station, called.turn));
}

static u64 due_of(struct list_head *turn)
{
	return container_of(turn, struct tc57_called, turn)->due;
}

void tc57_schedule_start(struct telelink_link_state *link)
{
	struct tc57_schedule *schedule = &tc57_of(link)->schedule;

	INIT_LIST_HEAD(&schedule->ready);
	INIT_LIST_HEAD(&schedule->sleeping);
	INIT_LIST_HEAD(&schedule->untried);
	INIT_LIST_HEAD(&schedule->silent);
	INIT_LIST_HEAD(&schedule->prober);
	INIT_LIST_HEAD(&tc57_called_of(link->others)->turn);
	schedule->failed_at = TELELINK_NEVER;
	schedule->running = 0;
}

/* The station may have something to do. If it is in line already, it keeps its place. */
void tc57_schedule_wake(struct telelink_link_state *link, struct telelink_station *station)
{
	struct tc57_called *called = tc57_called_of(station);

	if (called->due || list_empty(&called->turn))
		list_move_tail(&called->turn, &tc57_of(link)->schedule.ready);
	called->due = 0;
}

void tc57_schedule_end_turn(struct telelink_link_state *link, struct telelink_station *station)
{
	struct tc57_called *called = tc57_called_of(station);

	called->follow_ups = 0;
	if (tc57_cycling(link) && tc57_cycle_advance(station))
		return;
	list_del_init(&called->turn);
	tc57_schedule_wake(link, station);
}

/* Takes a station with nothing to do out of line. */
static void park(struct telelink_link_state *link, struct telelink_station *station, u64 due)
{
	struct tc57_schedule *schedule = &tc57_of(link)->schedule;
	struct tc57_called *called = tc57_called_of(station);
	struct list_head *before = schedule->sleeping.prev;
	/* A station that the prober could do nothing for waits to be woken. */
	bool probes = !tc57_cycling(link) && called->phase != TC57_RUNNING && !called->may_probe &&
		      (!tc57_on_demand(link, station) || tc57_is_tended(link, station));

	list_del_init(&called->turn);
	called->due = due;
	called->follow_ups = 0;
	called->may_probe = false;

	if (probes) {
		list_add_tail(&called->turn, called->phase == TC57_UNTRIED ? &schedule->untried :
									     &schedule->silent);
	} else if (due != TELELINK_NEVER) {
		while (before != &schedule->sleeping && due_of(before) > due)
			before = before->prev;
		list_add(&called->turn, before);
	}
}

static u64 probe_due(const struct telelink_link_state *link)
{
	const struct tc57_schedule *schedule = &tc57_of(link)->schedule;

	if (!list_empty(&schedule->untried))
		return 0;
	if (list_empty(&schedule->silent))
		return TELELINK_NEVER;
	if (!schedule->running || schedule->failed_at == TELELINK_NEVER)
		return 0;
	return telelink_after(link, schedule->failed_at, TC57_PROBE_INTERVAL);
}

/* Puts in line whatever has become due. Returns when the next will. */
static u64 line_up(struct telelink_link_state *link)
{
	struct tc57_schedule *schedule = &tc57_of(link)->schedule;
	struct list_head *sleeping = &schedule->sleeping;
	u64 probe_at = probe_due(link);

	while (!list_empty(sleeping) && due_of(sleeping->next) <= link->now)
		tc57_schedule_wake(link, station_of(sleeping->next));
	if (probe_at <= link->now && list_empty(&schedule->prober))
		list_add_tail(&schedule->prober, &schedule->ready);

	return list_empty(sleeping) ? probe_at : telelink_earlier(probe_at, due_of(sleeping->next));
}

/* The prober hands its turn to the station that has waited longest. */
static void pick_probe(struct telelink_link_state *link)
{
	struct tc57_schedule *schedule = &tc57_of(link)->schedule;
	struct list_head *waiting = list_empty(&schedule->untried) ? &schedule->silent :
								     &schedule->untried;
	struct tc57_called *called;

	list_del_init(&schedule->prober);
	if (probe_due(link) > link->now)
		return;

	called = tc57_called_of(station_of(waiting->next));
	called->may_probe = true;
	called->due = 0;
	list_move(&called->turn, &schedule->ready);
}

/* When the line may carry a task, given the exchanges before it. */
static u64 earliest_start(const struct telelink_link_state *link,
			  const struct telelink_station *station, const struct tc57_task *task)
{
	const struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	/* A late answer does no harm to its own request's repeat, nor to a command on time. */
	bool unguarded = (task->attempts && exchange->guarded == station) ||
			 (task->message && (task->message->flags & TELELINK_MSG_CYCLIC));

	return tc57_doubt_earliest_start(link, station, task, unguarded ? 0 : exchange->guard);
}

/**
 * tc57_schedule_next() - find the primary's next request
 * @link: the link
 * @station: receives its station; NULL while there is none
 * @task: receives the request
 *
 * Asking again gives the same answer until something happens.
 *
 * Return: when it may be made, or when to ask again.
 */
u64 tc57_schedule_next(struct telelink_link_state *link, struct telelink_station **station,
		       struct tc57_task *task)
{
	struct tc57_schedule *schedule = &tc57_of(link)->schedule;
	u64 due;

	*station = NULL;
	if (tc57_of(link)->exchange.state != TC57_CLOSED)
		return TELELINK_NEVER;

	for (due = line_up(link); !list_empty(&schedule->ready); due = line_up(link)) {
		struct telelink_station *first;

		if (schedule->ready.next == &schedule->prober) {
			pick_probe(link);
			continue;
		}

		first = station_of(schedule->ready.next);
		*task = (struct tc57_task) { .message = tc57_called_of(first)->command };
		due = TELELINK_NEVER;
		if (task->message)
			task->service = TC57_NOREPLY;
		else if (tc57_cycling(link))
			tc57_cycle_plan(link, first, task);
		else
			due = tc57_plan(link, first, task);

		if (task->service) {
			*station = first;
			return earliest_start(link, first, task);
		}
		if (tc57_cycling(link) && tc57_called_of(first)->slot)
			tc57_schedule_end_turn(link, first);
		else
			park(link, first, due);
	}
	return due;
}
