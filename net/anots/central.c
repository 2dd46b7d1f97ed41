// SPDX-License-Identifier: GPL-2.0
/*
 * Role central: one cycle after the other, and which answers to believe.
 *
 * An answer has no checksum and names no request. All that shows an extra byte is that
 * the true last one comes after the count is full, so a result waits until the line
 * has settled. That wait would cost a third of the line. But where bytes are seen just
 * when they arrive, the surplus one comes sooner than any answer to a new request can,
 * so there the next cycle begins at once, and only the result waits.
 */

#include "anots.h"

/* For the delay of an interrupt. */
#define LEAST_MARGIN (2 * NSEC_PER_MSEC)

static struct anots_central *central_of(const struct telelink_link_state *link)
{
	return &anots_of(link)->central;
}

static struct anots_pace *pace_of(const struct telelink_link_state *link,
				  const struct anots_cycle *cycle)
{
	return &central_of(link)->pace[anots_is_write(cycle->header.function)];
}

static int accept_request(struct telelink_link_state *link, struct telelink_message *message)
{
	bool writes;

	if (message->kind == TELELINK_PROBE) {
		if (message->channel)
			return -EINVAL;
		message->channel = ANOTS_READ_STATUS;
	}
	if (!message->channel)
		message->channel = message->length ? ANOTS_WRITE_DATA : ANOTS_READ_DATA;

	writes = anots_is_write(message->channel);
	if (message->length != anots_request_size(message->channel) - 1 ||
	    (message->kind == TELELINK_SEND && !writes))
		return -EINVAL;
	return anots_duplex_is(link, ANOTS_SEND_ONLY) && message->kind != TELELINK_SEND ?
	       -EOPNOTSUPP : 0;
}

static bool may_repeat(const struct telelink_link_state *link,
		       const struct telelink_message *message)
{
	return message && message->kind != TELELINK_PROBE &&
	       !(message->flags & TELELINK_MSG_ONCE) &&
	       anots_message(message)->transmissions <= telelink_value(link, ANOTS_RETRIES);
}

static void confirm(struct telelink_link_state *link, struct anots_cycle *cycle)
{
	struct telelink_message *message = cycle->message;

	if (cycle->phase == ANOTS_CLOSED)
		return;
	cycle->phase = ANOTS_CLOSED;
	cycle->message = NULL;
	pace_of(link, cycle)->took = cycle->answered - cycle->began;
	pace_of(link, cycle)->punctual = cycle->punctual;
	if (!message)
		return;

	message->round_trip = cycle->answered - cycle->began;
	message->status |= TELELINK_STATUS_CONFIRMED;
	if (message->kind == TELELINK_REQUEST) {
		message->status |= TELELINK_STATUS_ANSWERED;
		message->length = cycle->count;
		memcpy(message->data, cycle->answer, cycle->count);
	}
	telelink_set_state(link, message->station, TELELINK_STATE_UP);
	telelink_finish(link, message, 0);
}

/* Ends a cycle as unknown, or leaves its message first in line for a repeat. */
static void fail(struct telelink_link_state *link, struct anots_cycle *cycle, bool garbled)
{
	u8 header = anots_header_build(cycle->header, anots_layout_of(link));
	struct telelink_message *message = cycle->message;

	if (cycle->phase == ANOTS_CLOSED)
		return;
	cycle->phase = ANOTS_CLOSED;
	cycle->message = NULL;
	pace_of(link, cycle)->punctual = false;
	if (cycle->count && cycle->answer[0] == header)
		telelink_count(link, NULL, ANOTS_OWN_FRAMES);
	if (!message)
		return;

	if (garbled)
		message->status |= TELELINK_STATUS_GARBLED;
	if (message->kind != TELELINK_PROBE)
		telelink_count(link, message->station,
			       garbled ? ANOTS_SPOILED_REPLIES : ANOTS_TIMEOUTS);
	if (may_repeat(link, message)) {
		telelink_release(link, message, -ETIMEDOUT);
		return;
	}
	if (!garbled)
		telelink_set_state(link, message->station, TELELINK_STATE_DOWN);
	telelink_finish(link, message, -ETIMEDOUT);
}

/* The answer, or the rest of it, may still come, and must find no other request open. */
static void guard_against_answer(struct telelink_link_state *link)
{
	struct anots_central *central = central_of(link);
	struct anots_cycle *cycle = &central->cycle;
	unsigned int size = anots_request_size(cycle->header.function);

	if (cycle->phase == ANOTS_SENDING)
		cycle->left = link->now + size * anots_byte_time(link);
	if (cycle->phase != ANOTS_CLOSED)
		central->guard = cycle->left + 2 * anots_reply_time(link);
}

