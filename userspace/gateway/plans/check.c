// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the faults that only all plans of a junction together show. */
#include <stdlib.h>
#include <string.h>

#include "plan.h"

#define MAX_OFF_HOURS	12
#define TEXT_SIZE	400

static bool must_end(const struct plan *plan)
{
	return plan && !plan->is_on && !plan->may_stay_off;
}

/* The first change from @first to @last after which the signals are off for too long, if any. */
static struct change find_long_darkness(const struct timetable *timetable, int64_t first,
					int64_t last)
{
	struct change dark = {};

	for (struct change at = timetable_next(timetable, first - 1);
	     at.plan && (dark.plan || at.reading <= last);
	     at = timetable_next(timetable, at.reading)) {
		if (dark.plan && at.reading - dark.reading > MAX_OFF_HOURS * 3600LL)
			break;
		if (!must_end(at.plan))
			dark.plan = NULL;
		else if (!dark.plan)
			dark = at;
	}
	return dark;
}

/* A date can take away the end of a darkness that began the day before, or begin one itself. */
static struct change find_darkness_by_date(const struct timetable *timetable)
{
	struct change dark = {};
	int64_t checked = -1;

	for (size_t i = 0; i < timetable->dated.count && !dark.plan; i++) {
		int64_t day = timetable->dated.list[i].reading / DAY_S;

		if (day != checked)
			dark = find_long_darkness(timetable, (day - 1) * DAY_S, (day + 1) * DAY_S);
		checked = day;
	}
	return dark;
}

/**
 * timetable_find_fault() - returns the line of the file that is to blame, or 0 if all is well
 * @timetable: the timetable
 * @link: the name of its junction
 * @text: receives the fault
 * @size: of @text
 */
unsigned int timetable_find_fault(const struct timetable *timetable, const char *link, char *text,
				  size_t size)
{
	const struct timetable plain_week = { .weekly = timetable->weekly };
	struct change dark =
		find_long_darkness(&plain_week, FIRST_MONDAY_S, FIRST_MONDAY_S + WEEK_S);
	bool is_weekly = dark.plan;

	if (timetable->clash.plan) {
		snprintf(text, size, "the plans %s and %s both claim %s at %s",
			 timetable->clash_winner->name, timetable->clash.plan->name, link,
			 times_text(timetable->clash.reading, timetable->clash_is_weekly));
		return timetable->clash.plan->at_line;
	}
	if (!dark.plan)
		dark = find_darkness_by_date(timetable);
	if (!dark.plan)
		return 0;
	snprintf(text, size,
		 "the plan %s leaves the signals of %s off for more than %d hours from %s; %s",
		 dark.plan->name, link, MAX_OFF_HOURS, times_text(dark.reading, is_weekly),
		 "begin another plan sooner, or give this one stay-off = on");
	return dark.plan->at_line;
}

/* Returns false after reporting a fault. */
bool plans_check_link(const struct plan *plans, const char *link, struct config_file *file)
{
	struct timetable timetable;
	char text[TEXT_SIZE];
	unsigned int line;

	timetable_make(&timetable, plans, link);
	line = timetable_find_fault(&timetable, link, text, sizeof(text));
	if (line)
		config_error(file, line, "%s", text);
	timetable_free(&timetable);
	return !line;
}

/* A pattern is checked as if it were a name, and then stands for the links that only it has. */
void plans_check(const struct plan *plans, struct config_file *file)
{
	json_object *checked = json_add_object(NULL, NULL);

	for (const struct plan *plan = plans; plan; plan = plan->next) {
		for (size_t i = 0; i < plan->link_count; i++) {
			const char *name = plan->links[i].pattern;

			if (json_object_object_get_ex(checked, name, NULL))
				continue;
			json_add_flag(checked, name, true);
			if (json_object_object_length(checked) > TELELINK_MAX_LINKS) {
				config_error(file, plan->links_line,
					     "the plans name more than %d links",
					     TELELINK_MAX_LINKS);
				goto done;
			}
			plans_check_link(plans, name, file);
		}
	}
done:
	json_object_put(checked);
}
