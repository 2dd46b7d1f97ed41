/* SPDX-License-Identifier: GPL-2.0 */
/* Bytes that were seen on a line, live or in a file, and who takes them. */
#ifndef TOOL_FRAME_H
#define TOOL_FRAME_H

#include "protocol.h"

#define DIRECTION_UNKNOWN	(-1)

/**
 * struct traffic - a frame, or a run of bytes that holds several
 * @link: the link's name, or NULL
 * @time_ns: CLOCK_REALTIME, or 0
 * @timed_at_end: that is when its last byte came, and not its first
 * @offset_ns: where it begins in a recording, or 0
 * @line: where it begins in a text, or 0
 * @direction: enum telelink_direction, or %DIRECTION_UNKNOWN
 * @fault: why the receiver found it spoiled, or NULL
 * @lost: frames that are missing before it
 * @event: on a line without frames, the fields of what @bytes have completed; else NULL
 * @bytes: as they were on the line
 * @count: how many
 */
struct traffic {
	const char *link;
	uint64_t time_ns;
	bool timed_at_end;
	uint64_t offset_ns;
	size_t line;
	int direction;
	const char *fault;
	uint64_t lost;
	json_object *event;
	const uint8_t *bytes;
	size_t count;
};

/**
 * struct frame_sink - where frames end up: on the screen, in a filter, or in an analysis
 * @take: one frame, whole or spoiled, or one event
 * @lose: frames are missing before @traffic
 */
struct frame_sink {
	void (*take)(struct frame_sink *sink, const struct dialect *dialect,
		     const struct traffic *frame);
	void (*lose)(struct frame_sink *sink, const struct dialect *dialect,
		     const struct traffic *traffic);
};

#endif /* TOOL_FRAME_H */
