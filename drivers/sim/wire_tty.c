// SPDX-License-Identifier: GPL-2.0
/*
 * A wire's ports as ttys, /dev/ttySIM*. As with a USB adapter, a port that is unplugged
 * while open is hung up, and keeps its number until the last close.
 */
#include <linux/delay.h>
#include <linux/slab.h>
#include <linux/xarray.h>

#include <telelink/compat.h>
#include "drivers/tty/pluggable.h"
#include "drivers/tty/port.h"
#include "wire.h"

#define SIM_TTY_NAME	"ttySIM"
#define SIM_MIN_SPEED	50
#define SIM_MAX_SPEED	921600

static struct tty_driver *sim_driver;
static struct tty_operations model_ops[SIM_MODELS];
static DEFINE_XARRAY_ALLOC(sim_ports);	/* by minor; holds no reference */

static struct sim_port *to_port(struct tty_port *tty_port)
{
	return container_of(tty_port, struct sim_port, tty_port);
}

static void set_modem_lines(struct sim_port *port, unsigned int set, unsigned int clear)
{
	if (set & TIOCM_RTS && !port->rts)
		port->rts_since = port->wire->now;
	port->rts = (port->rts || set & TIOCM_RTS) && !(clear & TIOCM_RTS);
	port->dtr = (port->dtr || set & TIOCM_DTR) && !(clear & TIOCM_DTR);
	port->out1 = (port->out1 || set & TIOCM_OUT1) && !(clear & TIOCM_OUT1);
}

static void follow_termios(struct sim_port *port, struct tty_struct *tty)
{
	speed_t speed = tty_get_baud_rate(tty);

	/* Speed 0 only means to drop the modem lines. */
	if (speed) {
		port->format.speed = clamp_t(speed_t, speed, SIM_MIN_SPEED, SIM_MAX_SPEED);
		tty_encode_baud_rate(tty, port->format.speed, port->format.speed);
	}
	port->format.cflag = tty->termios.c_cflag;
	port->iflag = tty->termios.c_iflag;
}

static int sim_activate(struct tty_port *tty_port, struct tty_struct *tty)
{
	struct sim_port *port = to_port(tty_port);
	unsigned long flags = sim_wire_enter(port->wire);
	int err = port->plugged ? 0 : -ENODEV;

	if (!err) {
		port->open = true;
		follow_termios(port, tty);
		if (C_BAUD(tty))
			set_modem_lines(port, TIOCM_DTR | TIOCM_RTS, 0);
	}
	sim_wire_leave(port->wire, flags);
	return err;
}

static void fall_silent(struct sim_port *port)
{
	port->open = false;
	port->sending = false;
	port->breaking = false;
	port->stopped = false;
	port->lump_length = 0;
	port->packet_flag = TTY_NORMAL;
	kfifo_reset(&port->queue);
	kfifo_reset(&port->fifo);
	set_modem_lines(port, 0, TIOCM_DTR | TIOCM_RTS | TIOCM_OUT1);
}

static void sim_shutdown(struct tty_port *tty_port)
{
	struct sim_port *port = to_port(tty_port);
	unsigned long flags = sim_wire_enter(port->wire);

	fall_silent(port);
	sim_wire_leave(port->wire, flags);
}

static void sim_destruct(struct tty_port *tty_port)
{
	struct sim_port *port = to_port(tty_port);

	xa_cmpxchg(&sim_ports, port->minor, port, NULL, 0);
	sim_wire_put(port->wire);
	kfree(port);
}

static const struct tty_port_operations sim_port_ops = {
	.activate = sim_activate,
	.shutdown = sim_shutdown,
	.destruct = sim_destruct,
};

static int sim_install(struct tty_driver *driver, struct tty_struct *tty)
{
	struct tty_port *tty_port;
	struct sim_port *port;
	int err;

	xa_lock(&sim_ports);
	port = xa_load(&sim_ports, tty->index);
	tty_port = port ? tty_port_get(&port->tty_port) : NULL;
	xa_unlock(&sim_ports);
	err = pluggable_install(tty_port, driver, tty);
	if (err)
		return err;

	tty->ops = &model_ops[READ_ONCE(port->wire->settings.model)];

	/* Some kernels hand out the settings of the last port that had this number. */
	if (!port->has_had_tty)
		tty->termios = driver->init_termios;
	port->has_had_tty = true;
	return 0;
}

