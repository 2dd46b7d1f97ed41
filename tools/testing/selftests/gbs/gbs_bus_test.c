// SPDX-License-Identifier: GPL-2.0
/* The GBS driver as a master and several slaves on one simulated cable, whole and faulty. */
#include <glob.h>
#include <kselftest_harness.h>
#include <poll.h>

#include "selftests/support/gbs_cable.h"

#define LIMIT_S		120
#define STUCK_SACK	(1U << (TELELINK_GBS_STUCK_SHIFT + 13))
#define STUCK_DB6	(1U << (TELELINK_GBS_STUCK_SHIFT + 6))

/* No time-out fires unless a test shortens it, and no stall outlasts the hold. */
#define OPEN(faults, settings) \
	ASSERT_TRUE(cable_open(&self->cable, faults, \
			       "byte-timeout 30s probe-timeout 30s " settings))
#define ADDRESSED_BUS() OPEN("units 3", "handshake addressed")

FIXTURE(bus) {
	struct cable cable;
};

FIXTURE_SETUP(bus)
{
}

FIXTURE_TEARDOWN(bus)
{
	cable_close(&self->cable);
}

#define WORKS(slave) do {							\
	SET(0, "byte-timeout 30s");						\
	ASSERT_EQ(0, CALL(0, SEND, "ok", .address = (slave)));			\
	READ(slave, END(CLOSED), "ok");						\
	EXPECT_EQ(0, cable_lamps(&self->cable, 0) & ~TELELINK_GBS_STATUS_BYTE);	\
} while (0)

TEST_F_TIMEOUT(bus, every_kind_can_be_master_and_slave, LIMIT_S)
{
	char role[32];

	OPEN("units 4 buffered 1 polled 2 sleeping 3", "handshake addressed");
	for (unsigned int master = 0; master < 4; master++) {
		unsigned int slave = (master + 1) % 4;

		SET(master, "role master stations none");
		ASSERT_EQ(0, CALL(master, SEND, "\x55\xaa\xff", .address = slave));
		READ(slave, END(CLOSED), "\x55\xaa\xff");
		QUEUE(slave, "\x7f\x80", .address = slave);
		ASSERT_EQ(0, CALL(master, REQUEST, "", .address = slave));
		GOT(ANSWERED | END(CLOSED), "\x7f\x80");
		EXPECT_EQ(0, CALL(slave, RESULT, ""));

		snprintf(role, sizeof(role), "role slave stations %u", master);
		SET(master, role);
	}
}

TEST_F_TIMEOUT(bus, broadcast_only_the_selected_slave_takes_a_message, LIMIT_S)
{
	OPEN("units 3", "exec-hold 700ms");
	SET(2, "length 2");
	ASSERT_EQ(0, CALL(0, SEND, "a", .address = 1));
	ASSERT_EQ(0, CALL(0, SEND, "bc", .address = 2));
	READ(1, END(NEXT), "a");
	READ(2, END(COUNT), "bc");
	EXPECT_EQ(0x82, cable_lamps(&self->cable, 2));
	EXPECT_TRUE(cable_lamps(&self->cable, 1) & TELELINK_GBS_LOCKED_OUT);

	ASSERT_EQ(0, CALL(0, SEND, "x", .address = 1, .channel = TELELINK_GBS_EXEC));
	READ(1, END(CHAR), "x");
	EXPECT_EQ(TELELINK_GBS_EXEC, self->cable.msg.channel);
	NO_MESSAGE(1);
	NO_MESSAGE(2);
}

TEST_F_TIMEOUT(bus, broadcast_a_slow_slave_needs_the_hold, LIMIT_S)
{
	OPEN("units 3", "exec-hold 700ms");
	FAULT("slow 2 delay 50ms");
	SET(2, "length 1");
	ASSERT_EQ(0, CALL(0, SEND, "a", .address = 2));
	READ(2, END(COUNT), "a");

	FAULT("delay 10s");
	SET(0, "exec-hold 0 byte-timeout 2s");
	EXPECT_EQ(ETIMEDOUT, CALL(0, SEND, "b", .address = 2));
	NO_MESSAGE(2);
}

