// SPDX-License-Identifier: GPL-2.0
/* ANOTS-1's central station, with the test as the crate. */

#include "anots_fixture.h"

#define CENTRAL		"set role central"
/* An answer from a crate that takes no time, on a port that hides none. */
#define PROMPTLY(status, low, high) \
	"quiet 10ms", "< " status, "quiet 10ms", "< " low, "quiet 10ms", "< " high
/* The crate is busy with its stop bits when a UART hands the last byte over. */
#define TWO_BITS	"took 1666us 1667us"
/* After one such cycle the next may overlap. It is message 1. */
#define WARM_UP		CENTRAL, "request 1", "> 61", PROMPTLY("00", "01", "00"), \
			"result 1 confirmed 000100"

TEST_F(anots, every_function)
{
	PLAY(CENTRAL,
	     "request 5 channel=1", "> 25", "< 80 00 00", "result 1 confirmed 800000",
	     "request 0 channel=2", "> 40", "< 01 02 03", "result 2 confirmed 010203",
	     "request 31 channel=3", "> 7F", "< 00 CD AB", "result 3 confirmed 00CDAB",
	     "request 5 0000 channel=4", "> 85 00 00", "< 04", "result 4 confirmed 04",
	     "request 5 0000 channel=5", "> A5 00 00", "< 05", "result 5 confirmed 05",
	     "request 5 0000 channel=6", "> C5 00 00", "< 06", "result 6 confirmed 06",
	     "request 5 3412 channel=7", "> E5 34 12", "< 07", "result 7 confirmed 07",
	     "send 5 3412", "> E5 34 12", "< 07", "result 8 confirmed",
	     "request 5", "> 65", "< 00 11 22", "result 9 confirmed 001122",
	     "probe 9", "> 29", "< 00 00 00", "result 10 confirmed", "no-message");
	EXPECT_EQ(self->rig.due, TELELINK_NEVER);
}

TEST_F(anots, function_in_the_low_bits)
{
	PLAY(CENTRAL " function-bits low",
	     "send 5 3412", "> 2F 34 12", "< 00", "result 1 confirmed",
	     "probe 31", "> F9", "< 00 00 00", "result 2 confirmed");
}

/* Function 3 is 011, and 110 the other way round; 1 and 4 change places too. */
TEST_F(anots, function_with_its_highest_bit_first)
{
	PLAY(CENTRAL " function-order msb-first",
	     "request 5", "> C5", "< 00 11 22", "result 1 confirmed 001122",
	     "send 5 3412 channel=4", "> 25 34 12", "< 00", "result 2 confirmed",
	     "set function-bits low", "probe 31", "> FC", "< 00 00 00", "result 3 confirmed");
}

TEST_F(anots, pauses_between_bytes)
{
	PLAY(CENTRAL " byte-pause 30ms", "send 5 3412", "> E5", "quiet 29ms", "> 34",
	     "took 1ms 1ms", "> 12", "took 30ms 30ms", "quiet 20ms", "< 00", "result 1 confirmed",
	     "request 5", "> 65", "< 00", "quiet 40ms", "< 11", "quiet 40ms", "< 22", "quiet 40ms",
	     "< 33", "result 2 garbled");
}

TEST_F(anots, refuses_what_the_protocol_lacks)
{
	struct telelink_msg wanting = { .address = 5, .wanted = 1 };

	PLAY("request 5 ENETDOWN", CENTRAL, "request 32 EINVAL", "request 5 channel=8 EINVAL",
	     "request 5 channel=7 EINVAL", "request 5 12 channel=7 EINVAL", "send 5 EINVAL",
	     "send 5 123456 EINVAL", "send 5 12345678 EMSGSIZE", "request 5 1234 channel=3 EINVAL",
	     "probe 5 channel=3 EINVAL", "probe 5 1234 EINVAL", "reset 5 EOPNOTSUPP",
	     "send 5 1234 noreply EOPNOTSUPP", "send 5 1234 cyclic EOPNOTSUPP", "quiet 5s");
	EXPECT_EQ(rig_call(&self->rig, TELELINK_IOC_REQUEST, &wanting), -EINVAL);
	EXPECT_EQ(rig_set(&self->rig, "duplex receive-only"), -EINVAL);
	EXPECT_EQ(rig_set(&self->rig, "role crate duplex send-only"), -EINVAL);
	EXPECT_EQ(rig_set(&self->rig, "role bytes stations 1"), -EINVAL);
	EXPECT_NE(rig_set(&self->rig, "stations 32"), 0);
}

