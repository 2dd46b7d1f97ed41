/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The character device of a link, /dev/telelink/NAME. Each open is an endpoint.
 * Documentation/device.rst is the manual. Every structure has one layout on 32
 * and 64 bits, and reserved fields must be zero.
 */
#ifndef _UAPI_LINUX_TELELINK_H
#define _UAPI_LINUX_TELELINK_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define TELELINK_NAME_SIZE	32	/* with the closing NUL */

#define TELELINK_MAX_LINKS	1024
#define TELELINK_MAX_STATIONS	256	/* a link */
#define TELELINK_MAX_ENDPOINTS	512	/* a link */
#define TELELINK_MAX_UNREAD	32	/* received messages a station */
/* Messages that were accepted and whose result has not been collected. */
#define TELELINK_MAX_PENDING		256	/* an endpoint */
/* An endpoint whose payloads fill its share also needs the link to be below its limit. */
#define TELELINK_PENDING_SHARE		(64 * 1024)
#define TELELINK_MAX_PENDING_LINK	1024

/* Bytes that a stream link buffers. */
#define TELELINK_STREAM_UNSENT	(12 * 1024)	/* a transfer */
#define TELELINK_STREAM_UNREAD	(256 * 1024)	/* a link */

#define TELELINK_MAX_ADDRESS	0xffffU
/* The endpoint's bound address, or else the link's only station. */
#define TELELINK_ADDRESS_DEFAULT	0xffffffffU

/* Flags of struct telelink_msg. */
#define TELELINK_MSG_NOREPLY	0x01	/* the service without acknowledgement */
#define TELELINK_MSG_ONCE	0x02	/* no repeats, whatever the link's settings */
#define TELELINK_MSG_NOWAIT	0x04	/* O_NONBLOCK for this call alone */
/*
 * Sent in every cycle of the link until timeout_ms has passed or the next such message
 * replaces it. With TELELINK_MSG_ONCE it stands in for that message for one cycle.
 */
#define TELELINK_MSG_CYCLIC	0x08
/*
 * On a stream link. Sending: return at once, and leave the transfer open for write()
 * until fsync() or close(). Receiving: this is a piece, and the end has not come yet.
 */
#define TELELINK_MSG_MORE	0x10
#define TELELINK_MSG_OFFER	0x20	/* on a stream link: wait to be fetched */
#define TELELINK_MSG_NORESULT	0x40	/* sending: return at once, and keep no result */
/*
 * A message without payload that only asks for attention: a DFS ring, a GBS service request,
 * or TC57's reset of the user process. TELELINK_IOC_RECV returns it; read() passes over it.
 */
#define TELELINK_MSG_SIGNAL	0x80
/*
 * Receiving: the link keeps what this call returns until TELELINK_IOC_COMMIT. The cookie is then
 * the message's number, which with time_ns tells it from all others if it is offered again.
 * With TELELINK_IOC_RESULT it keeps the answer likewise, as a message with the same time_ns.
 */
#define TELELINK_MSG_HOLD	0x100
/*
 * Test data, which the far end's link takes or gives without its program: TC57's TD 2 for a
 * payload, and RQT for the answer to a request. That answer goes only to the caller.
 */
#define TELELINK_MSG_TEST	0x200
/* On an M-Bus selection: only one meter is known to match, so do not listen for a second. */
#define TELELINK_MSG_UNIQUE	0x400

/* Status of struct telelink_msg. */
#define TELELINK_STATUS_CONFIRMED	0x01	/* acknowledged, not merely sent */
#define TELELINK_STATUS_ANSWERED	0x02	/* a request was answered with a payload */
#define TELELINK_STATUS_GARBLED		0x04	/* something unreadable came instead */
#define TELELINK_STATUS_REPEAT		0x08	/* the reader may have had this message before */
#define TELELINK_STATUS_PARITY		0x0100	/* a byte failed its parity check */
#define TELELINK_STATUS_SERVICE		0x0200	/* the station has more for us */
/* How the payload ended, on a bus where it does not carry its own length. */
#define TELELINK_STATUS_END_COUNT	0x0400	/* at the agreed number of bytes */
#define TELELINK_STATUS_END_CHAR	0x0800	/* at the end character */
#define TELELINK_STATUS_END_NEXT	0x1000	/* the next message began */
#define TELELINK_STATUS_END_TIMEOUT	0x2000	/* no further byte came */
#define TELELINK_STATUS_END_CLOSED	0x4000	/* its sender closed it */
#define TELELINK_STATUS_CUT		0x8000	/* it was cut off, and may be only a part */

/**
 * struct telelink_msg - a message, or the result of one
 * @data: address of the payload buffer
 * @cookie: the caller's own; comes back with the result
 * @time_ns: out: CLOCK_REALTIME of the reception or of the result
 * @length: bytes of payload in @data; out: bytes received or answered
 * @size: room in @data for what the kernel returns
 * @address: the station, or %TELELINK_ADDRESS_DEFAULT; out: the station
 * @channel: the protocol's subdivision (TC57: the class); 0 is its default
 * @flags: TELELINK_MSG_*; a received message may have NOREPLY or SIGNAL
 * @timeout_ms: how long the message may stay queued, or how long to wait for a
 *	message or a result; 0 is without limit
 * @status: out: TELELINK_STATUS_*
 * @result: out: 0 or a positive errno, the message's one result
 * @round_trip_us: out: from handing the last frame to the port to its answer
 * @wanted: request: how many bytes to fetch, where the caller may choose; else 0
 * @reserved: zero
 */
