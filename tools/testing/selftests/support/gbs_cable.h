/* SPDX-License-Identifier: GPL-2.0 */
/* A simulated GBS cable with its links open. Functions that return a bool say why they failed. */
#ifndef SELFTESTS_GBS_CABLE_H
#define SELFTESTS_GBS_CABLE_H

#include <linux/telelink_gbs.h>

#include "libtelelink.h"
#include "sim_wire.h"

#define GBS_DRIVER		"/sys/bus/platform/drivers/gbs-gpio"
#define CABLE_UNITS		10
#define CABLE_PATIENCE_MS	30000

struct cable {
	struct sim_wire sim;
	struct tl *tl;
	unsigned int count;
	struct {
		char device[32];
		uint32_t id;
		int fd;
	} units[CABLE_UNITS];
	struct telelink_msg msg;	/* of the last call */
	char text[4097];		/* its payload */
};

/* Unit 0 is the master, and each other a slave with its number as address. */
bool cable_open(struct cable *cable, const char *faults, const char *settings);
void cable_close(struct cable *cable);
bool cable_set(struct cable *cable, unsigned int unit, const char *settings);
bool cable_bind(struct cable *cable, unsigned int unit, const char *bind_or_unbind);
/* The label of the GPIO chip of a unit or a tap. */
const char *cable_chip(const struct cable *cable, unsigned int index);

/* A message ioctl. Returns 0 or a positive errno; a result that it takes counts as its own. */
int cable_call(struct cable *cable, unsigned int unit, unsigned long call, struct telelink_msg msg,
	       const char *text);
uint32_t cable_lamps(struct cable *cable, unsigned int unit);
/* Waits until, of the lamps in @mask, exactly @lit are. */
bool cable_await_lamps(struct cable *cable, unsigned int unit, uint32_t mask, uint32_t lit);

/* For tests whose fixture has a member "cable". */
#define CALL(unit, call, text, ...) \
	cable_call(&self->cable, unit, TELELINK_IOC_##call, \
		   (struct telelink_msg) { .timeout_ms = CABLE_PATIENCE_MS, __VA_ARGS__ }, text)
#define QUEUE(unit, text, ...) \
	ASSERT_EQ(0, CALL(unit, SEND, text, .flags = TELELINK_MSG_NOWAIT, __VA_ARGS__))
#define SET(unit, settings)	ASSERT_TRUE(cable_set(&self->cable, unit, settings))
#define FAULT(settings)		ASSERT_TRUE(sim_wire_set(&self->cable.sim, settings))
#define GOT(bits, expected) do {				\
	EXPECT_EQ(bits, self->cable.msg.status);		\
	EXPECT_STREQ(expected, self->cable.text);		\
} while (0)
#define READ(unit, bits, expected) do {				\
	ASSERT_EQ(0, CALL(unit, RECV, ""));			\
	GOT(bits, expected);					\
} while (0)
#define NO_MESSAGE(unit) EXPECT_EQ(EAGAIN, CALL(unit, RECV, "", .flags = TELELINK_MSG_NOWAIT))

#define END(how)	TELELINK_STATUS_END_##how
#define ANSWERED	(TELELINK_STATUS_CONFIRMED | TELELINK_STATUS_ANSWERED)

#endif /* SELFTESTS_GBS_CABLE_H */
