/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the TCP segment in a captured packet. */
#ifndef TOOL_SEGMENT_H
#define TOOL_SEGMENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* One end of a connection. It has no padding, so memcmp() compares two. */
struct tcp_end {
	uint8_t address[16];
	uint16_t family;
	uint16_t port;
};

/**
 * struct segment - a TCP segment
 * @from: its sender
 * @to: its receiver
 * @opens: it has SYN
 * @acknowledges: it has ACK
 * @sequence: the number of its first byte of data
 * @bytes: its data, as far as the capture has them
 * @count: how many
 */
struct segment {
	struct tcp_end from;
	struct tcp_end to;
	bool opens;
	bool acknowledges;
	uint32_t sequence;
	const uint8_t *bytes;
	size_t count;
};

int link_header_size(uint16_t link_type);
bool segment_parse(struct segment *segment, uint16_t link_type, const uint8_t *packet, size_t size);

#endif /* TOOL_SEGMENT_H */
