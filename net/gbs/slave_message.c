// SPDX-License-Identifier: GPL-2.0
/*
 * What a slave makes of each cycle. The functions that answer one return the lines to
 * present with SACK, or SILENCE.
 */

#include "gbs.h"

#define SILENCE (-ENODATA)

static struct telelink_station *self(const struct telelink_link_state *link)
{
	return link->stations[0];
}

static struct telelink_message *oldest(const struct telelink_link_state *link)
{
	return list_first_entry_or_null(&self(link)->queue, struct telelink_message, node);
}

/* The oldest message if it is a service request without data, or else NULL. */
static struct telelink_message *oldest_signal(const struct telelink_link_state *link)
{
	struct telelink_message *message = oldest(link);

	return message && (message->flags & TELELINK_MSG_SIGNAL) ? message : NULL;
}

/* A master has turned to us. Nothing tells whether it has understood why, so that is "sent". */
static void end_signal(struct telelink_link_state *link)
{
	if (oldest_signal(link))
		telelink_finish(link, oldest_signal(link), 0);
}

/* Under broadcast, one turn of the master serves all requests that wait in a row. */
void gbs_slave_end_signals(struct telelink_link_state *link)
{
	while (oldest_signal(link))
		end_signal(link);
}

static bool has_only_signals(const struct telelink_link_state *link)
{
	struct telelink_message *message;

	list_for_each_entry(message, &self(link)->queue, node)
		if (!(message->flags & TELELINK_MSG_SIGNAL))
			return false;
	return oldest(link);
}

static unsigned int bytes_left(const struct telelink_message *message)
{
	return message->length - gbs_message(message)->taken;
}

/* Books the bytes that the master has surely taken, and takes the message off the wire. */
static void settle_message(struct telelink_link_state *link, unsigned int taken)
{
	struct gbs_transfer *transfer = &gbs_of(link)->transfer;
	struct telelink_message *message = transfer->message;

	if (!message)
		return;
	transfer->message = NULL;
	gbs_message(message)->taken += taken;
	if (taken)
		gbs_message(message)->in_doubt = false;
	if (bytes_left(message)) {
		telelink_release(link, message, -ETIMEDOUT);
		return;
	}
	message->status = TELELINK_STATUS_CONFIRMED;
	telelink_finish(link, message, 0);
}

static void note_doubtful_read(struct telelink_link_state *link)
{
	struct telelink_message *message = gbs_of(link)->transfer.message;

	if (message)
		gbs_message(message)->in_doubt = true;
}

/* Under the broadcast handshake, a master would take our silence now for the message's end. */
bool gbs_slave_is_being_read(const struct telelink_link_state *link)
{
	const struct gbs *gbs = gbs_of(link);

	return gbs->slave.offered && gbs->transfer.phase == GBS_PAYLOAD && !gbs_addressed(link);
}

/* A request at a slave waits for the next DATA that a master writes, and says how that ends. */
static struct telelink_message *oldest_request(const struct telelink_link_state *link)
{
	return list_first_entry_or_null(&link->others->queue, struct telelink_message, node);
}

/*
 * Hands over what the master has written. A request can be withdrawn until its last byte has
 * come. The bytes then go to the next request if that would have ended them alike, or to a reader.
 */
void gbs_slave_deliver(struct telelink_link_state *link)
{
	struct telelink_message *request = oldest_request(link);
	struct gbs *gbs = gbs_of(link);

	gbs->slave.owes_delivery = false;
	if (!request || gbs->frame.kind != GBS_WRITE ||
	    gbs_count_of(link, request) != gbs->slave.count ||
	    gbs_end_char_of(link, request) != gbs->transfer.end_char) {
		gbs_transfer_deliver(link);
		return;
	}
	gbs_transfer_answer(link, request);
	request->status |= TELELINK_STATUS_CONFIRMED;
	telelink_finish(link, request, 0);
}

/* Frees a message that was only offered. */
static void take_offer_back(struct telelink_link_state *link)
{
	struct gbs_transfer *transfer = &gbs_of(link)->transfer;
	struct telelink_message *message = transfer->message;

	if (!message)
		return;
	transfer->message = NULL;
	message->on_wire = false;
	if (message->withdrawn)
		telelink_abandon(link, message, -ECANCELED);
}

