// SPDX-License-Identifier: GPL-2.0
/*
 * Collects bytes into frames. After a fault it discards everything until the line
 * has been quiet, so that nothing in the remains of a frame is believed.
 */

#include "tc57.h"

static const unsigned int fault_counters[] = {
	[TC57_BAD_START] = TC57_START_ERRORS,
	[TC57_BAD_LENGTH] = TC57_LENGTH_ERRORS,
	[TC57_BAD_CHECKSUM] = TC57_CHECKSUM_ERRORS,
	[TC57_BAD_END] = TC57_END_ERRORS,
};

static int parse_from(const struct telelink_link_state *link, unsigned int start,
		      struct tc57_frame *frame)
{
	const struct tc57_receiver *receiver = &tc57_of(link)->receiver;

	return tc57_frame_parse(receiver->bytes + start, receiver->count - start,
				telelink_value(link, TC57_ADDRESS_SIZE), frame);
}

static void trace_spoiled(struct telelink_link_state *link, unsigned int count)
{
	struct tc57_receiver *receiver = &tc57_of(link)->receiver;

	if (count)
		telelink_trace(link, TELELINK_DIRECTION_RX, receiver->bytes, count,
			       receiver->fault);
	receiver->count -= count;
	memmove(receiver->bytes, receiver->bytes + count, receiver->count);
}

/*
 * A monitor acts on nothing, and a busy line may never be quiet, so it finds its
 * way back by the first frame with a checksum.
 */
static void resynchronise(struct telelink_link_state *link)
{
	struct tc57_receiver *receiver = &tc57_of(link)->receiver;
	struct tc57_frame frame;
	unsigned int start;

	for (start = 1; start + 1 < receiver->count; start++) {
		if (parse_from(link, start, &frame) == (int)(receiver->count - start)) {
			trace_spoiled(link, start);
			receiver->fault = 0;
			telelink_set_jammed(link, false);
			return;
		}
	}
}

static void spoil(struct telelink_link_state *link, unsigned int fault)
{
	struct tc57_receiver *receiver = &tc57_of(link)->receiver;

	receiver->fault = fault;
	receiver->spoiled_at = link->now;
}

/* The header is read even from spoiled bytes, since its repetitions vouch for it. */
static void note_header(struct telelink_link_state *link)
{
	struct tc57_receiver *receiver = &tc57_of(link)->receiver;
	unsigned int size = tc57_frame_announced_size(receiver->bytes);

	if (!size)
		return;
	receiver->ends_at = link->now + (size - receiver->count) * link->char_time;
	tc57_chunk_header(link, size);
}

/*
 * An RS-485 driver that switches on or off can make a 00 or an FF, often with a framing
 * error. Between two frames there may be those of the first one's end and the second's start.
 */
static bool takes_stray(struct telelink_link_state *link, u8 byte)
{
	struct tc57_receiver *receiver = &tc57_of(link)->receiver;
	unsigned int allowed = telelink_value(link, TC57_STRAY_BYTES);

	if (!allowed || (byte != 0x00 && byte != 0xff) || receiver->fault ||
	    (receiver->count && !receiver->holds_single))
		return false;
	if (link->now > receiver->last_byte + tc57_quiet_time(link))
		receiver->strays = allowed;
	if (receiver->strays >= 2 * allowed)
		return false;

	receiver->strays++;
	receiver->after_stray = true;
	receiver->last_byte = link->now;
	telelink_count(link, NULL, TC57_STRAYS);
	return true;
}

static unsigned int end_frame(struct telelink_link_state *link, unsigned int size)
{
	struct tc57_receiver *receiver = &tc57_of(link)->receiver;

	telelink_count(link, NULL, TC57_RX_FRAMES);
	telelink_trace(link, TELELINK_DIRECTION_RX, receiver->bytes, size, 0);
	tc57_chunk_frame(link, size, receiver->largest_lump);
	receiver->count = 0;
	receiver->after_stray = false;
	receiver->holds_single = false;
	return size;
}

/**
 * tc57_receiver_take() - take one byte
 * @link: the link
 * @byte: the byte
 * @fault: 0, or the counter that the port has raised for it
 * @frame: filled in if the byte completes a frame; valid until the next byte
 *
 * Return: the size of that frame, whose bytes are still in the receiver, or 0.
 */
unsigned int tc57_receiver_take(struct telelink_link_state *link, u8 byte, unsigned int fault,
				struct tc57_frame *frame)
{
	struct tc57_receiver *receiver = &tc57_of(link)->receiver;
	int size;

	if (takes_stray(link, byte))
		return 0;
	if (receiver->holds_single) {
		receiver->holds_single = false;
		spoil(link, TC57_START_ERRORS);
		telelink_count(link, NULL, TC57_START_ERRORS);
	}
	if (receiver->count == TC57_MAX_FRAME)
		trace_spoiled(link, receiver->count);
	if (!receiver->count) {
		receiver->after_stray &= link->now <= receiver->last_byte + tc57_quiet_time(link);
		receiver->stale = false;
		receiver->ends_at = 0;
		receiver->largest_lump = 0;
	}
	receiver->bytes[receiver->count++] = byte;
	receiver->last_byte = link->now;
	receiver->paused = false;
	receiver->largest_lump = telelink_later(receiver->largest_lump, link->lump);
	if (receiver->count == TC57_VARIABLE_HEADER)
		note_header(link);

