// SPDX-License-Identifier: GPL-2.0
/* Joins frames that a sniffer has cut wherever a read ended. */
#include <string.h>

#include "byte_stream.h"

/* After such a pause, a piece that is a frame by itself does not belong to the one before. */
#define PAUSE_NS 100000000ULL

static struct frame_extent measure(const struct dialect *dialect, const struct traffic *run,
				   size_t at)
{
	return dialect->protocol->measure(dialect, run->bytes + at, run->count - at);
}

/* Where the frame begins that is still unfinished at a run's end; the run's size if none is. */
static size_t finished_size(struct byte_stream *stream, const struct dialect *dialect,
			    const struct traffic *run)
{
	size_t at = 0;

	while (at < run->count) {
		struct frame_extent extent = measure(dialect, run, at);

		if (extent.unfinished)
			break;
		stream->has_frames |= extent.has_header && !extent.fault;
		at += extent.size ?: 1;
	}
	return at;
}

static void print_part(const struct byte_stream *stream, const struct dialect *dialect,
		       struct traffic run, size_t count, bool only_after_frame)
{
	run.count = count;
	if (count && (stream->has_frames || !only_after_frame))
		show_traffic(dialect, &run, NULL);
}

/**
 * stream_end() - print the unfinished frame as it is, because nothing of it will follow
 * @stream: the stream
 * @dialect: how to read it
 * @only_after_frame: as for stream_add()
 */
void stream_end(struct byte_stream *stream, const struct dialect *dialect, bool only_after_frame)
{
	print_part(stream, dialect, stream->held, stream->held.count, only_after_frame);
	stream->held.count = 0;
}

/* Adds bytes from @piece to the unfinished frame until that has ended, and takes them off it. */
static void complete_held(struct byte_stream *stream, const struct dialect *dialect,
			  struct traffic *piece, bool only_after_frame)
{
	struct traffic *held = &stream->held;

	while (held->count && piece->count) {
		size_t finished;

		stream->bytes[held->count++] = *piece->bytes++;
		piece->count--;
		if (measure(dialect, held, 0).unfinished)
			continue;
		finished = finished_size(stream, dialect, held);
		print_part(stream, dialect, *held, finished, only_after_frame);
		held->count -= finished;
		held->lost = 0;
		memmove(stream->bytes, stream->bytes + finished, held->count);
	}
}

/**
 * stream_add() - print the frames that a piece completes, and hold an unfinished one back
 * @stream: the stream
 * @dialect: how to read it
 * @piece: its next bytes
 * @only_after_frame: the stream may be of something else, so print nothing before a whole frame
 */
void stream_add(struct byte_stream *stream, const struct dialect *dialect,
		const struct traffic *piece, bool only_after_frame)
{
	struct traffic rest = *piece;
	size_t finished;

	if (!piece->count)
		return;
	if (!dialect->protocol->has_checksummed_frames) {
		stream->has_frames = true;
		show_traffic(dialect, piece, NULL);
		return;
	}
	if (piece->time_ns >= stream->last_ns + PAUSE_NS && measure(dialect, piece, 0).has_header &&
	    !measure(dialect, piece, 0).fault)
		stream_end(stream, dialect, only_after_frame);
	stream->last_ns = piece->time_ns;

	complete_held(stream, dialect, &rest, only_after_frame);
	if (!rest.count)
		return;
	finished = finished_size(stream, dialect, &rest);
	print_part(stream, dialect, rest, finished, only_after_frame);
	stream->held = rest;
	stream->held.bytes = stream->bytes;
	stream->held.count = rest.count - finished;
	memcpy(stream->bytes, rest.bytes + finished, stream->held.count);
}
