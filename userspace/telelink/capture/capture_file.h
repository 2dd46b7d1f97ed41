/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Capture files. libpcap neither writes pcapng nor hands over its options, which hold
 * a frame's direction and fault and its link's dialect.
 *
 * An interface's description is the protocol and its dialect, as in "tc57 profile tls
 * address-size 1 speed 9600". A change of dialect begins a new interface.
 */
#ifndef TOOL_CAPTURE_FILE_H
#define TOOL_CAPTURE_FILE_H

#include "traffic.h"

#define PCAPNG_SECTION		0x0a0d0d0a
#define PCAPNG_INTERFACE	1
#define PCAPNG_OLD_PACKET	2
#define PCAPNG_SIMPLE_PACKET	3
#define PCAPNG_PACKET		6
#define PCAPNG_BYTE_ORDER	0x1a2b3c4d

#define OPTION_COMMENT		1
#define SECTION_APPLICATION	4
#define INTERFACE_NAME		2
#define INTERFACE_DESCRIPTION	3
#define INTERFACE_RESOLUTION	9
#define PACKET_FLAGS		2
#define PACKET_DROP_COUNT	4

#define FLAG_INBOUND		1
#define FLAG_OUTBOUND		2
#define FLAG_CRC_ERROR		(1U << 24)

/* A spoiled frame's comment is this and its fault. */
#define SPOILED_COMMENT		"spoiled: "

/* A key in the description of a capture from which a filter has kept parts of exchanges. */
#define THINNED_KEY		"thinned"

/* Its packets begin with seconds, microseconds, an event, the modem lines and 2 spare bytes. */
#define LINKTYPE_RTAC_SERIAL	250
#define RTAC_HEADER_SIZE	12
#define RTAC_EVENT_OFFSET	8
#define RTAC_EVENT_TX		1
#define RTAC_EVENT_RX		2

#define CAPTURE_MAGIC_SIZE	4

struct capture_writer {
	FILE *file;
	uint32_t interface;
	struct dialect dialect;
};

/* capture_write.c. Errors show in ferror(). */
void capture_begin(struct capture_writer *writer, FILE *file, const char *link,
		   const struct dialect *dialect);
void capture_write(struct capture_writer *writer, const struct dialect *dialect,
		   const struct traffic *frame);

/* capture_read.c */
bool is_capture(const uint8_t *magic);
int show_capture(FILE *file, const char *path, const uint8_t *magic, const struct dialect *wanted);

#endif /* TOOL_CAPTURE_FILE_H */