static compat_tty_ssize_t sim_write(struct tty_struct *tty, const u8 *data, compat_tty_size_t count)
{
	struct sim_port *port = to_port(tty->port);
	unsigned long flags = sim_wire_enter(port->wire);
	int taken = -EIO;

	if (port->open)
		taken = kfifo_in(&port->queue, data, min_t(size_t, count, SIM_QUEUE_SIZE));
	sim_wire_leave(port->wire, flags);
	return taken;
}

/*
 * The wire is brought up to the present, as a UART goes on sending however late our timer is. The
 * rest is left to that timer: sim_wire_leave() wakes writers, and our caller may be one that is
 * about to sleep, so it would spin.
 */
static unsigned int sim_chars_in_buffer(struct tty_struct *tty)
{
	struct sim_port *port = to_port(tty->port);
	unsigned long flags = sim_wire_enter(port->wire);
	unsigned int length = kfifo_len(&port->queue);

	spin_unlock_irqrestore(&port->wire->lock, flags);
	return length;
}

static unsigned int sim_write_room(struct tty_struct *tty)
{
	return SIM_QUEUE_SIZE - sim_chars_in_buffer(tty);
}

/* This ends as sim_chars_in_buffer() does, for the same reason. */
static bool is_sending(struct sim_port *port)
{
	unsigned long flags = sim_wire_enter(port->wire);
	bool sending = port->sending || !kfifo_is_empty(&port->fifo);

	spin_unlock_irqrestore(&port->wire->lock, flags);
	return sending;
}

static int sim_ioctl(struct tty_struct *tty, unsigned int command, unsigned long argument)
{
	struct sim_port *port = to_port(tty->port);

	if (command != TELELINK_SIM_IOC_EMPTY || sim_port_model(port)->uart_type == PORT_UNKNOWN)
		return -ENOIOCTLCMD;
	return !is_sending(port);
}

/* The tty core has waited for the queue; this waits for the FIFO and the last character. */
static void sim_wait_until_sent(struct tty_struct *tty, int timeout)
{
	wait_event_interruptible_timeout(tty->write_wait, !is_sending(to_port(tty->port)),
					 timeout > 0 ? timeout : MAX_SCHEDULE_TIMEOUT);
}

/* The same as usb-serial does it, which notices the end up to a jiffy late. */
static void sim_poll_until_sent(struct tty_struct *tty, int timeout)
{
	unsigned long expires = jiffies + timeout;

	while (is_sending(to_port(tty->port)) && !signal_pending(current) &&
	       (timeout <= 0 || time_before_eq(jiffies, expires)))
		schedule_timeout_interruptible(1);
}

static void sim_flush_buffer(struct tty_struct *tty)
{
	struct sim_port *port = to_port(tty->port);
	unsigned long flags = sim_wire_enter(port->wire);

	kfifo_reset(&port->queue);
	if (sim_port_model(port)->flush == SIM_FLUSHES_FIFO_TOO)
		kfifo_reset(&port->fifo);
	port->wake_writer = true;
	sim_wire_leave(port->wire, flags);
}

static void set_stopped(struct tty_struct *tty, bool stopped)
{
	struct sim_port *port = to_port(tty->port);
	unsigned long flags = sim_wire_enter(port->wire);

	port->stopped = stopped;
	sim_wire_leave(port->wire, flags);
}

static void sim_stop(struct tty_struct *tty)
{
	set_stopped(tty, true);
}

static void sim_start(struct tty_struct *tty)
{
	set_stopped(tty, false);
}

static void sim_set_termios(struct tty_struct *tty, const struct ktermios *old)
{
	struct sim_port *port = to_port(tty->port);
	unsigned long flags = sim_wire_enter(port->wire);

	follow_termios(port, tty);
	if (!C_BAUD(tty))
		set_modem_lines(port, 0, TIOCM_DTR | TIOCM_RTS);
	else if (port->open && old && !(old->c_cflag & CBAUD))
		set_modem_lines(port, TIOCM_DTR | TIOCM_RTS, 0);
	sim_wire_leave(port->wire, flags);
}

