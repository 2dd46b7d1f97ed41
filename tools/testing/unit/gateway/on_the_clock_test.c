// SPDX-License-Identifier: GPL-2.0
/* When a period that keeps to the clock is next due, through a year with both changes of time. */
#include <stdlib.h>
#include <time.h>

#include "gateway/plans/plan.h"

#include "kselftest_harness.h"

#define MINUTE_MS	60000LL
#define HOUR_MS		(60 * MINUTE_MS)
#define DAY_MS		(24 * HOUR_MS)
#define NEW_YEAR_MS	1798758000000LL	/* 2027-01-01 00:00 in Berlin */

static void use_zone(const char *zone)
{
	setenv("TZ", zone, 1);
	tzset();
}

static struct tm local_of(int64_t ms)
{
	struct tm local;

	localtime_r(&(time_t){ ms / 1000 }, &local);
	return local;
}

TEST(quarter_hours_go_on_through_the_hour_that_comes_twice)
{
	use_zone("CET-1CEST,M3.5.0,M10.5.0/3");
	for (int64_t at = NEW_YEAR_MS; at < NEW_YEAR_MS + 365 * DAY_MS; at += 15 * MINUTE_MS) {
		ASSERT_EQ(at + 15 * MINUTE_MS, zone_next_multiple(at, 15 * MINUTE_MS));
		ASSERT_EQ(at, zone_next_multiple(at - 1, 15 * MINUTE_MS));
	}
}

TEST(a_day_ends_at_each_local_midnight)
{
	int64_t at = NEW_YEAR_MS;

	use_zone("CET-1CEST,M3.5.0,M10.5.0/3");
	for (int day = 1; day < 365; day++) {
		at = zone_next_multiple(at + 1234, DAY_MS);
		ASSERT_EQ(day, local_of(at).tm_yday);
		ASSERT_EQ(0, local_of(at).tm_hour * 3600 + at / 1000 % 3600 + at % 1000);
	}
}

TEST(an_odd_period_begins_anew_at_midnight)
{
	use_zone("CET-1");
	EXPECT_EQ(NEW_YEAR_MS, zone_next_multiple(NEW_YEAR_MS - MINUTE_MS, 7 * MINUTE_MS));
	EXPECT_EQ(NEW_YEAR_MS + 7 * MINUTE_MS, zone_next_multiple(NEW_YEAR_MS, 7 * MINUTE_MS));
	EXPECT_EQ(NEW_YEAR_MS, zone_next_multiple(NEW_YEAR_MS - HOUR_MS, 5 * HOUR_MS));
	EXPECT_EQ(0, local_of(zone_next_multiple(NEW_YEAR_MS + 1, 7 * DAY_MS)).tm_hour);
}

TEST(hours_are_those_of_a_zone_that_is_half_an_hour_off)
{
	use_zone("IST-5:30");
	EXPECT_EQ(NEW_YEAR_MS + 30 * MINUTE_MS, zone_next_multiple(NEW_YEAR_MS, HOUR_MS));
}

TEST_HARNESS_MAIN
