// SPDX-License-Identifier: GPL-2.0
/* The GBS procedure in virtual time: a master, slaves 5 and 6 and a monitor on one bus. */
#include "unit/support/gbs_bus.h"

/* In the log, 0x100 is PARITY, 0x200 EXEC, 0x400 BEGIN and 0x800 MTS. */
TEST_F(broadcast, data_ends_600ms_after_its_last_byte)
{
	SUBMIT(MASTER, SEND, "AC", .address = 5);
	pass(HOLD_MS - 1);
	EXPECT_STREQ("f05 ", cable.log);
	EXPECT_EQ(0, STATUS_BYTE(MASTER));
	pass(1);
	EXPECT_STREQ("f05 d41 843 ", cable.log);
	RESULT(MASTER, 0, CONFIRMED | END(COUNT), "");
	EXPECT_EQ(0x82, STATUS_BYTE(MASTER));
	pass(599);
	NO_MESSAGE(FIVE);
	pass(1);
	READ(FIVE, END(TIMEOUT), "AC");
	NO_MESSAGE(SIX);
	EXPECT_EQ(0xa0, STATUS_BYTE(FIVE));
	EXPECT_EQ(0x90, STATUS_BYTE(SIX));
}

TEST_F(broadcast, data_ends_by_count_character_and_the_next_exec)
{
	SET(FIVE, "length 3 end-char 0x2e");
	SUBMIT(MASTER, SEND, "abc", .address = 5);
	SUBMIT(MASTER, SEND, "d.", .address = 5);
	SUBMIT(MASTER, SEND, "e", .address = 5);
	SUBMIT(MASTER, SEND, "f", .address = 6);
	pass(4 * HOLD_MS);
	READ(FIVE, END(COUNT), "abc");
	READ(FIVE, END(CHAR), "d.");
	READ(FIVE, END(NEXT), "e");
}

TEST_F(broadcast, a_slave_leaves_at_its_count)
{
	SET(FIVE, "length 1");
	SUBMIT(MASTER, SEND, "ab", .address = 5);
	pass(HOLD_MS + 600);
	READ(FIVE, END(COUNT), "a");
	RESULT(MASTER, ETIMEDOUT, END(TIMEOUT), "");
}

TEST_F(broadcast, exec_ends_with_the_address)
{
	SUBMIT(MASTER, SEND, "AC", .address = 6, .channel = TELELINK_GBS_EXEC);
	pass(3 * HOLD_MS);
	EXPECT_STREQ("f41 a43 b06 ", cable.log);
	RESULT(MASTER, 0, END(CHAR), "");
	READ(SIX, END(CHAR), "AC");
	EXPECT_EQ(TELELINK_GBS_EXEC, taken.channel);
	EXPECT_EQ(0x04, STATUS_BYTE(SIX));
	NO_MESSAGE(FIVE);
}

TEST_F(broadcast, a_read_ends_by_count_character_and_silence)
{
	SET(MASTER, "end-char 0x2e");
	SUBMIT(FIVE, SEND, "abc.de", .address = 5);
	SUBMIT(MASTER, REQUEST, "", .address = 5, .wanted = 2);
	SUBMIT(MASTER, REQUEST, "", .address = 5);
	SUBMIT(MASTER, REQUEST, "", .address = 5);
	pass(3 * HOLD_MS + 600);
	RESULT(MASTER, 0, ANSWERED | END(COUNT), "ab");
	RESULT(MASTER, 0, ANSWERED | END(CHAR), "c.");
	RESULT(MASTER, 0, ANSWERED | END(TIMEOUT), "de");
	RESULT(FIVE, 0, CONFIRMED, "");
}

TEST_F(broadcast, the_reader_learns_of_bad_parity)
{
	cable.flip_cycle = 2;
	SET(FIVE, "length 2");
	SUBMIT(MASTER, SEND, "bb", .address = 5);
	pass(HOLD_MS);
	READ(FIVE, END(COUNT) | TELELINK_STATUS_PARITY, "cb");
	EXPECT_EQ(0xc2, STATUS_BYTE(FIVE));
}

TEST_F(broadcast, a_full_slave_withholds_sack)
{
	SET(FIVE, "length 1");
	for (int i = 0; i <= TELELINK_MAX_UNREAD; i++)
		SUBMIT(MASTER, SEND, "a", .address = 5);
	pass(33 * HOLD_MS + 599);
	EXPECT_EQ(32, rig_counter(&units[MASTER], "confirmed"));
	READ(FIVE, END(COUNT), "a");
	pass(0);
	EXPECT_EQ(33, rig_counter(&units[MASTER], "confirmed"));
	EXPECT_EQ(0, rig_counter(&units[FIVE], "lost"));
}

