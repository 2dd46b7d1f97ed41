// SPDX-License-Identifier: GPL-2.0-or-later
/* What the junctions run and will run, for the broker and for the operator. */
#include <fnmatch.h>

#include "junction.h"

/* So many changes are looked through for one that brings another plan. */
#define LOOK_AHEAD	2048

static bool is_overridden(const struct junction *junction)
{
	uint64_t owner = junction ? tl_claim_standing_owner(junction->station->claim) : 0;

	return owner && owner != PLAN_OWNER;
}

/* For LINK/state. */
void json_add_plan(json_object *state, const struct link *link)
{
	const struct junction *junction = junction_of(link);
	const struct plan *plan = junction ? junction->conductor.plan : NULL;

	json_add_text(state, "plan", plan ? plan->name : NULL);
	json_add_flag(state, "overridden",
		      is_overridden(junction) && plans_have(gateway.settings->plans, link->name));
}

static void add_change(json_object *parent, const char *key, struct change change, const char *link)
{
	const struct plan *plan = change.plan;
	json_object *object;

	if (!plan) {
		json_add_text(parent, key, NULL);
		return;
	}
	object = json_add_object(parent, key);
	json_add_text(object, "plan", plan->name);
	json_add_number(object, "at", MAX(zone_moment(change.reading), 0));
	json_add_number(object, "program", plan->program);
	json_add_flag(object, "on", plan->is_on);
	if (!plan->wave_s)
		return;
	json_add_number(object, "wave", plan->wave_s);
	json_add_number(object, "offset", plan_link_of(plan, link)->offset_s);
	json_add_number(object, "pulse", plan->pulse);
}

/* Of several changes in the hour that summer time skips, only the last takes effect. */
static struct change next_in_force(const struct timetable *timetable, int64_t reading)
{
	struct change next = timetable_next(timetable, reading);

	return next.plan ? timetable_last(timetable, zone_reading(zone_moment(next.reading))) :
			   next;
}

static void add_timetable(json_object *item, const char *link, int64_t reading)
{
	struct change last, next = { .reading = reading };
	struct timetable timetable;
	int looked = 0;

	timetable_make(&timetable, gateway.settings->plans, link);
	last = timetable_last(&timetable, reading);
	do
		next = next_in_force(&timetable, next.reading);
	while (next.plan && next.plan == last.plan && ++looked < LOOK_AHEAD);
	add_change(item, "runs", last, link);
	add_change(item, "next", next.plan == last.plan ? (struct change){} : next, link);
	timetable_free(&timetable);
}

static void add_present(json_object *item, const struct junction *junction)
{
	struct tl_krefeld_command command;
	json_object *override;

	json_add_number(item, "pulses_sent", junction->conductor.sent_pulses);
	json_add_number(item, "pulses_dropped", junction->conductor.dropped_pulses);
	if (!is_overridden(junction) || !junction_command(junction, &command))
		return;
	override = json_add_object(item, "override");
	json_add_number(override, "program", command.program);
	json_add_flag(override, "on", command.on);
	json_add_flag(override, "green_wave", command.green_wave);
}

/* For a moment in seconds since 1970; 0 is now, and adds what only the present has. */
json_object *report_plans(int64_t moment)
{
	json_object *report = record_new(NULL, 0), *list = json_add_array(report, "junctions");
	int64_t reading = zone_reading(moment ?: (int64_t)wall_ms() / 1000);

	json_add_flag(report, "clock_trusted", clock_is_trusted());
	for_each_link(link) {
		const struct junction *junction = junction_of(link);
		json_object *item;

		if (!junction && (link->line->link || !link->settings ||
				  !plans_have(gateway.settings->plans, link->name)))
			continue;
		item = json_add_object(list, NULL);
		json_add_text(item, "link", link->name);
		json_add_flag(item, "present", link->line->link);
		add_timetable(item, link->name, reading);
		if (junction && !moment)
			add_present(item, junction);
	}
	return report;
}

static bool is_run(const char *pattern)
{
	for_each_link(link)
		if (!fnmatch(pattern, link->name, 0) &&
		    (junction_of(link) || (!link->line->link && !is_pattern(pattern))))
			return true;
	return false;
}

/* Each name is blamed once, at the first plan that has it. */
static void add_idle_names(json_object *problems)
{
	json_object *seen = json_add_object(NULL, NULL);

	for (const struct plan *plan = gateway.settings->plans; plan; plan = plan->next) {
		for (size_t i = 0; i < plan->link_count; i++) {
			const char *name = plan->links[i].pattern;

			if (json_object_object_get_ex(seen, name, NULL))
				continue;
			json_add_flag(seen, name, true);
			if (!is_run(name))
				report_problem(problems, is_pattern(name) ? NULL : name,
					       "the plan %s cannot run: %s is no junction %s",
					       plan->name, name,
					       "with role primary, a cycle and one station");
		}
	}
	json_object_put(seen);
}

/* Two patterns may meet in a link that the file does not name, so only now can that be seen. */
void traffic_add_problems(json_object *problems)
{
	add_idle_names(problems);
	for_each_link(link) {
		const struct junction *junction = junction_of(link);
		char text[2 * WHY_SIZE];

		if (!junction)
			continue;
		if (timetable_find_fault(&junction->conductor.timetable, link->name, text,
					 sizeof(text)))
			report_problem(problems, link->name, "%s", text);
		if (junction->conductor.retry_at && junction->conductor.plan)
			report_problem(problems, link->name, "its plan cannot be commanded: %s",
				       junction->conductor.refusal);
	}
}
