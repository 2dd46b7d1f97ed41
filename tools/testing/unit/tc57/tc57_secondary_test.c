// SPDX-License-Identifier: GPL-2.0
/* The secondary and the balanced link, against a far end whose bytes are worked out by hand. */

#include "tc57_fixture.h"

#define SERVING_5	"set profile tls role secondary stations 5", THEY_START_5
#define POLL_FCB1	"< 10 78 05 7D 16"
#define POLL_FCB0	"< 10 58 05 5D 16"
#define DATA_FCB1	"< 68 03 03 68 73 05 01 79 16"
#define DATA_FCB0	"< 68 03 03 68 53 05 01 59 16"
#define REPLY_01	"> 68 03 03 68 08 05 01 0E 16"
#define REPLY_02	"> 68 03 03 68 08 05 02 0F 16"
#define SILENCE		"quiet 2s"

TEST_F(tc57, restarted_secondary_answers_only_rqs)
{
	PLAY("set profile tls role secondary stations 5");
	EXPECT_EQ(TELELINK_NEVER, self->rig.due);
	PLAY(POLL_FCB1, SILENCE, DATA_FCB1, SILENCE, "< 10 40 05 45 16", SILENCE, "no-message",
	     "< 10 49 05 4E 16", "> 10 0B 05 10 16", "took 40ms 40ms", POLL_FCB1, SILENCE,
	     "state 5 down", "< 10 40 05 45 16", "> E5", "state 5 up", POLL_FCB1, "> E5");
}

TEST_F(tc57, other_addresses_and_replies_get_no_answer)
{
	PLAY(SERVING_5, "< 10 49 06 4F 16", SILENCE, "< 10 0B 05 10 16", SILENCE, "< E5", SILENCE,
	     "< 10 49 FF 48 16", SILENCE, "< 68 03 03 68 73 FF 01 73 16", SILENCE, "no-message");
}

TEST_F(tc57, repeated_fcb_delivers_once)
{
	PLAY(SERVING_5, DATA_FCB1, "> E5", DATA_FCB1, "> E5", "read 5 01", "no-message",
	     DATA_FCB0, "> E5", "read 5 01", "count repeats 1");
}

TEST_F(tc57, new_data_under_an_old_fcb_is_neither_delivered_nor_acknowledged)
{
	PLAY(SERVING_5, DATA_FCB1, "> E5", "< 68 03 03 68 73 05 02 7A 16", SILENCE,
	     "read 5 01", "no-message", "count sequence-errors 1");
}

TEST_F(tc57, next_fcb_confirms_and_a_repeat_gets_the_same_reply)
{
	PLAY(SERVING_5, "send 5 01", "send 5 02", POLL_FCB1, REPLY_01, "send 5 03 channel=1",
	     POLL_FCB1, REPLY_01, "no-result", "withdraw 3", "result 3 EINTR",
	     DATA_FCB0, "result 1 confirmed", "> E5", POLL_FCB1, REPLY_02);
}

TEST_F(tc57, repeat_of_an_empty_poll_stays_empty)
{
	PLAY(SERVING_5, POLL_FCB1, "> E5", "send 5 01", POLL_FCB1, "> E5", POLL_FCB0, REPLY_01);
}

TEST_F(tc57, reset_makes_the_offered_message_unknown_and_keeps_the_rest)
{
	PLAY(SERVING_5, "send 5 01", "send 5 02", POLL_FCB1, REPLY_01, THEY_START_5,
	     "result 1 unknown", POLL_FCB1, REPLY_02);
}

TEST_F(tc57, silent_primary_makes_it_unknown_after_30_s)
{
	PLAY(SERVING_5, "send 5 01", "send 5 02", POLL_FCB1, REPLY_01, "quiet 29900ms", "no-result",
	     "quiet 100ms", "result 1 unknown", "state 5 down");
	EXPECT_EQ(TELELINK_NEVER, self->rig.due);
	PLAY(POLL_FCB1, "> E5", "state 5 up", POLL_FCB0, REPLY_02);
}

TEST_F(tc57, classes_and_acd)
{
	PLAY(SERVING_5, "send 5 02", "send 5 01 channel=1", "send 5 03 channel=1",
	     DATA_FCB1, "> 10 20 05 25 16",
	     "< 10 5B 05 60 16", "> 68 03 03 68 28 05 02 2F 16",
	     "< 10 7B 05 80 16", "> 10 29 05 2E 16", "send 5 02",
	     POLL_FCB0, "> 68 03 03 68 28 05 01 2E 16",
	     "< 10 7A 05 7F 16", "> 68 03 03 68 08 05 03 10 16",
	     "< 10 5A 05 5F 16", "> E5", POLL_FCB1, REPLY_02);
}

static void fill_but_one(struct __test_metadata *_metadata, struct rig *rig)
{
	for (int i = 0; i < TELELINK_MAX_UNREAD - 1; i++)
		DIALOGUE(rig, i % 2 ? DATA_FCB0 : DATA_FCB1, "> E5");
}

