/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the port layer's kernel half share. */
#ifndef _TELELINK_PORT_PRIVATE_H
#define _TELELINK_PORT_PRIVATE_H

#include <linux/notifier.h>
#include <linux/tty.h>

#include <telelink/link.h>
#include "pure/line.h"
#include "served/served.h"

/**
 * struct port - a tty that carries a link; guarded by the link's lock
 * @tty: the tty; never changes
 * @link: the link that the tty carries; never changes
 * @served: the served port behind the tty, or NULL; never changes
 * @served_state: the &enum telelink_served_state that the link last followed
 * @line: the state of the pure half of the port layer
 * @alarm: acts on time-outs, and on room in the driver
 * @armed_for: when @alarm rings at the latest, or %TELELINK_NEVER
 * @catch_up_work: waits, without the lock, for the tty's worker while the link is deaf
 * @drain_work: waits, without the lock, until a USB adapter has sent everything
 * @restart_work: closes and opens a USB adapter, without the lock
 * @pm_notifier: stops the link before the system sleeps
 * @writes: counts the writes to the driver
 * @drained_writes: how many of @writes @drain_work knows to have left
 * @restarting: @restart_work has not finished
 * @suspended: the system is going to sleep, and the driver must be left alone
 * @owns_rts: RTS has been dropped for keying
 * @held_back: received bytes have been left in the tty's buffer
 * @lump_is_open: a spoiled lump of unknown length lasts until @catch_up_work has run
 * @hides_parity: the port is known never to report a parity error; never changes
 * @simulated: the tty is a port of the simulated wire; never changes
 */
struct port {
	struct tty_struct *tty;
	struct telelink_link *link;
	struct telelink_served *served;
	u32 served_state;
	struct telelink_line line;
	struct telelink_alarm alarm;
	u64 armed_for;
	struct work_struct catch_up_work;
	struct work_struct drain_work;
	struct work_struct restart_work;
	struct notifier_block pm_notifier;
	unsigned int writes;
	unsigned int drained_writes;
	bool restarting;
	bool suspended;
	bool owns_rts;
	bool held_back;
	bool lump_is_open;
	bool hides_parity;
	bool simulated;
};

static inline struct port *port_of(struct telelink_line *line)
{
	return container_of(line, struct port, line);
}

static inline bool is_pty(const struct tty_struct *tty)
{
	return tty->driver->type == TTY_DRIVER_TYPE_PTY;
}

/* port.c */
void telelink_port_bind(struct tty_ldisc_ops *ops);
void telelink_port_run(struct telelink_link *link);
void telelink_port_reclaim_rts(struct port *port);

/* drain.c */
void telelink_drain_init(struct port *port);
void telelink_drain_exit(struct port *port);

/* internals.c */
bool telelink_tty_may_hold_bytes(struct tty_struct *tty);
void telelink_tty_await_bytes(struct tty_struct *tty);
int telelink_tty_bytes_to_follow(struct tty_struct *tty);
int telelink_tty_uart_is_empty(struct tty_struct *tty);
bool telelink_tty_can_restart(const struct tty_struct *tty);
int telelink_tty_restart_driver(struct tty_struct *tty);

/* served/link.c */
void telelink_served_identify(struct port *port);
void telelink_served_follow(struct port *port);

/* quirks.c */
void telelink_port_identify(struct port *port);

#endif /* _TELELINK_PORT_PRIVATE_H */
