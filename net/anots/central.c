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

static struct anots_central *central_of(const struct telelink_host *host)
{
	return &anots_of(host)->central;
}

static struct anots_pace *pace_of(const struct telelink_host *host, const struct anots_cycle *cycle)
{
	return &central_of(host)->pace[anots_is_write(cycle->header.function)];
}

static int accept_request(struct telelink_host *host, struct telelink_message *message)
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
	return anots_duplex_is(host, ANOTS_SEND_ONLY) && message->kind != TELELINK_SEND ?
	       -EOPNOTSUPP : 0;
}

static bool may_repeat(const struct telelink_host *host, const struct telelink_message *message)
{
	return message && message->kind != TELELINK_PROBE &&
	       !(message->flags & TELELINK_MSG_ONCE) &&
	       message->tries <= telelink_value(host, ANOTS_RETRIES);
}

static void confirm(struct telelink_host *host, struct anots_cycle *cycle)
{
	struct telelink_message *message = cycle->message;

	if (cycle->phase == ANOTS_CLOSED)
		return;
	cycle->phase = ANOTS_CLOSED;
	cycle->message = NULL;
	pace_of(host, cycle)->took = cycle->answered - cycle->began;
	pace_of(host, cycle)->punctual = cycle->punctual;
	if (!message)
		return;

	message->round_trip = cycle->answered - cycle->began;
	message->status |= TELELINK_STATUS_CONFIRMED;
	if (message->kind == TELELINK_REQUEST) {
		message->status |= TELELINK_STATUS_ANSWERED;
		message->length = cycle->count;
		memcpy(message->data, cycle->answer, cycle->count);
	}
	telelink_set_state(host, message->station, TELELINK_STATE_UP);
	telelink_finish(host, message, 0);
}

/* Ends a cycle as unknown, or leaves its message first in line for a repeat. */
static void fail(struct telelink_host *host, struct anots_cycle *cycle, bool garbled)
{
	u8 header = anots_header_build(cycle->header, telelink_value(host, ANOTS_FUNCTION_BITS));
	struct telelink_message *message = cycle->message;

	if (cycle->phase == ANOTS_CLOSED)
		return;
	cycle->phase = ANOTS_CLOSED;
	cycle->message = NULL;
	pace_of(host, cycle)->punctual = false;
	if (cycle->count && cycle->answer[0] == header)
		telelink_count(host, NULL, ANOTS_OWN_FRAMES);
	if (!message)
		return;

	if (garbled)
		message->status |= TELELINK_STATUS_GARBLED;
	if (message->kind != TELELINK_PROBE)
		telelink_count(host, message->station,
			       garbled ? ANOTS_SPOILED_REPLIES : ANOTS_TIMEOUTS);
	if (may_repeat(host, message)) {
		telelink_release(host, message, -ETIMEDOUT);
		return;
	}
	if (!garbled)
		telelink_set_state(host, message->station, TELELINK_STATE_DOWN);
	telelink_finish(host, message, -ETIMEDOUT);
}

/* The answer, or the rest of it, may still come, and must find no other request open. */
static void guard_against_answer(struct telelink_host *host)
{
	struct anots_central *central = central_of(host);
	struct anots_cycle *cycle = &central->cycle;
	unsigned int size = anots_request_size(cycle->header.function);

	if (cycle->phase == ANOTS_SENDING)
		cycle->left = host->now + size * host->char_time;
	if (cycle->phase != ANOTS_CLOSED)
		central->guard = cycle->left + 2 * anots_reply_time(host);
}

static void give_up(struct telelink_host *host, bool garbled)
{
	struct anots_central *central = central_of(host);

	/* A byte out of its time may be the last one of the answer before. */
	if (central->cycle.punctual)
		confirm(host, &central->previous);
	else
		fail(host, &central->previous, true);
	guard_against_answer(host);
	fail(host, &central->cycle, garbled);
}

static void stop(struct telelink_host *host)
{
	struct anots_central *central = central_of(host);

	guard_against_answer(host);
	*central = (struct anots_central) { .guard = central->guard };
}

/* Drops the pointers to a station's messages. Their cycles run on, for nobody. */
void anots_central_forget(struct telelink_host *host, const struct telelink_station *station)
{
	struct anots_central *central = central_of(host);

	if (central->cycle.message && central->cycle.message->station == station)
		central->cycle.message = NULL;
	if (central->previous.message && central->previous.message->station == station)
		central->previous.message = NULL;
}

/* When the answer's next byte would end if the crate took no time at all. */
static u64 next_byte_at(const struct telelink_host *host, const struct anots_cycle *cycle)
{
	unsigned int bytes = anots_request_size(cycle->header.function) + cycle->count + 1;

	return cycle->began + bytes * host->char_time;
}

/* A UART has a character before its stop bits end, and there are two in a cycle's way. */
static bool is_too_soon(const struct telelink_host *host, const struct anots_cycle *cycle)
{
	return host->now + div64_u64(3 * host->char_time, 10) < next_byte_at(host, cycle);
}

/* An answer that is sooner than the last may be noise, with the true one still to come. */
static u64 settled_at(const struct telelink_host *host, const struct anots_cycle *cycle)
{
	u64 usual = pace_of(host, cycle)->took, settle = anots_settle_time(host);

	if (!settle || host->unclocked)
		return host->now + settle;
	if (!usual)
		usual = ANOTS_CYCLE_SIZE * host->char_time + settle;
	return telelink_later(host->now, cycle->began + usual) + settle;
}

