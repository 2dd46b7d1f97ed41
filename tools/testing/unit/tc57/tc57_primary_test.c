// SPDX-License-Identifier: GPL-2.0
/* The unbalanced primary, against a far end whose bytes are worked out by hand. */

#include "tc57_fixture.h"

#define POLLING_5	"set profile tls role primary stations 5", WE_START_5
#define QUIET_5		"set profile tls role primary stations 5 poll-interval off", WE_START_5
#define POLL_5_FCB1	"> 10 78 05 7D 16"
#define POLL_5_FCB0	"> 10 58 05 5D 16"
#define DATA_5_FCB1	"> 68 03 03 68 73 05 01 79 16"
#define DATA_5_FCB0	"> 68 03 03 68 53 05 01 59 16"
#define RQS_5		"> 10 49 05 4E 16"

TEST_F(tc57, new_link_only_listens)
{
	PLAY("set stations 5", "< 10 49 05 4E 16", "quiet 60s", "count rx-frames 1",
	     "send 5 01 ENETDOWN");
	EXPECT_EQ(TELELINK_NEVER, self->rig.due);
}

TEST_F(tc57, starts_then_polls_with_changing_fcb)
{
	PLAY("set profile tls role primary stations 5", "state 5 down",
	     RQS_5, "< 10 0B 05 10 16", "> 10 40 05 45 16", "took 40ms 40ms", "state 5 down",
	     "< E5", "state 5 up", POLL_5_FCB1, "< E5", POLL_5_FCB0,
	     "< 68 04 04 68 08 05 0A 0B 22 16", POLL_5_FCB1, "read 5 0a0b", "no-message");
}

TEST_F(tc57, e5_is_no_link_status)
{
	PLAY("set profile tls role primary stations 5", RQS_5, "< E5", RQS_5, "took 1s 1s",
	     "count unexpected-replies 1");
}

TEST_F(tc57, data_and_polls_share_one_sequence_and_take_turns)
{
	PLAY(POLLING_5, "send 5 00010207", "send 5 01",
	     "> 68 06 06 68 73 05 00 01 02 07 82 16", "no-result", "< E5", "result 1 confirmed",
	     POLL_5_FCB0, "< E5", DATA_5_FCB1, "< 10 00 05 05 16", "result 2 confirmed",
	     POLL_5_FCB0);
}

TEST_F(tc57, repeat_keeps_the_fcb_and_lets_a_second_answer_pass)
{
	PLAY(QUIET_5, "send 5 01", "send 5 01", DATA_5_FCB1, DATA_5_FCB1, "took 1s 1s",
	     "quiet 100ms", "< E5", "result 1 confirmed", "quiet 1100ms", "< E5", "no-result",
	     DATA_5_FCB0, "took 800ms 800ms", "no-result", "< E5", "result 2 confirmed");
}

TEST_F(tc57, late_e5_does_not_confirm_for_another_station)
{
	PLAY("set profile tls role primary stations 5,6 poll-interval off retries 0",
	     WE_START_5, WE_START_6, "send 5 01", "send 6 01", DATA_5_FCB1, "result 1 unknown",
	     "quiet 900ms", "< E5", "no-result", "> 68 03 03 68 73 06 01 7A 16", "no-result");
}

TEST_F(tc57, bytes_heard_before_our_frame_do_not_answer_it)
{
	PLAY(QUIET_5, "< E5", "send 5 01", "quiet 30ms", "< E5", DATA_5_FCB1, "took 40ms 40ms",
	     "no-result");
}

TEST_F(tc57, e5_while_the_driver_still_holds_our_frame_is_no_answer)
{
	static const u8 single = 0xe5;

	PLAY(QUIET_5, "send 5 000000000000000000000000000000000000000000000000");
	free(rig_next_sent(&self->rig, TELELINK_NEVER));
	rig_receive(&self->rig, &single, 1, 0);
	PLAY("no-result", "count unexpected-replies 1");
}

