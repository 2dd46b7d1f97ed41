// SPDX-License-Identifier: GPL-2.0
/* ANOTS-1's roles crate, bytes and monitor. */

#include "anots_fixture.h"

#define CRATE "set role crate"

static const struct rig_record *newest(struct list_head *list)
{
	assert(!list_empty(list));
	return list_entry(list->prev, struct rig_record, node);
}

TEST_F(anots, crate_answers_reads_and_writes)
{
	PLAY(CRATE, "< 65");
	EXPECT_EQ(newest(&self->rig.inbox)->channel, 3);
	PLAY("read 5", "send 5 003412", "> 00 34 12", "took 0 0", "result 1 sent", "state 5 up",
	     "< FF 78 56", "quiet 19ms", "no-message", "quiet 1ms");
	EXPECT_EQ(newest(&self->rig.inbox)->channel, 7);
	PLAY("read 31 7856", "send 31 80 channel=7", "> 80", "result 2 sent", "quiet 5s",
	     "set function-bits low settle 0", "< 2F 34 12", "read 5 3412", "send 5 00", "> 00");
	EXPECT_EQ(self->rig.due, TELELINK_NEVER);
}

TEST_F(anots, crate_refuses_answers_that_do_not_fit)
{
	PLAY(CRATE " stations 5,6", "send 5 00 ESTALE", "< 65", "read 5", "send 6 000000 ESTALE",
	     "send 7 000000 ENXIO", "send 5 000000 channel=1 ESTALE", "send 5 00 EINVAL",
	     "request 5 EOPNOTSUPP", "probe 5 EOPNOTSUPP", "send 5 000000", "> 00 00 00",
	     "send 5 000000 ESTALE", "< 67", "no-message", "quiet 5s");
}

TEST_F(anots, crate_refuses_a_late_answer)
{
	PLAY(CRATE, "< 65", "read 5", "quiet 499ms", "send 5 000100", "> 00 01 00",
	     "< 65", "read 5", "quiet 500ms", "send 5 000200 ESTALE", "quiet 5s",
	     "count late-answers 1", "count timeouts 1", "state 5 down");
}

TEST_F(anots, crate_gives_no_old_answer_to_a_new_request)
{
	PLAY(CRATE, "< 65", "read 5", "quiet 1s", "< 65", "send 5 000100 ESTALE", "read 5",
	     "send 5 000200", "> 00 02 00", "result 1 sent",
	     "set turnaround 50ms", "< 65", "read 5", "send 5 000300", "send 5 000300 ESTALE",
	     "quiet 10ms", "< 66", "result 2 ESTALE", "quiet 5s", "no-message");
}

TEST_F(anots, unread_slot_holds_up_no_other)
{
	PLAY(CRATE);
	for (int i = 0; i <= TELELINK_MAX_UNREAD; i++)
		PLAY("< 64", "quiet 1s");
	PLAY("count lost 1", "< 65");
	/* As a reader that is bound to slot 5 would. */
	telelink_station(&self->rig.link, 5)->unread--;
	PLAY("send 5 000500", "> 00 05 00");
}

TEST_F(anots, crate_drops_partial_and_spoiled_requests)
{
	PLAY(CRATE, "< E5 34", "quiet 221ms", "count gap-errors 1",
	     "< E5", "flagged 34", "< 12 65", "quiet 221ms",
	     "< 05 65", "quiet 221ms", "count function-errors 1",
	     "< E1 E5 34", "quiet 10ms", "< 12", "quiet 221ms", "count stray-bytes 1",
	     "< E5", "restart", "< 34 12", "quiet 221ms", "no-message",
	     "< 65", "read 5");
}

TEST_F(anots, simplex_crate_never_answers)
{
	PLAY(CRATE " duplex receive-only", "< E5 34 12", "quiet 20ms");
	EXPECT_EQ(newest(&self->rig.inbox)->flags, TELELINK_MSG_NOREPLY);
	PLAY("read 5 3412", "send 5 00 EOPNOTSUPP", "quiet 5s", "count timeouts 0");
}

TEST_F(anots, bytes_pass_with_their_errors)
{
	PLAY("set role bytes", "send 0 00FF41", "> 00 FF 41", "result 1 sent",
	     "send 1 00 EINVAL", "send 0 EINVAL", "send 0 00 channel=1 EINVAL",
	     "request 0 EOPNOTSUPP", "< 01", "quiet 10ms", "< 02", "flagged 03");
	EXPECT_EQ(newest(&self->rig.inbox)->status, TELELINK_STATUS_GARBLED);
	EXPECT_EQ(newest(&self->rig.inbox)->channel, 1);
	PLAY("flagged 04 framing-errors");
	EXPECT_EQ(newest(&self->rig.inbox)->channel, 2);
	PLAY("< 05", "quiet 20ms");
	EXPECT_EQ(newest(&self->rig.inbox)->status, 0);
	PLAY("read 0 0102", "read 0 03", "read 0 04", "read 0 05", "no-message",
	     "< 06", "restart", "quiet 20ms", "read 0 06");
}