static void take_answer_byte(struct telelink_host *host, u8 byte, unsigned int fault)
{
	struct anots_cycle *cycle = &central_of(host)->cycle;

	if (is_too_soon(host, cycle) ||
	    host->now >= next_byte_at(host, cycle) + host->char_time / 2)
		cycle->punctual = false;
	cycle->answer[cycle->count++] = byte;

	anots_receiver_take(host, byte, fault);
	if (host->sending)
		anots_receiver_spoil(host, ANOTS_STRAY_BYTES);
	if (anots_of(host)->receiver.fault) {
		give_up(host, true);
		return;
	}
	if (cycle->count < anots_answer_size(cycle->header.function))
		return;

	anots_receiver_end(host);
	if (cycle->phase == ANOTS_SENDING)
		cycle->left = host->now;
	cycle->phase = ANOTS_SETTLING;
	cycle->answered = host->now;
	cycle->due = settled_at(host, cycle);
}

static void receive(struct telelink_host *host, u8 byte, unsigned int fault)
{
	struct anots_central *central = central_of(host);
	struct anots_cycle *cycle = &central->cycle;
	bool open = (cycle->phase == ANOTS_SENDING || cycle->phase == ANOTS_WAITING) &&
		    !anots_duplex_is(host, ANOTS_SEND_ONLY);
	bool surplus = open && cycle->overlaps && !cycle->count && is_too_soon(host, cycle);

	if (open && !surplus) {
		take_answer_byte(host, byte, fault);
		return;
	}

	anots_receiver_take(host, byte, fault);
	anots_receiver_spoil(host, ANOTS_STRAY_BYTES);
	cycle->punctual = false;
	if (surplus) {
		/* The new cycle may yet be good: it will have to settle by itself. */
		anots_receiver_end(host);
		fail(host, &central->previous, true);
	} else if (cycle->phase == ANOTS_SETTLING) {
		give_up(host, true);
	}
}

/* The fault may lie in any answer that has not settled yet. */
static bool doubt(struct telelink_host *host, unsigned int fault)
{
	struct anots_central *central = central_of(host);
	bool had_bytes = anots_receiver_doubt(host, fault);

	if (central->previous.phase != ANOTS_SETTLING &&
	    (central->cycle.phase == ANOTS_CLOSED || !central->cycle.count))
		return had_bytes;
	central->cycle.punctual = false;
	give_up(host, true);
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

static u64 deadline(const struct telelink_host *host)
{
	const struct anots_central *central = central_of(host);
	u64 due = telelink_earlier(previous_settled_at(central), cycle_due_at(&central->cycle));

	return telelink_earlier(due, anots_receiver_quiet_at(host));
}

static void expire(struct telelink_host *host)
{
	struct anots_central *central = central_of(host);
	struct anots_cycle *cycle = &central->cycle;

	if (host->now >= previous_settled_at(central))
		confirm(host, &central->previous);

	if (host->now >= anots_receiver_quiet_at(host)) {
		anots_receiver_break_off(host);
		if (cycle->count) {
			/* An answer with too few bytes has taken none from the one before. */
			confirm(host, &central->previous);
			give_up(host, true);
		}
	}

	if (host->now < cycle_due_at(cycle))
		return;
	if (cycle->phase == ANOTS_WAITING) {
		give_up(host, false);
		return;
	}
	confirm(host, &central->previous);
	confirm(host, cycle);
}

/* A repeat must not be overtaken, and a time that the user has set is kept in full. */
static bool may_overlap(const struct telelink_host *host, const struct anots_cycle *cycle)
{
	return cycle->punctual && pace_of(host, cycle)->punctual && !host->unclocked &&
	       anots_hears_while_sending(host) && anots_settles_by_itself(host) &&
	       !may_repeat(host, cycle->message);
}

static u64 ready_at(const struct telelink_host *host)
{
	const struct anots_central *central = central_of(host);
	/* A crate must first drop what it has of a request that our predecessor left unfinished. */
	u64 clear_at = anots_new_until(host, anots_quiet_time(host) + 2 * host->char_time);

	if (central->cycle.phase == ANOTS_CLOSED)
		return telelink_later(central->guard, clear_at);
	if (central->cycle.phase == ANOTS_SETTLING && may_overlap(host, &central->cycle))
		return 0;
	return TELELINK_NEVER;
}

static unsigned int transmit(struct telelink_host *host, struct telelink_message *message,
			     u8 *bytes)
{
	struct anots_central *central = central_of(host);

	confirm(host, &central->previous);
	central->previous = central->cycle;
	central->cycle = (struct anots_cycle) {
		.phase = ANOTS_SENDING,
		.message = message,
		.header = { .function = message->channel, .slot = message->address },
		.began = host->now,
		.overlaps = central->previous.phase == ANOTS_SETTLING,
		.punctual = true,
	};
	message->status = 0;
	if (message->tries++)
		telelink_count(host, message->station, ANOTS_REPEATS);

	bytes[0] = anots_header_build(central->cycle.header,
				      telelink_value(host, ANOTS_FUNCTION_BITS));
	memcpy(bytes + 1, message->data, message->length);
	return 1 + message->length;
}

static void transmitted(struct telelink_host *host)
{
	struct anots_central *central = central_of(host);
	struct anots_cycle *cycle = &central->cycle;

	if (cycle->phase != ANOTS_SENDING)
		return;
	cycle->phase = ANOTS_WAITING;
	cycle->left = host->now;
	cycle->due = host->now + anots_reply_time(host);
	if (!anots_duplex_is(host, ANOTS_SEND_ONLY))
		return;

	/* We would not learn of a lost byte, so the crate gets time to drop what it has. */
	central->guard = cycle->due;
	if (cycle->message)
		telelink_finish(host, cycle->message, 0);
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
