// SPDX-License-Identifier: GPL-2.0
/*
 * A primary behind a terminal server, which may hold requests and answers for any time.
 * M-Bus waits 502 ms for an answer there, TLS 1250 ms and Krefeld 450 ms.
 */

#include "tc57_fixture.h"

#define THRICE(step)	step, step, step

#define MBUS		"remote", "set profile mbus role primary", "quiet 1s"
#define COMMAND_1	"> 68 03 03 68 73 01 50 C4 16"
#define COMMAND_2	"> 68 03 03 68 73 02 50 C5 16"
#define ALARMS_2	"> 10 7A 02 7C 16"
#define RESET_2		"> 10 40 02 42 16"
#define LOSE_COMMAND_1	"send 1 50", THRICE(COMMAND_1), "result 1 unknown"

#define TLS		"remote", "set profile tls role primary stations 5,6 poll-interval off", \
			WE_START_5, WE_START_6
#define DATA_5		"> 68 03 03 68 73 05 01 79 16"
#define DATA_6		"> 68 03 03 68 73 06 01 7A 16"
#define STATUS_5	"> 10 49 05 4E 16"
#define STATUS_6	"> 10 49 06 4F 16"

#define RQS		"> 10 49 01 4A 16"
#define S1		"< 10 0B 01 0C 16"
#define POLL_FCB1	"> 10 78 01 79 16"
#define POLL_FCB0	"> 10 58 01 59 16"
#define KREFELD		"set profile krefeld role primary stations 1", RQS, S1, \
			"> 10 40 01 41 16", "< E5"
#define STANDING	"> 68 03 03 68 44 01 09 4E 16"
#define BURST		STANDING, STANDING

TEST_F(tc57, a_healthy_line_carries_nothing_more)
{
	PLAY(MBUS, "send 1 50", "send 2 50 once", COMMAND_1, "< E5", "result 1 confirmed",
	     COMMAND_2, "took 0 5ms", "< E5", "result 2 confirmed", "quiet 60s");
}

TEST_F(tc57, a_repeat_is_confirmed_by_the_answer_to_any_of_its_attempts)
{
	PLAY(MBUS, "send 1 50", COMMAND_1, COMMAND_1, "< E5", "result 1 confirmed");
}

TEST_F(tc57, old_answers_confirm_no_command_to_an_absent_meter)
{
	PLAY(MBUS, LOSE_COMMAND_1, "quiet 60s", "send 2 50", ALARMS_2,
	     "< E5", "quiet 400ms", "< E5", "quiet 400ms", "< E5", "quiet 500ms", "no-result",
	     ALARMS_2, ALARMS_2, RESET_2, "result 2 EHOSTUNREACH", "quiet 60s");
}

TEST_F(tc57, old_answers_confirm_no_reset_probe_or_selection)
{
	static const char *const calls[][2] = {
		{ "reset 2", RESET_2 },
		{ "probe 2", RESET_2 },
		{ "send 253 5278563412FFFFFFFF",
		  "> 68 0B 0B 68 73 FD 52 78 56 34 12 FF FF FF FF D2 16" },
	};

	PLAY(MBUS, LOSE_COMMAND_1, "set retries 0");
	for (int i = 0; i < (int)ARRAY_SIZE(calls); i++) {
		PLAY(calls[i][0], calls[i][1], "< E5", "quiet 500ms", "no-result", calls[i][1]);
		STEP(&self->rig, "result %d unknown", i + 2);
	}
}

TEST_F(tc57, the_pause_allows_for_requests_that_the_server_has_yet_to_send)
{
	PLAY(MBUS);
	for (int i = 1; i <= 40; i++) {
		PLAY("probe 2", RESET_2);
		STEP(&self->rig, "result %d unknown", i);
	}
	/* 40 more requests of 5 characters take 917 ms. */
	PLAY("probe 2", RESET_2, "< E5", RESET_2, "took 1410ms 1430ms", "< E5",
	     "result 41 confirmed");

	for (int i = 42; i <= 290; i++) {
		PLAY("probe 2", RESET_2);
		STEP(&self->rig, "result %d unknown", i);
	}
	/* The limit of 522 characters is 2393 ms. */
	PLAY("probe 2", RESET_2, "< E5", RESET_2, "took 2890ms 2900ms");
}