TEST_F_TIMEOUT(bus, broadcast_messages_end_by_character_count_and_time, LIMIT_S)
{
	OPEN("units 2", "exec-hold 0");
	SET(1, "end-char 0x2e");
	ASSERT_EQ(0, CALL(0, SEND, "a.", .address = 1));
	READ(1, END(CHAR), "a.");

	QUEUE(1, "bc.d", .address = 1);
	ASSERT_EQ(0, CALL(0, REQUEST, "", .address = 1, .wanted = 1));
	GOT(ANSWERED | END(COUNT), "b");
	SET(0, "end-char 0x2e");
	ASSERT_EQ(0, CALL(0, REQUEST, "", .address = 1));
	GOT(ANSWERED | END(CHAR), "c.");
	SET(0, "byte-timeout 2s");
	ASSERT_EQ(0, CALL(0, REQUEST, "", .address = 1));
	GOT(ANSWERED | END(TIMEOUT), "d");
	EXPECT_EQ(0, CALL(1, RESULT, ""));

	SET(1, "byte-timeout 2s");
	FAULT("flip 2");
	ASSERT_EQ(0, CALL(0, SEND, "d", .address = 1));
	READ(1, END(TIMEOUT) | TELELINK_STATUS_PARITY, "e");
	EXPECT_EQ(0xe0, cable_lamps(&self->cable, 1));
}

TEST_F_TIMEOUT(bus, broadcast_a_full_slave_withholds_sack, LIMIT_S)
{
	OPEN("units 2", "exec-hold 0");
	SET(1, "length 1");
	for (int i = 0; i < TELELINK_MAX_UNREAD; i++)
		ASSERT_EQ(0, CALL(0, SEND, "a", .address = 1));
	QUEUE(0, "b", .address = 1);
	ASSERT_TRUE(cable_await_lamps(&self->cable, 1, 0xff, TELELINK_GBS_EXEC_END));
	EXPECT_EQ(0, poll(&(struct pollfd) { self->cable.units[0].fd, POLLPRI, 0 }, 1, 300));

	for (int i = 0; i < TELELINK_MAX_UNREAD; i++)
		READ(1, END(COUNT), "a");
	EXPECT_EQ(0, CALL(0, RESULT, ""));
	READ(1, END(COUNT), "b");
}

static void ignore(int number)
{
}

TEST_F_TIMEOUT(bus, a_full_slave_holds_back_only_its_own, LIMIT_S)
{
	ADDRESSED_BUS();
	for (int i = 0; i < TELELINK_MAX_UNREAD; i++)
		ASSERT_EQ(0, CALL(0, SEND, "a", .address = 1));
	QUEUE(0, "b", .address = 1);
	WORKS(2);
	EXPECT_EQ(EAGAIN, CALL(0, RESULT, "", .flags = TELELINK_MSG_NOWAIT));

	sigaction(SIGALRM, &(struct sigaction) { .sa_handler = ignore }, NULL);
	ualarm(200000, 200000);
	EXPECT_EQ(EINTR, CALL(0, SEND, "never", .address = 1));
	ualarm(0, 0);

	for (int i = 0; i < TELELINK_MAX_UNREAD; i++)
		READ(1, END(CLOSED), "a");
	READ(1, END(CLOSED), "b");
	WORKS(1);
}

TEST_F_TIMEOUT(bus, a_service_request_is_raised_traced_and_served, LIMIT_S)
{
	struct pollfd urgent = { .events = POLLPRI }, events = { .events = POLLIN };
	struct tl_event *event;

	ADDRESSED_BUS();
	urgent.fd = self->cable.units[0].fd;
	events.fd = tl_listen(self->cable.tl, TL_LISTEN_EVENTS);
	EXPECT_EQ(0, poll(&urgent, 1, 0));
	QUEUE(2, "help", .address = 2);
	ASSERT_EQ(1, poll(&urgent, 1, CABLE_PATIENCE_MS));
	ASSERT_EQ(1, poll(&events, 1, CABLE_PATIENCE_MS));
	ASSERT_EQ(0, tl_event_next(self->cable.tl, &event));
	EXPECT_EQ(self->cable.units[0].id, event->id);
	EXPECT_TRUE(event->lamps & TELELINK_GBS_SERVICE_REQUEST);
	tl_free(event);

	for (uint32_t address = 1; address <= 2; address++) {
		ASSERT_EQ(0, CALL(0, PROBE, "", .address = address));
		EXPECT_EQ(address == 2, !!(self->cable.msg.status & TELELINK_STATUS_SERVICE));
	}
	SET(0, "stations 1,2");
	READ(0, END(CLOSED), "help");
	EXPECT_EQ(2, self->cable.msg.address);
	EXPECT_EQ(0, CALL(2, RESULT, ""));
	EXPECT_TRUE(cable_await_lamps(&self->cable, 0, TELELINK_GBS_ATTENTION, 0));
}