static int sim_break_ctl(struct tty_struct *tty, int state)
{
	struct sim_port *port = to_port(tty->port);
	unsigned long flags = sim_wire_enter(port->wire);

	if (port->open)
		sim_port_set_break(port, state);
	sim_wire_leave(port->wire, flags);
	return 0;
}

static int sim_tiocmget(struct tty_struct *tty)
{
	struct sim_port *port = to_port(tty->port);
	unsigned long flags = sim_wire_enter(port->wire);
	int lines = -EIO;

	if (port->open)
		lines = sim_port_modem_lines(port) |
			(sim_port_model(port)->cts_always_on ? TIOCM_CTS : 0);
	sim_wire_leave(port->wire, flags);
	return lines;
}

static bool is_hanging(struct sim_port *port)
{
	unsigned long flags = sim_wire_enter(port->wire);
	bool hanging = port->plugged && test_bit(port->index, port->wire->settings.hang);

	sim_wire_leave(port->wire, flags);
	return hanging;
}

static int sim_tiocmset(struct tty_struct *tty, unsigned int set, unsigned int clear)
{
	struct sim_port *port = to_port(tty->port);
	unsigned long flags;
	int err;

	/* A USB adapter that has stopped answering blocks its caller in the same way. */
	while (is_hanging(port))
		msleep(20);

	flags = sim_wire_enter(port->wire);
	err = port->open ? 0 : -EIO;
	if (!err)
		set_modem_lines(port, set, clear);
	sim_wire_leave(port->wire, flags);
	return err;
}

static int sim_get_icount(struct tty_struct *tty, struct serial_icounter_struct *icount)
{
	struct sim_port *port = to_port(tty->port);
	unsigned long flags = sim_wire_enter(port->wire);

	*icount = port->icount;
	sim_wire_leave(port->wire, flags);
	return 0;
}

static int sim_get_serial(struct tty_struct *tty, struct serial_struct *serial)
{
	struct sim_port *port = to_port(tty->port);
	unsigned long flags = sim_wire_enter(port->wire);
	const struct sim_model *model = sim_port_model(port);

	serial->line = port->minor;
	serial->type = model->uart_type;
	if (model->uart_type != PORT_UNKNOWN)
		serial->xmit_fifo_size = max(model->tx_fifo, 1U);
	sim_wire_leave(port->wire, flags);
	return 0;
}

static const struct tty_operations sim_tty_ops = {
	.install = sim_install,
	.cleanup = pluggable_cleanup,
	.open = pluggable_open,
	.close = pluggable_close,
	.hangup = pluggable_hangup,
	.write = sim_write,
	.write_room = sim_write_room,
	.chars_in_buffer = sim_chars_in_buffer,
	.wait_until_sent = sim_wait_until_sent,
	.flush_buffer = sim_flush_buffer,
	.stop = sim_stop,
	.start = sim_start,
	.set_termios = sim_set_termios,
	.ioctl = sim_ioctl,
	.break_ctl = sim_break_ctl,
	.tiocmget = sim_tiocmget,
	.tiocmset = sim_tiocmset,
	.get_icount = sim_get_icount,
	.get_serial = sim_get_serial,
};

/* A line discipline tests these pointers, so what a real driver lacks must be NULL here too. */
static void __init derive_operations(struct tty_operations *ops, const struct sim_model *model)
{
	*ops = sim_tty_ops;
	if (model->flush == SIM_CANNOT_FLUSH)
		ops->flush_buffer = NULL;
	if (model->drain == SIM_DRAINS_BY_POLLING)
		ops->wait_until_sent = sim_poll_until_sent;
	if (model->drain == SIM_CANNOT_DRAIN)
		ops->wait_until_sent = NULL;
	if (model->errors == SIM_HIDES_ERRORS)
		ops->get_icount = NULL;
}