/**
 * gbs_slave_deselect() - leave the message on the bus, if there is one
 * @link: the link
 * @end: why
 *
 * Under the broadcast handshake every acknowledged byte stands. Under the addressed
 * one nothing does without the closing cycle.
 */
void gbs_slave_deselect(struct telelink_link_state *link, enum gbs_end end)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;
	bool addressed = gbs_addressed(link);

	if (transfer->phase == GBS_PAYLOAD) {
		if (addressed) {
			telelink_count(link, self(link), GBS_TIMEOUTS);
			note_doubtful_read(link);
		}
		/* We are leaving, or the master has stopped in mid-cycle. */
		if (end == GBS_END_NONE || gbs->slave.state == GBS_SLAVE_ACKNOWLEDGING)
			transfer->status |= TELELINK_STATUS_CUT;
		gbs_transfer_end(link, end, gbs->frame.kind == GBS_READ,
				 addressed ? GBS_TIMEOUTS : 0);
		if (gbs->slave.owes_delivery)
			gbs_slave_deliver(link);
		/* A byte whose handshake is still open may not have been taken. */
		settle_message(link, addressed || gbs->slave.byte_was_late ? 0 :
			       transfer->length - (gbs->slave.state == GBS_SLAVE_ACKNOWLEDGING));
	}
	gbs->slave.byte_was_late = false;
	take_offer_back(link);
	transfer->phase = GBS_BETWEEN;
}

static void become_selected(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);

	gbs_transfer_begin(link, GBS_SELECT, self(link)->address);
	gbs->transfer.phase = GBS_STATUS;
	gbs->indicators |= TELELINK_GBS_EXEC_END;
	telelink_set_state(link, self(link), TELELINK_STATE_UP);
}

static int out_of_order(struct telelink_link_state *link)
{
	gbs_slave_deselect(link, GBS_END_NEXT);
	return SILENCE;
}

static int present_status(struct telelink_link_state *link)
{
	struct gbs_transfer *transfer = &gbs_of(link)->transfer;
	struct telelink_message *message = oldest(link);

	if (transfer->phase != GBS_STATUS || transfer->word_bytes == GBS_STATUS_SIZE)
		return out_of_order(link);
	if (transfer->word_bytes++)
		return gbs_encode(transfer->word & 0xff);

	transfer->word = telelink_has_room(self(link)) ? 0 : GBS_STATUS_FULL;
	if (message)
		transfer->word |= bytes_left(message) ?: GBS_STATUS_SIGNAL;
	/* What was offered must still be there when the master reads it. */
	if (oldest_signal(link)) {
		telelink_release(link, message, -ETIMEDOUT);
	} else if (message && gbs_addressed(link)) {
		transfer->message = message;
		message->on_wire = true;
		transfer->word |= gbs_message(message)->in_doubt ? GBS_STATUS_AGAIN : 0;
	}
	return gbs_encode(transfer->word >> 8);
}

static int present_payload(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);
	u8 byte;

	/* A master that asks for the next byte has the first, whatever it did with BEGIN. */
	gbs->slave.byte_was_late = false;
	if (gbs->transfer.length == gbs->slave.offered)
		return out_of_order(link);
	byte = gbs->frame.payload[gbs->transfer.length];
	gbs_transfer_add(link, byte, GBS_TX_BYTES);
	return gbs_encode(byte);
}

static enum gbs_end data_limit(const struct telelink_link_state *link)
{
	if (gbs_of(link)->frame.kind != GBS_WRITE)
		return GBS_END_NONE;
	return gbs_transfer_limit(link, gbs_of(link)->slave.count);
}

static int take_payload(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);

	if (gbs_addressed(link) && data_limit(link) != GBS_END_NONE)
		gbs->transfer.status |= TELELINK_STATUS_GARBLED;
	gbs_transfer_check_parity(link, lines);
	gbs_transfer_add(link, lines & GBS_DATA, GBS_RX_BYTES);

	if (!gbs_addressed(link)) {
		gbs->slave.owes_delivery = true;
		if (data_limit(link) != GBS_END_NONE)
			gbs_slave_deselect(link, data_limit(link));
	}
	return 0;
}

