// SPDX-License-Identifier: GPL-2.0
/*
 * Reads pcapng and pcap in either byte order, and shows the frames as they come, so
 * that the input may be a pipe. A damaged file fails after its good part.
 */
#include <byteswap.h>
#include <ctype.h>
#include <inttypes.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#include "byte_stream.h"
#include "capture_file.h"
#include "segment.h"
#include "tcp.h"

#define PCAP_MICROSECONDS	0xa1b2c3d4
#define PCAP_NANOSECONDS	0xa1b23c4d
#define PCAP_HEADER_SIZE	24
#define PCAP_RECORD_SIZE	16

#define MAX_BLOCK		(1 << 20)
#define MAX_INTERFACES		4096

struct interface {
	struct dialect dialect;		/* without a protocol when it carries another */
	char name[TELELINK_NAME_SIZE];
	uint64_t ticks_per_second;
	uint16_t link_type;
	bool is_ours;			/* telelink wrote it, so each packet is one frame */
	struct byte_stream streams[3];	/* otherwise: for no direction, and for each of the two */
};

struct reader {
	FILE *file;
	const char *path;
	const struct dialect *wanted;
	jmp_buf give_up;
	bool swapped;
	uint64_t packets;
	uint64_t foreign_packets;
	bool has_frames;
	size_t interface_count;
	struct interface interfaces[MAX_INTERFACES];
	uint8_t block[MAX_BLOCK];
};

/* Bytes that are still to be read; nothing is taken from them unchecked. */
struct span {
	const uint8_t *at;
	size_t size;
};

static _Noreturn void damaged(const struct reader *reader, const char *why)
{
	note("%s: after %" PRIu64 " packets: %s", reader->path, reader->packets, why);
	longjmp(((struct reader *)reader)->give_up, 1);
}

static struct span take(const struct reader *reader, struct span *span, size_t size)
{
	struct span part = { span->at, size };

	if (size > span->size)
		damaged(reader, "a block is shorter than its contents");
	span->at += size;
	span->size -= size;
	return part;
}

static struct span take_padded(const struct reader *reader, struct span *span, size_t size)
{
	struct span part = take(reader, span, size);

	take(reader, span, -size % 4);
	return part;
}

static uint64_t take_number(const struct reader *reader, struct span *span, size_t size)
{
	bool big_endian = (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) != reader->swapped;
	const uint8_t *bytes = take(reader, span, size).at;
	uint64_t number = 0;

	for (size_t i = 0; i < size; i++)
		number = number << 8 | bytes[big_endian ? i : size - 1 - i];
	return number;
}

/* Returns its code, and 0 at the end. */
static uint16_t take_option(const struct reader *reader, struct span *span, struct span *value)
{
	uint16_t code = span->size ? take_number(reader, span, 2) : 0;

	if (code)
		*value = take_padded(reader, span, take_number(reader, span, 2));
	return code;
}

static char *copy_text(struct span value, char *text, size_t room)
{
	size_t i;

	for (i = 0; i < value.size && i < room - 1 && value.at[i]; i++)
		text[i] = isprint(value.at[i]) ? value.at[i] : '?';
	text[i] = 0;
	return text;
}

/* The result lasts until the next call. */
static struct span read_bytes(struct reader *reader, size_t size)
{
	if (size > sizeof(reader->block))
		damaged(reader, "a block claims more than 1 MiB");
	if (fread(reader->block, 1, size, reader->file) != size)
		damaged(reader, ferror(reader->file) ? "the file cannot be read" :
						       "the file is cut short");
	return (struct span){ reader->block, size };
}

static uint32_t read_32(struct reader *reader)
{
	struct span bytes = read_bytes(reader, 4);

	return take_number(reader, &bytes, 4);
}

static bool has_more(struct reader *reader)
{
	if (flush_output())
		longjmp(reader->give_up, 1);
	return ungetc(getc(reader->file), reader->file) != EOF || ferror(reader->file);
}

static struct interface *add_interface(struct reader *reader, uint16_t link_type)
{
	struct interface *interface = &reader->interfaces[reader->interface_count];

	if (reader->interface_count++ == MAX_INTERFACES)
		damaged(reader, "a section has more than 4096 interfaces");
	*interface = (struct interface){
		.dialect = *reader->wanted,
		.ticks_per_second = 1000000,
		.link_type = link_type,
	};
	return interface;
}

static void end_interfaces(struct reader *reader)
{
	for (size_t i = 0; i < reader->interface_count; i++)
		for (size_t j = 0; j < ARRAY_SIZE(reader->interfaces->streams); j++)
			stream_end(&reader->interfaces[i].streams[j],
				   &reader->interfaces[i].dialect, false);
	reader->interface_count = 0;
}

/* What the user asked for outranks what the capture remembers. */
static void read_dialect(const struct reader *reader, struct span value,
			 struct interface *interface)
{
	struct dialect *dialect = &interface->dialect;
	char text[256], *rest = copy_text(value, text, sizeof(text));
	const struct protocol *protocol = protocol_find(strsep(&rest, " "));

