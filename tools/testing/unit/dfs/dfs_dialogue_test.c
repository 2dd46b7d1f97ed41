// SPDX-License-Identifier: GPL-2.0
/*
 * One DFS station against bytes that were worked out from the manual. At 1200 bit/s the
 * preamble has 240 bits, and a piece of fill is six SYN.
 */

#include "dfs_fixture.h"

TEST_F(dfs, sends_a_transfer)
{
	INDICATORS("ready");
	ASSERT_EQ(0, SEND("A\3B", .address = 5, .channel = 2));
	WAIT(199);
	SAID("499224*10");
	INDICATORS("calling source-2");
	WAIT(2);
	SAID("16*6 59*4");
	WAIT(70);
	SAID("16*6");
	INDICATORS("waiting source-2");
	HEAR("555555");
	SAID("");
	RESULT(DFS_PENDING);
	HEAR("000000");
	SAID("02 41 03*2 42 03 16 04");
	RESULT(0);
	INDICATORS("ready");
}

TEST_F(dfs, sends_an_empty_file_and_control_characters)
{
	SET("backchannel none");
	ASSERT_EQ(0, SEND(""));
	WAIT(1000);
	SAID(PREAMBLE "05*4 02 03 16 04");
	ASSERT_EQ(0, SEND("\3\26\4\2\3\3"));
	WAIT(1000);
	SAID(PREAMBLE "05*4 02 03*2 16 04 02 03*5 16 04");
}

/* Six SYN, four of 05, STX, 41, ETX, SYN, EOT: 105 bits and 135, with ones to fill up. */
TEST_F(dfs, packs_other_codes)
{
	SET("backchannel none code 7");
	ASSERT_EQ(0, SEND("A"));
	WAIT(1000);
	SAID("499224*10 16 8b c5 62 b1 14 0a 85 82 20 38 b0 10 fe");
	SET("code 9");
	ASSERT_EQ(0, SEND("\x41\x01"));
	WAIT(1000);
	SAID("499224*10 16 2c 58 b0 60 c1 42 81 02 05 0a 08*2 3a c0 02 81");
}

TEST_F(dfs, accepts_eight_bits_of_each_and_no_fewer)
{
	ASSERT_EQ(0, SEND("A"));
	WAIT(201);
	HEAR("0000 ff 15 00 00");
	RESULT(DFS_PENDING);
	HEAR("ff 55 80 ff");
	RESULT(DFS_PENDING);
	HEAR("ff 55 00");
	RESULT(0);
}

TEST_F(dfs, gives_up_without_an_acknowledgement)
{
	ASSERT_EQ(0, SEND("A"));
	WAIT(8199);
	RESULT(DFS_PENDING);
	WAIT(2);
	RESULT(-EHOSTUNREACH);
	/* Together with the call, 8 s of 150 bytes each, in whole pieces. */
	SAID(PREAMBLE "05*4 16*1194 03 00*2");
	COUNTED("unanswered-calls", 1);
}

TEST_F(dfs, fills_at_the_speed_of_the_line)
{
	struct telelink_message *message;

	SET("backchannel none");
	message = dfs_end_open(self->end);
	write_text(message, "A");
	WAIT(201);
	SAID(PREAMBLE "05*4 02 41");
	WAIT(60000);
	SAID("03 16*8993");
	INDICATORS("sending pause source-1");
	write_text(message, "B");
	WAIT(0);
	SAID("02 42");
	WAIT(110);
	telelink_outflow(message)->open = false;
	WAIT(0);
	SAID("03 16*5 04");
	RESULT(0);
}

TEST_F(dfs, obeys_a_remote_stop)
{
	write_text(dfs_end_open(self->end), "A");
	WAIT(201);
	HEAR(ACK);
	HEAR("555555");
	SAID(PREAMBLE "05*4 02 41 03 16 04");
	RESULT(-ECONNREFUSED);
}

TEST_F(dfs, breaks_off_so_that_the_far_end_raises_the_alarm)
{
	struct telelink_message *message;

	SET("backchannel none");
	message = dfs_end_open(self->end);
	write_text(message, "A");
	WAIT(201);
	telelink_outflow(message)->broken = true;
	WAIT(0);
	SAID(PREAMBLE "05*4 02 41 03 00*2");
	RESULT(-ETIMEDOUT);

	write_text(dfs_end_open(self->end), "A");
	WAIT(290);
	telelink_reset(&self->end->rig.link);
	WAIT(0);
	SAID(PREAMBLE "05*4 02 41 03 16*5 02 03 00*2");
	RESULT(-ETIMEDOUT);
}

