// SPDX-License-Identifier: GPL-2.0
/*
 * What a slave makes of each cycle. The functions that answer one return the lines to
 * present with SACK, or SILENCE. A queued message counts in its tries how many of its
 * bytes the master has, since a master may read fewer than there are. Its until is 1 while
 * the master may have further ones, because a read has ended without a verdict.
 */

#include "gbs.h"

#define SILENCE (-ENODATA)

static struct telelink_station *self(const struct telelink_host *host)
{
	return host->stations[0];
}

static struct telelink_message *oldest(const struct telelink_host *host)
{
	return list_first_entry_or_null(&self(host)->queue, struct telelink_message, node);
}

/* Books the bytes that the master has surely taken, and takes the message off the wire. */
static void settle_message(struct telelink_host *host, unsigned int taken)
{
	struct gbs_transfer *transfer = &gbs_of(host)->transfer;
	struct telelink_message *message = transfer->message;

	if (!message)
		return;
	transfer->message = NULL;
	message->tries += taken;
	if (taken)
		message->until = 0;
	if (message->tries < message->length) {
		telelink_release(host, message, -ETIMEDOUT);
		return;
	}
	message->status = TELELINK_STATUS_CONFIRMED;
	telelink_finish(host, message, 0);
}

static void note_doubtful_read(struct telelink_host *host)
{
	struct telelink_message *message = gbs_of(host)->transfer.message;

	if (message)
		message->until = 1;
}

/* Under the broadcast handshake, a master would take our silence now for the message's end. */
bool gbs_slave_is_being_read(const struct telelink_host *host)
{
	const struct gbs *gbs = gbs_of(host);

	return gbs->slave.offered && gbs->transfer.phase == GBS_PAYLOAD && !gbs_addressed(host);
}

/* Frees a message that was only offered. */
static void take_offer_back(struct telelink_host *host)
{
	struct gbs_transfer *transfer = &gbs_of(host)->transfer;
	struct telelink_message *message = transfer->message;

	if (!message)
		return;
	transfer->message = NULL;
	message->on_wire = false;
	if (message->withdrawn)
		telelink_abandon(host, message, -ECANCELED);
}

/**
 * gbs_slave_deselect() - leave the message on the bus, if there is one
 * @host: the link
 * @end: why
 *
 * Under the broadcast handshake every acknowledged byte stands. Under the addressed
 * one nothing does without the closing cycle.
 */
void gbs_slave_deselect(struct telelink_host *host, enum gbs_end end)
{
	struct gbs *gbs = gbs_of(host);
	struct gbs_transfer *transfer = &gbs->transfer;
	bool addressed = gbs_addressed(host);

	if (transfer->phase == GBS_PAYLOAD) {
		if (addressed) {
			telelink_count(host, self(host), GBS_TIMEOUTS);
			note_doubtful_read(host);
		}
		/* We are leaving, or the master has stopped in mid-cycle. */
		if (end == GBS_END_NONE || gbs->slave.state == GBS_SLAVE_ACKNOWLEDGING)
			transfer->status |= TELELINK_STATUS_CUT;
		gbs_transfer_end(host, end, gbs->frame.kind == GBS_READ,
				 addressed ? GBS_TIMEOUTS : 0);
		if (gbs->slave.owes_delivery)
			gbs_transfer_deliver(host);
		/* A byte whose handshake is still open may not have been taken. */
		settle_message(host, addressed ? 0 :
			       transfer->length - (gbs->slave.state == GBS_SLAVE_ACKNOWLEDGING));
	}
	take_offer_back(host);
	transfer->phase = GBS_BETWEEN;
}

static void become_selected(struct telelink_host *host)
{
	struct gbs *gbs = gbs_of(host);

	gbs_transfer_begin(host, GBS_SELECT, self(host)->address);
	gbs->transfer.phase = GBS_STATUS;
	gbs->lamps |= TELELINK_GBS_EXEC_END;
	telelink_set_state(host, self(host), TELELINK_STATE_UP);
}

static int out_of_order(struct telelink_host *host)
{
	gbs_slave_deselect(host, GBS_END_NEXT);
	return SILENCE;
}

