/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* The channels, addresses and lamps of a GBS link. Documentation/gbs.rst is the manual. */
#ifndef _UAPI_LINUX_TELELINK_GBS_H
#define _UAPI_LINUX_TELELINK_GBS_H

/* The channel of struct telelink_msg. */
#define TELELINK_GBS_DATA	0
#define TELELINK_GBS_EXEC	1
/*
 * A master's channel for a command and its DATA in one selection. The payload begins with
 * an EXEC message of this length. A send writes the rest as DATA; a request has no more.
 */
#define TELELINK_GBS_COMMAND(length)	((length) << 8)
/*
 * One of these may be added to the channel of a request, or of a master's DATA. It stands in
 * for the link's end-char during this transfer.
 */
#define TELELINK_GBS_END_CHAR(byte)	(0x800000U | (unsigned int)(byte) << 24)
#define TELELINK_GBS_NO_END_CHAR	0x400000U

/* The address of an EXEC message that names no slave. It ends by count, at all that are on line. */
#define TELELINK_GBS_ALL		0xffffU

/* The lamps of struct telelink_info. The lowest eight are a TERMINAL 52's status byte. */
#define TELELINK_GBS_STATUS_BYTE	0xffU
#define TELELINK_GBS_DATA_END		0x02U
#define TELELINK_GBS_EXEC_END		0x04U
#define TELELINK_GBS_SERVICE_REQUEST	0x08U
#define TELELINK_GBS_LOCKED_OUT		0x10U
#define TELELINK_GBS_TIME_OUT		0x20U
#define TELELINK_GBS_RECEIVE_ERROR	0x40U
#define TELELINK_GBS_NOT_BUSY		0x80U

/* One for each of DB0 to DB7, PARITY, EXEC, BEGIN, MTS, MRDY, SACK and SRQ, rising. */
#define TELELINK_GBS_STUCK_SHIFT	8
#define TELELINK_GBS_STUCK		(0x7fffU << TELELINK_GBS_STUCK_SHIFT)

#define TELELINK_GBS_SECOND_MASTER	0x0800000U
#define TELELINK_GBS_UNCLAIMED_REQUEST	0x1000000U	/* by none of the listed stations */
#define TELELINK_GBS_ATTENTION		0x2000000U	/* a master sees SRQ: POLLPRI */

#endif /* _UAPI_LINUX_TELELINK_GBS_H */
