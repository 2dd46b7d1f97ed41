/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The three frame formats of FT1.2 (IEC 60870-5-1 and -2):
 *
 *	single		E5
 *	fixed		10 control address checksum 16
 *	variable	68 length (twice) 68 control address payload checksum 16
 */
#ifndef _TC57_FRAME_H
#define _TC57_FRAME_H

#include <telelink/portable.h>

#define TC57_SINGLE_CHAR	0xe5
#define TC57_FIXED_START	0x10
#define TC57_VARIABLE_START	0x68
#define TC57_END		0x16

#define TC57_VARIABLE_HEADER	4
#define TC57_MAX_BODY		255	/* control, address and payload */
#define TC57_MAX_FRAME		(TC57_MAX_BODY + 6)

/* The control byte. */
#define TC57_DIR	0x80	/* balanced: which end sent the frame */
#define TC57_PRM	0x40	/* a request, not a reply */
#define TC57_FCB	0x20	/* request: changes with each new one */
#define TC57_FCV	0x10	/* request: the FCB counts */
#define TC57_ACD	0x20	/* reply: class 1 data waits */
#define TC57_DFC	0x10	/* reply: send no more data */
#define TC57_FUNCTION	0x0f

enum tc57_format {
	TC57_SINGLE,
	TC57_FIXED,
	TC57_VARIABLE,
};

struct tc57_frame {
	enum tc57_format format;
	u8 control;
	u16 address;
	const u8 *payload;
	unsigned int length;
};

/* What the bytes themselves can show to be wrong. */
enum tc57_fault {
	TC57_BAD_START = 1,
	TC57_BAD_LENGTH,
	TC57_BAD_CHECKSUM,
	TC57_BAD_END,
};

static inline bool tc57_frame_may_begin(u8 byte)
{
	return byte == TC57_SINGLE_CHAR || byte == TC57_FIXED_START || byte == TC57_VARIABLE_START;
}

unsigned int tc57_frame_announced_size(const u8 *header);
int tc57_frame_parse(const u8 *bytes, unsigned int count, unsigned int address_size,
		     struct tc57_frame *frame);
unsigned int tc57_frame_size(const struct tc57_frame *frame, unsigned int address_size);
unsigned int tc57_frame_build(const struct tc57_frame *frame, unsigned int address_size,
			      u8 *bytes);

#endif /* _TC57_FRAME_H */
