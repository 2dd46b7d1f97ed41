// SPDX-License-Identifier: GPL-2.0
/* The procedure of IEC 60870-5-2, which every profile but M-Bus and KNX follows. */

#include "tc57.h"

enum tc57_reach tc57_standard_reach(u32 address)
{
	return TC57_IF_LISTED;
}

unsigned int tc57_standard_lane(enum tc57_service service)
{
	return 0;
}

struct tc57_sequence *tc57_standard_sequence(struct telelink_link_state *link,
					     struct telelink_station *station, u32 address)
{
	return &tc57_called_of(station)->sequence;
}

bool tc57_standard_fits(enum tc57_service service, enum tc57_reply reply)
{
	switch (reply) {
	case TC57_NOT_NOW:
	case TC57_REJECTED:
		return service != TC57_NOREPLY;
	case TC57_LINK_STATUS:
		return service == TC57_STATUS;
	case TC57_USER_DATA:
		return tc57_is_poll(service);
	case TC57_TEST_DATA:
		return service == TC57_FETCH_TEST_DATA;
	case TC57_NO_DATA:
		return tc57_fetches(service);
	case TC57_ACK:
		return service == TC57_RESET || service == TC57_RESET_PROCESS ||
		       service == TC57_TEST || service == TC57_DATA ||
		       service == TC57_SEND_TEST_DATA;
	default:
		return false;
	}
}

struct telelink_station *tc57_standard_addressee(struct telelink_link_state *link, u32 address)
{
	return tc57_ignores_addresses(link) ? link->stations[0] : telelink_station(link, address);
}

void tc57_standard_take_broadcast(struct telelink_link_state *link, const struct tc57_frame *frame,
				  enum tc57_service service)
{
	if (service == TC57_NOREPLY)
		tc57_secondary_take_unconfirmed(link, frame, frame->address);
}

/* E5 may stand for "done" and for "no data", but it cannot carry ACD or DFC. */
static enum tc57_format reply_format(const struct telelink_link_state *link,
				     const struct tc57_answer *answer)
{
	bool plain = !answer->flags && (answer->reply == TC57_ACK || answer->reply == TC57_NO_DATA);

	return plain && telelink_value(link, TC57_SHORT_ACK) ? TC57_SINGLE : TC57_FIXED;
}

enum tc57_format tc57_always_single(const struct telelink_link_state *link,
				    const struct tc57_answer *answer)
{
	return TC57_SINGLE;
}

const struct tc57_procedure tc57_standard_procedure = {
	.greeting = TC57_STATUS,
	.probe = TC57_STATUS,
	.reply_flags = TC57_ACD | TC57_DFC,
	.reach = tc57_standard_reach,
	.lane = tc57_standard_lane,
	.sequence = tc57_standard_sequence,
	.fits = tc57_standard_fits,
	.addressee = tc57_standard_addressee,
	.take_broadcast = tc57_standard_take_broadcast,
	.reply_format = reply_format,
};
