// SPDX-License-Identifier: GPL-2.0-or-later
/* Which plan a junction runs at a reading of the clock, and which comes next. */
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "plan.h"

#define CHANGES_AT_ONCE	16

bool is_pattern(const char *name)
{
	return strpbrk(name, "*?[");
}

/* A link's own name outranks the patterns. NULL if the plan is not for that link. */
const struct plan_link *plan_link_of(const struct plan *plan, const char *link)
{
	const struct plan_link *found = NULL;

	for (const struct plan_link *at = plan->links; at < plan->links + plan->link_count; at++) {
		if (!strcmp(at->pattern, link))
			return at;
		if (!found && is_pattern(at->pattern) && !fnmatch(at->pattern, link, 0))
			found = at;
	}
	return found;
}

bool plans_have(const struct plan *plans, const char *link)
{
	while (plans && !plan_link_of(plans, link))
		plans = plans->next;
	return plans;
}

static void append(struct changes *changes, struct change change)
{
	if (changes->count % CHANGES_AT_ONCE == 0)
		changes->list = need_memory(reallocarray(changes->list,
							 changes->count + CHANGES_AT_ONCE,
							 sizeof(change)));
	changes->list[changes->count++] = change;
}

static int by_reading(const void *one, const void *other)
{
	const struct change *a = one, *b = other;

	return (a->reading > b->reading) - (a->reading < b->reading) ?:
	       (int)a->plan->at_line - (int)b->plan->at_line;
}

/* Leaves one change for each reading. */
static void put_in_order(struct timetable *timetable, struct changes *changes)
{
	size_t kept = 0;

	if (!changes->count)
		return;
	qsort(changes->list, changes->count, sizeof(*changes->list), by_reading);
	for (size_t i = 1; i < changes->count; i++) {
		struct change change = changes->list[i];

		if (change.reading != changes->list[kept].reading) {
			changes->list[++kept] = change;
		} else if (change.plan != changes->list[kept].plan && !timetable->clash.plan) {
			timetable->clash = change;
			timetable->clash_winner = changes->list[kept].plan;
			timetable->clash_is_weekly = changes == &timetable->weekly;
		}
	}
	changes->count = kept + 1;
}

/* It lasts as long as the plans do, and needs timetable_free(). */
void timetable_make(struct timetable *timetable, const struct plan *plans, const char *link)
{
	*timetable = (struct timetable){};
	for (const struct plan *plan = plans; plan; plan = plan->next) {
		size_t count = plan_link_of(plan, link) ? plan->time_count : 0;

		for (size_t i = 0; i < count; i++)
			append(plan->times[i].is_weekly ? &timetable->weekly : &timetable->dated,
			       (struct change){ plan->times[i].reading, plan });
	}
	put_in_order(timetable, &timetable->weekly);
	put_in_order(timetable, &timetable->dated);
}

void timetable_free(struct timetable *timetable)
{
	free(timetable->weekly.list);
	free(timetable->dated.list);
	*timetable = (struct timetable){};
}

static int64_t round_down(int64_t number, int64_t step)
{
	return number - (number % step + step) % step;
}

/* How many of the changes lie at or before a reading. */
static size_t count_until(const struct changes *changes, int64_t reading)
{
	size_t low = 0, high = changes->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (changes->list[middle].reading <= reading)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool has_dated(const struct timetable *timetable, int64_t midnight)
{
	return count_until(&timetable->dated, midnight - 1) <
	       count_until(&timetable->dated, midnight + DAY_S - 1);
}

/* The weekly change after a reading, or else the one at or before it, whatever the date. */
static struct change weekly_near(const struct changes *weekly, int64_t reading, bool after)
{
	int64_t shift = round_down(reading - FIRST_MONDAY_S, WEEK_S);
	int64_t count = (int64_t)weekly->count;
	int64_t index = (int64_t)count_until(weekly, reading - shift) - !after;
	struct change change = weekly->list[(index + count) % count];

	change.reading += shift + (index < 0 ? -WEEK_S : index == count ? WEEK_S : 0);
	return change;
}

/* On a day that has dated changes, the weekly ones do not count. */
static struct change weekly_in_force(const struct timetable *timetable, int64_t reading, bool after)
{
	while (timetable->weekly.count) {
		struct change change = weekly_near(&timetable->weekly, reading, after);
		int64_t midnight = round_down(change.reading, DAY_S);

		if (!has_dated(timetable, midnight))
			return change;
		reading = after ? midnight + DAY_S - 1 : midnight - 1;
	}
	return (struct change){};
}

/* The change that has passed most recently. */
struct change timetable_last(const struct timetable *timetable, int64_t reading)
{
	struct change weekly = weekly_in_force(timetable, reading, false);
	size_t passed = count_until(&timetable->dated, reading);

	if (passed && (!weekly.plan || timetable->dated.list[passed - 1].reading > weekly.reading))
		return timetable->dated.list[passed - 1];
	return weekly;
}

/* The first change after a reading. Its plan may be the one that runs already. */
struct change timetable_next(const struct timetable *timetable, int64_t reading)
{
	struct change weekly = weekly_in_force(timetable, reading, true);
	size_t passed = count_until(&timetable->dated, reading);

	if (passed < timetable->dated.count &&
	    (!weekly.plan || timetable->dated.list[passed].reading < weekly.reading))
		return timetable->dated.list[passed];
	return weekly;
}

/* The first second from @moment on that has a pulse. Only the clock decides, so boxes agree. */
int64_t wave_next_pulse(uint32_t wave_s, uint32_t offset_s, int64_t moment)
{
	return round_down(moment - offset_s + wave_s - 1, wave_s) + offset_s;
}
