// SPDX-License-Identifier: GPL-2.0
/* The simulated signal controller, in virtual time. */
#include "lsa/controller.h"

#include "kselftest_harness.h"

/* 29 July 1991, 08:05 */
static const struct tm morning = { .tm_mday = 29, .tm_mon = 6, .tm_year = 91, .tm_hour = 8,
				   .tm_min = 5 };

static struct controller lsa;

static void start(bool traffic)
{
	memset(&lsa, 0, sizeof(lsa));
	controller_start(&lsa, &morning, traffic, 1);
}

static void command(struct tl_krefeld_command wanted)
{
	controller_receive(&lsa, &(struct tl_krefeld){ .id = 1, .command = wanted });
}

static void set_intergreen(uint8_t from, uint8_t to, uint8_t seconds)
{
	struct tl_krefeld telegram = { .id = 3, .count = 1,
				       .intergreens = { from, { { to, seconds } } } };

	controller_receive(&lsa, &telegram);
}

static void set_greens(uint8_t program, uint8_t main_road, uint8_t side_road)
{
	struct tl_krefeld telegram = { .id = 4, .count = 2,
				       .parameters = { program, 1, { main_road, side_road } } };

	controller_receive(&lsa, &telegram);
}

static void set_gap(uint8_t detector, uint8_t tenths)
{
	struct tl_krefeld telegram = { .id = 5, .count = 1, .gaps = { detector, { tenths } } };

	controller_receive(&lsa, &telegram);
}

static struct tl_krefeld_feedback second(void)
{
	struct tl_krefeld telegram;

	controller_second(&lsa, &morning);
	controller_take_feedback(&lsa, &telegram);
	return telegram.feedback;
}

/* One letter a second; u is red with yellow. */
static const char *colours(unsigned int group, unsigned int seconds)
{
	static char text[256];

	memset(text, 0, sizeof(text));
	for (unsigned int i = 0; i < seconds; i++)
		text[i] = ".ryug     f"[second().signals[group - 1]];
	return text;
}

/* The IDs of all that is due beside feedback, each log entry with its code. */
static const char *replies(void)
{
	static char text[1024];
	struct tl_krefeld telegram;
	char *end = text;

	*end = '\0';
	while (controller_take_data(&lsa, &telegram))
		end += sprintf(end, telegram.id == 11 ? "%d:%d " : "%d ", telegram.id,
			       telegram.log.code);
	return text;
}

/*
 * Program 1: the main road waits 6 s for footway 4 and has 10 s. Then the side road waits
 * 6 s for footway 3, and has 6 s.
 */
TEST(the_local_program)
{
	start(false);
	EXPECT_STREQ("rrrrruggggggggggyyyrrrrrrrrrrrrrrug", colours(1, 35));
	start(false);
	EXPECT_STREQ("rrrrrrrrrrrrrrrrrrrrruggggggyyyrrrr", colours(2, 35));
	start(false);
	EXPECT_STREQ("rrrrggggggggggggrrrrrrrrrrrrrrrrggg", colours(3, 35));
}

TEST(written_times_take_effect)
{
	start(false);
	set_greens(7, 6, 0);
	set_intergreen(1, 2, 9);
	command((struct tl_krefeld_command){ .program = 7, .on = 1 });
	/* 6 + 6 + 9 s pass before the side road's least green. */
	EXPECT_STREQ("rrrrrrrrrrrrrrrrrrrrugggggy", colours(2, 27));
}

TEST(off_clears_the_crossing_first)
{
	start(false);
	colours(1, 7);
	command((struct tl_krefeld_command){ .program = 1 });
	EXPECT_STREQ("ggggyyyr..", colours(1, 10));
	EXPECT_STREQ("ff", colours(2, 2));
	controller_fall_back(&lsa);
	EXPECT_STREQ("rrrrrug", colours(1, 7));
	EXPECT_STREQ("11:3 11:1 11:2 11:1 ", replies());
}

TEST(a_pulse_of_the_green_wave_ends_the_side_road)
{
	start(false);
	command((struct tl_krefeld_command){ .program = 3, .on = 1, .green_wave = 1 });
	EXPECT_STREQ("rrrrrrrrrrrrrrrrrrrugg", colours(2, 22));
	command((struct tl_krefeld_command){ .program = 3, .sync = 1, .on = 1, .green_wave = 1 });
	EXPECT_STREQ("gggy", colours(2, 4));
}

