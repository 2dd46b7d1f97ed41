// SPDX-License-Identifier: GPL-2.0
/*
 * Leftovers are received messages that no open endpoint can take. While a link lives
 * they wait for a reader. Once it is dead none can come, so they go to an endpoint
 * with %TELELINK_OPTION_LEFTOVERS, the heir, or else are announced as lost.
 * Everything here runs with the link locked.
 */

#include "core.h"

static bool takes(const struct telelink_endpoint *endpoint, u32 channel)
{
	return endpoint->may_read && !telelink_is_heir(endpoint) &&
	       (!endpoint->channel || endpoint->channel == channel);
}

/* Whether a message or a transfer that no endpoint holds has no taker. */
bool telelink_is_leftover(struct telelink_link *link, u32 address, u32 channel)
{
	struct telelink_endpoint *endpoint = xa_load(&link->claims, address);

	if (endpoint)
		return !takes(endpoint, channel);

	list_for_each_entry(endpoint, &link->endpoints, node)
		if (endpoint->address == TELELINK_ADDRESS_DEFAULT && takes(endpoint, channel))
			return false;
	return true;
}

/*
 * Whether an heir may take a message that arrived at @time. What a live link receives
 * after the option was set has to wait, so that reading up the leftovers comes to an end.
 */
bool telelink_inherits(struct telelink_endpoint *heir, u32 address, u32 channel, u64 time)
{
	return (heir->link->dead || time <= heir->options_time) &&
	       telelink_is_leftover(heir->link, address, channel);
}

static bool has_unread(const struct telelink_link_state *state)
{
	unsigned int i;

	for (i = 0; i < state->station_count; i++)
		if (state->stations[i]->unread)
			return true;
	return state->others->unread || state->inflow_count;
}

/* Whether nothing more can come. An heir may yet get what other endpoints leave unread. */
bool telelink_has_ended(const struct telelink_endpoint *endpoint)
{
	const struct telelink_link *link = endpoint->link;

	return link->dead && !(telelink_is_heir(endpoint) && has_unread(&link->state));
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
	bool found = false;

	list_for_each_entry_safe(inflow, next, &link->state.inflows, node) {
		if ((found && inflow->address != address) || !is_leftover_transfer(link, inflow))
			continue;
		found = true;
		address = inflow->address;
		count++;
		telelink_inflow_free(&link->state, inflow);
	}
	if (found)
		telelink_announce_final_loss(link, address, count);
	return found;
}

/* To be called when a link has died, and whenever an endpoint of a dead one has closed. */
void telelink_drop_leftovers(struct telelink_link *link)
{
	struct telelink_endpoint *endpoint;

	list_for_each_entry(endpoint, &link->endpoints, node) {
		if (telelink_is_heir(endpoint)) {
			telelink_wake_endpoints(link);
			return;
		}
	}

	telelink_inbox_drop_leftovers(link);
	while (drop_transfers(link))
		;
}
