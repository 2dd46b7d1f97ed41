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

/* Whether no open endpoint, apart from heirs, can read what came from this address and channel. */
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

/* Whether an endpoint can get nothing more. An heir may yet get what others leave unread. */
bool telelink_has_ended(const struct telelink_endpoint *endpoint)
{
	const struct telelink_link *link = endpoint->link;

	return link->dead && !(telelink_is_heir(endpoint) && telelink_unread(&link->state));
}

/* To be called when a link has died, and whenever an endpoint of a dead one has closed. */
void telelink_settle_leftovers(struct telelink_link *link)
{
	struct telelink_endpoint *endpoint;

	list_for_each_entry(endpoint, &link->endpoints, node) {
		if (telelink_is_heir(endpoint)) {
			telelink_wake_endpoints(link);
			return;
		}
	}

	link->interface->drop_leftovers(link);
}
