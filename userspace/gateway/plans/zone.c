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
