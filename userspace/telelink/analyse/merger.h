/* SPDX-License-Identifier: GPL-2.0 */
/* Puts the frames from two ttys, one a direction, into the order that they had on the line. */
#ifndef TOOL_MERGER_H
#define TOOL_MERGER_H

#include "analysis.h"

#define MERGER_FRAMES	64

/**
 * struct frame_queue - frames of one direction that wait for those of the other
 * @first: counts those that have left
 * @last: counts those that have entered
 * @frames: a ring, of which only the traffic and the bytes are used
 */
struct frame_queue {
	size_t first;
	size_t last;
	struct sighting frames[MERGER_FRAMES];
};

/**
 * struct merger - a sink for both directions
 * @sink: first, so that its callback finds the rest
 * @dialect: with the sink that gets the frames in their order
 * @queues: for tx and rx
 * @asked_ns: when the request ended that has had no reply; or 0
 * @response_ns: how long the last reply took to come
 */
struct merger {
	struct frame_sink sink;
	struct dialect dialect;
	struct frame_queue queues[2];
	uint64_t asked_ns;
	uint64_t response_ns;
};

void merger_init(struct merger *merger, const struct dialect *dialect);
uint64_t merger_release(struct merger *merger, uint64_t now_ns);

#endif /* TOOL_MERGER_H */
