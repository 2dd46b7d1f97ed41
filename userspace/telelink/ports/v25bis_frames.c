// SPDX-License-Identifier: GPL-2.0
/*
 * The synchronous forms of V.25bis, after section 3.2.2 of the LGM 2400D2's manual:
 *
 *	bit-oriented (HDLC)		flag  FF  13  text  FCS  flag
 *	byte-oriented (ISO 1745)	SYN  SYN  STX  text  ETX  LRC, or for EBCDIC a CRC
 */
#include <string.h>

#include "v25bis_frames.h"

#define FLAG		0x7e
#define ALL_STATIONS	0xff
#define UI_WITH_POLL	0x13
#define HEAD_SIZE	2
#define CRC_SIZE	2
#define MOST_ONES	5	/* within an HDLC frame; a flag has one more */

#define STX		0x02
#define ETX		0x03
#define ASCII_SYN	0x16
#define EBCDIC_SYN	0x32

#define IDLE		0xff
/* How often the flag or SYN goes before a frame. Twice would do, if the line was quite idle. */
#define OPENINGS	4

/* The characters that commands and indications have, in runs of consecutive codes. */
static const struct run {
	uint8_t first, last, ebcdic;
} runs[] = {
	{ '0', '9', 0xf0 }, { 'A', 'I', 0xc1 }, { 'J', 'R', 0xd1 }, { 'S', 'Z', 0xe2 },
	{ ':', ':', 0x7a }, { '<', '<', 0x4c }, { '=', '=', 0x7e }, { '>', '>', 0x6e },
	{ '&', '&', 0x50 }, { ';', ';', 0x5e }, { '.', '.', 0x4b }, { ' ', ' ', 0x40 },
	{ '?', '?', 0x6f }, {}
};

static bool is_ebcdic(enum v25bis_form form)
{
	return form == V25BIS_BIT_EBCDIC || form == V25BIS_BYTE_EBCDIC;
}

static bool is_hdlc(enum v25bis_form form)
{
	return form == V25BIS_BIT_ASCII || form == V25BIS_BIT_EBCDIC;
}

static uint8_t syn_of(enum v25bis_form form)
{
	return is_ebcdic(form) ? EBCDIC_SYN : ASCII_SYN;
}

static uint8_t with_odd_parity(uint8_t character)
{
	return (character & 0x7f) | !__builtin_parity(character & 0x7f) << 7;
}

static uint8_t encode(enum v25bis_form form, uint8_t character)
{
	const struct run *run = runs;

	if (!is_ebcdic(form))
		return with_odd_parity(character);
	while (run[1].first && (character < run->first || character > run->last))
		run++;
	return run[1].first ? run->ebcdic + (character - run->first) : run->ebcdic;
}

static char decode(enum v25bis_form form, uint8_t code)
{
	if (!is_ebcdic(form))
		return (code & 0x7f) >= ' ' ? (char)(code & 0x7f) : '?';
	for (const struct run *run = runs; run->first; run++)
		if (code >= run->ebcdic && code - run->ebcdic <= run->last - run->first)
			return (char)(run->first + code - run->ebcdic);
	return '?';
}

/* The polynomial is written as the bits leave, the first one lowest. */
static uint16_t crc(uint16_t polynomial, uint16_t sum, const uint8_t *bytes, size_t count)
{
	for (size_t bit = 0; bit < 8 * count; bit++)
		sum = sum >> 1 ^ ((sum ^ bytes[bit / 8] >> bit % 8) & 1 ? polynomial : 0);
	return sum;
}

static size_t check_size(enum v25bis_form form)
{
	return form == V25BIS_BYTE_ASCII ? 1 : CRC_SIZE;
}

/* What follows @bytes, low byte first: the FCS of X.25, the CRC-16, or the LRC of ISO 1155. */
static uint16_t check_of(enum v25bis_form form, const uint8_t *bytes, size_t count)
{
	uint8_t sum = 0;

	if (is_hdlc(form))
		return ~crc(0x8408, 0xffff, bytes, count);
	if (is_ebcdic(form))
		return crc(0xa001, 0, bytes, count);
	while (count--)
		sum ^= bytes[count];
	return with_odd_parity(sum);
}

/* Writes bits onto a line that is idle. */
struct writer {
	uint8_t *line;
	size_t bits;
	unsigned int ones;
};

static void put_byte(struct writer *writer, uint8_t byte, bool is_stuffed)
{
	for (unsigned int i = 0; i < 8; i++) {
		bool bit = byte >> i & 1;

		writer->line[writer->bits / 8] ^= (bit ? 0 : 1U) << writer->bits % 8;
		writer->bits++;
		writer->ones = bit && is_stuffed ? writer->ones + 1 : 0;
		if (writer->ones == MOST_ONES) {
			writer->line[writer->bits / 8] ^= 1 << writer->bits % 8;
			writer->bits++;
			writer->ones = 0;
		}
	}
}

/**
 * v25bis_frame() - put a command into its frame, and return the size of that
 * @form: a synchronous one
 * @text: the command in ASCII; a line's end, and what exceeds %V25BIS_MAX_TEXT, is left out
 * @line: receives the frame
 */
