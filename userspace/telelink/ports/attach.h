/* SPDX-License-Identifier: GPL-2.0 */
/* Makes a lasting link on any kind of port. */
#ifndef TOOL_PORTS_ATTACH_H
#define TOOL_PORTS_ATTACH_H

#include "port.h"

int port_attach(const struct port_request *request, uint32_t *id);

#endif /* TOOL_PORTS_ATTACH_H */
