/* SPDX-License-Identifier: GPL-2.0 */
/* Puts a link on a serial port, and takes it off again. */
#ifndef TOOL_PORT_H
#define TOOL_PORT_H

#include "protocol.h"

#define PORT_MIN_SPEED	50
#define PORT_MAX_SPEED	12000000

/**
 * struct port_request - a link to be made
 * @protocol: its protocol, which has a line discipline
 * @path: its tty
 * @speed: bits a second
 * @format: one that port_format_is_valid()
 * @settings: as for tl_set()
 */
struct port_request {
	const struct protocol *protocol;
	const char *path;
	uint32_t speed;
	const char *format;
	const char *const *settings;
};

bool port_format_is_valid(const char *format);
int port_attach(const struct port_request *request, uint32_t *id);
int port_detach(const struct tl_link *link, const char *path);

/* holder.c */
bool tty_carries_link(int fd, uint32_t id);
int leave_holder(int fd, uint32_t id);

#endif /* TOOL_PORT_H */
