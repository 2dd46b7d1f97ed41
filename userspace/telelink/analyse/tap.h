/* SPDX-License-Identifier: GPL-2.0 */
/* Listens to a line through one or two plain ttys. */
#ifndef TOOL_TAP_H
#define TOOL_TAP_H

#include <telelink/settings.h>

#include "ports/port.h"

int tap_listen(const struct port_request *first, const char *second, const struct dialect *dialect,
	       const struct telelink_config *config, uint32_t listen_ms);

#endif /* TOOL_TAP_H */
