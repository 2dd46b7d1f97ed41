/* SPDX-License-Identifier: GPL-2.0 */
/* The program that serves tcp:// and rfc2217:// ports. */
#ifndef SERVED_NETWORK_H
#define SERVED_NETWORK_H

#include <gensio/gensio.h>

#include "common/host_port.h"
#include "served/server.h"

/**
 * struct dialect - what a scheme says over its TCP connection, beside the data
 * @scheme: with which its URLs begin
 * @filter: the gensio to stack on TCP, or NULL for none
 * @filter_options: for that, closed by NULL
 * @configure: optional: pass the link's speed and format on
 * @is_configured: optional: whether the server has answered all of that, or never will
 * @set_outputs: optional: pass TIOCM_RTS and TIOCM_DTR on
 * @is_keyed: optional: whether RTS was raised for the data under way
 * @prompt: with @is_keyed: make the server acknowledge at once what it has been sent
 * @notice: optional: take an event of gensio that is no data, and its value
 */
struct dialect {
	const char *scheme;
	const char *filter;
	const char *const *filter_options;
	void (*configure)(struct gensio *io);
	bool (*is_configured)(void);
	void (*set_outputs)(struct gensio *io, uint32_t outputs);
	bool (*is_keyed)(void);
	void (*prompt)(struct gensio *io);
	void (*notice)(int event, unsigned int value);
};

extern const struct dialect rfc2217_dialect;

/* connection.c */
void connection_init(void (*server_ready)(void));
struct gensio *connection_open(const struct host_port *place, const struct dialect *dialect,
			       gensio_event handler);
void connection_wait(uint64_t until_us);
uint32_t connection_unacknowledged(void);
uint32_t connection_round_trip_us(void);
void connection_reset(void);
_Noreturn void connection_fail(int error);

#endif /* SERVED_NETWORK_H */
