// SPDX-License-Identifier: GPL-2.0
/* The planner over whole years in virtual time, against a clock that is read every half hour. */
#include <time.h>

#include "gateway/plans/plan.h"

#include "kselftest_harness.h"

#define BERLIN		"CET-1CEST,M3.5.0,M10.5.0/3"
#define NEW_YEAR_2027	1798761600LL
#define PLANS		4

static struct plan_link north = { "north", 0 };
static struct plan plans[PLANS];
static struct timetable timetable;

static void set_zone(const char *zone)
{
	setenv("TZ", zone, 1);
	tzset();
}

static bool make_plans(const char *const *texts)
{
	bool is_valid = true;

	for (int i = 0; i < PLANS; i++) {
		char *text = strdup(texts[i] ?: "");

		free(plans[i].times);
		plans[i] = (struct plan){ .next = i + 1 < PLANS ? &plans[i + 1] : NULL,
					  .at_line = i + 1, .links = &north, .link_count = 1 };
		is_valid &= !texts[i] || !times_read(&plans[i], text);
		free(text);
	}
	timetable_free(&timetable);
	timetable_make(&timetable, plans, "north");
	return is_valid;
}

#define PLAN_AT(...)	make_plans((const char *[PLANS]){ __VA_ARGS__ })

static int64_t utc(const char *text)
{
	struct tm time = {};

	strptime(text, "%F %T", &time);
	return timegm(&time);
}

static int plan_at(int64_t moment)
{
	const struct plan *plan = timetable_last(&timetable, zone_reading(moment)).plan;

	return plan ? (int)(plan - plans) : -1;
}

TEST(a_skipped_time_counts_as_three_and_a_doubled_one_counts_once)
{
	set_zone(BERLIN);
	ASSERT_TRUE(PLAN_AT("daily 02:30", "daily 02:45", "daily 12:00"));
	EXPECT_EQ(2, plan_at(utc("2027-03-28 00:59:59")));
	EXPECT_EQ(1, plan_at(utc("2027-03-28 01:00:00")));
	EXPECT_EQ(utc("2027-03-28 01:00:00"), zone_moment(utc("2027-03-28 02:30:00")));

	EXPECT_EQ(2, plan_at(utc("2027-10-31 00:29:59")));
	EXPECT_EQ(0, plan_at(utc("2027-10-31 00:30:00")));
	/* The second 02:00 and 02:30. */
	EXPECT_EQ(1, plan_at(utc("2027-10-31 01:00:00")));
	EXPECT_EQ(1, plan_at(utc("2027-10-31 01:30:00")));
	EXPECT_EQ(utc("2027-10-31 00:30:00"), zone_moment(utc("2027-10-31 02:30:00")));
}

TEST(on_a_named_date_only_its_own_entries_count)
{
	set_zone("UTC0");
	ASSERT_TRUE(PLAN_AT("mon-fri 06:00, 2027-12-24 09:00", "daily 22:00",
			    "24.12.2027 14:00"));
	EXPECT_EQ(0, plan_at(utc("2027-12-23 06:00:00")));
	EXPECT_EQ(1, plan_at(utc("2027-12-24 08:59:59")));
	EXPECT_EQ(0, plan_at(utc("2027-12-24 09:00:00")));
	EXPECT_EQ(2, plan_at(utc("2027-12-25 21:59:59")));
	EXPECT_EQ(1, plan_at(utc("2027-12-25 22:00:00")));
}

TEST(before_its_first_date_a_junction_has_no_plan)
{
	set_zone("UTC0");
	ASSERT_TRUE(PLAN_AT("2027-06-01 06:00"));
	EXPECT_EQ(-1, plan_at(utc("2027-06-01 05:59:59")));
	EXPECT_EQ(0, plan_at(utc("2037-06-01 00:00:00")));
	EXPECT_EQ(NULL, timetable_next(&timetable, utc("2027-06-01 06:00:00")).plan);
}

