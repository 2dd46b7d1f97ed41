// SPDX-License-Identifier: GPL-2.0
/* Faults that users of other FT1.2 stacks have met, and what must happen here. */

#include "tc57_fixture.h"

#define MBUS "set profile mbus role primary"

static void expect_no_errors(struct __test_metadata *_metadata, const struct rig *rig)
{
	for (unsigned int i = 0; i < TC57_COUNTERS; i++) {
		const struct telelink_counter *row = telelink_counter_at(&tc57_schema, i);

		EXPECT_FALSE(row->error && rig->link.counters[i])
			TH_LOG("%s", row->name);
	}
}

TEST_F(tc57, converter_echoes)
{
	PLAY(MBUS " echo on", "reset 5", "> 10 40 05 45 16", "< 10 40 05 45 16 E5",
	     "result 1 confirmed", "quiet 5s");
	expect_no_errors(_metadata, &self->rig);
}

TEST_F(tc57, own_frame_is_no_answer)
{
	PLAY(MBUS " echo on retries 0", "send 5 51E5",
	     "> 68 04 04 68 73 05 51 E5 AE 16", "< 68 04 04 68 73 05 51 E5 AE 16",
	     "result 1 unknown", "no-message",
	     "set echo off", "send 5 51E5",
	     "> 68 04 04 68 73 05 51 E5 AE 16", "< 68 04 04 68 73 05 51 E5 AE 16",
	     "result 2 unknown", "no-message", "count own-frames 1");
}

TEST_F(tc57, reply_cut_anywhere)
{
	static const char reply[] = "68070768080572E5106816F216";

	PLAY(MBUS);
	for (int cut = 2; reply[cut]; cut += 2) {
		PLAY("restart", "request 5", "> 10 7B 05 80 16");
		STEP(&self->rig, "< %.*s", cut, reply);
		PLAY("quiet 16ms", "no-result");
		STEP(&self->rig, "< %s", reply + cut);
		STEP(&self->rig, "result %d confirmed 72e5106816", cut / 2);
	}

	PLAY("request 5", "> 10 5B 05 60 16");
	for (int at = 0; reply[at]; at += 2) {
		PLAY("quiet 16ms");
		STEP(&self->rig, "< %.2s", reply + at);
	}
	PLAY("result 13 confirmed 72e5106816", "no-message");
	expect_no_errors(_metadata, &self->rig);
}

TEST_F(tc57, long_reply_outlasts_the_timeout)
{
	/* 201 bytes of payload, all 01: the sum is 08 + 05 + C9. */
	u8 frame[209] = { 0x68, 0xcb, 0xcb, 0x68, 0x08, 0x05, [207] = 0xd6, 0x16 };
	u8 answer[TC57_MAX_BODY];
	struct telelink_msg result = { .data = (uintptr_t)answer };

	memset(frame + 6, 1, 201);
	PLAY(MBUS, "request 5", "> 10 7B 05 80 16");
	for (size_t at = 0; at < sizeof(frame); at += 14) {
		PLAY("quiet 64ms");
		rig_receive(&self->rig, frame + at, at + 14 < sizeof(frame) ? 14 : 13, 0);
	}
	ASSERT_EQ(0, rig_call(&self->rig, TELELINK_IOC_RESULT, &result));
	ASSERT_EQ(201, result.length);
	EXPECT_EQ(0, memcmp(answer, frame + 6, 201));
	expect_no_errors(_metadata, &self->rig);
}

TEST_F(tc57, slow_meter_with_a_longer_timeout)
{
	PLAY(MBUS " reply-timeout 2s", "request 5", "> 10 7B 05 80 16", "quiet 1s",
	     "< 68 04 04 68 08 05 72 01 80 16", "result 1 confirmed 7201", "count repeats 0");
}

