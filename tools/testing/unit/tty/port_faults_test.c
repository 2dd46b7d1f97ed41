// SPDX-License-Identifier: GPL-2.0
/* Ports that hold bytes back or flag no faults, case by case. */

#include "unit/anots/anots_pair.h"
#include "unit/tc57/tc57_fixture.h"

#define METERS		"set profile mbus role primary"
#define REQUEST		"> 10 7B 05 80 16"
#define ANSWER		"< 68 04 04 68 08 05 72 01 80 16"

/* The first bytes of a frame of 206, whose payload is all E5. */
static void receive_beginning(struct rig *rig, unsigned int count)
{
	u8 lump[TELELINK_MAX_FRAME];

	memset(lump, 0xe5, sizeof(lump));
	memcpy(lump, (u8[]){ 0x68, 0xc8, 0xc8, 0x68, 0x08, 0x05 }, 6);
	rig_receive(rig, lump, count, 0);
}

/* 330 bits, 50 ms and 14 characters are 251.67 ms. */
TEST_F(tc57, a_16550_times_out_as_soon_as_the_protocol_allows)
{
	PLAY(METERS, "request 5", REQUEST, REQUEST, "took 251ms 252ms");
}

TEST_F(tc57, only_an_answer_that_can_be_long_waits_for_the_port)
{
	PLAY(METERS " rx-chunk 48 retries 1", "request 5", REQUEST, REQUEST, "took 471ms 472ms",
	     "< E5", "result 1 confirmed", "reset 5", "> 10 40 05 45 16", "> 10 40 05 45 16",
	     "took 251ms 252ms");
}

TEST_F(tc57, no_port_hides_more_than_the_longest_frame)
{
	PLAY(METERS " rx-chunk 4096", "request 5", REQUEST, REQUEST, "took 1461ms 1462ms");
}

TEST_F(tc57, setting_overrides_what_is_known)
{
	self->rig.link.rx_chunk = 1024;
	PLAY(METERS " rx-chunk 1", "request 5", REQUEST, REQUEST, "took 251ms 252ms");
}

/* The 202 characters that the header announces take 926 ms, and the gap is 122.5 ms. */
TEST_F(tc57, header_buys_the_time_of_its_length_and_no_more)
{
	PLAY(METERS, "request 5", REQUEST);
	receive_beginning(&self->rig, 4);
	PLAY("quiet 1048ms", "count gap-errors 0", REQUEST, "took 0 1ms", "count gap-errors 1");
}

TEST_F(tc57, rest_of_a_spoiled_frame_is_no_answer_however_late_its_lump)
{
	u8 rest[48];

	memset(rest, 0xe5, sizeof(rest));
	PLAY(METERS, "request 5", REQUEST);
	receive_beginning(&self->rig, 47);
	PLAY("flagged E5", "quiet 220ms");
	rig_receive(&self->rig, rest, sizeof(rest), 0);
	PLAY("no-result", "count rx-frames 0");
}

TEST_F(tc57, repeat_is_heard_although_the_port_could_still_hide_a_frame)
{
	PLAY("set profile mbus role secondary stations 5 rx-chunk 1024");
	receive_beginning(&self->rig, 20);
	PLAY("quiet 250ms", "< 10 40 05 45 16", "> E5", "count gap-errors 1");
	PLAY("flagged 1040", "quiet 250ms", "< 10 40 05 45 16", "> E5");
}

TEST_F(tc57, large_lumps_that_did_no_harm_teach_nothing)
{
	PLAY(METERS, "request 5", REQUEST);
	receive_beginning(&self->rig, 200);
	EXPECT_EQ(14, self->rig.link.rx_chunk);
}

