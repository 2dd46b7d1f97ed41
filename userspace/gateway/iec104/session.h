/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One connection of IEC 60870-5-104, as the controlled station. No input, output or clock. */
#ifndef GATEWAY_IEC104_SESSION_H
#define GATEWAY_IEC104_SESSION_H

#include <libtelelink_iec101.h>

#include "gateway/settings.h"

#define APCI_SIZE	6
#define MAX_ASDU	TL_IEC104_MAX_ASDU
#define MAX_WINDOW	256
/* Room for some ASDUs, and beyond those for the frames that cannot wait. */
#define OUTPUT_SIZE	4096

/**
 * struct session - its state. Times are in milliseconds, and 0 where nothing is due.
 * @limits: k, w and the time-outs
 * @take: gets each ASDU, and may change it
 * @context: for @take
 * @fault: why the connection must end, or NULL
 * @is_started: data may flow
 * @is_stopping: STOPDT waits for what is not yet acknowledged
 * @starts: counts STARTDT
 * @sent: the number of our next I frame
 * @confirmed: of the first that is not acknowledged
 * @received: of the client's next
 * @unconfirmed: how many of the client's we have not acknowledged
 * @confirm_at: when we must
 * @heard_at: the client's last frame
 * @test_sent_at: our TESTFR, until it is answered
 * @frames: the mark and the time of each frame that is not acknowledged
 * @confirmed_mark: the last mark other than 0 that has been acknowledged
 * @input_length: of @input
 * @input: the frame that is arriving
 * @output_length: of @output
 * @output: what is still to be written
 */
struct session {
	struct iec104_limits limits;
	void (*take)(void *context, uint8_t *asdu, size_t length);
	void *context;
	const char *fault;
	bool is_started;
	bool is_stopping;
	unsigned int starts;
	uint16_t sent, confirmed, received, unconfirmed;
	uint64_t confirm_at, heard_at, test_sent_at;
	struct { int64_t mark; uint64_t sent_at; } frames[MAX_WINDOW];
	int64_t confirmed_mark;
	size_t input_length;
	uint8_t input[APCI_SIZE + MAX_ASDU];
	size_t output_length;
	uint8_t output[OUTPUT_SIZE];
};

void session_receive(struct session *session, const uint8_t *bytes, size_t count, uint64_t now);
bool session_has_room(const struct session *session);
bool session_has_confirmed(const struct session *session, uint16_t frame);
void session_send(struct session *session, const uint8_t *asdu, size_t length, int64_t mark,
		  uint64_t now);
uint64_t session_time(struct session *session, uint64_t now);
void session_written(struct session *session, size_t count);

#endif /* GATEWAY_IEC104_SESSION_H */
