/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A central station and a crate, both real engines, on a four-wire line in virtual time,
 * with a program at each end and a fault in chosen cycles.
 */
#ifndef UNIT_ANOTS_PAIR_H
#define UNIT_ANOTS_PAIR_H

#include "net/anots/anots.h"
#include "unit/support/rig.h"

enum anots_fault {
	ANOTS_NO_FAULT,
	ANOTS_LOST_BYTE,
	ANOTS_EXTRA_BYTE,
	ANOTS_LATE_BYTE,
	ANOTS_SPOILED_BYTE,
	ANOTS_FAULTS
};

/**
 * struct anots_trial - what to simulate
 * @central: that link's settings, besides its role
 * @crate: likewise
 * @speed: in Bd
 * @latency: the ports hand bytes over only at multiples of this, as USB adapters do; or 0
 * @thinking: how long the crate's program takes for a request
 * @queued: how many requests the central station's program keeps waiting
 * @write_percent: how many of them are writes
 * @cycles: how many requests in all
 * @fault: befalls one byte of every eighth cycle
 * @seed: chooses the requests, and each fault's byte, value and delay
 */
struct anots_trial {
	const char *central;
	const char *crate;
	unsigned int speed;
	u64 latency;
	u64 thinking;
	unsigned int queued;
	unsigned int write_percent;
	unsigned int cycles;
	enum anots_fault fault;
	u64 seed;
};

/**
 * struct anots_outcome - what came of it
 * @faults: how many were injected
 * @confirmed: cycles with that result
 * @unknown: likewise
 * @doubles: unknown cycles beyond the first since the last fault
 * @wrong_answers: confirmed with other bytes than the crate gave to that very request
 * @wrong_writes: reached the crate's program although not asked for, or a second time
 * @capacity_percent: the share of the time that confirmed cycles kept the wire busy
 */
struct anots_outcome {
	unsigned int faults;
	unsigned int confirmed;
	unsigned int unknown;
	unsigned int doubles;
	unsigned int wrong_answers;
	unsigned int wrong_writes;
	double capacity_percent;
};

/* A link with 12 bits a character. */
void anots_rig_init(struct rig *rig, unsigned int speed);
/* The next number below @limit of a seeded sequence. */
u32 anots_draw(u64 *seed, u32 limit);
struct anots_outcome anots_simulate(const struct anots_trial *trial);

#endif /* UNIT_ANOTS_PAIR_H */