TEST_F(broadcast, acknowledged_bytes_outlive_a_change_of_role)
{
	SUBMIT(MASTER, SEND, "ab", .address = 5);
	pass(HOLD_MS);
	SET(FIVE, "role monitor");
	READ(FIVE, TELELINK_STATUS_CUT, "ab");
}

TEST_F(broadcast, slaves_off_line_are_silent_and_keep_their_queue)
{
	SUBMIT(FIVE, SEND, "a", .address = 5);
	SET(FIVE, "online off");
	SET(SIX, "online off");
	SUBMIT(MASTER, SEND, "b", .address = 5);
	pass(599);
	NO_RESULT(MASTER);
	pass(1);
	RESULT(MASTER, EHOSTUNREACH, END(TIMEOUT), "");
	EXPECT_EQ(0, lines());
	SET(FIVE, "online on");
	pass(0);
	EXPECT_EQ(GBS_SRQ, lines());
}

TEST_F(broadcast, a_probe_tells_who_is_there_and_who_asks)
{
	SUBMIT(SIX, SEND, "a", .address = 6);
	for (u32 address = 5; address <= 7; address++)
		SUBMIT(MASTER, PROBE, "", .address = address);
	pass(3 * HOLD_MS + 200);
	RESULT(MASTER, 0, CONFIRMED | END(CLOSED), "");
	RESULT(MASTER, 0, CONFIRMED | END(CLOSED) | TELELINK_STATUS_SERVICE, "");
	RESULT(MASTER, ETIMEDOUT, END(TIMEOUT), "");
	EXPECT_TRUE(INDICATORS(MASTER) & TELELINK_GBS_ATTENTION);
	EXPECT_FALSE(INDICATORS(FIVE) & TELELINK_GBS_ATTENTION);
	EXPECT_TRUE(INDICATORS(FIVE) & TELELINK_GBS_SERVICE_REQUEST);
}

TEST_F(broadcast, what_the_bus_cannot_do_is_refused)
{
	SET(MASTER, "stations 6");
	EXPECT_EQ(-EILSEQ, TRY(MASTER, SEND, "\x05", .address = 5, .channel = TELELINK_GBS_EXEC));
	EXPECT_EQ(-EILSEQ, TRY(MASTER, SEND, "\x06", .address = 5, .channel = TELELINK_GBS_EXEC));
	EXPECT_EQ(-EINVAL, TRY(MASTER, SEND, "", .address = 5));
	EXPECT_EQ(-EINVAL, TRY(MASTER, SEND, "a", .address = 256));
	EXPECT_EQ(-EINVAL, TRY(MASTER, SEND, "a", .address = 5, .channel = 2));
	EXPECT_EQ(-EINVAL, TRY(MASTER, SEND, "a", .flags = TELELINK_MSG_NOREPLY));
	EXPECT_EQ(-EINVAL, TRY(MASTER, SEND, "a", .flags = TELELINK_MSG_CYCLIC));
	EXPECT_EQ(-EINVAL, TRY(MASTER, REQUEST, "a", .address = 5));
	EXPECT_EQ(-EMSGSIZE, TRY(MASTER, REQUEST, "", .wanted = 4097));
	EXPECT_EQ(-EOPNOTSUPP, TRY(MASTER, RESET, "", .address = 5));
	EXPECT_EQ(-EOPNOTSUPP, TRY(FIVE, PROBE, "", .address = 5));
	EXPECT_EQ(-EADDRNOTAVAIL, TRY(FIVE, SEND, "a", .address = 6));
	EXPECT_EQ(-ENETDOWN, TRY(MONITOR, SEND, "a", .address = 5));
	EXPECT_EQ(-EINVAL, rig_set(&units[FIVE], "stations 5,6"));
	EXPECT_EQ(-EINVAL, rig_set(&units[MASTER], "exec-hold 600ms"));
}