	if (!protocol || !dialect->protocol)
		return;
	if (protocol != dialect->protocol) {
		dialect->protocol = NULL;
		return;
	}
	interface->is_ours = true;
	while (rest) {
		const char *key = strsep(&rest, " "), *word = strsep(&rest, " ") ?: "";

		if (!dialect_set(dialect, key, word))
			dialect_remember(dialect, key, word);
	}
	for (size_t i = 0; i < DIALECT_KEYS; i++)
		dialect->choices[i] = reader->wanted->choices[i] ?: dialect->choices[i];
}

static uint64_t read_resolution(const struct reader *reader, struct span value)
{
	uint8_t resolution = take_number(reader, &value, 1);
	uint64_t ticks = 1;

	for (int i = 0; i < (resolution & 0x7f); i++)
		if (__builtin_mul_overflow(ticks, resolution & 0x80 ? 2 : 10, &ticks))
			damaged(reader, "an interface has an impossible time resolution");
	return ticks;
}

static void read_interface(struct reader *reader, struct span body)
{
	struct interface *interface = add_interface(reader, take_number(reader, &body, 2));
	struct span value;
	uint16_t code;

	take(reader, &body, 6);		/* reserved, and the snapshot length */
	while ((code = take_option(reader, &body, &value))) {
		if (code == INTERFACE_NAME)
			copy_text(value, interface->name, sizeof(interface->name));
		else if (code == INTERFACE_DESCRIPTION)
			read_dialect(reader, value, interface);
		else if (code == INTERFACE_RESOLUTION)
			interface->ticks_per_second = read_resolution(reader, value);
	}
}

static uint64_t to_nanoseconds(uint64_t ticks, uint64_t per_second)
{
	const uint64_t billion = 1000000000;
	uint64_t rest = ticks % per_second;

	return ticks / per_second * billion +
	       (per_second <= billion ? rest * billion / per_second :
					(uint64_t)((double)rest / (double)per_second * 1e9));
}

static void print_bytes(struct reader *reader, struct interface *interface,
			const struct traffic *traffic)
{
	struct byte_stream *stream = &interface->streams[traffic->direction - DIRECTION_UNKNOWN];

	/* A capture that was converted to pcap has lost its description, but not its type. */
	reader->has_frames |= interface->is_ours ||
			      interface->link_type == reader->wanted->protocol->link_type;
	if (interface->is_ours || traffic->fault) {
		show_traffic(&interface->dialect, traffic, NULL);
	} else if (link_header_size(interface->link_type) < 0) {
		stream_add(stream, &interface->dialect, traffic, false);
		reader->has_frames |= stream->has_frames;
	} else if (!tcp_take_packet(reader->wanted, interface->link_type, traffic)) {
		damaged(reader,
			"there are more than 1024 TCP connections; pick some with tshark -Y");
	}
}

static void print_packet(struct reader *reader, struct interface *interface, uint64_t ticks,
			 struct span data, struct traffic *traffic)
{
	if (!interface->dialect.protocol) {
		reader->packets++;
		reader->foreign_packets++;
		return;
	}
	if (interface->link_type == LINKTYPE_RTAC_SERIAL) {
		uint8_t event = take(reader, &data, RTAC_HEADER_SIZE).at[RTAC_EVENT_OFFSET];

		if (event == RTAC_EVENT_TX || event == RTAC_EVENT_RX)
			traffic->direction = event == RTAC_EVENT_TX ? TELELINK_DIRECTION_TX :
								      TELELINK_DIRECTION_RX;
	}
	reader->packets++;
	traffic->link = *interface->name ? interface->name : NULL;
	traffic->time_ns = to_nanoseconds(ticks, interface->ticks_per_second);
	traffic->timed_at_end = interface->is_ours && traffic->direction == TELELINK_DIRECTION_RX;
	traffic->bytes = data.at;
	traffic->count = data.size;
	print_bytes(reader, interface, traffic);
}

static void read_packet(struct reader *reader, struct span body)
{
	struct traffic traffic = { .direction = DIRECTION_UNKNOWN };
	uint32_t interface = take_number(reader, &body, 4), size, flags = 0;
	uint64_t ticks = take_number(reader, &body, 4) << 32;
	const size_t mark = strlen(SPOILED_COMMENT);
	struct span data, value;
	char fault[64];
	uint16_t code;

	if (interface >= reader->interface_count)
		damaged(reader, "a packet names an interface that is not there");
	ticks |= take_number(reader, &body, 4);
	size = take_number(reader, &body, 4);
	take(reader, &body, 4);		/* its length on the wire */
	data = take_padded(reader, &body, size);
	while ((code = take_option(reader, &body, &value))) {
		if (code == PACKET_FLAGS) {
			flags = take_number(reader, &value, 4);
		} else if (code == PACKET_DROP_COUNT) {
			traffic.lost = take_number(reader, &value, 8);
		} else if (code == OPTION_COMMENT && value.size > mark &&
			   !memcmp(take(reader, &value, mark).at, SPOILED_COMMENT, mark)) {
			traffic.fault = copy_text(value, fault, sizeof(fault));
		}
	}
	if (flags & (FLAG_INBOUND | FLAG_OUTBOUND))
		traffic.direction = flags & FLAG_OUTBOUND ? TELELINK_DIRECTION_TX :
							    TELELINK_DIRECTION_RX;
	if ((flags & FLAG_CRC_ERROR) && !traffic.fault)
		traffic.fault = "unknown";
	print_packet(reader, &reader->interfaces[interface], ticks, data, &traffic);
}

