// SPDX-License-Identifier: GPL-2.0
/* Writes pcapng, in the machine's own byte order. */
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "common/version.h"
#include "capture_file.h"

#define NANOSECONDS	9	/* as a resolution: decimal places */

/* A block's length stands before it, so its body is put together in memory. */
struct block {
	FILE *body;
	char *bytes;
	size_t size;
};

static void begin_block(struct block *block)
{
	block->body = need_memory(open_memstream(&block->bytes, &block->size));
}

static void put_16(struct block *block, uint16_t value)
{
	fwrite(&value, sizeof(value), 1, block->body);
}

static void put_32(struct block *block, uint32_t value)
{
	fwrite(&value, sizeof(value), 1, block->body);
}

static void put_padded(struct block *block, const void *data, size_t size)
{
	fwrite(data, 1, size, block->body);
	while (size++ % 4)
		fputc(0, block->body);
}

static void put_option(struct block *block, uint16_t code, const void *data, size_t size)
{
	put_16(block, code);
	put_16(block, size);
	put_padded(block, data, size);
}

static void put_text(struct block *block, uint16_t code, const char *text)
{
	put_option(block, code, text, strlen(text));
}

static void end_block(struct block *block, uint32_t type, FILE *file)
{
	uint32_t length;

	put_32(block, 0);	/* the end of the options */
	if (ferror(block->body) || fclose(block->body))
		need_memory(NULL);
	length = block->size + sizeof(type) + 2 * sizeof(length);
	fwrite(&type, sizeof(type), 1, file);
	fwrite(&length, sizeof(length), 1, file);
	fwrite(block->bytes, 1, block->size, file);
	fwrite(&length, sizeof(length), 1, file);
	free(block->bytes);
}

static void write_interface(struct capture_writer *writer, const char *link,
			    const struct dialect *dialect)
{
	const struct protocol *protocol = dialect->protocol;
	const uint8_t resolution = NANOSECONDS;
	struct block block;
	char text[256];

	snprintf(text, sizeof(text), "%s", protocol->name);
	for (size_t i = 0; protocol->keys[i].name; i++)
		if (dialect->choices[i])
			snprintf(text + strlen(text), sizeof(text) - strlen(text), " %s %s",
				 protocol->keys[i].name, dialect->choices[i]);
	snprintf(text + strlen(text), sizeof(text) - strlen(text), "%s", dialect->circumstances);

	begin_block(&block);
	put_16(&block, protocol->link_type);
	put_16(&block, 0);
	put_32(&block, 0);	/* no packet is cut short */
	put_text(&block, INTERFACE_NAME, link);
	put_text(&block, INTERFACE_DESCRIPTION, text);
	put_option(&block, INTERFACE_RESOLUTION, &resolution, sizeof(resolution));
	end_block(&block, PCAPNG_INTERFACE, writer->file);
	writer->dialect = *dialect;
}

/**
 * capture_begin() - write the head of a capture
 * @writer: is set up
 * @file: where to
 * @link: the link's name
 * @dialect: how it reads frames at present
 */
void capture_begin(struct capture_writer *writer, FILE *file, const char *link,
		   const struct dialect *dialect)
{
	const int64_t unknown_length = -1;
	struct block block;

	*writer = (struct capture_writer){ .file = file };
	begin_block(&block);
	put_32(&block, PCAPNG_BYTE_ORDER);
	put_16(&block, 1);	/* version 1.0 */
	put_16(&block, 0);
	put_padded(&block, &unknown_length, sizeof(unknown_length));
	put_text(&block, SECTION_APPLICATION, "telelink " TELELINK_VERSION);
	end_block(&block, PCAPNG_SECTION, file);
	write_interface(writer, link, dialect);
}

static void put_rtac_header(struct block *block, const struct traffic *frame)
{
	const uint8_t rest[4] = {
		frame->direction == TELELINK_DIRECTION_TX ? RTAC_EVENT_TX : RTAC_EVENT_RX
	};

	put_32(block, htobe32(frame->time_ns / 1000000000));
	put_32(block, htobe32(frame->time_ns / 1000 % 1000000));
	put_padded(block, rest, sizeof(rest));
}

static void put_packet_options(struct block *block, const struct traffic *frame)
{
	uint32_t flags = frame->direction == TELELINK_DIRECTION_TX ? FLAG_OUTBOUND : FLAG_INBOUND;
	char comment[128];

	if (frame->fault) {
		flags |= FLAG_CRC_ERROR;
		snprintf(comment, sizeof(comment), SPOILED_COMMENT "%s", frame->fault);
		put_text(block, OPTION_COMMENT, comment);
	}
	put_option(block, PACKET_FLAGS, &flags, sizeof(flags));
	if (frame->lost)
		put_option(block, PACKET_DROP_COUNT, &frame->lost, sizeof(frame->lost));
}

/**
 * capture_write() - add a frame to a capture
 * @writer: the capture
 * @dialect: how its link reads frames at present
 * @frame: the frame
 */
void capture_write(struct capture_writer *writer, const struct dialect *dialect,
		   const struct traffic *frame)
{
	size_t header = dialect->protocol->link_type == LINKTYPE_RTAC_SERIAL ? RTAC_HEADER_SIZE : 0;
	struct block block;

	if (memcmp(dialect->choices, writer->dialect.choices, sizeof(dialect->choices)) != 0 ||
	    strcmp(dialect->circumstances, writer->dialect.circumstances) != 0) {
		write_interface(writer, frame->link, dialect);
		writer->interface++;
	}
	begin_block(&block);
	put_32(&block, writer->interface);
	put_32(&block, frame->time_ns >> 32);
	put_32(&block, frame->time_ns);
	put_32(&block, header + frame->count);	/* captured */
	put_32(&block, header + frame->count);	/* on the wire */
	if (header)
		put_rtac_header(&block, frame);
	put_padded(&block, frame->bytes, frame->count);
	put_packet_options(&block, frame);
	end_block(&block, PCAPNG_PACKET, writer->file);
}