TEST_F(tc57, full_queue_sets_dfc_then_rejects)
{
	PLAY(SERVING_5);
	fill_but_one(_metadata, &self->rig);
	PLAY(DATA_FCB0, "> 10 10 05 15 16", "state 5 busy", POLL_FCB1, "> 10 19 05 1E 16",
	     DATA_FCB0, "> 10 11 05 16 16", "read 5 01", "state 5 up",
	     DATA_FCB0, "> 10 11 05 16 16", POLL_FCB1, "> E5", "count delivered 32");
}

TEST_F(tc57, noreply_into_a_full_queue_is_counted_as_lost)
{
	PLAY(SERVING_5);
	fill_but_one(_metadata, &self->rig);
	PLAY("< 68 03 03 68 44 05 01 4A 16", "count lost 0", "< 68 03 03 68 44 05 01 4A 16",
	     "count lost 1", SILENCE);
}

TEST_F(tc57, data_without_memory_is_not_acknowledged)
{
	PLAY(SERVING_5);
	self->rig.out_of_memory = true;
	PLAY(DATA_FCB1, SILENCE);
	self->rig.out_of_memory = false;
	PLAY(DATA_FCB1, "> E5", "read 5 01");
}

TEST_F(tc57, broadcast_is_delivered_and_not_answered)
{
	PLAY("set profile tls role secondary stations 5,6", "< 68 03 03 68 44 FF 01 44 16", SILENCE,
	     "read 255 01", "no-message");
}

TEST_F(tc57, reply_is_dropped_when_the_line_has_moved_on)
{
	PLAY(SERVING_5, "send 5 01", POLL_FCB1, "quiet 20ms", "< 10 78 06 7E 16", SILENCE,
	     "withdraw 1", "result 1 EINTR", POLL_FCB0);
	for (int i = 0; i < 12; i++)
		PLAY("< 00", "quiet 100ms");
	PLAY(SILENCE);
}

TEST_F(tc57, request_inside_a_spoiled_frame_is_not_believed)
{
	PLAY(SERVING_5, "flagged 68 framing-errors", DATA_FCB1, SILENCE, "no-message",
	     DATA_FCB1, "> E5");
}

TEST_F(tc57, unknown_functions_are_rejected_as_the_profile_says)
{
	PLAY(SERVING_5, "< 10 4E 05 53 16", "> 10 0A 05 0F 16", "< 10 41 05 46 16", "> E5",
	     "set profile iec101 role secondary stations 5",
	     "< 10 40 05 45 16", "> 10 00 05 05 16", "< 10 47 05 4C 16", "> 10 0F 05 14 16",
	     "< 10 48 05 4D 16", "> 10 0B 05 10 16", "< 10 7B 05 80 16", "> 10 09 05 0E 16",
	     "set short-ack on", "< 10 5B 05 60 16", "> E5");
}

TEST_F(tc57, secondary_refusals)
{
	PLAY(SERVING_5, "send 6 01 ENXIO", "send 5 01 noreply EOPNOTSUPP", "request 5 EOPNOTSUPP",
	     "probe 5 EOPNOTSUPP");
}

TEST_F(tc57, meter_needs_no_start_and_keeps_an_fcb_for_each_service)
{
	PLAY("set profile mbus role secondary stations 5", "send 5 01", "send 5 02", "send 5 03",
	     "< 10 7B 05 80 16", REPLY_01, "took 4583us 4584us",
	     DATA_FCB1, "> E5", DATA_FCB1, "> E5", "read 5 01", "no-message", "no-result",
	     "< 10 7B 05 80 16", REPLY_01, DATA_FCB1, "> E5", "read 5 01",
	     "< 10 5B FE 59 16", REPLY_02, "result 1 confirmed",
	     "< 10 49 05 4E 16", SILENCE, "< 10 40 FF 3F 16", SILENCE, "result 2 unknown",
	     "< 10 4B 05 50 16", "> 68 03 03 68 08 05 03 10 16", "result 3 sent");
}

#define BALANCED "set profile iec101 role balanced stations 5", \
	"> 10 C9 05 CE 16", "< 10 0B 05 10 16", "> 10 C0 05 C5 16", "< 10 00 05 05 16", \
	"< 10 49 05 4E 16", "> 10 8B 05 90 16", "< 10 40 05 45 16", "> 10 80 05 85 16"

TEST_F(tc57, balanced_directions_have_their_own_fcb)
{
	PLAY(BALANCED, "send 5 01", "send 5 02", "> 68 03 03 68 F3 05 01 F9 16",
	     DATA_FCB1, "> 10 80 05 85 16", "< E5", "result 1 confirmed", "read 5 01",
	     "> 68 03 03 68 D3 05 02 DA 16", "request 5 EOPNOTSUPP");
}

TEST_F(tc57, balanced_link_is_tested_after_silence)
{
	PLAY(BALANCED, "quiet 3s", "< 10 72 05 77 16", "> 10 80 05 85 16",
	     "< 10 72 05 77 16", "> 10 80 05 85 16",
	     "> 10 F2 05 F7 16", "took 4977ms 4978ms", "> 10 F2 05 F7 16", "> 10 F2 05 F7 16",
	     "> 10 C9 05 CE 16", "state 5 down");
}

