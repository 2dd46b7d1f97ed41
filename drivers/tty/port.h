/* SPDX-License-Identifier: GPL-2.0 */
/* The serial port layer, as a line discipline's file sees it. */
#ifndef _TELELINK_PORT_H
#define _TELELINK_PORT_H

#include <linux/telelink.h>
#include <linux/tty.h>

#include <telelink/serial.h>

/*
 * The simulated wire is no driver of the serial core, so it answers this in place of a UART's
 * tx_empty(): 1 if the last stop bit has left, 0 if not. A model of a USB adapter refuses it.
 */
#define TELELINK_SIM_DRIVER	"telelink_sim"
#define TELELINK_SIM_IOC_EMPTY	_IO(TELELINK_IOC_MAGIC, 80)

/**
 * struct telelink_ldisc - binds an engine to a line discipline
 * @ops: the protocol's module sets name, number and owner; the port layer sets the rest
 * @engine: runs on every tty that the discipline is attached to
 */
struct telelink_ldisc {
	struct tty_ldisc_ops ops;
	const struct telelink_serial_engine *engine;
};

int telelink_ldisc_register(struct telelink_ldisc *ldisc);
void telelink_ldisc_unregister(struct telelink_ldisc *ldisc);

#endif /* _TELELINK_PORT_H */
