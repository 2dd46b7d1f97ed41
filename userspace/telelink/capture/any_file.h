/* SPDX-License-Identifier: GPL-2.0 */
/* Frames from a file of any kind that we read. */
#ifndef TOOL_ANY_FILE_H
#define TOOL_ANY_FILE_H

#include "interface/frame.h"

int show_file(const char *path, const struct dialect *dialect, uint32_t speed);

#endif /* TOOL_ANY_FILE_H */