TEST_F(dfs, a_reset_before_the_text_means_not_sent)
{
	SEND("A", .address = 1);
	WAIT(1000);
	INDICATORS("waiting source-1");
	telelink_reset(&self->end->rig.link);
	WAIT(0);
	RESULT(-ECANCELED);
}

TEST_F(dfs, refuses_what_the_code_cannot_carry)
{
	struct telelink_message *message;

	SET("code 7");
	EXPECT_EQ(-EILSEQ, SEND("A\x80"));
	SET("code 9 backchannel none");
	EXPECT_EQ(-EILSEQ, SEND("A\2"));
	EXPECT_EQ(-EILSEQ, SEND("A\1B"));

	message = dfs_end_open(self->end);
	write_text(message, "A\1B");
	WAIT(1000);
	telelink_outflow(message)->open = false;
	WAIT(0);
	RESULT(-ETIMEDOUT);
}

TEST_F(dfs, a_misfit_is_not_sent_only_before_the_text)
{
	struct telelink_message *message;

	SET("code 7 backchannel none");
	write_text(dfs_end_open(self->end), "A\x80");
	WAIT(1000);
	RESULT(-EILSEQ);

	message = dfs_end_open(self->end);
	write_text(message, "A");
	WAIT(1000);
	write_text(message, "\x80");
	WAIT(0);
	RESULT(-ETIMEDOUT);
}

TEST_F(dfs, refuses_what_it_does_not_have)
{
	struct telelink_msg wanted = { .wanted = 1 }, plain = {};

	EXPECT_EQ(-EINVAL, SEND("A", .address = 8));
	EXPECT_EQ(-EINVAL, SEND("A", .channel = 4));
	EXPECT_EQ(-EINVAL, SEND("A", .flags = TELELINK_MSG_NOREPLY));
	EXPECT_EQ(-EINVAL, SEND("A", .flags = TELELINK_MSG_ONCE));
	EXPECT_EQ(-EINVAL, SEND("A", .flags = TELELINK_MSG_CYCLIC));
	EXPECT_EQ(-EINVAL, rig_call(&self->end->rig, TELELINK_IOC_REQUEST, &wanted));
	EXPECT_EQ(-EOPNOTSUPP, rig_call(&self->end->rig, TELELINK_IOC_PROBE, &plain));
	EXPECT_EQ(-EOPNOTSUPP, rig_call(&self->end->rig, TELELINK_IOC_RESET, &plain));
	EXPECT_EQ(-EINVAL, rig_set(&self->end->rig, "stations 1,2"));
	SET("role monitor");
	EXPECT_EQ(-ENETDOWN, SEND("A"));
}

TEST_F(dfs, receives_a_transfer)
{
	HEAR(SYNS "2d");
	SAID("");
	HEAR("2d");
	SAID("55*3 00*3");
	INDICATORS("called sink-3");
	HEAR("2d2d 1616 02 41 0303 16 02 04 03 1616");
	INDICATORS("receiving pause sink-3");
	READ(DFS_PENDING);
	HEAR("02 42 03 16 04");
	READ(0);
	TEXT("A\3\26\2\4B");
	SAID("");
	INDICATORS("ready");
}

TEST_F(dfs, ignores_other_stations_and_the_calls_in_their_text)
{
	HEAR(SYNS "35353535 02" SYNS "25252525 02 41");
	INDICATORS("line-busy");
	HEAR("031604");
	SAID("");
	READ(DFS_PENDING);
	COUNTED("foreign-calls", 1);
	HEAR(SYNS "2525");
	SAID("55*3 00*3");
}

TEST_F(dfs, is_not_deafened_by_a_foreign_text_that_died)
{
	HEAR(SYNS "35353535 02 41");
	for (int second = 0; second < 8; second++) {
		INDICATORS(second < 5 ? "line-busy" : "line-busy warning");
		HEAR("ffffffff");
		WAIT(1000);
	}
	INDICATORS("ready");
}

TEST_F(dfs, takes_no_acknowledgement_on_a_shared_wire_for_a_call)
{
	SET("stations 5");
	HEAR(SYNS "35353535 1616" ACK "1616 02 41 031604");
	SAID("");
	READ(DFS_PENDING);
}

