// SPDX-License-Identifier: GPL-2.0
/*
 * The cycles of which a master makes a message, and its result.
 *
 * broadcast:	[EXEC payload]  address  [DATA payload | status]
 *		EXEC payload, for all slaves
 * addressed:	address  status  [payload]  closing  verdict  signature
 */

#include "gbs.h"

static enum gbs_kind kind_of(const struct telelink_message *message)
{
	if (!message || message->kind == TELELINK_REQUEST)
		return GBS_READ;
	if (message->kind == TELELINK_PROBE)
		return GBS_SELECT;
	return message->channel == TELELINK_GBS_EXEC ? GBS_COMMAND : GBS_WRITE;
}

static void begin_transfer(struct telelink_link_state *link, struct telelink_message *message,
			   enum gbs_kind kind, u8 address)
{
	struct gbs_transfer *transfer = &gbs_of(link)->transfer;

	gbs_transfer_begin(link, kind, address);
	transfer->message = message;
	transfer->is_to_all = message && message->address == TELELINK_GBS_ALL;
	transfer->end_char = gbs_of(link)->master.end_char;
}

/**
 * gbs_master_begin() - make a message the one on the bus
 * @link: the link
 * @message: NULL to read from a station for any reader
 * @address: the slave
 */
void gbs_master_begin(struct telelink_link_state *link, struct telelink_message *message,
		      u8 address)
{
	unsigned int command = message ? gbs_command_length(message) : 0;
	enum gbs_kind kind = kind_of(message);
	struct gbs *gbs = gbs_of(link);
	struct gbs_master *master = &gbs->master;

	master->end_char = gbs_end_char_of(link, message);
	begin_transfer(link, message, command ? GBS_COMMAND : kind, address);
	gbs->transfer.phase = command && !gbs_addressed(link) ? GBS_PAYLOAD : GBS_ADDRESS;
	master->next_kind = command && kind != GBS_COMMAND ? kind : GBS_SELECT;
	master->next_count = kind == GBS_READ ? gbs_count_of(link, message) :
						message->length - command;
	master->count = command ?: master->next_count;
	master->exposed = false;
	master->asking = !message;
	if (!message)
		return;

	message->on_wire = true;
	gbs_message(message)->began = link->now;
	/* A reset takes the message away and its transfer may have to go on, so we keep a copy. */
	memcpy(gbs->frame.payload, message->data, message->length);
}

static u16 payload_cycle(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;
	u16 lines = transfer->length ? 0 : GBS_BEGIN;

	if (gbs->frame.kind == GBS_COMMAND)
		lines = GBS_EXEC | (gbs_addressed(link) ? 0 : lines);
	else if (!gbs_addressed(link))
		gbs->master.exposed = true;
	/* A slave's count may be less than ours. */
	if (transfer->is_to_all && transfer->length)
		gbs->master.exposed = true;

	if (gbs->frame.kind == GBS_READ)
		return lines;
	return lines | GBS_MTS | gbs_encode(gbs->frame.payload[transfer->length]);
}

/* A master that has read a bad byte returns one, so that the slave keeps its message. */
static u16 closing_byte(const struct telelink_link_state *link)
{
	if (gbs_of(link)->transfer.status & TELELINK_STATUS_PARITY)
		return GBS_DATA;
	return gbs_encode(gbs_transfer_check(link));
}

/* The lines, but for MRDY, of the message's next cycle. */
u16 gbs_master_cycle(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;

	switch (transfer->phase) {
	case GBS_ADDRESS:
		if (!transfer->length)
			return GBS_CYCLE_ADDRESS | gbs_encode(gbs->frame.address);
		gbs->master.exposed = true;
		return GBS_EXEC | GBS_MTS | gbs_encode(gbs->frame.address);
	case GBS_PAYLOAD:
		return payload_cycle(link);
	case GBS_CLOSING:
		gbs->master.exposed = transfer->length &&
				      !(transfer->status & TELELINK_STATUS_PARITY);
		return GBS_CYCLE_CLOSING | closing_byte(link);
	default:
		return GBS_CYCLE_ANSWER;
	}
}