/* CRC-8 with polynomial 07, begun with ff, of 05 41 43 and the kind 01, is 11. */
TEST_F(addressed, a_message_is_closed_and_monitored)
{
	struct rig_record *record;

	SUBMIT(MASTER, SEND, "AC", .address = 5);
	pass(0);
	EXPECT_STREQ("f05 300 300 d41 843 711 311 305 ", cable.log);
	RESULT(MASTER, 0, CONFIRMED | END(CLOSED), "");
	READ(FIVE, END(CLOSED), "AC");

	record = rig_take(&units[MONITOR].traced);
	ASSERT_NE(NULL, record);
	EXPECT_EQ(0, record->fault);
	ASSERT_EQ(7, record->count);
	EXPECT_EQ(0, memcmp("\x01\x05\x05\x00\x02\x41\x43", record->bytes, 7));
	free(record);
}

TEST_F(addressed, the_longest_message_goes_both_ways)
{
	static char text[GBS_MAX_PAYLOAD + 1];

	for (int i = 0; i < GBS_MAX_PAYLOAD; i++)
		text[i] = (char)(1 + i % 255);
	SUBMIT(MASTER, SEND, text, .address = 5, .channel = TELELINK_GBS_EXEC);
	SUBMIT(SIX, SEND, text, .address = 6);
	SET(MASTER, "stations 5,6");
	pass(0);
	READ(FIVE, END(CLOSED), text);
	READ(MASTER, END(COUNT), text);
	EXPECT_EQ(6, taken.address);
	EXPECT_EQ(0, lines());
}

TEST_F(addressed, bad_parity_is_reported_and_nothing_is_lost)
{
	cable.flip_cycle = 4;
	SUBMIT(MASTER, SEND, "a", .address = 5);
	pass(0);
	RESULT(MASTER, ECONNREFUSED, TELELINK_STATUS_PARITY, "");
	NO_MESSAGE(FIVE);

	cable.flip_cycle = cable.cycles + 4;
	SUBMIT(FIVE, SEND, "b", .address = 5);
	SUBMIT(MASTER, REQUEST, "", .address = 5);
	SUBMIT(MASTER, REQUEST, "", .address = 5);
	pass(0);
	RESULT(MASTER, EBADMSG, TELELINK_STATUS_PARITY, "");
	RESULT(MASTER, 0, ANSWERED | END(CLOSED), "b");
}

TEST_F(addressed, a_message_beyond_the_count_is_refused)
{
	SET(FIVE, "length 1");
	SUBMIT(MASTER, SEND, "ab", .address = 5);
	pass(0);
	RESULT(MASTER, ECONNREFUSED, 0, "");
	NO_MESSAGE(FIVE);
}

TEST_F(addressed, a_full_slave_holds_up_only_its_own_messages)
{
	for (int i = 0; i <= TELELINK_MAX_UNREAD; i++)
		SUBMIT(MASTER, SEND, "a", .address = 5);
	SUBMIT(MASTER, SEND, "b", .address = 6);
	pass(5000);
	READ(SIX, END(CLOSED), "b");
	EXPECT_EQ(33, rig_counter(&units[MASTER], "confirmed"));
	READ(FIVE, END(CLOSED), "a");
	pass(20);
	EXPECT_EQ(34, rig_counter(&units[MASTER], "confirmed"));
}

TEST_F(addressed, a_message_withdrawn_while_a_full_slave_is_asked_is_not_sent)
{
	for (int i = 0; i < TELELINK_MAX_UNREAD; i++) {
		SUBMIT(MASTER, SEND, "a", .address = 5);
		pass(1);
		RESULT(MASTER, 0, CONFIRMED | END(CLOSED), "");
	}
	SUBMIT(MASTER, SEND, "b", .address = 5, .cookie = 1);
	while (!(lines() & GBS_MRDY))
		step(MASTER);
	ASSERT_TRUE(rig_withdraw(&units[MASTER], 1, -EINTR));
	NO_RESULT(MASTER);
	pass(1);
	RESULT(MASTER, ECANCELED, 0, "");
	READ(FIVE, END(CLOSED), "a");
	pass(1000);
	EXPECT_EQ(TELELINK_MAX_UNREAD, rig_counter(&units[FIVE], "delivered"));
}

TEST_F(addressed, a_full_master_stops_asking)
{
	SET(MASTER, "stations 5");
	for (int i = 0; i <= TELELINK_MAX_UNREAD; i++)
		SUBMIT(FIVE, SEND, "a", .address = 5);
	pass(5000);
	EXPECT_EQ(32, rig_counter(&units[FIVE], "confirmed"));
	EXPECT_FALSE(INDICATORS(MASTER) & TELELINK_GBS_UNCLAIMED_REQUEST);
	READ(MASTER, END(CLOSED), "a");
	pass(600);
	EXPECT_EQ(33, rig_counter(&units[FIVE], "confirmed"));
}

