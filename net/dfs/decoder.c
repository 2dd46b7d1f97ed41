// SPDX-License-Identifier: GPL-2.0
/*
 * Finds calls in a stream of line bits, and undoes what the sender did to the text.
 * Until STX it looks at every bit, so that a true call can take over from a false one.
 * The text goes by the word.
 */

#include "decoder.h"

/* After two SYN: the other four, spoiled, and the addresses. */
#define ADDRESS_WINDOW	(DFS_CALL_SYNS - 2 + DFS_CALL_ADDRESSES + 1)
#define REPEAT_WINDOW	(DFS_CALL_ADDRESSES - 2 + 1)

static enum dfs_event hunt(struct dfs_decoder *decoder, enum dfs_event why)
{
	decoder->state = DFS_HUNTING;
	decoder->window = 0;
	return why;
}

/**
 * dfs_decoder_init() - begin to look for a call
 * @decoder: in any state
 * @code: 7, 8 or 9
 */
void dfs_decoder_init(struct dfs_decoder *decoder, unsigned int code)
{
	*decoder = (struct dfs_decoder) { .code = code, .history = BIT(2 * code) - 1 };
}

static bool is_address(u32 character)
{
	return (character & 1) && dfs_station_of(character) <= DFS_MAX_STATION;
}

static enum dfs_event synchronise(struct dfs_decoder *decoder)
{
	decoder->phase = 0;
	decoder->previous = DFS_SYN;
	decoder->window = ADDRESS_WINDOW;
	decoder->selected = false;
	/* A caller fills with SYN while it waits for the acknowledgement. */
	if (decoder->state == DFS_AWAITING_STX)
		return DFS_DRAINED;
	decoder->state = DFS_AWAITING_ADDRESS;
	return DFS_SYNCHRONISED;
}

static bool selects(const struct dfs_decoder *decoder, u32 previous, u32 character)
{
	/* On a shared wire, an acknowledgement amid that fill reads as station 5, sink 1. */
	if (decoder->state == DFS_AWAITING_STX && character == DFS_ALTERNATION)
		return false;
	return decoder->window && !decoder->selected && character == previous &&
	       is_address(character);
}

static enum dfs_event take_call_character(struct dfs_decoder *decoder, u32 character)
{
	u32 previous = decoder->previous;

	decoder->phase = 0;
	decoder->previous = character;
	if (decoder->window)
		decoder->window--;

	if (selects(decoder, previous, character)) {
		decoder->selected = true;
		decoder->window = REPEAT_WINDOW;
		decoder->address = character;
		decoder->state = dfs_is_fetch(character) ? DFS_NO_TEXT_DUE : DFS_AWAITING_STX;
		return DFS_CALL;
	}
	if (decoder->state != DFS_AWAITING_STX) {
		if (decoder->window)
			return DFS_DRAINED;
		return hunt(decoder, decoder->selected ? DFS_DRAINED : DFS_NO_ADDRESS);
	}
	if (previous == DFS_ETX && character == DFS_CLAMP)
		return hunt(decoder, DFS_CALL_DROPPED);
	if (character != DFS_STX)
		return DFS_DRAINED;

	decoder->state = DFS_IN_TEXT;
	decoder->history = BIT(2 * decoder->code) - 1;
	return DFS_START;
}

static enum dfs_event take_call_bit(struct dfs_decoder *decoder, u32 bit)
{
	unsigned int code = decoder->code;
	bool whole = decoder->state != DFS_HUNTING && ++decoder->phase == code;

	decoder->history = decoder->history >> 1 | bit << (2 * code - 1);

	/* Some addresses are SYN turned by a few bits, so they must not move the frame. */
	if (decoder->history == (DFS_SYN | (u32)DFS_SYN << code) &&
	    (whole || !decoder->window || !is_address(decoder->previous)))
		return synchronise(decoder);
	return whole ? take_call_character(decoder, decoder->history >> code) : DFS_DRAINED;
}

static bool has_bits(struct dfs_decoder *decoder, struct dfs_cursor *cursor, unsigned int count)
{
	while (decoder->bit_count < count && cursor->line < cursor->line_end) {
		decoder->bits |= (u64)(*cursor->line++) << decoder->bit_count;
		decoder->bit_count += 8;
	}
	return decoder->bit_count >= count;
}

