/* SPDX-License-Identifier: GPL-2.0 */
/* send, request and recv on a stream link. An int is an enum status. */
#ifndef TOOL_TRANSFER_H
#define TOOL_TRANSFER_H

#include "common/output.h"

void transfer_stop(uint32_t id);
int transfer_send(const struct tl_link *link, struct telelink_msg *message, const char *path);
int transfer_fetch(const struct tl_link *link, struct telelink_msg *message, const char *path);
int transfer_receive(const struct tl_link *link, int fd, const char *path, uint64_t deadline_ms,
		     bool *began);

#endif /* TOOL_TRANSFER_H */
