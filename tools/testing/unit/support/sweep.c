// SPDX-License-Identifier: GPL-2.0
/* Chooses the cases of an audit, and adds up their verdicts. */

#include "sweep.h"

static const char *const event_names[SWEEP_EVENTS] = {
	[SWEEP_RESET] = "reset",
	[SWEEP_WITHDRAW] = "withdrawal",
	[SWEEP_NEW_ROLE] = "new role",
	[SWEEP_NEW_LINK] = "new link",
};

static const unsigned int pauses_ms[] = { 1, 5, 15, 40, 500, 2000 };

u32 sweep_draw(struct sweep_case *run, u32 limit)
{
	run->seed = run->seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return (run->seed >> 32) % limit;
}

bool sweep_is_outage(const struct sweep_case *run)
{
	return run->event == SWEEP_NEW_ROLE || run->event == SWEEP_NEW_LINK;
}

static void withdraw_queue(struct telelink_link_state *link, struct telelink_station *station,
			   void (*prepare)(struct telelink_message *message))
{
	struct telelink_message *message, *next;

	list_for_each_entry_safe(message, next, &station->queue, node) {
		if (prepare)
			prepare(message);
		telelink_withdraw(link, message, -ECANCELED);
	}
}

void sweep_withdraw_all(struct rig *rig, void (*prepare)(struct telelink_message *message))
{
	for (unsigned int i = 0; i < rig->link.station_count; i++)
		withdraw_queue(&rig->link, rig->link.stations[i], prepare);
	withdraw_queue(&rig->link, rig->link.others, prepare);
}

static void sweep_steps(const char *name, sweep_run *play, const void *service,
			const struct sweep_case *kind, struct ledger_tally *tally)
{
	static struct sweep_case run;

	for (unsigned int step = 0;; step++) {
		run = *kind;
		run.step = step;
		run.seed += 1000003ULL * step;
		sweep_draw(&run, 1);
		run.pause = RIG_MS(pauses_ms[sweep_draw(&run, ARRAY_SIZE(pauses_ms))]);
		if (!play(&run, service))
			return;
		ledger_verdict(&run.ledger, tally, "%s: %s at end %u, step %u, pause %llu ms", name,
			       event_names[run.event], run.end, step,
			       (unsigned long long)(run.pause / NSEC_PER_MSEC));
	}
}

struct ledger_tally sweep(const char *name, sweep_run *play, const void *service)
{
	u64 seed = strtoull(getenv("SEED") ?: "1", NULL, 0);
	struct ledger_tally tally = {};
	struct sweep_case kind = {};

	for (kind.event = 0; kind.event < SWEEP_EVENTS; kind.event++) {
		for (kind.end = 0; kind.end < 2; kind.end++) {
			kind.seed = seed << 32 | (2 * kind.event + kind.end);
			sweep_steps(name, play, service, &kind, &tally);
		}
	}
	ledger_print_tally(&tally);
	return tally;
}
