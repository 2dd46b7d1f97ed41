// SPDX-License-Identifier: GPL-2.0
/*
 * Role crate: delivers each request to the program that stands in for the SK-02, and
 * sends its answer only while the central station can take it for no other's.
 */

#include "anots.h"

static u64 too_late_at(const struct telelink_link_state *link)
{
	const struct anots_crate *crate = &anots_of(link)->crate;

	if (!crate->asked)
		return TELELINK_NEVER;
	return telelink_after(link, crate->asked_at, ANOTS_REPLY_TIMEOUT);
}

static void stop(struct telelink_link_state *link)
{
	struct telelink_message *answer = anots_next_message(link);

	anots_of(link)->crate.asked = false;
	if (answer)
		telelink_finish(link, answer, -ESTALE);
}

static void miss_request(struct telelink_link_state *link)
{
	unsigned int slot = anots_of(link)->crate.header.slot;
	struct telelink_station *station = telelink_station(link, slot);

	if (anots_next_message(link))
		telelink_count(link, station, ANOTS_LATE_ANSWERS);
	stop(link);
	telelink_count(link, station, ANOTS_TIMEOUTS);
	telelink_set_state(link, station, TELELINK_STATE_DOWN);
}

/* While the latest request is unread, an answer can only be meant for an older one. */
static bool is_awaited(const struct telelink_link_state *link,
		       const struct telelink_message *message)
{
	const struct anots_crate *crate = &anots_of(link)->crate;

	return crate->asked && link->now < too_late_at(link) &&
	       message->address == crate->header.slot && !message->station->unread &&
	       (!message->channel || message->channel == crate->header.function) &&
	       !anots_next_message(link);
}

static int accept_answer(struct telelink_link_state *link, struct telelink_message *message)
{
	unsigned int function = anots_of(link)->crate.header.function;

	if (message->kind != TELELINK_SEND)
		return -EOPNOTSUPP;
	if (message->station == link->others)
		return -ENXIO;
	if (!is_awaited(link, message)) {
		telelink_count(link, message->station, ANOTS_LATE_ANSWERS);
		return -ESTALE;
	}
	return message->length == anots_answer_size(function) ? 0 : -EINVAL;
}

static void deliver_request(struct telelink_link_state *link)
{
	struct anots_header header = anots_receiver_header(link);
	struct telelink_station *station = telelink_station(link, header.slot);
	struct anots *anots = anots_of(link);
	bool simplex = anots_duplex_is(link, ANOTS_RECEIVE_ONLY);
	u64 lost = link->counters[TELELINK_LOST];
	struct telelink_reception reception = {
		.address = header.slot,
		.channel = header.function,
		.flags = simplex ? TELELINK_MSG_NOREPLY : 0,
		.length = anots->receiver.count - 1,
		.data = anots->receiver.bytes + 1,
	};

	anots_receiver_end(link);
	if (station == link->others)
		return;

	telelink_deliver_or_lose(link, &reception);
	if (simplex)
		telelink_set_state(link, station, TELELINK_STATE_UP);
	anots->crate = (struct anots_crate) {
		.asked = !simplex && link->counters[TELELINK_LOST] == lost,
		.header = header,
		.asked_at = anots->receiver.last_byte,
	};
}

/*
 * With one byte more, a write would put a wrong value into a wrong slot, so it has to
 * settle. A read is passed on at once unless the user says otherwise.
 */
static u64 believed_at(const struct telelink_link_state *link)
{
	const struct anots_receiver *receiver = &anots_of(link)->receiver;
	unsigned int function = anots_receiver_header(link).function;

	if (receiver->fault || receiver->count != anots_request_size(function))
		return TELELINK_NEVER;
	if (anots_settles_by_itself(link) && !anots_is_write(function))
		return receiver->last_byte;
	return receiver->last_byte + anots_settle_time(link);
}

static void receive(struct telelink_link_state *link, u8 byte, unsigned int fault)
{
	struct anots *anots = anots_of(link);
	/* Either this byte or the request is noise, and an answer might go to the wrong one. */
	bool interrupts = anots->crate.asked && link->now < too_late_at(link);
	/* The last byte of a write whose beginning we have missed could pass for a read. */
	bool joins = link->now < anots_new_until(link, 2 * anots_byte_time(link));

	if (anots->crate.asked)
		miss_request(link);

	if (!anots_receiver_take_request(link, byte, fault))
		return;
	if (interrupts || joins ||
	    anots->receiver.count > anots_request_size(anots_receiver_header(link).function))
		anots_receiver_spoil(link, ANOTS_STRAY_BYTES);
	else if (believed_at(link) <= link->now)
		deliver_request(link);
}

static u64 deadline(const struct telelink_link_state *link)
{
	if (believed_at(link) != TELELINK_NEVER)
		return believed_at(link);
	return telelink_earlier(too_late_at(link), anots_receiver_quiet_at(link));
}

static void expire(struct telelink_link_state *link)
{
	if (believed_at(link) != TELELINK_NEVER)
		deliver_request(link);
	else if (anots_of(link)->crate.asked)
		miss_request(link);
	else
		anots_receiver_break_off(link);
}

static u64 ready_at(const struct telelink_link_state *link)
{
	return link->now < too_late_at(link) ? 0 : TELELINK_NEVER;
}

static unsigned int transmit(struct telelink_link_state *link, struct telelink_message *message,
			     u8 *bytes)
{
	anots_of(link)->crate.asked = false;
	telelink_set_state(link, message->station, TELELINK_STATE_UP);
	memcpy(bytes, message->data, message->length);
	return message->length;
}

const struct anots_role anots_crate_role = {
	.stop = stop,
	.accept = accept_answer,
	.receive = receive,
	.deadline = deadline,
	.expire = expire,
	.ready_at = ready_at,
	.transmit = transmit,
};
