// SPDX-License-Identifier: GPL-2.0
/*
 * Plays the far end of the GBS driver pin by pin, through the GPIO character device and
 * with none of the driver's code. That also stops a transfer at a chosen edge.
 */
#include <fcntl.h>
#include <glob.h>
#include <kselftest_harness.h>
#include <linux/gpio.h>
#include <sys/ioctl.h>

#include "selftests/support/gbs_cable.h"

#define LIMIT_S 120

enum {
	PARITY = 0x100, EXEC = 0x200, BEGIN = 0x400, MTS = 0x800,
	MRDY = 0x1000, SACK = 0x2000, SRQ = 0x4000, ALL = 0x7fff
};

static int request_tap(const char *label)
{
	struct gpio_v2_line_request request = {
		.num_lines = 15,
		.config.flags = GPIO_V2_LINE_FLAG_OUTPUT | GPIO_V2_LINE_FLAG_OPEN_DRAIN |
				GPIO_V2_LINE_FLAG_ACTIVE_LOW,
		.fd = -1,
	};
	struct gpiochip_info info;
	glob_t chips;

	for (unsigned int line = 0; line < request.num_lines; line++)
		request.offsets[line] = line;
	if (glob("/dev/gpiochip*", 0, NULL, &chips))
		return -1;
	for (size_t i = 0; i < chips.gl_pathc; i++) {
		int chip = open(chips.gl_pathv[i], O_RDWR | O_CLOEXEC);

		if (!ioctl(chip, GPIO_GET_CHIPINFO_IOCTL, &info) && !strcmp(info.label, label))
			ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request);
		close(chip);
	}
	globfree(&chips);
	return request.fd;
}

static int pull(int tap, unsigned int lines)
{
	struct gpio_v2_line_values values = { lines, ALL };

	return ioctl(tap, GPIO_V2_LINE_SET_VALUES_IOCTL, &values);
}

/* Returns all lines once those of @mask are as in @wanted, or -1. */
static int await(int tap, unsigned int mask, unsigned int wanted)
{
	struct gpio_v2_line_values values = { .mask = ALL };

	for (int ms = 0; ms < CABLE_PATIENCE_MS; ms++) {
		if (ioctl(tap, GPIO_V2_LINE_GET_VALUES_IOCTL, &values))
			break;
		if ((values.bits & mask) == wanted)
			return (int)values.bits;
		usleep(1000);
	}
	return -1;
}

#define PULL(lines)		ASSERT_EQ(0, pull(self->tap, lines))
#define AWAIT(mask, lines)	ASSERT_EQ(lines, await(self->tap, mask, (lines) & (mask)))

#define AS_SLAVE(expected, presented) do {	\
	AWAIT(MRDY, MRDY | (expected));		\
	PULL(presented);			\
	PULL((presented) | SACK);		\
	ASSERT_LE(0, await(self->tap, MRDY, 0));	\
	PULL(SACK);				\
	PULL(0);				\
} while (0)

#define AS_MASTER(presented, expected) do {			\
	PULL(presented);					\
	PULL((presented) | MRDY);				\
	AWAIT(SACK, (presented) | MRDY | SACK | (expected));	\
	PULL(presented);					\
	ASSERT_LE(0, await(self->tap, SACK, 0));		\
} while (0)

FIXTURE(pins) {
	struct cable cable;
	int tap;
};

FIXTURE_SETUP(pins)
{
	ASSERT_TRUE(cable_open(&self->cable, "units 1 taps 1", "byte-timeout 60s exec-hold 1ms"));
	self->tap = request_tap(cable_chip(&self->cable, 1));
	ASSERT_LE(0, self->tap);
	AWAIT(0, 0);
}

FIXTURE_TEARDOWN(pins)
{
	close(self->tap);
	cable_close(&self->cable);
}

TEST_F_TIMEOUT(pins, the_driver_as_master, LIMIT_S)
{
	QUEUE(0, "AC", .address = 7);
	AS_SLAVE(EXEC | BEGIN | MTS | 0x07, 0);
	AS_SLAVE(BEGIN | MTS | PARITY | 0x41, 0);
	AS_SLAVE(MTS | 0x43, 0);
	EXPECT_EQ(0, CALL(0, RESULT, ""));

	QUEUE(0, "A", .address = 3, .channel = TELELINK_GBS_EXEC);
	AS_SLAVE(EXEC | BEGIN | MTS | PARITY | 0x41, 0);
	AS_SLAVE(EXEC | MTS | PARITY | 0x03, 0);
	EXPECT_EQ(0, CALL(0, RESULT, ""));

	ASSERT_EQ(0, CALL(0, REQUEST, "", .address = 7, .wanted = 2, .flags = TELELINK_MSG_NOWAIT));
	AS_SLAVE(EXEC | BEGIN | MTS | 0x07, 0);
	AS_SLAVE(BEGIN, PARITY | 0x42);
	AS_SLAVE(0, 0x45);
	ASSERT_EQ(0, CALL(0, RESULT, ""));
	GOT(ANSWERED | END(COUNT), "BE");
	AWAIT(ALL, 0);
}

