// SPDX-License-Identifier: GPL-2.0
/*
 * Two ports hand their bytes over with different delays, so a reply may be read before its
 * request. Where two frames are closer than such a delay, the order of an exchange decides.
 */
#include <string.h>

#include "capture/traffic.h"
#include "merger.h"

/* A USB adapter holds bytes back for 16 ms, and the reader may be late as well. */
#define DOUBT_NS	(40 * NSEC_PER_MSEC)
/* A spoiled frame shows only after a silence, which at 300 Bd is this long. */
#define HOLD_NS		NSEC_PER_SEC

static const struct traffic *first_of(const struct frame_queue *queue)
{
	return queue->first == queue->last ? NULL :
					     &queue->frames[queue->first % MERGER_FRAMES].traffic;
}

static enum frame_part part_of(struct merger *merger, const struct traffic *frame)
{
	merger->dialect.direction = frame->direction;
	return merger->dialect.protocol->head(&merger->dialect, frame).part;
}

/* The index of the queue whose first frame comes next. */
static size_t next_queue(struct merger *merger)
{
	const struct traffic *tx = first_of(&merger->queues[0]), *rx = first_of(&merger->queues[1]);
	bool rx_replies, is_awaited;

	if (!tx || !rx)
		return !tx;
	rx_replies = part_of(merger, rx) == FRAME_REPLY;
	if (tx->time_ns > rx->time_ns + DOUBT_NS || rx->time_ns > tx->time_ns + DOUBT_NS ||
	    rx_replies == (part_of(merger, tx) == FRAME_REPLY))
		return rx->time_ns < tx->time_ns;
	/* After a longer wait, the open request has timed out, and the reply is the next one's. */
	is_awaited = merger->asked_ns && (rx_replies ? rx : tx)->time_ns <
		     merger->asked_ns + 2 * merger->response_ns + 2 * DOUBT_NS;
	return rx_replies == is_awaited;
}

static void pass_on(struct merger *merger, struct frame_queue *queue)
{
	const struct traffic *frame = first_of(queue);
	enum frame_part part = part_of(merger, frame);

	if (part == FRAME_REPLY && merger->asked_ns && frame->time_ns > merger->asked_ns)
		merger->response_ns = frame->time_ns - merger->asked_ns;
	merger->asked_ns = part == FRAME_REQUEST ? frame->time_ns : 0;
	show_frame(&merger->dialect, frame);
	queue->first++;
}

/* Passes on what no frame can overtake any more. Returns when to call again. */
uint64_t merger_release(struct merger *merger, uint64_t now_ns)
{
	for (;;) {
		struct frame_queue *queue = &merger->queues[next_queue(merger)];

		if (!first_of(queue))
			return TELELINK_NEVER;
		if (now_ns < first_of(queue)->time_ns + HOLD_NS)
			return first_of(queue)->time_ns + HOLD_NS;
		pass_on(merger, queue);
	}
}

static void take(struct frame_sink *sink, const struct dialect *dialect __attribute__((unused)),
		 const struct traffic *frame)
{
	struct merger *merger = (struct merger *)sink;
	struct frame_queue *queue = &merger->queues[frame->direction == TELELINK_DIRECTION_RX];
	struct sighting *kept;

	while (queue->last - queue->first == MERGER_FRAMES)
		pass_on(merger, &merger->queues[next_queue(merger)]);
	kept = &queue->frames[queue->last++ % MERGER_FRAMES];
	kept->traffic = *frame;
	kept->traffic.bytes = memcpy(kept->bytes, frame->bytes, frame->count);
}

void merger_init(struct merger *merger, const struct dialect *dialect)
{
	*merger = (struct merger){ .sink.take = take, .dialect = *dialect,
				   .response_ns = DOUBT_NS };
}
