// SPDX-License-Identifier: GPL-2.0
/*
 * Where a KNX coupler's link departs from the standard procedure: it is always balanced,
 * E5 is its only reply, and one reset serves both directions.
 */

#include "tc57.h"

/* The module, which "role secondary" plays, is the end that sets DIR. */
static void start(struct telelink_link_state *link)
{
	struct tc57 *tc57 = tc57_of(link);

	tc57->direction = tc57->role == TC57_SECONDARY;
	if (tc57->role != TC57_MONITOR)
		tc57->role = TC57_BALANCED;
}

static bool fits(enum tc57_service service, enum tc57_reply reply)
{
	return tc57_standard_fits(service, reply) || (service == TC57_STATUS && reply == TC57_ACK);
}

static void was_reset(struct telelink_link_state *link, struct telelink_station *station,
		      bool by_far_end)
{
	if (by_far_end)
		tc57_primary_peer_reset(link, station);
	else
		tc57_secondary_reset(link, station);
}

const struct tc57_procedure tc57_knx_procedure = {
	.greeting = TC57_RESET,
	.probe = TC57_STATUS,
	.start = start,
	.reach = tc57_standard_reach,
	.lane = tc57_standard_lane,
	.sequence = tc57_standard_sequence,
	.fits = fits,
	.addressee = tc57_standard_addressee,
	.take_broadcast = tc57_standard_take_broadcast,
	.reply_format = tc57_always_single,
	.was_reset = was_reset,
};
