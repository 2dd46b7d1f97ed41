// SPDX-License-Identifier: GPL-2.0
/*
 * Collects bytes for whichever role. Nothing but silence marks the beginning of a
 * cycle, so after a fault everything is discarded until the line has been quiet.
 */

#include "anots.h"

static void trace(struct telelink_host *host)
{
	struct anots_receiver *receiver = &anots_of(host)->receiver;

	if (receiver->count)
		telelink_trace(host, TELELINK_DIRECTION_RX, receiver->bytes, receiver->count,
			       receiver->fault);
	receiver->count = 0;
}

/* Adds a byte. @fault is 0, or the counter that the port has raised for it. */
void anots_receiver_take(struct telelink_host *host, u8 byte, unsigned int fault)
{
	struct anots_receiver *receiver = &anots_of(host)->receiver;

	if (receiver->count == ANOTS_MAX_RUN)
		trace(host);
	receiver->bytes[receiver->count++] = byte;
	receiver->last_byte = host->now;
	if (!receiver->fault)
		receiver->fault = fault;
}

/* Spoils the bytes and raises a counter, unless they are spoiled already. */
void anots_receiver_spoil(struct telelink_host *host, unsigned int fault)
{
	struct anots_receiver *receiver = &anots_of(host)->receiver;

	if (receiver->fault)
		return;
	receiver->fault = fault;
	telelink_count(host, NULL, fault);
}

/* Spoils the bytes by a fault that the port has counted. Returns false if there are none. */
bool anots_receiver_doubt(struct telelink_host *host, unsigned int fault)
{
	struct anots_receiver *receiver = &anots_of(host)->receiver;

	if (receiver->count && !receiver->fault)
		receiver->fault = fault;
	return receiver->count;
}

/* What the first byte asks for. */
struct anots_header anots_receiver_header(const struct telelink_host *host)
{
	return anots_header_parse(anots_of(host)->receiver.bytes[0],
				  telelink_value(host, ANOTS_FUNCTION_BITS));
}

/* Adds a byte to those that must begin with a request. Returns true while they are good. */
bool anots_receiver_take_request(struct telelink_host *host, u8 byte, unsigned int fault)
{
	anots_receiver_take(host, byte, fault);
	if (anots_receiver_header(host).function == ANOTS_FORBIDDEN)
		anots_receiver_spoil(host, ANOTS_FUNCTION_ERRORS);
	return !anots_of(host)->receiver.fault;
}

/* Shows the bytes to captures and begins anew. They stay readable until the next one. */
void anots_receiver_end(struct telelink_host *host)
{
	struct anots_receiver *receiver = &anots_of(host)->receiver;

	if (receiver->count && !receiver->fault)
		telelink_count(host, NULL, ANOTS_RX_FRAMES);
	trace(host);
	receiver->fault = 0;
}

/* Ends bytes that have not become a frame, once the line has been quiet. */
void anots_receiver_break_off(struct telelink_host *host)
{
	anots_receiver_spoil(host, ANOTS_GAP_ERRORS);
	anots_receiver_end(host);
	telelink_set_jammed(host, false);
}

/* When anots_receiver_break_off() is due, or %TELELINK_NEVER. */
u64 anots_receiver_quiet_at(const struct telelink_host *host)
{
	const struct anots_receiver *receiver = &anots_of(host)->receiver;

	return receiver->count ? receiver->last_byte + anots_quiet_time(host) : TELELINK_NEVER;
}
