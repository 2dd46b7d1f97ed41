/* SPDX-License-Identifier: GPL-2.0 */
/* The serial traffic within a capture of the network, as it goes to a terminal server. */
#ifndef TOOL_CAPTURE_TCP_H
#define TOOL_CAPTURE_TCP_H

#include "traffic.h"

#define TCP_MAX_CONNECTIONS 1024

bool tcp_take_packet(const struct dialect *dialect, uint16_t link_type,
		     const struct traffic *packet);
bool tcp_end(const struct dialect *dialect);

#endif /* TOOL_CAPTURE_TCP_H */
