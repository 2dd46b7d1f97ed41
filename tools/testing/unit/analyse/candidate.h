/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The far end of an exam in virtual time: one of our own links with a program, behind a
 * saboteur that can change, drop and make up frames, and so turns it into faulty equipment.
 */
#ifndef UNIT_CANDIDATE_H
#define UNIT_CANDIDATE_H

#include "unit/support/rig.h"
#include "verify/exam.h"

#define CANDIDATE_WIRE_SIZE	4096

struct candidate;

/* A frame in the saboteur's hands. Without bytes, it is dropped. */
struct passage {
	u8 bytes[TELELINK_MAX_FRAME];
	unsigned int count;
	bool bad_parity;
	u64 delay;
};

typedef void saboteur_t(struct candidate *candidate, struct passage *frame);

/**
 * struct candidate - the caller zeros it, and sets @program to @fault
 * @port: first, so that its callbacks find the rest
 * @program: runs after every event
 * @inbound: optional: sees what the tester sends
 * @outbound: optional: sees what the link sends
 * @fault: for those three
 * @memory: for them as well
 * @previous: the tester's frame before the present one
 * @previous_at: when that came
 * @long_frames: how many of the tester's were longer than a short one, and no noise
 * @rig: the link
 * @forged: a frame that the saboteur has made up for the link
 * @first: counts the bytes that have left @wire
 * @last: counts those that have entered it
 * @wire: on their way to the tester
 * @exam: the tester
 */
struct candidate {
	struct exam_port port;
	void (*program)(struct candidate *candidate);
	saboteur_t *inbound;
	saboteur_t *outbound;
	int fault;
	unsigned int memory[4];
	struct passage previous;
	u64 previous_at;
	unsigned int long_frames;
	struct rig rig;
	struct passage forged;
	unsigned int first;
	unsigned int last;
	struct {
		u64 time;
		u8 value;
	} wire[CANDIDATE_WIRE_SIZE];
	struct exam exam;
};

/* @words are verify's after its TTY, but for "station", which is 5; the speed is 2400 Bd. */
void candidate_examine(struct candidate *candidate, const char *protocol,
		       const struct telelink_serial_engine *engine, const char *settings,
		       const char *words);
void candidate_free(struct candidate *candidate);
/* Sends bytes to the tester past the link. */
void candidate_say(struct candidate *candidate, const u8 *bytes, unsigned int count, u64 delay);
/* NULL if the exam had no such check. */
const struct check_result *candidate_result(const struct candidate *candidate, const char *check);

#endif /* UNIT_CANDIDATE_H */
