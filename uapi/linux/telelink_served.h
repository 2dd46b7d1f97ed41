/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * A served port is a tty, /dev/ttyTLn, whose hardware is played by a program: the
 * server. Each open of /dev/telelink-serve makes one, and closing it hangs the tty up.
 * Documentation/network.rst and audio.rst describe the servers that come with telelink.
 *
 * read() gives one struct telelink_served_event, fails with EAGAIN if there is none,
 * and gives 0 once the port's link has ended. It never waits; use poll().
 * write() takes received characters, each a struct telelink_served_char.
 */
#ifndef _UAPI_LINUX_TELELINK_SERVED_H
#define _UAPI_LINUX_TELELINK_SERVED_H

#include <linux/telelink.h>

/* Both sizes include the closing NUL. The texts must be printable ASCII. */
#define TELELINK_URL_SIZE		256
#define TELELINK_TROUBLE_SIZE		160

#define TELELINK_SERVED_MAX_DATA	512		/* bytes in one event */
#define TELELINK_SERVED_MAX_DELAY_US	10000000

/* Flags of struct telelink_served_port. */
#define TELELINK_SERVED_MODEM_LINES	0x01	/* RTS, DTR, CTS, DSR and DCD exist */
#define TELELINK_SERVED_FLAGS_PARITY	0x02	/* every parity error will be reported */
#define TELELINK_SERVED_HIDES_PARITY	0x04	/* no parity error can be reported */

/**
 * struct telelink_served_port - a new served port
 * @url: the port's name for users; no two ports have the same, whatever its case
 * @flags: TELELINK_SERVED_*
 * @index: out: the n of /dev/ttyTLn
 */
struct telelink_served_port {
	char url[TELELINK_URL_SIZE];
	__u32 flags;
	__u32 index;
};

enum telelink_served_state {
	/* A first attempt is under way. New messages wait for it, as for a busy port. */
	TELELINK_SERVED_CONNECTING,
	TELELINK_SERVED_UP,
	/* New messages end at once as not sent. */
	TELELINK_SERVED_DOWN,
};

/**
 * struct telelink_served_status - how the server is doing
 * @state: &enum telelink_served_state. Leaving UP drops all that waits to be sent.
 * @latency_us: how much later than from a UART an answer, or any part of it, may come
 * @inputs: those of TIOCM_CTS, TIOCM_DSR and TIOCM_CAR that are on
 * @trouble: for people: why the state is not UP, or what is amiss although it is; or empty
 */
struct telelink_served_status {
	__u32 state;
	__u32 latency_us;
	__u32 inputs;
	char trouble[TELELINK_TROUBLE_SIZE];
};

/**
 * struct telelink_served_format - the tty's speed and format
 * @speed: in bit/s
 * @data_bits: 5 to 8
 * @parity: 'N', 'E', 'O', 'M' or 'S'
 * @stop_bits: 1 or 2
 * @reserved: zero
 */
struct telelink_served_format {
	__u32 speed;
	__u8 data_bits;
	__u8 parity;
	__u8 stop_bits;
	__u8 reserved;
};

enum telelink_served_event_type {
	/* Transmit the data, and confirm it with TELELINK_SERVED_IOC_SENT. */
	TELELINK_SERVED_DATA,
	/* Set the outputs. These events keep their place among the data. */
	TELELINK_SERVED_OUTPUTS,
	/* Speed or format has changed; see TELELINK_SERVED_IOC_FORMAT. */
	TELELINK_SERVED_FORMAT,
	/* The link has given up on all unconfirmed data, which must not leave any more. */
	TELELINK_SERVED_DISCARD,
};

/**
 * struct telelink_served_event - something for the server to do
 * @type: &enum telelink_served_event_type
 * @outputs: those of TIOCM_RTS and TIOCM_DTR that are on
 * @count: the number of bytes in @data
 * @data: the bytes to be transmitted
 */
struct telelink_served_event {
	__u32 type;
	__u32 outputs;
	__u32 count;
	__u8 data[TELELINK_SERVED_MAX_DATA];
};

/**
 * struct telelink_served_sent - confirms data
 * @count: how many more bytes are sure to be transmitted; may be 0
 * @delay_us: how long from now the line stays busy with all the confirmed bytes
 */
struct telelink_served_sent {
	__u32 count;
	__u32 delay_us;
};

enum telelink_served_fault {
	TELELINK_SERVED_NO_FAULT,
	TELELINK_SERVED_PARITY_ERROR,
	TELELINK_SERVED_FRAMING_ERROR,
	TELELINK_SERVED_OVERRUN,
	TELELINK_SERVED_BREAK,
};

/**
 * struct telelink_served_char - a received character
 * @byte: the character's data bits
 * @fault: &enum telelink_served_fault
 */
struct telelink_served_char {
	__u8 byte;
	__u8 fault;
};

/* Comes first, and once. Needs CAP_NET_ADMIN; EEXIST means that the URL is in use. */
#define TELELINK_SERVED_IOC_CREATE	_IOWR(TELELINK_IOC_MAGIC, 64, struct telelink_served_port)
#define TELELINK_SERVED_IOC_STATUS	_IOW(TELELINK_IOC_MAGIC, 65, struct telelink_served_status)
#define TELELINK_SERVED_IOC_FORMAT	_IOR(TELELINK_IOC_MAGIC, 66, struct telelink_served_format)
#define TELELINK_SERVED_IOC_SENT	_IOW(TELELINK_IOC_MAGIC, 67, struct telelink_served_sent)
/*
 * Says, for good, that confirmed data has only reached another machine. That machine keeps the
 * order of the bytes in both directions, but may hold them back for any length of time.
 */
#define TELELINK_SERVED_IOC_REMOTE	_IO(TELELINK_IOC_MAGIC, 68)

#endif /* _UAPI_LINUX_TELELINK_SERVED_H */