static int present_status(struct telelink_host *host)
{
	struct gbs_transfer *transfer = &gbs_of(host)->transfer;
	struct telelink_message *message = oldest(host);

	if (transfer->phase != GBS_STATUS || transfer->word_bytes == GBS_STATUS_SIZE)
		return out_of_order(host);
	if (transfer->word_bytes++)
		return gbs_encode(transfer->word & 0xff);

	transfer->word = telelink_has_room(self(host)) ? 0 : GBS_STATUS_FULL;
	if (message)
		transfer->word |= message->length - message->tries;
	/* What was offered must still be there when the master reads it. */
	if (message && gbs_addressed(host)) {
		transfer->message = message;
		message->on_wire = true;
		transfer->word |= message->until ? GBS_STATUS_AGAIN : 0;
	}
	return gbs_encode(transfer->word >> 8);
}

static int present_payload(struct telelink_host *host)
{
	struct gbs *gbs = gbs_of(host);
	u8 byte;

	if (gbs->transfer.length == gbs->slave.offered)
		return out_of_order(host);
	byte = gbs->frame.payload[gbs->transfer.length];
	gbs_transfer_add(host, byte, GBS_TX_BYTES);
	return gbs_encode(byte);
}

static enum gbs_end data_limit(const struct telelink_host *host)
{
	if (gbs_of(host)->frame.kind != GBS_WRITE)
		return GBS_END_NONE;
	return gbs_transfer_limit(host, telelink_value(host, GBS_LENGTH));
}

static int take_payload(struct telelink_host *host, u16 lines)
{
	struct gbs *gbs = gbs_of(host);

	if (gbs_addressed(host) && data_limit(host) != GBS_END_NONE)
		gbs->transfer.status |= TELELINK_STATUS_GARBLED;
	gbs_transfer_check_parity(host, lines);
	gbs_transfer_add(host, lines & GBS_DATA, GBS_RX_BYTES);

	if (!gbs_addressed(host)) {
		gbs->slave.owes_delivery = true;
		if (data_limit(host) != GBS_END_NONE)
			gbs_slave_deselect(host, data_limit(host));
	}
	return 0;
}

/* A reset takes the message away, and a read may have to go on, so that works on a copy. */
static void copy_offer(struct gbs *gbs)
{
	const struct telelink_message *message = gbs->transfer.message;

	gbs->slave.offered = message ? message->length - message->tries : 0;
	if (message)
		memcpy(gbs->frame.payload, message->data + message->tries, gbs->slave.offered);
}

/* Without room, or with nothing to give, SACK is withheld for as long as the master waits. */
static bool begin_payload(struct telelink_host *host, enum gbs_kind kind)
{
	struct gbs *gbs = gbs_of(host);

	if (kind != GBS_READ) {
		if (!telelink_has_room(self(host)))
			return false;
		take_offer_back(host);
	} else if (!gbs_addressed(host)) {
		gbs->transfer.message = oldest(host);
		if (!gbs->transfer.message)
			return false;
		gbs->transfer.message->on_wire = true;
	}
	copy_offer(gbs);
	gbs->frame.kind = kind;
	gbs->transfer.phase = GBS_PAYLOAD;
	gbs->lamps &= ~TELELINK_GBS_EXEC_END;
	return true;
}

static int answer_payload(struct telelink_host *host, u16 lines)
{
	enum gbs_kind kind = gbs_payload_kind(lines);
	struct gbs *gbs = gbs_of(host);
	struct gbs_transfer *transfer = &gbs->transfer;
	bool begins = lines & GBS_BEGIN;

	if (transfer->phase == GBS_STATUS && (begins || kind == GBS_COMMAND) &&
	    transfer->word_bytes == (gbs_addressed(host) ? GBS_STATUS_SIZE : 0)) {
		if (!begin_payload(host, kind))
			return SILENCE;
	} else if (transfer->phase != GBS_PAYLOAD || begins || kind != gbs->frame.kind) {
		return out_of_order(host);
	}
	return kind == GBS_READ ? present_payload(host) : take_payload(host, lines);
}

/* Every slave takes every EXEC byte; the one whose address comes is selected. */
static int take_broadcast_exec(struct telelink_host *host, u16 lines)
{
	struct gbs *gbs = gbs_of(host);
	struct gbs_transfer *transfer = &gbs->transfer;

	if ((lines & GBS_BEGIN) || transfer->phase != GBS_ADDRESS)
		gbs_slave_deselect(host, GBS_END_NEXT);
	if (lines & GBS_BEGIN) {
		gbs_transfer_begin(host, GBS_COMMAND, self(host)->address);
		transfer->phase = GBS_ADDRESS;
	}
	gbs->lamps |= TELELINK_GBS_LOCKED_OUT;
	if (transfer->phase != GBS_ADDRESS)
		return 0;

	if (!gbs_transfer_check_parity(host, lines) || (lines & GBS_DATA) != self(host)->address) {
		gbs_transfer_add(host, lines & GBS_DATA, GBS_RX_BYTES);
		return 0;
	}
	if (transfer->length) {
		gbs_transfer_end(host, GBS_END_CHAR, false, 0);
		gbs_transfer_deliver(host);
	}
	become_selected(host);
	return 0;
}

