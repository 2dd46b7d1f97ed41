// SPDX-License-Identifier: GPL-2.0
/* Transfers with an end of their own, and EXEC messages that end by count, in virtual time. */
#include "unit/support/gbs_bus.h"

#define UP_TO(byte)	.channel = TELELINK_GBS_END_CHAR(byte)
#define TO_ALL		.address = TELELINK_GBS_ALL, .channel = TELELINK_GBS_EXEC

static void check_reads(struct __test_metadata *_metadata)
{
	SET(MASTER, "end-char 0x2e");
	SUBMIT(FIVE, SEND, "a.b;c.d\377e.f", .address = 5);
	SUBMIT(MASTER, REQUEST, "", .address = 5, UP_TO(';'));
	SUBMIT(MASTER, REQUEST, "", .address = 5);
	SUBMIT(MASTER, REQUEST, "", .address = 5, UP_TO(0xff));
	SUBMIT(MASTER, REQUEST, "", .address = 5, .channel = TELELINK_GBS_NO_END_CHAR, .wanted = 3);
	pass(4 * HOLD_MS);
	for (int i = 0; i < 4; i++) {
		static const char *const texts[] = { "a.b;", "c.", "d\xff", "e.f" };

		ASSERT_EQ(0, take(MASTER, TELELINK_IOC_RESULT));
		EXPECT_STREQ(texts[i], payload);
		EXPECT_EQ(ANSWERED | (i < 3 ? END(CHAR) : END(COUNT)),
			  taken.status & ~TELELINK_STATUS_SERVICE);
		EXPECT_EQ(TELELINK_GBS_DATA, taken.channel);
	}
	RESULT(FIVE, 0, CONFIRMED, "");
}

TEST_F(broadcast, each_read_has_its_own_end_character)
{
	check_reads(_metadata);
}

TEST_F(addressed, each_read_has_its_own_end_character)
{
	check_reads(_metadata);
}

TEST_F(broadcast, the_end_character_is_not_looked_for_in_the_command)
{
	SUBMIT(FIVE, SEND, "a;b", .address = 5);
	SUBMIT(MASTER, REQUEST, ";A", .address = 5,
	       .channel = TELELINK_GBS_COMMAND(2) | TELELINK_GBS_END_CHAR(';'));
	pass(3 * HOLD_MS);
	READ(FIVE, END(CHAR), ";A");
	RESULT(MASTER, 0, ANSWERED | END(CHAR), "a;");
}

TEST_F(broadcast, a_write_must_not_go_on_behind_its_end_character)
{
	SET(MASTER, "end-char 0x2e");
	EXPECT_EQ(-ERANGE, TRY(MASTER, SEND, "a;b", .address = 5, UP_TO(';')));
	SUBMIT(MASTER, SEND, "a.b;", .address = 5, UP_TO(';'));
	SUBMIT(MASTER, SEND, "a.b.", .address = 5);
	pass(2 * HOLD_MS);
	RESULT(MASTER, 0, CONFIRMED | END(CHAR), "");
	RESULT(MASTER, 0, CONFIRMED | END(COUNT), "");
}

static void check_slave_s_requests(struct __test_metadata *_metadata)
{
	SET(FIVE, "end-char 0x2e");
	SUBMIT(FIVE, REQUEST, "", .address = 5, UP_TO(';'));
	SUBMIT(FIVE, REQUEST, "", .address = 5, .channel = TELELINK_GBS_NO_END_CHAR, .wanted = 2);
	pass(1000);
	EXPECT_EQ(0, lines());
	SUBMIT(MASTER, SEND, "A", .address = 5, .channel = TELELINK_GBS_EXEC);
	SUBMIT(MASTER, SEND, "a.b;", .address = 5);
	SUBMIT(MASTER, SEND, "..", .address = 5);
	SUBMIT(MASTER, SEND, "c;d.", .address = 5);
	pass(5 * HOLD_MS);
	RESULT(FIVE, 0, ANSWERED | END(CHAR), "a.b;");
	RESULT(FIVE, 0, ANSWERED | END(COUNT), "..");
	ASSERT_EQ(0, take(FIVE, TELELINK_IOC_RECV));
	EXPECT_EQ(TELELINK_GBS_EXEC, taken.channel);
	READ(FIVE, END(CHAR), "c;d.");
	EXPECT_EQ(4, rig_counter(&units[MASTER], "confirmed") +
		  rig_counter(&units[MASTER], "sent"));
}

TEST_F(broadcast, a_slave_s_request_says_how_the_next_data_ends)
{
	check_slave_s_requests(_metadata);
}

TEST_F(addressed, a_slave_s_request_says_how_the_next_data_ends)
{
	check_slave_s_requests(_metadata);
}

