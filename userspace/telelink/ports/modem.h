/* SPDX-License-Identifier: GPL-2.0 */
/* A modem on a serial port: sets a call up, watches over it and ends it. */
#ifndef TOOL_MODEM_H
#define TOOL_MODEM_H

#include "port.h"
#include "v25bis.h"

/**
 * struct modem - a port with a modem on it
 * @port: the port; first, so that the holder finds the rest
 * @call: the call until it stands
 * @carrier: the call once it stands
 * @blind: the port has no modem lines
 * @garbled: characters have come with a parity or framing error
 */
struct modem {
	struct port port;
	struct v25bis call;
	struct v25bis_carrier carrier;
	bool blind;
	bool garbled;
};

int modem_call(struct modem *modem, const struct port_request *request, uint32_t *id);
int modem_hang_up(int fd, const char *path);

#endif /* TOOL_MODEM_H */
