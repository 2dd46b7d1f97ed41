/* SPDX-License-Identifier: GPL-2.0 */
/* Cuts bytes into frames. To show a frame is to give it to its dialect's sink. */
#ifndef TOOL_TRAFFIC_H
#define TOOL_TRAFFIC_H

#include "interface/frame.h"

size_t whole_frames(const struct dialect *dialect, const uint8_t *bytes, size_t count);
void show_frame(const struct dialect *dialect, const struct traffic *frame);
void show_traffic(const struct dialect *of_link, const struct traffic *traffic,
		  const uint32_t *lines);
void *link_state(void **tree, const char *link, size_t size);

#endif /* TOOL_TRAFFIC_H */
