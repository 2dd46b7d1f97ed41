// SPDX-License-Identifier: GPL-2.0
/*
 * Turns the sender's transfer into line bits, one piece at a time. From the preamble
 * to EOT the line never stands still: when there is nothing to say, it says SYN.
 */

#include "dfs.h"

/* Short pieces let a remote stop, or the end of a pause, take effect soon. */
#define PIECE_TIME	(40 * NSEC_PER_MSEC)
/* No step overshoots its piece by more than this many bytes. */
#define LONGEST_STEP	16

/**
 * struct piece - what goes to the port next
 * @link: the link
 * @sender: whose it is
 * @bytes: room for %TELELINK_MAX_FRAME
 * @size: how many are there
 * @paced: how many make %PIECE_TIME
 * @limit: how many may be text
 */
struct piece {
	struct telelink_link_state *link;
	struct dfs_sender *sender;
	u8 *bytes;
	unsigned int size;
	unsigned int paced;
	unsigned int limit;
};

static void put_bits(struct piece *piece, u32 bits, unsigned int count)
{
	struct dfs_sender *sender = piece->sender;

	sender->bits |= bits << sender->bit_count;
	for (sender->bit_count += count; sender->bit_count >= 8; sender->bit_count -= 8) {
		piece->bytes[piece->size++] = sender->bits;
		sender->bits >>= 8;
	}
}

static void put(struct piece *piece, u32 character)
{
	put_bits(piece, character, piece->sender->code);
}

static void put_times(struct piece *piece, u32 character, unsigned int times)
{
	while (times--)
		put(piece, character);
}

static void put_fill(struct piece *piece)
{
	while (piece->size < piece->paced)
		put(piece, DFS_SYN);
}

/* Fills the last byte up with what an idle line sends. */
static void leave(struct piece *piece)
{
	struct dfs_sender *sender = piece->sender;

	if (sender->bit_count || !piece->size)
		piece->bytes[piece->size++] = sender->bits | DFS_MARK << sender->bit_count;
	sender->state = DFS_TX_LEAVING;
	dfs_log_end(piece->link, sender->failure || dfs_ends_early(sender) ? -EPROTO : 0);
}

static u32 character_at(const u8 *payload, unsigned int code)
{
	return dfs_char_size(code) == 1 ? payload[0] : payload[0] | payload[1] << 8;
}

/* Whether all that is left of a message, as far as it is written, can be sent. */
bool dfs_fits_code(const struct telelink_message *message, unsigned int code)
{
	unsigned int size = dfs_char_size(code);
	unsigned int i;

	for (i = telelink_outflow(message)->consumed; i + size <= message->length; i += size)
		if (character_at(message->data + i, code) >> code)
			return false;
	return telelink_outflow(message)->open || i == message->length;
}

static bool has_character(const struct dfs_sender *sender)
{
	return telelink_unsent(sender->message) >= dfs_char_size(sender->code);
}

static bool may_send_text(const struct telelink_link_state *link)
{
	return has_character(&dfs_of(link)->sender) && !dfs_log_is_behind(link);
}

/* Why the transmission must be broken off, or 0. */
static int failure_of(const struct dfs_sender *sender)
{
	if (sender->failure)
		return sender->failure;
	if (sender->state >= DFS_TX_TEXT)
		return telelink_outflow(sender->message)->broken ? -ETIMEDOUT : 0;
	return sender->message->withdrawn ? -ECANCELED : 0;
}

/* Whether a transmitting sender has anything but preamble and fill to send. */
bool dfs_encoder_has_news(const struct telelink_link_state *link)
{
	const struct dfs_sender *sender = &dfs_of(link)->sender;

	if (failure_of(sender) || sender->state == DFS_TX_ACKNOWLEDGED)
		return true;
	return sender->state >= DFS_TX_TEXT &&
	       (dfs_ends_early(sender) || may_send_text(link) ||
		!telelink_outflow(sender->message)->open);
}

/*
 * The original's fault clamp alone would pass for text, so a single ETX goes first. After a slip,
 * nobody knows where the far end takes a character to begin, so that is sent at every offset.
 */
static void break_off(struct piece *piece)
{
	struct dfs_sender *sender = piece->sender;
	unsigned int offsets = sender->slips ? sender->code : 1;

	if (sender->state == DFS_TX_PAUSE)
		put(piece, DFS_STX);
	while (sender->state >= DFS_TX_AWAITING_ACK && offsets--) {
		put(piece, DFS_ETX);
		put_times(piece, DFS_CLAMP, 2);
		put_bits(piece, 0, !!offsets);
	}
	leave(piece);
}

static void put_preamble(struct piece *piece)
{
	/* 100 eight times, by the number of bytes that are left. */
	static const u8 pattern[] = { 0x49, 0x24, 0x92 };
	struct dfs_sender *sender = piece->sender;

	while (sender->preamble_left && piece->size < piece->paced)
		piece->bytes[piece->size++] = pattern[sender->preamble_left-- % 3];
	if (!sender->preamble_left)
		sender->state = DFS_TX_CALL;
}