TEST_F(tc57, nothing_inside_a_spoiled_frame_is_believed)
{
	PLAY(QUIET_5, "send 5 01", DATA_5_FCB1,
	     "< 68 09", "flagged 09", "< 68 08 05", "quiet 100ms", "< E5 10 00 05 05 16",
	     "no-result", DATA_5_FCB1, "count spoiled-replies 1", "count parity-errors 1",
	     "< E5", "result 1 confirmed");
}

TEST_F(tc57, unanswered_message_is_unknown_and_never_sent_again)
{
	PLAY(QUIET_5, "send 5 01", "send 5 02", DATA_5_FCB1, DATA_5_FCB1, DATA_5_FCB1,
	     "result 1 unknown", "result 2 EHOSTUNREACH", "state 5 down", "count outages 1",
	     RQS_5, RQS_5, "took 1s 1s", WE_START_5, "state 5 up", "quiet 60s", "no-result");
}

TEST_F(tc57, once_means_no_repeat)
{
	PLAY(QUIET_5, "send 5 01 once", DATA_5_FCB1, "result 1 unknown", RQS_5);
}

TEST_F(tc57, send_waits_for_a_starting_station)
{
	PLAY("set profile tls role primary stations 5", RQS_5, "send 5 01", RQS_5, "no-result",
	     WE_START_5, DATA_5_FCB1, "< E5", "result 1 confirmed");
}

TEST_F(tc57, send_to_a_station_that_never_starts_is_not_sent)
{
	PLAY("set profile tls role primary stations 5", "send 5 01", RQS_5, RQS_5, RQS_5,
	     "result 1 EHOSTUNREACH");
}

TEST_F(tc57, dfc_holds_back_data_only)
{
	PLAY("set profile tls role primary stations 5", RQS_5, "< 10 0B 05 10 16",
	     "> 10 40 05 45 16", "< 10 10 05 15 16", "state 5 busy", "send 5 01",
	     POLL_5_FCB1, "< 10 19 05 1E 16", POLL_5_FCB0, "< E5", "state 5 up", DATA_5_FCB1);
}

TEST_F(tc57, busy_station_that_is_not_polled_is_asked_for_its_status)
{
	PLAY(QUIET_5, "send 5 01", "send 5 01", DATA_5_FCB1, "< 10 10 05 15 16",
	     "result 1 confirmed", RQS_5, "took 1s 1s", "< 10 1B 05 20 16",
	     RQS_5, "< 10 0B 05 10 16", DATA_5_FCB0);
}

TEST_F(tc57, rejection_is_final_in_tls)
{
	PLAY(QUIET_5, "send 5 01", DATA_5_FCB1, "< 10 01 05 06 16", "result 1 refused",
	     "state 5 up", "send 5 01", DATA_5_FCB0);
}

#define NACK_THEN_READY "< 10 01 05 06 16", "state 5 busy", RQS_5, "< 10 0B 05 10 16"

TEST_F(tc57, nack_in_iec101_means_later_but_not_for_ever)
{
	PLAY("set profile iec101 role primary stations 5 poll-interval off", WE_START_5,
	     "send 5 01", DATA_5_FCB1, NACK_THEN_READY, DATA_5_FCB0, NACK_THEN_READY,
	     DATA_5_FCB1, "no-result", NACK_THEN_READY, "result 1 refused",
	     "send 5 01", DATA_5_FCB0, "< 10 01 05 06 16", "withdraw 2", "result 2 refused");
}

TEST_F(tc57, eager_station_gets_class_1_at_once_but_starves_nobody)
{
	PLAY("set profile tls role primary stations 5,6", WE_START_5, WE_START_6,
	     POLL_5_FCB1, "< 10 29 05 2E 16");
	for (int i = 0; i < 2; i++)
		PLAY("> 10 5A 05 5F 16", "< 68 03 03 68 28 05 01 2E 16",
		     "> 10 7A 05 7F 16", "< 68 03 03 68 28 05 01 2E 16");
	PLAY("> 10 78 06 7E 16", "count delivered 4");
}

