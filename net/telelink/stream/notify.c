// SPDX-License-Identifier: GPL-2.0
/* How the engine and the endpoints of a stream link tell each other of changes. */

#include "stream.h"

void telelink_announce_flow(struct telelink_link_state *state)
{
	telelink_wake_endpoints(telelink_link_of(state));
}

void telelink_announce_lost_flow(struct telelink_link_state *state, u32 address)
{
	telelink_announce_loss(telelink_link_of(state), address);
}

const void *telelink_owner(const struct telelink_message *message)
{
	return telelink_submission_of(message)->owner;
}

/* Lets the engine see new bytes, new room or the end of a transfer. The link is locked. */
void telelink_stream_changed(struct telelink_link *link)
{
	if (link->dead) {
		/* An heir may be waiting to learn that nothing is left. */
		telelink_wake_endpoints(link);
		return;
	}
	telelink_update_time(link);
	link->state.protocol->wake(&link->state, link->state.others);
	link->driver->run(link);
}
