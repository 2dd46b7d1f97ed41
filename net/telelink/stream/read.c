// SPDX-License-Identifier: GPL-2.0
/*
 * Reading on a stream link. A transfer goes to one reader, from its first byte to its
 * end, which is either an end of file or an error.
 */

#include "stream.h"

static bool may_take(struct telelink_endpoint *endpoint, const struct telelink_inflow *inflow)
{
	if (telelink_is_heir(endpoint))
		return inflow != endpoint->link->state.arriving &&
		       telelink_inherits(endpoint, inflow->address, inflow->channel, inflow->time);
	if (endpoint->address != TELELINK_ADDRESS_DEFAULT)
		return inflow->address == endpoint->address;
	return !xa_load(&endpoint->link->claims, inflow->address);
}

/* Finds the transfer to read from. One that the endpoint has begun comes before any other. */
static struct telelink_inflow *readable(struct telelink_endpoint *endpoint)
{
	struct telelink_link_state *state = &endpoint->link->state;
	struct telelink_inflow *inflow, *found = NULL;

	list_for_each_entry(inflow, &state->inflows, node) {
		if (inflow->reader == endpoint && !inflow->end_seen) {
			found = inflow;
			break;
		}
		if (!found && !inflow->reader && may_take(endpoint, inflow) &&
		    (!endpoint->channel || endpoint->channel == inflow->channel))
			found = inflow;
	}
	return found && found == state->arriving && found->held == found->size ? NULL : found;
}

bool telelink_stream_readable(struct telelink_endpoint *endpoint)
{
	return readable(endpoint);
}

/*
 * Hands the next piece or the end of a transfer to a call, with the link locked.
 * -EAGAIN if there is neither.
 */
int telelink_stream_take(struct telelink_endpoint *endpoint, struct telelink_call *call)
{
	struct telelink_link *link = endpoint->link;
	struct telelink_msg *msg = &call->msg;
	struct telelink_inflow *inflow;
	unsigned int available;
	const u8 *bytes;
	int err;

	inflow = readable(endpoint);
	if (!inflow)
		return -EAGAIN;

	available = telelink_inflow_peek(inflow, &bytes);
	msg->time_ns = inflow->time;
	msg->length = min(available, msg->size);
	msg->address = inflow->address;
	msg->channel = inflow->channel;
	msg->flags = available ? TELELINK_MSG_MORE : 0;
	msg->status = inflow->status;
	msg->result = available ? 0 : -inflow->result;
	msg->round_trip_us = 0;
	err = telelink_call_return(call, bytes);
	if (err)
		return err;

	inflow->reader = endpoint;
	inflow->on_hold = call->holds;
	if (available && call->holds) {
		telelink_inflow_hold(&link->state, inflow, msg->length);
	} else if (available) {
		telelink_inflow_skip(&link->state, inflow, msg->length);
	} else {
		err = inflow->result;
		inflow->end_seen = true;
		if (!call->holds)
			telelink_inflow_free(&link->state, inflow);
		/* Another thread of this endpoint may now read the next transfer. */
		wake_up_interruptible(&endpoint->wait);
	}
	telelink_stream_changed(link);
	return err;
}

/* Drops what an endpoint holds, with the link locked. It may go on reading a transfer. */
void telelink_stream_commit(struct telelink_endpoint *endpoint)
{
	struct telelink_link_state *state = &endpoint->link->state;
	struct telelink_inflow *inflow, *next;

	list_for_each_entry_safe(inflow, next, &state->inflows, node) {
		if (inflow->reader != endpoint)
			continue;
		inflow->on_hold = false;
		if (inflow->end_seen)
			telelink_inflow_free(state, inflow);
		else
			telelink_inflow_skip(state, inflow, 0);
	}
	telelink_stream_changed(endpoint->link);
}

/* Drops a transfer whose beginning is gone, since its rest must not pass for a whole one. */
static void drop_rest(struct telelink_link *link, struct telelink_inflow *inflow)
{
	struct telelink_link_state *state = &link->state;

	/* One that broke off is counted as lost already, and one that was read whole is not lost.
	 */
	if (inflow == state->arriving || (!inflow->result && (inflow->size || inflow->on_hold))) {
		telelink_count(state, telelink_station(state, inflow->address), TELELINK_LOST);
		telelink_announce_loss(link, inflow->address);
	}
	telelink_inflow_free(state, inflow);
}

/*
 * Gives up the transfers that an endpoint reads, with the link locked. Those that it has
 * seen to their end get @status. Returns -EOVERFLOW if one could not go back to the queue.
 */
int telelink_stream_roll_back(struct telelink_endpoint *endpoint, u32 status)
{
	struct telelink_link *link = endpoint->link;
	struct telelink_inflow *inflow, *next;
	int err = 0;

	list_for_each_entry_safe(inflow, next, &link->state.inflows, node) {
		if (inflow->reader != endpoint)
			continue;
		if (inflow->begun) {
			drop_rest(link, inflow);
			err = -EOVERFLOW;
			continue;
		}
		if (inflow->end_seen)
			inflow->status |= status;
		inflow->reader = NULL;
		inflow->held = 0;
		inflow->on_hold = false;
		inflow->end_seen = false;
	}
	telelink_wake_endpoints(link);
	telelink_stream_changed(link);
	return err;
}

static bool is_leftover_transfer(struct telelink_link *link, const struct telelink_inflow *inflow)
{
	return !inflow->reader && telelink_is_leftover(link, inflow->address, inflow->channel);
}

/* Drops the leftover transfers of one station, and returns false if there was none. */
static bool drop_transfers(struct telelink_link *link)
{
	u32 address = TELELINK_ADDRESS_DEFAULT;
	struct telelink_inflow *inflow, *next;
	unsigned int count = 0;

	list_for_each_entry_safe(inflow, next, &link->state.inflows, node) {
		if ((count && inflow->address != address) || !is_leftover_transfer(link, inflow))
			continue;
		address = inflow->address;
		count++;
		telelink_inflow_free(&link->state, inflow);
	}
	if (count)
		telelink_announce_final_loss(link, address, count);
	return count;
}

void telelink_stream_drop_leftovers(struct telelink_link *link)
{
	while (drop_transfers(link))
		;
}