TEST_F(tc57, full_queue_stops_the_polls_of_that_station_alone)
{
	PLAY("set profile tls role primary stations 5,6", WE_START_5, WE_START_6);
	for (int i = 0; i < TELELINK_MAX_UNREAD / 2; i++)
		PLAY(POLL_5_FCB1, "< 68 03 03 68 08 05 01 0E 16", "> 10 78 06 7E 16", "< E5",
		     POLL_5_FCB0, "< 68 03 03 68 08 05 01 0E 16", "> 10 58 06 5E 16", "< E5");
	PLAY("> 10 78 06 7E 16", "< E5", "> 10 58 06 5E 16", "read 5 01", "< E5", POLL_5_FCB1,
	     "count lost 0");
}

TEST_F(tc57, data_without_memory_is_fetched_again)
{
	PLAY(POLLING_5, POLL_5_FCB1);
	self->rig.out_of_memory = true;
	PLAY("< 68 03 03 68 08 05 01 0E 16", "no-message");
	self->rig.out_of_memory = false;
	PLAY(POLL_5_FCB1, "< 68 03 03 68 08 05 01 0E 16", "read 5 01");
}

TEST_F(tc57, poll_interval_applies_only_after_an_empty_poll)
{
	PLAY(POLLING_5, "set poll-interval 5s", POLL_5_FCB1, "< 68 03 03 68 08 05 01 0E 16",
	     POLL_5_FCB0, "took 40ms 40ms", "< E5", POLL_5_FCB1, "took 5s 5s");
}

TEST_F(tc57, link_that_polls_on_request_has_no_timer)
{
	PLAY(QUIET_5, "quiet 1s");
	EXPECT_EQ(TELELINK_NEVER, self->rig.due);
	PLAY("request 5", POLL_5_FCB1, "< 68 03 03 68 28 05 01 2E 16", "result 1 confirmed 01",
	     "no-message", "quiet 60s",
	     "request 5 channel=1", "> 10 5A 05 5F 16", "< E5", "result 2 confirmed",
	     "request 5 channel=2", "> 10 7B 05 80 16");
}

TEST_F(tc57, request_with_payload_polls_for_its_answer)
{
	PLAY(POLLING_5, "request 5 01", DATA_5_FCB1, "< E5", POLL_5_FCB0, "< E5", "no-result",
	     POLL_5_FCB1, "< 68 03 03 68 08 05 02 0F 16", "result 1 confirmed 02", "no-message");
}

TEST_F(tc57, confirmed_request_stays_confirmed_without_an_answer)
{
	PLAY(QUIET_5, "request 5 01", DATA_5_FCB1, "< E5",
	     POLL_5_FCB0, "quiet 990ms", "< E5", "result 1 confirmed",
	     "request 5 01", DATA_5_FCB1, "< E5", POLL_5_FCB0, POLL_5_FCB0, POLL_5_FCB0,
	     "result 2 confirmed", "state 5 down");
}

TEST_F(tc57, broadcast_and_noreply)
{
	PLAY(QUIET_5, "send 255 01 EINVAL", "request 255 EINVAL", "send 255 01 noreply",
	     "send 5 01 noreply", "send 5 01", "> 68 03 03 68 44 FF 01 44 16", "result 1 sent",
	     "> 68 03 03 68 44 05 01 4A 16", "result 2 sent", DATA_5_FCB1);
}

TEST_F(tc57, refusals)
{
	u8 payload[254] = {};
	struct telelink_msg msg = { .data = (uintptr_t)payload, .length = 254, .address = 5 };

	PLAY(QUIET_5, "send 7 01 ENXIO", "probe 256 ENXIO", "send 5 EINVAL",
	     "send 5 01 channel=3 EINVAL", "send 5 01 cyclic EOPNOTSUPP");
	EXPECT_EQ(-EMSGSIZE, rig_call(&self->rig, TELELINK_IOC_SEND, &msg));
	msg.length = 253;
	EXPECT_EQ(0, rig_call(&self->rig, TELELINK_IOC_SEND, &msg));
}

TEST_F(tc57, only_a_queued_message_can_be_withdrawn)
{
	PLAY(QUIET_5, "send 5 01", "send 5 02", "send 5 03 timeout=500ms", DATA_5_FCB1,
	     "withdraw 1", "withdraw 2", "result 2 EINTR", "result 3 ECANCELED",
	     DATA_5_FCB1, "< E5", "result 1 confirmed", "quiet 60s");
}

