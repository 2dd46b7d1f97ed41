// SPDX-License-Identifier: GPL-2.0
/*
 * The simulated wire, seen through plain raw ttys.
 *
 * Times are only ever asserted from below, which no stall can break. That nothing arrived
 * is shown by a later marker arriving first. With PARMRK, a flagged byte X reads as FF 00 X.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <time.h>

#include "selftests/support/sim_wire.h"
#include "kselftest_harness.h"

#define PORTS		3
#define PATIENCE_MS	20000
#define FAST		B115200
#define MARKED		(INPCK | PARMRK)

static long long now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

static bool configure(int fd, speed_t speed, tcflag_t cflag, tcflag_t iflag)
{
	struct termios termios = { .c_cflag = cflag | CREAD | CLOCAL, .c_iflag = iflag };

	termios.c_cc[VMIN] = 1;
	cfsetspeed(&termios, speed);
	return tcsetattr(fd, TCSANOW, &termios) == 0;
}

static bool queue(int fd, const char *text)
{
	return write(fd, text, strlen(text)) == (ssize_t)strlen(text);
}

static bool say(int fd, const char *text)
{
	return queue(fd, text) && tcdrain(fd) == 0;
}

static short wait_for_input(int fd)
{
	struct pollfd request = { .fd = fd, .events = POLLIN };

	poll(&request, 1, PATIENCE_MS);
	return request.revents;
}

static bool receive(int fd, void *data, size_t length)
{
	for (size_t got = 0; got < length;) {
		ssize_t count = wait_for_input(fd) ? read(fd, data + got, length - got) : 0;

		if (count <= 0)
			return false;
		got += count;
	}
	return true;
}

static bool hears_bytes(int fd, const char *expected, size_t length)
{
	unsigned char data[64] = {};

	if (receive(fd, data, length) && !memcmp(data, expected, length))
		return true;
	fprintf(stderr, "# heard");
	for (size_t i = 0; i < length; i++)
		fprintf(stderr, " %02x", data[i]);
	fprintf(stderr, "\n");
	return false;
}

#define hears(fd, literal) hears_bytes(fd, literal, sizeof(literal) - 1)

static bool hears_garbled(int fd, char sent)
{
	char data;

	return hears(fd, "\xff\0") && receive(fd, &data, 1) && data != sent;
}

static bool set_rts(int fd, bool on)
{
	int rts = TIOCM_RTS;

	return ioctl(fd, on ? TIOCMBIS : TIOCMBIC, &rts) == 0;
}

static int ask(int fd, unsigned long request)
{
	int answer = -1;

	ioctl(fd, request, &answer);
	return answer;
}

static struct serial_icounter_struct icount(int fd)
{
	struct serial_icounter_struct counts = {};

	ioctl(fd, TIOCGICOUNT, &counts);
	return counts;
}

FIXTURE(wire) {
	struct sim_wire wire;
	int port[PORTS];
};

#define A (self->port[0])
#define B (self->port[1])
#define C (self->port[2])
#define SET(settings) ASSERT_TRUE(sim_wire_set(&self->wire, settings))
#define COUNTER(name) sim_wire_counter(&self->wire, name)

FIXTURE_SETUP(wire)
{
	ASSERT_TRUE(sim_wire_create(&self->wire, "ports 3"));
	for (int i = 0; i < PORTS; i++) {
		self->port[i] = sim_wire_open(&self->wire, i);
		ASSERT_TRUE(configure(self->port[i], FAST, CS8, MARKED));
	}
}

FIXTURE_TEARDOWN(wire)
{
	sim_wire_remove(&self->wire);
}

TEST_F(wire, everybody_but_the_sender_hears)
{
	ASSERT_TRUE(say(A, "one"));
	ASSERT_TRUE(say(B, "two"));
	EXPECT_TRUE(hears(A, "two"));
	EXPECT_TRUE(hears(B, "one"));
	EXPECT_TRUE(hears(C, "onetwo"));
	EXPECT_EQ(6, COUNTER("sent"));
	EXPECT_EQ(12, COUNTER("received"));
	EXPECT_EQ(0, COUNTER("collided"));
}

TEST_F(wire, echo_returns_to_the_named_ports)
{
	SET("echo 1");
	ASSERT_TRUE(say(A, "a"));
	ASSERT_TRUE(say(B, "b"));
	EXPECT_TRUE(hears(A, "b"));
	EXPECT_TRUE(hears(B, "ab"));
}

TEST_F(wire, drain_waits_for_the_last_stop_bit)
{
	long long start = now_ms();

	/* Six characters of 12 bits at 300 bit/s. */
	ASSERT_TRUE(configure(A, B300, CS8 | PARENB | CSTOPB, 0));
	ASSERT_TRUE(say(A, "123456"));
	EXPECT_GE(now_ms() - start, 240);
	EXPECT_EQ(6, COUNTER("sent"));
}

