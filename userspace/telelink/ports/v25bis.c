// SPDX-License-Identifier: GPL-2.0
/* The procedure of a V.25bis call, after chapters 6, 9 and 10 of the LGM 2400D2's manual. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#include "v25bis.h"

#define RESET_MS	200
#define REPLY_MS	5000	/* outlasts the self-test of 3 s after power-on */
#define ANSWER_MS	50000	/* the modem gives up first, 40 s after the last digit */
#define DIGIT_MS	3000	/* the longest pause; a pulsed 0 takes 2 s */
#define HANDSHAKE_MS	20000

#define READY		(TIOCM_CTS | TIOCM_CAR)
#define ONLINE		(READY | TIOCM_DSR)

/**
 * v25bis_read_number() - take a telephone number as people write it; false if it is none
 * @text: the number
 * @dialled: it may hold the characters for pauses and keys
 * @number: receives it without the characters that only group its digits
 */
bool v25bis_read_number(const char *text, bool dialled, char number[V25BIS_MAX_NUMBER + 1])
{
	size_t length = 0;

	for (; *text; text++) {
		if (strchr(" .-/()", *text))
			continue;
		if (length == V25BIS_MAX_NUMBER ||
		    !strchr(dialled ? "0123456789:<=>&" : "0123456789", *text))
			return false;
		number[length++] = *text;
	}
	number[length] = 0;
	return strpbrk(number, "0123456789");
}

/**
 * v25bis_dial() - make a call an outgoing one, before its first step
 * @call: zeroed but for its start in since, and perhaps its timeout
 * @number: whom to call, from v25bis_read_number()
 * @own_number: the identification, likewise
 */
void v25bis_dial(struct v25bis *call, const char *number, const char *own_number)
{
	snprintf(call->command, sizeof(call->command), "CRI%s;%s\r\n", number, own_number);
	if (!call->timeout)
		call->timeout = ANSWER_MS + DIGIT_MS * strlen(number);
}

static bool is_outgoing(const struct v25bis *call)
{
	return *call->command;
}

/* The first that a line holds counts, since the stump of an INC may precede it: "INVAL". */
static const struct indication {
	const char *text;
	enum v25bis_outcome outcome;
} indications[] = {
	{ "VAL", V25BIS_PENDING },
	{ "INV", V25BIS_INVALID },
	{ "CFICB", V25BIS_OWN_LINE_BUSY },
	{ "CFINT", V25BIS_NO_ANSWER_TONE },
	{ "CFIET", V25BIS_FAR_END_BUSY },
	{ "CFIRT", V25BIS_NO_ANSWER_TONE },
	{ "CFIAB", V25BIS_NO_ANSWER_TONE },
	{ "CFIFC", V25BIS_FORBIDDEN },
	{ "CFI", V25BIS_OTHER_FAILURE },
	{ "CNX", V25BIS_CONNECTED },
	{ "INC", V25BIS_CALL_COLLISION },
	{}
};

static void take_line(struct v25bis *call, const char *line)
{
	const struct indication *known = indications;

	while (known->text && !strstr(line, known->text))
		known++;
	if (!known->text)
		return;

	if (known->outcome == V25BIS_CONNECTED) {
		call->said_connected = true;
	} else if (!is_outgoing(call) || known->outcome == V25BIS_PENDING) {
		call->answered = true;
	} else {
		call->outcome = known->outcome;
		snprintf(call->indication, sizeof(call->indication), "%s",
			 strstr(line, known->text));
	}
}

/**
 * v25bis_hear() - take a byte from the modem
 * @call: the call
 * @byte: the byte; 0 for one that came spoiled
 *
 * The echo of our command holds no indication, and so passes like any noise.
 */
void v25bis_hear(struct v25bis *call, uint8_t byte)
{
	char character = byte & 0x7f;

	if (call->outcome || call->phase == V25BIS_RESETTING || character == ' ')
		return;
	if (character == '\r' || character == '\n') {
		call->heard[call->length] = 0;
		call->length = 0;
		take_line(call, call->heard);
		return;
	}
	if (call->length == sizeof(call->heard) - 1)
		memmove(call->heard, call->heard + 1, --call->length);
	call->heard[call->length++] = isprint(character) ? toupper(character) : '?';
}

