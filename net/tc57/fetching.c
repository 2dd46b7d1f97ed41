// SPDX-License-Identifier: GPL-2.0
/* "fetch when-read": a station keeps its messages for as long as no program would read them. */

#include "tc57.h"

/* Whether the station is held back for lack of a reader. */
bool tc57_awaits_reader(const struct telelink_link_state *link,
			const struct telelink_station *station)
{
	const struct tc57 *tc57 = tc57_of(link);

	if (station->has_reader || station == link->others || tc57->role == TC57_MONITOR)
		return false;
	if (telelink_value(link, TC57_FETCH) == TC57_FETCH_ALWAYS && !link->config.when_read_asked)
		return false;
	/* A junction takes the end of the cycle for the failure of its traffic computer. */
	if (telelink_value(link, TC57_CYCLE) != TELELINK_WORD)
		return false;
	/* A far end that meets silence in place of a refusal gives its message up. */
	return tc57->role == TC57_PRIMARY || tc57_can_refuse(tc57->profile);
}

bool tc57_takes_messages(const struct telelink_link_state *link,
			 const struct telelink_station *station)
{
	return telelink_has_room(station) && !tc57_awaits_reader(link, station);
}

/* An unanswered poll is still repeated, since otherwise neither end would know the next FCB. */
enum telelink_fetching tc57_fetching(const struct telelink_link_state *link,
				     struct telelink_station *station)
{
	const struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	bool is_open = exchange->state != TC57_CLOSED && exchange->station == station;

	if (!tc57_awaits_reader(link, station))
		return TELELINK_FETCHING_ON;
	return tc57_is_poll(is_open ? exchange->task.service :
				      tc57_called_of(station)->retry.service) ?
	       TELELINK_FETCHING_ENDS : TELELINK_FETCHING_OFF;
}
