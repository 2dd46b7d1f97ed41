// SPDX-License-Identifier: GPL-2.0
/*
 * "rx-chunk auto": learns how many characters the port holds back.
 *
 * A large lump alone proves nothing, since a pty or a busy machine makes them too. The
 * proof is a frame's header in a lump that was already on the wire when we gave a request
 * up. Noise hardly ever forms a header, and the most it can teach is the longest frame.
 */

#include "tc57.h"

/* A request has had no answer in its time. */
void tc57_chunk_timed_out(struct telelink_link_state *link)
{
	struct tc57_chunk *chunk = &tc57_of(link)->chunk;

	chunk->timed_out_at = link->now;
	if (chunk->unanswered <= telelink_value(link, TC57_RETRIES))
		chunk->unanswered++;
}

/* A request has had its answer, so no earlier one can still be held back. */
void tc57_chunk_answered(struct telelink_link_state *link)
{
	tc57_of(link)->chunk.unanswered = 0;
}

static bool was_held_back(const struct telelink_link_state *link)
{
	const struct tc57_chunk *chunk = &tc57_of(link)->chunk;

	return chunk->unanswered && telelink_lump_time(link) &&
	       link->lump > telelink_rx_chunk(link) &&
	       link->now - chunk->timed_out_at <= telelink_lump_time(link) + tc57_quiet_time(link);
}

/**
 * tc57_chunk_header() - judge the lump that has brought the header of a variable frame
 * @link: the link
 * @size: of that frame
 *
 * The frame need not be whole: on a two-wire line, our repeat has run into it.
 */
void tc57_chunk_header(struct telelink_link_state *link, unsigned int size)
{
	struct tc57 *tc57 = tc57_of(link);
	struct tc57_chunk *chunk = &tc57->chunk;

	if (!was_held_back(link))
		return;

	/* It answers an earlier request if it began before the open one was first sent. */
	if (link->now < tc57->exchange.first_began + telelink_lump_time(link))
		tc57->receiver.stale = true;

	/* The far end may yet answer each of the requests that we sent meanwhile. */
	chunk->hold_until = link->now + chunk->unanswered * size * link->char_time +
			    2 * tc57_reply_time(link);
	chunk->unanswered = 0;

	/* The lump shows only the least that the port holds, so assume the most for now. */
	chunk->largest = telelink_later(chunk->largest, link->lump);
	link->rx_chunk = telelink_later(link->rx_chunk, TELELINK_MAX_FRAME);
}

/**
 * tc57_chunk_frame() - refine what has been learned
 * @link: the link
 * @size: of a frame that has come whole
 * @largest_lump: of those that brought it
 *
 * Once a frame has come in several lumps, the largest of them is the port's measure.
 */
void tc57_chunk_frame(struct telelink_link_state *link, unsigned int size,
		      unsigned int largest_lump)
{
	struct tc57_chunk *chunk = &tc57_of(link)->chunk;

	if (!chunk->largest || link->rx_chunk != TELELINK_MAX_FRAME)
		return;
	chunk->largest = telelink_later(chunk->largest, largest_lump);
	if (size > chunk->largest)
		link->rx_chunk = telelink_later(chunk->largest, TELELINK_FIFO_CHARS);
}
