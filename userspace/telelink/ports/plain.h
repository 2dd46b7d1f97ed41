/* SPDX-License-Identifier: GPL-2.0 */
/* A tty without a link, which needs no module and no privilege. */
#ifndef TOOL_PLAIN_H
#define TOOL_PLAIN_H

#include "port.h"

/**
 * struct plain_tty - one that is open
 * @request: its path, speed and format
 * @port: its descriptor and its former settings
 * @has_parity: a character can be sent with the wrong parity
 * @escape: how many bytes of the mark of a spoiled character have been read
 */
struct plain_tty {
	struct port_request request;
	struct port port;
	bool has_parity;
	unsigned int escape;
};

typedef void plain_reader_t(void *context, uint8_t byte, bool flagged, uint64_t time_ns);

uint64_t plain_now_ns(void);
int plain_open(struct plain_tty *tty, const struct port_request *request);
void plain_close(const struct plain_tty *tty);
int plain_read(struct plain_tty *tty, plain_reader_t *reader, void *context);
int plain_write(const struct plain_tty *tty, const uint8_t *bytes, size_t count, bool bad_parity);

#endif /* TOOL_PLAIN_H */