/* A reset takes the message away, and a read may have to go on, so that works on a copy. */
static void copy_offer(struct gbs *gbs)
{
	const struct telelink_message *message = gbs->transfer.message;

	gbs->slave.offered = message ? bytes_left(message) : 0;
	if (message)
		memcpy(gbs->frame.payload, message->data + gbs_message(message)->taken,
		       gbs->slave.offered);
}

/* Without room, or with nothing to give, SACK is withheld for as long as the master waits. */
static bool begin_payload(struct telelink_link_state *link, enum gbs_kind kind)
{
	struct gbs *gbs = gbs_of(link);

	if (!gbs_addressed(link))
		gbs_slave_end_signals(link);
	if (kind != GBS_READ) {
		if (!telelink_has_room(self(link)))
			return false;
		take_offer_back(link);
		gbs->slave.count = gbs_count_of(link, oldest_request(link));
		gbs->transfer.end_char = gbs_end_char_of(link, oldest_request(link));
	} else if (!gbs_addressed(link)) {
		gbs->transfer.message = oldest(link);
		if (!gbs->transfer.message)
			return false;
		gbs->transfer.message->on_wire = true;
	}
	copy_offer(gbs);
	gbs->frame.kind = kind;
	gbs->transfer.phase = GBS_PAYLOAD;
	gbs->indicators &= ~TELELINK_GBS_EXEC_END;
	return true;
}

static int answer_payload(struct telelink_link_state *link, u16 lines)
{
	enum gbs_kind kind = gbs_payload_kind(lines);
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;
	bool begins = lines & GBS_BEGIN;

	if (transfer->phase == GBS_STATUS && (begins || kind == GBS_COMMAND) &&
	    transfer->word_bytes == (gbs_addressed(link) ? GBS_STATUS_SIZE : 0)) {
		if (kind == GBS_READ && !gbs_addressed(link) && has_only_signals(link))
			return GBS_SERVICE_MARK;
		if (!begin_payload(link, kind))
			return SILENCE;
	} else if (transfer->phase != GBS_PAYLOAD || begins || kind != gbs->frame.kind) {
		return out_of_order(link);
	}
	return kind == GBS_READ ? present_payload(link) : take_payload(link, lines);
}

/* The other slaves may have acknowledged bytes of it while we stalled. */
static void deliver_exec(struct telelink_link_state *link, enum gbs_end end)
{
	struct gbs_transfer *transfer = &gbs_of(link)->transfer;

	if (transfer->was_unwatched) {
		transfer->status |= TELELINK_STATUS_GARBLED;
		telelink_count(link, NULL, GBS_STALLS);
	}
	gbs_transfer_end(link, end, false, 0);
	gbs_transfer_deliver(link);
}

/* Several slaves may have reached their count, so none of them is selected. */
static void end_exec_by_count(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);

	gbs->transfer.is_to_all = true;
	gbs->indicators &= ~TELELINK_GBS_LOCKED_OUT;
	deliver_exec(link, GBS_END_COUNT);
}

/* Every slave takes every EXEC byte; the one whose address comes is selected. */
static int take_broadcast_exec(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;

	if ((lines & GBS_BEGIN) || transfer->phase != GBS_ADDRESS)
		gbs_slave_deselect(link, GBS_END_NEXT);
	if (lines & GBS_BEGIN) {
		gbs_transfer_begin(link, GBS_COMMAND, self(link)->address);
		transfer->phase = GBS_ADDRESS;
	}
	gbs->indicators |= TELELINK_GBS_LOCKED_OUT;
	if (transfer->phase != GBS_ADDRESS)
		return 0;

	if (!gbs_transfer_check_parity(link, lines) || (lines & GBS_DATA) != self(link)->address) {
		gbs_transfer_add(link, lines & GBS_DATA, GBS_RX_BYTES);
		if (transfer->length == telelink_value(link, GBS_EXEC_LENGTH))
			end_exec_by_count(link);
		return 0;
	}
	if (transfer->length) {
		bool has_room = telelink_has_room(self(link));

		deliver_exec(link, GBS_END_CHAR);
		/* We must not confirm DATA whose command we have lost, or have only in part. */
		if (!has_room || transfer->was_unwatched)
			return 0;
	}
	become_selected(link);
	return 0;
}

