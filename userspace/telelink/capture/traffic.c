// SPDX-License-Identifier: GPL-2.0
/* Cuts bytes into frames, and hands each to whoever wants them. */
#include <linux/telelink.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "frame_print.h"
#include "traffic.h"

static struct frame_sink *sink_of(const struct dialect *dialect)
{
	return dialect->sink ?: &frame_printer;
}

/**
 * show_frame() - hand one frame or event to a dialect's sink
 * @dialect: how to read it
 * @frame: the frame
 */
void show_frame(const struct dialect *dialect, const struct traffic *frame)
{
	sink_of(dialect)->take(sink_of(dialect), dialect, frame);
}

static bool breaks_line(const uint32_t *lines, size_t at, size_t count)
{
	return lines && (at == count || lines[at] != lines[at - 1]);
}

/*
 * Where to believe the bytes again after a spoiled frame. A frame without a checksum,
 * such as E5, could be any byte of the remains, and counts only on a line of its own.
 */
static size_t next_frame(const struct dialect *dialect, const struct traffic *run,
			 const uint32_t *lines, size_t at)
{
	while (++at < run->count) {
		struct frame_extent next = dialect->protocol->measure(dialect, run->bytes + at,
								      run->count - at);
		bool begins_line = breaks_line(lines, at, run->count);

		if (next.has_header ? next.size || begins_line :
		    next.size && begins_line && breaks_line(lines, at + next.size, run->count))
			break;
	}
	return at;
}

/*
 * A frame that has only its size to go by, and runs from a line's start into the middle
 * of another, has taken the next frame's bytes. Returns how many can be its own.
 */
static size_t own_bytes(const struct traffic *run, const uint32_t *lines, size_t at,
			struct frame_extent extent)
{
	size_t size = extent.size;

	if (!lines || !size || extent.has_header || (at && !breaks_line(lines, at, run->count)))
		return size;
	while (size && !breaks_line(lines, at + size, run->count))
		size--;
	return size ?: extent.size;
}

/**
 * whole_frames() - how many bytes, from the first, make up whole frames
 * @dialect: of a protocol that has frames
 * @bytes: the bytes
 * @count: how many
 */
size_t whole_frames(const struct dialect *dialect, const uint8_t *bytes, size_t count)
{
	size_t at = 0;

	while (at < count) {
		struct frame_extent extent = dialect->protocol->measure(dialect, bytes + at,
									count - at);

		if (extent.fault)
			break;
		at += extent.size;
	}
	return at;
}

/**
 * show_traffic() - show the frames in a run of bytes, whole and spoiled
 * @of_link: how to read them
 * @traffic: the run
 * @lines: for bytes from a text, the line of each; else NULL
 */
void show_traffic(const struct dialect *of_link, const struct traffic *traffic,
		  const uint32_t *lines)
{
	struct dialect directed = *of_link, *dialect = &directed;
	struct traffic frame = *traffic;

	directed.direction = traffic->direction;
	if (traffic->lost)
		sink_of(dialect)->lose(sink_of(dialect), dialect, traffic);
	if (traffic->fault || !dialect->protocol) {
		show_frame(dialect, traffic);
		return;
	}
	if (dialect->protocol->follow) {
		dialect->protocol->follow(dialect, traffic, lines);
		return;
	}
	for (size_t at = 0; at < traffic->count; at += frame.count) {
		struct frame_extent extent;

		frame.bytes = traffic->bytes + at;
		extent = dialect->protocol->measure(dialect, frame.bytes, traffic->count - at);
		frame.count = own_bytes(traffic, lines, at, extent) ?:
			      next_frame(dialect, traffic, lines, at) - at;
		/* Judged again by itself, or a cut frame would be blamed for its successor. */
		if (frame.count != extent.size)
			extent = dialect->protocol->measure(dialect, frame.bytes, frame.count);
		frame.fault = extent.fault;
		frame.line = lines ? lines[at] : 0;
		show_frame(dialect, &frame);
	}
}

static int compare_names(const void *a, const void *b)
{
	return strncmp(a, b, TELELINK_NAME_SIZE - 1);
}

/**
 * link_state() - find what is kept for a link, or add it as zeros
 * @tree: of structs that begin with a name of %TELELINK_NAME_SIZE; for tdestroy()
 * @link: the name; NULL is the same as ""
 * @size: of such a struct; with 0, nothing is added and the result may be NULL
 */
void *link_state(void **tree, const char *link, size_t size)
{
	void **found = tfind(link ?: "", tree, compare_names);
	char *state;

	if (found || !size)
		return found ? *found : NULL;
	state = need_memory(calloc(1, size));
	snprintf(state, TELELINK_NAME_SIZE, "%s", link ?: "");
	need_memory(tsearch(state, tree, compare_names));
	return state;
}