size_t v25bis_frame(enum v25bis_form form, const char *text, uint8_t line[V25BIS_MAX_FRAME])
{
	uint8_t bytes[HEAD_SIZE + V25BIS_MAX_TEXT + CRC_SIZE] = { ALL_STATIONS, UI_WITH_POLL };
	struct writer writer = { .line = memset(line, IDLE, V25BIS_MAX_FRAME) };
	size_t count = is_hdlc(form) ? HEAD_SIZE : 0;
	uint16_t check;

	for (size_t i = 0; i < V25BIS_MAX_TEXT && !strchr("\r\n", text[i]); i++)
		bytes[count++] = encode(form, text[i]);
	if (!is_hdlc(form))
		bytes[count++] = is_ebcdic(form) ? ETX : with_odd_parity(ETX);
	check = check_of(form, bytes, count);
	for (size_t i = 0; i < check_size(form); i++)
		bytes[count++] = check >> 8 * i;

	for (unsigned int i = 0; i < OPENINGS; i++)
		put_byte(&writer, is_hdlc(form) ? FLAG : syn_of(form), false);
	if (!is_hdlc(form))
		put_byte(&writer, STX, false);
	for (size_t i = 0; i < count; i++)
		put_byte(&writer, bytes[i], is_hdlc(form));
	if (is_hdlc(form))
		put_byte(&writer, FLAG, false);
	return (writer.bits + 7) / 8;
}

static void begin_frame(struct v25bis_receiver *receiver)
{
	receiver->in_frame = true;
	receiver->bits = 0;
	memset(receiver->bytes, 0, sizeof(receiver->bytes));
}

/* What is too long for any command or indication is noise. */
static void store_bit(struct v25bis_receiver *receiver, bool bit)
{
	receiver->in_frame &= receiver->bits < 8 * sizeof(receiver->bytes);
	if (!receiver->in_frame)
		return;
	if (bit)
		receiver->bytes[receiver->bits / 8] |= 1U << receiver->bits % 8;
	receiver->bits++;
}

/* Whether the first @count bytes are followed by their check. */
static bool passes_check(const struct v25bis_receiver *receiver, size_t count)
{
	uint16_t check = check_of(receiver->form, receiver->bytes, count);
	const uint8_t *given = receiver->bytes + count;

	if (receiver->form != V25BIS_BYTE_ASCII)
		return check == (given[0] | given[1] << 8);
	/* Devices differ in the eighth bit of ETX and of the LRC, but not in that of the text. */
	for (size_t i = 0; i + 1 < count; i++)
		if (!__builtin_parity(receiver->bytes[i]))
			return false;
	return !((check ^ *given) & 0x7f);
}

static bool take_text(struct v25bis_receiver *receiver, const uint8_t *codes, size_t count)
{
	if (count > V25BIS_MAX_TEXT)
		return false;
	for (size_t i = 0; i < count; i++)
		receiver->text[i] = decode(receiver->form, codes[i]);
	receiver->text[count] = '\0';
	return true;
}

/* The closing flag has been stored too, up to its fifth one. */
static bool end_hdlc_frame(struct v25bis_receiver *receiver)
{
	size_t count = receiver->bits / 8;

	if (!receiver->in_frame || count < HEAD_SIZE + CRC_SIZE)
		return false;
	count -= CRC_SIZE;
	if (receiver->bits % 8 != 1 + MOST_ONES || !passes_check(receiver, count)) {
		receiver->damaged = true;
		return false;
	}
	/* The poll bit means nothing in an indication, so it may be either. */
	return receiver->bytes[0] == ALL_STATIONS && (receiver->bytes[1] | 0x10) == UI_WITH_POLL &&
	       take_text(receiver, receiver->bytes + HEAD_SIZE, count - HEAD_SIZE);
}

/* Both of these return true if the bit has completed a good frame. */
static bool take_hdlc_bit(struct v25bis_receiver *receiver, bool bit)
{
	unsigned int ones = receiver->ones;
	bool is_complete = false;

	if (bit && ones > MOST_ONES) {		/* an abort, or the idle line */
		receiver->in_frame = false;
		receiver->ones = MOST_ONES + 2;
		return false;
	}
	receiver->ones = bit ? ones + 1 : 0;
	if (ones < MOST_ONES) {
		store_bit(receiver, bit);
	} else if (ones == MOST_ONES + 1) {
		is_complete = end_hdlc_frame(receiver);
		begin_frame(receiver);
	}
	return is_complete;
}

static bool take_character_bit(struct v25bis_receiver *receiver, bool bit)
{
	uint8_t syn = syn_of(receiver->form), mask = is_ebcdic(receiver->form) ? 0xff : 0x7f;
	size_t count, length = 0;

	receiver->recent = receiver->recent >> 1 | (uint32_t)bit << 23;
	if (receiver->recent == (uint32_t)(STX << 16 | syn << 8 | syn)) {
		begin_frame(receiver);
		return false;
	}
	store_bit(receiver, bit);
	if (!receiver->in_frame || receiver->bits % 8)
		return false;

	count = receiver->bits / 8;
	while (length < count && (receiver->bytes[length] & mask) != ETX)
		length++;
	/* A sender may fill time with SYN, which the check leaves out. */
	if (length == count && receiver->bytes[count - 1] == syn) {
		receiver->bytes[count - 1] = 0;
		receiver->bits -= 8;
	}
	if (count < length + 1 + check_size(receiver->form))
		return false;
	receiver->in_frame = false;
	if (passes_check(receiver, length + 1))
		return take_text(receiver, receiver->bytes, length);
	receiver->damaged = true;
	return false;
}

/**
 * v25bis_receive() - take eight bits; returns the text of a frame that they complete, or NULL
 * @receiver: with a synchronous form
 * @bits: of the line
 */
const char *v25bis_receive(struct v25bis_receiver *receiver, uint8_t bits)
{
	bool is_complete = false;

	for (unsigned int i = 0; i < 8; i++, bits >>= 1)
		is_complete |= is_hdlc(receiver->form) ? take_hdlc_bit(receiver, bits & 1) :
							 take_character_bit(receiver, bits & 1);
	return is_complete ? receiver->text : NULL;
}
