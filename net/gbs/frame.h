/* SPDX-License-Identifier: GPL-2.0 */
/* One message on the bus as captures hold it. The bus itself has no frames. */
#ifndef _GBS_FRAME_H
#define _GBS_FRAME_H

#include <telelink/portable.h>

#define GBS_MAX_PAYLOAD	4096

enum gbs_kind {
	GBS_SELECT,	/* an address and no payload */
	GBS_WRITE,	/* DATA from the master */
	GBS_READ,	/* DATA from the slave */
	GBS_COMMAND,	/* an EXEC message */
	GBS_COMMAND_TO_ALL,	/* one that names no slave; only a finished record has this kind */
	GBS_KINDS
};

/* In the order of the TELELINK_STATUS_END_* bits. */
enum gbs_end {
	GBS_END_NONE,
	GBS_END_COUNT,
	GBS_END_CHAR,
	GBS_END_NEXT,
	GBS_END_TIMEOUT,
	GBS_END_CLOSED,
	GBS_ENDS
};

/**
 * struct gbs_frame - the record of a message
 * @kind: &enum gbs_kind
 * @address: of the slave; 0 for %GBS_COMMAND_TO_ALL
 * @end: &enum gbs_end
 * @length: of @payload, high byte first
 * @payload: as many bytes as went over the bus
 */
struct gbs_frame {
	u8 kind;
	u8 address;
	u8 end;
	u8 length[2];
	u8 payload[GBS_MAX_PAYLOAD];
};

#define GBS_FRAME_HEADER offsetof(struct gbs_frame, payload)

#endif /* _GBS_FRAME_H */
