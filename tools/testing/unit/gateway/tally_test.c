// SPDX-License-Identifier: GPL-2.0
/* Counts in virtual time, against what the simulated controller lets pass. */
#include "gateway/traffic/tally.h"
#include "lsa/controller.h"

#include "kselftest_harness.h"

#define START		1798761600000LL
#define LENGTH_S	900
#define INTERVALS	8
#define DETECTORS	((1 << CONTROLLER_DETECTORS) - 1)

static struct controller lsa;
static struct tally tally;
static struct counts results[INTERVALS + 1];
static int64_t starts[INTERVALS + 1];
static uint64_t unanswered_ms;
static int result_count;

static void take(void *context, const struct tally *ended)
{
	starts[result_count] = ended->start;
	tally_counts(ended, DETECTORS, unanswered_ms, &results[result_count++]);
}

static struct tally_rules rules = { .length_ms = LENGTH_S * 1000, .cycle_ms = 1000, .take = take };

static void begin(int64_t now)
{
	memset(&tally, 0, sizeof(tally));
	result_count = 0;
	tally_follow_clock(&tally, &rules, now);
}

/* The feedback of a second comes a little way into the next. */
static void tell(int second, struct tl_krefeld_feedback feedback, bool may_be_repeat)
{
	tally_feedback(&tally, &rules, START + second * 1000LL + 1300, &feedback, may_be_repeat);
}

static struct tl_krefeld_feedback ticking(int second, uint8_t vehicle)
{
	return (struct tl_krefeld_feedback){ .on = true, .wave_second = second % 60,
					     .detectors = { { 2 * !!vehicle, vehicle } } };
}

/* What the detectors have seen up to the end of each interval, and how many seconds were lost. */
static struct controller_detector truth[INTERVALS + 1][CONTROLLER_DETECTORS];
static int lost[INTERVALS];

static void play(unsigned int seed, bool is_on, int lost_in_1000)
{
	struct tl_krefeld telegram;
	struct tm clock = { .tm_mday = 1 };

	memset(&lsa, 0, sizeof(lsa));
	memset(lost, 0, sizeof(lost));
	controller_start(&lsa, &clock, true, seed);
	lsa.command.on = is_on;
	lsa.feedback_due = true;
	begin(START);
	for (int second = 0; second < INTERVALS * LENGTH_S; second++) {
		int dice = rand_r(&seed) % 1000;

		controller_second(&lsa, &clock);
		memcpy(truth[second / LENGTH_S + 1], lsa.detectors, sizeof(*truth));
		if (controller_take_feedback(&lsa, &telegram) && dice >= lost_in_1000) {
			tell(second, telegram.feedback, false);
			/* Again for a reset in the same cycle, or after a restart of the link. */
			if (dice >= 980)
				tell(second + dice % 2, telegram.feedback, dice % 2);
		}
		lost[second / LENGTH_S] += dice < lost_in_1000;
		tally_pass(&tally, &rules, START + second * 1000LL + 1900);
	}
	tally_pass(&tally, &rules, START + (INTERVALS * LENGTH_S + 5) * 1000LL);
}

static bool has_true_vehicles(int interval, int detector)
{
	for (int kind = 1; kind < VEHICLE_KINDS; kind++)
		if (results[interval].detectors[detector].vehicles[kind - 1] !=
		    truth[interval + 1][detector].counted[kind] -
			    truth[interval][detector].counted[kind])
			return false;
	return true;
}

