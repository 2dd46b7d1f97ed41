/* SPDX-License-Identifier: GPL-2.0 */
/* What our tty drivers do alike. Their ports come and go, so each tty holds a reference to one. */
#ifndef _TELELINK_PLUGGABLE_H
#define _TELELINK_PLUGGABLE_H

#include <linux/module.h>
#include <linux/tty.h>

/* Passes the caller's reference to @port on to the tty. @port is NULL if it has gone. */
static inline int pluggable_install(struct tty_port *port, struct tty_driver *driver,
				    struct tty_struct *tty)
{
	int err = port ? tty_port_install(port, driver, tty) : -ENODEV;

	if (err)
		tty_port_put(port);
	return err;
}

static inline void pluggable_cleanup(struct tty_struct *tty)
{
	tty_port_put(tty->port);
}

static inline int pluggable_open(struct tty_struct *tty, struct file *file)
{
	return tty_port_open(tty->port, tty, file);
}

static inline void pluggable_close(struct tty_struct *tty, struct file *file)
{
	tty_port_close(tty->port, tty, file);
}

static inline void pluggable_hangup(struct tty_struct *tty)
{
	tty_port_hangup(tty->port);
}

/* Registers a new driver of serial ports, or frees it if that fails. */
static inline int pluggable_register(struct tty_driver *driver, const struct tty_operations *ops)
{
	int err;

	driver->type = TTY_DRIVER_TYPE_SERIAL;
	driver->subtype = SERIAL_TYPE_NORMAL;
	tty_set_operations(driver, ops);
	err = tty_register_driver(driver);
	if (err)
		tty_driver_kref_put(driver);
	return err;
}

#endif /* _TELELINK_PLUGGABLE_H */