static void put_call(struct telelink_link_state *link, struct piece *piece)
{
	struct dfs_sender *sender = piece->sender;
	const struct telelink_message *message = sender->message;
	bool fetch = message->kind == TELELINK_REQUEST;
	u32 address = dfs_address(message->address,
				  fetch ? dfs_source_of(message) : dfs_sink_of(message), fetch);

	put_times(piece, DFS_SYN, DFS_CALL_SYNS);
	put_times(piece, dfs_line_order(link, address), DFS_CALL_ADDRESSES);
	telelink_count(link, NULL, DFS_TX_CALLS);

	if (!dfs_has_text(message)) {
		leave(piece);
	} else if (dfs_uses(link, DFS_NO_BACKCHANNEL)) {
		sender->state = DFS_TX_ACKNOWLEDGED;
	} else {
		sender->state = DFS_TX_AWAITING_ACK;
		sender->since = link->now;
		dfs_back_listen(link);
	}
}

static void put_start(struct piece *piece)
{
	struct dfs_sender *sender = piece->sender;

	if (!dfs_fits_code(sender->message, sender->code)) {
		sender->failure = -EILSEQ;
		return;
	}
	sender->message->only_announced = false;
	dfs_log_begin(piece->link);
	put(piece, DFS_STX);
	sender->state = DFS_TX_TEXT;
}

static void put_characters(struct telelink_link_state *link, struct piece *piece)
{
	struct dfs_sender *sender = piece->sender;
	struct telelink_message *message = sender->message;
	const u8 *payload = message->data + telelink_outflow(message)->consumed;
	unsigned int size = dfs_char_size(sender->code);
	unsigned int taken = 0;

	if (sender->state == DFS_TX_PAUSE)
		put(piece, DFS_STX);
	sender->state = DFS_TX_TEXT;

	do {
		u32 character = character_at(payload + taken, sender->code);

		if (character >> sender->code) {
			/* The far end has a part by now, so the result must not say "not sent". */
			sender->failure = -ETIMEDOUT;
			break;
		}
		put_times(piece, character, character == DFS_ETX ? 2 : 1);
		taken += size;
	} while (taken + size <= telelink_unsent(message) && piece->size < piece->limit);

	link->counters[DFS_TX_PAYLOAD] += taken;
	dfs_log_add(link, payload, taken);
	telelink_consume(link, message, taken);
}

/* The end begins as a pause does. */
static void put_pause(struct piece *piece)
{
	if (piece->sender->state == DFS_TX_TEXT) {
		put(piece, DFS_ETX);
		put(piece, DFS_SYN);
	}
	piece->sender->state = DFS_TX_PAUSE;
}

static void put_text(struct telelink_link_state *link, struct piece *piece)
{
	struct dfs_sender *sender = piece->sender;
	struct telelink_message *message = sender->message;

	if (dfs_ends_early(sender) ||
	    (!telelink_outflow(message)->open && !telelink_unsent(message))) {
		put_pause(piece);
		put(piece, DFS_EOT);
		leave(piece);
	} else if (may_send_text(link)) {
		put_characters(link, piece);
	} else if (telelink_outflow(message)->open) {
		put_pause(piece);
		put_fill(piece);
		if (!has_character(sender))
			telelink_starve(link, message);
	} else {
		/* The transfer ends with half a character. */
		sender->failure = -ETIMEDOUT;
	}
}

static void step(struct telelink_link_state *link, struct piece *piece)
{
	struct dfs_sender *sender = piece->sender;

	sender->failure = failure_of(sender);
	if (sender->failure)
		break_off(piece);
	else if (sender->state == DFS_TX_PREAMBLE)
		put_preamble(piece);
	else if (sender->state == DFS_TX_CALL)
		put_call(link, piece);
	else if (sender->state == DFS_TX_AWAITING_ACK)
		put_fill(piece);
	else if (sender->state == DFS_TX_ACKNOWLEDGED)
		put_start(piece);
	else
		put_text(link, piece);
}

/* Writes the next piece of a transmitting sender, and returns its size. */
unsigned int dfs_encode(struct telelink_link_state *link, u8 *bytes)
{
	struct piece piece = { .link = link, .sender = &dfs_of(link)->sender };
	unsigned int most = TELELINK_MAX_FRAME - LONGEST_STEP;

	piece.bytes = bytes;
	piece.paced = telelink_earlier(div64_u64(PIECE_TIME, 8 * link->bit_time) + 1, most);
	piece.limit = link->unclocked ? most : piece.paced;

	do
		step(link, &piece);
	while (!piece.size || (dfs_transmitting(piece.sender) && piece.size < piece.limit &&
			       dfs_encoder_has_news(link)));
	return piece.size;
}