TEST_F(tc57, changing_stations_and_timers_leaves_the_others_alone)
{
	PLAY(QUIET_5, "send 5 01", "send 5 01", DATA_5_FCB1,
	     "set stations 5,6 reply-timeout 2s", "< E5", "result 1 confirmed", DATA_5_FCB0,
	     "send 6 01", "set stations 5", "result 3 ECANCELED", "< E5", "result 2 confirmed");
}

TEST_F(tc57, shorter_timeout_applies_to_the_waits_under_way)
{
	PLAY(QUIET_5, "set reply-timeout 60s", "send 5 01", "send 5 01", DATA_5_FCB1, DATA_5_FCB1,
	     "< E5", "set reply-timeout 30s", DATA_5_FCB0, "took 60s 60s",
	     "set reply-timeout 1s", DATA_5_FCB0, "took 1s 1s");
}

TEST_F(tc57, removing_the_station_of_an_open_exchange)
{
	PLAY("set profile tls role primary stations 5,6 poll-interval off", WE_START_5, WE_START_6,
	     "send 5 01", "send 6 01", DATA_5_FCB1, "set stations 6", "result 1 unknown",
	     "< E5", "no-result", "> 68 03 03 68 73 06 01 7A 16", "took 2s 2s");
}

TEST_F(tc57, reset_keeps_what_is_queued_and_a_new_role_does_not)
{
	PLAY(QUIET_5, "send 5 01", "send 5 01", "send 5 01", DATA_5_FCB1, "restart",
	     "result 1 unknown", "state 5 down", WE_START_5, DATA_5_FCB1,
	     "set role monitor", "result 2 unknown", "result 3 ECANCELED", "quiet 60s");
}

TEST_F(tc57, reset_of_one_station)
{
	PLAY(QUIET_5, "send 5 01", DATA_5_FCB1, "< E5", "result 1 confirmed",
	     "reset 5", "send 5 01", WE_START_5, "result 2 confirmed", DATA_5_FCB1);
}

TEST_F(tc57, rejected_reset_is_refused_and_what_follows_is_not_sent)
{
	PLAY(QUIET_5, "reset 5", "send 5 01", RQS_5, "< 10 0B 05 10 16", "> 10 40 05 45 16",
	     "< 10 01 05 06 16", "result 1 refused", "result 2 EHOSTUNREACH", "state 5 down");
}

TEST_F(tc57, answer_announced_by_acd_is_fetched_as_class_1)
{
	PLAY(QUIET_5, "request 5 01", DATA_5_FCB1, "< 10 20 05 25 16", "> 10 5A 05 5F 16",
	     "< 68 03 03 68 08 05 02 0F 16", "result 1 confirmed 02");
}

TEST_F(tc57, probe_asks_once_and_changes_nothing)
{
	PLAY(QUIET_5, "probe 9", "probe 5", "> 10 49 09 52 16", "result 1 unknown",
	     RQS_5, "< 10 0B 05 10 16", "result 2 confirmed", "quiet 60s", "count timeouts 0");
}

TEST_F(tc57, line_that_never_falls_idle_is_jammed)
{
	PLAY(QUIET_5, "send 5 01", "send 5 02", DATA_5_FCB1);
	for (int i = 0; i < 50; i++)
		PLAY("< 00 E5", "quiet 100ms");
	PLAY("conditions 1", "count jams 1", "result 1 garbled", "result 2 EHOSTUNREACH",
	     "state 5 down", WE_START_5, "conditions 0", "state 5 up");
}

TEST_F(tc57, endless_whole_frames_are_a_jam_too)
{
	PLAY(QUIET_5, "send 5 01", DATA_5_FCB1, "< 10 78 07 7F");
	for (int i = 0; i < 200; i++)
		PLAY("< 16 10 78 07 7F", "quiet 20ms");
	PLAY("conditions 1", "result 1 unknown");
}

TEST_F(tc57, second_primary_is_counted)
{
	PLAY(POLLING_5, POLL_5_FCB1, "< 10 49 07 50 16", "count foreign-requests 1");
}

