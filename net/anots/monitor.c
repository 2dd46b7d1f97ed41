// SPDX-License-Identifier: GPL-2.0
/* Role monitor: follows the cycles of others, and shows each to captures as one frame. */

#include "anots.h"

/* On a simplex line, and on one pair of a four-wire line, no answer is heard. */
static bool hears_answers(const struct telelink_host *host)
{
	return anots_duplex_is(host, ANOTS_FULL_DUPLEX) || anots_duplex_is(host, ANOTS_HALF_DUPLEX);
}

static bool has_just_a_request(const struct telelink_host *host)
{
	const struct anots_receiver *receiver = &anots_of(host)->receiver;

	return !receiver->fault &&
	       receiver->count == anots_request_size(anots_receiver_header(host).function);
}

static struct telelink_station *asked_station(const struct telelink_host *host)
{
	return telelink_station(host, anots_receiver_header(host).slot);
}

static void receive(struct telelink_host *host, u8 byte, unsigned int fault)
{
	if (!anots_receiver_take_request(host, byte, fault))
		return;

	if (anots_of(host)->receiver.count == ANOTS_CYCLE_SIZE) {
		anots_receiver_end(host);
		telelink_set_state(host, asked_station(host), TELELINK_STATE_UP);
	} else if (!hears_answers(host) && has_just_a_request(host)) {
		anots_receiver_end(host);
	}
}

/* Cycles that follow each other without a pause come in lumps, which may end in mid-cycle. */
static u64 deadline(const struct telelink_host *host)
{
	const struct anots_receiver *receiver = &anots_of(host)->receiver;
	u64 hidden = telelink_lump_time(host);

	if (!receiver->count)
		return TELELINK_NEVER;
	if (has_just_a_request(host))
		return receiver->last_byte + anots_reply_time(host) + hidden;
	return anots_receiver_quiet_at(host) + hidden;
}

static void expire(struct telelink_host *host)
{
	if (!has_just_a_request(host)) {
		anots_receiver_break_off(host);
		return;
	}
	anots_receiver_end(host);
	telelink_count(host, asked_station(host), ANOTS_TIMEOUTS);
	telelink_set_state(host, asked_station(host), TELELINK_STATE_DOWN);
}

const struct anots_role anots_monitor_role = {
	.receive = receive,
	.deadline = deadline,
	.expire = expire,
};
