// SPDX-License-Identifier: GPL-2.0
/* The port layer on the simulated wire, for what a pty cannot show. */

#include <fcntl.h>
#include <sys/ioctl.h>

#include "selftests/support/far_end.h"
#include "selftests/support/sim_wire.h"
#include "kselftest_harness.h"

#define PLAY(...)	DIALOGUE(&self->far, __VA_ARGS__)
#define WIRE(settings)	ASSERT_TRUE(sim_wire_set(&self->wire, settings))
#define METERS		"set profile mbus role primary reply-timeout 60s gap 5s"
#define KEYED		METERS " keying rts key-lead 5ms key-tail 2ms wait-cts on"
#define REQUEST		"> 10 7B 05 80 16"

FIXTURE(port) {
	struct sim_wire wire;
	struct far_end far;
	bool unplugged;
};

FIXTURE_SETUP(port)
{
	ASSERT_TRUE(sim_wire_create(&self->wire, "ports 2"));
	ASSERT_TRUE(far_end_open_on(&self->far, "n_tc57", B9600, sim_wire_open(&self->wire, 0),
				    sim_wire_open(&self->wire, 1)));
}

FIXTURE_TEARDOWN(port)
{
	far_end_close(&self->far);
	if (!self->unplugged)
		sim_wire_remove(&self->wire);
}

static bool rts_becomes(int tty, bool on)
{
	int lines;

	for (int waited = 0; waited < FAR_END_PATIENCE_MS; waited += 5) {
		if (!ioctl(tty, TIOCMGET, &lines) && !!(lines & TIOCM_RTS) == on)
			return true;
		usleep(5000);
	}
	return false;
}

static bool change_format(int fd, speed_t speed, tcflag_t parity)
{
	struct termios termios = { .c_cflag = CS8 | CREAD | CLOCAL | parity, .c_iflag = IGNPAR };

	termios.c_cc[VMIN] = 1;
	cfsetspeed(&termios, speed);
	/* The C library reports flags that the kernel did not take as an error. */
	return !tcsetattr(fd, TCSADRAIN, &termios) || errno == EINVAL;
}

TEST_F(port, every_byte_leaves_under_rts_and_after_cts)
{
	WIRE("keyed on cts-delay 30ms");
	PLAY(KEYED);
	EXPECT_TRUE(rts_becomes(self->far.tty, false));
	PLAY("send 255 50 noreply", "request 5", "> 68 03 03 68 53 FF 50 A2 16", REQUEST);
	EXPECT_TRUE(rts_becomes(self->far.tty, false));
	PLAY("< E5", "result 1 sent", "result 2 confirmed");
	EXPECT_EQ(0, sim_wire_counter(&self->wire, "unkeyed"));
	EXPECT_EQ(0, sim_wire_counter(&self->wire, "before-cts"));
}

TEST_F(port, missing_cts_is_a_stall)
{
	WIRE("keyed on cts-delay never");
	PLAY(KEYED, "request 5", "result 1 EHOSTUNREACH", "count stalls 1", "count tx-bytes 0");
	EXPECT_TRUE(rts_becomes(self->far.tty, false));
}

TEST_F(port, stalled_frame_does_not_leave_later)
{
	WIRE("stall 0");
	PLAY(KEYED, "send 5 01", "result 1 unknown", "count stalls 1",
	     "set reply-timeout 10ms gap 1ms");
	EXPECT_TRUE(rts_becomes(self->far.tty, false));
	WIRE("stall off");
	PLAY("quiet 300ms", "send 255 50 noreply", "> 68 03 03 68 53 FF 50 A2 16");
}

TEST_F(port, rts_is_not_left_on_by_a_detach_or_an_open)
{
	int n_tty = 0, second;

	PLAY(KEYED " retries 0", "set key-lead 5s");
	second = sim_wire_open(&self->wire, 0);
	EXPECT_TRUE(isatty(second));
	EXPECT_TRUE(rts_becomes(self->far.tty, false));
	close(second);

	PLAY("request 5");
	EXPECT_TRUE(rts_becomes(self->far.tty, true));
	ASSERT_EQ(0, ioctl(self->far.tty, TIOCSETD, &n_tty));
	EXPECT_TRUE(rts_becomes(self->far.tty, false));
}

TEST_F(port, echo_and_lumps_of_a_usb_adapter)
{
	WIRE("echo 0 latency 16ms");
	PLAY(METERS " echo on", "request 5", REQUEST, "< 68 07 07 68 08 05 72 E5 10 68 16 F2 16",
	     "result 1 confirmed 72e5106816", "count collisions 0", "count rx-bytes 13");
}

TEST_F(port, wrong_parity_is_seen_even_after_stty_asks_to_ignore_it)
{
	ASSERT_TRUE(change_format(self->far.tty, B9600, PARENB));
	ASSERT_TRUE(change_format(self->far.wire, B9600, PARENB | PARODD));
	PLAY("< 10 49 05 4E 16", "count parity-errors 5", "count rx-frames 0");
}

TEST_F(port, wrong_speed_and_a_break_are_counted)
{
	ASSERT_EQ(0, tcsendbreak(self->far.wire, 0));
	PLAY("count breaks 1");
	ASSERT_TRUE(change_format(self->far.wire, B2400, PARENB));
	PLAY("< 10 49 05 4E 16", "count framing-errors 5", "count rx-frames 0");
}

TEST_F(port, link_follows_a_change_of_speed_and_format)
{
	struct tl_link *link;

	PLAY(METERS);
	ASSERT_TRUE(change_format(self->far.tty, B1200, CSTOPB));
	ASSERT_TRUE(change_format(self->far.wire, B1200, CSTOPB));
	ASSERT_EQ(0, tl_link_get(self->far.tl, self->far.link->id, &link));
	EXPECT_EQ(1200, link->speed);
	EXPECT_STREQ("8N2", link->format);
	tl_free(link);
	PLAY("request 5", REQUEST, "< E5", "result 1 confirmed");
}

TEST_F(port, unplugging_ends_the_link)
{
	PLAY(KEYED, "request 5", "request 5", REQUEST);
	self->unplugged = true;
	ASSERT_TRUE(sim_wire_remove(&self->wire));
	PLAY("result 1 unknown", "result 2 ENODEV", "request 5 ENODEV");
}

TEST(pty_cannot_be_keyed)
{
	struct far_end far;

	ASSERT_TRUE(far_end_open(&far, "n_tc57", B9600));
	EXPECT_EQ(-EINVAL, tl_set(far.tl, far.link->id, (const char *[]){ "keying", "rts", NULL }));
	EXPECT_NE(NULL, strstr(tl_error(far.tl), "has no modem lines"));
	far_end_close(&far);
}

/* On Linux 6.1 this comes in a reply, and on later kernels in the extended acknowledgement. */
TEST(refusal_arrives_whole)
{
	struct far_end far;

	ASSERT_TRUE(far_end_open(&far, "n_tc57", B9600));
	EXPECT_GT(0, tl_set(far.tl, far.link->id, (const char *[]){ "stations", "x", NULL }));
	EXPECT_STREQ("stations must be none, or up to 256 addresses from 0 to 65534, as in 1,4-6",
		     tl_error(far.tl));
	far_end_close(&far);
}

TEST_HARNESS_MAIN