/* Bytes that the slave may have given up are handed over even if the result is unknown. */
static void conclude(struct telelink_link_state *link, int result, enum gbs_end end,
		     unsigned int fault)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;
	struct telelink_message *message = transfer->message;
	bool reads = gbs->frame.kind == GBS_READ;
	bool answered = reads && transfer->length && (!result || result == -ETIMEDOUT);

	gbs_transfer_end(link, end, !reads, fault);
	transfer->message = NULL;
	if (answered && result && !gbs_addressed(link))
		transfer->status |= TELELINK_STATUS_CUT;
	if (answered && (transfer->word & GBS_STATUS_AGAIN))
		transfer->status |= TELELINK_STATUS_REPEAT;
	if (!message) {
		if (answered && result)
			transfer->status |= TELELINK_STATUS_GARBLED;
		if (answered)
			gbs_transfer_deliver(link);
		gbs_schedule_served(link,
				    answered || (!result && (transfer->word & GBS_STATUS_SIGNAL)));
		return;
	}

	message->status = transfer->status;
	message->round_trip = link->now - telelink_earlier(link->now, gbs_message(message)->began);
	if (answered)
		gbs_transfer_answer(link, message);
	telelink_finish(link, message, result);
	gbs_schedule_resume(link);
}

static void confirm(struct telelink_link_state *link, enum gbs_end end)
{
	struct gbs_transfer *transfer = &gbs_of(link)->transfer;
	bool full = transfer->word & GBS_STATUS_FULL;

	gbs_of(link)->master.may_interfere = false;
	gbs_search_note_presence(link);
	transfer->status |= TELELINK_STATUS_CONFIRMED;
	telelink_set_state(link, gbs_transfer_station(link),
			   full ? TELELINK_STATE_BUSY : TELELINK_STATE_UP);
	conclude(link, 0, end, 0);
}

/**
 * gbs_master_fail() - give the message up
 * @link: the link
 * @cause: its result, unless the slave may act on it
 * @fault: the counter that names the trouble
 */
void gbs_master_fail(struct telelink_link_state *link, int cause, unsigned int fault)
{
	struct gbs *gbs = gbs_of(link);

	gbs->master.may_interfere |= fault == GBS_TIMEOUTS || fault == GBS_STUCK_LINES;
	/* Under every protocol, that is how a probe says "nobody" and "nobody readable". */
	if (gbs->frame.kind == GBS_SELECT && cause != -EIO) {
		gbs->transfer.status |= cause == -EBADMSG ? TELELINK_STATUS_GARBLED : 0;
		cause = -ETIMEDOUT;
	}
	conclude(link, gbs->master.exposed ? -ETIMEDOUT : cause,
		 fault == GBS_TIMEOUTS ? GBS_END_TIMEOUT : GBS_END_NONE, fault);
}

/* The master leaves the bus in mid-message. The slave may have given up what we have read. */
void gbs_master_leave(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;

	if (gbs->frame.kind != GBS_READ)
		return;

	if (transfer->phase != GBS_PAYLOAD) {
		transfer->status |= TELELINK_STATUS_GARBLED;
	} else {
		transfer->status |= TELELINK_STATUS_CUT;
		if (gbs->master.state == GBS_MASTER_AWAITING_RELEASE) {
			gbs_transfer_check_parity(link, gbs->master.answer);
			gbs_transfer_add(link, gbs->master.answer & GBS_DATA, GBS_RX_BYTES);
		}
	}
	if (transfer->word & GBS_STATUS_AGAIN)
		transfer->status |= TELELINK_STATUS_REPEAT;
	if (transfer->length)
		gbs_transfer_deliver(link);
}

/* Tells the reader, by an empty message, that the selected slave has asked for service. */
static void deliver_signal(struct telelink_link_state *link)
{
	struct telelink_reception reception = {
		.address = gbs_of(link)->frame.address,
		.flags = TELELINK_MSG_SIGNAL,
	};

	gbs_search_note_presence(link);
	telelink_deliver_or_lose(link, &reception);
}

