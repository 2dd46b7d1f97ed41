// SPDX-License-Identifier: LGPL-2.1-or-later
/* Dates and times as the stations' clocks have them. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "calendar.h"
#include "fields.h"
#include "zone.h"

static int days_of_month(const struct date *date)
{
	static const int days[] = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };
	bool leap = date->year % 4 == 0 && (date->year % 100 || date->year % 400 == 0);

	return days[date->month - 1] + (leap && date->month == 2);
}

bool date_exists(const struct date *date)
{
	return date->month >= 1 && date->month <= 12 && date->day >= 1 &&
	       date->day <= days_of_month(date) && date->hour < 24 && date->minute < 60 &&
	       date->second < 60;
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

/* What the clock shows, as milliseconds since it showed 1970. */
static int64_t reading_ms(const struct date *date)
{
	return date_ahead_ms(date, &(struct tl_time){});
}

struct date date_add_ms(const struct date *date, int64_t ms)
{
	return date_at(reading_ms(date) + ms, date->summer);
}

struct date date_add_months(const struct date *date, int months)
{
	int count = 12 * date->year + date->month - 1 + months;
	struct date later = *date;

	later.year = count / 12;
	later.month = count % 12 + 1;
	if (date->day == days_of_month(date) || date->day > days_of_month(&later))
		later.day = days_of_month(&later);
	return later;
}

struct tl_time tl_codec_time(const struct tl_codec *codec, const struct tl_time *time)
{
	return codec && codec->zone && time->ns ? zone_time(codec->zone, time->ns) : *time;
}

static struct tl_time zone_time_ms(const struct zone *zone, int64_t ms)
{
	return zone_time(zone, ms > 0 ? ms * 1000000ULL : 0);
}

/*
 * The zone's state when its clocks show @reading. Many stations never set the summer bit, so
 * @summer decides only in the hours that come twice or not at all. A zone is assumed to change its
 * offset at most once in two days.
 */
static struct tl_time zone_at_reading(const struct zone *zone, int64_t reading, bool summer)
{
	struct tl_time before = zone_time_ms(zone, reading - DAY_MS);
	struct tl_time after = zone_time_ms(zone, reading + DAY_MS);
	bool fits_before, fits_after;

	if (before.utc_offset == after.utc_offset)
		return before;
	fits_before = zone_time_ms(zone, reading - 1000LL * before.utc_offset).utc_offset ==
		      before.utc_offset;
	fits_after = zone_time_ms(zone, reading - 1000LL * after.utc_offset).utc_offset ==
		     after.utc_offset;
	if (fits_before != fits_after)
		return fits_before ? before : after;
	return summer == (before.utc_offset > after.utc_offset) ? before : after;
}

bool date_utc_ms(const struct date *date, const struct tl_codec *codec,
		 const struct tl_time *received, int64_t *ms)
{
	const struct zone *zone = codec ? codec->zone : NULL;
	int64_t reading = reading_ms(date);
	struct tl_time time = zone ? zone_at_reading(zone, reading, date->summer) : *received;

	/* A station that claims summer time out of season has yet to put its clock back. */
	*ms = reading - 1000LL * time.utc_offset - (date->summer && !time.summer ? HOUR_MS : 0);
	return *ms >= 0 && (zone || (date->summer && received->ns));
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

int date_parse(const char *text, const struct tl_codec *codec, const struct tl_time *now,
	       struct date *date, struct tl_fault *fault)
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
		if (!date_exists(date) || date->year < EARLIEST_YEAR || date->year > LATEST_YEAR)
			continue;
		/* Of an hour that comes twice, the first is meant. */
		if (codec->zone)
			date->summer = zone_at_reading(codec->zone, reading_ms(date), true).summer;
		return 0;
	}
	return values_blame(fault, -EINVAL, TL_NO_BYTE,
			    "a time is now, or like 2026-07-16T14:30:05 from 2000 to 2080, not '%.40s'",
			    text);
}
