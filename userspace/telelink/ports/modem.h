/* SPDX-License-Identifier: GPL-2.0 */
/* A modem on a serial port: sets a call up, watches over it and ends it. */
#ifndef TOOL_MODEM_H
#define TOOL_MODEM_H

#include "port.h"
#include "v25bis.h"
#include "v25bis_frames.h"

/**
 * struct modem - a port with a modem on it
 * @port: the port; first, so that the holder finds the rest
 * @call: the call until it stands
 * @receiver: has the form of the dialogue, and finds the frames of a synchronous one
 * @has_form: the user has named that form; otherwise the port decides
 * @repeats: how often the call request has been sent again
 * @carrier: the call once it stands
 * @test_pin: the TIOCM_* output that asks for a test loop, and must stay off until then
 * @blind: the port has no modem lines
 * @garbled: characters or frames have come damaged
 */
struct modem {
	struct port port;
	struct v25bis call;
	struct v25bis_receiver receiver;
	bool has_form;
	unsigned int repeats;
	struct v25bis_carrier carrier;
	int test_pin;
	bool blind;
	bool garbled;
};

/**
 * struct modem_loop - a test loop
 * @remote: loop 2 in the far modem, and not loop 3 in ours
 * @count: how many characters to send
 * @sent: how many were sent
 * @wrong: came back changed
 * @missing: did not come back
 */
struct modem_loop {
	bool remote;
	unsigned int count;
	unsigned int sent;
	unsigned int wrong;
	unsigned int missing;
};

static inline bool modem_is_synchronous(const struct modem *modem)
{
	return modem->receiver.form != V25BIS_ASYNC;
}

/* modem.c */
int modem_claim(struct modem *modem, const struct port_request *request);
bool modem_send(const struct modem *modem, const void *bytes, size_t count);
int modem_read_lines(int fd);
int modem_converse(struct modem *modem);
int modem_call(struct modem *modem, const struct port_request *request, uint32_t *id);
int modem_hang_up(int fd, const char *path);

/* modem_loop.c */
int modem_test(struct modem *modem, const struct port_request *request, struct modem_loop *loop);

#endif /* TOOL_MODEM_H */