TEST_F(tc57, slow_meter_does_not_answer_for_another)
{
	PLAY(MBUS, "quiet 1s", "request 5", "> 10 7B 05 80 16", "> 10 7B 05 80 16",
	     "> 10 7B 05 80 16", "result 1 unknown");
	EXPECT_LT(self->rig.link.now - RIG_START, RIG_MS(2000));
	PLAY("request 6", "> 10 7B 06 81 16", "< 68 04 04 68 08 05 72 01 80 16", "no-result",
	     "< 68 04 04 68 08 06 72 02 82 16", "result 2 confirmed 7202", "no-message");
}

TEST_F(tc57, scan_tells_garbled_from_absent_from_present)
{
	PLAY(MBUS, "probe 4", "probe 5", "probe 6", "probe 7",
	     "> 10 40 04 44 16", "< FD", "result 1 garbled",
	     "> 10 40 05 45 16", "result 2 unknown",
	     "> 10 40 06 46 16", "< E5", "result 3 confirmed",
	     "> 10 40 07 47 16", "< E5", "quiet 20ms", "< E5", "result 4 garbled");
}

TEST_F(tc57, damaged_header_and_leftovers)
{
	PLAY(MBUS, "request 1", "> 10 7B 01 7C 16", "< 68 04 05 68 08 01 72 E5 60 16", "no-result",
	     "> 10 7B 01 7C 16", "< 68 04 04 68 08 01 72 E5 60 16", "result 1 confirmed 72e5",
	     "no-message", "count length-errors 1",
	     "quiet 1s", "< 37 00 C4 02", "count start-errors 1",
	     "request 1", "> 10 5B 01 5C 16", "< E5", "result 2 confirmed");
}

TEST_F(tc57, readout_in_several_telegrams)
{
	PLAY(MBUS " stations 5", "quiet 60s", "reset 5", "request 5", "request 5", "request 5",
	     "> 10 40 05 45 16", "< E5", "result 1 confirmed",
	     "> 10 7B 05 80 16", "< 68 05 05 68 08 05 72 01 1F 9F 16",
	     "> 10 5B 05 60 16", "> 10 5B 05 60 16", "< 68 05 05 68 08 05 72 02 1F A0 16",
	     "> 10 7B 05 80 16", "< 68 05 05 68 08 05 72 03 0F 91 16",
	     "result 2 confirmed 72011f", "result 3 confirmed 72021f", "result 4 confirmed 72030f",
	     "quiet 60s",
	     "restart", "> 10 40 05 45 16", "< E5", "request 5", "> 10 7B 05 80 16");
}

#define SELECT		"send 253 5278563412FFFFFFFF"
#define SELECTION	"> 68 0B 0B 68 73 FD 52 78 56 34 12 FF FF FF FF D2 16"
#define READ_SELECTED	"request 253", "> 10 7B FD 78 16", \
			"< 68 07 07 68 08 00 72 78 56 34 12 8E 16"

TEST_F(tc57, only_a_unique_selection_does_not_listen_for_a_second_meter)
{
	PLAY(MBUS " retries 0", SELECT " unique", "request 253", SELECTION, "< E5",
	     "> 10 7B FD 78 16", "took 0 10ms", "result 1 confirmed",
	     "< 68 07 07 68 08 00 72 78 56 34 12 8E 16",
	     SELECT, "request 253", SELECTION, "< E5", "quiet 50ms", "> 10 7B FD 78 16");
}

TEST_F(tc57, secondary_addressing)
{
	PLAY(MBUS " retries 0", SELECT, SELECTION, "< E5", "result 1 confirmed",
	     READ_SELECTED, "result 2 confirmed 7278563412");
	for (int i = 3; i < 13; i++) {
		PLAY(SELECT, SELECTION);
		STEP(&self->rig, "result %d unknown", i);
	}
	PLAY("quiet 300ms", SELECT, SELECTION, "took 0 0", "< E5", "result 13 confirmed",
	     READ_SELECTED, "result 14 confirmed 7278563412");
}

