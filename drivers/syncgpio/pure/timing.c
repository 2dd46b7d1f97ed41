// SPDX-License-Identifier: GPL-2.0
/* Judges a synchronous line's clock by the times at which we act on it. Pure. */

#include "timing.h"

/* The far clock may be slower than its name by one part in so many. */
#define SLOWEST_CLOCK	256
/* A clock of short pulses has never kept its level until we looked, and tells nothing by it. */
#define STEADY_EDGES	64
/* Two crystals that are 100 ppm apart drift by the tolerance in about so many bits. */
#define LONGEST_RUN	3072
/* A change of the data moves the clock by this share of its error. */
#define RECOVERY_GAIN	8

/**
 * sync_clock_edge() - judge the handling of one edge
 * @clock: the clock
 * @now: a time after the data pin has been read or set
 * @in_phase: the clock pin, read after that too, still has the level that the edge gave it
 *
 * An interrupt can only be late, so the earliest ones tell where the edges really are. Only the
 * level shows a delay that grows as slowly as a clock drifts.
 */
bool sync_clock_edge(struct sync_clock *clock, u64 now, bool in_phase)
{
	u64 due = clock->due ?: now;
	bool good = (now > due ? now - due : due - now) <= sync_tolerance(clock->period) &&
		    (in_phase || clock->in_phase < STEADY_EDGES);

	if (good)
		now = telelink_earlier(now, due + clock->period / SLOWEST_CLOCK);
	else if (now > due && now - due < clock->period - sync_tolerance(clock->period))
		now = due;	/* nothing but a late interrupt */
	clock->due = now + clock->period;
	clock->in_phase = in_phase ? telelink_earlier(clock->in_phase + 1, STEADY_EDGES) : 0;
	/* A clock that has moved for good must be followed in the end. */
	if (!good && clock->was_late)
		clock->due = 0;
	clock->was_late = !good;
	return good;
}

/**
 * sync_timer_tick() - judge one tick of our own clock, and move on to the next
 * @due: when this one was due; receives when the next is
 * @step: between two ticks
 * @period: of a bit
 * @now: a time after the pins have been read or set
 */
bool sync_timer_tick(u64 *due, u32 step, u32 period, u64 now)
{
	bool good = now <= *due + sync_tolerance(period);

	*due += step;
	if (*due <= now)
		*due += (div64_u64(now - *due, period) + 1) * period;
	return good;
}

bool sync_recovery_sample(struct sync_recovery *recovery, u64 now)
{
	recovery->run = telelink_earlier(recovery->run + 1, LONGEST_RUN);
	return sync_timer_tick(&recovery->sample_at, recovery->period, recovery->period, now);
}

/* The data changes half a bit before a sample. */
bool sync_recovery_change(struct sync_recovery *recovery, u64 now)
{
	int period = recovery->period, half = period / 2, error;
	bool good = recovery->run < LONGEST_RUN;

	recovery->run = 0;
	if (now >= recovery->sample_at + period || now + 2 * recovery->period < recovery->sample_at)
		return false;
	/* A change that overtakes a late sample belongs to the bit after. */
	error = (int)(now + 3 * recovery->period - recovery->sample_at) % period - half;
	good &= abs(error) <= (int)sync_tolerance(period);
	recovery->sample_at += good ? error / RECOVERY_GAIN : error;
	return good;
}
