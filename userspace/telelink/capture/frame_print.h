/* SPDX-License-Identifier: GPL-2.0 */
/* Frames and events as text or JSON. */
#ifndef TOOL_FRAME_PRINT_H
#define TOOL_FRAME_PRINT_H

#include "interface/frame.h"

extern struct frame_sink frame_printer;

json_object *begin_record(uint64_t time_ns, const char *link, const char *event);
char *frame_words(const struct dialect *dialect, const struct traffic *frame);

#endif /* TOOL_FRAME_PRINT_H */
