// SPDX-License-Identifier: GPL-2.0
/* Between FT1.2 frames and their bytes. */

#include "frame.h"

#define FIXED_HEADER	1
#define TRAILER		2

static u8 checksum(const u8 *body, unsigned int size)
{
	u8 sum = 0;

	while (size--)
		sum += *body++;
	return sum;
}

static int parse_body(const u8 *bytes, unsigned int count, unsigned int header,
		      unsigned int body_size, unsigned int address_size, struct tc57_frame *frame)
{
	const u8 *body = bytes + header;
	unsigned int i;

	if (count < header + body_size + TRAILER)
		return 0;
	/* The end first: a wrong address size then shows as one cause, not two. */
	if (body[body_size + 1] != TC57_END)
		return -TC57_BAD_END;
	if (body[body_size] != checksum(body, body_size))
		return -TC57_BAD_CHECKSUM;

	*frame = (struct tc57_frame) {
		.format = header == FIXED_HEADER ? TC57_FIXED : TC57_VARIABLE,
		.control = body[0],
		.payload = body + 1 + address_size,
		.length = body_size - 1 - address_size,
	};
	for (i = 0; i < address_size; i++)
		frame->address |= body[1 + i] << (8 * i);
	return (int)(header + body_size + TRAILER);
}

/**
 * tc57_frame_parse() - read the frame with which some bytes begin
 * @bytes: as they came from the line
 * @count: how many, at least 1
 * @address_size: 0, 1 or 2
 * @frame: filled in for a whole frame; its payload points into @bytes
 *
 * An unfinished frame costs constant time, so a receiver may ask after each byte.
 *
 * Return: the frame's size, 0 if it needs more bytes, or a negative &enum tc57_fault.
 */
int tc57_frame_parse(const u8 *bytes, unsigned int count, unsigned int address_size,
		     struct tc57_frame *frame)
{
	switch (bytes[0]) {
	case TC57_SINGLE_CHAR:
		*frame = (struct tc57_frame) { .format = TC57_SINGLE };
		return 1;
	case TC57_FIXED_START:
		return parse_body(bytes, count, FIXED_HEADER, 1 + address_size, address_size,
				  frame);
	case TC57_VARIABLE_START:
		if (count < TC57_VARIABLE_HEADER)
			return 0;
		if (bytes[1] != bytes[2] || bytes[1] < 1 + address_size)
			return -TC57_BAD_LENGTH;
		if (bytes[3] != TC57_VARIABLE_START)
			return -TC57_BAD_START;
		return parse_body(bytes, count, TC57_VARIABLE_HEADER, bytes[1], address_size,
				  frame);
	default:
		return -TC57_BAD_START;
	}
}

/**
 * tc57_frame_announced_size() - how many bytes a variable frame will have
 * @header: its first %TC57_VARIABLE_HEADER bytes
 *
 * Return: that number, or 0 if this is no such header.
 */
unsigned int tc57_frame_announced_size(const u8 *header)
{
	if (header[0] != TC57_VARIABLE_START || header[3] != TC57_VARIABLE_START ||
	    header[1] != header[2])
		return 0;
	return TC57_VARIABLE_HEADER + header[1] + TRAILER;
}

/**
 * tc57_frame_size() - how many bytes a frame takes on the line
 * @frame: only its format and length matter
 * @address_size: 0, 1 or 2
 *
 * Return: that number.
 */
unsigned int tc57_frame_size(const struct tc57_frame *frame, unsigned int address_size)
{
	if (frame->format == TC57_SINGLE)
		return 1;
	if (frame->format == TC57_FIXED)
		return FIXED_HEADER + 1 + address_size + TRAILER;
	return TC57_VARIABLE_HEADER + 1 + address_size + frame->length + TRAILER;
}

/**
 * tc57_frame_build() - write a frame's bytes
 * @frame: its body must not exceed %TC57_MAX_BODY
 * @address_size: 0, 1 or 2
 * @bytes: room for %TC57_MAX_FRAME
 *
 * Return: the frame's size.
 */
unsigned int tc57_frame_build(const struct tc57_frame *frame, unsigned int address_size,
			      u8 *bytes)
{
	unsigned int body_size = 1 + address_size;
	unsigned int i;
	u8 *body;

	if (frame->format == TC57_SINGLE) {
		bytes[0] = TC57_SINGLE_CHAR;
		return 1;
	}

	if (frame->format == TC57_FIXED) {
		bytes[0] = TC57_FIXED_START;
		body = bytes + FIXED_HEADER;
	} else {
		body = bytes + TC57_VARIABLE_HEADER;
		memcpy(body + body_size, frame->payload, frame->length);
		body_size += frame->length;
		bytes[0] = TC57_VARIABLE_START;
		bytes[1] = body_size;
		bytes[2] = body_size;
		bytes[3] = TC57_VARIABLE_START;
	}

	body[0] = frame->control;
	for (i = 0; i < address_size; i++)
		body[1 + i] = frame->address >> (8 * i);
	body[body_size] = checksum(body, body_size);
	body[body_size + 1] = TC57_END;
	return tc57_frame_size(frame, address_size);
}