TEST_F(anots, messages_leave_in_their_order)
{
	PLAY(CENTRAL " stations 1,9", "send 9 0100", "send 20 0200", "send 1 0300", "send 9 0400",
	     "withdraw 3", "result 3 EINTR",
	     "> E9 01 00", "< 00", "> F4 02 00", "< 00", "> E9 04 00", "< 00",
	     "result 1 confirmed", "result 2 confirmed", "result 4 confirmed",
	     "state 9 up", "state 1 down");
}

TEST_F(anots, unanswered_write_is_not_repeated)
{
	PLAY(CENTRAL " stations 5", "send 5 0100", "> E5 01 00", "< 00", "result 1 confirmed",
	     "send 5 3412", "> E5 34 12", "quiet 499ms", "no-result", "quiet 1ms",
	     "result 2 unknown", "quiet 60s", "count timeouts 1", "state 5 down");
}

TEST_F(anots, repeats_when_asked)
{
	PLAY(CENTRAL " retries 1", "send 5 3412", "request 6", "> E5 34 12", "> E5 34 12",
	     "took 1s 1s", "> 66", "result 1 unknown", "flagged 00", "> 66", "< 00 01 02",
	     "result 2 confirmed 000102", "count repeats 2",
	     "send 5 3412 once", "> E5 34 12", "result 3 unknown",
	     "probe 5", "> 25", "result 4 unknown", "quiet 60s", "count timeouts 3",
	     "send 5 3412", "> E5 34 12", "quiet 600ms", "withdraw 5", "result 5 unknown",
	     "quiet 60s");
}

TEST_F(anots, late_answer_finds_no_other_request)
{
	PLAY(CENTRAL, "request 5", "request 6", "> 65", "result 1 unknown", "quiet 450ms",
	     "< 00 55 55", "> 66", "took 220ms 221ms", "< 00 66 66", "result 2 confirmed 006666",
	     "count stray-bytes 1");
}

TEST_F(anots, spoiled_short_and_long_answers)
{
	PLAY(CENTRAL, "request 5", "> 65", "< 00", "flagged 34", "< 12", "result 1 garbled",
	     "request 5", "> 65", "< 00 12", "result 2 garbled", "count gap-errors 1",
	     "request 5", "> 65", "< 00 77 34 12", "result 3 garbled",
	     "request 5", "> 65", "quiet 90ms", "< 77 00 34", "quiet 19ms", "< 12",
	     "result 4 garbled", "count spoiled-replies 4",
	     "request 5", "> 65", "< 00 34", "quiet 200ms", "< 12", "result 5 confirmed 003412");
}

TEST_F(anots, noise_does_not_confirm_a_write_to_a_slow_crate)
{
	PLAY(CENTRAL, "send 5 0100", "> E5 01 00", "quiet 200ms", "< 00", "result 1 confirmed",
	     "send 5 0200", "> E5 02 00", "quiet 10ms", "< 77", "quiet 190ms", "< 00",
	     "result 2 garbled");
}

TEST_F(anots, next_cycle_overlaps_the_wait_for_an_extra_byte)
{
	PLAY(WARM_UP, "request 2", "request 3", "> 62", PROMPTLY("00", "02", "00"), "> 63",
	     TWO_BITS, "no-result", PROMPTLY("00", "03", "00"), "result 2 confirmed 000200",
	     "result 3 confirmed 000300");
}

TEST_F(anots, extra_byte_spares_the_overlapping_cycle)
{
	PLAY(WARM_UP, "request 2", "request 3", "> 62", PROMPTLY("77", "00", "02"), "> 63", "< 00",
	     "result 2 garbled", PROMPTLY("00", "03", "00"), "result 3 confirmed 000300");
}

TEST_F(anots, extra_byte_that_a_busy_machine_sees_late)
{
	PLAY(WARM_UP, "request 2", "request 3", "> 62", PROMPTLY("77", "00", "02"), "> 63",
	     "quiet 7ms", "< 00 00", "quiet 13ms", "no-result", "< 03", "quiet 10ms", "< 00",
	     "result 2 garbled", "result 3 garbled");
}

TEST_F(anots, half_duplex_waits_for_the_line_to_settle)
{
	PLAY("set duplex half", WARM_UP, "request 2", "request 3", "request 4", "> 62",
	     PROMPTLY("00", "02", "00"), "> 63", "took 12ms 12001us",
	     "set settle 0", PROMPTLY("00", "03", "00"), "> 64", TWO_BITS);
}

TEST_F(anots, crate_that_pauses_gets_the_whole_time_to_settle)
{
	PLAY("set duplex half", WARM_UP, "request 2", "request 3", "> 62", "quiet 10ms", "< 00",
	     "quiet 18ms", "< 02", "quiet 10ms", "< 00", "> 63", "took 20ms 21ms");
}

