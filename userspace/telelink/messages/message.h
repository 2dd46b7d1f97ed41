/* SPDX-License-Identifier: GPL-2.0 */
/* Submits messages, and puts them and their results into words. */
#ifndef TOOL_MESSAGE_H
#define TOOL_MESSAGE_H

#include "common/output.h"

/* More than any link takes in one message. */
#define MESSAGE_MAX_BYTES	65536

int message_submit(int fd, unsigned long call, struct telelink_msg *message);
int message_explain(const struct tl_link *link, const struct telelink_msg *message, int error);
int message_report(const struct tl_link *link, const struct telelink_msg *message, int error);
void message_print(const struct tl_link *link, const struct telelink_msg *message,
		   const uint8_t *payload);
void message_warn(const struct tl_link *link, const struct telelink_msg *message);
void message_rescue(const struct telelink_msg *message, const uint8_t *payload);
int message_flush(const struct telelink_msg *message, const uint8_t *payload);

#endif /* TOOL_MESSAGE_H */