TEST_F(anots, long_run_of_bytes_loses_none)
{
	u8 bytes[ANOTS_MAX_RUN + 1] = { [ANOTS_MAX_RUN] = 0x41 };

	PLAY("set role bytes");
	rig_receive(&self->rig, bytes, sizeof(bytes), 0);
	EXPECT_EQ(newest(&self->rig.inbox)->count, ANOTS_MAX_RUN);
	PLAY("quiet 20ms");
	EXPECT_EQ(newest(&self->rig.inbox)->count, 1);
	EXPECT_EQ(newest(&self->rig.inbox)->bytes[0], 0x41);
}

TEST_F(anots, bytes_on_each_kind_of_line)
{
	PLAY("set role bytes", "< 01", "send 0 02", "> 02", "took 0 0", "quiet 1s", "read 0 01",
	     "set duplex half", "< 03", "send 0 04", "> 04", "took 20ms 21ms", "read 0 03",
	     "set duplex send-only", "< 05", "send 0 06", "> 06", "quiet 1s", "no-message",
	     "set duplex receive-only", "send 0 07 EOPNOTSUPP", "< 08", "quiet 1s", "read 0 08");
}

TEST_F(anots, monitor_follows_cycles)
{
	self->rig.tracing = true;
	PLAY("set stations 5,6", "< E5 34 12 00 66", "quiet 400ms", "< 00 78 56", "state 5 up",
	     "state 6 up", "count rx-frames 2");
	EXPECT_EQ(memcmp(newest(&self->rig.traced)->bytes, "\x66\x00\x78\x56", 4), 0);

	PLAY("< 65", "quiet 500ms", "state 5 down", "count timeouts 1");
	EXPECT_EQ(newest(&self->rig.traced)->count, 1);
	PLAY("< 65 00", "quiet 221ms");
	EXPECT_EQ(newest(&self->rig.traced)->fault, ANOTS_GAP_ERRORS);
	PLAY("< 65 00 00 00", "state 5 up", "no-message", "quiet 5s",
	     "set duplex receive-only", "< 65 E6 34 12 67", "count rx-frames 7");
	EXPECT_EQ(self->rig.due, TELELINK_NEVER);
}

/* Any bytes, in any role, leave a link that comes to rest. */
TEST_F(anots, survives_any_bytes)
{
	static const char *const roles[] = { "monitor", "central", "crate", "bytes" };
	struct rig *rig = &self->rig;
	u64 seed = 1;

	for (int i = 0; i < 200000; i++) {
		u32 draw = anots_draw(&seed, 1 << 30);
		u8 bytes[] = { draw >> 8, draw >> 16, 0 };
		struct telelink_msg msg = {
			.data = (uintptr_t)bytes,
			.length = draw >> 20 & 3,
			.address = draw >> 22 & 3,
		};

		if (draw % 499 == 0) {
			STEP(rig, "set role %s stations %s retries %u", roles[msg.length],
			     msg.length == ANOTS_BYTES || draw & BIT(24) ? "none" : "1,2",
			     draw >> 25 & 1);
		} else if (draw % 16 == 0) {
			rig_call(rig, draw & 16 ? TELELINK_IOC_SEND : TELELINK_IOC_REQUEST, &msg);
		} else if (draw % 16 < 8) {
			rig_receive(rig, bytes, 1, draw % 31 ? 0 : TELELINK_PARITY_ERRORS);
		} else {
			rig_advance(rig,
				    rig->link.now + RIG_MS(anots_draw(&seed, draw % 5 ? 20 : 900)));
		}
	}
	rig_advance(&self->rig, self->rig.link.now + 3600 * NSEC_PER_SEC);
	EXPECT_TRUE(list_empty(&self->rig.open));
	EXPECT_EQ(self->rig.due, TELELINK_NEVER);
	EXPECT_GT(rig_counter(&self->rig, "confirmed"), 0);
}

TEST_F(anots, crate_follows_the_order_and_the_pauses_of_its_central_station)
{
	PLAY("set role crate function-order msb-first byte-pause 300ms",
	     "< 25", "quiet 310ms", "< 34", "quiet 310ms", "< 12", "quiet 320ms", "read 5 3412",
	     "send 5 00 channel=4", "> 00", "result 1 sent",
	     "quiet 1s", "< C5", "read 5", "send 5 001122 channel=3", "> 00", "> 11",
	     "took 300ms 300ms", "> 22", "result 2 sent");
}

TEST_F(anots, half_duplex_crate_leaves_two_bits)
{
	PLAY("set role crate duplex half", "< 65", "read 5", "send 5 001122", "> 00 11 22",
	     "took 1666us 1667us");
}

TEST_HARNESS_MAIN