TEST_F(wire, a_stream_longer_than_the_queue_arrives_whole)
{
	static unsigned char sent[10000], heard[sizeof(sent)];
	long long start = now_ms();

	for (size_t i = 0; i < sizeof(sent); i++)
		sent[i] = i % 251;
	ASSERT_EQ(0, fcntl(A, F_SETFL, 0));
	ASSERT_EQ(sizeof(sent), write(A, sent, sizeof(sent)));
	ASSERT_TRUE(receive(B, heard, sizeof(heard)));
	EXPECT_EQ(0, memcmp(sent, heard, sizeof(sent)));
	EXPECT_GE(now_ms() - start, 868);
	/* One character a wake-up would fall behind whenever the timer is late. */
	EXPECT_LT(COUNTER("wakeups"), 5000);
}

TEST_F(wire, an_idle_wire_never_wakes)
{
	long long wakeups;

	ASSERT_TRUE(configure(A, B9600, CS8, 0));
	ASSERT_TRUE(say(A, "x"));
	wakeups = COUNTER("wakeups");
	usleep(200000);
	/* The character's own wake-up may still have been under way. */
	EXPECT_LE(COUNTER("wakeups"), wakeups + 1);
}

TEST_F(wire, overlapping_senders_collide)
{
	SET("stall on");
	ASSERT_TRUE(queue(A, "aa") && queue(B, "bbb"));
	SET("stall off");
	EXPECT_TRUE(hears_garbled(C, 'a'));
	EXPECT_TRUE(hears_garbled(C, 'a'));
	EXPECT_TRUE(hears(C, "b"));
	EXPECT_EQ(4, COUNTER("collided"));
}

TEST_F(wire, full_duplex_carries_both_directions_at_once)
{
	SET("duplex full stall on");
	ASSERT_TRUE(queue(A, "aa") && queue(B, "bbb"));
	SET("stall off");
	EXPECT_TRUE(hears(A, "bbb"));
	EXPECT_TRUE(hears(B, "aa"));
	EXPECT_EQ(0, COUNTER("collided"));
}

TEST_F(wire, a_cut_port_neither_hears_nor_is_heard)
{
	SET("cut 1");
	EXPECT_FALSE(ask(B, TIOCMGET) & TIOCM_CAR);
	EXPECT_TRUE(ask(A, TIOCMGET) & TIOCM_CAR);
	ASSERT_TRUE(say(A, "a") && say(B, "b"));
	SET("cut on");
	ASSERT_TRUE(say(A, "x"));
	SET("cut off");
	ASSERT_TRUE(say(A, "."));
	EXPECT_TRUE(hears(B, "."));
	EXPECT_TRUE(hears(C, "a."));
}

TEST_F(wire, a_keyed_wire_carries_only_under_rts)
{
	SET("keyed on");
	ASSERT_TRUE(set_rts(A, false) && set_rts(C, false));
	EXPECT_FALSE(ask(B, TIOCMGET) & TIOCM_CAR);
	ASSERT_TRUE(say(A, "lost"));
	ASSERT_TRUE(set_rts(A, true));
	EXPECT_TRUE(ask(B, TIOCMGET) & TIOCM_CAR);
	ASSERT_TRUE(say(A, "heard"));
	EXPECT_TRUE(hears(B, "heard"));
	EXPECT_EQ(4, COUNTER("unkeyed"));
	EXPECT_EQ(0, COUNTER("before-cts"));
}

TEST_F(wire, dropping_rts_too_soon_clips_a_character)
{
	long long start = now_ms();

	SET("keyed on");
	ASSERT_TRUE(configure(A, B50, CS8, 0) && configure(B, B50, CS8, MARKED));
	ASSERT_TRUE(queue(A, "a") && set_rts(A, false));
	if (now_ms() - start >= 199)
		SKIP(return, "the machine stalled for a whole character");
	EXPECT_TRUE(hears_garbled(B, 'a'));
	EXPECT_EQ(1, COUNTER("unkeyed"));
}

