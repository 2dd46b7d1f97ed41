// SPDX-License-Identifier: GPL-2.0
/* Follows the states of the listed stations from the traffic of others. */

#include "tc57.h"

static void observe_request(struct telelink_link_state *link, const struct tc57_frame *frame,
			    struct telelink_station *station)
{
	struct tc57 *tc57 = tc57_of(link);
	struct telelink_station *asked = tc57->observed;

	if (asked) {
		telelink_count(link, asked, TC57_TIMEOUTS);
		if (tc57_station_of(asked)->unanswered++ >= telelink_value(link, TC57_RETRIES))
			telelink_set_state(link, asked, TELELINK_STATE_DOWN);
	}

	tc57->observed = NULL;
	if (station != link->others &&
	    tc57_function(tc57->profile, frame->control)->meaning != TC57_NOREPLY)
		tc57->observed = station;
}

void tc57_monitor_frame(struct telelink_link_state *link, const struct tc57_frame *frame)
{
	struct telelink_station *station = telelink_station(link, frame->address);
	struct tc57 *tc57 = tc57_of(link);
	bool busy = frame->control & tc57->procedure->reply_flags & TC57_DFC;

	if (tc57_ignores_addresses(link))
		station = link->stations[0];
	if (frame->control & TC57_PRM) {
		observe_request(link, frame, station);
		return;
	}

	if (frame->format == TC57_SINGLE)
		station = tc57->observed;
	tc57->observed = NULL;
	if (!station)
		return;
	tc57_station_of(station)->unanswered = 0;
	telelink_set_state(link, station, busy ? TELELINK_STATE_BUSY : TELELINK_STATE_UP);
}
