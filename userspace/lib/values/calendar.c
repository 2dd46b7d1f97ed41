// SPDX-License-Identifier: LGPL-2.1-or-later
/* Dates and times as the stations' clocks have them. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "calendar.h"
#include "fields.h"

bool date_exists(const struct date *date)
{
	static const int days[] = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };
	bool leap = date->year % 4 == 0 && (date->year % 100 || date->year % 400 == 0);

	return date->month >= 1 && date->month <= 12 && date->day >= 1 &&
	       date->day <= days[date->month - 1] + (leap && date->month == 2) &&
	       date->hour < 24 && date->minute < 60 && date->second < 60;
}

static int64_t local_ms(const struct tl_time *time)
{
	return (int64_t)(time->ns / 1000000) + 1000LL * time->utc_offset;
}

static struct date date_at(int64_t ms, bool summer)
{
	time_t seconds = ms > 0 ? ms / 1000 : 0;
	struct tm parts = {};

	gmtime_r(&seconds, &parts);
	return (struct date){ parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday, parts.tm_hour,
			      parts.tm_min, parts.tm_sec, ms > 0 ? (int)(ms % 1000) : 0,
			      parts.tm_wday ?: 7, summer };
}

struct date date_of(const struct tl_time *time)
{
	return date_at(local_ms(time), time->summer);
}

struct date date_near(const struct tl_time *time, int period_ms, int ms, int ahead_ms)
{
	int64_t latest = local_ms(time) + ahead_ms;

	return date_at(latest - (latest - ms) % period_ms, time->summer);
}

int64_t date_ahead_ms(const struct date *date, const struct tl_time *time)
{
	struct tm parts = { .tm_year = date->year - 1900, .tm_mon = date->month - 1,
			    .tm_mday = date->day, .tm_hour = date->hour, .tm_min = date->minute,
			    .tm_sec = date->second };

	return 1000LL * timegm(&parts) + date->millisecond - local_ms(time);
}

char *date_text(char *text, const struct date *date, enum date_form form)
{
	static const size_t lengths[] = { sizeof("2000-01-01"), sizeof("2000-01-01T00:00:00"),
					  sizeof("2000-01-01T00:00:00.000") };

	if (snprintf(text, DATE_TEXT_SIZE, "%04d-%02d-%02dT%02d:%02d:%02d.%03d", date->year,
		     date->month, date->day, date->hour, date->minute, date->second,
		     date->millisecond) > 0)
		text[lengths[form] - 1] = '\0';
	return text;
}

int date_parse(const char *text, const struct tl_time *now, struct date *date,
	       struct tl_fault *fault)
{
	static const char *const forms[] = { "%F", "%FT%R", "%FT%T", "%F %R", "%F %T" };

	*date = date_of(now);
	if (!text || !strcasecmp(text, "now"))
		return 0;
	for (size_t i = 0; i < COUNT_OF(forms); i++) {
		struct tm parts = {};
		const char *end = strptime(text, forms[i], &parts);

		if (!end || *end)
			continue;
		*date = (struct date){ parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday,
				       parts.tm_hour, parts.tm_min, parts.tm_sec, 0,
				       parts.tm_wday ?: 7, false };
		if (date_exists(date) && date->year >= EARLIEST_YEAR && date->year <= LATEST_YEAR)
			return 0;
	}
	return values_blame(fault, -EINVAL, TL_NO_BYTE,
			    "a time is now, or like 2026-07-16T14:30:05 from 2000 to 2080, not '%.40s'",
			    text);
}
