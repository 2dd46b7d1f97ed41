/* SPDX-License-Identifier: GPL-2.0 */
/* A station's figures, in a fixed amount of memory. */
#ifndef TOOL_STATISTICS_H
#define TOOL_STATISTICS_H

#include <stdint.h>

#define TIMELINE_SLOTS		128
#define DURATION_CLASSES	416

/**
 * struct durations - many times, in classes that are at most 1/16 wide
 * @count: how many
 * @least_us: the shortest
 * @most_us: the longest
 * @classes: how many fall into each
 */
struct durations {
	uint64_t count;
	uint32_t least_us;
	uint32_t most_us;
	uint32_t classes[DURATION_CLASSES];
};

/**
 * struct time_slot - a part of a timeline
 * @answered: requests that were
 * @unanswered: requests that were not
 * @violations: breaches of rules
 * @least_us: the quickest answer
 * @most_us: the slowest
 */
struct time_slot {
	uint32_t answered;
	uint32_t unanswered;
	uint32_t violations;
	uint32_t least_us;
	uint32_t most_us;
};

/**
 * struct statistics - it begins as zeros
 * @requests: to the station, repeats included
 * @answers: of it
 * @repeats: of requests
 * @unanswered: requests that met silence
 * @bytes: of its exchanges
 * @busy_ns: the line's time that those took, the wait for a missing answer included
 * @turn_ns: when its last turn began, or 0
 * @responses: from the end of a request to the beginning of its answer
 * @turns: from one turn to the next, which is the poll cycle
 * @slot_shift: a slot is 2 to this power wide, in nanoseconds or, without times, in frames
 * @slots: the timeline from the line's first frame on
 */
struct statistics {
	uint64_t requests;
	uint64_t answers;
	uint64_t repeats;
	uint64_t unanswered;
	uint64_t bytes;
	uint64_t busy_ns;
	uint64_t turn_ns;
	struct durations responses;
	struct durations turns;
	unsigned int slot_shift;
	struct time_slot slots[TIMELINE_SLOTS];
};

uint32_t durations_add(struct durations *durations, uint64_t ns);
void durations_join(struct durations *all, const struct durations *part);
uint32_t durations_median_us(const struct durations *durations);
struct time_slot *timeline_slot(struct statistics *statistics, uint64_t position);
void slot_join(struct time_slot *all, const struct time_slot *part);
void count_turn(struct statistics *statistics, uint64_t time_ns);

#endif /* TOOL_STATISTICS_H */