TEST_F_TIMEOUT(bus, a_slave_goes_off_line, LIMIT_S)
{
	ADDRESSED_BUS();
	SET(1, "online off");
	SET(0, "byte-timeout 200ms");
	EXPECT_EQ(EHOSTUNREACH, CALL(0, SEND, "a", .address = 1));
	SET(1, "online on");
	WORKS(1);
}

TEST_F_TIMEOUT(bus, a_stuck_line_is_named, LIMIT_S)
{
	ADDRESSED_BUS();
	SET(0, "byte-timeout 200ms");
	FAULT("stuck SACK");
	EXPECT_EQ(EIO, CALL(0, SEND, "a", .address = 1));
	EXPECT_EQ(STUCK_SACK, cable_lamps(&self->cable, 0) & TELELINK_GBS_STUCK);
	FAULT("stuck off");
	WORKS(1);

	FAULT("broken DB6");
	EXPECT_EQ(EIO, CALL(0, SEND, "a", .address = 1));
	EXPECT_EQ(STUCK_DB6, cable_lamps(&self->cable, 0) & TELELINK_GBS_STUCK);
	FAULT("broken off");
	WORKS(1);
}

TEST_F_TIMEOUT(bus, a_flipped_bit_loses_nothing, LIMIT_S)
{
	ADDRESSED_BUS();
	FAULT("flip 4");
	EXPECT_EQ(ECONNREFUSED, CALL(0, SEND, "a", .address = 1));
	EXPECT_EQ(TELELINK_STATUS_PARITY, self->cable.msg.status);
	WORKS(1);

	QUEUE(1, "b", .address = 1);
	FAULT("flip 4");
	EXPECT_EQ(EBADMSG, CALL(0, REQUEST, "", .address = 1));
	ASSERT_EQ(0, CALL(0, REQUEST, "", .address = 1));
	GOT(ANSWERED | END(CLOSED), "b");
}

TEST_F_TIMEOUT(bus, a_slow_slave_only_slows, LIMIT_S)
{
	ADDRESSED_BUS();
	FAULT("slow 1 delay 20ms");
	WORKS(1);
	WORKS(2);
	NO_MESSAGE(1);
}

TEST_F_TIMEOUT(bus, a_slave_vanishes_in_mid_byte, LIMIT_S)
{
	ADDRESSED_BUS();
	SET(0, "byte-timeout 2s");
	FAULT("vanish 1 after 4");
	EXPECT_EQ(ECONNRESET, CALL(0, SEND, "abc", .address = 1));
	WORKS(2);
	FAULT("vanish off");
	WORKS(1);
}

TEST_F_TIMEOUT(bus, a_master_vanishes_in_mid_byte, LIMIT_S)
{
	ADDRESSED_BUS();
	SET(0, "byte-timeout 2s");
	FAULT("vanish 0 after 4");
	EXPECT_EQ(ECONNRESET, CALL(0, SEND, "abc", .address = 1));
	FAULT("vanish off");
	WORKS(1);
}

TEST_F_TIMEOUT(bus, a_second_master_is_named, LIMIT_S)
{
	ADDRESSED_BUS();
	SET(2, "role master stations none byte-timeout 3s");
	QUEUE(2, "a", .address = 9);
	ASSERT_TRUE(cable_await_lamps(&self->cable, 0, TELELINK_GBS_SECOND_MASTER,
				      TELELINK_GBS_SECOND_MASTER));
	SET(0, "byte-timeout 1s");
	EXPECT_EQ(EUSERS, CALL(0, SEND, "b", .address = 1));
	SET(2, "role monitor");
	ASSERT_TRUE(cable_await_lamps(&self->cable, 0, TELELINK_GBS_SECOND_MASTER, 0));
	WORKS(1);
}

