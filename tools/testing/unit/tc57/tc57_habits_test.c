// SPDX-License-Identifier: GPL-2.0
/* Equipment with habits of its own, which the standards allow or the field has taught. */

#include "tc57_fixture.h"

#define MBUS		"set profile mbus role primary"
#define READOUT		"68 04 04 68 08 05 72 01 80 16"
#define COMMAND		"> 68 04 04 68 73 07 B4 02 30 16"
#define ITS_ANSWER	"< 68 05 05 68 08 07 B4 11 22 F6 16"

TEST_F(tc57, request_is_answered_with_data_in_place_of_e5)
{
	PLAY(MBUS, "request 7 B402", COMMAND, ITS_ANSWER, "result 1 confirmed b41122 new",
	     "quiet 5s", "no-message", "count unexpected-replies 0");
}

TEST_F(tc57, data_that_answers_a_send_waits_as_a_message)
{
	PLAY(MBUS, "send 7 B402", COMMAND, ITS_ANSWER, "result 1 confirmed", "read 7 b41122 new",
	     "quiet 5s", "send 7 B402", "> 68 04 04 68 53 07 B4 02 10 16");
}

TEST_F(tc57, data_confirms_no_command_outside_mbus)
{
	PLAY("set profile tls role primary stations 5 poll-interval off retries 0", WE_START_5,
	     "send 5 01", "> 68 03 03 68 73 05 01 79 16", "< " READOUT, "result 1 unknown");
}

TEST_F(tc57, strays_spoil_a_frame_by_default)
{
	PLAY(MBUS " retries 0", "request 5", "> 10 7B 05 80 16", "< 00 " READOUT " 00",
	     "result 1 garbled", "count strays 0");
}

TEST_F(tc57, strays_around_frames_are_counted_and_passed_over)
{
	PLAY(MBUS " stray-bytes 1", "request 5", "request 5", "> 10 7B 05 80 16",
	     "< 00 " READOUT " 00", "result 1 confirmed 7201", "> 10 5B 05 60 16",
	     "flagged FF framing-errors", "< " READOUT " FF", "result 2 confirmed 7201",
	     "count strays 4", "count start-errors 0",
	     "quiet 1s", "reset 5", "> 10 40 05 45 16", "< 00 E5 00", "result 3 confirmed",
	     "count repeats 0");
}

TEST_F(tc57, more_strays_than_allowed_spoil_the_frame)
{
	PLAY(MBUS " stray-bytes 1 retries 0", "request 5", "> 10 7B 05 80 16", "< 00 00 " READOUT,
	     "result 1 garbled");
}

TEST_F(tc57, strays_never_make_an_e5_of_a_spoiled_frame)
{
	static const char *const remains[] = {
		"< FF E5 E5 68 08 05", "< 00 E5 00 00 00 00", "< 68 04 05 68 08 00 E5",
		"< 37 00 E5", "< 00 E5 16",
	};

	PLAY(MBUS " stray-bytes 1 retries 0");
	for (unsigned int i = 0; i < ARRAY_SIZE(remains); i++) {
		PLAY("reset 5", "> 10 40 05 45 16", remains[i]);
		STEP(&self->rig, "result %u garbled", i + 1);
	}
}

TEST_F(tc57, secondary_passes_over_strays)
{
	PLAY("set profile tls role secondary stations 5 stray-bytes 1",
	     "< 00 10 49 06 4F 16 00 00 10 0B 06 11 16 00 FF 10 49 05 4E 16 FF",
	     "> 10 0B 05 10 16", "count strays 6");
}

/* Takes the pattern off the wire, and returns how long it was. */
static unsigned int take_pattern(struct rig *rig, u8 byte, bool echo)
{
	unsigned int count = 0;
	struct rig_record *sent;

	while (count < 480 && (sent = rig_next_sent(rig, rig->link.now + RIG_MS(2000)))) {
		for (unsigned int i = 0; i < sent->count; i++)
			count += sent->bytes[i] == byte;
		rig_advance(rig, sent->time + sent->count * rig->link.char_time);
		if (echo)
			rig_receive(rig, sent->bytes, sent->count, 0);
		free(sent);
	}
	return count;
}

TEST_F(tc57, sleeping_meter_is_woken_once_for_a_readout)
{
	/* 480 characters take 2.2 s. */
	PLAY(MBUS " wake-byte 0x55 wake-time 2199ms", "request 5");
	ASSERT_EQ(480, take_pattern(&self->rig, 0x55, false));
	PLAY("quiet 13750us", "> 10 7B 05 80 16", "took 0 123750us",
	     "< " READOUT, "result 1 confirmed 7201",
	     "quiet 2s", "request 5", "> 10 5B 05 60 16", "< " READOUT, "result 2 confirmed 7201",
	     "quiet 2s", "request 5", "> 10 7B 05 80 16", "< " READOUT, "result 3 confirmed 7201",
	     "request 6");
	/* The other meter has not been spoken to for four seconds. */
	ASSERT_EQ(480, take_pattern(&self->rig, 0x55, false));
	PLAY("> 10 7B 06 81 16", "< E5", "result 4 confirmed", "quiet 10s", "request 6");
	ASSERT_EQ(480, take_pattern(&self->rig, 0x55, false));
	PLAY("> 10 5B 06 61 16", "count wakeups 3", "count tx-frames 5");
}

TEST_F(tc57, echo_of_the_pattern_is_no_error)
{
	PLAY(MBUS " wake-byte 0 wake-time 2199ms", "request 5");
	ASSERT_EQ(480, take_pattern(&self->rig, 0, true));
	PLAY("> 10 7B 05 80 16", "< " READOUT, "result 1 confirmed 7201", "count start-errors 0");
}

