/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The DFS 320's line format, and a decoder for it that knows neither links nor time,
 * so that the tool can use it too. A byte is eight line bits, least significant first.
 */
#ifndef _DFS_DECODER_H
#define _DFS_DECODER_H

#include <telelink/portable.h>

#define DFS_STX			0x02
#define DFS_ETX			0x03
#define DFS_EOT			0x04
#define DFS_SYN			0x16
/* What a source with a fault forces the line to. After a single ETX it raises the alarm. */
#define DFS_CLAMP		0x00
/* Eight alternating bits of the back channel. */
#define DFS_ALTERNATION		0x55
/* Eight bits of a line that nobody drives. */
#define DFS_MARK		0xff

#define DFS_CALL_SYNS		6
#define DFS_CALL_ADDRESSES	4

#define DFS_MAX_STATION		7
#define DFS_MAX_DEVICE		3
/* This device number selects no source or sink. The manual calls such a call "Ruf". */
#define DFS_RING		0

/* @fetch: the called station is to send. */
static inline u32 dfs_address(u32 station, u32 device, bool fetch)
{
	return 1 + 2 * fetch + 4 * device + 16 * station;
}

static inline u32 dfs_station_of(u32 address)
{
	return address >> 4;
}

static inline u32 dfs_device_of(u32 address)
{
	return address >> 2 & DFS_MAX_DEVICE;
}

static inline bool dfs_is_fetch(u32 address)
{
	return address & 2;
}

/* Reverses the bits within the device and the station. The manual does not give their order. */
static inline u32 dfs_reverse_fields(u32 address)
{
	return (address & 0x23) | (address & 0x04) << 1 | (address & 0x08) >> 1 |
	       (address & 0x10) << 2 | (address & 0x40) >> 2;
}

/* The bytes of payload that one character of @code bits stands for. */
static inline unsigned int dfs_char_size(unsigned int code)
{
	return code > 8 ? 2 : 1;
}

/* The manual's names are those of its receive control, STWC. */
enum dfs_decoder_state {
	DFS_HUNTING,		/* C1 */
	DFS_AWAITING_ADDRESS,	/* C2 */
	DFS_NO_TEXT_DUE,	/* C10: the address of a fetch or a ring is being repeated */
	DFS_AWAITING_STX,	/* C3 to C5 */
	DFS_IN_TEXT,		/* C6 and C7 */
	DFS_AFTER_ETX,		/* C11 */
	DFS_IN_PAUSE,		/* C8 */
};

enum dfs_event {
	DFS_DRAINED,		/* nothing more has happened in the input */
	DFS_SYNCHRONISED,	/* two SYN, or one more */
	DFS_NO_ADDRESS,		/* no address followed them */
	DFS_CALL,		/* see &dfs_decoder.address */
	DFS_CALL_DROPPED,	/* the caller gave up before its text */
	DFS_START,
	DFS_END,
	DFS_BROKEN_OFF,		/* the alarm, raised by the sender on purpose */
	DFS_ALARM,		/* C12 */
};

/**
 * struct dfs_decoder - follows one direction of a line
 * @code: bits a character
 * @state: where it is in a transfer
 * @address: of the last call
 * @fill: counts the SYN in pauses, but for the first of each
 * @bits: not looked at yet, oldest lowest
 * @bit_count: how many those are
 * @history: before the text: the last two characters' worth of bits, oldest lowest
 * @phase: before the text: bits since the last character
 * @previous: that character
 * @window: for how many more characters an address may come, or be repeated
 * @selected: the address has come
 */
struct dfs_decoder {
	unsigned int code;
	enum dfs_decoder_state state;
	u32 address;
	u32 fill;

	u64 bits;
	unsigned int bit_count;
	u32 history;
	unsigned int phase;
	u32 previous;
	unsigned int window;
	bool selected;
};

/* The most payload that @count bytes of the line can complete. */
#define DFS_TEXT_ROOM(count) (2 * (count) + 2)

/**
 * struct dfs_cursor - what dfs_decode() works on, and moves forward
 * @line: the next byte of the line
 * @line_end: after the last one
 * @text: where payload goes; it has DFS_TEXT_ROOM()
 */
struct dfs_cursor {
	const u8 *line;
	const u8 *line_end;
	u8 *text;
};

static inline bool dfs_in_text(const struct dfs_decoder *decoder)
{
	return decoder->state >= DFS_IN_TEXT;
}

static inline bool dfs_in_transfer(const struct dfs_decoder *decoder)
{
	return decoder->state >= DFS_AWAITING_STX;
}

/* After %DFS_CALL: no text will follow this call. */
static inline void dfs_decoder_expect_no_text(struct dfs_decoder *decoder)
{
	decoder->state = DFS_NO_TEXT_DUE;
}

void dfs_decoder_init(struct dfs_decoder *decoder, unsigned int code);
enum dfs_event dfs_decode(struct dfs_decoder *decoder, struct dfs_cursor *cursor);

#endif /* _DFS_DECODER_H */