static void give_up(struct telelink_link_state *link, bool garbled)
{
	struct anots_central *central = central_of(link);

	/* A byte out of its time may be the last one of the answer before. */
	if (central->cycle.punctual)
		confirm(link, &central->previous);
	else
		fail(link, &central->previous, true);
	guard_against_answer(link);
	fail(link, &central->cycle, garbled);
}

static void stop(struct telelink_link_state *link)
{
	struct anots_central *central = central_of(link);

	guard_against_answer(link);
	*central = (struct anots_central) { .guard = central->guard };
}

/* Drops the pointers to a station's messages. Their cycles run on, for nobody. */
void anots_central_forget(struct telelink_link_state *link, const struct telelink_station *station)
{
	struct anots_central *central = central_of(link);

	if (central->cycle.message && central->cycle.message->station == station)
		central->cycle.message = NULL;
	if (central->previous.message && central->previous.message->station == station)
		central->previous.message = NULL;
}

/* When the answer's next byte would end if the crate took no time at all. */
static u64 next_byte_at(const struct telelink_link_state *link, const struct anots_cycle *cycle)
{
	unsigned int bytes = anots_request_size(cycle->header.function) + cycle->count + 1;

	return cycle->began + bytes * link->char_time;
}

/* A UART has a character before its stop bits end, and there are two in a cycle's way. */
static bool is_too_soon(const struct telelink_link_state *link, const struct anots_cycle *cycle)
{
	return link->now + div64_u64(3 * link->char_time, 10) < next_byte_at(link, cycle);
}

/*
 * A crate whose three bytes come without a pause, this time as the last, would also send a
 * fourth without one. So it is enough to wait for one character, and a little.
 */
static u64 settle_time(const struct telelink_link_state *link, const struct anots_cycle *cycle)
{
	if (!anots_settles_by_itself(link) || anots_is_write(cycle->header.function) ||
	    !cycle->punctual || !pace_of(link, cycle)->punctual || link->unclocked ||
	    telelink_value(link, ANOTS_BYTE_PAUSE))
		return anots_settle_time(link);
	return link->char_time + telelink_later(div64_u64(link->char_time, 5), LEAST_MARGIN);
}

/* An answer that is sooner than the last may be noise, with the true one still to come. */
static u64 settled_at(const struct telelink_link_state *link, const struct anots_cycle *cycle)
{
	u64 usual = pace_of(link, cycle)->took, settle = settle_time(link, cycle);

	if (!settle || link->unclocked)
		return link->now + settle;
	if (!usual)
		usual = ANOTS_CYCLE_SIZE * anots_byte_time(link) + settle;
	return telelink_later(link->now, cycle->began + usual) + settle;
}

static void take_answer_byte(struct telelink_link_state *link, u8 byte, unsigned int fault)
{
	struct anots_cycle *cycle = &central_of(link)->cycle;

	if (is_too_soon(link, cycle) ||
	    link->now >= next_byte_at(link, cycle) + link->char_time / 2)
		cycle->punctual = false;
	cycle->answer[cycle->count++] = byte;

	anots_receiver_take(link, byte, fault);
	if (link->sending)
		anots_receiver_spoil(link, ANOTS_STRAY_BYTES);
	if (anots_of(link)->receiver.fault) {
		give_up(link, true);
		return;
	}
	if (cycle->count < anots_answer_size(cycle->header.function))
		return;

	anots_receiver_end(link);
	if (cycle->phase == ANOTS_SENDING)
		cycle->left = link->now;
	cycle->phase = ANOTS_SETTLING;
	cycle->answered = link->now;
	cycle->due = settled_at(link, cycle);
}

static void receive(struct telelink_link_state *link, u8 byte, unsigned int fault)
{
	struct anots_central *central = central_of(link);
	struct anots_cycle *cycle = &central->cycle;
	bool open = (cycle->phase == ANOTS_SENDING || cycle->phase == ANOTS_WAITING) &&
		    !anots_duplex_is(link, ANOTS_SEND_ONLY);
	bool surplus = open && cycle->overlaps && !cycle->count && is_too_soon(link, cycle);

	if (open && !surplus) {
		take_answer_byte(link, byte, fault);
		return;
	}

	anots_receiver_take(link, byte, fault);
	anots_receiver_spoil(link, ANOTS_STRAY_BYTES);
	cycle->punctual = false;
	if (surplus) {
		/* The new cycle may yet be good: it will have to settle by itself. */
		anots_receiver_end(link);
		fail(link, &central->previous, true);
	} else if (cycle->phase == ANOTS_SETTLING) {
		give_up(link, true);
	}
}

/* The fault may lie in any answer that has not settled yet. */
static bool doubt(struct telelink_link_state *link, unsigned int fault)
{
	struct anots_central *central = central_of(link);
	bool had_bytes = anots_receiver_doubt(link, fault);

	if (central->previous.phase != ANOTS_SETTLING &&
	    (central->cycle.phase == ANOTS_CLOSED || !central->cycle.count))
		return had_bytes;
	central->cycle.punctual = false;
	give_up(link, true);
	return true;
}

