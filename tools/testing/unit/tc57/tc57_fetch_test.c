// SPDX-License-Identifier: GPL-2.0
/* "fetch when-read": what each role does while no program reads a station. */

#include "tc57_fixture.h"

#define UNREAD_5	"set profile tls role primary stations 5 fetch when-read", WE_START_5
#define READ_5		UNREAD_5, "reader 5 on"
#define POLL_5_FCB1	"> 10 78 05 7D 16"
#define POLL_5_FCB0	"> 10 58 05 5D 16"
#define RQS_5		"> 10 49 05 4E 16"
#define STATUS_5	"< 10 0B 05 10 16"
#define EVENT_5		"< 68 03 03 68 08 05 AA B7 16"
#define METER_5		"set profile mbus role primary stations 5 fetch when-read poll-interval 60s"
#define SND_NKE_5	"> 10 40 05 45 16"

TEST_F(tc57, by_default_a_primary_polls_without_a_reader)
{
	PLAY("set profile tls role primary stations 5", WE_START_5, POLL_5_FCB1, "fetching 5 on");
}

TEST_F(tc57, station_is_started_and_then_only_tested)
{
	PLAY(UNREAD_5, "state 5 up", "fetching 5 off", RQS_5, "took 5s 5s", STATUS_5,
	     RQS_5, "took 5s 5s", STATUS_5, "state 5 up", "count timeouts 0",
	     "set test-interval off", "quiet 60s");
}

TEST_F(tc57, unread_station_goes_down_and_comes_up)
{
	PLAY(UNREAD_5, RQS_5, RQS_5, RQS_5, RQS_5, "state 5 down", STATUS_5,
	     "> 10 40 05 45 16", "< E5", "state 5 up", "quiet 4s");
}

TEST_F(tc57, station_with_a_full_queue_goes_down_and_comes_up)
{
	PLAY("set profile tls role primary stations 5", WE_START_5);
	for (int i = 0; i < TELELINK_MAX_UNREAD; i++)
		PLAY(i % 2 ? POLL_5_FCB0 : POLL_5_FCB1, EVENT_5);
	PLAY(RQS_5, "took 5s 5s", RQS_5, RQS_5, RQS_5, "state 5 down", STATUS_5,
	     "> 10 40 05 45 16", "< E5", "state 5 up", "quiet 4s", "read 5 aa", POLL_5_FCB1);
}

TEST_F(tc57, polls_go_on_in_sequence_when_a_reader_returns)
{
	PLAY(READ_5, POLL_5_FCB1, "reader 5 off", "fetching 5 ends", EVENT_5, "fetching 5 off",
	     "read 5 aa", RQS_5, STATUS_5, "quiet 1s",
	     "reader 5 on", "fetching 5 on", POLL_5_FCB0, "took 0ms 0ms");
}

TEST_F(tc57, unanswered_poll_is_repeated_to_its_end)
{
	PLAY(READ_5, POLL_5_FCB1, "reader 5 off", POLL_5_FCB1, "fetching 5 ends", EVENT_5,
	     "fetching 5 off", "read 5 aa", "quiet 4s");
}

TEST_F(tc57, access_demand_waits_for_a_reader)
{
	PLAY(READ_5, POLL_5_FCB1, "< 68 03 03 68 28 05 AA D7 16", "> 10 5A 05 5F 16",
	     "reader 5 off", "< 68 03 03 68 28 05 BB E8 16", RQS_5, "took 5s 5s",
	     "< 10 2B 05 30 16", "quiet 4s", "reader 5 on", POLL_5_FCB1);
}

TEST_F(tc57, only_the_station_with_a_reader_is_polled)
{
	PLAY("set profile tls role primary stations 5,6 fetch when-read", WE_START_5, WE_START_6,
	     "reader 6 on", "> 10 78 06 7E 16", "< E5", "> 10 58 06 5E 16", "< E5",
	     "> 10 78 06 7E 16");
}

TEST_F(tc57, commands_and_requests_need_no_reader)
{
	PLAY(UNREAD_5, "send 5 01", "> 68 03 03 68 73 05 01 79 16", "< 10 20 05 25 16",
	     "result 1 confirmed", "quiet 1s", "request 5", POLL_5_FCB0, EVENT_5,
	     "result 2 confirmed aa", "quiet 4s");
}

TEST_F(tc57, link_without_polls_gets_no_tests)
{
	PLAY(UNREAD_5, "set poll-interval off", "quiet 60s");
}

TEST_F(tc57, station_that_knows_only_polls_is_not_called_down)
{
	PLAY("set profile tls role primary stations 5 fetch when-read startup off", "reader 5 on",
	     POLL_5_FCB1, "reader 5 off", "< E5", RQS_5, "quiet 60s", "state 5 up",
	     "count timeouts 0", "reader 5 on", POLL_5_FCB0);
}

TEST_F(tc57, request_of_a_program_lasts_until_the_setting_is_given)
{
	self->rig.link.config.when_read_asked = true;
	PLAY("set profile tls role primary stations 5", WE_START_5, "set retries 1", "quiet 4s",
	     "set fetch always", POLL_5_FCB1);
}

TEST_F(tc57, meter_is_greeted_in_place_of_each_readout)
{
	PLAY(METER_5, SND_NKE_5, "< E5", "state 5 up", SND_NKE_5, "took 60s 60s", "< E5",
	     "reader 5 on", "> 10 7B 05 80 16");
}

TEST_F(tc57, unread_meter_goes_down_and_comes_up)
{
	PLAY(METER_5, SND_NKE_5, "< E5", SND_NKE_5, SND_NKE_5, SND_NKE_5, SND_NKE_5,
	     "state 5 down", "< E5", "state 5 up");
}

TEST_F(tc57, cycle_is_not_touched)
{
	PLAY("set profile krefeld role primary stations 5 fetch when-read", WE_START_5,
	     POLL_5_FCB1, "fetching 5 on", EVENT_5, "read 5 aa");
}

TEST_F(tc57, secondary_holds_its_primary_back)
{
	PLAY("set profile iec101 role secondary stations 5 fetch when-read",
	     "< 10 49 05 4E 16", "> 10 1B 05 20 16", "< 10 40 05 45 16", "> 10 10 05 15 16",
	     "state 5 busy", "< 68 03 03 68 73 05 01 79 16", "> 10 11 05 16 16", "no-message",
	     "reader 5 on", "state 5 up", "< 68 03 03 68 53 05 01 59 16", "> 10 00 05 05 16",
	     "read 5 01");
}

TEST_F(tc57, balanced_link_holds_the_far_end_back)
{
	PLAY("set profile iec101 role balanced stations 5 fetch when-read", "> 10 C9 05 CE 16",
	     STATUS_5, "> 10 C0 05 C5 16", "< 10 00 05 05 16",
	     "< 10 49 05 4E 16", "> 10 9B 05 A0 16", "< 10 40 05 45 16", "> 10 90 05 95 16",
	     "< 68 03 03 68 73 05 01 79 16", "> 10 91 05 96 16", "no-message", "state 5 up",
	     "reader 5 on", "< 68 03 03 68 53 05 01 59 16", "> 10 80 05 85 16", "read 5 01");
}

TEST_F(tc57, profile_without_a_refusal_goes_on_taking)
{
	PLAY("set profile knx role primary fetch when-read", "fetching 0 on",
	     "set profile mbus role secondary stations 5 fetch when-read",
	     "fetching 5 on");
}

TEST_HARNESS_MAIN