TEST_F(tc57, noise_teaches_nothing)
{
	u64 seed = 1;
	u8 noise[600];

	PLAY(METERS " stations 5 poll-interval 0 probe-interval 0");
	for (int i = 0; i < 1000; i++) {
		unsigned int count = 1 + anots_draw(&seed, sizeof(noise));

		for (unsigned int j = 0; j < count; j++)
			noise[j] = anots_draw(&seed, 256);
		rig_advance(&self->rig, self->rig.link.now + RIG_MS(anots_draw(&seed, 4000)));
		rig_receive(&self->rig, noise, count, 0);
	}
	EXPECT_LT(1000, rig_counter(&self->rig, "timeouts"));
	EXPECT_EQ(14, self->rig.link.rx_chunk);
}

TEST_F(tc57, forged_headers_teach_no_more_than_the_longest_frame)
{
	u8 noise[TELELINK_MAX_CHUNK] = { 0x68, 0xff, 0xff, 0x68 };

	PLAY(METERS " stations 5 poll-interval 0 probe-interval 0");
	for (int i = 0; i < 20; i++) {
		rig_advance(&self->rig, self->rig.link.now + 60 * NSEC_PER_SEC);
		rig_receive(&self->rig, noise, sizeof(noise), 0);
	}
	EXPECT_EQ(TELELINK_MAX_FRAME, self->rig.link.rx_chunk);
}

TEST_F(tc57, held_answer_is_not_taken_for_that_of_the_next_request)
{
	/* The longest answer, all 01: the sum is 08 + 05 + FD. */
	u8 frame[261];

	memset(frame, 1, sizeof(frame));
	memcpy(frame, (u8[]){ 0x68, 0xff, 0xff, 0x68, 0x08, 0x05 }, 6);
	memcpy(frame + 259, (u8[]){ 0x0a, 0x16 }, 2);
	PLAY(METERS " retries 0", "request 5", "request 5 channel=1", REQUEST, "result 1 unknown",
	     "> 10 7A 05 7F 16", "quiet 200ms");
	rig_receive(&self->rig, frame, sizeof(frame), 0);
	PLAY("result 2 unknown", "count unexpected-replies 1");
}

TEST_F(tc57, counted_parity_error_spoils_the_next_lump_only)
{
	PLAY(METERS, "request 5", REQUEST);
	self->rig.icount.parity++;
	PLAY(ANSWER, "no-result", "count parity-errors 1", REQUEST, ANSWER,
	     "result 1 confirmed 7201");
	EXPECT_EQ(TELELINK_PARITY_COUNTED, self->rig.link.parity);
}

TEST_F(tc57, port_that_flags_is_not_counted_twice)
{
	PLAY(METERS, "request 5", REQUEST);
	self->rig.icount.parity++;
	PLAY("flagged E5", REQUEST, ANSWER, "result 1 confirmed 7201", "count parity-errors 1");
	EXPECT_EQ(TELELINK_PARITY_FLAGGED, self->rig.link.parity);
}

TEST_F(tc57, nothing_is_queued_behind_bytes_that_cannot_be_flushed)
{
	self->rig.stalled = true;
	self->rig.unflushable = true;
	PLAY(METERS, "request 5", "result 1 unknown", "request 6", "result 2 EHOSTUNREACH",
	     "count tx-frames 1");
	self->rig.stalled = false;
	self->rig.held = 0;
	PLAY("request 5", REQUEST, "conditions 0");
}

TEST_F(tc57, frame_that_is_stuck_in_the_fifo_is_not_reported_as_sent)
{
	self->rig.stuck_in_fifo = true;
	PLAY(METERS, "send 255 50 noreply", "> 68 03 03 68 53 FF 50 A2 16", "result 1 unknown",
	     "conditions 2");
}

TEST_F(tc57, stray_byte_does_not_confirm_a_frame_that_is_still_in_the_fifo)
{
	self->rig.stuck_in_fifo = true;
	PLAY(METERS, "send 5 01", "> 68 03 03 68 73 05 01 79 16", "< E5", "result 1 unknown");
}

