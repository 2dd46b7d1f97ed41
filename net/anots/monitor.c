// SPDX-License-Identifier: GPL-2.0
/* Role monitor: follows the cycles of others, and shows each to captures as one frame. */

#include "anots.h"

/* On a simplex line, and on one pair of a four-wire line, no answer is heard. */
static bool hears_answers(const struct telelink_link_state *link)
{
	return anots_duplex_is(link, ANOTS_FULL_DUPLEX) || anots_duplex_is(link, ANOTS_HALF_DUPLEX);
}

static bool has_just_a_request(const struct telelink_link_state *link)
{
	const struct anots_receiver *receiver = &anots_of(link)->receiver;

	return !receiver->fault &&
	       receiver->count == anots_request_size(anots_receiver_header(link).function);
}

static struct telelink_station *asked_station(const struct telelink_link_state *link)
{
	return telelink_station(link, anots_receiver_header(link).slot);
}

static void receive(struct telelink_link_state *link, u8 byte, unsigned int fault)
{
	if (!anots_receiver_take_request(link, byte, fault))
		return;

	if (anots_of(link)->receiver.count == ANOTS_CYCLE_SIZE) {
		anots_receiver_end(link);
		telelink_set_state(link, asked_station(link), TELELINK_STATE_UP);
	} else if (!hears_answers(link) && has_just_a_request(link)) {
		anots_receiver_end(link);
	}
}

/* Cycles that follow each other without a pause come in lumps, which may end in mid-cycle. */
static u64 deadline(const struct telelink_link_state *link)
{
	const struct anots_receiver *receiver = &anots_of(link)->receiver;
	u64 hidden = telelink_lump_time(link);

	if (!receiver->count)
		return TELELINK_NEVER;
	if (has_just_a_request(link))
		return receiver->last_byte + anots_reply_time(link) + hidden;
	return anots_receiver_quiet_at(link) + hidden;
}

static void expire(struct telelink_link_state *link)
{
	if (!has_just_a_request(link)) {
		anots_receiver_break_off(link);
		return;
	}
	anots_receiver_end(link);
	telelink_count(link, asked_station(link), ANOTS_TIMEOUTS);
	telelink_set_state(link, asked_station(link), TELELINK_STATE_DOWN);
}

const struct anots_role anots_monitor_role = {
	.receive = receive,
	.deadline = deadline,
	.expire = expire,
};
