/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The plans of the gateway's file, and the timetable that they give a junction. Nothing here reads
 * a clock. A "reading" is what a wall clock in the box's zone shows, counted as seconds since its
 * midnight before 1 January 1970. A "moment" is seconds since 1970 in UTC.
 */
#ifndef GATEWAY_PLANS_PLAN_H
#define GATEWAY_PLANS_PLAN_H

#include "common/config_keys.h"

#define DAY_S		(24 * 3600LL)
#define WEEK_S		(7 * DAY_S)
/* 5 January 1970 was a Monday. */
#define FIRST_MONDAY_S	(4 * DAY_S)
#define PLAN_NAME_SIZE	64

/* A link's name or a pattern, and by how many seconds its pulse follows the wave's beginning. */
struct plan_link {
	const char *pattern;
	uint32_t offset_s;
};

/* A time of "at". One that comes each week is given as its reading in the first week of 1970. */
struct plan_time {
	int64_t reading;
	bool is_weekly;
};

/**
 * struct plan - a [plan NAME]; its texts belong to the file
 * @next: in the order of the file
 * @name: its name
 * @links_line: the line of its key "links"
 * @at_line: the line of its key "at"
 * @links: its junctions
 * @link_count: of @links
 * @times: when it begins
 * @time_count: of @times
 * @program: what it commands
 * @is_on: whether it has the signals on
 * @may_stay_off: it may leave the signals off for any time
 * @wave_s: the length of its green wave, or 0
 * @pulse: which pulse marks the wave's beginning, from 1
 */
struct plan {
	struct plan *next;
	const char *name;
	unsigned int links_line;
	unsigned int at_line;
	struct plan_link *links;
	size_t link_count;
	struct plan_time *times;
	size_t time_count;
	uint8_t program;
	bool is_on;
	bool may_stay_off;
	uint32_t wave_s;
	uint8_t pulse;
};

/* The beginning of a plan. There is none if @plan is NULL. */
struct change {
	int64_t reading;
	const struct plan *plan;
};

/* Changes by rising reading. */
struct changes {
	struct change *list;
	size_t count;
};

/**
 * struct timetable - all changes of one junction
 * @weekly: those of the week from %FIRST_MONDAY_S on
 * @dated: those that have a date
 * @clash: a change that was left out, as a plan earlier in the file begins at the same time
 * @clash_winner: that earlier plan
 * @clash_is_weekly: @clash has no date
 */
struct timetable {
	struct changes weekly;
	struct changes dated;
	struct change clash;
	const struct plan *clash_winner;
	bool clash_is_weekly;
};

/* plan_file.c */
void plans_read(struct plan **plans, struct keys *keys, const char *name);
void plans_free(struct plan *plans);

/* times.c */
const char *times_read(struct plan *plan, char *text);
const char *times_text(int64_t reading, bool is_weekly);

/* timetable.c */
bool is_pattern(const char *name);
const struct plan_link *plan_link_of(const struct plan *plan, const char *link);
bool plans_have(const struct plan *plans, const char *link);
void timetable_make(struct timetable *timetable, const struct plan *plans, const char *link);
void timetable_free(struct timetable *timetable);
struct change timetable_last(const struct timetable *timetable, int64_t reading);
struct change timetable_next(const struct timetable *timetable, int64_t reading);
int64_t wave_next_pulse(uint32_t wave_s, uint32_t offset_s, int64_t moment);

/* check.c */
unsigned int timetable_find_fault(const struct timetable *timetable, const char *link, char *text,
				  size_t size);
bool plans_check_link(const struct plan *plans, const char *link, struct config_file *file);
void plans_check(const struct plan *plans, struct config_file *file);

/* zone.c */
int64_t zone_reading(int64_t moment);
int64_t zone_moment(int64_t reading);
int64_t zone_next_multiple(int64_t now_ms, int64_t period_ms);

#endif /* GATEWAY_PLANS_PLAN_H */