	if (!receiver->fault && fault)
		spoil(link, fault);
	else if (receiver->fault && byte == TC57_END && tc57_of(link)->role == TC57_MONITOR)
		resynchronise(link);

	if (receiver->fault) {
		if (link->now - receiver->spoiled_at > telelink_jam_time(link))
			telelink_set_jammed(link, true);
		return 0;
	}

	size = parse_from(link, 0, frame);
	if (size < 0) {
		spoil(link, fault_counters[-size]);
		telelink_count(link, NULL, receiver->fault);
	}
	if (size <= 0)
		return 0;

	receiver->strays = 0;
	/* The stray may be the spoiled start of a longer frame, whose length is E5. */
	if (frame->format == TC57_SINGLE && receiver->after_stray &&
	    tc57_of(link)->exchange.state != TC57_CLOSED) {
		receiver->holds_single = true;
		return 0;
	}
	return end_frame(link, size);
}

/* When the silence is so long that, behind a 16550, no frame could still be arriving. */
static u64 pause_at(const struct telelink_link_state *link)
{
	const struct tc57_receiver *receiver = &tc57_of(link)->receiver;
	enum tc57_role role = tc57_of(link)->role;
	u64 quiet = tc57_quiet_time(link);

	/*
	 * A far end knows nothing of our network, and leaves no pause as long as its latency.
	 * These two roles act only on frames with a checksum, so they need not wait for one.
	 */
	if (receiver->fault && (role == TC57_SECONDARY || role == TC57_MONITOR))
		quiet -= link->latency;
	return receiver->last_byte + telelink_later(quiet, receiver->count ? 0 :
						    telelink_duration(link, TELELINK_TURNAROUND));
}

/* When neither this port nor the frame's own length can explain the silence any more. */
static u64 quiet_at(const struct telelink_link_state *link)
{
	const struct tc57_receiver *receiver = &tc57_of(link)->receiver;
	u64 lump_time = telelink_earlier(telelink_lump_time(link),
					 TC57_MAX_FRAME * link->char_time);
	u64 hidden = telelink_later(telelink_holdback(link, TELELINK_MAX_FRAME), lump_time);

	if (!receiver->count)
		return pause_at(link);
	return telelink_later(pause_at(link) + hidden, receiver->ends_at + tc57_quiet_time(link));
}

u64 tc57_receiver_deadline(const struct telelink_link_state *link)
{
	const struct tc57_receiver *receiver = &tc57_of(link)->receiver;

	if (!receiver->count && !(link->conditions & TELELINK_CONDITION_JAMMED))
		return TELELINK_NEVER;
	return receiver->paused ? quiet_at(link) : pause_at(link);
}

/* Begins anew after a quiet line. Returns true if a frame had stopped before its end. */
static bool fall_quiet(struct telelink_link_state *link)
{
	struct tc57_receiver *receiver = &tc57_of(link)->receiver;
	bool broken_off = tc57_in_frame(receiver);

	if (broken_off) {
		spoil(link, TC57_GAP_ERRORS);
		telelink_count(link, NULL, TC57_GAP_ERRORS);
	}
	trace_spoiled(link, receiver->count);
	receiver->fault = 0;
	receiver->paused = false;
	telelink_set_jammed(link, false);
	return broken_off;
}

/* Returns true, and fills @frame in, once the line has stayed quiet after a held E5. */
bool tc57_receiver_release(struct telelink_link_state *link, struct tc57_frame *frame)
{
	struct tc57_receiver *receiver = &tc57_of(link)->receiver;

	if (!receiver->holds_single || link->now < pause_at(link))
		return false;
	*frame = (struct tc57_frame) { .format = TC57_SINGLE };
	return end_frame(link, 1);
}

/* Returns true if a frame has stopped before its end. */
bool tc57_receiver_expire(struct telelink_link_state *link)
{
	if (link->now < tc57_receiver_deadline(link))
		return false;
	tc57_of(link)->receiver.paused = true;
	return link->now >= quiet_at(link) && fall_quiet(link);
}

/**
 * tc57_receiver_resume() - judge a pause by the lump that ends it
 * @link: the link
 * @byte: the next byte, which has not been taken yet
 *
 * If the lump is too short to have filled the pause, the line really was quiet. Without
 * this, a far end that repeats sooner than quiet_at() would never be heard again.
 *
 * Return: true if a frame has stopped before its end.
 */
bool tc57_receiver_resume(struct telelink_link_state *link, u8 byte)
{
	return tc57_of(link)->receiver.paused && tc57_frame_may_begin(byte) &&
	       link->now >= pause_at(link) + telelink_lump_time(link) && fall_quiet(link);
}
