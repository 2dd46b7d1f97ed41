// SPDX-License-Identifier: GPL-2.0
/* syncgpio's judgement of its clocks, and its lists of pins. */

#include "drivers/syncgpio/pure/pins.h"
#include "drivers/syncgpio/pure/timing.h"
#include "kselftest_harness.h"

#define PERIOD	208333
#define START	1000000000ULL
#define BITS	20000

/* The time of a bit on a clock that is slow by @ppm. */
static u64 edge(unsigned int bit, int ppm)
{
	return START + (u64)bit * PERIOD * (1000000 + ppm) / 1000000;
}

static u64 jitter(void)
{
	return random() % (PERIOD / 5);
}

TEST(a_clock_that_drifts_and_jitters_is_good)
{
	srandom(1);
	for (int ppm = -1000; ppm <= 1000; ppm += 250) {
		struct sync_clock clock = { .period = PERIOD };

		for (unsigned int bit = 0; bit < BITS; bit++)
			ASSERT_TRUE(sync_clock_edge(&clock, edge(bit, ppm) + jitter(), true));
	}
}

/* The edges of a stall make one interrupt at its end. */
TEST(every_stall_of_half_a_bit_or_more_is_seen_and_got_over)
{
	for (u64 stall = PERIOD / 2; stall < 20 * PERIOD; stall += PERIOD / 50) {
		struct sync_clock clock = { .period = PERIOD };
		unsigned int bit, missed = stall / PERIOD;

		for (bit = 0; bit < 100; bit++)
			sync_clock_edge(&clock, edge(bit, 0), true);
		ASSERT_FALSE(sync_clock_edge(&clock, edge(bit, 0) + stall, true));
		for (bit += missed + 1; bit < 130; bit++)
			sync_clock_edge(&clock, edge(bit, 0), true);
		ASSERT_TRUE(sync_clock_edge(&clock, edge(bit, 0), true));
	}
}

TEST(a_delay_that_grows_like_a_drift_is_seen_by_the_level)
{
	struct sync_clock clock = { .period = PERIOD };
	unsigned int bit;

	for (bit = 0; edge(bit, 500) - edge(bit, 0) < PERIOD / 2; bit++)
		ASSERT_TRUE(sync_clock_edge(&clock, edge(bit, 500), true));
	EXPECT_FALSE(sync_clock_edge(&clock, edge(bit, 500), false));
}

TEST(our_own_clock_keeps_its_phase_after_a_late_tick)
{
	u64 due = START;

	EXPECT_TRUE(sync_timer_tick(&due, PERIOD, PERIOD, START + PERIOD / 3));
	EXPECT_FALSE(sync_timer_tick(&due, PERIOD, PERIOD, START + 7 * PERIOD / 2));
	EXPECT_EQ(START + 4 * PERIOD, due);
}

TEST(a_recovered_clock_samples_each_bit_once)
{
	srandom(2);
	for (int ppm = -2000; ppm <= 2000; ppm += 500) {
		struct sync_recovery recovery = { PERIOD, START + PERIOD / 2 };

		for (unsigned int bit = 0; bit < BITS; bit++) {
			if (random() % 2)
				ASSERT_TRUE(sync_recovery_change(&recovery,
								 edge(bit, ppm) + jitter() / 2));
			ASSERT_LT(edge(bit, ppm), recovery.sample_at);
			ASSERT_GT(edge(bit + 1, ppm), recovery.sample_at);
			ASSERT_TRUE(sync_recovery_sample(&recovery, recovery.sample_at));
		}
	}
}

TEST(a_long_run_without_a_change_is_in_doubt)
{
	struct sync_recovery recovery = { PERIOD, START + PERIOD / 2 };

	for (unsigned int bit = 0; bit < 4000; bit++)
		sync_recovery_sample(&recovery, recovery.sample_at);
	EXPECT_FALSE(sync_recovery_change(&recovery, edge(4000, 0)));
}

static const char *respell(const char *given)
{
	static char spelled[SYNC_PIN_TEXT_LIMIT];
	struct sync_gpio pins[SYNC_PINS] = {};
	char *words = strdup(given);

	*spelled = '\0';
	if (!sync_pins_parse(pins, words, &TELELINK_TEXT(spelled)))
		sync_pins_format(pins, &TELELINK_TEXT(spelled));
	free(words);
	return spelled;
}

TEST(equal_pins_have_one_spelling)
{
	EXPECT_STREQ("txd=a:1,rxd=!GPIO7,rxc=INT34C6:00:9",
		     respell(" RXC=INT34C6:00:9,, rxd=!GPIO7\r\n\ttxd=a:01\n"));
	EXPECT_STREQ("in pins, 'txd' is given twice", respell("txd=a txd=b"));
	EXPECT_TRUE(strstr(respell("txd=a rxd=b txc=c clock=d"), "not both"));
	EXPECT_TRUE(strstr(respell("txd=a:65535 rxd=b"), "is not CIRCUIT="));
}

TEST(what_is_accepted_of_random_words_reads_back)
{
	static const char *const parts[] = { " txd=a", " rxd=b", ",rxc=", "!", ":", "7", "=", "c" };
	unsigned int accepted = 0;

	srandom(3);
	for (int round = 0; round < 50000; round++) {
		char given[100] = "", *spelled;
		struct telelink_text text = TELELINK_TEXT(given);

		for (long count = random() % 10; count; count--)
			telelink_append(&text, "%s", parts[random() % ARRAY_SIZE(parts)]);
		spelled = strdup(respell(given));
		if (!strncmp(spelled, "txd=", 4)) {
			ASSERT_STREQ(spelled, respell(spelled));
			accepted++;
		}
		free(spelled);
	}
	EXPECT_GT(accepted, 100);
}

TEST_HARNESS_MAIN
