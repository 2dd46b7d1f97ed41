// SPDX-License-Identifier: GPL-2.0
/* What an original DFS may do beyond a plain transfer, and the switches of its front panel. */

#include "dfs_fixture.h"

#define RING	.flags = TELELINK_MSG_SIGNAL
#define OFFER	.flags = TELELINK_MSG_OFFER

TEST_F(dfs, device_0_is_a_ring)
{
	HEAR(SYNS "21212121 ffffffff");
	INDICATORS("ready ring");
	HEAR(SYNS "31313131 ffffffff");
	WAIT(8000);
	INDICATORS("ready");
	SAID("");
	COUNTED("rings", 1);
	COUNTED("rx-calls", 1);
	COUNTED("foreign-calls", 1);
	COUNTED("address-timeouts", 0);
	COUNTED("dropped-calls", 0);

	ASSERT_EQ(0, SEND("", .address = 5, RING));
	WAIT(1000);
	SAID(PREAMBLE "51*4");
	RESULT(0);
	EXPECT_EQ(-EINVAL, SEND("A", RING));
	EXPECT_EQ(-EINVAL, SEND("", .channel = 1, RING));
}

TEST_F(dfs, any_address_with_its_number_starts_a_waiting_station)
{
	static const char *const calls[] = {
		SYNS "21212121", SYNS "23232323", SYNS "2b2b2b2b", SYNS "25252525 02 42 031604",
	};

	SET("backchannel none multipoint on");
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++) {
		ASSERT_EQ(0, SEND("A"));
		HEAR(SYNS "31313131");
		WAIT(2000);
		SAID("");
		HEAR(calls[i]);
		WAIT(2000);
		SAID(PREAMBLE "05*4 02 41 03 16 04");
		RESULT(0);
	}
}

/* Station 1 and device 1 are then 100 and 10, which is 49; with the fetch bit, 4b. */
TEST_F(dfs, address_with_the_highest_bits_first)
{
	SET("address-order msb-first backchannel none stations 1");
	HEAR(SYNS "15151515 02 41 031604");
	READ(DFS_PENDING);
	HEAR(SYNS "49494949 02 42");
	INDICATORS("receiving sink-1");
	HEAR("031604");
	READ(0);
	TEXT("B");
	ASSERT_EQ(0, dfs_end_fetch(self->end, 1, 1));
	WAIT(1000);
	SAID(PREAMBLE "4b*4");
}

TEST_F(dfs, fetches_into_another_sink)
{
	/* The answer names sink 1, or no sink at all. */
	static const char *const answers[] = { SYNS "25252525", SYNS "21212121" };

	for (size_t i = 0; i < ARRAY_SIZE(answers); i++) {
		ASSERT_EQ(0, dfs_end_fetch(self->end, 5, 3 | TELELINK_DFS_SINK(1)));
		WAIT(300);
		SAID(PREAMBLE "5f*4");
		INDICATORS("waiting sink-1");
		HEAR(answers[i]);
		SAID("55*3 00*3");
		HEAR("02 41");
		INDICATORS("receiving sink-1");
		RESULT(0);
		HEAR("031604");
		READ(0);
	}
	TEXT("AA");
	EXPECT_EQ(-EINVAL, dfs_end_fetch(self->end, 5, TELELINK_DFS_SINK(4)));
}

TEST_F(dfs, offers_to_another_sink)
{
	SET("backchannel none");
	ASSERT_EQ(0, SEND("A", .address = 5, .channel = 3 | TELELINK_DFS_SINK(2), OFFER));
	HEAR(SYNS "2f2f2f2f");
	WAIT(1000);
	SAID(PREAMBLE "59*4 02 41 03 16 04");
}

/* At 1200 bit/s, a bit of the back channel is 16 of the line. */
TEST_F(dfs, acknowledges_at_75_bits_a_second)
{
	const struct dfs_bytes *wire = &self->end->wire;

	SET("backchannel reverse-75");
	HEAR(SYNS "25252525");
	WAIT(300);
	EXPECT_GT(60, wire->count);
	WAIT(700);
	ASSERT_LE(2 * 48, wire->count);
	for (size_t i = 0; i < 2 * 48; i++)
		EXPECT_EQ(i < 2 * 24 && i % 4 < 2 ? 0xff : 0, wire->bytes[i]);
}

/* The far end's clock is not ours, so its edges lie anywhere, and the line has flipped bits. */
TEST_F(dfs, hears_75_bits_a_second_through_noise)
{
	SET("backchannel reverse-75");
	ASSERT_EQ(0, SEND("A"));
	WAIT(201);
	HEAR(ACK "ffff");
	RESULT(DFS_PENDING);
	for (int i = 0; i < 8; i++)
		HEAR(i % 2 ? "0780 f0 df" : "0f02 f8 ff");
	HEAR("0700 0000 0010 0000 0000 0000");
	RESULT(DFS_PENDING);
	HEAR("0000 0000 0000 0000");
	RESULT(0);
}

TEST(stops_at_75_bits_a_second)
{
	struct telelink_message *message;
	struct dfs_pair pair;

	dfs_pair_init(&pair, DFS_CABLE, "backchannel reverse-75", "backchannel reverse-75");
	message = dfs_end_open(&pair.a);
	write_text(message, "half");
	dfs_pair_wait(&pair, 2000);
	EXPECT_STREQ("receiving pause sink-1", dfs_end_indicators(&pair.b));
	telelink_reset(&pair.b.rig.link);
	dfs_pair_wait(&pair, 1000);
	EXPECT_EQ(-ECONNREFUSED, dfs_end_result(&pair.a));
	EXPECT_EQ(0, pair.b.gaps);
	dfs_pair_free(&pair);
}

