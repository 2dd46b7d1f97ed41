// SPDX-License-Identifier: GPL-2.0
/* How soon a master with 256 listed stations finds the one that asks, in virtual time. */
#include "unit/support/gbs_bus.h"

#define KNOWN_MS	500
#define NEW_MS		15000
#define PRESENT		8
#define NEWCOMER	(PRESENT + 1)

/* By unit. The master is unit 0. */
static const u8 addresses[UNITS] = { 0, 5, 6, 255, 0, 77, 128, 129, 200, 254 };

static void crowd(void)
{
	char settings[64];

	for (int unit = 1; unit < UNITS; unit++) {
		snprintf(settings, sizeof(settings), "role slave stations %u", addresses[unit]);
		if (rig_set(&units[unit], settings))
			abort();
	}
	if (rig_set(&units[MASTER], "stations 0-255 end-char 0x2e"))
		abort();
}

static void offer(int unit)
{
	if (TRY(unit, SEND, "ab.", .address = addresses[unit]))
		abort();
}

/* The milliseconds until the master's reader has a unit's message, whole and from its address. */
static unsigned int await_message(int unit)
{
	unsigned int ms = 0;

	for (; list_empty(&units[MASTER].inbox) && ms < 400000; ms++)
		pass(1);
	if (take(MASTER, TELELINK_IOC_RECV) || taken.address != addresses[unit] ||
	    strcmp(payload, "ab.") != 0 || take(unit, TELELINK_IOC_RESULT) || taken.result)
		return ~0U;
	return ms;
}

static unsigned int serve(int unit)
{
	offer(unit);
	return await_message(unit);
}

static void check_limits(struct __test_metadata *_metadata)
{
	crowd();
	for (int unit = 1; unit <= PRESENT; unit++)
		EXPECT_GE(NEW_MS, serve(unit));
	for (int first = 1; first <= PRESENT; first++) {
		for (int second = 1; second <= PRESENT; second++) {
			EXPECT_GE(KNOWN_MS, serve(first));
			EXPECT_GE(KNOWN_MS, serve(second));
		}
	}
	EXPECT_EQ(0, rig_counter(&units[MASTER], "timeouts"));
	EXPECT_EQ(0, INDICATORS(MASTER) & TELELINK_GBS_UNCLAIMED_REQUEST);
}

TEST_F(broadcast, known_stations_take_half_a_second_and_new_ones_15)
{
	check_limits(_metadata);
}

TEST_F(addressed, known_stations_take_half_a_second_and_new_ones_15)
{
	check_limits(_metadata);
}

/* The sweep has just left address 200, so 199 is the last that it comes to. */
TEST_F(broadcast, both_limits_hold_while_known_and_new_stations_ask_at_once)
{
	u64 began;

	crowd();
	SET(NEWCOMER, "stations 199");
	for (int unit = 1; unit <= PRESENT; unit++)
		ASSERT_GE(NEW_MS, serve(unit));
	began = units[MASTER].link.now;
	SUBMIT(NEWCOMER, SEND, "new.", .address = 199);
	for (int turn = 0; units[MASTER].link.now < began + RIG_MS(10000); turn++) {
		pass(turn * 37 % 400);
		ASSERT_GE(KNOWN_MS, serve(1 + turn % PRESENT));
	}
	pass((began + RIG_MS(NEW_MS) - units[MASTER].link.now) / RIG_MS(1));
	READ(MASTER, END(CHAR), "new.");
	EXPECT_EQ(199, taken.address);
}

TEST_F(broadcast, a_station_that_has_confirmed_data_is_known)
{
	crowd();
	SUBMIT(MASTER, SEND, "a", .address = addresses[NEWCOMER]);
	pass(HOLD_MS);
	EXPECT_GE(HOLD_MS, serve(NEWCOMER));
}

