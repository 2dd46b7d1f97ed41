/* SPDX-License-Identifier: GPL-2.0 */
/* The serial port layer, as a line discipline's file sees it. */
#ifndef _TELELINK_PORT_H
#define _TELELINK_PORT_H

#include <linux/tty.h>

#include <telelink/serial.h>

/**
 * struct telelink_ldisc - binds an engine to a line discipline
 * @ops: the binding sets its name, number and owner; the port layer the rest
 * @engine: runs on every tty that the discipline is attached to
 */
struct telelink_ldisc {
	struct tty_ldisc_ops ops;
	const struct telelink_serial_engine *engine;
};

int telelink_ldisc_register(struct telelink_ldisc *ldisc);
void telelink_ldisc_unregister(struct telelink_ldisc *ldisc);

#endif /* _TELELINK_PORT_H */
