/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One call through an LGM 2400D2 modem, by V.25bis. Takes bytes, modem lines and the
 * time in milliseconds, and does no I/O. Documentation/modem.rst gives the procedure.
 */
#ifndef TOOL_V25BIS_H
#define TOOL_V25BIS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define V25BIS_FORMAT		"7E1"
#define V25BIS_SYNC_FORMAT	"8N1"	/* as a tty calls eight bits of the line */
#define V25BIS_SPEED		2400
#define V25BIS_MAX_NUMBER	40
#define V25BIS_COMMAND_SIZE	(2 * V25BIS_MAX_NUMBER + sizeof("CRI;\r\n"))
#define V25BIS_NO_LINES		(-1)	/* in place of TIOCM_* bits, as on a pty */
#define V25BIS_RELEASE_MS	5000	/* for DSR to follow DTR down; the manual says 1 s */
#define V25BIS_DROPOUT_MS	10000	/* the modem's own limit, as it is delivered */
#define V25BIS_LOOP_TIME_MS	10000	/* for the far end to keep our modem in test loop 2 */

enum v25bis_phase {
	V25BIS_RESETTING,	/* DTR is off */
	V25BIS_WAKING,		/* DTR is on; CTS and DCD must follow */
	V25BIS_REQUESTING,	/* the command is out; VAL or INV must follow */
	V25BIS_WAITING,		/* for the far end to answer, or to call */
	V25BIS_CONNECTING,	/* answer tone and handshake */
};

enum v25bis_outcome {
	V25BIS_PENDING,
	V25BIS_CONNECTED,
	V25BIS_OWN_LINE_BUSY,
	V25BIS_CALL_COLLISION,
	V25BIS_FAR_END_BUSY,
	V25BIS_NO_ANSWER_TONE,
	V25BIS_UNANSWERED,	/* by our own clock */
	V25BIS_NOBODY_CALLED,
	V25BIS_INVALID,
	V25BIS_FORBIDDEN,
	V25BIS_OTHER_FAILURE,
	V25BIS_NO_CARRIER,
	V25BIS_NOT_RELEASED,
	V25BIS_NOT_READY,
	V25BIS_SILENT,
	V25BIS_OUTCOMES
};

/**
 * struct v25bis - a call
 * @phase: the caller raises DTR on entering %V25BIS_WAKING, and sends @command on
 *	entering %V25BIS_REQUESTING
 * @outcome: final unless %V25BIS_PENDING
 * @manual: a person dials or answers, and the modem may have no dialogue at all
 * @command: the call request; empty when answering, and for a manual call
 * @indication: what the modem said to end the call, such as "CFINT"; or empty
 * @timeout: of %V25BIS_WAITING; 0 is without limit
 * @since: when @phase began
 * @answered: the modem has said VAL, or INC when answering
 * @said_connected: it has said CNX
 * @had_dsr: DSR has been on since the dialogue
 * @length: characters in @heard
 * @heard: the end of the present line
 */
struct v25bis {
	enum v25bis_phase phase;
	enum v25bis_outcome outcome;
	bool manual;
	char command[V25BIS_COMMAND_SIZE];
	char indication[8];
	uint64_t timeout;
	uint64_t since;
	bool answered;
	bool said_connected;
	bool had_dsr;
	size_t length;
	char heard[32];
};

/**
 * struct v25bis_carrier - the watch over a standing call
 * @dropout: how long DCD may be off
 * @loop_time: how long DSR, CTS and DCD may all be off, as they are in the far end's test
 * @off_since: when DCD was first seen off, or that test began or ended
 * @off: DCD is off
 * @looped: DSR and CTS are off too
 */
struct v25bis_carrier {
	uint64_t dropout;
	uint64_t loop_time;
	uint64_t off_since;
	bool off;
	bool looped;
};

bool v25bis_read_number(const char *text, bool dialled, char number[V25BIS_MAX_NUMBER + 1]);
void v25bis_dial(struct v25bis *call, const char *number, const char *own_number);
void v25bis_hear(struct v25bis *call, uint8_t byte);
void v25bis_hear_frame(struct v25bis *call, const char *text);
void v25bis_step(struct v25bis *call, int lines, uint64_t now);
bool v25bis_carrier_lost(struct v25bis_carrier *carrier, int lines, uint64_t now);

#endif /* TOOL_V25BIS_H */