static int take_address(struct telelink_host *host, u16 lines)
{
	gbs_slave_deselect(host, GBS_END_NEXT);
	if ((lines & GBS_BYTE) != gbs_encode(self(host)->address))
		return SILENCE;
	become_selected(host);
	return 0;
}

/*
 * A closing byte that fits neither our check nor a fault that we saw may belong to
 * another slave's message, which we took for ours after a stall. That gets no answer.
 */
static int judge(struct telelink_host *host, u16 lines)
{
	struct gbs *gbs = gbs_of(host);

	gbs_transfer_check_parity(host, lines);
	if (gbs->transfer.status & TELELINK_STATUS_PARITY)
		return GBS_VERDICT_PARITY;
	if ((lines & GBS_DATA) != gbs_transfer_check(host))
		return SILENCE;
	return gbs->transfer.status & TELELINK_STATUS_GARBLED ? GBS_VERDICT_REFUSED : 0;
}

static int take_closing(struct telelink_host *host, u16 lines)
{
	struct gbs *gbs = gbs_of(host);
	struct gbs_transfer *transfer = &gbs->transfer;
	bool outgoing = gbs->frame.kind == GBS_READ;
	int verdict;

	if (transfer->word_bytes != GBS_STATUS_SIZE ||
	    (transfer->phase != GBS_STATUS && transfer->phase != GBS_PAYLOAD))
		return out_of_order(host);
	if (!outgoing)
		take_offer_back(host);

	verdict = judge(host, lines);
	if (verdict == SILENCE)
		note_doubtful_read(host);
	if (verdict) {
		telelink_count(host, self(host), GBS_CHECK_ERRORS);
		gbs_transfer_end(host, GBS_END_NONE, outgoing, GBS_CHECK_ERRORS);
	} else {
		gbs_transfer_end(host, data_limit(host) ?: GBS_END_CLOSED, outgoing, 0);
		if (transfer->length && !outgoing)
			gbs_transfer_deliver(host);
	}
	settle_message(host, verdict ? 0 : transfer->length);
	if (verdict == SILENCE)
		return SILENCE;

	/* A spoiled closing byte makes this one unreadable to the master: a safe "unknown". */
	gbs->slave.verdict = (lines & GBS_DATA) ^ verdict;
	transfer->phase = GBS_VERDICT;
	return 0;
}

/**
 * gbs_slave_answer() - take a cycle
 * @host: the link, which has its address
 * @lines: with MRDY asserted; may be shown again if there is no answer
 *
 * Return: the lines to present with SACK, or a negative number for no SACK.
 */
int gbs_slave_answer(struct telelink_host *host, u16 lines)
{
	struct gbs *gbs = gbs_of(host);
	u16 cycle = lines & GBS_CONTROL;

	if (!gbs_addressed(host) && gbs_payload_kind(lines) == GBS_COMMAND)
		return take_broadcast_exec(host, lines);
	if (cycle == GBS_CYCLE_ADDRESS)
		return take_address(host, lines);
	if (cycle == GBS_CYCLE_CLOSING)
		return gbs_addressed(host) ? take_closing(host, lines) : out_of_order(host);
	if (cycle != GBS_CYCLE_ANSWER)
		return answer_payload(host, lines);

	switch (gbs->transfer.phase) {
	case GBS_VERDICT:
		gbs->transfer.phase = GBS_SIGNATURE;
		return gbs_encode(gbs->slave.verdict);
	case GBS_SIGNATURE:
		gbs->transfer.phase = GBS_BETWEEN;
		return gbs_encode(self(host)->address);
	default:
		return present_status(host);
	}
}

/* MRDY is released, so the master has the byte that we presented. */
void gbs_slave_cycle_done(struct telelink_host *host)
{
	struct gbs *gbs = gbs_of(host);

	gbs->slave.state = GBS_SLAVE_AWAITING_MRDY;
	if (gbs_slave_is_being_read(host) && gbs->transfer.length == gbs->slave.offered)
		gbs_slave_deselect(host, GBS_END_COUNT);
}