TEST_F_TIMEOUT(pins, the_driver_as_slave, LIMIT_S)
{
	SET(0, "role slave stations 7 length 2 exec-hold 0");
	AS_MASTER(EXEC | BEGIN | MTS | PARITY | 0x41, 0);
	AS_MASTER(EXEC | MTS | 0x07, 0);
	AS_MASTER(BEGIN | MTS | PARITY | 0x42, 0);
	AS_MASTER(MTS | 0x43, 0);
	READ(0, END(CHAR), "A");
	READ(0, END(COUNT), "BC");

	PULL(0);
	QUEUE(0, "DE", .address = 7);
	AWAIT(SRQ, SRQ);
	AS_MASTER(EXEC | BEGIN | MTS | 0x07, SRQ);
	AS_MASTER(BEGIN, SRQ | PARITY | 0x44);
	AS_MASTER(0, SRQ | 0x45);
	AWAIT(0, 0);
	EXPECT_EQ(0, CALL(0, RESULT, ""));
}

static bool await_bytes(struct cable *cable, uint64_t count)
{
	uint64_t seen = 0;

	for (int ms = 0; seen != count && ms < CABLE_PATIENCE_MS; ms += 5) {
		struct tl_link *link;

		usleep(5000);
		if (tl_link_get(cable->tl, cable->units[0].id, &link))
			break;
		seen = tl_item_find(link->counters, "rx-bytes")->number;
		tl_free(link);
	}
	return seen == count;
}

TEST_F_TIMEOUT(pins, the_driver_as_monitor, LIMIT_S)
{
	static const unsigned int cycles[] = { EXEC | BEGIN | MTS | 0x07, BEGIN | MTS | 0x43 };
	static const uint8_t frames[][6] = { { 0, 7, 2, 0, 0 }, { 1, 7, 1, 0, 1, 0x43 } };
	struct tl_event *event;

	SET(0, "role monitor length 1");
	ASSERT_LE(0, tl_listen(self->cable.tl, TL_LISTEN_FRAMES));
	for (size_t i = 0; i < 2; i++) {
		PULL(cycles[i]);
		PULL(cycles[i] | MRDY);
		ASSERT_TRUE(await_bytes(&self->cable, i + 1));
		AWAIT(0, cycles[i] | MRDY);
		/* A monitor shows that it has looked by its lamp for SRQ. */
		PULL(SRQ);
		ASSERT_TRUE(cable_await_lamps(&self->cable, 0, TELELINK_GBS_SERVICE_REQUEST,
					      TELELINK_GBS_SERVICE_REQUEST));
		PULL(0);
		ASSERT_TRUE(cable_await_lamps(&self->cable, 0, TELELINK_GBS_SERVICE_REQUEST, 0));
	}
	for (size_t i = 0; i < 2; i++) {
		ASSERT_EQ(0, tl_event_next(self->cable.tl, &event));
		ASSERT_EQ(5 + i, event->length);
		EXPECT_EQ(0, memcmp(frames[i], event->data, event->length));
		tl_free(event);
	}
}

static void ignore(int number)
{
}

TEST_F_TIMEOUT(pins, a_signal_in_mid_transfer_leaves_the_result_true, LIMIT_S)
{
	pid_t sender;
	int status;

	sigaction(SIGUSR1, &(struct sigaction) { .sa_handler = ignore }, NULL);
	sender = fork();
	if (!sender)
		_exit(CALL(0, SEND, "CC", .address = 7));
	AS_SLAVE(EXEC | BEGIN | MTS | 0x07, 0);
	AS_SLAVE(BEGIN | MTS | 0x43, 0);
	kill(sender, SIGUSR1);
	AS_SLAVE(MTS | 0x43, 0);
	ASSERT_EQ(sender, waitpid(sender, &status, 0));
	EXPECT_EQ(0, status);

	sender = fork();
	if (!sender)
		_exit(CALL(0, SEND, "CC", .address = 7));
	AS_SLAVE(EXEC | BEGIN | MTS | 0x07, 0);
	kill(sender, SIGKILL);
	ASSERT_EQ(sender, waitpid(sender, &status, 0));
	AS_SLAVE(BEGIN | MTS | 0x43, 0);
	AS_SLAVE(MTS | 0x43, 0);
	AWAIT(ALL, 0);
}

TEST_F_TIMEOUT(pins, an_unbind_in_mid_transfer_releases_every_line, LIMIT_S)
{
	QUEUE(0, "CC", .address = 7);
	QUEUE(0, "D", .address = 7);
	AS_SLAVE(EXEC | BEGIN | MTS | 0x07, 0);
	AWAIT(MRDY, MRDY | BEGIN | MTS | 0x43);
	ASSERT_TRUE(cable_bind(&self->cable, 0, "unbind"));
	AWAIT(0, 0);
	EXPECT_EQ(ETIMEDOUT, CALL(0, RESULT, ""));
	EXPECT_EQ(ENODEV, CALL(0, RESULT, ""));

	ASSERT_TRUE(cable_bind(&self->cable, 0, "bind"));
	SET(0, "role slave stations 7 byte-timeout 60s exec-hold 0");
	AS_MASTER(EXEC | BEGIN | MTS | 0x07, 0);
	PULL(BEGIN | MTS | 0x43);
	PULL(MRDY | BEGIN | MTS | 0x43);
	AWAIT(SACK, SACK | MRDY | BEGIN | MTS | 0x43);
	ASSERT_TRUE(cable_bind(&self->cable, 0, "unbind"));
	AWAIT(0, MRDY | BEGIN | MTS | 0x43);
	READ(0, TELELINK_STATUS_CUT, "C");
	EXPECT_EQ(ENODEV, CALL(0, RECV, ""));
}

TEST_HARNESS_MAIN
