/* SPDX-License-Identifier: GPL-2.0 */
/* What other commands use of recv. */
#ifndef TOOL_RECV_H
#define TOOL_RECV_H

#include "common/output.h"

int recv_drain(const struct tl_link *link, int fd);

#endif /* TOOL_RECV_H */
