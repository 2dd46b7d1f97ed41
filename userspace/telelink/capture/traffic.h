/* SPDX-License-Identifier: GPL-2.0 */
/* Bytes that were seen on a line, live or in a file, and how they are printed. */
#ifndef TOOL_TRAFFIC_H
#define TOOL_TRAFFIC_H

#include "protocols/protocol.h"

#define DIRECTION_UNKNOWN	(-1)

/**
 * struct traffic - a frame, or a run of bytes that holds several
 * @link: the link's name, or NULL
 * @time_ns: CLOCK_REALTIME, or 0
 * @offset_ns: where it begins in a recording, or 0
 * @line: where it begins in a text, or 0
 * @direction: enum telelink_direction, or %DIRECTION_UNKNOWN
 * @fault: why the receiver found it spoiled, or NULL
 * @lost: frames that are missing before it
 * @bytes: as they were on the line
 * @count: how many
 */
struct traffic {
	const char *link;
	uint64_t time_ns;
	uint64_t offset_ns;
	size_t line;
	int direction;
	const char *fault;
	uint64_t lost;
	const uint8_t *bytes;
	size_t count;
};

json_object *begin_record(uint64_t time_ns, const char *link, const char *event);
json_object *begin_frame_record(const struct traffic *frame);
void end_frame_record(json_object *fields);
size_t whole_frames(const struct dialect *dialect, const uint8_t *bytes, size_t count);
void print_traffic(const struct dialect *of_link, const struct traffic *traffic,
		   const uint32_t *lines);

#endif /* TOOL_TRAFFIC_H */
