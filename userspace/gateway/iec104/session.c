// SPDX-License-Identifier: GPL-2.0-or-later
/* Frames, numbers and time-outs of IEC 60870-5-104. */
#include <string.h>
#include <sys/param.h>

#include "session.h"

#define START		0x68
#define NUMBERS		0x7fff
#define S_FRAME		0x01
#define STARTDT		0x07
#define STOPDT		0x13
#define TESTFR		0x43
/* A confirmation has the bit above that of its activation. */
#define CONFIRM(frame)	(((frame) & 0xfc) << 1 | 3)

static void fail(struct session *session, const char *fault)
{
	session->fault = session->fault ?: fault;
}

static void put_frame(struct session *session, unsigned int first, unsigned int second,
		      const uint8_t *asdu, size_t length)
{
	uint8_t apci[] = { START, APCI_SIZE - 2 + length, first, first >> 8, second, second >> 8 };
	uint8_t *end = session->output + session->output_length;

	if (session->output_length + APCI_SIZE + length > OUTPUT_SIZE) {
		fail(session, "it does not read what we send");
		return;
	}
	memcpy(end, apci, APCI_SIZE);
	if (length)
		memcpy(end + APCI_SIZE, asdu, length);
	session->output_length += APCI_SIZE + length;
}

static void put_numbered(struct session *session, unsigned int first, const uint8_t *asdu,
			 size_t length)
{
	put_frame(session, first, session->received << 1, asdu, length);
	session->unconfirmed = 0;
	session->confirm_at = 0;
}

static unsigned int outstanding(const struct session *session)
{
	return (session->sent - session->confirmed) & NUMBERS;
}

static void take_acknowledgement(struct session *session, unsigned int number)
{
	if (((number - session->confirmed) & NUMBERS) > outstanding(session))
		fail(session, "it acknowledges a frame that was never sent");
	while (!session->fault && session->confirmed != number) {
		session->confirmed_mark = session->frames[session->confirmed % MAX_WINDOW].mark ?:
					  session->confirmed_mark;
		session->confirmed = (session->confirmed + 1) & NUMBERS;
	}
}

static void take_information(struct session *session, unsigned int number, size_t length,
			     uint64_t now)
{
	if (!session->is_started)
		fail(session, "it sends data without STARTDT");
	if (number != session->received)
		fail(session, "its frames are out of sequence");
	if (session->fault)
		return;
	session->received = (number + 1) & NUMBERS;
	session->confirm_at = session->confirm_at ?: now + session->limits.t2_ms;
	if (++session->unconfirmed >= session->limits.w)
		put_numbered(session, S_FRAME, NULL, 0);
	session->take(session->context, session->input + APCI_SIZE, length);
}

static void take_control(struct session *session, unsigned int function)
{
	if (function == STARTDT || function == STOPDT) {
		session->is_started = function == STARTDT;
		session->is_stopping = function == STOPDT;
		session->starts += function == STARTDT;
	}
	if (function == STARTDT || function == TESTFR)
		put_frame(session, CONFIRM(function), 0, NULL, 0);
	else if (function == CONFIRM(TESTFR))
		session->test_sent_at = 0;
	else if (function != STOPDT)
		fail(session, "it sends an unknown control frame");
}

static void take_frame(struct session *session, uint64_t now)
{
	const uint8_t *frame = session->input;
	unsigned int first = frame[2] | frame[3] << 8, second = frame[4] | frame[5] << 8;
	size_t length = session->input_length - APCI_SIZE;
	bool is_information = !(first & 1);

	session->input_length = 0;
	session->heard_at = now;
	if (is_information != !!length || (second & 1))
		fail(session, "its frame is malformed");
	else if (is_information || first == S_FRAME)
		take_acknowledgement(session, second >> 1);
	else
		take_control(session, second ? 0 : first);
	if (is_information)
		take_information(session, first >> 1, length, now);
	if (session->is_stopping && session->unconfirmed)
		put_numbered(session, S_FRAME, NULL, 0);
	if (session->is_stopping && !outstanding(session)) {
		session->is_stopping = false;
		put_frame(session, CONFIRM(STOPDT), 0, NULL, 0);
	}
}

void session_receive(struct session *session, const uint8_t *bytes, size_t count, uint64_t now)
{
	const uint8_t *frame = session->input;

	while (count-- && !session->fault) {
		session->input[session->input_length++] = *bytes++;
		if (*frame != START ||
		    (session->input_length > 1 &&
		     (frame[1] < APCI_SIZE - 2 || frame[1] > APCI_SIZE - 2 + MAX_ASDU)))
			fail(session, "it does not speak IEC 104");
		else if (session->input_length > 1 && session->input_length == frame[1] + 2U)
			take_frame(session, now);
	}
}

bool session_has_room(const struct session *session)
{
	return session->is_started && !session->fault && outstanding(session) < session->limits.k &&
	       session->output_length + APCI_SIZE + MAX_ASDU <= OUTPUT_SIZE * 3 / 4;
}

/* Whether all our frames before that number are acknowledged. */
bool session_has_confirmed(const struct session *session, uint16_t frame)
{
	return ((session->sent - frame) & NUMBERS) >= outstanding(session);
}

/* Only with room. @mark is the caller's, and shows in confirmed_mark. */
void session_send(struct session *session, const uint8_t *asdu, size_t length, int64_t mark,
		  uint64_t now)
{
	session->frames[session->sent % MAX_WINDOW].mark = mark;
	session->frames[session->sent % MAX_WINDOW].sent_at = now;
	put_numbered(session, session->sent << 1, asdu, length);
	session->sent = (session->sent + 1) & NUMBERS;
}

/* Does what is due, and returns when to be called again. */
uint64_t session_time(struct session *session, uint64_t now)
{
	const struct iec104_limits *limits = &session->limits;
	uint64_t test_due, data_due = UINT64_MAX;

	if (session->confirm_at && now >= session->confirm_at)
		put_numbered(session, S_FRAME, NULL, 0);
	if (!session->test_sent_at && now >= session->heard_at + limits->t3_ms) {
		put_frame(session, TESTFR, 0, NULL, 0);
		session->test_sent_at = now;
	}
	test_due = session->test_sent_at ? session->test_sent_at + limits->t1_ms :
					   session->heard_at + limits->t3_ms;
	if (outstanding(session))
		data_due = session->frames[session->confirmed % MAX_WINDOW].sent_at + limits->t1_ms;
	if (now >= MIN(test_due, data_due))
		fail(session, "it has not answered within t1");
	return MIN(MIN(test_due, data_due), session->confirm_at ?: UINT64_MAX);
}

void session_written(struct session *session, size_t count)
{
	session->output_length -= count;
	memmove(session->output, session->output + count, session->output_length);
}
