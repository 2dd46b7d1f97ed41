/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Runs an exchange between two links again and again, and disturbs it one step later each
 * time, in every way and at either end. A ledger judges each run.
 */
#ifndef UNIT_SWEEP_H
#define UNIT_SWEEP_H

#include "ledger.h"
#include "rig.h"

enum sweep_event {
	SWEEP_RESET,		/* as "telelink reset" does */
	SWEEP_WITHDRAW,		/* the program withdraws all its messages */
	SWEEP_NEW_ROLE,		/* the link becomes a monitor, and later takes its role again */
	SWEEP_NEW_LINK,		/* the link ends, and later a new one takes its place */
	SWEEP_EVENTS
};

/* The faults that a reader cannot notice where the wire does not mark a message's end. */
#define SWEEP_UNSEEN_CUT (1U << LEDGER_UNMARKED_DAMAGE | 1U << LEDGER_NEVER_SUBMITTED | \
			  1U << LEDGER_CONFIRMED_BUT_MISSING)

struct sweep_case {
	enum sweep_event event;
	unsigned int end;	/* 0 or 1 */
	unsigned int step;	/* before which the event comes */
	u64 seed;		/* for sweep_draw() */
	u64 pause;		/* until the role or the link is back */
	struct ledger ledger;
};

/* Runs one case. Returns false if the undisturbed exchange was over before its step. */
typedef bool sweep_run(struct sweep_case *run, const void *service);

/* SEED in the environment draws other pauses, lengths and orders. Prints its tally. */
struct ledger_tally sweep(const char *name, sweep_run *play, const void *service);
/* The next number below @limit. */
u32 sweep_draw(struct sweep_case *run, u32 limit);
/* Whether the event takes its link off the line for the pause. */
bool sweep_is_outage(const struct sweep_case *run);

/* Withdraws every message of a link, after showing it to @prepare if that is not NULL. */
void sweep_withdraw_all(struct rig *rig, void (*prepare)(struct telelink_message *message));

#endif /* UNIT_SWEEP_H */