TEST_F(wire, cts_follows_rts_and_holds_back_a_flow_controlled_port)
{
	long long start;

	EXPECT_EQ(TIOCM_DTR | TIOCM_DSR | TIOCM_RTS | TIOCM_CTS | TIOCM_CAR, ask(A, TIOCMGET));
	SET("cts-delay 200ms");
	ASSERT_TRUE(set_rts(A, false));
	EXPECT_EQ(TIOCM_DTR | TIOCM_DSR | TIOCM_CAR, ask(A, TIOCMGET));

	ASSERT_TRUE(configure(A, FAST, CS8 | CRTSCTS, 0) && queue(A, "x"));
	start = now_ms();
	ASSERT_TRUE(set_rts(A, true));
	EXPECT_TRUE(hears(B, "x"));
	EXPECT_GE(now_ms() - start, 200);
	EXPECT_TRUE(ask(A, TIOCMGET) & TIOCM_CTS);
}

TEST_F(wire, sending_without_cts_is_counted)
{
	SET("keyed on cts-delay never");
	ASSERT_TRUE(say(A, "abc"));
	EXPECT_FALSE(ask(A, TIOCMGET) & TIOCM_CTS);
	EXPECT_TRUE(hears(B, "abc"));
	EXPECT_EQ(3, COUNTER("before-cts"));
}

TEST_F(wire, a_stalled_transmitter_keeps_its_bytes_until_flushed)
{
	SET("stall 0");
	ASSERT_TRUE(queue(A, "stale") && say(B, "b"));
	EXPECT_EQ(5, ask(A, TIOCOUTQ));
	ASSERT_EQ(0, tcflush(A, TCOFLUSH));
	EXPECT_EQ(0, ask(A, TIOCOUTQ));
	ASSERT_TRUE(queue(A, "fresh"));
	SET("stall off");
	EXPECT_TRUE(hears(C, "bfresh"));
}

TEST_F(wire, wrong_parity_is_flagged_only_with_inpck)
{
	ASSERT_TRUE(configure(A, FAST, CS8 | PARENB, 0));
	ASSERT_TRUE(configure(B, FAST, CS8 | PARENB | PARODD, MARKED));
	ASSERT_TRUE(configure(C, FAST, CS8 | PARENB | PARODD, PARMRK));
	ASSERT_TRUE(say(A, "a"));
	EXPECT_TRUE(hears(B, "\xff\0a"));
	EXPECT_TRUE(hears(C, "a"));
	EXPECT_EQ(1, icount(C).parity);
}

TEST_F(wire, a_parity_bit_is_taken_for_the_stop_bit)
{
	/* "a" has three ones and "c" has four, so only the parity bit of "c" is low. */
	ASSERT_TRUE(configure(A, FAST, CS8 | PARENB, 0));
	ASSERT_TRUE(configure(C, FAST, CS8, INPCK | IGNPAR));
	ASSERT_TRUE(say(A, "aca"));
	EXPECT_TRUE(hears(B, "a\xff\0ca"));
	EXPECT_TRUE(hears(C, "aa"));
	EXPECT_EQ(1, icount(B).frame);
}

TEST_F(wire, a_slower_receiver_gets_fewer_bytes_with_framing_errors)
{
	ASSERT_TRUE(configure(A, B9600, CS8, 0) && configure(B, B4800, CS8, MARKED));
	ASSERT_TRUE(say(A, "aaa"));
	EXPECT_TRUE(hears_garbled(B, 'a'));
	EXPECT_EQ(2, icount(B).frame);
	EXPECT_EQ(3, icount(C).frame);
}

TEST_F(wire, noise_repeats_with_its_seed)
{
	static const char *const settings[] = { "noise 10000 seed 7", "seed 7", "seed 8" };
	unsigned char heard[3][1000], zeros[1000] = {};

	ASSERT_TRUE(configure(A, FAST, CS8 | PARENB, 0) && configure(B, FAST, CS8 | PARENB, 0));
	for (int run = 0; run < 3; run++) {
		SET(settings[run]);
		ASSERT_EQ(sizeof(zeros), write(A, zeros, sizeof(zeros)));
		ASSERT_TRUE(receive(B, heard[run], sizeof(zeros)));
	}
	EXPECT_EQ(0, memcmp(heard[0], heard[1], sizeof(zeros)));
	EXPECT_NE(0, memcmp(heard[0], heard[2], sizeof(zeros)));

	/* Of 3000 characters with ten bits at 1 %, 287 are hit and 249 show wrong parity. */
	EXPECT_LT(llabs(COUNTER("corrupted") - 287), 80);
	EXPECT_LT(abs(icount(B).parity - 249), 80);
}

