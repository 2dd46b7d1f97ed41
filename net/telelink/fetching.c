// SPDX-License-Identifier: GPL-2.0
/*
 * Tells the engine which stations have a reader. A message that has been acknowledged exists
 * only in memory, so an engine may prefer to leave it with its station until it can be stored.
 */

#include "core.h"

/* A new endpoint may be about to bind one station, so the others are not polled at once. */
#define BIND_PATIENCE	(100 * NSEC_PER_MSEC)

static bool reads(const struct telelink_endpoint *endpoint)
{
	return endpoint->may_read && !endpoint->ends_fetching && !telelink_is_heir(endpoint);
}

/* Returns true if the driver must run. The link is locked. */
bool telelink_readers_recount(struct telelink_link *link)
{
	struct telelink_link_state *state = &link->state;
	bool has_unbound_reader = false, changed = false;
	struct telelink_endpoint *endpoint;
	unsigned int i;

	if (link->dead || !state->protocol->fetching)
		return false;

	list_for_each_entry(endpoint, &link->endpoints, node)
		if (endpoint->address == TELELINK_ADDRESS_DEFAULT && reads(endpoint))
			has_unbound_reader = true;

	telelink_update_time(link);
	for (i = 0; i < state->station_count; i++) {
		endpoint = xa_load(&link->claims, state->stations[i]->address);
		changed |= telelink_set_reader(state, state->stations[i],
					       endpoint ? reads(endpoint) : has_unbound_reader);
	}
	return changed;
}

/* An endpoint has been bound, changed or closed. The link is locked. */
void telelink_readers_changed(struct telelink_link *link)
{
	if (telelink_readers_recount(link))
		link->driver->run(link);
}

/* An endpoint has been opened. The link is entered. */
void telelink_reader_added(struct telelink_link *link)
{
	if (telelink_readers_recount(link))
		telelink_alarm_advance(&link->timeout, link->state.now + BIND_PATIENCE);
}

static bool has_station_in(const struct telelink_link_state *state, enum telelink_fetching fetching)
{
	unsigned int i;

	for (i = 0; state->protocol->fetching && i < state->station_count; i++)
		if (state->protocol->fetching(state, state->stations[i]) == fetching)
			return true;
	return false;
}

/* The value of TELELINK_A_FETCH. */
u32 telelink_fetch_flags(const struct telelink_link_state *state)
{
	bool holds_back = has_station_in(state, TELELINK_FETCHING_OFF) ||
			  has_station_in(state, TELELINK_FETCHING_ENDS);

	return (state->config.when_read_asked ? TELELINK_FETCH_ASKED : 0) |
	       (holds_back ? TELELINK_FETCH_HOLDS_BACK : 0);
}

static int ask_when_read(struct telelink_link *link, bool asked)
{
	if (!link->state.protocol->fetching)
		return -EOPNOTSUPP;
	if (link->state.config.when_read_asked != asked) {
		link->state.config.when_read_asked = asked;
		telelink_wake_stations(&link->state);
		link->driver->run(link);
	}
	return 0;
}

/* TELELINK_IOC_WHEN_READ. A change of settings works on a copy, which would undo the request. */
int telelink_ioctl_when_read(struct telelink_link *link, const u32 __user *argument)
{
	int err = -ENODEV;
	u32 asked;

	if (get_user(asked, argument))
		return -EFAULT;
	if (asked > 1)
		return -EINVAL;

	mutex_lock(&link->change_lock);
	if (telelink_enter(link)) {
		err = ask_when_read(link, asked);
		telelink_leave(link);
	}
	mutex_unlock(&link->change_lock);
	return err;
}

/* TELELINK_IOC_END_FETCHING. */
int telelink_ioctl_end_fetching(struct telelink_endpoint *endpoint)
{
	struct telelink_link *link = endpoint->link;
	int err;

	if (!telelink_enter(link))
		return -ENODEV;
	if (!endpoint->ends_fetching) {
		endpoint->ends_fetching = true;
		telelink_readers_changed(link);
	}
	err = has_station_in(&link->state, TELELINK_FETCHING_ENDS) ? -EINPROGRESS : 0;
	telelink_leave(link);
	return err;
}