/* SACK has not come. */
void gbs_master_unanswered(struct telelink_link_state *link)
{
	struct telelink_station *station = gbs_transfer_station(link);
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;
	/* That is how a terminal says that it has nothing, or nothing more. */
	bool ordinary = !gbs_addressed(link) && gbs->frame.kind == GBS_READ &&
			transfer->phase == GBS_PAYLOAD;

	if (ordinary && transfer->length) {
		confirm(link, GBS_END_TIMEOUT);
		return;
	}
	if (gbs->master.state == GBS_MASTER_NOTING || (ordinary && gbs_search_found_signal(link)))
		deliver_signal(link);
	if (gbs_search_is_hasty(link)) {
		gbs->master.search.was_hasty = true;
	} else if (!ordinary) {
		telelink_set_state(link, station, TELELINK_STATE_DOWN);
		if (gbs->frame.kind != GBS_SELECT)
			telelink_count(link, station, GBS_TIMEOUTS);
	}
	gbs_master_fail(link, transfer->word_bytes ? -ECONNRESET : -EHOSTUNREACH, GBS_TIMEOUTS);
}

/* The command has selected its slave. A second EXEC message would overwrite it in a terminal. */
static void go_on_with_data(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);
	struct telelink_message *message = gbs->transfer.message;
	struct gbs_master *master = &gbs->master;

	gbs_transfer_end(link, GBS_END_CHAR, true, 0);
	if (master->next_kind == GBS_WRITE)
		memmove(gbs->frame.payload, gbs->frame.payload + master->count, master->next_count);
	begin_transfer(link, message, master->next_kind, gbs->frame.address);
	gbs->transfer.phase = GBS_PAYLOAD;
	master->count = master->next_count;
}

static void address_done(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);

	if (gbs_addressed(link) || gbs->frame.kind == GBS_SELECT)
		gbs->transfer.phase = GBS_STATUS;
	else if (gbs->master.next_kind != GBS_SELECT)
		go_on_with_data(link);
	else if (gbs->frame.kind == GBS_COMMAND)
		conclude(link, 0, GBS_END_CHAR, 0);	/* SACK may have been anybody's */
	else
		gbs->transfer.phase = GBS_PAYLOAD;
}

static void status_done(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;
	struct gbs_master *master = &gbs->master;
	u16 offered;

	gbs_transfer_check_parity(link, lines);
	transfer->word = transfer->word << 8 | (lines & GBS_DATA);
	if (++transfer->word_bytes < GBS_STATUS_SIZE)
		return;

	offered = transfer->word & GBS_STATUS_OFFERED;
	if ((transfer->status & TELELINK_STATUS_PARITY) ||
	    (gbs->frame.kind != GBS_READ && (transfer->word & GBS_STATUS_FULL)))
		master->count = 0;
	else if (gbs->frame.kind == GBS_READ && offered < master->count)
		master->count = offered;

	if (gbs_addressed(link)) {
		transfer->phase = master->count ? GBS_PAYLOAD : GBS_CLOSING;
	} else if (transfer->status & TELELINK_STATUS_PARITY) {
		gbs_master_fail(link, -EBADMSG, GBS_PARITY_ERRORS);
	} else {
		if (offered || (transfer->word & GBS_STATUS_SIGNAL))
			transfer->status |= TELELINK_STATUS_SERVICE;
		confirm(link, GBS_END_CLOSED);
	}
}

