// SPDX-License-Identifier: GPL-2.0-or-later
/* Times and periods as the operator writes them. */
#include <ctype.h>
#include <libtelelink.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "moment.h"

#define HOURS_A_DAY	24

/**
 * period_parse() - read a duration, which may also be in days, as "7d"
 * @text: the duration
 * @us: receives it
 */
bool period_parse(const char *text, int64_t *us)
{
	size_t length = strlen(text);
	char in_hours[32];
	uint64_t number;
	int factor = 1;

	if (length && length < sizeof(in_hours) && tolower((uint8_t)text[length - 1]) == 'd') {
		snprintf(in_hours, sizeof(in_hours), "%.*sh", (int)length - 1, text);
		text = in_hours;
		factor = HOURS_A_DAY;
	}
	if (tl_parse_duration(text, &number) || number > INT64_MAX / HOURS_A_DAY)
		return false;
	*us = (int64_t)number * factor;
	return true;
}

/* Moves on if the next character is one of @choices. */
static bool take_any(const char **at, const char *choices)
{
	bool is_there = **at && strchr(choices, **at);

	*at += is_there;
	return is_there;
}

static bool take_number(const char **at, int digits, int most, int *number)
{
	for (*number = 0; digits && isdigit((uint8_t)**at); digits--)
		*number = *number * 10 + *(*at)++ - '0';
	return !digits && *number <= most;
}

static bool take_date(const char **at, struct tm *time)
{
	const char *end = strptime(*at, "%d.%m.%Y", time);
	struct tm normal;

	if (end && time->tm_year >= 70) {
		*at = end;
	} else if (take_number(at, 4, 9999, &time->tm_year) && take_any(at, "-") &&
		   take_number(at, 2, 12, &time->tm_mon) && take_any(at, "-") &&
		   take_number(at, 2, 31, &time->tm_mday)) {
		time->tm_year -= 1900;
		time->tm_mon--;
	} else {
		return false;
	}
	/* A day that its month lacks comes out in another month. */
	normal = *time;
	return timegm(&normal) != -1 && normal.tm_mon == time->tm_mon;
}

static bool take_time_of_day(const char **at, struct tm *time, int64_t *fraction_us)
{
	if (!take_number(at, 2, 23, &time->tm_hour) || !take_any(at, ":") ||
	    !take_number(at, 2, 59, &time->tm_min))
		return false;
	if (!take_any(at, ":"))
		return true;
	if (!take_number(at, 2, 60, &time->tm_sec))
		return false;
	if (!take_any(at, ".,"))
		return true;
	for (int64_t weight = US_A_SECOND / 10; isdigit((uint8_t)**at); weight /= 10)
		*fraction_us += weight * (*(*at)++ - '0');
	return isdigit((uint8_t)(*at)[-1]);
}

/* The rest of the text is "Z", "+01", "+0100" or "+01:00". */
static bool read_zone(const char *at, int *offset)
{
	int sign, hours, minutes = 0;

	take_any(&at, " ");
	if (take_any(&at, "Zz"))
		return !*at;
	sign = *at == '-' ? -1 : 1;
	if (!take_any(&at, "+-") || !take_number(&at, 2, 23, &hours))
		return false;
	if ((take_any(&at, ":") || *at) && !take_number(&at, 2, 59, &minutes))
		return false;
	*offset = sign * (hours * 60 + minutes) * 60;
	return !*at;
}

/**
 * moment_parse() - read a time
 * @text: in ISO 8601, and local unless it has a zone; or a duration before now
 * @now_us: the present time
 * @us: receives the time since 1970
 */
bool moment_parse(const char *text, int64_t now_us, int64_t *us)
{
	struct tm time = { .tm_isdst = -1 };
	int64_t fraction_us = 0;
	int offset = 0;

	if (period_parse(text, us)) {
		*us = now_us - *us;
		return true;
	}
	if (!take_date(&text, &time))
		return false;
	if (*text && (!take_any(&text, "Tt ") || !take_time_of_day(&text, &time, &fraction_us)))
		return false;
	if (*text && !read_zone(text, &offset))
		return false;
	*us = ((int64_t)(*text ? timegm(&time) : mktime(&time)) - offset) * US_A_SECOND +
	      fraction_us;
	return true;
}

/**
 * moment_print() - print the local date and time, to the second
 * @us: the time since 1970
 */
void moment_print(int64_t us)
{
	time_t seconds = (time_t)(us / US_A_SECOND);
	char text[32] = "";
	struct tm local;

	if (localtime_r(&seconds, &local))
		strftime(text, sizeof(text), "%F %T", &local);
	fputs(text, stdout);
}