/**
 * v25bis_hear_frame() - take an indication that has come on a synchronous line
 * @call: the call
 * @text: from v25bis_receive()
 */
void v25bis_hear_frame(struct v25bis *call, const char *text)
{
	while (*text)
		v25bis_hear(call, *text++);
	v25bis_hear(call, '\r');
}

static enum v25bis_phase next_phase(const struct v25bis *call, int lines, uint64_t waited)
{
	bool blind = lines == V25BIS_NO_LINES;
	bool in_dialogue = blind || (lines & ONLINE) == READY;

	switch (call->phase) {
	case V25BIS_RESETTING:
		if (waited >= RESET_MS && (blind || !(lines & TIOCM_DSR)))
			return V25BIS_WAKING;
		break;
	case V25BIS_WAKING:
		if (is_outgoing(call) && in_dialogue)
			return V25BIS_REQUESTING;
		if (!is_outgoing(call) && (in_dialogue || call->answered || call->manual))
			return V25BIS_WAITING;
		break;
	case V25BIS_REQUESTING:
		if (call->answered || call->said_connected || !in_dialogue)
			return V25BIS_WAITING;
		break;
	case V25BIS_WAITING:
		if (blind ? call->said_connected : call->manual ? lines & TIOCM_DSR : !in_dialogue)
			return V25BIS_CONNECTING;
		break;
	default:
		break;
	}
	return call->phase;
}

static enum v25bis_outcome judge(const struct v25bis *call, int lines, uint64_t waited)
{
	switch (call->phase) {
	case V25BIS_RESETTING:
		return waited < V25BIS_RELEASE_MS ? V25BIS_PENDING : V25BIS_NOT_RELEASED;
	case V25BIS_WAKING:
		return waited < REPLY_MS ? V25BIS_PENDING : V25BIS_NOT_READY;
	case V25BIS_REQUESTING:
		return waited < REPLY_MS ? V25BIS_PENDING : V25BIS_SILENT;
	case V25BIS_WAITING:
		if (!call->timeout || waited < call->timeout)
			return V25BIS_PENDING;
		return is_outgoing(call) ? V25BIS_UNANSWERED : V25BIS_NOBODY_CALLED;
	default:
		if (lines == V25BIS_NO_LINES || (lines & ONLINE) == ONLINE)
			return V25BIS_CONNECTED;
		if (waited >= HANDSHAKE_MS || (call->had_dsr && !(lines & TIOCM_DSR)))
			return V25BIS_NO_CARRIER;
		return V25BIS_PENDING;
	}
}

/**
 * v25bis_step() - move a call on, by at most one phase
 * @call: the call
 * @lines: TIOCM_* bits or %V25BIS_NO_LINES, read before the bytes that were last heard
 * @now: the time
 */
void v25bis_step(struct v25bis *call, int lines, uint64_t now)
{
	enum v25bis_phase phase = next_phase(call, lines, now - call->since);

	if (call->outcome)
		return;
	if (phase != call->phase) {
		call->phase = phase;
		call->since = now;
	}
	if (phase == V25BIS_CONNECTING && (lines & TIOCM_DSR))
		call->had_dsr = true;
	call->outcome = judge(call, lines, now - call->since);
}

/**
 * v25bis_carrier_lost() - whether a standing call has ended
 * @carrier: the watch, zeroed but for its dropout
 * @lines: TIOCM_* bits or %V25BIS_NO_LINES
 * @now: the time
 *
 * DCD alone does not tell: it is on in the dialogue too, and the modem rides out a
 * short loss. CTS drops for every retraining. While the far end tests the line with loop 2,
 * all three are off, and dropping DTR would end its test. RI may carry circuit 142, which
 * tells that test from a call that has ended.
 */
bool v25bis_carrier_lost(struct v25bis_carrier *carrier, int lines, uint64_t now)
{
	bool looped = !(lines & ONLINE);

	if (lines == V25BIS_NO_LINES)
		return false;
	if (!carrier->off || looped != carrier->looped || (looped && (lines & TIOCM_RNG)))
		carrier->off_since = now;
	carrier->off = !(lines & TIOCM_CAR);
	carrier->looped = looped;
	if (looped)
		return now - carrier->off_since >= carrier->loop_time;
	return !(lines & TIOCM_DSR) ||
	       (carrier->off && now - carrier->off_since >= carrier->dropout);
}
