// SPDX-License-Identifier: GPL-2.0
/* Whose turn it is at a master: each queue in order, and then whoever asserts SRQ. */

#include "gbs.h"

/* How soon an idle master offers a message again to a slave that had no room. */
#define FULL_PAUSE (20 * NSEC_PER_MSEC)

void gbs_schedule_full(struct telelink_link_state *link, u8 address)
{
	struct gbs_master *master = &gbs_of(link)->master;

	master->full[address / 8] |= BIT(address % 8);
	master->any_full = true;
}

static bool begin_queued(struct telelink_link_state *link, struct telelink_station *station)
{
	const u8 *full = gbs_of(link)->master.full;
	struct telelink_message *message;

	list_for_each_entry(message, &station->queue, node) {
		if (message->kind != TELELINK_SEND || message->address == TELELINK_GBS_ALL ||
		    !(full[message->address / 8] & BIT(message->address % 8))) {
			gbs_master_begin(link, message, message->address);
			return true;
		}
	}
	return false;
}

/* Begins the next message, if there is one. */
bool gbs_schedule_next(struct telelink_link_state *link, bool service_request)
{
	struct gbs_master *master = &gbs_of(link)->master;
	unsigned int turns = link->station_count + 2;
	unsigned int i;

	if (!service_request)
		gbs_search_end(link);

	for (i = 0; i < turns; i++) {
		unsigned int turn = (master->turn + i) % turns;
		bool begun;

		if (turn < link->station_count)
			begun = begin_queued(link, link->stations[turn]);
		else if (turn == link->station_count)
			begun = begin_queued(link, link->others);
		else
			begun = service_request && gbs_search_next(link);

		if (begun) {
			master->turn = turn + 1;
			return true;
		}
	}
	return false;
}

/* How long an idle master waits before it calls gbs_schedule_resume(). */
u64 gbs_schedule_pause(const struct telelink_link_state *link)
{
	const struct gbs_master *master = &gbs_of(link)->master;

	if (master->any_full)
		return FULL_PAUSE;
	if (master->search.is_resting)
		return telelink_duration(link, GBS_BYTE_TIMEOUT);
	return TELELINK_NEVER;
}

static void forget_full(struct gbs_master *master)
{
	memset(master->full, 0, sizeof(master->full));
	master->any_full = false;
}

/* Gives those who were passed over another chance: after a pause, and after any message. */
void gbs_schedule_resume(struct telelink_link_state *link)
{
	struct gbs_master *master = &gbs_of(link)->master;

	forget_full(master);
	if (master->search.is_resting)
		gbs_search_restart(link);
}

/* A station has been asked after a service request. */
void gbs_schedule_served(struct telelink_link_state *link, bool fetched)
{
	gbs_search_note_outcome(link, fetched);
	if (fetched)
		forget_full(&gbs_of(link)->master);
}
