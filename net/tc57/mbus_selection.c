// SPDX-License-Identifier: GPL-2.0
/*
 * Lets the meters of an M-Bus secondary be selected by their numbers. The answer is due within
 * milliseconds, so the link gives it. It knows a meter's number from the readouts that were
 * queued for it. A program that lists 253 among its stations does all this itself.
 */

#include "tc57.h"

#define CI_SELECT	0x52
#define CI_READOUT	0x72
#define CI_LAYER	0x90
#define NUMBER_SIZE	4
#define MAKER_SIZE	2

static struct tc57_served *served_of(struct telelink_station *station)
{
	return &tc57_station_of(station)->served;
}

void tc57_selection_queued(struct telelink_message *message)
{
	struct tc57_served *served = served_of(message->station);
	unsigned int ci = 0;

	/* In security mode 7, an authentication layer with its length stands before the header. */
	if (message->length > 1 && message->data[0] == CI_LAYER)
		ci = 2 + message->data[1];
	if (message->length <= ci + sizeof(served->identity) || message->data[ci] != CI_READOUT)
		return;
	memcpy(served->identity, message->data + ci + 1, sizeof(served->identity));
	served->has_identity = true;
}

/* Each digit of the number may be a wildcard, and the other fields as a whole. */
static bool matches(const struct tc57_served *served, const u8 *mask)
{
	unsigned int i;

	for (i = 0; i < sizeof(served->identity); i++) {
		u8 open = mask[i] == 0xff ? 0xff : 0;

		if (i < NUMBER_SIZE)
			open = (mask[i] >= 0xf0 ? 0xf0 : 0) | ((mask[i] & 0x0f) == 0x0f ? 0x0f : 0);
		else if (i < NUMBER_SIZE + MAKER_SIZE && mask[i ^ 1] != 0xff)
			open = 0;
		if ((served->identity[i] ^ mask[i]) & ~open)
			return false;
	}
	return served->has_identity;
}

/* The first selected station, or &telelink_link_state.others. */
struct telelink_station *tc57_selected(struct telelink_link_state *link)
{
	unsigned int i;

	for (i = 0; i < link->station_count; i++)
		if (served_of(link->stations[i])->selected)
			return link->stations[i];
	return link->others;
}

/* Returns false if the request is for another address, or for the one selected meter. */
bool tc57_selection_take(struct telelink_link_state *link, const struct tc57_frame *frame,
			 enum tc57_service service)
{
	bool selects = service == TC57_DATA && frame->length > 8 && frame->payload[0] == CI_SELECT;
	struct telelink_station *station = NULL;
	unsigned int i, count = 0;

	if (frame->address != TC57_METER_SELECTED ||
	    telelink_station(link, frame->address) != link->others)
		return false;

	for (i = 0; i < link->station_count; i++) {
		struct tc57_served *served = served_of(link->stations[i]);

		if (selects)
			served->selected = matches(served, frame->payload + 1);
		if (!served->selected)
			continue;
		station = link->stations[i];
		count++;
		if (selects || service == TC57_RESET)
			tc57_secondary_reset(link, station);
		served->selected = service != TC57_RESET;
	}
	if (count == 1 && !selects && service != TC57_RESET)
		return false;
	if (count)
		tc57_secondary_acknowledge(link, station, count > 1);
	return true;
}
