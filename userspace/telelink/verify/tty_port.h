/* SPDX-License-Identifier: GPL-2.0 */
/* An exam's line on a plain tty. */
#ifndef TOOL_TTY_PORT_H
#define TOOL_TTY_PORT_H

#include "ports/plain.h"
#include "exam.h"

struct tty_exam_port {
	struct exam_port port;		/* first, so that its callbacks find the rest */
	struct plain_tty tty;
	const struct telelink_config *config;
};

int tty_port_open(struct tty_exam_port *port, const struct port_request *request,
		  const struct telelink_config *config);

#endif /* TOOL_TTY_PORT_H */
