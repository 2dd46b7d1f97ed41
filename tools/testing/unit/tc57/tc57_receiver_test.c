// SPDX-License-Identifier: GPL-2.0
/* Framing: every check of the receiver, and what it makes of lumps, gaps and bit errors. */

#include "tc57_fixture.h"

#define BITS_A_CHAR 9	/* data and parity */

TEST_F(tc57, each_fault_has_its_counter_and_spoils_the_frame)
{
	static const char *const cases[][2] = {
		{ "11 49 05 4E 16", "start-errors 1" },
		{ "68 03 03 69 73 05 01 79 16", "start-errors 2" },
		{ "68 03 04 68 73 05 01 79 16", "length-errors 1" },
		{ "68 01 01 68 73 73 16", "length-errors 2" },
		{ "68 03 03 68 73 05 01 78 16", "checksum-errors 1" },
		{ "10 49 05 4F 16", "checksum-errors 2" },
		{ "68 03 03 68 73 05 01 79 17", "end-errors 1" },
		{ "10 49 05 00 4E 16", "end-errors 2" },
		{ "68 03 03 68 73", "gap-errors 1" },
	};

	PLAY("set role secondary stations 5");
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		STEP(&self->rig, "< %s", cases[i][0]);
		PLAY("quiet 1s");
		STEP(&self->rig, "count %s", cases[i][1]);
	}
	PLAY("count rx-frames 0", THEY_START_5);
}

TEST_F(tc57, flagged_character_spoils_its_frame)
{
	static const char *const faults[] = {
		"parity-errors", "framing-errors", "overruns", "breaks",
	};

	PLAY("set role secondary stations 5");
	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		PLAY("< 10 49");
		STEP(&self->rig, "flagged 05 %s", faults[i]);
		PLAY("< 4E 16", "quiet 1s");
		STEP(&self->rig, "count %s 1", faults[i]);
	}
	PLAY("count rx-frames 0", "count start-errors 0");
}

TEST_F(tc57, gap_is_the_setting_and_a_fifo)
{
	PLAY("< 10 49", "quiet 122ms", "< 05 4E 16", "count rx-frames 1",
	     "< 10 49", "quiet 123ms", "count gap-errors 1",
	     "< 10 49 05 4E 16", "count rx-frames 2");
}

TEST_F(tc57, spoiled_bytes_are_traced_with_their_cause)
{
	struct rig_record *record;
	u8 junk[600] = {};
	size_t traced = 0;

	self->rig.tracing = true;
	rig_receive(&self->rig, junk, sizeof(junk), 0);
	PLAY("quiet 2s");
	while ((record = rig_take(&self->rig.traced))) {
		EXPECT_EQ(TC57_START_ERRORS, record->fault);
		traced += record->count;
		free(record);
	}
	EXPECT_EQ(sizeof(junk), traced);
}

/* The worst that a 16550 does: 14 characters at a time, and the rest 4 characters late. */
TEST_F(tc57, longest_frame_at_300_bd_in_lumps)
{
	/* 253 bytes of payload, all 01: the sum is 08 + 05 + FD. */
	u8 frame[261] = { 0x68, 0xff, 0xff, 0x68, 0x08, 0x05, [259] = 0x0a, 0x16 };
	struct rig *rig = &self->rig;

	memset(frame + 6, 1, 253);
	rig_set_speed(rig, 300);
	PLAY("set role primary stations 5", WE_START_5, "> 10 78 05 7D 16");
	for (size_t at = 0; at < sizeof(frame); at += 14) {
		size_t lump = at + 14 < sizeof(frame) ? 14 : sizeof(frame) - at;

		rig_advance(rig, rig->link.now + (lump < 14 ? lump + 4 : 14) * rig->link.char_time);
		rig_receive(rig, frame + at, lump, 0);
	}
	PLAY("count delivered 1", "count repeats 0", "count jams 0", "> 10 58 05 5D 16");
}

/* Whether anything in a frame is believed when these of its bits are flipped. */
static bool is_believed(struct rig *rig, const u8 *frame, size_t size, const size_t flips[3])
{
	u64 before = rig->link.counters[TC57_RX_FRAMES];

	for (size_t i = 0; i < size; i++) {
		unsigned int error = 0;

		for (size_t flip = 0; flip < 3; flip++)
			if (flips[flip] / BITS_A_CHAR == i)
				error |= 1U << (flips[flip] % BITS_A_CHAR);
		telelink_line_receive(&rig->line, frame[i] ^ error,
				      __builtin_parity(error) ? TELELINK_PARITY_ERRORS : 0);
	}
	rig_run(rig);
	rig_advance(rig, rig->link.now + NSEC_PER_SEC);
	return rig->link.counters[TC57_RX_FRAMES] != before;
}

TEST_F(tc57, every_error_of_up_to_three_bits_is_rejected)
{
	static const struct {
		size_t size;
		u8 bytes[11];
	} frames[] = {
		{ 1, { 0xe5 } },
		{ 5, { 0x10, 0x49, 0x05, 0x4e, 0x16 } },
		{ 5, { 0x10, 0x7b, 0xe5, 0x60, 0x16 } },
		{ 9, { 0x68, 0x03, 0x03, 0x68, 0x73, 0x05, 0x01, 0x79, 0x16 } },
		{ 11, { 0x68, 0x05, 0x05, 0x68, 0x08, 0x05, 0x0d, 0x16, 0xe5, 0x15, 0x16 } },
	};
	const size_t none[3] = { SIZE_MAX, SIZE_MAX, SIZE_MAX };

	PLAY("set role secondary");
	for (size_t i = 0; i < ARRAY_SIZE(frames); i++) {
		size_t size = frames[i].size, bits = size * BITS_A_CHAR, flips[3];

		ASSERT_TRUE(is_believed(&self->rig, frames[i].bytes, size, none));
		/* Positions may coincide, which gives the errors of one and two bits. */
		for (flips[0] = 0; flips[0] < bits; flips[0]++)
			for (flips[1] = flips[0]; flips[1] < bits; flips[1]++)
				for (flips[2] = flips[1]; flips[2] < bits; flips[2]++)
					ASSERT_FALSE(is_believed(&self->rig, frames[i].bytes, size,
								 flips));
	}
}

TEST_HARNESS_MAIN
