// SPDX-License-Identifier: GPL-2.0
/* A slave that stalls under broadcast, while another slave acknowledges EXEC bytes for it. */
#include "unit/support/gbs_bus.h"

#define GARBLED TELELINK_STATUS_GARBLED

/* Runs the bus until slave 5 has finished so many cycles, and stalls it before the next. */
static void stall_five_after(unsigned int cycles)
{
	while (cable.cycles < cycles || gbs_of(&units[FIVE].link)->wait.pulled & GBS_SACK ||
	       lines() & GBS_MRDY) {
		if (step(FIVE) || step(SIX) || step(MASTER))
			continue;
		for (int i = 0; i < UNITS; i++)
			units[i].link.now += RIG_MS(1);
	}
	cable.is_stalled[FIVE] = true;
}

static void wake_five(void)
{
	cable.is_stalled[FIVE] = false;
	pass(5000);
}

TEST_F(broadcast, a_message_never_passes_for_another_station_s)
{
	SET(MASTER, "stations 5-9 end-char 0x2e");
	for (unsigned int ms = 0; ms < 150; ms++) {
		SUBMIT(FIVE, SEND, "ab.", .address = 5);
		cable.is_stalled[FIVE] = false;
		/* Slave 5 is known after the first turn, and so the first to be selected. */
		stall_five_after(cable.cycles + 1);
		pass(ms);
		wake_five();
		READ(MASTER, END(CHAR), "ab.");
		ASSERT_EQ(5, taken.address);
		RESULT(FIVE, 0, CONFIRMED, "");
		NO_MESSAGE(MASTER);
	}
}

TEST_F(broadcast, data_for_an_absent_station_is_not_taken)
{
	SUBMIT(MASTER, SEND, "A", .address = 5, .channel = TELELINK_GBS_EXEC);
	SUBMIT(MASTER, SEND, "on", .address = 7);
	stall_five_after(2);
	pass(HOLD_MS + 1);
	wake_five();
	RESULT(MASTER, 0, END(CHAR), "");
	RESULT(MASTER, ETIMEDOUT, END(TIMEOUT), "");
	READ(FIVE, END(CHAR), "A");
	NO_MESSAGE(FIVE);
	EXPECT_EQ(1, rig_counter(&units[FIVE], "stalls"));
}

TEST_F(broadcast, a_command_with_a_gap_is_marked_and_its_data_not_confirmed)
{
	SUBMIT(MASTER, SEND, "ABCon", .address = 5, COMMAND(3));
	stall_five_after(1);
	pass(HOLD_MS + 1);
	wake_five();
	RESULT(MASTER, ETIMEDOUT, END(TIMEOUT), "");
	READ(FIVE, END(CHAR) | GARBLED, "AC");
	NO_MESSAGE(FIVE);
}

TEST_F(broadcast, a_message_to_all_with_a_gap_is_marked)
{
	SET(FIVE, "exec-length 2");
	SUBMIT(MASTER, SEND, "ABC", .address = TELELINK_GBS_ALL, .channel = TELELINK_GBS_EXEC);
	stall_five_after(1);
	pass(HOLD_MS + 1);
	wake_five();
	READ(FIVE, END(COUNT) | GARBLED, "AC");
}

TEST_F(broadcast, the_rest_of_another_station_s_data_is_not_taken)
{
	SET(SIX, "length 3");
	SUBMIT(MASTER, SEND, "a", .address = 5);
	SUBMIT(MASTER, SEND, "xyz", .address = 6);
	stall_five_after(2);
	pass(HOLD_MS - 1);
	for (int i = 0; i < UNITS; i++)
		units[i].link.now += RIG_MS(1);
	while (cable.cycles < 5)
		if (!step(SIX))
			step(MASTER);
	step(FIVE);
	wake_five();
	READ(FIVE, END(NEXT), "a");
	READ(SIX, END(COUNT), "xyz");
	NO_MESSAGE(FIVE);
}

TEST_F(broadcast, a_stall_within_data_only_delays_it)
{
	SET(FIVE, "length 3");
	SUBMIT(MASTER, SEND, "abc", .address = 5);
	stall_five_after(2);
	pass(500);
	wake_five();
	RESULT(MASTER, 0, CONFIRMED | END(COUNT), "");
	READ(FIVE, END(COUNT), "abc");

	SUBMIT(FIVE, SEND, "def", .address = 5);
	SUBMIT(MASTER, REQUEST, "", .address = 5, .wanted = 3);
	stall_five_after(cable.cycles + 2);
	pass(500);
	wake_five();
	RESULT(MASTER, 0, ANSWERED | END(COUNT), "def");
	EXPECT_EQ(0, rig_counter(&units[FIVE], "stalls"));
}

TEST_F(broadcast, a_single_slave_without_exec_hold_may_stall)
{
	SET(SIX, "online off");
	SET(FIVE, "exec-hold 0 length 2");
	SUBMIT(MASTER, SEND, "ab", .address = 5);
	stall_five_after(1);
	pass(500);
	wake_five();
	RESULT(MASTER, 0, CONFIRMED | END(COUNT), "");
	READ(FIVE, END(COUNT), "ab");
}

TEST_HARNESS_MAIN
