// SPDX-License-Identifier: GPL-2.0
/* The pure half of the port layer, with the TC57 engine to give it frames. */

#include <limits.h>

#include "unit/tc57/tc57_fixture.h"

#define METERS		"set profile mbus role primary reply-timeout 1s"
#define KEYED		METERS " keying rts key-lead 50ms key-tail 10ms"
#define OPENED		"quiet 1s"	/* a new primary first leaves the line silent */
#define REQUEST		"> 10 7B 05 80 16"
#define BROADCAST	"> 68 03 03 68 53 FF 50 A2 16"

TEST_F(tc57, rts_leads_and_trails_the_frame)
{
	PLAY(KEYED, OPENED,
	     "rts off", "request 5", "rts on", REQUEST, "took 50ms 50ms",
	     "quiet 9ms", "rts on", "quiet 1ms", "rts off", REQUEST, "took 1040ms 1040ms");
}

TEST_F(tc57, lead_counts_from_cts)
{
	self->rig.cts_delay = RIG_MS(60);
	PLAY(KEYED " wait-cts on", OPENED,
	     "request 5", REQUEST, "took 110ms 114ms");
}

TEST_F(tc57, missing_cts_sends_nothing_and_drops_rts)
{
	self->rig.cts_delay = TELELINK_NEVER;
	PLAY(KEYED " wait-cts on", OPENED,
	     "request 5", "quiet 1999ms", "rts on", "quiet 1ms", "rts off",
	     "result 1 EHOSTUNREACH", "conditions 2", "count stalls 1");
	self->rig.cts_delay = 0;
	PLAY("request 5", REQUEST, "conditions 0");
}

TEST_F(tc57, message_withdrawn_during_the_lead_is_not_sent)
{
	PLAY(KEYED, OPENED,
	     "request 5", "quiet 20ms", "withdraw 1", "result 1 EINTR", "quiet 1s",
	     "rts off");
}

TEST_F(tc57, frames_in_a_row_share_one_keying)
{
	PLAY(KEYED, "send 255 50 noreply", "send 255 50 noreply", "request 5",
	     BROADCAST, BROADCAST, "took 0 0", REQUEST, "took 0 0", "quiet 10ms", "rts off");
	EXPECT_EQ(1, self->rig.keyings);
}

TEST_F(tc57, rts_waits_for_a_uart_that_is_late)
{
	self->rig.uart_delay = RIG_MS(30);
	PLAY(KEYED, "request 5", REQUEST, "quiet 100ms", "rts off");
	EXPECT_LE(RIG_MS(10), self->rig.rts_changed_at - self->rig.wire_free_at);
	EXPECT_GE(RIG_MS(10) + self->rig.link.char_time,
		  self->rig.rts_changed_at - self->rig.wire_free_at);
}

TEST_F(tc57, rts_is_dropped_whatever_ends_the_transmission)
{
	PLAY(KEYED, OPENED,
	     "request 5", "rts on", "set keying none", REQUEST, "quiet 10ms", "rts off",
	     "< E5", "result 1 confirmed", "set keying rts", "request 5", "quiet 20ms", "rts on",
	     "set role monitor", "quiet 50ms", "rts off", "result 2 ECANCELED",
	     "set role primary", OPENED, "request 5", REQUEST, "rts on", "hangup", "rts off");
}

TEST_F(tc57, reply_timer_starts_when_the_last_byte_has_left)
{
	rig_set_speed(&self->rig, 300);
	PLAY(METERS, "request 5", REQUEST);
	rig_set_speed(&self->rig, 19200);
	PLAY(REQUEST, "took 1s 1s", REQUEST, "took 1s 1s");
}

TEST_F(tc57, stalled_transmitter_gives_up_and_sends_nothing_later)
{
	self->rig.stalled = true;
	PLAY(KEYED, "request 5", "request 5", "quiet 2s", "no-result", "rts on", "quiet 100ms",
	     "result 1 unknown", "result 2 EHOSTUNREACH", "rts off", "conditions 2");
	EXPECT_EQ(0, self->rig.held);
}

TEST_F(tc57, port_without_room_leaves_the_message_unsent)
{
	self->rig.room = 0;
	PLAY(METERS, "request 5", "result 1 EHOSTUNREACH", "count stalls 1", "count tx-frames 0");
}

TEST_F(tc57, short_writes_are_continued)
{
	self->rig.room = 2;
	PLAY(METERS, "request 5", "> 10 7B", "< E5", "no-result", "quiet 1s");
	self->rig.room = UINT_MAX;
	rig_run(&self->rig);
	PLAY("> 05 80 16", "< E5", "result 1 confirmed");
}

TEST_F(tc57, echo_may_come_in_pieces_and_late)
{
	PLAY(METERS " echo on", "request 5", REQUEST, "< 10 7B", "quiet 100ms", "< 05 80 16 E5",
	     "result 1 confirmed", "count rx-bytes 1", "count collisions 0");
}

TEST_F(tc57, changed_echo_is_a_collision_and_nothing_in_it_is_believed)
{
	PLAY(METERS " echo on", "request 5", REQUEST, "< 10 E5 E5 80 16", "no-result",
	     "count collisions 1", REQUEST, "< 10 7B 05 80 16 E5", "result 1 confirmed");
}

TEST_F(tc57, missing_echo_is_counted_and_forgotten)
{
	PLAY(METERS " echo on", "request 5", REQUEST, "quiet 500ms", "count missing-echoes 1",
	     "< E5", "result 1 confirmed");
}

TEST_F(tc57, flood_without_its_echo_is_paced_and_complete)
{
	PLAY(METERS " echo on");
	for (int i = 0; i < 100; i++)
		PLAY("send 255 50 noreply");
	for (int i = 0; i < 100; i++)
		PLAY(BROADCAST);
	PLAY("count sent 100", "count stalls 0");
}

TEST_F(tc57, turnaround_restarts_with_every_byte)
{
	PLAY(METERS " turnaround 100ms", OPENED,
	     "request 5", REQUEST, "< E5", "result 1 confirmed", "quiet 1s",
	     "< E5", "request 5", "quiet 90ms", "< E5", "> 10 5B 05 60 16",
	     "took 100ms 100ms");
}

TEST_HARNESS_MAIN
