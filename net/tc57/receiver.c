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

static int parse_from(const struct telelink_host *host, unsigned int start,
		      struct tc57_frame *frame)
{
	const struct tc57_receiver *receiver = &tc57_of(host)->receiver;

	return tc57_frame_parse(receiver->bytes + start, receiver->count - start,
				telelink_value(host, TC57_ADDRESS_SIZE), frame);
}

static void trace_spoiled(struct telelink_host *host, unsigned int count)
{
	struct tc57_receiver *receiver = &tc57_of(host)->receiver;

	if (count)
		telelink_trace(host, TELELINK_DIRECTION_RX, receiver->bytes, count,
			       receiver->fault);
	receiver->count -= count;
	memmove(receiver->bytes, receiver->bytes + count, receiver->count);
}

/*
 * A monitor acts on nothing, and a busy line may never be quiet, so it finds its
 * way back by the first frame with a checksum.
 */
static void resynchronise(struct telelink_host *host)
{
	struct tc57_receiver *receiver = &tc57_of(host)->receiver;
	struct tc57_frame frame;
	unsigned int start;

	for (start = 1; start + 1 < receiver->count; start++) {
		if (parse_from(host, start, &frame) == (int)(receiver->count - start)) {
			trace_spoiled(host, start);
			receiver->fault = 0;
			telelink_set_jammed(host, false);
			return;
		}
	}
}

static void spoil(struct telelink_host *host, unsigned int fault)
{
	struct tc57_receiver *receiver = &tc57_of(host)->receiver;

	receiver->fault = fault;
	receiver->spoiled_at = host->now;
}

/**
 * tc57_receiver_take() - take one byte
 * @host: the link
 * @byte: the byte
 * @fault: 0, or the counter that the port has raised for it
 * @frame: filled in if the byte completes a frame; valid until the next byte
 *
 * Return: the size of that frame, whose bytes are still in the receiver, or 0.
 */
unsigned int tc57_receiver_take(struct telelink_host *host, u8 byte, unsigned int fault,
				struct tc57_frame *frame)
{
	struct tc57_receiver *receiver = &tc57_of(host)->receiver;
	int size;

	if (receiver->count == TC57_MAX_FRAME)
		trace_spoiled(host, receiver->count);
	if (!receiver->count)
		receiver->stale = false;
	receiver->bytes[receiver->count++] = byte;
	receiver->last_byte = host->now;

	if (!receiver->fault && fault)
		spoil(host, fault);
	else if (receiver->fault && byte == TC57_END && tc57_of(host)->role == TC57_MONITOR)
		resynchronise(host);

	if (receiver->fault) {
		if (host->now - receiver->spoiled_at > telelink_jam_time(host))
			telelink_set_jammed(host, true);
		return 0;
	}

	size = parse_from(host, 0, frame);
	if (size < 0) {
		spoil(host, fault_counters[-size]);
		telelink_count(host, NULL, receiver->fault);
	}
	if (size <= 0)
		return 0;

	telelink_count(host, NULL, TC57_RX_FRAMES);
	telelink_trace(host, TELELINK_DIRECTION_RX, receiver->bytes, size, 0);
	receiver->count = 0;
	return size;
}

u64 tc57_receiver_deadline(const struct telelink_host *host)
{
	const struct tc57_receiver *receiver = &tc57_of(host)->receiver;

	if (!receiver->count && !(host->conditions & TELELINK_CONDITION_JAMMED))
		return TELELINK_NEVER;
	return receiver->last_byte + telelink_later(tc57_quiet_time(host), receiver->count ? 0 :
						    telelink_duration(host, TELELINK_TURNAROUND));
}

/* Returns true if a frame has stopped before its end. */
bool tc57_receiver_expire(struct telelink_host *host)
{
	struct tc57_receiver *receiver = &tc57_of(host)->receiver;
	bool broken_off = tc57_in_frame(receiver);

	if (host->now < tc57_receiver_deadline(host))
		return false;

	if (broken_off) {
		spoil(host, TC57_GAP_ERRORS);
		telelink_count(host, NULL, TC57_GAP_ERRORS);
	}
	trace_spoiled(host, receiver->count);
	receiver->fault = 0;
	telelink_set_jammed(host, false);
	return broken_off;
}
