// SPDX-License-Identifier: GPL-2.0
/* Says why a message has no result yet. */
#include <string.h>
#include <sys/ioctl.h>

#include "common/kernel.h"
#include "waiting.h"

/* A slow line and a queue can take this long with nothing wrong. */
#define USUAL_WAIT_MS	30000

#define WAY_OUT		"Ctrl-C withdraws the message, and 'timeout' limits the wait"

static const struct tl_station *find_station(const struct tl_station *station, uint32_t address)
{
	if (address == TELELINK_ADDRESS_DEFAULT)
		return station;
	while (station && station->address != address)
		station = station->next;
	return station;
}

/* On a secondary, busy means that our own queue is full, which holds no message back. */
static bool refuses_messages(const struct tl_link *link, const struct tl_station *station)
{
	const struct tl_item *role = tl_item_find(link->settings, "role");

	return station && station->state == TELELINK_STATE_BUSY &&
	       !(role && role->text && !strcmp(role->text, "secondary"));
}

static bool explain(const struct tl_link *link, const struct tl_station *station,
		    uint64_t waited_ms)
{
	if (refuses_messages(link, station))
		note("%s, station %u: waiting, as the station is busy and takes no message; %s",
		     link->name, station->address, WAY_OUT);
	else if (waited_ms >= USUAL_WAIT_MS)
		note("%s: still waiting for the far end, %u queued; try 'telelink doctor %s'; %s",
		     link->name, link->queued, link->name, WAY_OUT);
	else
		return false;
	return true;
}

/**
 * explain_wait() - say on standard error why a message waits, if there is something to say
 * @endpoint: where it was submitted
 * @message: the message
 * @waited_ms: for how long
 *
 * Return: whether anything was said.
 */
bool explain_wait(int endpoint, const struct telelink_msg *message, uint64_t waited_ms)
{
	struct tl_station *stations = NULL;
	struct telelink_info info = {};
	struct tl_link *link = NULL;
	bool said;

	/* A standing command is meant to last. */
	if (message->flags & TELELINK_MSG_CYCLIC)
		return false;

	said = !ioctl(endpoint, TELELINK_IOC_INFO, &info) &&
	       !tl_link_get(kernel(), info.id, &link) &&
	       !tl_stations(kernel(), info.id, &stations) &&
	       explain(link, find_station(stations, message->address), waited_ms);
	tl_free(stations);
	tl_free(link);
	return said;
}