static unsigned int longest_main_green(uint8_t gap)
{
	unsigned int longest = 0, run = 0;

	start(true);
	set_gap(1, gap);
	set_gap(2, gap);
	for (int i = 0; i < 600; i++) {
		run = second().main_green ? run + 1 : 0;
		longest = run > longest ? run : longest;
	}
	return longest;
}

TEST(traffic_within_the_gap_extends_green)
{
	EXPECT_EQ(10, longest_main_green(0));
	EXPECT_EQ(14, longest_main_green(30));
}

static void do_anything(unsigned int *seed)
{
	uint8_t dice[4];

	for (int i = 0; i < 4; i++)
		dice[i] = rand_r(seed);
	if (dice[0] < 16)
		command((struct tl_krefeld_command){ dice[1] % 33, dice[2], dice[3] > 40, 1 });
	else if (dice[0] < 24)
		set_intergreen(dice[1] % 5 + 1, dice[2] % 5 + 1, dice[3] % 9);
	else if (dice[0] < 32)
		set_greens(dice[1] % 33, dice[2] % 9, dice[3] % 9);
}

TEST(nothing_shortens_an_intergreen_time)
{
	static const int least[4][4] = { { 0, 5, 0, 4 }, { 5, 0, 4, 0 }, { 0, 6 }, { 6 } };
	int last_green[4] = { -100, -100, -100, -100 }, side_greens = 0;
	unsigned int seed = 1;

	start(true);
	for (int now = 0; now < 86400; now++) {
		struct tl_krefeld telegram = { .id = 10, .feedback = second() };
		const uint8_t *signals = telegram.feedback.signals;
		uint8_t payload[TL_KREFELD_MAX_PAYLOAD];

		ASSERT_EQ(53, tl_krefeld_encode(&telegram, payload, NULL));
		for (int group = 0; group < 4; group++)
			if (signals[group] == TL_KREFELD_GREEN)
				last_green[group] = now;
		for (int from = 0; from < 4; from++)
			for (int to = 0; to < 4; to++)
				if (least[from][to] && last_green[to] == now)
					ASSERT_GT(now - last_green[from], least[from][to]);
		side_greens += last_green[1] == now;
		do_anything(&seed);
	}
	EXPECT_GT(side_greens, 8640);
}

TEST(replies_come_on_change_and_by_priority)
{
	struct tl_krefeld telegram;

	start(false);
	command((struct tl_krefeld_command){ .program = 1 });
	second();
	EXPECT_STREQ("11:3 ", replies());
	controller_second(&lsa, &morning);
	EXPECT_FALSE(controller_take_feedback(&lsa, &telegram));

	set_gap(2, 25);
	set_greens(2, 9, 9);
	set_intergreen(2, 1, 9);
	EXPECT_STREQ("11:16 11:15 13 14 15 ", replies());
	set_gap(2, 25);
	EXPECT_STREQ("", replies());

	controller_receive(&lsa, &(struct tl_krefeld){ .id = 100 });
	EXPECT_TRUE(controller_take_feedback(&lsa, &telegram));
	EXPECT_STREQ("12 12 12 12 13 13 13 13 14 14 14 14 15 15 15 15 ", replies());
	EXPECT_FALSE(controller_receive(&lsa, &telegram));
}

TEST(the_log_keeps_its_order_and_the_latest_entries)
{
	const struct tl_krefeld_log first = { 1, 29, 7, 91, 8, 5, 1, 0, 3, {} };
	struct tl_krefeld telegram;

	start(false);
	ASSERT_TRUE(controller_take_data(&lsa, &telegram));
	second();
	controller_put_back(&lsa, &telegram);
	ASSERT_TRUE(controller_take_data(&lsa, &telegram));
	EXPECT_EQ(0, memcmp(&first, &telegram.log, sizeof(first)));

	for (uint8_t i = 0; i < 98; i++) {
		command((struct tl_krefeld_command){ .program = 2 + i % 2, .on = 1 });
		second();
	}
	controller_put_back(&lsa, &telegram);
	for (int entry = 37; entry <= 100; entry++) {
		ASSERT_TRUE(controller_take_data(&lsa, &telegram));
		EXPECT_EQ(entry, telegram.log.entry);
	}
	EXPECT_STREQ("", replies());
}

TEST_HARNESS_MAIN
