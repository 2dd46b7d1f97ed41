/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the engine of a stream link sees of transfers. One that leaves is a message
 * that is still being written; one that arrives is an inflow.
 */
#ifndef _TELELINK_FLOW_H
#define _TELELINK_FLOW_H

#include <telelink/engine.h>

/**
 * struct telelink_inflow - a received transfer, until its reader has seen its end
 * @node: in &telelink_link_state.inflows
 * @chunks: the bytes that the link has of it
 * @size: how many those are
 * @held: how many of them, at the front, its reader has seen and not committed
 * @address: as in &struct telelink_msg
 * @channel: likewise
 * @time: of day, of its beginning
 * @reader: the only endpoint that may read it, or NULL
 * @status: TELELINK_STATUS_* for its reader
 * @begun: its first bytes are gone, so it cannot go to another reader
 * @on_hold: its reader uses %TELELINK_MSG_HOLD, and has not stored it yet
 * @end_seen: that reader has had its end
 * @result: 0, or the negative errno that stands in place of its end
 */
struct telelink_inflow {
	struct list_head node;
	struct list_head chunks;
	unsigned int size;
	unsigned int held;
	u32 address;
	u32 channel;
	u64 time;
	const void *reader;
	u32 status;
	bool begun;
	bool on_hold;
	bool end_seen;
	int result;
};

/* The bytes of a message that have been written and not yet given to the line. */
static inline unsigned int telelink_unsent(const struct telelink_message *message)
{
	return message->length - message->consumed;
}

/* A writer that waits is woken for half a buffer at a time. */
static inline bool telelink_wants_more(const struct telelink_message *message)
{
	return telelink_unsent(message) <= TELELINK_STREAM_UNSENT / 2;
}

/* How many more received bytes can be kept. */
static inline unsigned int telelink_inflow_room(const struct telelink_link_state *link)
{
	return TELELINK_STREAM_UNREAD - link->inflow_bytes;
}

/* From here on an engine pushes back. The rest is for what is under way; a pty holds a lot. */
static inline bool telelink_inflow_is_filling(const struct telelink_link_state *link)
{
	return telelink_inflow_room(link) < TELELINK_STREAM_UNREAD / 2;
}

static inline bool telelink_inflow_may_begin(const struct telelink_link_state *link)
{
	return link->inflow_count < TELELINK_MAX_UNREAD;
}

/* For engines. */
void telelink_consume(struct telelink_link_state *link, struct telelink_message *message,
		      unsigned int count);
void telelink_starve(struct telelink_link_state *link, struct telelink_message *message);
int telelink_inflow_begin(struct telelink_link_state *link, u32 address, u32 channel,
			  const struct telelink_message *request);
int telelink_inflow_add(struct telelink_link_state *link, const u8 *bytes, unsigned int count);
void telelink_inflow_end(struct telelink_link_state *link, int result);

/* For the device. */
unsigned int telelink_append_to(struct telelink_message *message, const u8 *bytes,
				unsigned int count);
unsigned int telelink_inflow_peek(struct telelink_inflow *inflow, const u8 **bytes);
void telelink_inflow_skip(struct telelink_link_state *link, struct telelink_inflow *inflow,
			  unsigned int count);
void telelink_inflow_hold(struct telelink_link_state *link, struct telelink_inflow *inflow,
			  unsigned int count);
void telelink_inflow_free(struct telelink_link_state *link, struct telelink_inflow *inflow);
void telelink_inflows_free(struct telelink_link_state *link);

/* These reach users, like the last part of engine.h. */

/* A stream has something new for its reader, or room for its writer. */
void telelink_announce_flow(struct telelink_link_state *link);
void telelink_announce_lost_flow(struct telelink_link_state *link, u32 address);
/* The endpoint that submitted a message, or NULL if it has gone. */
const void *telelink_owner(const struct telelink_message *message);

#endif /* _TELELINK_FLOW_H */
