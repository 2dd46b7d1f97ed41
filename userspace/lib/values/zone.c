// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The C library knows one time zone for a whole process, but each link may have its own. So a
 * zone's file is read here, into a table that reaches as far as a station's clock does.
 */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "zone.h"

#define HEADER_SIZE	44
#define TYPE_SIZE	6
#define MAX_RULE	64
#define FIRST_YEAR	1970
#define LAST_YEAR	2100
#define HOUR		3600
#define DAY		(24 * HOUR)

/* The counts in a header, in their order. */
enum { UT_FLAGS, STANDARD_FLAGS, LEAP_SECONDS, CHANGES, TYPES, LETTERS, COUNTS };

/* A yearly change: at @time on the @week-th @weekday of @month, where week 5 is the last. */
struct change {
	long month, week, weekday, time;
};

struct tl_time zone_time(const struct zone *zone, uint64_t ns)
{
	int64_t second = (int64_t)(ns / 1000000000);
	size_t first = 0, end = zone->count;

	if (zone->local)
		return zone->local(ns);
	while (end - first > 1) {
		size_t middle = (first + end) / 2;

		*(zone->periods[middle].from <= second ? &first : &end) = middle;
	}
	return (struct tl_time){ ns, zone->periods[first].offset, zone->periods[first].summer };
}

static uint64_t get_high_first(const uint8_t *bytes, size_t size)
{
	uint64_t number = 0;

	while (size--)
		number = number << 8 | *bytes++;
	return number;
}

/* Returns the size of the header and its data, or 0 if the bytes do not hold that. */
static size_t read_counts(const uint8_t *bytes, size_t size, size_t time_size, uint64_t *counts)
{
	uint64_t total;

	if (size < HEADER_SIZE || memcmp(bytes, "TZif", 4) != 0 || bytes[4] < '2')
		return 0;
	for (size_t i = 0; i < COUNTS; i++)
		counts[i] = get_high_first(bytes + HEADER_SIZE - 4 * (COUNTS - i), 4);
	total = HEADER_SIZE + counts[CHANGES] * (time_size + 1) + counts[TYPES] * TYPE_SIZE +
		counts[LETTERS] + counts[LEAP_SECONDS] * (time_size + 4) + counts[STANDARD_FLAGS] +
		counts[UT_FLAGS];
	return total <= size && counts[TYPES] ? total : 0;
}

static void add_period(struct zone *zone, int64_t from, long offset, bool summer)
{
	if (zone->count && from <= zone->periods[zone->count - 1].from)
		return;
	zone->periods[zone->count++] = (struct zone_period){ from, (int32_t)offset, summer };
}

static bool add_type(struct zone *zone, int64_t from, const uint8_t *type)
{
	int32_t offset = (int32_t)get_high_first(type, 4);

	add_period(zone, from, offset, type[4]);
	return offset > -DAY && offset < DAY;
}

static bool skip_name(const char **rule)
{
	const char *start = *rule;

	if (**rule == '<')
		*rule = strchr(*rule, '>') ? strchr(*rule, '>') + 1 : *rule;
	else
		while (isalpha((unsigned char)**rule))
			(*rule)++;
	return *rule != start;
}

/* Takes @lead and a number of up to three digits, or nothing. */
static bool take_number(const char **rule, const char *lead, long *number)
{
	const char *digits = *rule + strlen(lead);

	if (strncmp(*rule, lead, strlen(lead)) != 0 || !isdigit((unsigned char)*digits))
		return false;
	*number = 0;
	for (*rule = digits; *rule < digits + 3 && isdigit((unsigned char)**rule); (*rule)++)
		*number = 10 * *number + **rule - '0';
	return true;
}

/* Reads [+-]HOURS[:MINUTES[:SECONDS]], or else returns @otherwise. */
static long take_seconds(const char **rule, long otherwise)
{
	long sign = **rule == '-' ? -1 : 1, hours, minutes = 0, seconds = 0;

	if (!take_number(rule, sign < 0 ? "-" : **rule == '+' ? "+" : "", &hours))
		return otherwise;
	if (take_number(rule, ":", &minutes))
		take_number(rule, ":", &seconds);
	return sign * (hours * HOUR + minutes * 60 + seconds);
}

static bool take_change(const char **rule, struct change *change)
{
	if (!take_number(rule, ",M", &change->month) || !take_number(rule, ".", &change->week) ||
	    !take_number(rule, ".", &change->weekday))
		return false;
	*rule += **rule == '/';
	change->time = take_seconds(rule, 2L * HOUR);
	return change->month >= 1 && change->month <= 12 && change->week >= 1 &&
	       change->week <= 5 && change->weekday <= 6;
}

/* @offset is that of the clocks until then. */
static int64_t moment_of(const struct change *change, int year, long offset)
{
	bool is_last = change->week == 5;
	/* The last such day is among the seven before the next month. */
	struct tm day = { .tm_year = year - 1900, .tm_mon = (int)change->month - !is_last,
			  .tm_mday = is_last ? -6 : 7 * (int)change->week - 6 };
	int64_t start = timegm(&day);

	if (start == -1)
		return INT64_MIN;
	return start + (change->weekday - day.tm_wday + 7) % 7 * DAY + change->time - offset;
}

/* The rule has the form of the variable TZ. Without yearly changes, the last period goes on. */
static void follow_rule(struct zone *zone, const char *rule)
{
	struct change begin, end;
	long standard, summer;

	if (!skip_name(&rule))
		return;
	standard = -take_seconds(&rule, 0);
	if (!skip_name(&rule))
		return;
	summer = -take_seconds(&rule, -standard - HOUR);
	if (!take_change(&rule, &begin) || !take_change(&rule, &end))
		return;
	for (int year = FIRST_YEAR; year <= LAST_YEAR; year++) {
		int64_t from = moment_of(&begin, year, standard);
		int64_t until = moment_of(&end, year, summer);

		if (until < from)
			add_period(zone, until, standard, false);
		add_period(zone, from, summer, true);
		add_period(zone, until, standard, false);
	}
}

/* A file has its table twice, first with times of 32 bits, and then its rule between newlines. */
struct zone *zone_parse(const uint8_t *bytes, size_t size)
{
	uint64_t counts[COUNTS];
	size_t old = read_counts(bytes, size, 4, counts);
	size_t new = old ? read_counts(bytes + old, size - old, 8, counts) : 0;
	const uint8_t *times, *indexes, *types;
	char rule[MAX_RULE + 1] = "";
	struct zone *zone;
	bool is_right;

	if (!new || size - old - new > MAX_RULE)
		return NULL;
	zone = calloc(1, sizeof(*zone) + sizeof(*zone->periods) *
			 (1 + counts[CHANGES] + 2UL * (LAST_YEAR - FIRST_YEAR + 1)));
	if (!zone)
		return NULL;
	times = bytes + old + HEADER_SIZE;
	indexes = times + 8 * counts[CHANGES];
	types = indexes + counts[CHANGES];
	is_right = add_type(zone, INT64_MIN, types);
	for (size_t i = 0; is_right && i < counts[CHANGES]; i++)
		is_right = indexes[i] < counts[TYPES] &&
			   add_type(zone, (int64_t)get_high_first(times + 8 * i, 8),
				    types + (size_t)TYPE_SIZE * indexes[i]);
	if (!is_right) {
		free(zone);
		return NULL;
	}
	memcpy(rule, bytes + old + new, size - old - new);
	follow_rule(zone, rule + 1);
	return zone;
}