TEST_F(dfs, waits_150_ms_for_the_address)
{
	HEAR(SYNS);
	WAIT(150);
	HEAR("25252525");
	SAID("");
	COUNTED("address-timeouts", 1);
	HEAR(SYNS);
	WAIT(149);
	HEAR("25252525");
	SAID("55*3 00*3");
}

TEST_F(dfs, raises_the_alarm_after_the_good_part)
{
	HEAR(SYNS "25252525");
	HEAR("02 41 03 42 43 031604");
	SAID("55*3 00*3 55*3");
	READ(-EPROTO);
	TEXT("A");
	WAIT(7999);
	INDICATORS("alarm");
	WAIT(1);
	INDICATORS("ready");
}

TEST_F(dfs, raises_the_alarm_when_the_port_loses_a_byte)
{
	HEAR(SYNS "25252525 02 41");
	rig_receive(&self->end->rig, (const u8 *)"", 1, TELELINK_OVERRUNS);
	HEAR("42 031604");
	READ(-EPROTO);
	TEXT("A");
}

TEST_F(dfs, warns_after_5_s_and_returns_to_rest_after_8)
{
	HEAR(SYNS "25252525 02 41 03");
	WAIT(7000);
	HEAR("16");
	WAIT(4999);
	INDICATORS("receiving pause sink-1");
	WAIT(1);
	INDICATORS("receiving pause warning sink-1");
	WAIT(2999);
	READ(DFS_PENDING);
	WAIT(1);
	READ(-ENOLINK);
	TEXT("A");
	INDICATORS("ready");
	COUNTED("watchdog-resets", 1);
}

TEST_F(dfs, acknowledges_only_when_it_has_room)
{
	for (int i = 0; i < TELELINK_MAX_UNREAD; i++)
		HEAR(SYNS "25252525 02 41 031604");
	HEAR(SYNS "25252525");
	SAID("");
	READ(0);
	WAIT(0);
	SAID("55*3 00*3");
}

TEST_F(dfs, fetches)
{
	ASSERT_EQ(0, dfs_end_fetch(self->end, 6, 3));
	WAIT(1000);
	SAID(PREAMBLE "6f*4");
	INDICATORS("waiting sink-3");
	HEAR(SYNS "2d2d2d2d");
	SAID("55*3 00*3");
	RESULT(DFS_PENDING);
	HEAR("02 41 031604");
	RESULT(0);
	READ(0);
	TEXT("A");

	ASSERT_EQ(0, dfs_end_fetch(self->end, 6, 3));
	WAIT(8201);
	RESULT(-EHOSTUNREACH);
}

TEST_F(dfs, is_fetched_from_the_source_that_was_asked_for)
{
	SET("backchannel none");
	ASSERT_EQ(0, SEND("A", .address = 4, .channel = 1, .flags = TELELINK_MSG_OFFER));
	ASSERT_EQ(0, SEND("B", .address = 4, .channel = 2, .flags = TELELINK_MSG_OFFER));
	HEAR(SYNS "2f2f2f2f");
	HEAR(SYNS "3b3b3b3b");
	WAIT(20000);
	SAID("");
	HEAR(SYNS "2b2b2b2b");
	WAIT(20000);
	SAID(PREAMBLE "49*4 02 42 03 16 04");
	RESULT(0);
	RESULT(DFS_PENDING);
}

TEST_F(dfs, starts_quasi_actively_once_a_turn)
{
	SET("backchannel none multipoint on");
	HEAR(SYNS "27272727");
	WAIT(1000);
	ASSERT_EQ(0, SEND("A", .address = 7, .channel = 3));
	ASSERT_EQ(0, SEND("B", .address = 7, .channel = 3));
	WAIT(20000);
	SAID("");
	HEAR(SYNS "27272727");
	WAIT(20000);
	SAID(PREAMBLE "7d*4 02 41 03 16 04");
}

TEST_F(dfs, gives_up_when_calls_cross)
{
	ASSERT_EQ(0, SEND("A"));
	WAIT(201);
	HEAR(SYNS "25252525");
	SAID(PREAMBLE "05*4 03 00*2");
	RESULT(-EHOSTUNREACH);
	COUNTED("crossed-calls", 1);
}

TEST_F(dfs, only_counts_as_a_monitor)
{
	SET("role monitor");
	HEAR(SYNS "25252525 02 4142 031604");
	SAID("");
	READ(DFS_PENDING);
	COUNTED("foreign-calls", 1);
	COUNTED("rx-payload", 2);
}

TEST_HARNESS_MAIN
