// SPDX-License-Identifier: GPL-2.0
/*
 * The TC57 line discipline on a pty, with the far end's bytes written out by hand.
 * Time-outs are long unless a test waits for one, so that a stall causes no repeat.
 */

#include <fcntl.h>
#include <poll.h>

#include "selftests/support/far_end.h"
#include "kselftest_harness.h"

#define PLAY(...)	DIALOGUE(&self->far, __VA_ARGS__)
#define PATIENT		" reply-timeout 60s gap 5s"
#define WE_START_5	"> 10 49 05 4E 16", "< 10 0B 05 10 16", "> 10 40 05 45 16", "< E5"
#define THEY_START_5	"< 10 49 05 4E 16", "> 10 0B 05 10 16", "< 10 40 05 45 16", "> E5"

FIXTURE(tc57) {
	struct far_end far;
};

FIXTURE_SETUP(tc57)
{
	ASSERT_TRUE(far_end_open(&self->far, "n_tc57", B9600));
}

FIXTURE_TEARDOWN(tc57)
{
	far_end_close(&self->far);
}

TEST_F(tc57, new_link_listens_and_never_transmits)
{
	EXPECT_STREQ("tc57", self->far.link->protocol);
	EXPECT_EQ(0, strncmp(self->far.link->name, "tc57-pts", strlen("tc57-pts")));
	PLAY("< 10 49 05 4E 16", "count rx-frames 1", "quiet 200ms", "send 5 01 ENETDOWN",
	     "no-message");
}

TEST_F(tc57, primary_starts_polls_and_sends)
{
	PLAY("set profile tls role primary stations 5" PATIENT, WE_START_5, "state 5 up",
	     "> 10 78 05 7D 16", "send 5 00010207", "< 68 04 04 68 08 05 0A 0B 22 16",
	     "read 5 0a0b", "> 68 06 06 68 53 05 00 01 02 07 62 16", "no-result", "< E5",
	     "result 1 confirmed", "> 10 78 05 7D 16", "send 255 01 noreply", "< 10 29 05 2E 16",
	     "> 10 5A 05 5F 16", "< 10 19 05 1E 16", "state 5 busy",
	     "> 68 03 03 68 44 FF 01 44 16", "result 2 sent");
}

TEST_F(tc57, station_goes_down_and_comes_back)
{
	uint8_t probes[64];

	PLAY("set profile tls role primary stations 5 poll-interval off" PATIENT, WE_START_5,
	     "state 5 up", "set reply-timeout 300ms gap 40ms probe-interval 0", "send 5 01",
	     "> 68 03 03 68 73 05 01 79 16", "> 68 03 03 68 73 05 01 79 16",
	     "> 68 03 03 68 73 05 01 79 16", "result 1 unknown", "state 5 down",
	     "send 5 02 EHOSTUNREACH", "> 10 49 05 4E 16", "set reply-timeout 60s");
	/* Earlier probes go unanswered, until one has the long time-out. */
	while (self->far.stage.listen(&self->far.stage, probes, sizeof(probes), 1500000))
		;
	PLAY("< 10 0B 05 10 16", "> 10 40 05 45 16", "< E5", "state 5 up",
	     "send 5 03", "> 68 03 03 68 73 05 03 7B 16", "< E5", "result 2 confirmed");
}

TEST_F(tc57, secondary_answers_from_its_queue)
{
	PLAY("set profile tls role secondary stations 5,6" PATIENT,
	     "< 10 78 05 7D 16", "quiet 200ms", THEY_START_5, "state 5 up", "state 6 down",
	     "send 5 01", "< 10 78 05 7D 16", "> 68 03 03 68 08 05 01 0E 16",
	     "< 10 78 05 7D 16", "> 68 03 03 68 08 05 01 0E 16", "no-result",
	     "< 68 03 03 68 53 05 02 5A 16", "> E5", "result 1 confirmed",
	     "< 68 03 03 68 53 05 02 5A 16", "> E5", "read 5 02", "no-message");
}

TEST_F(tc57, spoiled_frame_hides_what_it_contains)
{
	PLAY("set profile tls role secondary stations 5",
	     "< 68 07 08 68 10 49 05 4E 16", "count length-errors 1", "quiet 1s",
	     "count rx-frames 0", "set reply-timeout 60s", THEY_START_5);
}

TEST_F(tc57, meter_through_an_echoing_converter_in_pieces)
{
	PLAY("set profile mbus role primary echo on" PATIENT, "reset 5", "> 10 40 05 45 16",
	     "< 10 40 05 45 16 E5", "result 1 confirmed", "set echo off",
	     "request 5", "> 10 7B 05 80 16", "< 68 07 07", "quiet 16ms", "< 68 08 05 72 E5",
	     "quiet 16ms", "no-result", "< 10 68 16 F2 16", "result 2 confirmed 72e5106816");
}

TEST_F(tc57, two_byte_addresses_hold_for_the_receiver)
{
	PLAY("set profile iec101" PATIENT, "set address-size 2 role secondary stations 258",
	     "< 10 49 03 01 4D 16 10 49 02 00 4B 16", "quiet 200ms",
	     "< 10 49 02 01 4C 16", "> 10 0B 02 01 0E 16");
}

TEST_F(tc57, knx_frames_cross)
{
	PLAY("set profile knx role balanced" PATIENT, "> 10 40 40 16", "< E5", "state 0 up",
	     "send 0 01", "send 0 02", "> 68 02 02 68 73 01 74 16", "< 68 02 02 68 F3 2E 21 16",
	     "> E5", "< E5", "> 68 02 02 68 53 02 55 16", "< E5",
	     "result 1 confirmed", "result 2 confirmed", "read 0 2e");
}

TEST_F(tc57, cyclic_command_ends_with_its_endpoint)
{
	int endpoint = self->far.endpoint;

	PLAY("set profile krefeld role primary stations 1 cycle 60s");
	self->far.endpoint = tl_link_open(self->far.link, 0);
	PLAY("send 1 09 cyclic", "set cycle 1s",
	     "> 68 03 03 68 44 01 09 4E 16 68 03 03 68 44 01 09 4E 16 10 49 01 4A 16",
	     "set cycle 60s");
	close(self->far.endpoint);
	self->far.endpoint = endpoint;
	PLAY("count sent 1", "set cycle 1s", "> 10 78 01 79 16");
}

TEST_F(tc57, adapter_vanishes_in_mid_exchange)
{
	struct pollfd endpoint = { .fd = self->far.endpoint, .events = POLLIN };
	struct far_end again;
	char byte;

	PLAY("set name meter profile mbus role primary stations 5 poll-interval 0" PATIENT,
	     "> 10 7B 05 80 16", "set poll-interval off", "< 68 03 03 68 08 05 72 7F 16",
	     "request 5", "request 5", "> 10 5B 05 60 16", "< 68 04 04", "count rx-bytes 12",
	     "hangup", "result 1 unknown", "result 2 ENODEV");

	ASSERT_EQ(1, poll(&endpoint, 1, FAR_END_PATIENCE_MS));
	EXPECT_EQ(POLLIN | POLLHUP, endpoint.revents);
	PLAY("read 5 72", "request 5 ENODEV");
	EXPECT_EQ(-1, read(endpoint.fd, &byte, 1));
	EXPECT_EQ(ENODEV, errno);

	ASSERT_TRUE(far_end_open(&again, "n_tc57", B9600));
	DIALOGUE(&again, "set name meter");
	far_end_close(&again);
}

TEST_HARNESS_MAIN
