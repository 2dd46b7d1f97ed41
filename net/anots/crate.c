// SPDX-License-Identifier: GPL-2.0
/*
 * Role crate: delivers each request to the program that stands in for the SK-02, and
 * sends its answer only while the central station can take it for no other's.
 */

#include "anots.h"

static u64 too_late_at(const struct telelink_host *host)
{
	const struct anots_crate *crate = &anots_of(host)->crate;

	if (!crate->asked)
		return TELELINK_NEVER;
	return telelink_after(host, crate->asked_at, ANOTS_REPLY_TIMEOUT);
}

static void stop(struct telelink_host *host)
{
	struct telelink_message *answer = anots_next_message(host);

	anots_of(host)->crate.asked = false;
	if (answer)
		telelink_finish(host, answer, -ESTALE);
}

static void miss_request(struct telelink_host *host)
{
	unsigned int slot = anots_of(host)->crate.header.slot;
	struct telelink_station *station = telelink_station(host, slot);

	if (anots_next_message(host))
		telelink_count(host, station, ANOTS_LATE_ANSWERS);
	stop(host);
	telelink_count(host, station, ANOTS_TIMEOUTS);
	telelink_set_state(host, station, TELELINK_STATE_DOWN);
}

/* While the latest request is unread, an answer can only be meant for an older one. */
static bool is_awaited(const struct telelink_host *host, const struct telelink_message *message)
{
	const struct anots_crate *crate = &anots_of(host)->crate;

	return crate->asked && host->now < too_late_at(host) &&
	       message->address == crate->header.slot && !message->station->unread &&
	       (!message->channel || message->channel == crate->header.function) &&
	       !anots_next_message(host);
}

static int accept_answer(struct telelink_host *host, struct telelink_message *message)
{
	unsigned int function = anots_of(host)->crate.header.function;

	if (message->kind != TELELINK_SEND)
		return -EOPNOTSUPP;
	if (message->station == host->others)
		return -ENXIO;
	if (!is_awaited(host, message)) {
		telelink_count(host, message->station, ANOTS_LATE_ANSWERS);
		return -ESTALE;
	}
	return message->length == anots_answer_size(function) ? 0 : -EINVAL;
}

static void deliver_request(struct telelink_host *host)
{
	struct anots_header header = anots_receiver_header(host);
	struct telelink_station *station = telelink_station(host, header.slot);
	struct anots *anots = anots_of(host);
	bool simplex = anots_duplex_is(host, ANOTS_RECEIVE_ONLY);
	u64 lost = host->counters[TELELINK_LOST];
	struct telelink_reception reception = {
		.address = header.slot,
		.channel = header.function,
		.flags = simplex ? TELELINK_MSG_NOREPLY : 0,
		.length = anots->receiver.count - 1,
		.data = anots->receiver.bytes + 1,
	};

	anots_receiver_end(host);
	if (station == host->others)
		return;

	telelink_deliver_or_lose(host, &reception);
	if (simplex)
		telelink_set_state(host, station, TELELINK_STATE_UP);
	anots->crate = (struct anots_crate) {
		.asked = !simplex && host->counters[TELELINK_LOST] == lost,
		.header = header,
		.asked_at = anots->receiver.last_byte,
	};
}

/*
 * With one byte more, a write would put a wrong value into a wrong slot, so it has to
 * settle. A read is passed on at once unless the user says otherwise.
 */
static u64 believed_at(const struct telelink_host *host)
{
	const struct anots_receiver *receiver = &anots_of(host)->receiver;
	unsigned int function = anots_receiver_header(host).function;

	if (receiver->fault || receiver->count != anots_request_size(function))
		return TELELINK_NEVER;
	if (anots_settles_by_itself(host) && !anots_is_write(function))
		return receiver->last_byte;
	return receiver->last_byte + anots_settle_time(host);
}

static void receive(struct telelink_host *host, u8 byte, unsigned int fault)
{
	struct anots *anots = anots_of(host);
	/* Either this byte or the request is noise, and an answer might go to the wrong one. */
	bool interrupts = anots->crate.asked && host->now < too_late_at(host);
	/* The last byte of a write whose beginning we have missed could pass for a read. */
	bool joins = host->now < anots_new_until(host, 2 * host->char_time);

	if (anots->crate.asked)
		miss_request(host);

	if (!anots_receiver_take_request(host, byte, fault))
		return;
	if (interrupts || joins ||
	    anots->receiver.count > anots_request_size(anots_receiver_header(host).function))
		anots_receiver_spoil(host, ANOTS_STRAY_BYTES);
	else if (believed_at(host) <= host->now)
		deliver_request(host);
}

static u64 deadline(const struct telelink_host *host)
{
	if (believed_at(host) != TELELINK_NEVER)
		return believed_at(host);
	return telelink_earlier(too_late_at(host), anots_receiver_quiet_at(host));
}

static void expire(struct telelink_host *host)
{
	if (believed_at(host) != TELELINK_NEVER)
		deliver_request(host);
	else if (anots_of(host)->crate.asked)
		miss_request(host);
	else
		anots_receiver_break_off(host);
}

static u64 ready_at(const struct telelink_host *host)
{
	return host->now < too_late_at(host) ? 0 : TELELINK_NEVER;
}

static unsigned int transmit(struct telelink_host *host, struct telelink_message *message,
			     u8 *bytes)
{
	anots_of(host)->crate.asked = false;
	telelink_set_state(host, message->station, TELELINK_STATE_UP);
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
