/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The generic netlink family. Documentation/netlink/specs/telelink.yaml says
 * what each attribute means and which command carries it.
 */
#ifndef _UAPI_LINUX_TELELINK_NETLINK_H
#define _UAPI_LINUX_TELELINK_NETLINK_H

#define TELELINK_FAMILY_NAME	"telelink"
#define TELELINK_FAMILY_VERSION	1

#define TELELINK_MCGRP_EVENTS	"events"
#define TELELINK_MCGRP_CAPTURE	"capture"	/* needs CAP_NET_ADMIN */

#define TELELINK_MAX_TEXT	4095	/* of a setting's value */

enum telelink_state {
	TELELINK_STATE_DOWN,
	TELELINK_STATE_UP,
	TELELINK_STATE_BUSY,
};

enum telelink_condition {
	TELELINK_CONDITION_JAMMED = 1,
	TELELINK_CONDITION_STALLED = 2,
};

/* How a link's port reports a character with wrong parity. */
enum telelink_parity {
	TELELINK_PARITY_NONE,		/* there is no port, or its format has no parity */
	TELELINK_PARITY_FLAGGED,	/* on that character, or on its USB packet */
	TELELINK_PARITY_COUNTED,	/* in a counter; all bytes that came with it are spoiled */
	TELELINK_PARITY_UNREPORTED,	/* not at all, as far as is known */
};

/* Why cycles were late or missed. */
enum telelink_cause {
	TELELINK_CAUSE_MACHINE,		/* the link got no processor in time */
	TELELINK_CAUSE_RECEIVER,	/* received bytes lay in the tty, whose worker got none */
	TELELINK_CAUSE_LINE,		/* the line was still busy */
	TELELINK_CAUSE_PORT,		/* the port did not transmit, or CTS did not come */
};

enum telelink_fetch {
	TELELINK_FETCH_ASKED = 1,	/* a program has called TELELINK_IOC_WHEN_READ */
	TELELINK_FETCH_HOLDS_BACK = 2,	/* a station keeps its messages, as nobody reads them */
};

enum telelink_reset {
	TELELINK_RESET_STATIONS = 1,
	TELELINK_RESET_COUNTERS = 2,
};

enum telelink_direction {
	TELELINK_DIRECTION_RX,
	TELELINK_DIRECTION_TX,
};

enum telelink_type {
	TELELINK_TYPE_CHOICE,		/* text: one of the words */
	TELELINK_TYPE_NUMBER,		/* number, or one of the words */
	TELELINK_TYPE_DURATION,		/* number of microseconds, or one of the words */
	TELELINK_TYPE_ADDRESSES,	/* text such as "5,6,10-20" or "none" */
	TELELINK_TYPE_TEXT,
	TELELINK_TYPE_COUNT,		/* a counter */
	TELELINK_TYPE_ERROR_COUNT,	/* a counter that stays 0 on a healthy link */
};

/* One setting or counter: its value, or with describe its description. */
enum {
	TELELINK_A_ITEM_PAD = 1,
	TELELINK_A_ITEM_NAME,		/* string */
	TELELINK_A_ITEM_TYPE,		/* u32, enum telelink_type */
	TELELINK_A_ITEM_NUMBER,		/* u64; in a description, the default */
	TELELINK_A_ITEM_TEXT,		/* string; in a description, the default */
	TELELINK_A_ITEM_HELP,		/* string */
	TELELINK_A_ITEM_UNIT,		/* string */
	TELELINK_A_ITEM_MIN,		/* u64 */
	TELELINK_A_ITEM_MAX_VALUE,	/* u64 */
	TELELINK_A_ITEM_WORD,		/* string, repeated */
	TELELINK_A_ITEM_RANGE,		/* string: what is allowed, for people */
	TELELINK_A_ITEM_AGE_MS,		/* u64: since a link's error counter last rose */

	__TELELINK_A_ITEM_MAX,
	TELELINK_A_ITEM_MAX = (__TELELINK_A_ITEM_MAX - 1)
};