static int take_address(struct telelink_link_state *link, u16 lines)
{
	gbs_slave_deselect(link, GBS_END_NEXT);
	if ((lines & GBS_BYTE) != gbs_encode(self(link)->address))
		return SILENCE;
	become_selected(link);
	return 0;
}

/*
 * A closing byte that fits neither our check nor a fault that we saw may belong to
 * another slave's message, which we took for ours after a stall. That gets no answer.
 */
static int judge(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);

	gbs_transfer_check_parity(link, lines);
	if (gbs->transfer.status & TELELINK_STATUS_PARITY)
		return GBS_VERDICT_PARITY;
	if ((lines & GBS_DATA) != gbs_transfer_check(link))
		return SILENCE;
	return gbs->transfer.status & TELELINK_STATUS_GARBLED ? GBS_VERDICT_REFUSED : 0;
}

static int take_closing(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;
	bool outgoing = gbs->frame.kind == GBS_READ;
	int verdict;

	if (transfer->word_bytes != GBS_STATUS_SIZE ||
	    (transfer->phase != GBS_STATUS && transfer->phase != GBS_PAYLOAD))
		return out_of_order(link);
	if (!outgoing)
		take_offer_back(link);

	verdict = judge(link, lines);
	if (verdict == SILENCE)
		note_doubtful_read(link);
	if (verdict) {
		telelink_count(link, self(link), GBS_CHECK_ERRORS);
		gbs_transfer_end(link, GBS_END_NONE, outgoing, GBS_CHECK_ERRORS);
	} else {
		gbs_transfer_end(link, data_limit(link) ?: GBS_END_CLOSED, outgoing, 0);
		if (transfer->length && !outgoing)
			gbs_slave_deliver(link);
		if (transfer->word & GBS_STATUS_SIGNAL)
			end_signal(link);
	}
	settle_message(link, verdict ? 0 : transfer->length);
	if (verdict == SILENCE)
		return SILENCE;

	/* A spoiled closing byte makes this one unreadable to the master: a safe "unknown". */
	gbs->slave.verdict = (lines & GBS_DATA) ^ verdict;
	transfer->phase = GBS_VERDICT;
	return 0;
}

/**
 * gbs_slave_answer() - take a cycle
 * @link: the link, which has its address
 * @lines: with MRDY asserted; may be shown again if there is no answer
 *
 * Return: the lines to present with SACK, %GBS_SERVICE_MARK, or a negative number for silence.
 */
int gbs_slave_answer(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);
	u16 cycle = lines & GBS_CONTROL;

	if (!gbs_addressed(link) && gbs_payload_kind(lines) == GBS_COMMAND)
		return take_broadcast_exec(link, lines);
	if (cycle == GBS_CYCLE_ADDRESS)
		return take_address(link, lines);
	if (cycle == GBS_CYCLE_CLOSING)
		return gbs_addressed(link) ? take_closing(link, lines) : out_of_order(link);
	if (cycle != GBS_CYCLE_ANSWER)
		return answer_payload(link, lines);

	switch (gbs->transfer.phase) {
	case GBS_VERDICT:
		gbs->transfer.phase = GBS_SIGNATURE;
		return gbs_encode(gbs->slave.verdict);
	case GBS_SIGNATURE:
		gbs->transfer.phase = GBS_BETWEEN;
		return gbs_encode(self(link)->address);
	default:
		return present_status(link);
	}
}

/* MRDY is released, so the master has the byte that we presented. */
void gbs_slave_cycle_done(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);

	gbs->slave.state = GBS_SLAVE_AWAITING_MRDY;
	if (gbs_slave_is_being_read(link) && gbs->transfer.length == gbs->slave.offered)
		gbs_slave_deselect(link, GBS_END_COUNT);
}