TEST_F(tc57, monitor_follows_states_and_finds_back_on_a_busy_line)
{
	PLAY("set stations 5,6", "< 10 78 05 7D 16 E5", "state 5 up",
	     "< 10 78 06 7E 16 10 19 06 1F 16", "state 6 busy",
	     "< 68 09 00 00 E5 10 58 05 5D 16", "count rx-frames 5",
	     "< 10 58 05 5D 16 10 58 05 5D 16", "state 5 up", "< 10 58 06 5E 16", "state 5 down",
	     "no-message", "quiet 10s");
}

TEST_F(tc57, meters_take_broadcasts_under_the_usual_codes)
{
	PLAY("set profile mbus role primary", "request 5", "> 10 7B 05 80 16", "< E5",
	     "result 1 confirmed", "send 5 01 noreply EOPNOTSUPP",
	     "send 255 50 noreply", "> 68 03 03 68 53 FF 50 A2 16", "result 2 sent",
	     "reset 255", "> 10 40 FF 3F 16", "result 3 sent", "request 5", "> 10 7B 05 80 16",
	     "< 68 03 03 68 38 05 72 AF 16", "result 4 confirmed 72", "quiet 10s");
}

TEST_F(tc57, meter_that_was_silent_is_still_asked)
{
	PLAY("set profile mbus role primary stations 5 retries 0", "request 5", "request 5",
	     "> 10 7B 05 80 16", "result 1 unknown", "state 5 down",
	     "> 10 7B 05 80 16", "< E5", "result 2 confirmed", "state 5 up");
}

#define UNSTARTED_5 "set role primary stations 5 startup off retries 0", POLL_5_FCB1, "< E5"

TEST_F(tc57, without_a_start_up_a_repeated_ack_brings_the_station_back)
{
	PLAY(UNSTARTED_5, "set poll-interval 1h", "send 5 01", DATA_5_FCB0, "result 1 unknown",
	     POLL_5_FCB0, "< 10 20 05 25 16", "state 5 up", "> 10 7A 05 7F 16");
}

TEST_F(tc57, without_a_start_up_a_full_queue_does_not_keep_the_station_down)
{
	PLAY(UNSTARTED_5);
	for (int i = 0; i < TELELINK_MAX_UNREAD; i++)
		PLAY(i % 2 ? POLL_5_FCB1 : POLL_5_FCB0, "< 68 03 03 68 08 05 01 0E 16");
	PLAY("send 5 01", DATA_5_FCB0, "result 1 unknown", WE_START_5, "send 5 01", DATA_5_FCB1);
}

TEST_F(tc57, new_master_waits_for_silence_and_marks_each_first_answer)
{
	PLAY("set profile mbus role primary", "request 5", "quiet 300ms", "< E5",
	     "> 10 7B 05 80 16", "took 510ms 530ms", "< 68 03 03 68 08 05 01 0E 16",
	     "result 1 confirmed 01 repeat", "request 5", "> 10 5B 05 60 16",
	     "< 68 03 03 68 08 05 01 0E 16", "result 2 confirmed 01 new",
	     "reset 6", "request 6", "> 10 40 06 46 16", "< E5", "result 3 confirmed",
	     "> 10 7B 06 81 16", "< 68 03 03 68 08 06 01 0F 16", "result 4 confirmed 01 new");
}

TEST_F(tc57, noise_without_any_pause_is_a_jam_for_meters_too)
{
	PLAY("set profile mbus role primary", "request 5", "request 5", "> 10 7B 05 80 16");
	for (int i = 0; i < 1000; i++)
		PLAY("< 00", "quiet 4ms");
	PLAY("no-message", "result 1 garbled", "result 2 EHOSTUNREACH", "quiet 10s");
}

TEST_F(tc57, answer_to_a_frame_that_was_given_up_while_leaving_confirms_nothing)
{
	PLAY("set profile mbus role primary", "quiet 1s");
	STEP(&self->rig, "send 5 %0300d", 0);
	PLAY("send 6 01");
	free(rig_take(&self->rig.sent));
	PLAY("restart", "result 1 unknown", "quiet 900ms", "< E5", "no-result",
	     "> 68 03 03 68 73 06 01 7A 16");
}

TEST_HARNESS_MAIN