enum {
	TELELINK_A_PAD = 1,
	TELELINK_A_ID,			/* u32 */
	TELELINK_A_NAME,		/* string */
	TELELINK_A_PROTOCOL,		/* string */
	TELELINK_A_TTY,			/* string: the kernel's name, ttyS1 or pts3 */
	TELELINK_A_TTY_DEVICE,		/* u32: its st_rdev */
	TELELINK_A_SPEED,		/* u32, bit/s */
	TELELINK_A_FORMAT,		/* string: 8E1 */
	TELELINK_A_CONDITIONS,		/* u32, enum telelink_condition */
	TELELINK_A_MAX_PAYLOAD,		/* u32 */
	TELELINK_A_SETTING,		/* item, repeated */
	TELELINK_A_COUNTER,		/* item, repeated */
	TELELINK_A_STATION_COUNTER,	/* item, repeated */
	TELELINK_A_ADDRESS,		/* u32 */
	TELELINK_A_STATE,		/* u32, enum telelink_state */
	TELELINK_A_AGE_MS,		/* u64: how long the state has held */
	TELELINK_A_QUEUED,		/* u32: messages that wait to be sent */
	TELELINK_A_UNREAD,		/* u32: messages that wait to be read */
	TELELINK_A_RESET,		/* u32, enum telelink_reset */
	TELELINK_A_TIME_NS,		/* u64, CLOCK_REALTIME */
	TELELINK_A_DIRECTION,		/* u32, enum telelink_direction */
	TELELINK_A_DATA,		/* binary */
	TELELINK_A_FAULT,		/* string: the counter that a spoiled frame raised */
	TELELINK_A_SEQUENCE,		/* u32: counts a link's captured frames */
	TELELINK_A_LAMPS,		/* u32: the protocol's status bits */
	TELELINK_A_LAMP,		/* string, repeated: the name of each that is set */
	TELELINK_A_LOST,		/* u32: unread messages that a link's end took with it */
	TELELINK_A_RX_CHUNK,		/* u32: the setting, or what its "auto" has found */
	TELELINK_A_PARITY,		/* u32, enum telelink_parity */
	TELELINK_A_URL,			/* string: of a served port */
	TELELINK_A_TROUBLE,		/* string: what is amiss with that port, for people */
	TELELINK_A_MISSED,		/* u32: missed cycles, since the last such notification */
	TELELINK_A_LATE,		/* u32: late cycles, since the last such notification */
	TELELINK_A_LATENESS_US,		/* u32: the longest delay among the late cycles */
	TELELINK_A_CAUSE,		/* u32, enum telelink_cause: of the last bad cycle */
	TELELINK_A_FETCH,		/* u32, enum telelink_fetch */
	TELELINK_A_ERROR_AGE_MS,	/* u64: since the link last counted any error */
	TELELINK_A_REFUSAL,		/* string: why settings were refused, for people */

	__TELELINK_A_MAX,
	TELELINK_A_MAX = (__TELELINK_A_MAX - 1)
};

enum {
	TELELINK_CMD_LINK_GET = 1,
	TELELINK_CMD_LINK_SET,
	TELELINK_CMD_LINK_RESET,
	TELELINK_CMD_STATION_GET,
	TELELINK_CMD_DESCRIBE,
	TELELINK_CMD_LINK_NEW_NTF,
	TELELINK_CMD_LINK_DEL_NTF,
	TELELINK_CMD_LINK_CHANGE_NTF,
	TELELINK_CMD_STATION_NTF,
	TELELINK_CMD_CONDITION_NTF,
	TELELINK_CMD_LOSS_NTF,
	TELELINK_CMD_FRAME_NTF,
	TELELINK_CMD_CYCLE_NTF,

	__TELELINK_CMD_MAX,
	TELELINK_CMD_MAX = (__TELELINK_CMD_MAX - 1)
};

#endif /* _UAPI_LINUX_TELELINK_NETLINK_H */
