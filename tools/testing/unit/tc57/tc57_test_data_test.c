// SPDX-License-Identifier: GPL-2.0
/* A primary's test data: TD 2 and RQT, which the Krefeld manual calls optional. */

#include "tc57_fixture.h"

#define PRIMARY		"set profile tls role primary stations 5 poll-interval off", WE_START_5
#define TD2		"> 68 04 04 68 77 05 55 AA 7B 16"
#define RQT_FCB_1	"> 10 7F 05 84 16"
#define RQT_FCB_0	"> 10 5F 05 64 16"
#define TD1		"< 68 04 04 68 0F 05 55 AA 13 16"

TEST_F(tc57, td2_is_repeated_and_confirmed_and_moves_the_fcb)
{
	PLAY(PRIMARY, "send 5 55aa test", TD2, TD2, "< E5", "result 1 confirmed", "send 5 01",
	     "> 68 03 03 68 53 05 01 59 16");
}

TEST_F(tc57, rqt_fetches_test_data_for_its_caller_alone)
{
	PLAY(PRIMARY, "request 5 test", RQT_FCB_1, TD1, "result 1 confirmed 55aa", "no-message",
	     "request 5 test", RQT_FCB_0, "< E5", "result 2 confirmed", "request 5 test",
	     RQT_FCB_1, "< 10 09 05 0E 16", "result 3 confirmed");
}

TEST_F(tc57, a_request_with_a_payload_is_td2_and_then_rqt)
{
	PLAY(PRIMARY, "request 5 55aa test", TD2, "< E5", RQT_FCB_0, "< E5", RQT_FCB_1, TD1,
	     "result 1 confirmed 55aa");
}

TEST_F(tc57, a_station_may_refuse_either_half)
{
	PLAY(PRIMARY, "send 5 55aa test", TD2, "< 10 01 05 06 16", "result 1 refused",
	     "request 5 test", RQT_FCB_0, "< 10 0A 05 0F 16", "result 2 refused",
	     "request 5 55aa test", TD2, "< E5", RQT_FCB_0, "< 10 0A 05 0F 16", "result 3 refused");
}

TEST_F(tc57, test_data_and_user_data_do_not_stand_for_each_other)
{
	PLAY(PRIMARY, "request 5 test", RQT_FCB_1, "< 68 03 03 68 08 05 AA B7 16", RQT_FCB_1, TD1,
	     "result 1 confirmed 55aa", "request 5", "> 10 58 05 5D 16", TD1, "> 10 58 05 5D 16",
	     "< E5", "result 2 confirmed", "no-message", "count unexpected-replies 2");
}

TEST_F(tc57, a_station_that_knows_no_test_data_leaves_it_unknown)
{
	PLAY(PRIMARY, "send 5 55aa test", TD2, TD2, TD2, "result 1 unknown");
}

TEST_F(tc57, test_data_is_refused_where_it_has_no_meaning)
{
	PLAY(PRIMARY, "send 5 01 test noreply EINVAL", "send 5 test signal EINVAL",
	     "send 255 01 test EINVAL", "set profile iec103 role primary stations 5",
	     "send 5 01 test EOPNOTSUPP", "set profile tls role secondary stations 5",
	     "send 5 01 test EOPNOTSUPP");
}

TEST_HARNESS_MAIN