TEST_F(addressed, a_slave_that_vanishes_leaves_the_truth)
{
	cable.vanish_cycle = 4;
	SUBMIT(MASTER, SEND, "a", .address = 5);
	pass(600);
	RESULT(MASTER, ECONNRESET, END(TIMEOUT), "");
	pass(600);
	NO_MESSAGE(FIVE);

	cable.vanish_cycle = cable.cycles + 6;
	SUBMIT(MASTER, SEND, "b", .address = 5);
	pass(600);
	RESULT(MASTER, ETIMEDOUT, END(TIMEOUT), "");
	READ(FIVE, END(CLOSED), "b");
}

TEST_F(addressed, every_stuck_line_is_named_and_then_forgiven)
{
	for (u16 line = 1; line < GBS_SRQ; line <<= 1) {
		cable.stuck = line;
		SUBMIT(MASTER, SEND, "a", .address = 5);
		pass(600);
		RESULT(MASTER, EIO, 0, "");
		EXPECT_EQ(STUCK(line), INDICATORS(MASTER) & ~TELELINK_GBS_STATUS_BYTE);

		cable.stuck = 0;
		SUBMIT(MASTER, SEND, "b", .address = 5);
		pass(0);
		RESULT(MASTER, 0, CONFIRMED | END(CLOSED), "");
		READ(FIVE, END(CLOSED), "b");
		EXPECT_EQ(0, INDICATORS(MASTER) & ~TELELINK_GBS_STATUS_BYTE);
	}
}

TEST_F(addressed, a_line_that_cannot_be_asserted_is_named)
{
	cable.broken = 0x40;
	SUBMIT(MASTER, SEND, "a", .address = 5);
	pass(0);
	RESULT(MASTER, EIO, 0, "");
	EXPECT_EQ(STUCK(0x40), INDICATORS(MASTER) & TELELINK_GBS_STUCK);
	NO_MESSAGE(FIVE);
}

TEST_F(addressed, a_stuck_srq_is_asked_after_once_in_600ms)
{
	cable.stuck = GBS_SRQ;
	SET(MASTER, "stations 5");
	pass(1199);
	EXPECT_TRUE(INDICATORS(MASTER) & TELELINK_GBS_UNCLAIMED_REQUEST);
	EXPECT_EQ(2 * 6, cable.cycles);
}

TEST_F(addressed, a_second_master_is_named_until_it_falls_silent)
{
	SET(SIX, "role master stations none");
	SUBMIT(SIX, SEND, "a", .address = 5);
	pass(0);
	SUBMIT(MASTER, SEND, "b", .address = 5);
	pass(599);
	RESULT(MASTER, EUSERS, 0, "");
	EXPECT_TRUE(INDICATORS(MASTER) & TELELINK_GBS_SECOND_MASTER);
	pass(1);
	SUBMIT(MASTER, SEND, "c", .address = 5);
	pass(0);
	READ(FIVE, END(CLOSED), "a");
	READ(FIVE, END(CLOSED), "c");
}

/* Runs the master and slave 5 until so many payload bytes have been acknowledged. */
static void pass_bytes(unsigned int count)
{
	while (gbs_of(&units[MASTER].link)->transfer.length < count)
		if (!step(MASTER) && !step(FIVE))
			units[MASTER].link.now = units[FIVE].link.now += RIG_MS(1);
}

TEST_F(broadcast, a_slave_that_goes_off_line_marks_what_it_has_received)
{
	SUBMIT(MASTER, SEND, "ABCD", .address = 5);
	pass_bytes(2);
	SET(FIVE, "online off");
	pass(700);
	READ(FIVE, TELELINK_STATUS_CUT, "AB");
	RESULT(MASTER, ETIMEDOUT, END(TIMEOUT), "");
}

TEST_F(broadcast, a_slave_goes_off_line_only_after_a_read)
{
	SUBMIT(FIVE, SEND, "ABCD", .address = 5);
	SUBMIT(MASTER, REQUEST, "", .address = 5);
	pass_bytes(2);
	SET(FIVE, "online off");
	pass(700);
	RESULT(MASTER, 0, ANSWERED | END(TIMEOUT), "ABCD");
	RESULT(FIVE, 0, CONFIRMED, "");
}

