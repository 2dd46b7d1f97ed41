// SPDX-License-Identifier: GPL-2.0
/*
 * Reading on a stream link. A transfer goes to one reader, from its first byte to its
 * end, which is either an end of file or an error.
 */

#include "core.h"

void telelink_announce_flow(struct telelink_host *host)
{
	telelink_wake_endpoints(telelink_link_of(host));
}

void telelink_announce_lost_flow(struct telelink_host *host, u32 address)
{
	telelink_announce_loss(telelink_link_of(host), address);
}

static bool may_take(struct telelink_endpoint *endpoint, const struct telelink_inflow *inflow)
{
	if (endpoint->address != TELELINK_ADDRESS_DEFAULT)
		return inflow->address == endpoint->address;
	return !xa_load(&endpoint->link->claims, inflow->address);
}

/* The endpoint's own transfer comes before any that is free, however old. */
static struct telelink_inflow *readable(struct telelink_endpoint *endpoint)
{
	struct telelink_host *host = &endpoint->link->host;
	struct telelink_inflow *inflow, *found = NULL;

	list_for_each_entry(inflow, &host->inflows, node) {
		if (inflow->reader == endpoint) {
			found = inflow;
			break;
		}
		if (!found && !inflow->reader && may_take(endpoint, inflow) &&
		    (!endpoint->channel || endpoint->channel == inflow->channel))
			found = inflow;
	}
	return found && found == host->arriving && list_empty(&found->chunks) ? NULL : found;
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
	msg->status = 0;
	msg->result = available ? 0 : -inflow->result;
	msg->round_trip_us = 0;
	err = telelink_call_return(call, bytes);
	if (err)
		return err;

	inflow->reader = endpoint;
	if (msg->length) {
		telelink_inflow_skip(&link->host, inflow, msg->length);
	} else if (!available) {
		err = inflow->result;
		telelink_inflow_free(&link->host, inflow);
		/* The next one may have been waiting behind it for another thread. */
		wake_up_interruptible(&endpoint->wait);
	}
	telelink_stream_changed(link);
	return err;
}

/* With the link locked. The rest of a transfer must not reach the next reader as a whole one. */
void telelink_stream_desert(struct telelink_endpoint *endpoint)
{
	struct telelink_host *host = &endpoint->link->host;
	struct telelink_inflow *inflow, *next;

	list_for_each_entry_safe(inflow, next, &host->inflows, node) {
		if (inflow->reader != endpoint)
			continue;
		inflow->reader = NULL;
		if (!inflow->begun)
			continue;
		if (inflow == host->arriving || (!inflow->result && !list_empty(&inflow->chunks)))
			telelink_count(host, telelink_station(host, inflow->address),
				       TELELINK_LOST);
		telelink_inflow_free(host, inflow);
	}
	telelink_wake_endpoints(endpoint->link);
	telelink_stream_changed(endpoint->link);
}

/* With the link locked: let the engine see new bytes, new room, or an end. */
void telelink_stream_changed(struct telelink_link *link)
{
	if (link->dead)
		return;
	telelink_update_time(link);
	link->host.protocol->wake(&link->host, link->host.others);
	link->driver->run(link);
}