TEST(pulses_depend_on_the_clock_alone)
{
	EXPECT_EQ(912, wave_next_pulse(90, 12, 823));
	EXPECT_EQ(912, wave_next_pulse(90, 12, 912));
	EXPECT_EQ(1002, wave_next_pulse(90, 12, 913));
	EXPECT_EQ(1798761600, wave_next_pulse(90, 0, 1798761511));
}

/* For each weekday from Sunday on, and for each day of 2027: the plan of each half hour, from 1. */
static struct {
	uint8_t weekly[7][48];
	uint8_t dated[366][48];
	bool is_dated[366];
} drawn;

static void draw_plans(unsigned int seed, char texts[PLANS][2048])
{
	static const char *const names[] = { "sun", "mon", "tue", "wed", "thu", "fri", "sat" };

	memset(&drawn, 0, sizeof(drawn));
	for (int i = 0; i < 40; i++) {
		/* Summer time begins and ends in the small hours. */
		int plan = i % PLANS, slot = rand_r(&seed) % (i % 3 ? 48 : 8);
		int day = i % 5 == 4 ? (i % 2 ? 86 : 303) : rand_r(&seed) % 365;
		time_t midnight = NEW_YEAR_2027 + day * DAY_S;
		bool is_weekly = i < 24;
		uint8_t *place = is_weekly ? &drawn.weekly[i % 4 ? day % 7 : 0][slot] :
					     &drawn.dated[day][slot];
		char word[16];

		if (*place)
			continue;
		*place = plan + 1;
		drawn.is_dated[day] |= !is_weekly;
		strftime(word, sizeof(word), "%F", gmtime(&midnight));
		sprintf(strchr(texts[plan], 0), "%s %d:%02d, ",
			is_weekly ? names[i % 4 ? day % 7 : 0] : word, slot / 2, slot % 2 * 30);
	}
}

/* The plan, from 1, that begins as a clock shows this reading; or 0. */
static int drawn_for(time_t reading)
{
	struct tm time;
	int slot;

	gmtime_r(&reading, &time);
	slot = time.tm_hour * 2 + time.tm_min / 30;
	return time.tm_year == 127 && drawn.is_dated[time.tm_yday] ?
	       drawn.dated[time.tm_yday][slot] : drawn.weekly[time.tm_wday][slot];
}

TEST(a_year_of_drawn_plans_in_several_zones)
{
	static const char *const zones[] = { BERLIN, "EST5EDT,M3.2.0,M11.1.0", "IST-5:30",
					     "<+1030>-10:30<+11>-11,M10.1.0,M4.1.0",
					     "<-04>4<-03>,M9.1.6/24,M4.1.6/24" };

	for (unsigned int seed = 0; seed < 20; seed++) {
		char texts[PLANS][2048] = {};
		int64_t shown = 0, announced = 0;
		int running = 0, changes = 0;

		set_zone(zones[seed % 5]);
		draw_plans(seed, texts);
		ASSERT_TRUE(PLAN_AT(texts[0], texts[1], texts[2], texts[3]));
		for (time_t now = NEW_YEAR_2027 - 2 * WEEK_S; now < NEW_YEAR_2027 + 366 * DAY_S;
		     now += 1800) {
			int64_t reading = now + localtime(&now)->tm_gmtoff;
			int before = running;
			bool begins = false;

			for (shown = shown ?: reading; shown <= reading; shown += 1800) {
				begins |= !!drawn_for(shown);
				running = drawn_for(shown) ?: running;
			}
			if (now >= NEW_YEAR_2027) {
				ASSERT_EQ(before - 1, plan_at(now - 1));
				ASSERT_EQ(running - 1, plan_at(now));
				ASSERT_EQ(begins, announced == now);
				changes += begins;
			}
			announced =
				zone_moment(timetable_next(&timetable, zone_reading(now)).reading);
		}
		EXPECT_LT(800, changes);
	}
}

TEST_HARNESS_MAIN
