/* SPDX-License-Identifier: GPL-2.0 */
/* Judges a synchronous line's clock by the times at which we act on it. Pure. */
#ifndef _SYNCGPIO_TIMING_H
#define _SYNCGPIO_TIMING_H

#include <telelink/engine.h>

/**
 * struct sync_clock - a clock whose edges come as interrupts
 * @period: of a bit, in nanoseconds
 * @due: when the next edge should come; 0 before the first
 * @was_late: the last one was out of its time
 * @in_phase: edges in a row after which the clock still had its new level
 */
struct sync_clock {
	u32 period;
	u64 due;
	bool was_late;
	unsigned int in_phase;
};

/**
 * struct sync_recovery - a receive clock that follows the changes of the data
 * @period: of a bit, in nanoseconds
 * @sample_at: the middle of the next bit
 * @run: bits since the last change
 */
struct sync_recovery {
	u32 period;
	u64 sample_at;
	unsigned int run;
};

/* A bit is read in its middle, and some of the half is needed for the modem and the cable. */
static inline u32 sync_tolerance(u32 period)
{
	return period / 8 * 3;
}

/* Each returns false if a bit may have been lost, doubled or misread. */
bool sync_clock_edge(struct sync_clock *clock, u64 now, bool in_phase);
bool sync_timer_tick(u64 *due, u32 step, u32 period, u64 now);
bool sync_recovery_sample(struct sync_recovery *recovery, u64 now);
bool sync_recovery_change(struct sync_recovery *recovery, u64 now);

#endif /* _SYNCGPIO_TIMING_H */