static void payload_done(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);
	enum gbs_end end = GBS_END_NONE;

	if (gbs->frame.kind == GBS_READ) {
		gbs_transfer_check_parity(link, lines);
		gbs_transfer_add(link, lines & GBS_DATA, GBS_RX_BYTES);
		end = gbs_transfer_limit(link, gbs->master.count);
	} else {
		gbs_transfer_add(link, lines & GBS_DATA, GBS_TX_BYTES);
		if (gbs->transfer.length == gbs->master.count)
			end = gbs->frame.kind == GBS_COMMAND ?
			      GBS_END_COUNT : gbs_transfer_limit(link, gbs->master.count);
	}

	if (end == GBS_END_NONE)
		return;
	if (gbs_addressed(link))
		gbs->transfer.phase = GBS_CLOSING;
	else if (gbs->transfer.is_to_all)
		conclude(link, 0, end, 0);	/* SACK may have been any one slave's */
	else if (gbs->frame.kind == GBS_COMMAND)
		gbs->transfer.phase = GBS_ADDRESS;
	else
		confirm(link, end);
}

/* The message goes back into its queue, where its caller can still withdraw it. */
static void hold_back(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);
	struct telelink_message *message = gbs->transfer.message;

	telelink_set_state(link, gbs_transfer_station(link), TELELINK_STATE_BUSY);
	gbs_schedule_full(link, gbs->frame.address);
	gbs->transfer.phase = GBS_BETWEEN;
	gbs->transfer.message = NULL;
	message->on_wire = false;
	if (message->withdrawn)
		telelink_finish(link, message, -ECANCELED);
}

static void accepted(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;
	bool reads = gbs->frame.kind == GBS_READ;
	enum gbs_end end = reads ? gbs_transfer_limit(link, gbs->master.next_count) : GBS_END_NONE;

	if ((transfer->word & GBS_STATUS_OFFERED) > (reads ? transfer->length : 0))
		transfer->status |= TELELINK_STATUS_SERVICE;
	if (transfer->word & GBS_STATUS_SIGNAL)
		deliver_signal(link);
	if (!reads && gbs->frame.kind != GBS_SELECT && !transfer->length)
		hold_back(link);
	else
		confirm(link, end == GBS_END_NONE ? GBS_END_CLOSED : end);
}

/* A slave that we gave up on may wake in another's message, so a verdict is signed. */
static void signature_done(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;
	u8 check = gbs_transfer_check(link);
	bool is_signed = (lines & GBS_BYTE) == gbs_encode(gbs->frame.address);
	u16 verdict = is_signed ? gbs->master.verdict : 0;

	if (transfer->status & TELELINK_STATUS_PARITY) {
		gbs_master_fail(link, -EBADMSG, GBS_PARITY_ERRORS);
		return;
	}
	if (verdict == gbs_encode(check)) {
		accepted(link);
		return;
	}

	telelink_count(link, gbs_transfer_station(link), GBS_CHECK_ERRORS);
	if (verdict == gbs_encode(check ^ GBS_VERDICT_PARITY))
		transfer->status |= TELELINK_STATUS_PARITY;
	else if (verdict != gbs_encode(check ^ GBS_VERDICT_REFUSED))
		transfer->status |= TELELINK_STATUS_GARBLED;

	if ((transfer->status & TELELINK_STATUS_GARBLED) || gbs->master.may_interfere)
		gbs_master_fail(link, -EBADMSG, GBS_CHECK_ERRORS);
	else
		conclude(link, -ECONNREFUSED, GBS_END_NONE, GBS_CHECK_ERRORS);
}

/* Moves on after a whole handshake. @lines are as they were when SACK came. */
void gbs_master_cycle_done(struct telelink_link_state *link, u16 lines)
{
	struct gbs_transfer *transfer = &gbs_of(link)->transfer;

	switch (transfer->phase) {
	case GBS_ADDRESS:
		address_done(link);
		break;
	case GBS_STATUS:
		status_done(link, lines);
		break;
	case GBS_PAYLOAD:
		payload_done(link, lines);
		break;
	case GBS_CLOSING:
		transfer->phase = GBS_VERDICT;
		break;
	case GBS_VERDICT:
		gbs_of(link)->master.verdict = lines & GBS_BYTE;
		transfer->phase = GBS_SIGNATURE;
		break;
	default:
		signature_done(link, lines);
	}
}