static u32 take_bits(struct dfs_decoder *decoder, unsigned int count)
{
	u32 bits = decoder->bits & (BIT(count) - 1);

	decoder->bits >>= count;
	decoder->bit_count -= count;
	return bits;
}

static enum dfs_event decode_call(struct dfs_decoder *decoder, struct dfs_cursor *cursor)
{
	enum dfs_event event = DFS_DRAINED;

	while (event == DFS_DRAINED && has_bits(decoder, cursor, 1))
		event = take_call_bit(decoder, take_bits(decoder, 1));
	return event;
}

static u8 *put_character(u8 *text, u32 character, unsigned int size)
{
	text[0] = character;
	text[1] = character >> 8;
	return text + size;
}

/*
 * The short cut through plain text, up to a single ETX or the last few bytes. It works
 * on copies, because a store to the text could alias anything.
 */
static void decode_words(struct dfs_decoder *decoder, struct dfs_cursor *cursor)
{
	const u8 *line = cursor->line, *line_end = cursor->line_end;
	unsigned int code = decoder->code, count = decoder->bit_count;
	unsigned int size = dfs_char_size(code);
	u32 mask = BIT(code) - 1;
	u64 bits = decoder->bits;
	u8 *text = cursor->text;

	for (;;) {
		u32 character;

		if (count < 2 * code) {
			if (line_end - line < 4)
				break;
			bits |= (u64)(line[0] | line[1] << 8 | line[2] << 16 | (u32)line[3] << 24)
				<< count;
			count += 32;
			line += 4;
		}
		character = bits & mask;
		if (character == DFS_ETX) {
			if ((bits >> code & mask) != DFS_ETX)
				break;
			bits >>= code;
			count -= code;
		}
		bits >>= code;
		count -= code;
		text = put_character(text, character, size);
	}

	cursor->line = line;
	cursor->text = text;
	decoder->bits = bits;
	decoder->bit_count = count;
}

static enum dfs_event take_pause_character(struct dfs_decoder *decoder, u32 character)
{
	switch (character) {
	case DFS_SYN:
		decoder->fill++;
		return DFS_DRAINED;
	case DFS_STX:
		decoder->state = DFS_IN_TEXT;
		return DFS_DRAINED;
	case DFS_EOT:
		return hunt(decoder, DFS_END);
	default:
		/* It may have been the STX, and the text would end cleanly with a piece missing. */
		return hunt(decoder, DFS_ALARM);
	}
}

static enum dfs_event take_text_character(struct dfs_decoder *decoder, struct dfs_cursor *cursor,
					  u32 character)
{
	bool after_etx = decoder->state == DFS_AFTER_ETX;

	if (character == DFS_ETX ? after_etx : !after_etx) {
		cursor->text = put_character(cursor->text, character, dfs_char_size(decoder->code));
		decoder->state = DFS_IN_TEXT;
	} else if (!after_etx) {
		decoder->state = DFS_AFTER_ETX;
	} else if (character == DFS_SYN) {
		decoder->state = DFS_IN_PAUSE;
	} else {
		return hunt(decoder, character == DFS_CLAMP ? DFS_BROKEN_OFF : DFS_ALARM);
	}
	return DFS_DRAINED;
}

static enum dfs_event decode_text(struct dfs_decoder *decoder, struct dfs_cursor *cursor)
{
	enum dfs_event event = DFS_DRAINED;

	while (event == DFS_DRAINED) {
		u32 character;

		if (decoder->state == DFS_IN_TEXT)
			decode_words(decoder, cursor);
		if (!has_bits(decoder, cursor, decoder->code))
			break;
		character = take_bits(decoder, decoder->code);
		event = decoder->state == DFS_IN_PAUSE ?
			take_pause_character(decoder, character) :
			take_text_character(decoder, cursor, character);
	}
	return event;
}

/**
 * dfs_decode() - follow the line up to its next event
 * @decoder: the decoder
 * @cursor: the input, and room for the payload that comes before the event
 *
 * Return: the event. Call again until it is %DFS_DRAINED.
 */
enum dfs_event dfs_decode(struct dfs_decoder *decoder, struct dfs_cursor *cursor)
{
	return dfs_in_text(decoder) ? decode_text(decoder, cursor) : decode_call(decoder, cursor);
}