TEST_F(tc57, station_falls_silent_then_restarts)
{
	PLAY("set profile iec101 role primary stations 5,6 poll-interval 60s",
	     WE_START_5, WE_START_6, "> 10 7B 05 80 16", "< E5", "> 10 7B 06 81 16", "< E5",
	     "send 5 01", "send 5 02",
	     "> 68 03 03 68 53 05 01 59 16", "> 68 03 03 68 53 05 01 59 16",
	     "> 68 03 03 68 53 05 01 59 16",
	     "result 1 unknown", "result 2 EHOSTUNREACH", "state 5 down", "state 6 up",
	     "send 5 03 EHOSTUNREACH",
	     "> 10 49 05 4E 16", "> 10 49 05 4E 16", "took 10500ms 10501ms",
	     "< 10 0B 05 10 16", "> 10 40 05 45 16", "< E5", "state 5 up",
	     "> 10 7B 05 80 16", "< E5", "quiet 30s");
}

TEST_F(tc57, two_byte_address_as_secondary)
{
	PLAY("set profile iec101", "set address-size 2 role secondary stations 258",
	     "< 10 49 02 01 4C 16", "> 10 0B 02 01 0E 16",
	     "< 10 49 03 01 4D 16", "quiet 1s", "< 10 49 02 00 4B 16", "quiet 1s");
}

TEST_F(tc57, two_byte_broadcast_while_no_station_is_up)
{
	PLAY("set profile iec101 address-size 2 role primary stations 258",
	     "> 10 49 02 01 4C 16", "send 65535 01 noreply",
	     "> 68 04 04 68 44 FF FF 01 43 16", "result 1 sent",
	     "> 10 49 02 01 4C 16", "< 10 0B 02 01 0E 16", "> 10 40 02 01 43 16", "< E5",
	     "> 10 7B 02 01 7E 16", "send 65535 01 noreply", "< E5",
	     "> 68 04 04 68 44 FF FF 01 43 16", "> 10 5B 02 01 5E 16");
}

TEST_F(tc57, flags_and_odd_replies)
{
	PLAY("set profile iec101 role primary stations 5,6",
	     WE_START_5, WE_START_6, "> 10 7B 05 80 16", "< E5", "> 10 7B 06 81 16", "< E5",
	     "> 10 5B 05 60 16", "< 10 29 05 2E 16",
	     "> 10 7A 05 7F 16", "< 68 03 03 68 18 05 01 1E 16", "read 5 01", "state 5 busy",
	     "send 5 07",
	     "> 10 5B 06 61 16", "< E5", "> 10 5B 05 60 16", "< 10 19 05 1E 16",
	     "> 10 7B 06 81 16", "< 10 0F 06 15 16", "> 10 7B 05 80 16", "< E5", "state 5 up",
	     "> 10 5B 06 61 16", "< E5", "> 68 03 03 68 53 05 07 5F 16", "< 10 0F 05 14 16",
	     "result 1 refused", "> 10 7B 06 81 16");
}

TEST_F(tc57, mute_knx_module_then_a_burst)
{
	rig_set_speed(&self->rig, 19200);
	PLAY("set profile knx role balanced");
	for (int i = 0; i < 10; i++)
		PLAY("> 10 40 40 16", "state 0 down");
	PLAY("< E5", "state 0 up", "send 0 01", "send 0 02", "send 0 03",
	     "> 68 02 02 68 73 01 74 16", "quiet 100ms", "< E5",
	     "> 68 02 02 68 53 02 55 16", "< 68 02 02 68 F3 2E 21 16", "> E5", "quiet 10ms", "< E5",
	     "> 68 02 02 68 73 03 76 16", "< E5",
	     "result 1 confirmed", "result 2 confirmed", "result 3 confirmed", "read 0 2e",
	     "quiet 60s");
}

TEST_HARNESS_MAIN
