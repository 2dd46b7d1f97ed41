// SPDX-License-Identifier: GPL-2.0
/*
 * After a fault, only silence or a frame with a checksum ends the spoiled bytes, so that an E5
 * among them is never believed.
 */
#include <string.h>

#include "interface/schemas.h"
#include "framer.h"
#include "traffic.h"

/* A line without frames is passed on in pieces of so many bytes. */
#define PIECE_SIZE	4

void framer_init(struct framer *framer, const struct dialect *dialect,
		 const struct telelink_config *config, uint64_t char_ns)
{
	const struct telelink_protocol *engine = dialect->protocol->engine;

	*framer = (struct framer){
		.dialect = *dialect,
		.char_ns = char_ns,
		.gap_ns = schema_value(engine, config, "gap") * NSEC_PER_USEC,
		.answer_ns = schema_value(engine, config, "reply-timeout") * NSEC_PER_USEC,
		.skips_strays = schema_value(engine, config, "stray-bytes"),
	};
}

static struct frame_extent measure(const struct framer *framer, size_t from, size_t to)
{
	return framer->dialect.protocol->measure(&framer->dialect, framer->bytes + from, to - from);
}

static void show(struct framer *framer, size_t count)
{
	struct traffic frame = {
		.time_ns = framer->last_ns - (framer->count - count) * framer->char_ns,
		.timed_at_end = true,
		.direction = framer->dialect.direction,
		.fault = framer->fault,
		.bytes = framer->bytes,
		.count = count,
	};

	if (framer->dialect.protocol->follow) {
		frame.fault = NULL;
		show_traffic(&framer->dialect, &frame, NULL);
	} else {
		frame.fault = frame.fault ?: measure(framer, 0, count).fault;
		show_frame(&framer->dialect, &frame);
	}
	framer->count -= count;
	memmove(framer->bytes, framer->bytes + count, framer->count);
	framer->fault = NULL;
	framer->flagged = 0;
}

/* Shows what there is, as the line has fallen silent. */
void framer_flush(struct framer *framer)
{
	if (framer->count)
		show(framer, framer->count);
}

static void find_checksummed(struct framer *framer)
{
	struct frame_extent first = measure(framer, 0, framer->count);

	if (!framer->fault && !first.fault && (first.has_header || framer->count == 1)) {
		framer_flush(framer);
		return;
	}
	if (!framer->fault && first.unfinished)
		return;
	for (size_t at = framer->flagged ?: 1; at < framer->count; at++) {
		struct frame_extent rest = measure(framer, at, framer->count);

		if (rest.has_header && !rest.fault && at + rest.size == framer->count) {
			show(framer, at);
			framer_flush(framer);
		}
	}
}

static bool is_complete(const struct framer *framer)
{
	if (framer->dialect.protocol->follow)
		return framer->count == PIECE_SIZE;
	if (framer->dialect.direction == DIRECTION_UNKNOWN)
		return framer->count == framer->dialect.protocol->cycle_size;
	if (framer->dialect.direction == TELELINK_DIRECTION_RX)
		return framer->count == framer->wanted;
	return !measure(framer, 0, framer->count).fault;
}

/**
 * framer_add() - take one character
 * @framer: the direction
 * @byte: the character
 * @flagged: it has a parity or a framing error
 * @time_ns: when it was read
 */
void framer_add(struct framer *framer, uint8_t byte, bool flagged, uint64_t time_ns)
{
	if (framer->skips_strays && !framer->count && (byte == 0x00 || byte == 0xff))
		return;
	framer->lump = time_ns == framer->last_ns ? framer->lump + 1 : 1;
	framer->last_ns = time_ns;
	framer->bytes[framer->count++] = byte;
	if (flagged) {
		framer->fault = "parity-errors";
		framer->flagged = framer->count;
	}
	if (framer->dialect.protocol->has_checksummed_frames)
		find_checksummed(framer);
	else if (is_complete(framer))
		framer_flush(framer);
	if (framer->count == sizeof(framer->bytes))
		framer_flush(framer);
}

/* When framer_flush() is due, or %TELELINK_NEVER. */
uint64_t framer_deadline(const struct framer *framer)
{
	uint64_t hidden = TELELINK_LUMP_CHARS + telelink_earlier(framer->lump, TELELINK_MAX_FRAME);

	if (!framer->count)
		return TELELINK_NEVER;
	if (!framer->dialect.protocol->cycle_size)
		return framer->last_ns + framer->gap_ns + hidden * framer->char_ns;
	if (framer->dialect.direction == DIRECTION_UNKNOWN &&
	    !measure(framer, 0, framer->count).fault)
		return framer->last_ns + framer->answer_ns;
	return framer->last_ns + framer->gap_ns + 4 * framer->char_ns;
}
