/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A GBS bus in virtual time, as the fixtures "broadcast" and "addressed": a master, slaves 5
 * and 6, a monitor, and further units that stay monitors until a test gives them a role.
 */
#ifndef UNIT_GBS_BUS_H
#define UNIT_GBS_BUS_H

#include <kselftest_harness.h>

#include "net/gbs/gbs.h"
#include "rig.h"

enum { MASTER, FIVE, SIX, MONITOR, UNITS = 10 };

#define CONFIRMED	TELELINK_STATUS_CONFIRMED
#define ANSWERED	(TELELINK_STATUS_CONFIRMED | TELELINK_STATUS_ANSWERED)
#define END(how)	TELELINK_STATUS_END_##how
#define STUCK(line)	((line) << TELELINK_GBS_STUCK_SHIFT)
#define HOLD_MS		20
#define COMMAND(length)	.channel = TELELINK_GBS_COMMAND(length)
#define SIGNAL		.flags = TELELINK_MSG_SIGNAL

static struct rig units[UNITS];
static struct {
	u16 stuck, broken;
	unsigned int cycles, flip_cycle, vanish_cycle;
	u64 cycle_began;
	unsigned int slow_ms[UNITS];	/* until that unit notices the first cycle of a read */
	bool is_stalled[UNITS];	/* that unit keeps its lines as they are, and does not look */
	char log[256];		/* the lines, but for the strobes, of each cycle that had SACK */
} cable;

static inline u16 lines(void)
{
	u16 asserted = cable.stuck;

	for (int i = 0; i < UNITS; i++)
		if (i != FIVE || !cable.vanish_cycle || cable.cycles < cable.vanish_cycle)
			asserted |= gbs_of(&units[i].link)->wait.pulled;
	return asserted & ~cable.broken;
}

static inline bool step(int unit)
{
	u16 before = lines(), heard = before, risen;
	size_t length = strlen(cable.log);
	bool moved;

	if (cable.cycles == cable.flip_cycle && (before & GBS_MRDY) &&
	    (before & GBS_MTS ? unit != MASTER : unit == MASTER))
		heard ^= 1;
	if ((before & GBS_CONTROL) == GBS_BEGIN &&
	    units[unit].link.now < cable.cycle_began + RIG_MS(cable.slow_ms[unit]))
		heard &= ~GBS_MRDY;
	moved = gbs_step(&units[unit].link, heard, true);
	risen = lines() & ~before;
	cable.cycles += !!(risen & GBS_MRDY);
	if (risen & GBS_MRDY)
		cable.cycle_began = units[unit].link.now;
	if (risen & GBS_SACK)
		snprintf(cable.log + length, sizeof(cable.log) - length, "%03x ", lines() & 0xfff);
	return moved || lines() != before;
}

static inline void pass(unsigned int ms)
{
	u64 now = units[0].link.now, end = now + RIG_MS(ms);

	while (true) {
		u64 next = end;
		bool moved = false;

		for (int i = 0; i < UNITS; i++) {
			units[i].link.now = now;
			if (cable.is_stalled[i])
				continue;
			/* A unit that is not selected looks twice. */
			while (step(i))
				moved = true;
			next = telelink_earlier(next, gbs_of(&units[i].link)->wait.deadline);
			if (cable.slow_ms[i])
				next = telelink_earlier(next, now + RIG_MS(1));
		}
		if (!moved && now == end)
			return;
		now = moved ? now : next;
	}
}

static inline int submit(int unit, unsigned long call, struct telelink_msg msg, const char *text)
{
	msg.data = (uintptr_t)text;
	msg.length = strlen(text);
	return rig_call(&units[unit], call, &msg);
}

#define TRY(unit, call, text, ...) \
	submit(unit, TELELINK_IOC_##call, (struct telelink_msg) { __VA_ARGS__ }, text)
#define SUBMIT(...)		ASSERT_EQ(0, TRY(__VA_ARGS__))
#define SET(unit, settings)	ASSERT_EQ(0, rig_set(&units[unit], settings))
#define INDICATORS(unit)		(units[unit].link.indicators)
#define STATUS_BYTE(unit)	(INDICATORS(unit) & TELELINK_GBS_STATUS_BYTE)

static struct telelink_msg taken;
static char payload[GBS_MAX_PAYLOAD + 1];

static inline int take(int unit, unsigned long call)
{
	memset(payload, 0, sizeof(payload));
	taken = (struct telelink_msg) { .data = (uintptr_t)payload };
	return rig_call(&units[unit], call, &taken);
}

#define TAKE(unit, call, error, bits, text) do {	\
	ASSERT_EQ(0, take(unit, call));			\
	EXPECT_EQ(error, taken.result);			\
	EXPECT_EQ(bits, taken.status);			\
	EXPECT_STREQ(text, payload);			\
} while (0)
#define RESULT(unit, error, bits, text)	TAKE(unit, TELELINK_IOC_RESULT, error, bits, text)
#define READ(unit, bits, text)		TAKE(unit, TELELINK_IOC_RECV, 0, bits, text)
#define NO_RESULT(unit)			EXPECT_EQ(-EAGAIN, take(unit, TELELINK_IOC_RESULT))
#define NO_MESSAGE(unit)		EXPECT_TRUE(list_empty(&units[unit].inbox))

static inline void set_up(const char *handshake)
{
	static const char *const roles[UNITS] = { "role master", "role slave stations 5",
						  "role slave stations 6" };
	static struct telelink_serial_engine engine;

	engine.protocol = gbs_engine;
	for (int i = 0; i < UNITS; i++) {
		rig_init(&units[i], &engine, 1);
		units[i].dead = true;	/* which leaves the rig's serial line alone */
		if (rig_set(&units[i], roles[i] ?: "role monitor") || rig_set(&units[i], handshake))
			abort();
	}
	units[MONITOR].tracing = true;
}

static inline void tear_down(void)
{
	for (int i = 0; i < UNITS; i++)
		rig_free(&units[i]);
}

FIXTURE(broadcast) {};

FIXTURE_SETUP(broadcast)
{
	set_up("handshake broadcast");
}

FIXTURE_TEARDOWN(broadcast)
{
	tear_down();
}

FIXTURE(addressed) {};

FIXTURE_SETUP(addressed)
{
	set_up("handshake addressed");
}

FIXTURE_TEARDOWN(addressed)
{
	tear_down();
}

#endif /* UNIT_GBS_BUS_H */
