// SPDX-License-Identifier: GPL-2.0
/*
 * Each allocation of a call fails in turn. The call must then work, or fail and leave
 * things as they were. kmemleak and KASAN see to the rest.
 */

#include <fcntl.h>
#include <glob.h>
#include <linux/tty.h>
#include <pty.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "selftests/support/far_end.h"
#include "selftests/support/gbs_cable.h"
#include "selftests/support/guest_kernel.h"
#include "kselftest_harness.h"

#define LIMIT_S 600

/* The body makes one call under FAILING(), and is run until that has all its memory. */
#define EACH_ALLOCATION() for (unsigned int nth = 1, injected = true; injected; nth++)
#define FAILING(call) ({			\
	fail_nth_allocation(nth);		\
	long outcome = (call);			\
						\
	injected = nth_allocation_failed();	\
	outcome;				\
})

FIXTURE(memory) {
	struct far_end far;
};

FIXTURE_SETUP(memory)
{
	if (!can_fail_allocations())
		SKIP(return, NO_FAULT_INJECTION);
	ASSERT_TRUE(far_end_open(&self->far, "n_tc57", B115200));
}

FIXTURE_TEARDOWN(memory)
{
	fail_allocations(0);
	far_end_close(&self->far);
}

static int count_links(struct tl *tl)
{
	struct tl_link *links;
	int count = tl_links(tl, &links);

	for (const struct tl_link *link = links; link; link = link->next)
		count++;
	tl_free(links);
	return count;
}

static int count_nodes(void)
{
	glob_t nodes = {};
	int count = glob("/dev/telelink/*", 0, NULL, &nodes) ? 0 : (int)nodes.gl_pathc;

	globfree(&nodes);
	return count;
}

TEST_F_TIMEOUT(memory, attach_makes_a_link_or_none, LIMIT_S)
{
	int number = far_end_discipline("n_tc57"), links = count_links(self->far.tl);
	int master, slave, refusals = 0;

	EACH_ALLOCATION() {
		bool made;

		ASSERT_EQ(0, openpty(&master, &slave, NULL, NULL, NULL));
		made = !FAILING(ioctl(slave, TIOCSETD, &number));
		refusals += !made;
		EXPECT_TRUE(made || injected);
		EXPECT_EQ(links + made, count_links(self->far.tl));
		EXPECT_EQ(links + made, count_nodes());
		close(slave);
		close(master);
	}
	EXPECT_GT(refusals, 4);
}

/* N_NULL allocates nothing, whereas N_TTY logs a call trace when its vmalloc fails. */
TEST_F_TIMEOUT(memory, detach_leaves_no_node, LIMIT_S)
{
	int number = far_end_discipline("n_tc57"), n_null = N_NULL;
	int master, slave;

	EACH_ALLOCATION() {
		ASSERT_EQ(0, openpty(&master, &slave, NULL, NULL, NULL));
		ASSERT_EQ(0, ioctl(slave, TIOCSETD, &number));
		EXPECT_TRUE(!FAILING(ioctl(slave, TIOCSETD, &n_null)) || injected);
		close(slave);
		close(master);
		ASSERT_EQ(count_links(self->far.tl), count_nodes());
	}
}

TEST_F_TIMEOUT(memory, set_applies_all_or_nothing, LIMIT_S)
{
	const char *const change[] = { "name", "after", "retries", "7", "stations", "1-9", NULL };
	struct tl_link *link;
	int refusals = 0;

	EACH_ALLOCATION() {
		bool changed, refused;

		DIALOGUE(&self->far, "set name before retries 1 stations 5,20");
		refused = FAILING(tl_set(self->far.tl, self->far.link->id, change));
		/* A lost acknowledgement leaves its mark on the socket. */
		tl_close(self->far.tl);
		ASSERT_EQ(0, tl_open(&self->far.tl));
		ASSERT_EQ(0, tl_link_get(self->far.tl, self->far.link->id, &link));
		changed = !strcmp(link->name, "after");
		refusals += !changed;
		EXPECT_TRUE(changed || refused);
		EXPECT_EQ(changed ? 7 : 1, tl_item_find(link->settings, "retries")->number);
		EXPECT_STREQ(changed ? "1-9" : "5,20",
			     tl_item_find(link->settings, "stations")->text);
		tl_free(link);
	}
	EXPECT_GT(refusals, 8);
}

static int open_bind_and_send(const char *device)
{
	struct telelink_bind bind = { .address = 200 };
	int fd = open(device, O_RDWR | O_NONBLOCK);

	if (fd < 0 || (!ioctl(fd, TELELINK_IOC_BIND, &bind) && write(fd, "\x51", 1) == 1))
		return fd;
	close(fd);
	return -1;
}

TEST_F_TIMEOUT(memory, message_that_is_refused_is_not_sent, LIMIT_S)
{
	int refusals = 0;

	DIALOGUE(&self->far, "set profile mbus role primary reply-timeout 60s");
	EACH_ALLOCATION() {
		int fd = FAILING(open_bind_and_send(self->far.link->device));

		if (fd < 0) {
			EXPECT_TRUE(injected);
			refusals++;
			continue;
		}
		DIALOGUE(&self->far, "> 68 03 03 68 73 C8 51 8C 16", "< E5");
		close(fd);
		DIALOGUE(&self->far, "reset 200", "> 10 40 C8 08 16", "< E5");
		STEP(&self->far, "result %d confirmed", nth - refusals);
	}
	EXPECT_GT(refusals, 2);
}

TEST_F_TIMEOUT(memory, data_that_cannot_be_kept_is_not_acknowledged, LIMIT_S)
{
	DIALOGUE(&self->far, "set role secondary stations 5 startup off reply-timeout 60s");
	/* The pty takes its buffer at the first write, which comes from the core's thread. */
	DIALOGUE(&self->far, "< 10 49 05 4E 16", "> 10 0B 05 10 16");
	ASSERT_TRUE(fail_allocations(100));
	DIALOGUE(&self->far, "< 68 03 03 68 73 05 01 79 16", "< 10 49 05 4E 16",
		 "> 10 0B 05 10 16");
	ASSERT_TRUE(fail_allocations(0));
	DIALOGUE(&self->far, "no-message", "< 68 03 03 68 73 05 01 79 16", "> E5", "read 5 01",
		 "no-message");
}

TEST_F_TIMEOUT(memory, gbs_unit_binds_or_leaves_its_pins_free, LIMIT_S)
{
	int bind, links, refusals = 0;
	struct cable cable = {};
	const char *device = cable.units[1].device;

	ASSERT_TRUE(cable_open(&cable, "units 2", "handshake addressed byte-timeout 30s"));
	ASSERT_TRUE(cable_bind(&cable, 1, "unbind"));
	links = count_links(cable.tl);
	bind = open(GBS_DRIVER "/bind", O_WRONLY);

	EACH_ALLOCATION() {
		bool bound = FAILING(write(bind, device, strlen(device))) > 0;

		refusals += !bound;
		EXPECT_TRUE(bound || injected);
		EXPECT_EQ(links + bound, count_links(cable.tl));
		if (bound)
			ASSERT_TRUE(cable_bind(&cable, 1, "unbind"));
	}
	EXPECT_GT(refusals, 10);

	ASSERT_TRUE(cable_bind(&cable, 1, "bind"));
	ASSERT_TRUE(cable_set(&cable, 1, "handshake addressed role slave stations 1"));
	EXPECT_EQ(0, cable_call(&cable, 0, TELELINK_IOC_SEND,
				(struct telelink_msg) { .address = 1 }, "a"));
	cable_close(&cable);
}

TEST_HARNESS_MAIN
