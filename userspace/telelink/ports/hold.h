/* SPDX-License-Identifier: GPL-2.0 */
/* Leaves a process behind that keeps a link's tty open. */
#ifndef TOOL_HOLD_H
#define TOOL_HOLD_H

#include "port.h"

/* Runs in the holder, and returns when the link has gone. */
typedef void port_watch(struct port *port, uint32_t id);

void libexec_path(const char *program, char *path);
int leave_holder(struct port *port, uint32_t id, port_watch *watch);
int leave_small_holder(struct port *port, uint32_t id);

#endif /* TOOL_HOLD_H */
