/* SPDX-License-Identifier: GPL-2.0 */
/* Joins frames that a sniffer has cut wherever a read ended. */
#ifndef TOOL_BYTE_STREAM_H
#define TOOL_BYTE_STREAM_H

#include <telelink/serial.h>

#include "traffic.h"

/**
 * struct byte_stream - one direction of a line; it begins as zeros
 * @held: the unfinished frame, with the time of its first piece
 * @last_ns: the time of its last piece
 * @has_frames: a frame with a right checksum has come
 * @bytes: of @held
 */
struct byte_stream {
	struct traffic held;
	uint64_t last_ns;
	bool has_frames;
	uint8_t bytes[2 * TELELINK_MAX_FRAME];
};

void stream_add(struct byte_stream *stream, const struct dialect *dialect,
		const struct traffic *piece, bool only_after_frame);
void stream_end(struct byte_stream *stream, const struct dialect *dialect, bool only_after_frame);

#endif /* TOOL_BYTE_STREAM_H */
