/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The pure half of the serial port layer: when to transmit, keying, and echo. A "lump" is
 * the run of received bytes that a driver hands over at once, as when its FIFO has filled.
 */
#ifndef _TELELINK_LINE_H
#define _TELELINK_LINE_H

#include <telelink/serial.h>

enum telelink_line_state {
	TELELINK_LINE_IDLE,
	TELELINK_LINE_AWAITING_CTS,	/* RTS is on */
	TELELINK_LINE_LEAD,		/* "key-lead" is running */
	TELELINK_LINE_WRITING,		/* the driver has not taken the whole frame */
	TELELINK_LINE_DRAINING,		/* the driver has all of it, and is still sending */
	TELELINK_LINE_STREAMING,	/* as DRAINING, but more must follow without a gap */
	TELELINK_LINE_TAIL,		/* "key-tail" is running */
};

enum telelink_transmitter {
	TELELINK_TRANSMITTER_EMPTY,	/* the last stop bit has left, or the port cannot tell */
	TELELINK_TRANSMITTER_BUSY,
	TELELINK_TRANSMITTER_ASKED,	/* the answer takes time; the line is then run again */
};

/* The driver's own counts of spoiled characters. They wrap. */
struct telelink_fault_counts {
	u32 parity;
	u32 framing;
	u32 overruns;
};

/**
 * struct telelink_line - guarded by the link's lock
 * @link: the link
 * @engine: its engine
 * @state: of the transmitter
 * @keyed: we have raised RTS
 * @answered: the far end has proved that @frame has left
 * @abandoned: a frame was given up, and a part of it may still be in the hardware
 * @synchronous: the port has a bit clock, and tells when it has missed an edge
 * @hurried: @frame is a piece of a synchronous stream that a pty may take at once
 * @dry_at: when a synchronous line will have sent all pieces
 * @surely_dry_at: likewise, if the port adds start and stop bits to them
 * @next_byte_at: when a frame with pauses between its bytes may go on
 * @ends_at: when @frame will have left if nothing holds it up
 * @due: when @state is next looked at
 * @waiting_since: when the transmitter last got anywhere, or %TELELINK_NEVER if it
 *	has nothing to do
 * @confirm_time: if not 0, how long a served port may leave a frame unconfirmed
 * @last_heard: when the last foreign byte came
 * @held: what the driver held at the last look
 * @size: of @frame
 * @written: how much of it the driver has taken
 * @frame: being transmitted
 * @echo_due: when an echo counts as missing
 * @echo_first: in @echo, the byte that should come back next
 * @echo_end: after the last one
 * @echo: what we have sent
 * @lump_left: how many bytes of the present lump have not been taken yet
 * @lump_fault: 0, or the counter of a fault that spoils the whole of that lump
 * @counts: what the driver had counted at the last look
 * @counted_fault: 0, or the counter of the last fault that it counted and did not flag
 * @counted_at: when we saw that
 * @spoils_next_lump: no bytes have come since then
 * @driven: the modem lines that were last set for the engine
 * @raised: which of them are on
 */
struct telelink_line {
	struct telelink_link_state *link;
	const struct telelink_serial_engine *engine;

	enum telelink_line_state state;
	bool keyed;
	bool answered;
	bool abandoned;
	bool synchronous;
	bool hurried;
	u64 dry_at;
	u64 surely_dry_at;
	u64 next_byte_at;
	u64 ends_at;
	u64 due;
	u64 waiting_since;
	u64 confirm_time;
	u64 last_heard;
	unsigned int held;
	unsigned int size;
	unsigned int written;
	u8 frame[TELELINK_MAX_FRAME];

	u64 echo_due;
	unsigned int echo_first;
	unsigned int echo_end;
	u8 echo[2 * TELELINK_MAX_FRAME];

	unsigned int lump_left;
	unsigned int lump_fault;
	struct telelink_fault_counts counts;
	unsigned int counted_fault;
	u64 counted_at;
	bool spoils_next_lump;

	u32 driven;
	u32 raised;
};

void telelink_line_init(struct telelink_line *line, struct telelink_link_state *link,
			const struct telelink_serial_engine *engine);
void telelink_line_announce(struct telelink_line *line, unsigned int count);
void telelink_line_receive(struct telelink_line *line, u8 byte, unsigned int fault);
unsigned int telelink_line_receive_block(struct telelink_line *line, const u8 *bytes,
					 unsigned int count);
bool telelink_line_holds_back(struct telelink_line *line);
void telelink_line_expire(struct telelink_line *line);
u64 telelink_line_run(struct telelink_line *line);
void telelink_line_stop(struct telelink_line *line);
void telelink_line_abort(struct telelink_line *line);
void telelink_line_stall(struct telelink_line *line);

/* faults.c */
unsigned int telelink_faults_poll(struct telelink_line *line);
unsigned int telelink_faults_of_lump(struct telelink_line *line);
void telelink_faults_flagged(struct telelink_line *line, unsigned int fault);

/* modem.c */
void telelink_modem_sense(struct telelink_line *line);
u64 telelink_modem_drive(struct telelink_line *line);

/* The hardware: a tty in the kernel, a model in the unit tests. */

/* Whether a write would take anything. If not, the line is run again when it would. */
bool telelink_port_writable(struct telelink_line *line);
/* Returns how many bytes it took. After a short write the line is run when there is room. */
unsigned int telelink_port_write(struct telelink_line *line, const u8 *bytes, unsigned int count);
/* How many bytes wait in the driver, not counting the UART itself. */
void telelink_port_begin_burst(struct telelink_line *line);
bool telelink_port_slipped(struct telelink_line *line);
unsigned int telelink_port_held(struct telelink_line *line);
/* Whether the hardware still sends. It never waits for that to end. */
enum telelink_transmitter telelink_port_transmitter(struct telelink_line *line);
/* Drops what has not been sent, as far as the driver lets us. */
void telelink_port_discard(struct telelink_line *line);
/* Leaves @counts as they are if the driver keeps none. */
void telelink_port_count_faults(struct telelink_line *line, struct telelink_fault_counts *counts);
void telelink_port_set_rts(struct telelink_line *line, bool on);
bool telelink_port_cts(struct telelink_line *line);
/* These two take TELELINK_MODEM_*. */
u32 telelink_port_get_lines(struct telelink_line *line);
void telelink_port_set_lines(struct telelink_line *line, u32 on, u32 off);

#endif /* _TELELINK_LINE_H */
