// SPDX-License-Identifier: GPL-2.0
/* Finds a link's stations, and changes their states and the link's, with an event for each. */

#include <telelink/engine.h>

/**
 * telelink_station() - find the station that has an address
 * @link: the link
 * @address: any
 *
 * Return: the station, or &telelink_link_state.others.
 */
struct telelink_station *telelink_station(const struct telelink_link_state *link, u32 address)
{
	unsigned int low = 0, high = link->station_count;

	while (low < high) {
		unsigned int middle = (low + high) / 2;
		struct telelink_station *station = link->stations[middle];

		if (station->address == address)
			return station;
		if (station->address < address)
			low = middle + 1;
		else
			high = middle;
	}
	return link->others;
}
EXPORT_SYMBOL_GPL(telelink_station);

/* Unlike telelink_set_state(), this counts no outage. */
void telelink_change_state(struct telelink_link_state *link, struct telelink_station *station,
			   enum telelink_state state)
{
	if (station->state == state || station == link->others)
		return;
	station->state = state;
	station->since = link->now;
	telelink_announce_state(link, station);
}

void telelink_set_state(struct telelink_link_state *link, struct telelink_station *station,
			enum telelink_state state)
{
	if (state == TELELINK_STATE_DOWN && station->state != state)
		telelink_count(link, station, TELELINK_OUTAGES);
	telelink_change_state(link, station, state);
}
EXPORT_SYMBOL_GPL(telelink_set_state);

/* For a protocol with fetching(). Returns true if the engine has been woken. */
bool telelink_set_reader(struct telelink_link_state *link, struct telelink_station *station,
			 bool has_reader)
{
	enum telelink_fetching before = link->protocol->fetching(link, station);

	station->has_reader = has_reader;
	if (link->protocol->fetching(link, station) == before)
		return false;
	link->protocol->wake(link, station);
	return true;
}

void telelink_set_condition(struct telelink_link_state *link, u32 condition, bool holds)
{
	u32 conditions = holds ? link->conditions | condition : link->conditions & ~condition;

	if (conditions == link->conditions)
		return;
	link->conditions = conditions;
	telelink_announce_conditions(link);
}
EXPORT_SYMBOL_GPL(telelink_set_condition);

void telelink_set_indicators(struct telelink_link_state *link, u32 indicators)
{
	u32 changed = link->indicators ^ indicators;

	link->indicators = indicators;
	if (changed & (link->protocol->announced_indicators | link->protocol->urgent_indicators))
		telelink_announce_conditions(link);
}
EXPORT_SYMBOL_GPL(telelink_set_indicators);

void telelink_clear_counters(struct telelink_link_state *link)
{
	unsigned int i;

	memset(link->counters, 0, sizeof(link->counters));
	for (i = 0; i < link->station_count; i++)
		memset(link->stations[i]->counters, 0, sizeof(link->stations[i]->counters));
}
