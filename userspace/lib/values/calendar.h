/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Dates and times as the stations' clocks have them. */
#ifndef LIBTELELINK_CALENDAR_H
#define LIBTELELINK_CALENDAR_H

#include <stdbool.h>

#include "application.h"
#include "libtelelink_time.h"

#define DATE_TEXT_SIZE	32
/* The years that the clocks of all applications can hold. */
#define EARLIEST_YEAR	2000
#define LATEST_YEAR	2080
#define HOUR_MS		3600000
#define DAY_MS		(24 * HOUR_MS)

/* @weekday is 1 for Monday to 7 for Sunday. */
struct date {
	int year, month, day, hour, minute, second, millisecond, weekday;
	bool summer;
};

enum date_form {
	DATE_ONLY,
	DATE_TO_SECOND,
	DATE_TO_MILLISECOND,
};

bool date_exists(const struct date *date);
struct date date_of(const struct tl_time *time);
/* The moment that is @ms into an hour or a day, and at most @ahead_ms after @time. */
struct date date_near(const struct tl_time *time, int period_ms, int ms, int ahead_ms);
/* By how much a clock that shows @date is ahead of @time. */
int64_t date_ahead_ms(const struct date *date, const struct tl_time *time);
struct date date_add_ms(const struct date *date, int64_t ms);
/* The last day of a month stays the last. */
struct date date_add_months(const struct date *date, int months);
/* Milliseconds since 1970. Without a zone, only summer time can be placed, by @received. */
bool date_utc_ms(const struct date *date, const struct tl_codec *codec,
		 const struct tl_time *received, int64_t *ms);
char *date_text(char *text, const struct date *date, enum date_form form);
/* Reads "now" or ISO 8601 without a zone, in the years 2000 to 2080. */
int date_parse(const char *text, const struct tl_codec *codec, const struct tl_time *now,
	       struct date *date, struct tl_fault *fault);

#endif /* LIBTELELINK_CALENDAR_H */
