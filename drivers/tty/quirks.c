// SPDX-License-Identifier: GPL-2.0
/*
 * What is known of a tty's driver before any byte has come: how many received characters
 * it may hold back, and how it reports a parity error. The link corrects both from what
 * it then sees, so a driver that is missing here only costs a first request.
 */

#include <linux/device.h>
#include <linux/serial_core.h>
#include <linux/telelink_sync.h>

#include "port.h"
#include "port_private.h"

/* The DMA period of imx and atmel_serial, which hand nothing over before the line is idle. */
#define DMA_PERIOD	1024
/* The highest trigger level that 8250_exar sets, in a FIFO of 256. */
#define EXAR_TRIGGER	128

/* An @rx_chunk of 0 says that the adapter passes bytes on every few milliseconds. */
static const struct usb_quirk {
	const char *driver;
	unsigned int rx_chunk;
	enum telelink_parity parity;
	bool hides_parity;
} usb_quirks[] = {
	{ "ftdi_sio", 0, TELELINK_PARITY_FLAGGED },
	{ "pl2303", 0, TELELINK_PARITY_FLAGGED },
	{ "ch341-uart", 32, TELELINK_PARITY_UNREPORTED, .hides_parity = true },
	/* The class defines a notification for errors, but a device need not send it. */
	{ "cdc_acm", 64, TELELINK_PARITY_UNREPORTED },
};

static bool identify_uart(struct tty_struct *tty, struct telelink_link_state *state)
{
	struct serial_struct serial = {};

	if (!tty->ops->get_serial || tty->ops->get_serial(tty, &serial) ||
	    serial.type == PORT_UNKNOWN || serial.xmit_fifo_size <= 0)
		return false;

	if (serial.type == PORT_IMX || serial.type == PORT_ATMEL)
		state->rx_chunk = DMA_PERIOD;
	else if (serial.type == PORT_XR17V35X)
		state->rx_chunk = EXAR_TRIGGER;
	else /* No driver tells its trigger level, but that is at least 2 below the FIFO's size. */
		state->rx_chunk = clamp(serial.xmit_fifo_size - 2, 0, TELELINK_MAX_CHUNK);

	/* The 8250 family always flags. The others may use DMA, and then only count. */
	state->parity = serial.type <= PORT_16550A_FSL64 ? TELELINK_PARITY_FLAGGED :
							  TELELINK_PARITY_COUNTED;
	return true;
}

static void identify_adapter(struct port *port)
{
	struct telelink_link_state *state = &port->link->state;
	struct tty_struct *tty = port->tty;
	unsigned int i;

	if (!tty->dev || !tty->dev->parent)
		return;

	for (i = 0; i < ARRAY_SIZE(usb_quirks); i++) {
		if (!strcmp(dev_driver_string(tty->dev->parent), usb_quirks[i].driver)) {
			state->rx_chunk = usb_quirks[i].rx_chunk;
			state->parity = usb_quirks[i].parity;
			port->hides_parity = usb_quirks[i].hides_parity;
		}
	}
}

/**
 * telelink_port_identify() - tell a new link what is known of its port
 * @port: with its line initialised for a driver of which nothing is known
 */
void telelink_port_identify(struct port *port)
{
	struct telelink_link_state *state = &port->link->state;
	const char *driver = port->tty->driver->driver_name ?: "";

	port->line.synchronous = !strcmp(driver, TELELINK_SYNC_DRIVER);
	port->simulated = !strcmp(driver, TELELINK_SIM_DRIVER);
	if (!identify_uart(port->tty, state))
		identify_adapter(port);
	state->rx_chunk = max_t(unsigned int, state->rx_chunk, TELELINK_FIFO_CHARS);
	telelink_port_count_faults(&port->line, &port->line.counts);
}
