// SPDX-License-Identifier: GPL-2.0
/*
 * Each model of the simulated wire, seen through plain raw ttys. With PARMRK, a flagged
 * byte X reads as FF 00 X.
 */
#include <linux/serial.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>

#include "selftests/support/sim_wire.h"
#include "kselftest_harness.h"

#define PATIENCE_MS	20000
#define LONGEST		1100

FIXTURE(model) {
	struct sim_wire wire;
	int from, to;
};

FIXTURE_VARIANT(model) {
	const char *settings;
	int trigger;
	int hidden_in_stall;	/* bytes that a stalled port takes into its FIFO */
	int after_flush;	/* how many of 300 bytes leave after a stall and a flush */
	const char *flags;	/* for a bad character between two good ones, F where flagged */
	bool counts;
	bool reads_cts;
};

#define MODEL(id, name, ...) FIXTURE_VARIANT_ADD(model, id) { "model " name, __VA_ARGS__ }

MODEL(ideal, "ideal", 62, 0, 0, "-F-", true, true);
MODEL(uart_16550, "16550", 14, 0, 0, "-F-", true, true);
MODEL(omap, "omap", 48, 64, 64, "-F-", true, true);
MODEL(exar, "exar", 128, 256, 256, "-F-", true, true);
MODEL(imx_dma, "imx-dma", 1024, 32, 0, "---", true, true);
MODEL(ftdi, "ftdi", 62, 128, 300, "FFF", true, true);
MODEL(ch341, "ch341", 32, 0, 300, "---", false, true);
MODEL(cdc_acm, "cdc-acm", 64, 0, 0, "---", true, false);

#define SET(settings) ASSERT_TRUE(sim_wire_set(&self->wire, settings))

static bool configure(int fd, tcflag_t parity)
{
	struct termios termios = {
		.c_cflag = CS8 | CREAD | CLOCAL | parity,
		.c_iflag = INPCK | PARMRK,
		.c_cc[VMIN] = 1,
	};

	cfsetspeed(&termios, B230400);
	return !tcsetattr(fd, TCSANOW, &termios);
}

FIXTURE_SETUP(model)
{
	ASSERT_TRUE(sim_wire_create(&self->wire, variant->settings));
	self->from = sim_wire_open(&self->wire, 0);
	self->to = sim_wire_open(&self->wire, 1);
	ASSERT_TRUE(configure(self->from, PARENB) && configure(self->to, PARENB));
}

FIXTURE_TEARDOWN(model)
{
	sim_wire_remove(&self->wire);
}

/* Returns the next byte, or -1. */
static int next_byte(int fd)
{
	struct pollfd input = { .fd = fd, .events = POLLIN };
	unsigned char byte;

	return poll(&input, 1, PATIENCE_MS) > 0 && read(fd, &byte, 1) == 1 ? byte : -1;
}

static int ask(int fd, unsigned long request)
{
	int answer = -1;

	ioctl(fd, request, &answer);
	return answer;
}

/* Some models cannot drain, so this asks the wire. */
static bool transmit(const struct sim_wire *wire, int fd, const char *bytes, int count)
{
	long long total = sim_wire_counter(wire, "sent") + count;

	if (write(fd, bytes, count) != count)
		return false;
	for (int waited = 0; waited < PATIENCE_MS; waited++) {
		if (sim_wire_counter(wire, "sent") == total)
			return true;
		usleep(1000);
	}
	return false;
}

/* The long latency leaves the trigger as the only thing that hands bytes over. */
TEST_F(model, hands_over_at_its_trigger_and_flags_errors_in_its_way)
{
	static const char zeros[LONGEST];
	struct serial_icounter_struct counts = {};

	SET("latency 10s");
	ASSERT_TRUE(transmit(&self->wire, self->from, zeros, variant->trigger - 3));
	ASSERT_TRUE(transmit(&self->wire, self->from, "a", 1));
	ASSERT_TRUE(configure(self->from, PARENB | PARODD));
	ASSERT_TRUE(transmit(&self->wire, self->from, "b", 1));
	ASSERT_TRUE(configure(self->from, PARENB));
	EXPECT_EQ(0, ask(self->to, TIOCINQ));
	ASSERT_TRUE(transmit(&self->wire, self->from, "cd", 2));

	for (int i = -(variant->trigger - 3); i < 3; i++) {
		if (variant->flags[i < 0 ? 0 : i] == 'F') {
			ASSERT_EQ(0xff, next_byte(self->to));
			ASSERT_EQ(0, next_byte(self->to));
		}
		ASSERT_EQ(i < 0 ? 0 : 'a' + i, next_byte(self->to));
	}
	EXPECT_EQ(0, ask(self->to, TIOCINQ));
	EXPECT_EQ(variant->counts, !ioctl(self->to, TIOCGICOUNT, &counts));
	EXPECT_EQ(variant->counts, counts.parity);
}

TEST_F(model, keeps_what_its_driver_cannot_flush_and_reads_cts_if_it_can)
{
	static const char stale[300];
	int left = 0;

	SET("stall 0 cts-delay never");
	EXPECT_EQ(variant->reads_cts, !(ask(self->from, TIOCMGET) & TIOCM_CTS));
	ASSERT_EQ(sizeof(stale), write(self->from, stale, sizeof(stale)));
	EXPECT_EQ(sizeof(stale) - variant->hidden_in_stall, ask(self->from, TIOCOUTQ));
	ASSERT_EQ(0, tcflush(self->from, TCOFLUSH));
	ASSERT_EQ(1, write(self->from, ".", 1));
	SET("stall off");
	while (!next_byte(self->to))
		left++;
	EXPECT_EQ(variant->after_flush, left);
}

TEST_HARNESS_MAIN
