// SPDX-License-Identifier: GPL-2.0
/* The account that every role keeps of the message on the bus. */

#include "gbs.h"

#define CHECK_POLYNOMIAL	0x07
#define CHECK_START		0xff

#define OUTCOME_INDICATORS (TELELINK_GBS_DATA_END | TELELINK_GBS_EXEC_END | \
			    TELELINK_GBS_LOCKED_OUT | TELELINK_GBS_TIME_OUT | \
			    TELELINK_GBS_RECEIVE_ERROR)

static u8 add_to_check(u8 check, u8 byte)
{
	unsigned int bit;

	check ^= byte;
	for (bit = 0; bit < 8; bit++)
		check = check << 1 ^ (check & 0x80 ? CHECK_POLYNOMIAL : 0);
	return check;
}

/* The end character of a message's transfer. Without a message it is the link's. */
u16 gbs_end_char_of(const struct telelink_link_state *link, const struct telelink_message *message)
{
	u32 channel = message ? message->channel : 0;

	if (channel & TELELINK_GBS_END_CHAR(0))
		return channel >> 24;
	/* The link's setting is for what we receive. */
	if ((channel & TELELINK_GBS_NO_END_CHAR) || (message && message->kind == TELELINK_SEND))
		return GBS_NO_END_CHAR;
	return telelink_earlier(telelink_value(link, GBS_END_CHARACTER), GBS_NO_END_CHAR);
}

/* The count at which the DATA that a request receives is to end, or else the link's. */
unsigned int gbs_count_of(const struct telelink_link_state *link,
			  const struct telelink_message *request)
{
	return request && request->wanted ? request->wanted : telelink_value(link, GBS_LENGTH);
}

/* The caller sets the phase. Like a terminal's new command, this clears the last outcome. */
void gbs_transfer_begin(struct telelink_link_state *link, enum gbs_kind kind, u8 address)
{
	struct gbs *gbs = gbs_of(link);

	memset(&gbs->transfer, 0, sizeof(gbs->transfer));
	gbs->transfer.check = add_to_check(CHECK_START, address);
	gbs->transfer.end_char = gbs_end_char_of(link, NULL);
	gbs->frame.kind = kind;
	gbs->frame.address = address;
	gbs->frame.end = GBS_END_NONE;
	gbs->indicators &= ~OUTCOME_INDICATORS;
}

struct telelink_station *gbs_transfer_station(const struct telelink_link_state *link)
{
	const struct gbs *gbs = gbs_of(link);

	return gbs->transfer.is_to_all ? link->others : telelink_station(link, gbs->frame.address);
}

/* Returns whether a received byte is sound, and marks the transfer if not. */
bool gbs_transfer_check_parity(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);

	if (gbs_parity_ok(lines))
		return true;
	gbs->transfer.status |= TELELINK_STATUS_PARITY;
	gbs->indicators |= TELELINK_GBS_RECEIVE_ERROR;
	telelink_count(link, gbs_transfer_station(link), GBS_PARITY_ERRORS);
	return false;
}

void gbs_transfer_add(struct telelink_link_state *link, u8 byte, unsigned int counter)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;

	telelink_count(link, NULL, counter);
	transfer->check = add_to_check(transfer->check, byte);
	if (transfer->length < GBS_MAX_PAYLOAD)
		gbs->frame.payload[transfer->length++] = byte;
	else
		transfer->status |= TELELINK_STATUS_GARBLED;
}

/* Whether the last byte of DATA has ended its message. */
enum gbs_end gbs_transfer_limit(const struct telelink_link_state *link, unsigned int count)
{
	struct gbs *gbs = gbs_of(link);
	unsigned int length = gbs->transfer.length;

	if (length && gbs->frame.payload[length - 1] == gbs->transfer.end_char)
		return GBS_END_CHAR;
	return length >= count ? GBS_END_COUNT : GBS_END_NONE;
}

/* The byte of the closing cycle. */
u8 gbs_transfer_check(const struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);
	u8 check = gbs->transfer.check;

	/* A status word has only parity, and a stalled slave's lines could fake a signal in it. */
	if (gbs->transfer.word & GBS_STATUS_SIGNAL)
		check = add_to_check(check, GBS_STATUS_SIGNAL >> 8);
	return add_to_check(check, gbs->transfer.length ? gbs->frame.kind : GBS_SELECT);
}

/**
 * gbs_transfer_end() - close the account, and show the message to captures
 * @link: the link
 * @end: how the payload ended
 * @outgoing: the payload, if any, was ours
 * @fault: the counter that the message raised, or 0
 */
void gbs_transfer_end(struct telelink_link_state *link, enum gbs_end end, bool outgoing,
		      unsigned int fault)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_transfer *transfer = &gbs->transfer;
	struct gbs_frame *frame = &gbs->frame;

	if (transfer->status & TELELINK_STATUS_PARITY)
		fault = GBS_PARITY_ERRORS;
	if (end != GBS_END_NONE)
		transfer->status |= TELELINK_STATUS_END_COUNT << (end - GBS_END_COUNT);

	if (end == GBS_END_TIMEOUT)
		gbs->indicators |= TELELINK_GBS_TIME_OUT;
	else if (end != GBS_END_NONE && end != GBS_END_NEXT)
		gbs->indicators |= frame->kind == GBS_WRITE || frame->kind == GBS_READ ?
			      TELELINK_GBS_DATA_END : TELELINK_GBS_EXEC_END;

	if (transfer->is_to_all) {
		frame->kind = GBS_COMMAND_TO_ALL;
		frame->address = 0;
	}
	frame->end = end;
	frame->length[0] = transfer->length >> 8;
	frame->length[1] = transfer->length & 0xff;
	telelink_trace(link, outgoing ? TELELINK_DIRECTION_TX : TELELINK_DIRECTION_RX,
		       (const u8 *)frame, GBS_FRAME_HEADER + transfer->length, fault);
	transfer->phase = GBS_BETWEEN;
}

/* Gives a request the bytes that have been received. The caller finishes it. */
void gbs_transfer_answer(struct telelink_link_state *link, struct telelink_message *request)
{
	struct gbs *gbs = gbs_of(link);

	request->status = gbs->transfer.status | TELELINK_STATUS_ANSWERED;
	request->channel = TELELINK_GBS_DATA;
	request->length = gbs->transfer.length;
	memcpy(request->data, gbs->frame.payload, request->length);
}

/* Room was asked for before the first byte, wherever the sender could be held back. */
void gbs_transfer_deliver(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);
	struct telelink_reception reception = {
		.address = gbs->transfer.is_to_all ? link->stations[0]->address :
						     gbs->frame.address,
		.channel = gbs->frame.kind >= GBS_COMMAND ? TELELINK_GBS_EXEC : TELELINK_GBS_DATA,
		.status = gbs->transfer.status & ~TELELINK_STATUS_CONFIRMED,
		.length = gbs->transfer.length,
		.data = gbs->frame.payload,
	};

	telelink_deliver_or_lose(link, &reception);
}

/* What a cycle carries, if it is payload. */
enum gbs_kind gbs_payload_kind(u16 lines)
{
	if (lines & GBS_EXEC)
		return lines & GBS_MTS ? GBS_COMMAND : GBS_SELECT;
	return lines & GBS_MTS ? GBS_WRITE : GBS_READ;
}
