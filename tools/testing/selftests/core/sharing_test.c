// SPDX-License-Identifier: GPL-2.0
/* Endpoints that share a link: none blocks another, and a reader changes nothing. */

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>

#include "selftests/support/far_end.h"
#include "selftests/support/guest_kernel.h"
#include "kselftest_harness.h"

#define PLAY(...)	DIALOGUE(&self->far, __VA_ARGS__)
#define PRIMARY		"set profile mbus role primary stations 5 reply-timeout 60s gap 5s"
#define FIRST_01	"> 68 03 03 68 73 05 01 79 16"
#define SECOND_02	"> 68 03 03 68 53 05 02 5A 16"
/* More than the link's common limit could serve. */
#define HOARDERS	(TELELINK_MAX_PENDING_LINK / TELELINK_MAX_PENDING + 1)

FIXTURE(sharing) {
	struct far_end far;
};

FIXTURE_SETUP(sharing)
{
	ASSERT_TRUE(far_end_open(&self->far, "n_tc57", B115200));
}

FIXTURE_TEARDOWN(sharing)
{
	far_end_close(&self->far);
}

static int error_of(long result)
{
	return result < 0 ? errno : 0;
}

static int submit(int fd, uint32_t length, uint32_t flags)
{
	static const uint8_t payload[4096] = { 2 };
	struct telelink_msg msg = {
		.data = (uintptr_t)payload,
		.length = length,
		.address = 5,
		.flags = flags,
	};

	return error_of(ioctl(fd, TELELINK_IOC_SEND, &msg));
}

static int set_options(int fd, uint32_t options)
{
	return error_of(ioctl(fd, TELELINK_IOC_OPTIONS, &options));
}

static int claim(int fd, uint32_t flags)
{
	return error_of(ioctl(fd, TELELINK_IOC_BIND, &(struct telelink_bind){ 5, flags }));
}

static short events_of(int fd)
{
	struct pollfd request = { .fd = fd, .events = POLLOUT | POLLPRI };

	poll(&request, 1, 0);
	return request.revents;
}

TEST_F(sharing, uncollected_results_block_only_their_endpoint)
{
	PLAY(PRIMARY, "send 5 01", FIRST_01);
	for (int i = 0; i < HOARDERS; i++) {
		int fd = tl_link_open(self->far.link, O_NONBLOCK);

		for (int n = 0; n < TELELINK_MAX_PENDING; n++)
			ASSERT_EQ(0, submit(fd, 253, 0));
		ASSERT_EQ(0, ioctl(fd, TELELINK_IOC_WITHDRAW));
		EXPECT_EQ(POLLPRI, events_of(fd));
		EXPECT_EQ(EAGAIN, submit(fd, 1, 0));
	}
	PLAY("count not-sent 1280", "send 5 02", "< E5", SECOND_02, "< E5", "result 1 confirmed",
	     "result 2 confirmed");
}

TEST_F(sharing, withdrawal_spares_what_is_on_the_wire)
{
	PLAY(PRIMARY, "send 5 01", FIRST_01, "send 5 02");
	ASSERT_EQ(0, ioctl(self->far.endpoint, TELELINK_IOC_WITHDRAW));
	PLAY("result 2 ECANCELED", "no-result", "< E5", "result 1 confirmed");
}

TEST_F(sharing, writer_can_do_without_results)
{
	int fd = tl_link_open(self->far.link, O_NONBLOCK);

	PLAY(PRIMARY, "send 5 01", FIRST_01);
	EXPECT_EQ(EINVAL, set_options(fd, 0x80));
	ASSERT_EQ(0, set_options(fd, TELELINK_OPTION_NORESULT));
	for (int n = 0; n < 2 * TELELINK_MAX_PENDING; n++) {
		ASSERT_EQ(1, write(fd, "\x09", 1));
		ASSERT_EQ(0, ioctl(fd, TELELINK_IOC_WITHDRAW));
	}
	EXPECT_EQ(POLLOUT, events_of(fd));

	/* Such a message is sent even if its endpoint closes first. */
	ASSERT_EQ(1, write(fd, "\x02", 1));
	close(fd);
	PLAY("< E5", SECOND_02, "< E5", "result 1 confirmed");

	ASSERT_EQ(0, submit(self->far.endpoint, 1, TELELINK_MSG_NORESULT));
	PLAY("> 68 03 03 68 73 05 02 7A 16", "< E5", "count confirmed 3", "no-result");
}

TEST_F(sharing, messages_of_closed_endpoints_are_bounded)
{
	PLAY(PRIMARY, "send 5 01", FIRST_01);
	for (int i = 0; i < HOARDERS; i++) {
		int fd = tl_link_open(self->far.link, 0);

		for (int n = 0; n < TELELINK_MAX_PENDING; n++)
			ASSERT_EQ(0, submit(fd, 1, TELELINK_MSG_NORESULT));
		close(fd);
	}
	PLAY("count not-sent 256", "send 5 02");
}

/*
 * By Documentation/device.rst, a message of 4096 bytes takes 8 KiB. The guest's red zones keep
 * an object's alignment, so they put 8 KiB before it and behind it, and one fills a slab of 32 KiB.
 */
TEST(long_messages_get_a_share_within_bounded_memory)
{
	const int share = TELELINK_PENDING_SHARE / 4096, latecomers = 32;
	struct far_end far;
	long before;

	ASSERT_TRUE(far_end_open(&far, "n_dfs", B115200));
	STEP(&far, "set role station stations 5 watchdog 60s");
	for (int i = 0; i < TELELINK_MAX_PENDING_LINK / TELELINK_MAX_PENDING; i++) {
		int fd = tl_link_open(far.link, O_NONBLOCK);

		for (int n = 0; n < TELELINK_MAX_PENDING; n++)
			ASSERT_EQ(0, submit(fd, 4096, 0));
	}

	before = kernel_memory_kib();
	for (int i = 0; i < latecomers; i++) {
		int fd = tl_link_open(far.link, O_NONBLOCK);

		for (int n = 0; n < share; n++)
			ASSERT_EQ(0, submit(fd, 4096, 0));
		EXPECT_EQ(EAGAIN, submit(fd, 4096, 0));
	}
	TH_LOG("an endpoint took %ld KiB", (kernel_memory_kib() - before) / latecomers);
	/* An eighth more is for the endpoints, and for whatever else the kernel does meanwhile. */
	EXPECT_LT(kernel_memory_kib() - before, latecomers * share * 32 * 9 / 8);
	far_end_close(&far);
}

TEST_F(sharing, read_only_endpoint_reads_and_binds_and_no_more)
{
	static const unsigned long calls[] = {
		TELELINK_IOC_SEND, TELELINK_IOC_REQUEST, TELELINK_IOC_PROBE, TELELINK_IOC_RESET,
		TELELINK_IOC_WITHDRAW,
	};
	int reader = open(self->far.link->device, O_RDONLY);
	struct telelink_msg msg = { .address = 5 };
	uint8_t byte;

	PLAY("set profile tls role secondary stations 5 startup off");
	EXPECT_EQ(EBADF, claim(reader, TELELINK_BIND_RESERVE));
	ASSERT_EQ(0, claim(reader, 0));
	EXPECT_EQ(EBADF, claim(reader, TELELINK_BIND_RESERVE));
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++)
		EXPECT_EQ(EBADF, error_of(ioctl(reader, calls[i], &msg)));

	PLAY("send 5 01", "< 68 03 03 68 44 05 07 50 16");
	ASSERT_EQ(1, read(reader, &byte, 1));
	EXPECT_EQ(7, byte);
}

TEST_HARNESS_MAIN