TEST_F_TIMEOUT(bus, a_failing_controller_lets_go, LIMIT_S)
{
	ADDRESSED_BUS();
	QUEUE(1, "a", .address = 1);
	ASSERT_TRUE(cable_await_lamps(&self->cable, 0, TELELINK_GBS_ATTENTION,
				      TELELINK_GBS_ATTENTION));
	FAULT("failing 1");
	EXPECT_EQ(EIO, CALL(1, SEND, "b", .address = 1));
	EXPECT_TRUE(cable_await_lamps(&self->cable, 0, TELELINK_GBS_ATTENTION, 0));
	FAULT("failing off");
	WORKS(1);
}

/* How often the units' threads have left a processor; 0 while one of them is running. */
static unsigned long long context_switches(void)
{
	unsigned long long sum = 0;
	bool running = false;
	glob_t found;

	if (glob("/proc/[0-9]*/status", 0, NULL, &found))
		return 0;
	for (size_t i = 0; i < found.gl_pathc; i++) {
		FILE *file = fopen(found.gl_pathv[i], "re");
		char line[128];

		if (!file)
			continue;
		if (fgets(line, sizeof(line), file) && strstr(line, "\tgbs/")) {
			while (fgets(line, sizeof(line), file)) {
				running |= !strncmp(line, "State:\tR", 8);
				if (strstr(line, "ctxt_switches:"))
					sum += strtoull(strchr(line, ':') + 1, NULL, 10);
			}
		}
		fclose(file);
	}
	globfree(&found);
	return running ? 0 : sum;
}

/* Waits until no unit has run for @quiet_ms, so that nothing but an interrupt can wake one. */
static bool await_sleep(unsigned int quiet_ms)
{
	unsigned long long before, after = context_switches();

	for (unsigned int ms = 0; ms < CABLE_PATIENCE_MS; ms += quiet_ms) {
		before = after;
		usleep(quiet_ms * 1000);
		after = context_switches();
		if (after && after == before)
			return true;
	}
	return false;
}

TEST_F_TIMEOUT(bus, idle_units_do_not_run, LIMIT_S)
{
	ADDRESSED_BUS();
	WORKS(1);
	EXPECT_TRUE(await_sleep(700));
}

/* Controllers on which a pin cannot be an output and an interrupt at once. */
FIXTURE(controller) {
	struct cable cable;
};

FIXTURE_VARIANT(controller) {
	const char *cable;
};

/* A slow far end makes a unit wait for an interrupt while it pulls its own strobe. */
FIXTURE_VARIANT_ADD(controller, pca953x) { "pca953x on sleeping on slow on delay 3ms" };
FIXTURE_VARIANT_ADD(controller, allwinner) { "allwinner on slow on delay 3ms" };

FIXTURE_SETUP(controller)
{
	OPEN(variant->cable, "handshake addressed");
}

FIXTURE_TEARDOWN(controller)
{
	cable_close(&self->cable);
}

TEST_F_TIMEOUT(controller, a_unit_is_woken_by_lines_that_it_has_pulled, LIMIT_S)
{
	char role[32];

	for (unsigned int master = 0; master < 2; master++) {
		unsigned int slave = !master;

		snprintf(role, sizeof(role), "role slave stations %u", slave);
		SET(slave, role);
		SET(master, "role master stations none");
		ASSERT_TRUE(await_sleep(50));
		ASSERT_EQ(0, CALL(master, SEND, "\x55\xaa", .address = slave));
		READ(slave, END(CLOSED), "\x55\xaa");

		ASSERT_TRUE(await_sleep(50));
		QUEUE(slave, "\x7f", .address = slave);
		ASSERT_TRUE(cable_await_lamps(&self->cable, master, TELELINK_GBS_SERVICE_REQUEST,
					      TELELINK_GBS_SERVICE_REQUEST));
		ASSERT_EQ(0, CALL(master, REQUEST, "", .address = slave));
		GOT(ANSWERED | END(CLOSED), "\x7f");
		EXPECT_EQ(0, CALL(slave, RESULT, ""));
	}
}

TEST_HARNESS_MAIN