TEST_F(broadcast, data_outlives_the_request_that_it_began_for)
{
	SUBMIT(FIVE, REQUEST, "", .address = 5, .cookie = 1, UP_TO(';'));
	SUBMIT(FIVE, REQUEST, "", .address = 5, UP_TO('.'));
	SUBMIT(MASTER, SEND, "a.b", .address = 5);
	pass(HOLD_MS);
	ASSERT_TRUE(rig_withdraw(&units[FIVE], 1, -ECANCELED));
	RESULT(FIVE, ECANCELED, 0, "");
	pass(600);
	READ(FIVE, END(TIMEOUT), "a.b");
	NO_RESULT(FIVE);
	SET(FIVE, "stations 7");
	RESULT(FIVE, ECANCELED, 0, "");
}

TEST_F(broadcast, exec_by_count_reaches_every_slave_that_has_the_count)
{
	static const int listeners[] = { FIVE, SIX };
	struct rig_record *record;

	SET(FIVE, "exec-length 3");
	SET(SIX, "exec-length 3");
	SET(MONITOR, "exec-length 3");
	SET(MONITOR + 1, "role slave stations 7");
	SUBMIT(MASTER, SEND, "ACE", TO_ALL);
	pass(3 * HOLD_MS);
	EXPECT_STREQ("f41 a43 a45 ", cable.log);
	RESULT(MASTER, 0, END(COUNT), "");
	for (int i = 0; i < 2; i++) {
		READ(listeners[i], END(COUNT), "ACE");
		EXPECT_EQ(TELELINK_GBS_EXEC, taken.channel);
		EXPECT_EQ(5 + i, taken.address);
		EXPECT_EQ(0x84, STATUS_BYTE(listeners[i]));
	}

	record = rig_take(&units[MONITOR].traced);
	ASSERT_NE(NULL, record);
	ASSERT_EQ(8, record->count);
	EXPECT_EQ(0, memcmp("\x04\x00\x01\x00\003ACE", record->bytes, 8));
	free(record);

	SUBMIT(MASTER, SEND, "B", .address = 7, .channel = TELELINK_GBS_EXEC);
	pass(1000);
	READ(MONITOR + 1, END(CHAR), "B");
	NO_MESSAGE(MONITOR + 1);
	NO_MESSAGE(FIVE);
}

TEST_F(broadcast, exec_by_count_tells_the_truth_when_slaves_go)
{
	SET(SIX, "online off");
	cable.vanish_cycle = 2;
	SUBMIT(MASTER, SEND, "ACE", TO_ALL);
	SUBMIT(MASTER, SEND, "ACE", TO_ALL);
	pass(HOLD_MS + 1200);
	RESULT(MASTER, ETIMEDOUT, END(TIMEOUT), "");
	RESULT(MASTER, EHOSTUNREACH, END(TIMEOUT), "");
}

TEST_F(broadcast, ends_that_make_no_sense_are_refused)
{
	SET(MASTER, "stations 6");
	EXPECT_EQ(-EILSEQ, TRY(MASTER, SEND, "A\6", TO_ALL));
	EXPECT_EQ(-EINVAL, TRY(MASTER, SEND, "A", TO_ALL));
	EXPECT_EQ(-EINVAL, TRY(MASTER, REQUEST, "AB", TO_ALL));
	EXPECT_EQ(-EINVAL, TRY(FIVE, SEND, "AB", TO_ALL));
	EXPECT_EQ(-EINVAL, TRY(MASTER, SEND, "ab", .address = TELELINK_GBS_ALL));
	EXPECT_EQ(-EINVAL, TRY(MASTER, PROBE, "", .address = TELELINK_GBS_ALL));
	EXPECT_EQ(-EINVAL, TRY(MASTER, PROBE, "", .address = 5, UP_TO(1)));
	EXPECT_EQ(-EINVAL, TRY(FIVE, SEND, "a", .address = 5, UP_TO(1)));
	EXPECT_EQ(-EINVAL, TRY(MASTER, REQUEST, "", .address = 5, .channel = 1 << 24));
	EXPECT_EQ(-EINVAL, TRY(MASTER, SEND, "A", .address = 5,
			       .channel = TELELINK_GBS_EXEC | TELELINK_GBS_END_CHAR(1)));
	EXPECT_EQ(-EINVAL, TRY(MASTER, REQUEST, "", .address = 5,
			       .channel = TELELINK_GBS_NO_END_CHAR | TELELINK_GBS_END_CHAR(1)));
	EXPECT_EQ(-EADDRNOTAVAIL, TRY(FIVE, REQUEST, "", .address = 6));
	SET(MASTER, "handshake addressed");
	EXPECT_EQ(-EOPNOTSUPP, TRY(MASTER, SEND, "AB", TO_ALL));
}

TEST_HARNESS_MAIN
