/* SPDX-License-Identifier: GPL-2.0 */
/* The work of detach, which hangup shares. */
#ifndef TOOL_DETACH_H
#define TOOL_DETACH_H

#include "cli/args.h"
#include "ports/port.h"

int detach_link(struct args *args, port_epilogue_t *epilogue);

#endif /* TOOL_DETACH_H */
