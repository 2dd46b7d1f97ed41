// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A feedback tells of the cycle before the one in which it comes. A controller tells only changes,
 * so silence means that all is as it was. But while its wave second runs, each cycle has a change,
 * and silence means that feedback was lost, with the vehicles in it.
 */
#include <string.h>
#include <sys/param.h>

#include "tally.h"

/* So long after its end, an interval no longer waits for its last feedback. */
#define PATIENCE_MS	3000

enum span { TOLD, SILENT, MISSING };

static void begin_interval(struct tally *tally, const struct tally_rules *rules, int64_t time)
{
	tally->length_ms = rules->length_ms;
	tally->start = time - (time + rules->zone_ms) % rules->length_ms;
	tally->until = time;
	tally->silent_ms = 0;
	memset(tally->detectors, 0, sizeof(tally->detectors));
}

static void add_time(struct tally *tally, const struct tally_rules *rules, uint32_t ms,
		     enum span span)
{
	tally->until += ms;
	tally->silent_ms += span == SILENT ? ms : 0;
	for (int i = 0; i < TL_KREFELD_DETECTORS && span != MISSING; i++) {
		if (tally->last.detectors[i].fault || rules->unfit >> i & 1)
			continue;
		tally->detectors[i].seen_ms += ms;
		tally->detectors[i].occupied += ms * tally->last.detectors[i].occupancy;
	}
}

/* Whole intervals that nobody was there to count are passed over. */
static void account(struct tally *tally, const struct tally_rules *rules, int64_t until,
		    enum span span)
{
	while (tally->until < until) {
		int64_t end = tally->start + tally->length_ms;

		add_time(tally, rules, MIN(until, end) - tally->until, span);
		if (tally->until < end)
			return;
		rules->take(rules->context, tally);
		begin_interval(tally, rules,
			       span == MISSING && until - end > rules->length_ms + 2 * PATIENCE_MS ?
			       until : end);
	}
}

static enum span silence_of(const struct tally *tally)
{
	return tally->is_heard && !tally->ticks ? SILENT : MISSING;
}

/* Comes before any other call. Begins anew if the clock has gone back, or the length is another. */
void tally_follow_clock(struct tally *tally, const struct tally_rules *rules, int64_t now)
{
	if (tally->length_ms == rules->length_ms && now + PATIENCE_MS >= tally->until)
		return;
	if (tally->start)
		rules->take(rules->context, tally);
	begin_interval(tally, rules, now - now % rules->cycle_ms);
	tally->last_at = 0;
}

/* A wave second that runs makes each feedback differ from the one before. */
static bool is_repeat(const struct tally *tally, const struct tally_rules *rules, int64_t at,
		      const struct tl_krefeld_feedback *feedback, bool may_be_repeat)
{
	return !memcmp(feedback, &tally->last, sizeof(*feedback)) && tally->last_at &&
	       (may_be_repeat || at - tally->last_at <= (tally->ticks ? 2 * rules->cycle_ms : 0));
}

static void add_vehicles(struct tally *tally, const struct tl_krefeld_feedback *feedback)
{
	for (int i = 0; i < TL_KREFELD_DETECTORS; i++) {
		unsigned int vehicle = feedback->detectors[i].vehicle;

		/* A kind that the manual does not define is a vehicle all the same. */
		if (vehicle && !feedback->detectors[i].fault)
			tally->detectors[i].vehicles[MIN(vehicle, VEHICLE_COUNTS) - 1]++;
	}
}

/**
 * tally_feedback() - count a feedback, unless it repeats the last one
 * @tally: the tally
 * @rules: its rules
 * @time: when the feedback was on the line
 * @feedback: the feedback
 * @may_be_repeat: the link says so
 */
void tally_feedback(struct tally *tally, const struct tally_rules *rules, int64_t time,
		    const struct tl_krefeld_feedback *feedback, bool may_be_repeat)
{
	int64_t at = time - time % rules->cycle_ms, begin = at - rules->cycle_ms;

	if (is_repeat(tally, rules, at, feedback, may_be_repeat))
		return;
	/* One that is a cycle late is no gap yet, as the next may come in time after all. */
	tally->lags = !tally->lags && tally->is_heard && tally->ticks &&
		      begin - tally->until == rules->cycle_ms;
	if (tally->lags)
		begin = tally->until;
	account(tally, rules, begin, silence_of(tally));

	tally->ticks = feedback->on &&
		       (!tally->last_at || !tally->is_heard ||
			feedback->wave_second != tally->last.wave_second);
	tally->last = *feedback;
	tally->last_at = at;
	tally->is_heard = true;
	/* An interval that has ended without this feedback has said that it has a gap. */
	if (at >= tally->start)
		add_vehicles(tally, feedback);
	account(tally, rules, begin + rules->cycle_ms, TOLD);
}

/* Changes may go unheard from @now until the next feedback. */
void tally_lose_touch(struct tally *tally, const struct tally_rules *rules, int64_t now)
{
	if (silence_of(tally) == SILENT)
		account(tally, rules, now - now % rules->cycle_ms - rules->cycle_ms, SILENT);
	tally->is_heard = false;
}

/* Ends an interval for which no feedback has done that. Returns when to be called again. */
int64_t tally_pass(struct tally *tally, const struct tally_rules *rules, int64_t now)
{
	int64_t over = now - PATIENCE_MS;

	if (over >= tally->start + tally->length_ms)
		account(tally, rules, over - (over - tally->start) % tally->length_ms,
			silence_of(tally));
	return tally->start + tally->length_ms + PATIENCE_MS;
}

/**
 * tally_counts() - the result of an interval; returns how many detectors it has
 * @tally: as the rules' take() gets it
 * @detectors: a bit for each that the junction has
 * @unanswered_ms: for how long the link has failed to poll during the interval. That much of the
 *	silence may have hidden a change.
 * @counts: receives it
 */
size_t tally_counts(const struct tally *tally, uint32_t detectors, uint64_t unanswered_ms,
		    struct counts *counts)
{
	uint32_t doubt_ms = MIN(unanswered_ms, tally->silent_ms);
	struct detector_counts *next = counts->detectors;

	counts->length_s = tally->length_ms / 1000;
	for (int i = 0; i < TL_KREFELD_DETECTORS; i++) {
		const struct detector_tally *sums = &tally->detectors[i];
		uint32_t seen_ms = sums->seen_ms - MIN(doubt_ms, sums->seen_ms);
		bool has_vehicles = false;

		if (!(detectors >> i & 1))
			continue;
		next->number = i + 1;
		next->occupancy =
			(100ULL * sums->occupied + sums->seen_ms / 2) / (sums->seen_ms ?: 1);
		for (int kind = 0; kind < VEHICLE_COUNTS; kind++) {
			next->vehicles[kind] = MIN(sums->vehicles[kind], UINT16_MAX);
			has_vehicles |= !!sums->vehicles[kind];
		}
		/* Without any second the counts would be null, and these vehicles be lost. */
		next->seconds = MAX(seen_ms / 1000, has_vehicles);
		next++;
	}
	return next - counts->detectors;
}