struct telelink_msg {
	__aligned_u64 data;
	__aligned_u64 cookie;
	__aligned_u64 time_ns;
	__u32 length;
	__u32 size;
	__u32 address;
	__u32 channel;
	__u32 flags;
	__u32 timeout_ms;
	__u32 status;
	__u32 result;
	__u32 round_trip_us;
	__u32 wanted;
	__u32 reserved[4];
};

/* Other endpoints may not even send to the address; they get EBUSY. Needs write access. */
#define TELELINK_BIND_RESERVE	0x01

/**
 * struct telelink_bind - claim the messages of one station
 * @address: the station; %TELELINK_ADDRESS_DEFAULT gives the claim up
 * @flags: TELELINK_BIND_*
 */
struct telelink_bind {
	__u32 address;
	__u32 flags;
};

/**
 * struct telelink_info - which link this is
 * @id: the link's number in netlink
 * @max_payload: the longest message that its present settings allow
 * @name: its name
 * @lamps: the protocol's status bits, as its page lists them; TC57 has none
 * @reserved: zero
 */
struct telelink_info {
	__u32 id;
	__u32 max_payload;
	char name[TELELINK_NAME_SIZE];
	__u32 lamps;
	__u32 reserved[5];
};

/* Non-blocking calls keep no results, as with TELELINK_MSG_NORESULT. */
#define TELELINK_OPTION_NORESULT	0x01
/* Receive only what no other open endpoint can take; for a program that ends the link. */
#define TELELINK_OPTION_LEFTOVERS	0x02

#define TELELINK_IOC_MAGIC	0xbb

/* Also understood by a tty that carries a link. */
#define TELELINK_IOC_INFO	_IOR(TELELINK_IOC_MAGIC, 0, struct telelink_info)
#define TELELINK_IOC_BIND	_IOW(TELELINK_IOC_MAGIC, 1, struct telelink_bind)
/* Take one received message. EOVERFLOW stands where messages were lost. */
#define TELELINK_IOC_RECV	_IOWR(TELELINK_IOC_MAGIC, 2, struct telelink_msg)
/* Take the oldest result of this endpoint's non-blocking calls; see POLLPRI. */
#define TELELINK_IOC_RESULT	_IOWR(TELELINK_IOC_MAGIC, 3, struct telelink_msg)

/*
 * These four submit a message. A blocking call fills the structure in and
 * returns the result as its errno; a non-blocking one returns once the message
 * is queued. ETIMEDOUT is the only error after which the far end may have acted.
 */
#define TELELINK_IOC_SEND	_IOWR(TELELINK_IOC_MAGIC, 4, struct telelink_msg)
/* Send the payload, if any, and fetch an answer. @size must hold max_payload. */
#define TELELINK_IOC_REQUEST	_IOWR(TELELINK_IOC_MAGIC, 5, struct telelink_msg)
/* Ask once whether anybody has the address, listed as a station or not. */
#define TELELINK_IOC_PROBE	_IOWR(TELELINK_IOC_MAGIC, 6, struct telelink_msg)
/* Restart the frame sequence with one station. */
#define TELELINK_IOC_RESET	_IOWR(TELELINK_IOC_MAGIC, 7, struct telelink_msg)

/* Replace the endpoint's TELELINK_OPTION_*. */
#define TELELINK_IOC_OPTIONS	_IOW(TELELINK_IOC_MAGIC, 10, __u32)
/* Withdraw this endpoint's queued messages. Each still gets its result. */
#define TELELINK_IOC_WITHDRAW	_IO(TELELINK_IOC_MAGIC, 11)

/*
 * With 1, the link works as with the setting "fetch when-read", also after this endpoint has
 * closed. That lasts until a call with 0, or until the setting is given any value.
 */
#define TELELINK_IOC_WHEN_READ	_IOW(TELELINK_IOC_MAGIC, 12, __u32)
/*
 * From now on the link fetches nothing for this endpoint's sake, if it fetches only when read.
 * The call fails with EINPROGRESS for as long as an earlier poll may still bring a message.
 */
#define TELELINK_IOC_END_FETCHING	_IO(TELELINK_IOC_MAGIC, 13)

/* What this endpoint has received with TELELINK_MSG_HOLD is stored, so the link drops it. */
#define TELELINK_IOC_COMMIT	_IO(TELELINK_IOC_MAGIC, 16)
/* It could not be stored, so it goes back to its place in the queue. */
#define TELELINK_IOC_ROLLBACK	_IO(TELELINK_IOC_MAGIC, 17)

/* These are for stream links, as is TIOCOUTQ, which counts a transfer's unsent bytes. */

/* Break the endpoint's transfer off, so that the far end cannot take it for whole. */
#define TELELINK_IOC_ABORT	_IO(TELELINK_IOC_MAGIC, 8)
/* Read only this channel's transfers, and let write() begin its own there. 0 undoes it. */
#define TELELINK_IOC_CHANNEL	_IOW(TELELINK_IOC_MAGIC, 9, __u32)

#endif /* _UAPI_LINUX_TELELINK_H */