TEST_F(anots, short_settling_still_sees_an_extra_byte)
{
	PLAY("set duplex half", WARM_UP, "request 2", "> 62", PROMPTLY("77", "00", "02"),
	     "quiet 11ms", "< 00", "result 2 garbled");
}

TEST_F(anots, keys_a_pl01)
{
	self->rig.cts_delay = 550 * NSEC_PER_USEC;
	PLAY(CENTRAL " keying rts wait-cts on", "send 5 3412", "send 6 3412", "rts on",
	     "> E5 34 12", "took 550us 1ms", "quiet 1ms", "rts off", "quiet 10ms", "< 00",
	     "rts off", "> E6 34 12", "result 1 confirmed");
	EXPECT_EQ(self->rig.keyings, 2);
}

TEST_F(anots, simplex_writes_are_sent_with_pauses)
{
	PLAY(CENTRAL " duplex send-only", "request 5 EOPNOTSUPP", "probe 5 EOPNOTSUPP",
	     "send 5 3412", "send 6 7856", "> E5 34 12", "result 1 sent", "flagged 00",
	     "> E6 78 56", "took 500ms 500ms", "result 2 sent");
}

TEST_F(anots, echo_is_no_answer)
{
	PLAY(CENTRAL, "send 5 3412", "> E5 34 12", "< E5 34 12", "result 1 garbled",
	     "request 5", "> 65", "< 65 00 34 12", "result 2 garbled", "count own-frames 2",
	     "set echo on", "request 5", "> 65", "< 65 00 34 12", "result 3 confirmed 003412");
}

TEST_F(anots, restart_keeps_the_guard)
{
	PLAY(CENTRAL, "request 5", "request 6", "> 65", "restart", "result 1 unknown",
	     "quiet 100ms", "< 00 55 55", "> 66", "< 00 66 66", "result 2 confirmed 006666");
}

TEST_F(anots, slot_removed_in_mid_cycle)
{
	PLAY(CENTRAL " stations 5", "request 5", "request 6", "> 65", "set stations 7",
	     "result 1 unknown", "quiet 100ms", "< 00 55 55", "> 66", "< 00 66 66",
	     "result 2 confirmed 006666");
}

TEST_F(anots, jam_and_stall_end_messages)
{
	PLAY(CENTRAL, "< 55", "send 5 3412");
	for (int i = 0; i < 60; i++)
		PLAY("quiet 100ms", "< 55");
	PLAY("result 1 EHOSTUNREACH", "count jams 1", "quiet 1s", "conditions 0");

	self->rig.stalled = true;
	PLAY("send 5 3412", "send 6 3412", "result 2 unknown", "result 3 EHOSTUNREACH");
	self->rig.stalled = false;
	PLAY("send 7 3412", "> E7 34 12", "< 00", "result 4 confirmed");
}

/* The port layer's part. Returns whether the engine wanted to look. */
static bool offer_lines(struct rig *rig, u32 lines)
{
	if (anots_engine.sense_at(&rig->link) > rig->link.now)
		return false;
	anots_engine.sense(&rig->link, lines);
	rig_run(rig);
	return true;
}

TEST_F(anots, dsr_is_the_state_of_the_line)
{
	struct rig *rig = &self->rig;

	PLAY(CENTRAL);
	EXPECT_EQ(anots_engine.sense_at(&rig->link), TELELINK_NEVER);
	PLAY("set watch-dsr 100ms");
	EXPECT_TRUE(offer_lines(rig, TELELINK_MODEM_DSR));
	PLAY("send 5 3412", "send 6 3412", "> E5 34 12", "quiet 69ms");
	EXPECT_FALSE(offer_lines(rig, 0));
	EXPECT_EQ(rig->events, 0);

	PLAY("quiet 1ms");
	EXPECT_TRUE(offer_lines(rig, TELELINK_MODEM_CTS));
	PLAY("result 2 EHOSTUNREACH", "send 7 3412 EHOSTUNREACH", "< 00", "result 1 confirmed",
	     "quiet 5s");
	EXPECT_EQ(rig->link.indicators, ANOTS_INDICATOR_UNPLUGGED);
	EXPECT_EQ(rig->events, 1);

	EXPECT_TRUE(offer_lines(rig, TELELINK_MODEM_DSR));
	PLAY("send 7 3412", "> E7 34 12", "< 00", "result 3 confirmed", "quiet 5s");
	EXPECT_EQ(rig->events, 2);

	EXPECT_TRUE(offer_lines(rig, 0));
	PLAY("set watch-dsr off");
	EXPECT_EQ(rig->link.indicators, 0);
	EXPECT_EQ(anots_engine.sense_at(&rig->link), TELELINK_NEVER);
}

TEST_HARNESS_MAIN