TEST_F(broadcast, a_read_that_a_stuck_line_ends_is_marked)
{
	SUBMIT(FIVE, SEND, "ABCD", .address = 5);
	SUBMIT(MASTER, REQUEST, "", .address = 5);
	pass_bytes(2);
	cable.stuck = GBS_MTS;
	pass(700);
	RESULT(MASTER, ETIMEDOUT, TELELINK_STATUS_ANSWERED | TELELINK_STATUS_CUT, "AB");
}

TEST_F(broadcast, a_station_leaves_the_list_without_cutting_its_message)
{
	SET(MASTER, "stations 5");
	SUBMIT(MASTER, SEND, "ABCD", .address = 5);
	pass_bytes(2);
	SET(MASTER, "stations 6");
	pass(700);
	RESULT(MASTER, ETIMEDOUT, 0, "");
	READ(FIVE, END(TIMEOUT), "ABCD");
}

TEST_F(broadcast, a_command_and_its_data_share_one_selection)
{
	SET(FIVE, "length 2");
	SUBMIT(MASTER, SEND, "ACa\6", .address = 5, COMMAND(2));
	pass(3 * HOLD_MS);
	EXPECT_STREQ("f41 a43 b05 c61 906 ", cable.log);
	RESULT(MASTER, 0, CONFIRMED | END(COUNT), "");
	READ(FIVE, END(CHAR), "AC");
	EXPECT_EQ(TELELINK_GBS_EXEC, taken.channel);
	READ(FIVE, END(COUNT), "a\6");
	EXPECT_EQ(TELELINK_GBS_DATA, taken.channel);
	NO_MESSAGE(SIX);
}

/* A terminal's program enters its DATA mode only once it has seen the command. */
TEST_F(broadcast, a_slow_slave_answers_a_command_in_its_selection)
{
	SUBMIT(MASTER, REQUEST, "A", .address = 5, .wanted = 2, COMMAND(1));
	pass(2 * HOLD_MS + 500);
	READ(FIVE, END(CHAR), "A");
	SUBMIT(FIVE, SEND, "ab", .address = 5);
	pass(0);
	EXPECT_STREQ("f41 b05 461 062 ", cable.log);
	RESULT(MASTER, 0, ANSWERED | END(COUNT), "ab");

	SUBMIT(MASTER, REQUEST, "B", .address = 5, COMMAND(1));
	pass(2 * HOLD_MS + 600);
	RESULT(MASTER, ETIMEDOUT, END(TIMEOUT), "");
}

TEST_F(broadcast, data_is_not_confirmed_if_its_command_was_lost)
{
	SET(FIVE, "length 1");
	for (int i = 0; i < TELELINK_MAX_UNREAD; i++)
		SUBMIT(MASTER, SEND, "a", .address = 5);
	SUBMIT(MASTER, SEND, "Ab", .address = 5, COMMAND(1));
	pass(34 * HOLD_MS + 100);
	READ(FIVE, END(COUNT), "a");
	pass(600);
	EXPECT_EQ(32, rig_counter(&units[MASTER], "confirmed"));
	EXPECT_EQ(1, rig_counter(&units[MASTER], "unknown"));
	EXPECT_EQ(1, rig_counter(&units[FIVE], "lost"));
}

TEST_F(broadcast, commands_and_signals_that_make_no_sense)
{
	EXPECT_EQ(-EINVAL, TRY(MASTER, SEND, "A", .address = 5, COMMAND(1)));
	EXPECT_EQ(-EINVAL, TRY(MASTER, REQUEST, "AB", .address = 5, COMMAND(1)));
	EXPECT_EQ(-EINVAL, TRY(MASTER, REQUEST, "A", .address = 5, COMMAND(2)));
	EXPECT_EQ(-EILSEQ, TRY(MASTER, SEND, "\5a", .address = 5, COMMAND(1)));
	EXPECT_EQ(-EINVAL, TRY(FIVE, SEND, "Aa", .address = 5, COMMAND(1)));
	EXPECT_EQ(-EINVAL, TRY(MASTER, SEND, "", .address = 5, SIGNAL));
	EXPECT_EQ(-EINVAL, TRY(FIVE, SEND, "a", .address = 5, SIGNAL));
	SET(MASTER, "handshake addressed");
	EXPECT_EQ(-EOPNOTSUPP, TRY(MASTER, SEND, "Aa", .address = 5, COMMAND(1)));
}

