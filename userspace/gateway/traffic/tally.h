/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Adds a junction's feedback up, interval by interval, and knows how much of each it has seen.
 * It reads no clock. Times are milliseconds since 1970.
 */
#ifndef GATEWAY_TRAFFIC_TALLY_H
#define GATEWAY_TRAFFIC_TALLY_H

#include <stdbool.h>

#include "forms/counts.h"

/**
 * struct detector_tally - one detector in the present interval
 * @vehicles: cars, lorries and others
 * @seen_ms: for how long it was known to work, and was heard
 * @occupied: of that time, the tenths of a millisecond in which it was covered
 */
struct detector_tally {
	uint32_t vehicles[VEHICLE_COUNTS];
	uint32_t seen_ms;
	uint32_t occupied;
};

/**
 * struct tally - starts as zeros
 * @start: of the present interval
 * @until: all time before this has been accounted for
 * @last_at: the beginning of the cycle in which @last came
 * @length_ms: of the present interval; 0 before the first
 * @silent_ms: of this interval, the time that counts as seen only because no change was told
 * @detectors: their sums
 * @last: the latest feedback
 * @is_heard: every change since @last would have reached us
 * @ticks: the wave second runs, so the controller has something to tell in every cycle
 * @lags: @last came a cycle later than it was expected
 */
struct tally {
	int64_t start;
	int64_t until;
	int64_t last_at;
	uint32_t length_ms;
	uint32_t silent_ms;
	struct detector_tally detectors[TL_KREFELD_DETECTORS];
	struct tl_krefeld_feedback last;
	bool is_heard;
	bool ticks;
	bool lags;
};

/**
 * struct tally_rules - how a junction is counted
 * @length_ms: of an interval; it divides an hour
 * @cycle_ms: of the link
 * @zone_ms: by how much the local time is ahead of UTC
 * @unfit: a bit for each detector that is not believed, whatever its own flag says
 * @take: gets each interval at its end
 * @context: for @take
 */
struct tally_rules {
	uint32_t length_ms;
	uint32_t cycle_ms;
	int32_t zone_ms;
	uint32_t unfit;
	void (*take)(void *context, const struct tally *tally);
	void *context;
};

void tally_follow_clock(struct tally *tally, const struct tally_rules *rules, int64_t now);
void tally_feedback(struct tally *tally, const struct tally_rules *rules, int64_t time,
		    const struct tl_krefeld_feedback *feedback, bool may_be_repeat);
void tally_lose_touch(struct tally *tally, const struct tally_rules *rules, int64_t now);
int64_t tally_pass(struct tally *tally, const struct tally_rules *rules, int64_t now);
size_t tally_counts(const struct tally *tally, uint32_t detectors, uint64_t unanswered_ms,
		    struct counts *counts);

#endif /* GATEWAY_TRAFFIC_TALLY_H */
