/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The HOST:PORT of a network port's URL. */
#ifndef TOOL_HOST_PORT_H
#define TOOL_HOST_PORT_H

#include <linux/telelink_served.h>
#include <stdint.h>

/**
 * struct host_port - where a terminal server listens
 * @host: a name, an IPv4 address, or an IPv6 address without its brackets
 * @port: the TCP port
 */
struct host_port {
	char host[TELELINK_URL_SIZE];
	uint16_t port;
};

const char *host_port_parse(const char *text, struct host_port *place);

#endif /* TOOL_HOST_PORT_H */