TEST_F(broadcast, a_service_request_without_data)
{
	SUBMIT(SIX, SEND, "", .address = 6, SIGNAL);
	SUBMIT(MASTER, PROBE, "", .address = 6);
	pass(HOLD_MS);
	RESULT(MASTER, 0, CONFIRMED | END(CLOSED) | TELELINK_STATUS_SERVICE, "");
	NO_RESULT(SIX);

	SET(MASTER, "stations 5,6");
	pass(2 * (HOLD_MS + 600));
	RESULT(SIX, 0, 0, "");
	READ(MASTER, 0, "");
	EXPECT_EQ(6, taken.address);
	EXPECT_EQ(TELELINK_MSG_SIGNAL, taken.flags);
	pass(5000);
	NO_MESSAGE(MASTER);
	EXPECT_EQ(0, lines());
}

static void expect_signal(struct __test_metadata *_metadata, unsigned int address)
{
	READ(MASTER, 0, "");
	EXPECT_EQ(address, taken.address);
	EXPECT_EQ(TELELINK_MSG_SIGNAL, taken.flags);
}

TEST_F(broadcast, service_requests_without_data_are_told_apart)
{
	SET(MASTER, "stations 5,6");
	SUBMIT(FIVE, SEND, "", .address = 5, SIGNAL);
	SUBMIT(SIX, SEND, "", .address = 6, SIGNAL);
	pass(4 * HOLD_MS);
	expect_signal(_metadata, 5);
	expect_signal(_metadata, 6);
	RESULT(FIVE, 0, 0, "");
	RESULT(SIX, 0, 0, "");
	pass(5000);
	NO_MESSAGE(MASTER);
	EXPECT_EQ(0, lines());
}

TEST_F(broadcast, a_service_request_is_heard_behind_another_station_s_data)
{
	SET(MASTER, "stations 5,6 length 1");
	SUBMIT(FIVE, SEND, "a", .address = 5);
	SUBMIT(SIX, SEND, "", .address = 6, SIGNAL);
	pass(5000);
	READ(MASTER, END(COUNT), "a");
	expect_signal(_metadata, 6);
	NO_MESSAGE(MASTER);
}

TEST_F(broadcast, a_request_gets_the_data_that_follows_a_service_request)
{
	SUBMIT(SIX, SEND, "", .address = 6, SIGNAL);
	SUBMIT(MASTER, REQUEST, "", .address = 6, .wanted = 1);
	pass(300);
	RESULT(SIX, 0, 0, "");
	SUBMIT(SIX, SEND, "a", .address = 6);
	pass(1);
	RESULT(MASTER, 0, ANSWERED | END(COUNT), "a");
}

/* The terminal is played by hand: it releases SRQ when it is selected, and has no data. */
TEST_F(broadcast, a_terminal_s_service_request_is_inferred)
{
	SET(MASTER, "stations 7");
	cable.stuck = GBS_SRQ;
	pass(HOLD_MS);
	cable.stuck = 0;
	pass(5000);
	expect_signal(_metadata, 7);
	NO_MESSAGE(MASTER);
}

TEST_F(broadcast, a_late_release_of_srq_is_no_request_of_the_next_station)
{
	SET(MASTER, "stations 5,6 length 1");
	SUBMIT(FIVE, SEND, "a", .address = 5);
	cable.stuck = GBS_SRQ;
	pass(HOLD_MS + 100);
	cable.stuck = 0;
	pass(5000);
	READ(MASTER, END(COUNT), "a");
	NO_MESSAGE(MASTER);
}

TEST_F(addressed, service_requests_without_data_are_told_apart)
{
	SUBMIT(FIVE, SEND, "", .address = 5, SIGNAL);
	SUBMIT(FIVE, SEND, "a", .address = 5);
	SUBMIT(SIX, SEND, "", .address = 6, SIGNAL);
	SET(MASTER, "stations 5,6");
	pass(1000);
	READ(MASTER, 0, "");
	EXPECT_EQ(5, taken.address);
	READ(MASTER, END(CLOSED), "a");
	READ(MASTER, 0, "");
	EXPECT_EQ(6, taken.address);
	RESULT(FIVE, 0, 0, "");
	RESULT(SIX, 0, 0, "");
	EXPECT_EQ(0, INDICATORS(MASTER) & TELELINK_GBS_UNCLAIMED_REQUEST);
	EXPECT_EQ(0, lines());
}

TEST_HARNESS_MAIN