TEST_F(tc57, rts_drops_within_a_character_of_the_last_stop_bit_and_the_tail)
{
	struct rig *rig = &self->rig;

	PLAY(METERS " keying rts key-tail 2ms");
	for (unsigned int speed = 300; speed <= 153600; speed *= 2) {
		rig_set_speed(rig, speed);
		for (unsigned int bits = 0; bits < 11 * 64; bits += 13) {
			rig->uart_delay = bits * rig->link.bit_time;
			PLAY("send 255 50 noreply", "> 68 03 03 68 53 FF 50 A2 16", "quiet 3s");
			if (rig->link.conditions)
				break;
			ASSERT_LE(rig->wire_free_at + RIG_MS(2), rig->rts_changed_at);
			ASSERT_GT(rig->wire_free_at + RIG_MS(2) + rig->link.char_time,
				  rig->rts_changed_at);
		}
		/* Only at 300 Bd are 64 characters more than the 2 s of a stall. */
		EXPECT_EQ(1, rig_counter(rig, "stalls"));
	}
}

FIXTURE(anots) {
	struct rig rig;
};

FIXTURE_SETUP(anots)
{
	anots_rig_init(&self->rig, 1200);
}

FIXTURE_TEARDOWN(anots)
{
	rig_free(&self->rig);
}

TEST_F(anots, counted_parity_error_is_no_wrong_value)
{
	PLAY("set role central", "request 5", "> 65");
	self->rig.icount.parity++;
	PLAY("< 00 35 12", "result 1 garbled", "quiet 1s", "request 5", "> 65", "< 00 34 12");
	/* This one is counted after its byte has come, or else before the next one. */
	self->rig.icount.parity++;
	PLAY("result 2 garbled", "request 5", "> 65", "< 00 34 12", "result 3 garbled", "quiet 1s",
	     "request 5", "> 65", "< 00 34 12", "result 4 confirmed 003412",
	     "count parity-errors 2");
}

static bool all_garbled(struct rig *rig, unsigned int bytes)
{
	struct rig_record *run;
	bool garbled = true;

	while ((run = rig_take(&rig->inbox))) {
		garbled &= run->status == TELELINK_STATUS_GARBLED;
		bytes -= run->count;
		free(run);
	}
	return garbled && !bytes;
}

TEST_F(anots, error_that_is_counted_while_its_byte_waits_in_the_driver_spoils_that_byte)
{
	PLAY("set role bytes", "< 01 02");
	self->rig.icount.parity++;
	PLAY("quiet 1s", "< 03 04", "quiet 1s");
	EXPECT_TRUE(all_garbled(&self->rig, 4));
}

/* The first lump was handed over late, when the second already held the bad byte. */
TEST_F(anots, counted_error_spoils_every_lump_that_was_on_the_wire)
{
	PLAY("set role bytes");
	self->rig.icount.parity++;
	PLAY("< 01 02", "quiet 90ms", "< 03 04", "quiet 1s");
	EXPECT_TRUE(all_garbled(&self->rig, 4));
	PLAY("< 05", "quiet 1s", "read 0 05");
}

TEST_F(anots, crate_drops_a_write_whose_error_is_counted_late)
{
	PLAY("set role crate", "< E5 34 12");
	self->rig.icount.parity++;
	PLAY("quiet 1s", "< E5 34 12", "quiet 1s", "no-message", "< E5 34 12", "quiet 20ms",
	     "read 5 3412");
}

/* Twelve and a half reads, 500 ms on the wire, and then the same again. */
TEST_F(anots, monitor_keeps_step_from_lump_to_lump)
{
	u8 cycles[100];

	for (unsigned int i = 0; i < sizeof(cycles); i += 4)
		memcpy(cycles + i, (u8[]){ 0x65, 0x00, 0x34, 0x12 }, 4);
	rig_receive(&self->rig, cycles, 50, 0);
	PLAY("quiet 540ms");
	rig_receive(&self->rig, cycles + 50, 50, 0);
	PLAY("count rx-frames 25", "count gap-errors 0");
}

TEST_HARNESS_MAIN