static void read_block(struct reader *reader, uint32_t type)
{
	uint32_t length = read_32(reader), header = 8;
	struct span rest, body;

	/* A section's length comes before the word that tells its byte order. */
	if (type == PCAPNG_SECTION) {
		uint32_t order = read_32(reader);

		if (order == bswap_32(PCAPNG_BYTE_ORDER)) {
			reader->swapped = !reader->swapped;
			length = bswap_32(length);
		} else if (order != PCAPNG_BYTE_ORDER) {
			damaged(reader, "a section has no byte order");
		}
		end_interfaces(reader);
		header += 4;
	}
	if (length < header + 4 || length % 4)
		damaged(reader, "a block has an impossible length");
	rest = read_bytes(reader, length - header);
	body = take(reader, &rest, rest.size - 4);
	if (take_number(reader, &rest, 4) != length)
		damaged(reader, "the two lengths of a block differ");

	if (type == PCAPNG_INTERFACE)
		read_interface(reader, body);
	else if (type == PCAPNG_PACKET)
		read_packet(reader, body);
	else if (type == PCAPNG_OLD_PACKET || type == PCAPNG_SIMPLE_PACKET)
		damaged(reader, "only enhanced packet blocks are read; rewrite it with editcap");
}

static bool is_pcap(uint32_t magic)
{
	return magic == PCAP_MICROSECONDS || magic == PCAP_NANOSECONDS;
}

static void read_pcap(struct reader *reader, uint32_t magic)
{
	struct interface *interface;

	reader->swapped = !is_pcap(magic);
	read_bytes(reader, PCAP_HEADER_SIZE - CAPTURE_MAGIC_SIZE - 4);
	interface = add_interface(reader, read_32(reader));
	if (magic == PCAP_NANOSECONDS || magic == bswap_32(PCAP_NANOSECONDS))
		interface->ticks_per_second = 1000000000;
	while (has_more(reader)) {
		struct traffic traffic = { .direction = DIRECTION_UNKNOWN };
		struct span record = read_bytes(reader, PCAP_RECORD_SIZE);
		uint64_t ticks = take_number(reader, &record, 4) * interface->ticks_per_second;

		ticks += take_number(reader, &record, 4);
		print_packet(reader, interface, ticks,
			     read_bytes(reader, take_number(reader, &record, 4)), &traffic);
	}
}

static uint32_t magic_number(const uint8_t *magic)
{
	uint32_t number;

	memcpy(&number, magic, sizeof(number));
	return number;
}

/**
 * is_capture() - whether a file is pcapng or pcap
 * @magic: its first %CAPTURE_MAGIC_SIZE bytes
 */
bool is_capture(const uint8_t *magic)
{
	uint32_t number = magic_number(magic);

	return number == PCAPNG_SECTION || is_pcap(number) || is_pcap(bswap_32(number));
}

/**
 * show_capture() - show the frames of a capture
 * @file: the capture, after its magic
 * @path: its name for the user
 * @magic: for which is_capture() holds
 * @wanted: the protocol, and the choices that the user made
 *
 * Return: an enum status.
 */
int show_capture(FILE *file, const char *path, const uint8_t *magic, const struct dialect *wanted)
{
	static struct reader reader;

	reader.file = file;
	reader.path = path;
	reader.wanted = wanted;
	reader.interface_count = 0;
	if (setjmp(reader.give_up))
		return STATUS_FAILED;
	if (magic_number(magic) == PCAPNG_SECTION) {
		read_block(&reader, PCAPNG_SECTION);
		while (has_more(&reader))
			read_block(&reader, read_32(&reader));
	} else {
		read_pcap(&reader, magic_number(magic));
	}
	end_interfaces(&reader);
	if (!tcp_end(wanted) && !reader.has_frames)
		reader.foreign_packets = reader.packets;
	if (!reader.foreign_packets)
		return STATUS_DONE;
	return report(reader.foreign_packets == reader.packets ? STATUS_FAILED : STATUS_DONE,
		      "%s: %" PRIu64 " of %" PRIu64 " packets are not %s", path,
		      reader.foreign_packets, reader.packets, wanted->protocol->name);
}