/* If the new cycle's bytes are out of their time, the old one shares its fate. */
static u64 previous_settled_at(const struct anots_central *central)
{
	return central->previous.phase == ANOTS_SETTLING && central->cycle.punctual ?
	       central->previous.due : TELELINK_NEVER;
}

static u64 cycle_due_at(const struct anots_cycle *cycle)
{
	/* The time-out stops at the first byte; the gap bounds the rest. */
	if (cycle->phase == ANOTS_SETTLING || (cycle->phase == ANOTS_WAITING && !cycle->count))
		return cycle->due;
	return TELELINK_NEVER;
}

static u64 deadline(const struct telelink_link_state *link)
{
	const struct anots_central *central = central_of(link);
	u64 due = telelink_earlier(previous_settled_at(central), cycle_due_at(&central->cycle));

	return telelink_earlier(due, anots_receiver_quiet_at(link));
}

static void expire(struct telelink_link_state *link)
{
	struct anots_central *central = central_of(link);
	struct anots_cycle *cycle = &central->cycle;

	if (link->now >= previous_settled_at(central))
		confirm(link, &central->previous);

	if (link->now >= anots_receiver_quiet_at(link)) {
		anots_receiver_break_off(link);
		if (cycle->count) {
			/* An answer with too few bytes has taken none from the one before. */
			confirm(link, &central->previous);
			give_up(link, true);
		}
	}

	if (link->now < cycle_due_at(cycle))
		return;
	if (cycle->phase == ANOTS_WAITING) {
		give_up(link, false);
		return;
	}
	confirm(link, &central->previous);
	confirm(link, cycle);
}

/* A repeat must not be overtaken, and a time that the user has set is kept in full. */
static bool may_overlap(const struct telelink_link_state *link, const struct anots_cycle *cycle)
{
	return cycle->punctual && pace_of(link, cycle)->punctual && !link->unclocked &&
	       anots_hears_while_sending(link) && anots_settles_by_itself(link) &&
	       !may_repeat(link, cycle->message) && !telelink_value(link, ANOTS_BYTE_PAUSE);
}

static u64 ready_at(const struct telelink_link_state *link)
{
	const struct anots_central *central = central_of(link);
	/* A crate must first drop what it has of a request that our predecessor left unfinished. */
	u64 clear_at = anots_new_until(link, anots_quiet_time(link) + 2 * link->char_time);

	if (central->cycle.phase == ANOTS_CLOSED)
		return telelink_later(central->guard, clear_at);
	if (central->cycle.phase == ANOTS_SETTLING && may_overlap(link, &central->cycle))
		return 0;
	return TELELINK_NEVER;
}

static unsigned int transmit(struct telelink_link_state *link, struct telelink_message *message,
			     u8 *bytes)
{
	struct anots_central *central = central_of(link);

	confirm(link, &central->previous);
	central->previous = central->cycle;
	/* The line does not wait for that result any more, so the full time costs nothing. */
	central->previous.due = telelink_later(central->cycle.due,
					       central->cycle.answered + anots_settle_time(link));
	central->cycle = (struct anots_cycle) {
		.phase = ANOTS_SENDING,
		.message = message,
		.header = { .function = message->channel, .slot = message->address },
		.began = link->now,
		.overlaps = central->previous.phase == ANOTS_SETTLING,
		.punctual = true,
	};
	message->status = 0;
	if (anots_message(message)->transmissions++)
		telelink_count(link, message->station, ANOTS_REPEATS);

	bytes[0] = anots_header_build(central->cycle.header, anots_layout_of(link));
	memcpy(bytes + 1, message->data, message->length);
	return 1 + message->length;
}

static void transmitted(struct telelink_link_state *link)
{
	struct anots_central *central = central_of(link);
	struct anots_cycle *cycle = &central->cycle;

	if (cycle->phase != ANOTS_SENDING)
		return;
	cycle->phase = ANOTS_WAITING;
	cycle->left = link->now;
	cycle->due = link->now + anots_reply_time(link);
	if (!anots_duplex_is(link, ANOTS_SEND_ONLY))
		return;

	/* We would not learn of a lost byte, so the crate gets time to drop what it has. */
	central->guard = cycle->due;
	if (cycle->message)
		telelink_finish(link, cycle->message, 0);
	*cycle = (struct anots_cycle) {};
}

const struct anots_role anots_central_role = {
	.stop = stop,
	.accept = accept_request,
	.receive = receive,
	.doubt = doubt,
	.deadline = deadline,
	.expire = expire,
	.ready_at = ready_at,
	.transmit = transmit,
	.transmitted = transmitted,
};
