/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Two TC57 links on a wire that carries one byte at a time, with a program at each end that
 * enters its messages, their results and all that it reads into a ledger.
 */
#ifndef UNIT_TC57_PAIR_H
#define UNIT_TC57_PAIR_H

#include "unit/support/ledger.h"
#include "unit/support/rig.h"

#define TC57_PAIR_STATION	1
#define TC57_PAIR_WIRE_SIZE	1024
/* Cyclic messages are meant to arrive many times, and are told from others by this length. */
#define TC57_PAIR_CYCLIC_LENGTH	3

/**
 * struct tc57_end - one link, its program, and the bytes that it is sending
 * @rig: the link, while it is attached
 * @settings: what it is attached with
 * @attached: it exists
 * @submitted: the cookie of the program's last call
 * @numbers: the ledger's number for each cookie; 0 for a call without a payload
 * @open: calls that have no result yet
 * @failures: calls that were refused or did not succeed
 * @held: its bytes stay in @wire, as they do in a terminal server that has stalled
 * @unheard: its bytes do not reach the far end
 * @first: counts the bytes that have left @wire
 * @last: counts those that have entered it
 * @wire: a ring of bytes, each with the time at which it is complete at the far end
 */
struct tc57_end {
	struct rig rig;
	const char *settings;
	bool attached;
	unsigned int submitted;
	u8 numbers[LEDGER_MAX_MESSAGES + 1];
	unsigned int open;
	unsigned int failures;
	bool held;
	bool unheard;
	unsigned int first;
	unsigned int last;
	struct {
		u64 time;
		u8 value;
	} wire[TC57_PAIR_WIRE_SIZE];
};

struct tc57_pair {
	struct tc57_end ends[2];
	struct ledger ledger;
	u64 now;
	unsigned int bytes;	/* that have crossed the wire, in either direction */
	bool cut;		/* the wire carries nothing */
	bool remote;		/* the first end is behind a terminal server */
};

/* Attaches both ends at 2400 bit/s, at the time @now. */
void tc57_pair_init(struct tc57_pair *pair, const char *first, const char *second, u64 now);
/* Puts the first end behind a terminal server. */
void tc57_pair_make_remote(struct tc57_pair *pair);
/* Lets the bytes that were held follow each other without a pause. */
void tc57_pair_release(struct tc57_pair *pair, struct tc57_end *end);
void tc57_pair_attach(struct tc57_pair *pair, struct tc57_end *end);
/* Ends a link. Up to @draining bytes still leave, as they do from a UART's FIFO. */
void tc57_pair_detach(struct tc57_pair *pair, struct tc57_end *end, unsigned int draining);
/*
 * Makes a call, to TC57_PAIR_STATION unless @msg has an address. If @msg has a length, the
 * payload is the ledger's next message.
 */
void tc57_pair_submit(struct tc57_pair *pair, struct tc57_end *end, unsigned long command,
		      struct telelink_msg msg);
/* Moves on to the next byte or timer. Returns false if @limit came first. */
bool tc57_pair_step(struct tc57_pair *pair, u64 limit);
void tc57_pair_wait(struct tc57_pair *pair, u64 duration);

#endif /* UNIT_TC57_PAIR_H */
