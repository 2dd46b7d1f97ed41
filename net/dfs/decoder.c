// SPDX-License-Identifier: GPL-2.0
/*
 * Finds calls in a stream of line bits, and undoes what the sender did to the text.
 * Until STX it looks at every bit, so that a true call can take over from a false one.
 * The text goes by the character.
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
	return (character & 1) && dfs_device_of(character) &&
	       dfs_station_of(character) <= DFS_MAX_STATION;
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
		decoder->state = dfs_is_fetch(character) ? DFS_FETCHED : DFS_AWAITING_STX;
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
	decoder->pauses = 0;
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

static enum dfs_event decode_call(struct dfs_decoder *decoder, struct dfs_cursor *cursor)
{
	enum dfs_event event = DFS_DRAINED;

	while (event == DFS_DRAINED) {
		if (!decoder->bit_count) {
			if (cursor->line == cursor->line_end)
				break;
			decoder->bits = *cursor->line++;
			decoder->bit_count = 8;
		}
		event = take_call_bit(decoder, decoder->bits & 1);
		decoder->bits >>= 1;
		decoder->bit_count--;
	}
	return event;
}

/*
 * The original passes over a stranger in a pause. But that may have been the STX, and
 * the transfer would end cleanly with a piece missing; so it raises the alarm too.
 */
static enum dfs_event event_of_control(enum dfs_decoder_state state, u32 character)
{
	if (state == DFS_IN_PAUSE)
		return character == DFS_EOT ? DFS_END : DFS_ALARM;
	return character == DFS_CLAMP ? DFS_BROKEN_OFF : DFS_ALARM;
}

/* The hot loop. It works on copies, because a store to the text could alias anything. */
static enum dfs_event decode_text(struct dfs_decoder *decoder, struct dfs_cursor *cursor)
{
	const u8 *line = cursor->line, *line_end = cursor->line_end;
	unsigned int code = decoder->code, count = decoder->bit_count;
	enum dfs_decoder_state state = decoder->state;
	u32 bits = decoder->bits, mask = BIT(code) - 1;
	unsigned int size = dfs_char_size(code);
	enum dfs_event event = DFS_DRAINED;
	u8 *text = cursor->text;

	for (;;) {
		u32 character;

		if (count < code) {
			if (line == line_end)
				break;
			bits |= (u32)(*line++) << count;
			count += 8;
			if (count < code)
				continue;
		}
		character = bits & mask;
		bits >>= code;
		count -= code;

		if (character == DFS_ETX ? state == DFS_AFTER_ETX : state == DFS_IN_TEXT) {
			text[0] = character;
			text[1] = character >> 8;
			text += size;
			state = DFS_IN_TEXT;
		} else if (state == DFS_IN_TEXT) {
			state = DFS_AFTER_ETX;
		} else if (character == DFS_SYN) {
			state = DFS_IN_PAUSE;
		} else if (character == DFS_STX && state == DFS_IN_PAUSE) {
			state = DFS_IN_TEXT;
			decoder->pauses++;
		} else {
			event = event_of_control(state, character);
			break;
		}
	}

	cursor->line = line;
	cursor->text = text;
	decoder->bits = bits;
	decoder->bit_count = count;
	decoder->state = state;
	return event == DFS_DRAINED ? event : hunt(decoder, event);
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
