// SPDX-License-Identifier: GPL-2.0
/* The gateway's file: whatever is accepted opens no server to everybody, and has sound plans. */
#include <assert.h>

#include "gateway/settings.h"
#include "fuzz.h"

/* Each date of a plan begins that plan, and each offset lies within the wave. */
static void check_plan(const struct plan *plans, const struct plan *plan)
{
	struct timetable timetable;

	timetable_make(&timetable, plans, plan->links->pattern);
	for (const struct plan_time *at = plan->times; at < plan->times + plan->time_count; at++) {
		assert(at->is_weekly || timetable_last(&timetable, at->reading).plan == plan);
		assert(at->is_weekly || timetable_next(&timetable, at->reading - 1).plan == plan);
	}
	timetable_free(&timetable);
	for (size_t i = 0; i < plan->link_count; i++)
		assert(plan->links[i].offset_s < (plan->wave_s ?: 1));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	int status;
	struct settings *settings = settings_load(input_as_file(data, size), &status);

	assert(!settings != !status);
	if (!settings)
		return 0;
	for (const struct link_settings *link = settings->links; link; link = link->next)
		assert(!link->server.length || link->server.allowed_count || link->server.tls.key ||
		       address_is_loopback(&link->server.address));
	for (const struct plan *plan = settings->plans; plan; plan = plan->next)
		check_plan(settings->plans, plan);
	settings_free(settings);
	return 0;
}