TEST_F(tc57, relay_is_reset_by_function_7_and_keeps_its_data)
{
	PLAY("set profile iec103 role secondary stations 1", "send 1 AA", "send 1 BB",
	     "< 10 47 01 48 16", "> 10 00 01 01 16",
	     "< 10 7B 01 7C 16", "> 68 03 03 68 08 01 AA B3 16",
	     "< 10 47 01 48 16", "> 10 00 01 01 16", "no-result",
	     "< 10 7B 01 7C 16", "> 68 03 03 68 08 01 AA B3 16",
	     "< 10 5B 01 5C 16", "> 68 03 03 68 08 01 BB C4 16", "result 1 confirmed",
	     "< 10 40 01 41 16", "> 10 00 01 01 16", "result 2 unknown");
	EXPECT_EQ(-EINVAL, rig_set(&self->rig, "address-size 2"));
}

TEST_F(tc57, iec103_primary_polls_as_in_iec101)
{
	PLAY("set profile iec103 role primary stations 5", WE_START_5, "> 10 7B 05 80 16",
	     "< 10 29 05 2E 16", "> 10 5A 05 5F 16", "send 5 signal EOPNOTSUPP");
}

TEST_F(tc57, res1_is_sent_and_leaves_the_fcb_alone)
{
	PLAY("set profile tls role primary stations 5 poll-interval off", WE_START_5,
	     "send 5 01 signal EINVAL", "send 255 signal EINVAL", "send 5 signal",
	     "> 10 41 05 46 16", "< E5", "result 1 confirmed", "request 5", "> 10 78 05 7D 16");
}

TEST_F(tc57, res1_reaches_the_secondarys_program)
{
	PLAY("set profile tls role secondary stations 5", THEY_START_5,
	     "< 10 41 05 46 16", "> E5", "read 5 signal", "no-message");
}

TEST_F(tc57, test_data_is_confirmed_and_given_back)
{
	PLAY("set profile tls role secondary stations 5,6", THEY_START_5,
	     "< 10 4F 05 54 16", "> E5",
	     "< 68 04 04 68 77 05 A5 5A 7B 16", "> E5", "no-message",
	     "< 10 5F 05 64 16", "> 68 04 04 68 0F 05 A5 5A 13 16",
	     "< 10 5F 05 64 16", "> 68 04 04 68 0F 05 A5 5A 13 16");
}

TEST_F(tc57, poll_function_replaces_the_profiles_poll)
{
	PLAY("set profile tls role primary stations 5 poll-function 11", WE_START_5,
	     "> 10 7B 05 80 16", "set poll-function 10", "< E5", "> 10 5A 05 5F 16",
	     "set poll-function auto", "< E5", "> 10 78 05 7D 16");
	EXPECT_EQ(-EINVAL, rig_set(&self->rig, "poll-function 9"));
	EXPECT_EQ(-EINVAL, rig_set(&self->rig, "profile mbus poll-function 8"));
}

TEST_F(tc57, krefeld_controller_answers_each_poll_with_either_class)
{
	PLAY("set profile krefeld role secondary stations 5", "send 5 AA", "send 5 BB",
	     "< 10 7A 05 7F 16", "> 68 03 03 68 08 05 AA B7 16", "send 5 CC channel=1",
	     "< 10 5B 05 60 16", "> 68 03 03 68 08 05 CC D9 16",
	     "< 10 78 05 7D 16", "> 68 03 03 68 08 05 BB C8 16");
}

TEST_F(tc57, poll_interval_holds_for_a_meter_that_has_data)
{
	PLAY(MBUS " stations 5 poll-interval 15s", "> 10 7B 05 80 16", "< " READOUT,
	     "> 10 5B 05 60 16", "took 15s 15001ms", "< " READOUT, "quiet 14s");
}

TEST_F(tc57, af1_replaces_the_address_of_long_frames_only)
{
	PLAY("set profile krefeld role primary stations 5 af1 200 cycle off startup off",
	     "> 10 78 05 7D 16", "send 5 01", "< E5", "> 68 03 03 68 53 C8 01 1C 16", "< E5",
	     "result 1 confirmed");
	EXPECT_EQ(-EINVAL, rig_set(&self->rig, "stations 5,6"));
}

TEST_F(tc57, our_meters_are_selected_by_number_and_collide)
{
	PLAY("set profile mbus role secondary stations 3,4",
	     "send 3 72785634122d2c0107", "send 4 72999939122d2c0107",
	     "< 68 0b 0b 68 73 fd 52 ff ff ff 13 ff ff ff ff ce 16", "quiet 1s",
	     "< 68 0b 0b 68 73 fd 52 ff ff ff 12 ff ff ff ff cd 16", "> 60",
	     "< 10 7B FD 78 16", "> 60",
	     "< 68 0b 0b 68 73 fd 52 ff ff 34 12 2d 2c ff 07 65 16", "> E5",
	     "< 10 7B FD 78 16", "> 68 0b 0b 68 08 03 72 78 56 34 12 2d 2c 01 07 f2 16",
	     "< 10 40 FD 3D 16", "> E5", "< 10 7B FD 78 16", "quiet 1s", "count delivered 0");
}

TEST_F(tc57, a_meters_number_is_found_behind_an_authentication_layer)
{
	PLAY("set profile mbus role secondary stations 3,4",
	     "send 3 9002000072785634122d2c0107", "send 4 90ff000072785634122d2c0107",
	     "< 68 0b 0b 68 73 fd 52 ff ff 34 12 2d 2c ff 07 65 16", "> E5");
}

TEST_HARNESS_MAIN
