/* SPDX-License-Identifier: GPL-2.0 */
/* Says why a message has no result yet. */
#ifndef TOOL_WAITING_H
#define TOOL_WAITING_H

#include "common/output.h"

bool explain_wait(int endpoint, const struct telelink_msg *message, uint64_t waited_ms);

#endif /* TOOL_WAITING_H */
