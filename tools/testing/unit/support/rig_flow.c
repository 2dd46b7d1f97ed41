// SPDX-License-Identifier: GPL-2.0
/* The users of streams, for the rig. Tests look at inflows themselves, so none is woken. */

#include <telelink/flow.h>

void telelink_announce_flow(struct telelink_link_state *link)
{
}

void telelink_announce_lost_flow(struct telelink_link_state *link, u32 address)
{
}

/* Any pointer will do to tell that an inflow is spoken for. */
const void *telelink_owner(const struct telelink_message *message)
{
	return message->station;
}
