// SPDX-License-Identifier: GPL-2.0
/*
 * Collects bytes for whichever role. Nothing but silence marks the beginning of a
 * cycle, so after a fault everything is discarded until the line has been quiet.
 */

#include "anots.h"

static void trace(struct telelink_link_state *link)
{
	struct anots_receiver *receiver = &anots_of(link)->receiver;

	if (receiver->count)
		telelink_trace(link, TELELINK_DIRECTION_RX, receiver->bytes, receiver->count,
			       receiver->fault);
	receiver->count = 0;
}

/* Adds a byte. @fault is 0, or the counter that the port has raised for it. */
void anots_receiver_take(struct telelink_link_state *link, u8 byte, unsigned int fault)
{
	struct anots_receiver *receiver = &anots_of(link)->receiver;

	if (receiver->count == ANOTS_MAX_RUN)
		trace(link);
	receiver->bytes[receiver->count++] = byte;
	receiver->last_byte = link->now;
	if (!receiver->fault)
		receiver->fault = fault;
}

/* Spoils the bytes and raises a counter, unless they are spoiled already. */
void anots_receiver_spoil(struct telelink_link_state *link, unsigned int fault)
{
	struct anots_receiver *receiver = &anots_of(link)->receiver;

	if (receiver->fault)
		return;
	receiver->fault = fault;
	telelink_count(link, NULL, fault);
}

/* Spoils the bytes by a fault that the port has counted. Returns false if there are none. */
bool anots_receiver_doubt(struct telelink_link_state *link, unsigned int fault)
{
	struct anots_receiver *receiver = &anots_of(link)->receiver;

	if (receiver->count && !receiver->fault)
		receiver->fault = fault;
	return receiver->count;
}

/* What the first byte asks for. */
struct anots_header anots_receiver_header(const struct telelink_link_state *link)
{
	return anots_header_parse(anots_of(link)->receiver.bytes[0], anots_layout_of(link));
}

/* Adds a byte to those that must begin with a request. Returns true while they are good. */
bool anots_receiver_take_request(struct telelink_link_state *link, u8 byte, unsigned int fault)
{
	anots_receiver_take(link, byte, fault);
	if (anots_receiver_header(link).function == ANOTS_FORBIDDEN)
		anots_receiver_spoil(link, ANOTS_FUNCTION_ERRORS);
	return !anots_of(link)->receiver.fault;
}

/* Shows the bytes to captures and begins anew. They stay readable until the next one. */
void anots_receiver_end(struct telelink_link_state *link)
{
	struct anots_receiver *receiver = &anots_of(link)->receiver;

	if (receiver->count && !receiver->fault)
		telelink_count(link, NULL, ANOTS_RX_FRAMES);
	trace(link);
	receiver->fault = 0;
}

/* Ends bytes that have not become a frame, once the line has been quiet. */
void anots_receiver_break_off(struct telelink_link_state *link)
{
	anots_receiver_spoil(link, ANOTS_GAP_ERRORS);
	anots_receiver_end(link);
	telelink_set_jammed(link, false);
}

/* When anots_receiver_break_off() is due, or %TELELINK_NEVER. */
u64 anots_receiver_quiet_at(const struct telelink_link_state *link)
{
	const struct anots_receiver *receiver = &anots_of(link)->receiver;

	return receiver->count ? receiver->last_byte + anots_quiet_time(link) : TELELINK_NEVER;
}