TEST_F(wire, a_break_is_heard_as_termios_says)
{
	ASSERT_TRUE(configure(C, FAST, CS8, IGNBRK));
	ASSERT_EQ(0, ioctl(A, TIOCSBRK));
	ASSERT_EQ(0, ioctl(A, TIOCCBRK));
	ASSERT_TRUE(say(A, "."));
	EXPECT_TRUE(hears(B, "\xff\0\0."));
	EXPECT_TRUE(hears(C, "."));
	EXPECT_EQ(1, icount(C).brk);
}

TEST_F(wire, latency_holds_bytes_back)
{
	long long start = now_ms();

	SET("latency 200ms");
	ASSERT_TRUE(queue(A, "lump"));
	ASSERT_EQ(POLLIN, wait_for_input(B));
	EXPECT_GE(now_ms() - start, 200);
	EXPECT_TRUE(hears(B, "lump"));
}

TEST_F(wire, a_full_lump_goes_at_once)
{
	char data[63] = {};

	SET("latency 10s");
	ASSERT_EQ(sizeof(data), write(A, data, sizeof(data)));
	ASSERT_EQ(0, tcdrain(A));
	ASSERT_TRUE(receive(B, data, 62));
	EXPECT_EQ(0, ask(B, TIOCINQ));
}

TEST_F(wire, removal_hangs_up_in_the_middle_of_traffic)
{
	ASSERT_TRUE(configure(A, B300, CS8, 0) && queue(A, "a long goodbye"));
	ASSERT_TRUE(sim_wire_remove(&self->wire));
	EXPECT_TRUE(wait_for_input(B) & POLLHUP);
	EXPECT_EQ(-1, write(A, "x", 1));
	EXPECT_EQ(EIO, errno);
}

TEST_F(wire, removal_frees_a_close_that_waits_for_a_stalled_port)
{
	int status;
	pid_t child;

	SET("stall 0");
	ASSERT_TRUE(queue(A, "stuck"));
	child = fork();
	if (!child) {
		/* The tty core would give up by itself after 30 s. */
		alarm(20);
		usleep(100000);
		_exit(close(A));
	}
	close(A);
	usleep(300000);
	ASSERT_TRUE(sim_wire_remove(&self->wire));
	ASSERT_EQ(child, waitpid(child, &status, 0));
	EXPECT_EQ(0, status);
}

TEST(a_port_keeps_its_settings_and_a_new_one_has_none)
{
	struct termios termios;
	struct sim_wire wire;
	int fd;

	for (int round = 0; round < 2; round++) {
		ASSERT_TRUE(sim_wire_create(&wire, "ports 1"));
		fd = sim_wire_open(&wire, 0);
		ASSERT_EQ(0, tcgetattr(fd, &termios));
		EXPECT_EQ(B9600, cfgetospeed(&termios));
		EXPECT_TRUE(configure(fd, B1200, CS8, 0));
		close(fd);

		fd = sim_wire_open(&wire, 0);
		ASSERT_EQ(0, tcgetattr(fd, &termios));
		EXPECT_EQ(B1200, cfgetospeed(&termios));
		close(fd);
		EXPECT_TRUE(sim_wire_remove(&wire));
	}
}

TEST(the_largest_wire_reaches_its_last_port)
{
	struct sim_wire wire;
	int first, last;

	ASSERT_TRUE(sim_wire_create(&wire, "ports 256"));
	first = sim_wire_open(&wire, 0);
	last = sim_wire_open(&wire, 255);
	EXPECT_TRUE(configure(first, FAST, CS8, 0) && configure(last, FAST, CS8, 0));
	EXPECT_TRUE(say(first, "more characters than one wake-up may move"));
	EXPECT_TRUE(hears(last, "more characters than one wake-up may move"));
	EXPECT_TRUE(sim_wire_remove(&wire));
}

TEST_HARNESS_MAIN