TEST_F(tc57, balanced_without_addresses_and_with_dir_0)
{
	PLAY("set profile iec101 role balanced address-size 0 dir 0",
	     "> 10 49 49 16", "< 10 8B 8B 16", "> 10 40 40 16", "< E5", "state 0 up",
	     "send 0 01", "> 68 02 02 68 73 01 74 16", "< 10 80 80 16", "result 1 confirmed");
}

TEST_F(tc57, balanced_link_does_not_confirm_its_own_echo)
{
	PLAY(BALANCED, "send 5 01 once", "> 68 03 03 68 F3 05 01 F9 16",
	     "< 68 03 03 68 F3 05 01 F9 16", "result 1 unknown", "no-message");
}

TEST_F(tc57, knx_module_restarts_both_directions_with_the_hosts_reset)
{
	PLAY("set profile knx role secondary", "> 10 C0 C0 16", "< 68 02 02 68 73 01 74 16",
	     "no-message", "> 10 C0 C0 16", "< E5", "send 0 2E", "> 68 02 02 68 F3 2E 21 16",
	     "< E5", "result 1 confirmed", "send 0 2E", "> 68 02 02 68 D3 2E 01 16",
	     "< 10 40 40 16", "> E5", "result 2 unknown",
	     "send 0 2E", "> 68 02 02 68 F3 2E 21 16");
}

TEST_F(tc57, knx_tells_a_repeat_by_its_content)
{
	PLAY("set profile knx role balanced", "> 10 40 40 16", "< E5",
	     "< 68 02 02 68 F3 2E 21 16", "> E5", "< 68 02 02 68 F3 2E 21 16", "> E5",
	     "< 68 02 02 68 F3 2F 22 16", "> E5", "read 0 2e", "read 0 2f", "no-message");
}

TEST_F(tc57, crossing_knx_resets_leave_no_e5_to_confirm_data)
{
	PLAY("set profile knx role balanced", "send 0 01", "> 10 40 40 16", "< 10 C0 C0 16", "> E5",
	     "quiet 50ms", "< E5", "> 68 02 02 68 73 01 74 16", "no-result");
}

TEST_F(tc57, knx_module_stops_announcing_itself_once_the_host_has_reset)
{
	PLAY("set profile knx role secondary", "> 10 C0 C0 16", "< 10 40 40 16", "> E5",
	     "state 0 up", "quiet 60s");
}

TEST_F(tc57, primary_that_only_asks_for_the_status_cannot_keep_a_message_open)
{
	PLAY(SERVING_5, "send 5 01", POLL_FCB1, REPLY_01);
	for (int i = 0; i < 3; i++)
		PLAY("no-result", "quiet 10s", "< 10 49 05 4E 16", "> 10 0B 05 10 16");
	PLAY("count unknown 1", "result 1 unknown", "state 5 up");
}

TEST_F(tc57, reset_without_a_start_up_doubles_nothing)
{
	PLAY("set role secondary stations 5 startup off", DATA_FCB1, "restart", SILENCE,
	     DATA_FCB1, SILENCE, "read 5 01", "no-message",
	     POLL_FCB1, "> E5", DATA_FCB0, "> E5", "read 5 01");
}

#define CONTROLLER "set profile krefeld role secondary stations 5", "send 5 01", "send 5 02"

TEST_F(tc57, without_a_start_up_the_next_cycle_confirms_but_a_later_one_does_not)
{
	PLAY(CONTROLLER, POLL_FCB1, REPLY_01, "quiet 950ms", POLL_FCB0, REPLY_02,
	     "result 1 confirmed", "quiet 1300ms", POLL_FCB1, "> E5", "result 2 unknown");
}

TEST_F(tc57, without_a_start_up_a_repeat_after_a_silence_can_still_be_confirmed)
{
	PLAY(CONTROLLER, POLL_FCB1, REPLY_01, "quiet 5s", POLL_FCB1, REPLY_01, POLL_FCB0, REPLY_02,
	     "result 1 confirmed");
}

TEST_F(tc57, without_a_start_up_a_status_request_announces_a_new_primary)
{
	PLAY(CONTROLLER, POLL_FCB0, REPLY_01, "< 10 49 05 4E 16", "> 10 0B 05 10 16",
	     POLL_FCB1, REPLY_02, "result 1 unknown");
}

TEST_F(tc57, without_a_start_up_data_that_may_be_a_repeat_is_marked)
{
	PLAY("set profile krefeld role secondary stations 5", DATA_FCB1, "> E5", "read 5 01 repeat",
	     DATA_FCB0, "> E5", "read 5 01 new", "quiet 900ms", DATA_FCB0, "> E5", "no-message",
	     "quiet 5s", DATA_FCB0, "> E5", "read 5 01 repeat");
}

TEST_HARNESS_MAIN
