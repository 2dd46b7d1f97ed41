// SPDX-License-Identifier: GPL-2.0
/* A 32-bit program, with the uapi header alone, makes every call on a 64-bit kernel. */

#include <fcntl.h>
#include <linux/telelink.h>
#include <pty.h>
#include <sys/ioctl.h>

#include "kselftest_harness.h"

#define N_DFS	8
#define N_TC57	10
#define COOKIE	0x1122334455667788ULL

FIXTURE(compat) {
	int wire, tty, fd;
	uint8_t buffer[256];
};

FIXTURE_SETUP(compat)
{
	ASSERT_EQ(4, sizeof(void *));
	ASSERT_EQ(0, openpty(&self->wire, &self->tty, NULL, NULL, NULL));
}

FIXTURE_TEARDOWN(compat)
{
	close(self->fd);
	close(self->tty);
	close(self->wire);
}

/* Returns an endpoint, or -1. */
static int attach(int tty, int discipline, const char *settings)
{
	struct telelink_info info;
	char text[256];

	if (ioctl(tty, TIOCSETD, &discipline) || ioctl(tty, TELELINK_IOC_INFO, &info))
		return -1;
	snprintf(text, sizeof(text), "telelink set %s %s", info.name, settings);
	if (system(text))
		return -1;
	snprintf(text, sizeof(text), "/dev/telelink/%s", info.name);
	return open(text, O_RDWR);
}

static bool hears(int wire, const char *bytes, size_t count)
{
	char byte;

	for (size_t i = 0; i < count; i++)
		if (read(wire, &byte, 1) != 1 || byte != bytes[i])
			return false;
	return true;
}

#define HEAR(bytes)	ASSERT_TRUE(hears(self->wire, bytes, sizeof(bytes) - 1))
#define SAY(bytes)	ASSERT_EQ(sizeof(bytes) - 1, write(self->wire, bytes, sizeof(bytes) - 1))
#define MSG(...) ((struct telelink_msg) {						\
	.data = (uintptr_t)self->buffer, .size = sizeof(self->buffer), .address = 5, __VA_ARGS__ \
})

TEST_F_TIMEOUT(compat, primary_submits_and_collects, 120)
{
	static const struct {
		unsigned long command;
		uint32_t length;
		const char *request, *reply;
		uint32_t answered;
	} calls[] = {
		{ TELELINK_IOC_RESET, 0, "\x10\x40\x05\x45\x16", "\xe5", 0 },
		{ TELELINK_IOC_SEND, 1, "\x68\x03\x03\x68\x73\x05\x51\xc9\x16", "\xe5", 0 },
		{ TELELINK_IOC_PROBE, 0, "\x10\x40\x05\x45\x16", "\xe5", 0 },
		{ TELELINK_IOC_REQUEST, 0, "\x10\x7b\x05\x80\x16",
		  "\x68\x03\x03\x68\x08\x05\x72\x7f\x16", 1 },
	};
	struct telelink_msg msg;

	self->fd = attach(self->tty, N_TC57, "profile mbus role primary reply-timeout 60s");
	ASSERT_GE(self->fd, 0);
	self->buffer[0] = 0x51;
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++) {
		msg = MSG(.length = calls[i].length, .flags = TELELINK_MSG_NOWAIT,
			  .cookie = COOKIE + i);
		ASSERT_EQ(0, ioctl(self->fd, calls[i].command, &msg));
		ASSERT_TRUE(hears(self->wire, calls[i].request, strlen(calls[i].request)));
		ASSERT_GT(write(self->wire, calls[i].reply, strlen(calls[i].reply)), 0);

		msg = MSG();
		ASSERT_EQ(0, ioctl(self->fd, TELELINK_IOC_RESULT, &msg));
		EXPECT_EQ(COOKIE + i, msg.cookie);
		EXPECT_EQ(0, msg.result);
		EXPECT_EQ(calls[i].answered, msg.length);
		EXPECT_GT(msg.time_ns, UINT32_MAX);
	}
	EXPECT_EQ(0x72, self->buffer[0]);
}

TEST_F_TIMEOUT(compat, secondary_binds_and_receives, 120)
{
	struct telelink_bind bind = { .address = 5 };
	struct telelink_msg msg = MSG();
	struct telelink_info info;

	self->fd = attach(self->tty, N_TC57,
			  "role secondary stations 5 startup off reply-timeout 60s");
	ASSERT_EQ(0, ioctl(self->fd, TELELINK_IOC_INFO, &info));
	EXPECT_EQ(253, info.max_payload);
	ASSERT_EQ(0, ioctl(self->fd, TELELINK_IOC_BIND, &bind));
	SAY("\x68\x03\x03\x68\x73\x05\x01\x79\x16");
	HEAR("\xe5");
	ASSERT_EQ(0, ioctl(self->fd, TELELINK_IOC_RECV, &msg));
	EXPECT_EQ(1, msg.length);
	EXPECT_EQ(1, self->buffer[0]);
}

TEST_F_TIMEOUT(compat, stream_is_counted_and_broken_off, 120)
{
	uint32_t device = 2;
	int unsent;

	self->fd = attach(self->tty, N_DFS, "role station watchdog 1h");
	ASSERT_EQ(0, ioctl(self->fd, TELELINK_IOC_CHANNEL, &device));
	ASSERT_EQ(3, write(self->fd, "abc", 3));
	ASSERT_EQ(0, ioctl(self->fd, TIOCOUTQ, &unsent));
	EXPECT_EQ(3, unsent);
	ASSERT_EQ(0, ioctl(self->fd, TELELINK_IOC_ABORT));
	EXPECT_EQ(-1, fsync(self->fd));
	EXPECT_EQ(ECANCELED, errno);
}

TEST_HARNESS_MAIN
