// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Between moments and the readings of a wall clock that never goes back. Such a clock stands still
 * through the hour that comes twice, so no time of a plan passes twice, and none is skipped.
 * A zone is assumed to change its offset at most once in two days.
 */
#include <sys/param.h>
#include <time.h>

#include "plan.h"

static int64_t offset_at(int64_t moment)
{
	time_t seconds = (time_t)moment;
	struct tm local = {};

	localtime_r(&seconds, &local);
	return local.tm_gmtoff;
}

/* The first moment that has the offset of @after. */
static int64_t find_switch(int64_t before, int64_t after)
{
	int64_t offset = offset_at(after);

	while (after - before > 1) {
		int64_t middle = before + (after - before) / 2;

		*(offset_at(middle) == offset ? &after : &before) = middle;
	}
	return after;
}

/* The highest reading up to a moment. */
int64_t zone_reading(int64_t moment)
{
	int64_t offset = offset_at(moment), earlier = offset_at(moment - DAY_S), highest;

	if (earlier <= offset)
		return moment + offset;
	highest = find_switch(moment - DAY_S, moment) - 1 + earlier;
	return MAX(moment + offset, highest);
}

/* The first moment at which the clock shows a reading, or has passed it. */
int64_t zone_moment(int64_t reading)
{
	int64_t earlier = offset_at(reading - DAY_S), later = offset_at(reading + DAY_S), change;

	if (earlier == later)
		return reading - earlier;
	change = find_switch(reading - DAY_S, reading + DAY_S);
	return reading - earlier < change ? reading - earlier : MAX(reading - later, change);
}

/*
 * The first moment behind @now_ms at which the clock shows a multiple of the period. A period of up
 * to a day counts from midnight. One of up to an hour goes on through the hour that comes twice.
 */
int64_t zone_next_multiple(int64_t now_ms, int64_t period_ms)
{
	const int64_t day_ms = DAY_S * 1000LL, now = now_ms / 1000;
	bool is_short = period_ms <= day_ms / 24;
	int64_t offset_ms = (is_short ? offset_at(now) : zone_reading(now) - now) * 1000;
	int64_t reading = now_ms + offset_ms;
	int64_t origin = period_ms > day_ms ? 0 : reading - reading % day_ms;
	int64_t next = origin + ((reading - origin) / period_ms + 1) * period_ms;

	if (period_ms <= day_ms)
		next = MIN(next, origin + day_ms);
	return is_short ? next - offset_ms : zone_moment((next + 999) / 1000) * 1000;
}
