/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the engine of a stream link sees of transfers. An outgoing transfer is a message to
 * which its writer may still add; an incoming one is an inflow, which its reader may be
 * reading while it still arrives.
 */
#ifndef _TELELINK_FLOW_H
#define _TELELINK_FLOW_H

#include <telelink/engine.h>

/**
 * struct telelink_outflow - the state of every message on a stream link
 * @open: its writer may add to its data
 * @starved: it is open, and the engine has sent all that it has
 * @broken: its writer has given up, and the far end must not take it for whole
 * @consumed: how much of its data the engine has taken
 */
struct telelink_outflow {
	bool open;
	bool starved;
	bool broken;
	unsigned int consumed;
};

TELELINK_MESSAGE_STATE(telelink_outflow)

/**
 * struct telelink_inflow - a received transfer, until its reader has seen its end
 * @node: in &telelink_link_state.inflows
 * @chunks: the bytes that the link has of it
 * @size: how many those are
 * @held: how many of them, at the front, its reader has seen and not committed
 * @address: the station that it is for or from
 * @channel: the subaddress within that station
 * @time: the time of day at which it began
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
	return message->length - telelink_outflow(message)->consumed;
}

/* Whether to wake a writer that waits. Half of its buffer must be free, to save wake-ups. */
static inline bool telelink_wants_more(const struct telelink_message *message)
{
	return telelink_unsent(message) <= TELELINK_STREAM_UNSENT / 2;
}

/* How many more received bytes can be kept. */
static inline unsigned int telelink_inflow_room(const struct telelink_link_state *link)
{
	return TELELINK_STREAM_UNREAD - link->inflow_bytes;
}

/* Whether to stop the sender. The other half is for bytes under way, of which a pty holds many. */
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

/* These pass things on to users, so the unit tests have their own, as for those of engine.h. */

/* A stream has something new for its reader, or room for its writer. */
void telelink_announce_flow(struct telelink_link_state *link);
void telelink_announce_lost_flow(struct telelink_link_state *link, u32 address);
/* The endpoint that submitted a message, or NULL if it has gone. */
const void *telelink_owner(const struct telelink_message *message);

#endif /* _TELELINK_FLOW_H */