#define OUTPUTS(lines) EXPECT_EQ(lines, self->end->outputs)

TEST_F(dfs, keys_circuit_120)
{
	SET("backchannel lines back-pins dtr-dsr back-keying rts");
	WAIT(0);
	OUTPUTS(0);
	HEAR(SYNS "31313131");
	OUTPUTS(0);
	HEAR(SYNS "25252525");
	/* The first bit is a 1, and takes 13 ms. */
	for (int ms = 0; ms < 160 + 13; ms++) {
		WAIT(1);
		OUTPUTS(TELELINK_MODEM_RTS);
	}
	WAIT(1);
	OUTPUTS(TELELINK_MODEM_RTS | TELELINK_MODEM_DTR);
	HEAR("02 41");
	OUTPUTS(TELELINK_MODEM_RTS);
	HEAR("031604");
	OUTPUTS(0);

	EXPECT_EQ(-EINVAL, rig_set(&self->end->rig, "back-keying dtr"));
	EXPECT_EQ(-EINVAL, rig_set(&self->end->rig, "keying rts"));
	SET("backchannel reverse-75 back-keying out1");
	HEAR(SYNS "25252525");
	WAIT(159);
	OUTPUTS(TELELINK_MODEM_OUT1);
	SAID("");
	WAIT(1);
	EXPECT_LT(0, self->end->wire.count);
}

TEST_F(dfs, local_operation_leaves_the_line_alone)
{
	SET("local on");
	HEAR(SYNS "25252525 02 58 031604");
	ASSERT_EQ(0, SEND("A\3B", .address = 2, .channel = 3));
	WAIT(200);
	RESULT(DFS_PENDING);
	WAIT(300);
	RESULT(0);
	READ(0);
	TEXT("A\3B");

	ASSERT_EQ(0, SEND("C", .address = 5));
	WAIT(9000);
	RESULT(-EHOSTUNREACH);
	EXPECT_EQ(-EOPNOTSUPP, dfs_end_fetch(self->end, 2, 1));
	EXPECT_EQ(-EINVAL, rig_set(&self->end->rig, "log-sink 1"));
	SAID("");
}

TEST_F(dfs, a_switch_to_the_line_breaks_a_local_transfer_off)
{
	SET("local on stations 0");
	write_text(dfs_end_open(self->end), "half");
	WAIT(1000);
	SET("local off backchannel none");
	WAIT(1000);
	RESULT(-ETIMEDOUT);
	READ(-ECANCELED);
	ASSERT_EQ(0, SEND("A"));
	WAIT(1000);
	SAID(PREAMBLE "05*4 02 41 03 16 04");
}

TEST_F(dfs, the_log_has_what_was_sent)
{
	SET("log-sink 3");
	ASSERT_EQ(0, SEND("unheard"));
	WAIT(9000);
	RESULT(-EHOSTUNREACH);
	READ(DFS_PENDING);

	ASSERT_EQ(0, SEND("A\3B"));
	WAIT(201);
	HEAR(ACK);
	RESULT(0);
	EXPECT_EQ(3, list_entry(self->end->rig.link.inflows.next, struct telelink_inflow,
				node)->channel);
	READ(0);

	write_text(dfs_end_open(self->end), "C");
	WAIT(201);
	HEAR(ACK);
	HEAR(SYNS "25252525 02 58 031604 ff 555555");
	RESULT(-ECONNREFUSED);
	READ(-EPROTO);
	TEXT("A\3BC");
}

TEST_F(dfs, a_transfer_waits_for_the_reader_of_the_log)
{
	static const u8 block[4096];
	struct telelink_message *message;
	size_t written = 0;

	SET("log-sink 1 backchannel none");
	message = dfs_end_open(self->end);
	for (int i = 0; i < 200; i++) {
		written += telelink_append_to(message, block, sizeof(block));
		WAIT(10);
	}
	INDICATORS("sending pause source-1");
	EXPECT_GT(TELELINK_STREAM_UNREAD, written);
	telelink_outflow(message)->open = false;
	ASSERT_EQ(0, SEND("A"));
	WAIT(5000);
	RESULT(0);
	RESULT(DFS_PENDING);
	READ(0);
	EXPECT_EQ(written, self->end->text.count);
	WAIT(1000);
	RESULT(0);
}

/* An asynchronous adapter with a FIFO of 64 that always claims to be empty, as cdc-acm does. */
TEST(keying_outlasts_a_hidden_fifo)
{
	static const u8 text[1000];
	struct telelink_msg msg = { .data = (uintptr_t)text, .length = sizeof(text) };
	struct rig rig;

	rig_init(&rig, &dfs_engine, 2400);
	rig.link.char_time = 10 * rig.link.bit_time;
	rig.link.rx_chunk = 64;
	rig.hidden_fifo = 64;
	ASSERT_EQ(0, rig_set(&rig, "role station backchannel none keying rts"));
	ASSERT_EQ(0, rig_call(&rig, TELELINK_IOC_SEND, &msg));
	rig_advance(&rig, RIG_START + RIG_MS(60000));
	EXPECT_EQ(1, rig.keyings);
	EXPECT_FALSE(rig.rts);
	EXPECT_LE(rig.wire_free_at, rig.rts_changed_at);
	EXPECT_GT(rig.wire_free_at + RIG_MS(50), rig.rts_changed_at);
	rig_free(&rig);
}

TEST_HARNESS_MAIN