static int add_port(struct sim_wire *wire)
{
	struct sim_port *port = kzalloc(sizeof(*port), GFP_KERNEL);
	struct device *device;
	unsigned long flags;
	int err;

	if (!port)
		return -ENOMEM;

	tty_port_init(&port->tty_port);
	port->tty_port.ops = &sim_port_ops;
	kref_get(&wire->kref);
	port->wire = wire;
	port->index = wire->port_count;
	port->format.speed = sim_driver->init_termios.c_ospeed;
	INIT_KFIFO(port->queue);
	INIT_KFIFO(port->fifo);

	err = xa_alloc(&sim_ports, &port->minor, port, XA_LIMIT(0, SIM_ALL_PORTS - 1), GFP_KERNEL);
	if (err) {
		tty_port_put(&port->tty_port);
		return err == -EBUSY ? -ENOSPC : err;
	}

	device = tty_port_register_device(&port->tty_port, sim_driver, port->minor, wire->board);
	if (IS_ERR(device)) {
		tty_port_put(&port->tty_port);
		return PTR_ERR(device);
	}

	flags = sim_wire_enter(wire);
	port->plugged = true;
	wire->ports[wire->port_count++] = port;
	sim_wire_leave(wire, flags);
	return 0;
}

/**
 * sim_wire_plug() - give a wire the ttys that its settings ask for, all or none
 * @wire: a wire without ports, whose settings nobody changes meanwhile
 *
 * Return: 0, -ENOSPC beyond SIM_ALL_PORTS, or another error.
 */
int sim_wire_plug(struct sim_wire *wire)
{
	while (wire->port_count < wire->settings.ports) {
		int err = add_port(wire);

		if (err) {
			sim_wire_unplug(wire);
			return err;
		}
	}
	return 0;
}

/**
 * sim_wire_unplug() - hang up and remove a wire's ttys
 * @wire: the wire, which nobody plugs meanwhile
 */
void sim_wire_unplug(struct sim_wire *wire)
{
	unsigned long flags = sim_wire_enter(wire);
	unsigned int count = wire->port_count;

	wire->port_count = 0;
	for (unsigned int i = 0; i < count; i++) {
		wire->ports[i]->plugged = false;
		fall_silent(wire->ports[i]);
	}
	sim_wire_leave(wire, flags);

	for (unsigned int i = 0; i < count; i++) {
		struct sim_port *port = wire->ports[i];
		struct tty_struct *tty = tty_port_tty_get(&port->tty_port);

		if (tty) {
			/* A draining close holds the lock that the hang-up needs. */
			tty_wakeup(tty);
			tty_vhangup(tty);
			tty_kref_put(tty);
		}
		tty_unregister_device(sim_driver, port->minor);
		tty_port_put(&port->tty_port);
	}
}

/**
 * sim_wire_print_ttys() - write the names of a wire's ttys, one a line
 * @wire: the wire, which nobody plugs or unplugs meanwhile
 * @page: a configfs buffer
 *
 * Return: the length.
 */
int sim_wire_print_ttys(const struct sim_wire *wire, char *page)
{
	int length = 0;

	for (unsigned int i = 0; i < wire->port_count; i++)
		length += scnprintf(page + length, SIM_TEXT_SIZE - length, SIM_TTY_NAME "%u\n",
				    wire->ports[i]->minor);
	return length;
}

/**
 * sim_tty_init() - register the tty driver
 *
 * Return: 0 or an error.
 */
int __init sim_tty_init(void)
{
	for (int i = 0; i < SIM_MODELS; i++)
		derive_operations(&model_ops[i], &sim_models[i]);

	sim_driver = tty_alloc_driver(SIM_ALL_PORTS, TTY_DRIVER_REAL_RAW | TTY_DRIVER_DYNAMIC_DEV);
	if (IS_ERR(sim_driver))
		return PTR_ERR(sim_driver);

	sim_driver->driver_name = TELELINK_SIM_DRIVER;
	sim_driver->name = SIM_TTY_NAME;
	sim_driver->init_termios = tty_std_termios;
	sim_driver->init_termios.c_cflag = B9600 | CS8 | CREAD | HUPCL | CLOCAL;
	sim_driver->init_termios.c_ispeed = 9600;
	sim_driver->init_termios.c_ospeed = 9600;
	/* Two freshly opened ports that echo would answer each other for ever. */
	sim_driver->init_termios.c_lflag &= ~ECHO;
	return pluggable_register(sim_driver, &sim_tty_ops);
}

/**
 * sim_tty_exit() - unregister the tty driver, once no wire is left
 */
void sim_tty_exit(void)
{
	tty_unregister_driver(sim_driver);
	tty_driver_kref_put(sim_driver);
}
