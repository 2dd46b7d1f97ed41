/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One serial link in virtual time: the real engine, line and core, around which this
 * plays the UART and the endpoints. Its own steps in a dialogue are:
 *
 *	flagged HEX [COUNTER]	these bytes arrive with a fault, by default of parity
 *	took MIN MAX		the last frame began so long after the step before it
 *	rts on|off		what RTS must be
 *	conditions N		what the link's conditions must be
 *	withdraw N		the caller of message N gets a signal
 *	reader ADDR on|off	a program begins or ceases to read the station
 *	fetching ADDR on|ends|off	what the engine must say of the station
 *	restart			as "telelink reset" does
 *	remote			the port is that of a terminal server, with 250 ms of latency
 *	hangup			the port goes away
 */
#ifndef UNIT_RIG_H
#define UNIT_RIG_H

#include "dialogue/dialogue.h"
#include "drivers/tty/pure/line.h"

#define RIG_MS(count)	((count) * NSEC_PER_MSEC)
#define RIG_START	(1000 * NSEC_PER_SEC)

/* Some bytes with their circumstances: a frame, or a received message. */
struct rig_record {
	struct list_head node;
	u64 time;
	u32 address;
	u32 channel;
	u32 flags;
	u32 status;
	unsigned int fault;
	unsigned int count;
	u8 bytes[];
};

struct rig {
	struct stage stage;
	struct telelink_link_state link;
	struct telelink_line line;
	u64 due;			/* of the port's timer */
	bool dead;

	/* The port; a test may change these at any time. */
	bool stalled;			/* it takes bytes and sends none */
	bool unflushable;		/* and a discard does not drop them */
	bool stuck_in_fifo;		/* the driver is empty, and the UART is not */
	unsigned int hidden_fifo; /* if not 0, a FIFO so deep that always claims to be empty */
	struct telelink_fault_counts icount;
	unsigned int room;		/* bytes that it takes until the next rig_run() */
	u64 cts_delay;
	u64 uart_delay;			/* the wire is done so much later than computed */
	bool out_of_memory;		/* for received messages */

	bool rts;
	u64 rts_changed_at;
	unsigned int keyings;
	unsigned int held;
	u64 wire_free_at;

	struct list_head sent;		/* what the port was given, a write a record */
	struct list_head traced;	/* received frames, if tracing is set */
	bool tracing;
	struct list_head inbox;
	struct list_head open;
	struct list_head results;
	unsigned int events;
	unsigned int lapses;		/* announcements of late or missed cycles */
	struct telelink_lapse lapse;	/* the last one */
	u64 step_ended_at;
	u64 last_delay;
	char refusal[TELELINK_SENTENCE_SIZE];	/* of the last rig_set() */
};

/* A link at so many bit/s, with 11 bits a character. */
void rig_init(struct rig *rig, const struct telelink_serial_engine *engine, unsigned int speed);
void rig_free(struct rig *rig);
void rig_set_speed(struct rig *rig, unsigned int speed);

/* Settings as the tool takes them: "role primary reply-timeout 2s". */
int rig_set(struct rig *rig, const char *settings);
long long rig_counter(const struct rig *rig, const char *name);
/* A message ioctl, without waiting. */
int rig_call(struct rig *rig, unsigned long command, struct telelink_msg *msg);

/* One lump, as the port hands it over. */
void rig_receive(struct rig *rig, const u8 *bytes, size_t count, unsigned int fault);
/* Lets the line act now, as after any event. */
void rig_run(struct rig *rig);
/* Moves the clock on, with every timer that falls due. */
void rig_advance(struct rig *rig, u64 time);
/* Like that, but stops at the first write. Returns it, for free(), or NULL. */
struct rig_record *rig_next_sent(struct rig *rig, u64 limit);
/* Takes the first record off a list, for free(); NULL if there is none. */
struct rig_record *rig_take(struct list_head *list);

/* rig_steps.c */
void rig_stage_init(struct rig *rig);
bool rig_withdraw(struct rig *rig, u64 cookie, int cause);

#endif /* UNIT_RIG_H */