TEST_F(broadcast, a_talkative_station_keeps_no_new_one_out)
{
	u64 end = units[MASTER].link.now + RIG_MS(NEW_MS);

	crowd();
	offer(NEWCOMER);
	offer(FIVE);
	do {
		pass(1);
		if (!take(FIVE, TELELINK_IOC_RESULT))
			offer(FIVE);
		taken.address = 0;
		take(MASTER, TELELINK_IOC_RECV);
	} while (taken.address != addresses[NEWCOMER] && units[MASTER].link.now < end);
	EXPECT_EQ(addresses[NEWCOMER], taken.address);
	EXPECT_LT(50, rig_counter(&units[FIVE], "confirmed"));
}

TEST_F(broadcast, a_slow_terminal_is_found_and_then_given_its_time)
{
	SET(MASTER, "stations 0-31 end-char 0x2e");
	cable.slow_ms[FIVE] = 30;
	cable.slow_ms[SIX] = 590;
	EXPECT_GE(3000, serve(FIVE));
	EXPECT_EQ(HOLD_MS + 30, serve(FIVE));
	EXPECT_GE(30000, serve(SIX));
	EXPECT_GE(2 * HOLD_MS + 40 + 590, serve(SIX));

	cable.slow_ms[SIX] = 0;
	EXPECT_GE(KNOWN_MS, serve(SIX));
	EXPECT_GE(KNOWN_MS, serve(FIVE));
	EXPECT_GE(2 * HOLD_MS + 5 + 30, serve(FIVE));
}

/* The terminal is played by hand: it releases SRQ when it is selected, and has data later. */
TEST_F(broadcast, a_station_at_which_srq_goes_gets_the_whole_time)
{
	SET(MASTER, "stations 4-7 end-char 0x2e");
	cable.stuck = GBS_SRQ;
	pass(HOLD_MS + 5 + 10);
	cable.stuck = 0;
	pass(500);
	EXPECT_GE(1, serve(FIVE));
	pass(1000);
	NO_MESSAGE(MASTER);
}

TEST_F(broadcast, a_stuck_srq_is_named_and_delays_a_known_station_by_one_wait)
{
	SET(MASTER, "stations 0-15 end-char 0x2e");
	ASSERT_GE(NEW_MS, serve(FIVE));
	cable.stuck = GBS_SRQ;
	pass(10000);
	EXPECT_EQ(0, INDICATORS(MASTER) & TELELINK_GBS_UNCLAIMED_REQUEST);
	pass(3000);
	EXPECT_NE(0, INDICATORS(MASTER) & TELELINK_GBS_UNCLAIMED_REQUEST);
	for (int turn = 0; turn < 20; turn++) {
		pass(turn * 731);
		EXPECT_GE(2 * HOLD_MS + 600 + 5, serve(FIVE));
	}
}

TEST_F(broadcast, a_message_waits_for_one_silent_station_at_most)
{
	crowd();
	offer(NEWCOMER);
	pass(101);
	SUBMIT(MASTER, SEND, "a", .address = 6);
	pass(2 * HOLD_MS + 5);
	RESULT(MASTER, 0, CONFIRMED | END(COUNT), "");
}

/* Slave 5 reads the lines in time, but pulls its own only when the master has gone on. */
TEST_F(broadcast, a_byte_that_comes_too_late_is_not_lost)
{
	struct gbs *master = gbs_of(&units[MASTER].link);
	u16 seen;

	SET(MASTER, "stations 5 length 1");
	SUBMIT(FIVE, SEND, "\5", .address = 5);
	cable.slow_ms[FIVE] = 1000;
	pass(HOLD_MS + 1);
	seen = lines();
	ASSERT_EQ(GBS_SRQ | GBS_MRDY | GBS_BEGIN, seen);
	units[MASTER].link.now += RIG_MS(5);
	while (master->transfer.phase != GBS_BETWEEN)
		step(MASTER);
	gbs_step(&units[FIVE].link, seen, true);
	ASSERT_NE(0, lines() & GBS_SACK);

	cable.slow_ms[FIVE] = 0;
	pass(1000);
	READ(MASTER, END(COUNT), "\5");
	RESULT(FIVE, 0, CONFIRMED, "");
	NO_MESSAGE(MASTER);
}

TEST_HARNESS_MAIN
