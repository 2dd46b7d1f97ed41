/* SPDX-License-Identifier: GPL-2.0 */
/* One reading of links with their stations, sorted so that what is wrong comes first. */
#ifndef TOOL_SURVEY_H
#define TOOL_SURVEY_H

#include <libtelelink.h>
#include <stdbool.h>

#define PROBLEM_SIZE	64

/* The worst comes first. */
enum health {
	HEALTH_BLOCKED,
	HEALTH_ALL_DOWN,
	HEALTH_SOME_DOWN,
	HEALTH_ALARM,
	HEALTH_UNREAD,
	HEALTH_ERRORS,
	HEALTH_GOOD,
};

/**
 * struct surveyed_link - how one link stands
 * @link: the link
 * @stations: by rising address
 * @station_count: how many
 * @up: how many of them are up or busy
 * @errors: the sum of its error counters, however old
 * @health: the worst that holds of it
 * @problem: the same in words; "" for %HEALTH_GOOD
 */
struct surveyed_link {
	const struct tl_link *link;
	struct tl_station *stations;
	unsigned int station_count;
	unsigned int up;
	uint64_t errors;
	enum health health;
	char problem[PROBLEM_SIZE];
};

/**
 * struct survey - some links
 * @list: as the kernel gave them
 * @links: sorted by health, and then by name
 * @count: how many
 */
struct survey {
	struct tl_link *list;
	struct surveyed_link *links;
	size_t count;
};

void survey_judge(struct surveyed_link *entry);
int survey_take(struct survey *survey, struct tl_link *list);
void survey_sort(struct survey *survey);
void survey_free(struct survey *survey);
const struct tl_station *next_station(const struct surveyed_link *entry,
				      const struct tl_station *station);

#endif /* TOOL_SURVEY_H */
