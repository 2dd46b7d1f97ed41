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
		if (message->kind != TELELINK_SEND ||
		    !(full[message->address / 8] & BIT(message->address % 8))) {
			gbs_master_begin(link, message, message->address);
			return true;
		}
	}
	return false;
}

/* A station whose reader is behind is not asked: its message stays with it. */
static bool begin_asking(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_master *master = &gbs->master;
	bool all_have_room = true;
	unsigned int i;

	while (master->asked < link->station_count) {
		struct telelink_station *station;

		master->next_asked %= link->station_count;
		station = link->stations[master->next_asked++];
		master->asked++;
		if (telelink_has_room(station)) {
			gbs_master_begin(link, NULL, station->address);
			return true;
		}
	}

	for (i = 0; i < link->station_count; i++)
		all_have_room &= telelink_has_room(link->stations[i]);
	if (link->station_count && all_have_room && !master->resting)
		gbs->indicators |= TELELINK_GBS_UNCLAIMED_REQUEST;
	master->resting = link->station_count;
	return false;
}

/* Begins the next message, if there is one. */
bool gbs_schedule_next(struct telelink_link_state *link, bool service_request)
{
	struct gbs_master *master = &gbs_of(link)->master;
	unsigned int turns = link->station_count + 2;
	unsigned int i;

	if (!service_request) {
		master->asked = 0;
		master->resting = false;
		master->just_fetched = false;
	}

	for (i = 0; i < turns; i++) {
		unsigned int turn = (master->turn + i) % turns;
		bool begun;

		if (turn < link->station_count)
			begun = begin_queued(link, link->stations[turn]);
		else if (turn == link->station_count)
			begun = begin_queued(link, link->others);
		else
			begun = service_request && begin_asking(link);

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
	return master->resting ? telelink_duration(link, GBS_BYTE_TIMEOUT) : TELELINK_NEVER;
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
	if (master->resting)
		master->asked = 0;
	master->resting = false;
}

/* A station has been asked after a service request. */
void gbs_schedule_served(struct telelink_link_state *link, bool fetched)
{
	struct gbs *gbs = gbs_of(link);

	gbs->master.just_fetched = fetched;
	if (!fetched)
		return;
	forget_full(&gbs->master);
	gbs->master.asked = 0;
	gbs->indicators &= ~TELELINK_GBS_UNCLAIMED_REQUEST;
}
