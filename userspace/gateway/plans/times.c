// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The times of a plan as people write them: "mon-fri 06:00, sat, sun 9:00, 2027-12-24 09:00 16:00".
 * A time of day is for the days before it, back to the previous time; or else for the same days.
 */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "plan.h"

#define DAYS_A_WEEK	7
#define MAX_TIMES	1024
#define EXAMPLES	"mon-fri, 2027-12-24 or 06:00"
#define FIRST_YEAR	2000
#define LAST_YEAR	2199

static const char *const weekdays[DAYS_A_WEEK] = { "monday", "tuesday", "wednesday", "thursday",
						   "friday", "saturday", "sunday" };

/* The midnights for which the next time of day is. @has_time: they have had one already. */
struct days {
	struct plan_time list[MAX_TIMES];
	size_t count;
	bool has_time;
};

static char fault[200];

static const char *blame(const char *word, const char *cause)
{
	snprintf(fault, sizeof(fault), "has '%.40s', %s", word, cause);
	return fault;
}

/* Returns -1 if the first @length characters are no weekday. */
static int weekday_of(const char *word, size_t length)
{
	for (int day = 0; day < DAYS_A_WEEK && length >= 3; day++)
		if (!strncasecmp(word, weekdays[day], length))
			return day;
	return -1;
}

static void add_day(struct days *days, int64_t midnight, bool is_weekly)
{
	if (days->has_time)
		days->count = 0;
	days->has_time = false;
	if (days->count < MAX_TIMES)
		days->list[days->count++] = (struct plan_time){ midnight, is_weekly };
}

/* A range may go over the weekend, as "fri-mon" does. */
static bool read_weekdays(struct days *days, const char *word)
{
	const char *range = strcasecmp(word, "daily") ? word : "mon-sun";
	const char *dash = strchrnul(range, '-');
	int day = weekday_of(range, dash - range);
	int last = *dash ? weekday_of(dash + 1, strlen(dash + 1)) : day;

	if (day < 0 || last < 0)
		return false;
	add_day(days, FIRST_MONDAY_S + day * DAY_S, true);
	while (day != last) {
		day = (day + 1) % DAYS_A_WEEK;
		add_day(days, FIRST_MONDAY_S + day * DAY_S, true);
	}
	return true;
}

static bool has_form(const char *word, const char *form, struct tm *time)
{
	const char *rest;

	*time = (struct tm){};
	rest = strptime(word, form, time);
	return rest && !*rest;
}

static const char *read_date(struct days *days, const char *word)
{
	struct tm date;
	time_t midnight;
	int month;

	if (!has_form(word, "%Y-%m-%d", &date) && !has_form(word, "%d.%m.%Y", &date))
		return blame(word, "which is no weekday, date or time such as " EXAMPLES);
	month = date.tm_mon;
	midnight = timegm(&date);
	if (date.tm_year + 1900 < FIRST_YEAR || date.tm_year + 1900 > LAST_YEAR || midnight < 0)
		return blame(word, "but a year must have four digits, from 2000 to 2199");
	if (date.tm_mon != month)
		return blame(word, "but that month has no such day");
	add_day(days, midnight, false);
	return NULL;
}

static const char *read_time_of_day(struct plan *plan, struct days *days, const char *word)
{
	struct tm time;

	if ((!has_form(word, "%H:%M", &time) && !has_form(word, "%H:%M:%S", &time)) ||
	    time.tm_sec > 59 || !isdigit((unsigned char)strchr(word, ':')[2]))
		return blame(word, "which is no time from 00:00 to 23:59");
	if (!days->count)
		return blame(word, "but no day before it, such as daily or mon-fri");
	if (plan->time_count + days->count > MAX_TIMES)
		return "has more than 1024 times, counting each weekday";
	plan->times = need_memory(reallocarray(plan->times, plan->time_count + days->count,
					       sizeof(*plan->times)));
	for (size_t i = 0; i < days->count; i++) {
		plan->times[plan->time_count] = days->list[i];
		plan->times[plan->time_count++].reading +=
			time.tm_hour * 3600 + time.tm_min * 60 + time.tm_sec;
	}
	days->has_time = true;
	return NULL;
}

/* Takes @text apart. Returns NULL, or what is wrong; that text lasts until the next call. */
const char *times_read(struct plan *plan, char *text)
{
	const char *wrong = NULL, *last = "";
	struct days days = {};

	for (char *word; !wrong && (word = strtok_r(text, ", \t", &text)); last = word) {
		if (strchr(word, ':'))
			wrong = read_time_of_day(plan, &days, word);
		else if (!read_weekdays(&days, word))
			wrong = read_date(&days, word);
	}
	return wrong ?: days.has_time ? NULL : blame(last, "but no time after it, such as 06:00");
}

/* As the file would have it. The text lasts until the next call. */
const char *times_text(int64_t reading, bool is_weekly)
{
	time_t seconds = (time_t)reading;
	static char text[32];
	struct tm time = {};

	gmtime_r(&seconds, &time);
	strftime(text, sizeof(text), is_weekly ? "%a %T" : "%F %T", &time);
	*text = (char)tolower((unsigned char)*text);
	if (!time.tm_sec)
		*strrchr(text, ':') = '\0';
	return text;
}
