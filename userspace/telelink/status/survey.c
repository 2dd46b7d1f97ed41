// SPDX-License-Identifier: GPL-2.0
/* One reading of links with their stations, sorted so that what is wrong comes first. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/kernel.h"
#include "common/output.h"
#include "survey.h"

/* An error counter that has stood still for so long says nothing about the present. */
#define ERRORS_LAPSE_MS	(3600 * 1000)

static bool is_down(const struct tl_station *station)
{
	return station->state == TELELINK_STATE_DOWN;
}

static const struct tl_station *find_station(const struct tl_station *station, bool down)
{
	while (station && is_down(station) != down)
		station = station->next;
	return station;
}

/**
 * next_station() - walk through a link's stations, those that are down first
 * @entry: the link
 * @station: the last one, or NULL to begin
 *
 * Return: NULL at the end.
 */
const struct tl_station *next_station(const struct surveyed_link *entry,
				      const struct tl_station *station)
{
	if (station && !is_down(station))
		return find_station(station->next, false);
	return find_station(station ? station->next : entry->stations, true) ?:
	       find_station(entry->stations, false);
}

static void PRINTF_LIKE(3, 4) conclude(struct surveyed_link *entry, enum health health,
				       const char *format, ...)
{
	va_list values;

	entry->health = health;
	va_start(values, format);
	vsnprintf(entry->problem, sizeof(entry->problem), format, values);
	va_end(values);
}

/**
 * survey_judge() - find out how a link stands
 * @entry: with its link and its stations, and otherwise zeros
 */
void survey_judge(struct surveyed_link *entry)
{
	const struct tl_link *link = entry->link;
	const struct tl_item *worst = NULL;
	const struct tl_station *full = NULL;
	unsigned int down;

	for (const struct tl_station *at = entry->stations; at; at = at->next) {
		entry->station_count++;
		entry->up += !is_down(at);
		full = full ?: at->unread >= TELELINK_MAX_UNREAD ? at : NULL;
	}
	for (const struct tl_item *counter = link->counters; counter; counter = counter->next) {
		if (counter->type != TELELINK_TYPE_ERROR_COUNT)
			continue;
		entry->errors += counter->number;
		if (counter->age_ms < ERRORS_LAPSE_MS &&
		    counter->number > (worst ? worst->number : 0))
			worst = counter;
	}
	/* A monitor asks nobody, so its stations are down whether they work or not. */
	down = tl_setting_is(link, "role", "monitor") ? 0 : entry->station_count - entry->up;

	entry->health = HEALTH_GOOD;
	if (link->trouble)
		conclude(entry, HEALTH_BLOCKED, "the port is not connected");
	else if (link->conditions & TELELINK_CONDITION_STALLED)
		conclude(entry, HEALTH_BLOCKED, "the port is stalled");
	else if (link->conditions & TELELINK_CONDITION_JAMMED)
		conclude(entry, HEALTH_BLOCKED, "the line is jammed");
	else if (down == 1)
		conclude(entry, entry->up ? HEALTH_SOME_DOWN : HEALTH_ALL_DOWN,
			 "station %u is down", next_station(entry, NULL)->address);
	else if (down)
		conclude(entry, entry->up ? HEALTH_SOME_DOWN : HEALTH_ALL_DOWN,
			 "%u of %u stations are down", down, entry->station_count);
	else if (full)
		conclude(entry, HEALTH_UNREAD, "nobody reads station %u", full->address);
	else if (worst)
		conclude(entry, HEALTH_ERRORS, "has counted %s %" PRIu64, worst->name,
			 worst->number);
}

static int worst_first(const void *one, const void *other)
{
	const struct surveyed_link *a = one, *b = other;

	return (int)a->health - (int)b->health ?: strverscmp(a->link->name, b->link->name);
}

/**
 * survey_sort() - bring what is wrong to the top
 * @survey: the reading
 */
void survey_sort(struct survey *survey)
{
	qsort(survey->links, survey->count, sizeof(*survey->links), worst_first);
}

/**
 * survey_take() - read the stations of some links, and judge each link
 * @survey: receives the reading, which needs survey_free() even after a failure
 * @list: the links; the survey owns them from now on
 *
 * Return: 0, or what the failed call on kernel() returned.
 */
int survey_take(struct survey *survey, struct tl_link *list)
{
	size_t room = 1;

	for (const struct tl_link *link = list; link; link = link->next)
		room++;
	*survey = (struct survey){ list, need_memory(calloc(room, sizeof(*survey->links))), 0 };
	for (const struct tl_link *link = list; link; link = link->next) {
		struct surveyed_link *entry = &survey->links[survey->count];
		int error = tl_stations(kernel(), link->id, &entry->stations);

		if (error == -ENODEV)	/* It was detached since it was listed. */
			continue;
		if (error)
			return error;
		entry->link = link;
		survey_judge(entry);
		survey->count++;
	}
	survey_sort(survey);
	return 0;
}

/**
 * survey_free() - free a reading
 * @survey: the reading, or all zeros
 */
void survey_free(struct survey *survey)
{
	for (size_t i = 0; i < survey->count; i++)
		tl_free(survey->links[i].stations);
	free(survey->links);
	tl_free(survey->list);
}