TEST_F(tc57, a_command_after_an_absent_meter_is_sent_once_and_confirmed)
{
	/* The pause takes the place of the 502 ms for which a local port would wait first. */
	PLAY(MBUS, LOSE_COMMAND_1, "send 2 50 once", ALARMS_2, "took 501ms 503ms", "< E5",
	     ALARMS_2, "took 600ms 610ms", "< E5", COMMAND_2, "took 0 5ms", "< E5",
	     "result 2 confirmed",
	     "send 2 50", "> 68 03 03 68 53 02 50 A5 16", "< E5", "result 3 confirmed");
}

TEST_F(tc57, a_meter_that_ignores_the_request_for_alarms_is_reset)
{
	PLAY(MBUS, LOSE_COMMAND_1, "send 2 50", ALARMS_2, ALARMS_2, RESET_2, "< E5", RESET_2,
	     "< E5", COMMAND_2, "< E5", "result 2 confirmed");
}

/* Returns how many ms a search for meters takes, in which every @nth selection finds one. */
static u64 search_time(struct __test_metadata *_metadata, struct rig *rig, int nth)
{
	static const u8 selection[] = { 0x52, 0xff, 0xff, 0xff, 0x1f, 0xff, 0xff, 0xff, 0xff };
	u64 began = rig->link.now;

	for (int i = 1; i <= 60; i++) {
		struct telelink_msg msg = { .data = (uintptr_t)selection, .address = 253,
					    .length = sizeof(selection),
					    .flags = TELELINK_MSG_ONCE };

		EXPECT_EQ(0, rig_call(rig, TELELINK_IOC_SEND, &msg));
		while (rig_call(rig, TELELINK_IOC_RESULT, &msg)) {
			struct rig_record *frame = rig_next_sent(rig, rig->link.now + RIG_MS(1));

			/* The selection takes 78 ms. */
			if (frame && i % nth == 0) {
				rig_advance(rig, frame->time + RIG_MS(87));
				rig_receive(rig, (const u8 *)"\xe5", 1, 0);
			}
			free(frame);
		}
		EXPECT_EQ(i % nth ? ETIMEDOUT : 0, msg.result);
	}
	return (rig->link.now - began) / NSEC_PER_MSEC;
}

TEST_F(tc57, a_search_is_no_slower_for_the_doubt)
{
	PLAY(MBUS);
	for (int nth = 1; nth <= 10; nth++) {
		u64 without, with;

		self->rig.link.remote = false;
		without = search_time(_metadata, &self->rig, nth);
		self->rig.link.remote = true;
		with = search_time(_metadata, &self->rig, nth);
		/* Only where hits and misses alternate do the pauses outweigh the guards. */
		EXPECT_LE(with, nth == 2 ? without + without / 9 : without);
		if (nth == 10)
			EXPECT_LE(with, without - without / 4);
	}
}

TEST_F(tc57, the_selected_meter_is_never_reset_for_a_witness)
{
	PLAY(MBUS, LOSE_COMMAND_1, "send 253 50", THRICE("> 10 7A FD 77 16"),
	     "result 2 EHOSTUNREACH", "quiet 60s");
}

TEST_F(tc57, an_alarm_that_a_witness_fetches_is_delivered_once)
{
	PLAY(MBUS, LOSE_COMMAND_1, "send 2 50", ALARMS_2, "< 68 04 04 68 08 02 71 01 7C 16",
	     COMMAND_2, "< E5", "result 2 confirmed", "read 2 7101", "no-message");
}

