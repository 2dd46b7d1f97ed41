/* SPDX-License-Identifier: GPL-2.0 */
/* Leaves a copy of the tool running after the tool has ended. */
#ifndef TOOL_BACKGROUND_H
#define TOOL_BACKGROUND_H

#include <stdbool.h>

/* Runs in the copy, whose only open file is HELD_FD. */
typedef void background_work(void *context);

bool leave_copy(int fd, background_work *work, void *context);

#endif /* TOOL_BACKGROUND_H */
