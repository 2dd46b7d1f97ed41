// SPDX-License-Identifier: GPL-2.0
/*
 * Role bytes: the plain channel of a PS-30. Good bytes are delivered in runs, and a
 * bad one alone, with what was wrong with it.
 */

#include "anots.h"

/* The channel of a bad byte. */
static const u8 fault_channels[TELELINK_SERIAL_COUNTERS] = {
	[TELELINK_PARITY_ERRORS] = 1,
	[TELELINK_FRAMING_ERRORS] = 2,
	[TELELINK_OVERRUNS] = 3,
	[TELELINK_BREAKS] = 4,
	[TELELINK_COLLISIONS] = 5,
};

static void deliver_as(struct telelink_link_state *link, unsigned int fault, u32 status)
{
	struct anots_receiver *receiver = &anots_of(link)->receiver;
	struct telelink_reception reception = {
		.channel = fault_channels[fault],
		.status = status,
		.length = receiver->count,
		.data = receiver->bytes,
	};

	/* What another role has left behind was never meant for a reader. */
	if (receiver->count && receiver->fault == fault)
		telelink_deliver_or_lose(link, &reception);
	anots_receiver_end(link);
}

static void deliver(struct telelink_link_state *link, unsigned int fault)
{
	deliver_as(link, fault, fault ? TELELINK_STATUS_GARBLED : 0);
}

static void stop(struct telelink_link_state *link)
{
	deliver_as(link, 0, TELELINK_STATUS_CUT);
	telelink_set_jammed(link, false);
}

static void end_run(struct telelink_link_state *link)
{
	deliver(link, 0);
	telelink_set_jammed(link, false);
}

static int accept_bytes(struct telelink_link_state *link, struct telelink_message *message)
{
	if (message->kind != TELELINK_SEND)
		return -EOPNOTSUPP;
	return message->address || message->channel || !message->length ? -EINVAL : 0;
}

static void receive(struct telelink_link_state *link, u8 byte, unsigned int fault)
{
	struct anots_receiver *receiver = &anots_of(link)->receiver;

	if (anots_duplex_is(link, ANOTS_SEND_ONLY)) {
		anots_receiver_take(link, byte, fault);
		anots_receiver_spoil(link, ANOTS_STRAY_BYTES);
		return;
	}

	if (fault || receiver->fault || receiver->count == ANOTS_MAX_RUN)
		deliver(link, 0);
	anots_receiver_take(link, byte, fault);
	if (fault)
		deliver(link, fault);
	telelink_set_state(link, telelink_station(link, 0), TELELINK_STATE_UP);
}

static bool doubt(struct telelink_link_state *link, unsigned int fault)
{
	if (!anots_receiver_doubt(link, fault))
		return false;
	deliver(link, fault);
	return true;
}

static u64 deadline(const struct telelink_link_state *link)
{
	const struct anots_receiver *receiver = &anots_of(link)->receiver;

	return receiver->count ? receiver->last_byte + anots_settle_time(link) : TELELINK_NEVER;
}

static u64 ready_at(const struct telelink_link_state *link)
{
	return 0;
}

static unsigned int transmit(struct telelink_link_state *link, struct telelink_message *message,
			     u8 *bytes)
{
	memcpy(bytes, message->data, message->length);
	return message->length;
}

const struct anots_role anots_bytes_role = {
	.stop = stop,
	.accept = accept_bytes,
	.receive = receive,
	.doubt = doubt,
	.deadline = deadline,
	.expire = end_run,
	.ready_at = ready_at,
	.transmit = transmit,
};