TEST_F(tc57, a_meters_own_old_telegram_is_no_answer_to_a_new_request)
{
	PLAY(MBUS, "request 2", THRICE("> 10 7B 02 7D 16"), "result 1 unknown",
	     "request 2", "> 10 7B 02 7D 16", "< 68 04 04 68 08 02 72 01 7D 16", "no-result",
	     "> 10 7B 02 7D 16", "< 68 04 04 68 08 02 72 02 7E 16", "result 2 confirmed 7202");
}

TEST_F(tc57, a_second_stall_amid_the_old_answers_confirms_nothing)
{
	PLAY(MBUS, "send 1 50", THRICE(COMMAND_1), "< E5", "result 1 confirmed", "quiet 60s",
	     "send 2 50", ALARMS_2, "< E5", COMMAND_2, "no-result");
}

TEST_F(tc57, the_one_missing_answer_ends_the_doubt)
{
	PLAY(MBUS, "send 1 50 once", COMMAND_1, "result 1 unknown", "quiet 60s", "< E5",
	     "send 2 50", COMMAND_2, "< E5", "result 2 confirmed");
}

TEST_F(tc57, a_meter_that_answers_only_repeats_is_still_commanded)
{
	PLAY(MBUS, "reset 2", RESET_2, RESET_2, "< E5", "result 1 confirmed",
	     "send 2 50", ALARMS_2, ALARMS_2, "< E5", COMMAND_2, COMMAND_2, "< E5",
	     "result 2 confirmed");
}

TEST_F(tc57, a_babbling_device_does_not_prolong_the_pause_for_ever)
{
	PLAY(MBUS, LOSE_COMMAND_1, "send 2 50", ALARMS_2, "< E5");
	for (int i = 0; i < 5; i++)
		PLAY("quiet 400ms", "< E5");
	PLAY(ALARMS_2, "took 100ms 110ms");
}

TEST_F(tc57, a_status_with_the_stations_address_ends_the_doubt)
{
	PLAY(TLS, "send 5 01", THRICE(DATA_5), "result 1 unknown", "send 6 01",
	     STATUS_6, "< E5", "< E5", "< 10 0B 06 11 16", "no-result", DATA_6, "< E5",
	     "result 2 confirmed");
}

TEST_F(tc57, old_answers_confirm_no_command_to_a_station_that_has_failed_too)
{
	PLAY(TLS, "send 5 01", THRICE(DATA_5), "result 1 unknown", "send 6 01",
	     STATUS_6, "< E5", STATUS_6, STATUS_6, "result 2 EHOSTUNREACH", "state 6 down");
}

TEST_F(tc57, a_dead_station_costs_the_others_no_witness)
{
	PLAY("remote", "set profile tls role primary stations 5,6 poll-interval off", WE_START_5,
	     STATUS_6, "quiet 2s", "state 6 down",
	     "send 5 01", DATA_5, "took 0 0", "< E5", "result 1 confirmed");
}

TEST_F(tc57, a_junction_that_has_stopped_answering_gets_polls_only)
{
	PLAY("remote", KREFELD, "send 1 09 cyclic", BURST, POLL_FCB1, POLL_FCB1, BURST, POLL_FCB1,
	     RQS, "state 1 down", "send 1 08 cyclic once", POLL_FCB1, "result 2 EHOSTUNREACH",
	     "send 1 09 cyclic", "result 1 sent", RQS, POLL_FCB1, RQS, POLL_FCB1,
	     "< E5", POLL_FCB1, "< E5", "state 1 up", POLL_FCB0, "< E5", BURST);
}

TEST_F(tc57, on_a_local_port_a_junction_that_is_down_is_still_commanded)
{
	PLAY(KREFELD, "send 1 09 cyclic", BURST, POLL_FCB1, POLL_FCB1, BURST, POLL_FCB1,
	     BURST, "state 1 down", RQS, BURST);
}

TEST_F(tc57, a_junction_that_is_not_polled_is_asked_for_its_status)
{
	PLAY("remote", KREFELD, "set poll-interval off", "send 1 09 cyclic", BURST, RQS, S1,
	     BURST, RQS, RQS, BURST, RQS, RQS, "state 1 down");
}

TEST_HARNESS_MAIN
