// SPDX-License-Identifier: GPL-2.0
/* telelink summary: one line a link, for a box that has many. */
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "common/kernel.h"
#include "operator/troubles.h"
#include "ports/served.h"
#include "status/survey.h"
#include "command.h"

static const char *port_of(const struct tl_link *link)
{
	return link->tty ? port_name(link) : "-";
}

/* The profile tells more than the protocol, where a link has one. */
static const char *kind_of(const struct tl_link *link)
{
	const struct tl_item *profile = tl_item_find(link->settings, "profile");

	return profile && profile->text ? profile->text : link->protocol;
}

static void print_table(const struct survey *survey)
{
	int name_width = strlen("LINK"), port_width = strlen("PORT");
	size_t troubled = 0;

	for (size_t i = 0; i < survey->count; i++) {
		name_width = MAX(name_width, (int)strlen(survey->links[i].link->name));
		port_width = MAX(port_width, (int)strlen(port_of(survey->links[i].link)));
	}
	printf("%-*s  %-7s  %-*s  %7s  %6s  STATE\n", name_width, "LINK", "KIND", port_width,
	       "PORT", "UP", "ERRORS");
	for (size_t i = 0; i < survey->count; i++) {
		const struct surveyed_link *entry = &survey->links[i];
		char up[32] = "-";

		if (entry->station_count)
			snprintf(up, sizeof(up), "%u/%u", entry->up, entry->station_count);
		printf("%-*s  %-7s  %-*s  %7s  %6" PRIu64 "  %s\n", name_width, entry->link->name,
		       kind_of(entry->link), port_width, port_of(entry->link), up, entry->errors,
		       *entry->problem ? entry->problem : "ok");
		troubled += entry->health < HEALTH_ERRORS;
	}
	if (troubled)
		note("%zu of %zu links need attention; 'telelink doctor LINK' looks for the cause",
		     troubled, survey->count);
}

static void print_json(const struct survey *survey)
{
	json_object *array = json_add_array(NULL, NULL);

	for (size_t i = 0; i < survey->count; i++) {
		const struct surveyed_link *entry = &survey->links[i];
		json_object *object = json_add_object(array, NULL);

		json_add_text(object, "name", entry->link->name);
		json_add_text(object, "protocol", entry->link->protocol);
		json_add_text(object, "port", entry->link->tty ? port_name(entry->link) : NULL);
		json_add_number(object, "stations", entry->station_count);
		json_add_number(object, "stations_up", entry->up);
		json_add_number(object, "errors", entry->errors);
		json_add_text(object, "problem", *entry->problem ? entry->problem : NULL);
	}
	json_print(array);
}

/* A junction with a failed red lamp is not ok, however sound its link is. */
static void add_alarms(struct survey *survey, json_object *status)
{
	for (size_t i = 0; i < survey->count; i++) {
		struct surveyed_link *entry = &survey->links[i];
		json_object *alarm = troubles_station_alarm(status, entry->link->name);

		if (!alarm || entry->health < HEALTH_ALARM)
			continue;
		entry->health = HEALTH_ALARM;
		snprintf(entry->problem, sizeof(entry->problem), "alarm %s",
			 member_text(alarm, "name"));
	}
	survey_sort(survey);
}

static int summary(struct args *args)
{
	struct survey survey = {};
	struct tl_link *links;
	json_object *status;
	int error;

	args_end(args);
	error = tl_links(kernel(), &links) ?: survey_take(&survey, links);
	status = ask_in_passing("status");
	if (!error)
		add_alarms(&survey, status);
	if (!error && json_output)
		print_json(&survey);
	else if (!error && survey.count)
		print_table(&survey);
	else if (!error)
		note_no_links();
	survey_free(&survey);
	troubles_print(json_output ? stderr : stdout, "gateway: ", troubles_of(status, NULL));
	json_object_put(status);
	return error ? kernel_failure(error) : STATUS_DONE;
}

const struct command summary_command = {
	.name = "summary",
	.usage = "",
	.summary = "list the links, one a line, those in trouble first",
	.details =
		"KIND is the profile or the protocol, UP counts the stations that answer, and\n"
		"ERRORS is the sum of the error counters. STATE is 'ok', or the worst that is\n"
		"wrong. Errors that stopped an hour ago stay in the sum, but are not in STATE.\n"
		"'telelink reset LINK counters' forgets them.\n"
		"If a gateway runs, a junction's worst alarm is in STATE, and all problems and\n"
		"alarms follow.\n",
	.example = "telelink summary | head",
	.run = summary,
};
