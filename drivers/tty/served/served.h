/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Served ports: ttys whose hardware is played by a program. tty.c is the tty driver, device.c
 * the program's side, and link.c tells a link what no tty can: that the connection is down,
 * and how late bytes may be.
 */
#ifndef _TELELINK_SERVED_H
#define _TELELINK_SERVED_H

#include <linux/hrtimer.h>
#include <linux/kfifo.h>
#include <linux/telelink_served.h>
#include <linux/tty.h>

/* In the queue, an entry with this bit holds TIOCM_* outputs, and any other a byte. */
#define SERVED_OUTPUTS_ENTRY	0x8000
#define SERVED_QUEUE_SIZE	2048

/**
 * struct telelink_served - one served port; it lives as long as @port has references
 * @port: what the tty core needs
 * @identity: the port's URL, flags and number; never changes
 * @wait: where the server polls
 * @drained: wakes the tty's waiters at @busy_until
 * @receive_lock: makes the server the only writer of the flip buffer
 * @lock: guards all that follows; taken inside a link's lock
 * @status: the port's status, as the server last gave it
 * @remote: the server has said that the port is on another machine
 * @interrupted: the port has left the state UP, and its link has yet to act on that.
 *	Until then it takes no data, so the rest of a frame cannot reach a new connection.
 * @ended: the link or the server has gone
 * @format: the tty's speed and character format
 * @format_changed: the server has yet to be told of a new @format
 * @discarded: the server has yet to be told that unsent bytes were discarded
 * @outputs: the TIOCM_* outputs that are on
 * @outputs_lost: the last change of @outputs found no room in @queue
 * @queue: bytes and changes of the outputs that the server has not read
 * @queued: how many entries of @queue are bytes
 * @unconfirmed: bytes that the server has read and not confirmed
 * @busy_until: when the confirmed bytes will have left the line
 */
struct telelink_served {
	struct tty_port port;
	struct telelink_served_port identity;
	wait_queue_head_t wait;
	struct hrtimer drained;
	struct mutex receive_lock;	/* see above */

	spinlock_t lock;		/* see above */
	struct telelink_served_status status;
	bool remote;
	bool interrupted;
	bool ended;
	struct telelink_served_format format;
	bool format_changed;
	bool discarded;
	unsigned int outputs;
	bool outputs_lost;
	DECLARE_KFIFO(queue, u16, SERVED_QUEUE_SIZE);
	unsigned int queued;
	unsigned int unconfirmed;
	u64 busy_until;
};

/* tty.c */
int telelink_served_driver_init(void);
void telelink_served_driver_exit(void);
struct telelink_served *telelink_served_create(const struct telelink_served_port *identity);
void telelink_served_remove(struct telelink_served *served);
struct telelink_served *telelink_served_of(struct tty_struct *tty);
void telelink_served_clear_queue(struct telelink_served *served);
void telelink_served_end(struct telelink_served *served);

#endif /* _TELELINK_SERVED_H */
