/* SPDX-License-Identifier: GPL-2.0 */
/* Puts a link on a serial port, and takes it off again. */
#ifndef TOOL_PORT_H
#define TOOL_PORT_H

#include <asm/termbits.h>

#include "interface/protocol.h"

#define PORT_MIN_SPEED	50
#define PORT_MAX_SPEED	12000000
#define PORT_MAX_SETTINGS	64

/**
 * struct port_request - a link to be made
 * @protocol: its protocol, which has a line discipline
 * @path: its tty, or the URL of a served port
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

/**
 * struct port - a serial port on its way to carrying a link
 * @request: that link
 * @fd: the tty, locked until it is closed
 * @discipline: the number of the link's
 * @before: the tty's settings as they were found
 */
struct port {
	const struct port_request *request;
	int fd;
	int discipline;
	struct termios2 before;
};

/* Acts on a tty that has just lost its link, and returns an enum status. */
typedef int port_epilogue_t(int fd, const char *path);

bool port_format_is_valid(const char *format);
dev_t device_at(const char *path);
void termios_tune(struct termios2 *line, uint32_t speed, const char *format);
int port_prepare(const struct port_request *request, int *discipline);
int port_claim(struct port *port, const struct port_request *request);
int port_set_format(const struct port *port, const char *format);
int port_start_link(const struct port *port, uint32_t *id);
void port_restore(const struct port *port);
int port_change_speed(const struct tl_link *link, uint32_t speed);
void tty_switch_lines(int fd, int lines, bool on);
bool tty_carries_link(int fd, uint32_t id);
int port_detach(const struct tl_link *link, const char *path, port_epilogue_t *epilogue);

#endif /* TOOL_PORT_H */
