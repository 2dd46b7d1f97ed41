// SPDX-License-Identifier: GPL-2.0
/*
 * A far end that talks at full speed and never reads, and a user who does likewise. The
 * kernel's memory must stay within the bound of Documentation/device.rst.
 */

#include <fcntl.h>
#include <sys/ioctl.h>

#include "selftests/support/far_end.h"
#include "selftests/support/gbs_cable.h"
#include "selftests/support/guest_kernel.h"
#include "kselftest_harness.h"

#define LIMIT_S		280
#define FLOOD_KIB	4096
/* For a link with one station and one endpoint; the guest's own comings and goings included. */
#define BOUND_KIB	2048

FIXTURE(flood) {
	struct far_end far, bystander;
};

/* The far end repeats @head, so many bytes of 41, and @tail. */
FIXTURE_VARIANT(flood) {
	const char *module, *settings, *head;
	size_t fill;
	const char *tail;
};

/* Data without reply, which cannot be held back, and then a poll. */
FIXTURE_VARIANT_ADD(flood, tc57) {
	"n_tc57", "role secondary stations 5 startup off turnaround 0",
	"\x68\xff\xff\x68\x44\x05", 253, "\x86\x16\x10\x78\x05\x7d\x16",
};

/* Whole transfers for device 1 of station 5. */
FIXTURE_VARIANT_ADD(flood, dfs) {
	"n_dfs", "role station stations 5 backchannel none watchdog 1s",
	"\x16\x16\x16\x16\x55\x55\x55\x55\x02", 16000, "\x03\x16\x04",
};

FIXTURE_VARIANT_ADD(flood, anots) {
	"n_anots", "role bytes", "", 256, "",
};

FIXTURE_SETUP(flood)
{
	ASSERT_TRUE(far_end_open(&self->far, variant->module, B115200));
	ASSERT_TRUE(far_end_open(&self->bystander, "n_tc57", B115200));
	STEP(&self->far, "set %s", variant->settings);
	STEP(&self->bystander, "set role secondary stations 5 reply-timeout 60s");
}

FIXTURE_TEARDOWN(flood)
{
	far_end_close(&self->far);
	far_end_close(&self->bystander);
}

/* Returns how many messages were accepted before the link had enough. */
static int submit_all(int endpoint, uint32_t address)
{
	static const uint8_t payload[250];
	struct telelink_msg msg = {
		.data = (uintptr_t)payload,
		.length = sizeof(payload),
		.address = address,
		.flags = TELELINK_MSG_NOWAIT,
	};
	int count = 0;

	while (count <= TELELINK_MAX_PENDING && !ioctl(endpoint, TELELINK_IOC_SEND, &msg))
		count++;
	return errno == EAGAIN ? count : -errno;
}

TEST_F_TIMEOUT(flood, memory_is_bounded_and_the_log_quiet, LIMIT_S)
{
	static char piece[16384];
	char *fill = stpcpy(piece, variant->head);
	ssize_t size = stpcpy(fill + variant->fill, variant->tail) - piece;
	struct far_end *far = &self->far;
	long before = kernel_memory_kib(), growth;
	int log = kernel_log_open();

	ASSERT_GE(log, 0);
	ASSERT_GT(before, 0);
	memset(fill, 0x41, variant->fill);
	EXPECT_EQ(TELELINK_MAX_PENDING, submit_all(far->endpoint, TELELINK_ADDRESS_DEFAULT));
	for (long sent = 0, round = 0; sent < FLOOD_KIB * 1024L; sent += size, round++) {
		ASSERT_EQ(size, write(far->wire, piece, size));
		if (round % 2048 == 20)
			DIALOGUE(&self->bystander, "< 10 49 05 4E 16", "> 10 0B 05 10 16");
	}
	EXPECT_GT(far->stage.counter(&far->stage, "lost", 100), 99);

	growth = kernel_memory_kib() - before;
	TH_LOG("the kernel has grown by %ld KiB", growth);
	EXPECT_LT(growth, BOUND_KIB);
	EXPECT_EQ(0, kernel_complaints(log));
}

TEST(gbs_slave_that_nobody_reads_fills_only_the_queues)
{
	struct cable cable = {};
	long before, growth;
	int log;

	ASSERT_TRUE(cable_open(&cable, "units 3", "handshake addressed byte-timeout 30s"));
	before = kernel_memory_kib();
	log = kernel_log_open();
	for (int i = 0; i < TELELINK_MAX_UNREAD; i++)
		ASSERT_EQ(0, cable_call(&cable, 0, TELELINK_IOC_SEND,
					(struct telelink_msg) { .address = 1 }, "a"));
	ASSERT_EQ(0, cable_call(&cable, 0, TELELINK_IOC_SEND,
				(struct telelink_msg) { .address = 2 }, "b"));
	EXPECT_EQ(TELELINK_MAX_PENDING, submit_all(cable.units[0].fd, 1));

	growth = kernel_memory_kib() - before;
	TH_LOG("the kernel has grown by %ld KiB", growth);
	EXPECT_LT(growth, BOUND_KIB);
	EXPECT_EQ(0, kernel_complaints(log));
	cable_close(&cable);
}

TEST_HARNESS_MAIN