TEST(each_vehicle_is_counted_once_with_the_signals_on_or_off)
{
	for (unsigned int seed = 1; seed <= 10; seed++) {
		play(seed, seed % 2, 0);
		ASSERT_EQ(INTERVALS, result_count);
		for (int i = 0; i < INTERVALS * CONTROLLER_DETECTORS; i++) {
			int interval = i / CONTROLLER_DETECTORS;
			int detector = i % CONTROLLER_DETECTORS;
			const struct detector_counts *got = &results[interval].detectors[detector];
			uint64_t tenths = truth[interval + 1][detector].occupied -
					  truth[interval][detector].occupied;

			EXPECT_EQ(START + interval * LENGTH_S * 1000LL, starts[interval]);
			EXPECT_TRUE(has_true_vehicles(interval, detector));
			EXPECT_LT(10, got->vehicles[0]);
			EXPECT_EQ(LENGTH_S, got->seconds);
			EXPECT_EQ((tenths * 100 + LENGTH_S / 2) / LENGTH_S, got->occupancy);
		}
	}
}

TEST(an_interval_is_either_true_or_says_that_it_has_a_gap)
{
	int whole = 0, broken = 0;

	for (unsigned int seed = 1; seed <= 40; seed++) {
		int missing = 0;

		play(seed, true, seed % 2 ? 1 : 40);
		ASSERT_EQ(INTERVALS, result_count);
		for (int i = 0; i < INTERVALS; i++) {
			int gap = LENGTH_S - results[i].detectors[0].seconds;

			EXPECT_TRUE(gap || (!lost[i] && has_true_vehicles(i, 0)));
			missing += lost[i] - gap;
			whole += !gap;
			broken += !!gap;
		}
		EXPECT_EQ(0, missing);
	}
	EXPECT_LT(20, whole);
	EXPECT_LT(20, broken);
}

TEST(a_feedback_that_is_a_cycle_late_makes_no_gap)
{
	begin(START);
	for (int second = 0; second < LENGTH_S; second++)
		tell(second + (second == 100), ticking(second, TL_KREFELD_CAR), false);
	ASSERT_EQ(1, result_count);
	EXPECT_EQ(LENGTH_S, results->detectors[0].seconds);
	EXPECT_EQ(LENGTH_S, results->detectors[0].vehicles[0]);
}

TEST(silence_is_no_gap_unless_the_controller_was_not_heard)
{
	struct tl_krefeld_feedback parked = { .detectors = { { 10 }, {}, { .fault = true } } };

	begin(START);
	tell(0, parked, false);
	tally_pass(&tally, &rules, START + (LENGTH_S + 3) * 1000LL);
	unanswered_ms = 2000;
	tally_pass(&tally, &rules, START + (2 * LENGTH_S + 3) * 1000LL);
	unanswered_ms = 0;
	tally_lose_touch(&tally, &rules, START + (2 * LENGTH_S + 101) * 1000LL);
	tally_pass(&tally, &rules, START + (3 * LENGTH_S + 3) * 1000LL);
	tally_pass(&tally, &rules, START + (4 * LENGTH_S + 3) * 1000LL);
	ASSERT_EQ(4, result_count);
	for (int i = 0; i < 4; i++)
		EXPECT_EQ(((int[]){ LENGTH_S, LENGTH_S - 2, 100, 0 })[i],
			  results[i].detectors[0].seconds);
	EXPECT_EQ(1000, results[1].detectors[0].occupancy);
	EXPECT_EQ(0, results[0].detectors[2].seconds);
}

TEST(intervals_keep_to_the_local_clock_and_survive_its_steps)
{
	rules.length_ms = 3600000;
	rules.zone_ms = 19800000;
	begin(START + 5000);
	EXPECT_EQ(START - 1800000, tally.start);
	tell(5, ticking(5, TL_KREFELD_LORRY), false);

	/* A year ahead: the open interval ends, and those in between are not made up. */
	tally_pass(&tally, &rules, START + 365 * 86400000LL);
	ASSERT_EQ(1, result_count);
	EXPECT_EQ(1, results->detectors[0].vehicles[1]);
	EXPECT_EQ(1, results->detectors[0].seconds);

	tally_follow_clock(&tally, &rules, START + 9000);
	tell(9, ticking(9, TL_KREFELD_CAR), false);
	EXPECT_EQ(START - 1800000, tally.start);
	EXPECT_EQ(1, tally.detectors[0].vehicles[0]);
}

TEST_HARNESS_MAIN
