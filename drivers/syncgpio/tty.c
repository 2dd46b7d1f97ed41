// SPDX-License-Identifier: GPL-2.0
/* The port as a tty: its life, its queue, its speed and its modem lines. */

#include <linux/idr.h>
#include <linux/slab.h>
#include <linux/tty_flip.h>

#include <telelink/compat.h>
#include "drivers/tty/pluggable.h"
#include "syncgpio.h"

#define DEFAULT_SPEED	2400

static struct tty_driver *sync_driver;
/* A port keeps its number until its last user has gone. */
static DEFINE_IDR(ports);
static DEFINE_MUTEX(ports_mutex);

static struct sync_port *to_sync(struct tty_port *port)
{
	return container_of(port, struct sync_port, port);
}

/* Where the back channel is wired, DTR and DSR stand for it, and circuit 108 is on while open. */
static void set_outputs(struct sync_port *sync, unsigned int outputs, bool open)
{
	sync->outputs = outputs;
	gpiod_set_value(sync->pins[SYNC_RTS], !!(outputs & TIOCM_RTS));
	gpiod_set_value(sync->pins[SYNC_BACK_RTS], !!(outputs & TIOCM_OUT1));
	gpiod_set_value(sync->pins[SYNC_BACK_TXD], !!(outputs & TIOCM_DTR));
	gpiod_set_value(sync->pins[SYNC_DTR],
			sync->pins[SYNC_BACK_TXD] ? open : !!(outputs & TIOCM_DTR));
}

static int sync_tiocmset(struct tty_struct *tty, unsigned int set, unsigned int clear)
{
	struct sync_port *sync = to_sync(tty->port);

	spin_lock_irq(&sync->lock);
	if (sync->running)
		set_outputs(sync, (sync->outputs | set) & ~clear, true);
	spin_unlock_irq(&sync->lock);
	return 0;
}

/* An input that is not wired reads as on. */
static bool is_on(struct sync_port *sync, enum sync_pin pin)
{
	return !sync->pins[pin] || gpiod_get_value(sync->pins[pin]) > 0;
}

static int sync_tiocmget(struct tty_struct *tty)
{
	struct sync_port *sync = to_sync(tty->port);
	int lines = -EIO;

	spin_lock_irq(&sync->lock);
	if (sync->running)
		lines = sync->outputs | (is_on(sync, SYNC_CTS) ? TIOCM_CTS : 0) |
			(is_on(sync, SYNC_DCD) ? TIOCM_CAR : 0) |
			(is_on(sync, sync->pins[SYNC_BACK_RXD] ? SYNC_BACK_RXD : SYNC_DSR) ?
			 TIOCM_DSR : 0);
	spin_unlock_irq(&sync->lock);
	return lines;
}

static void sync_set_termios(struct tty_struct *tty, const struct ktermios *old)
{
	speed_t speed = clamp_val(tty_get_baud_rate(tty) ?: DEFAULT_SPEED, SYNC_MIN_SPEED,
				  SYNC_MAX_SPEED);

	tty->termios.c_cflag &= ~(CSIZE | PARENB | CMSPAR | CSTOPB | CRTSCTS);
	tty->termios.c_cflag |= CS8 | CLOCAL;
	tty_encode_baud_rate(tty, speed, speed);
	sync_clocks_set_speed(to_sync(tty->port), speed);
}

static void begin_burst(struct sync_port *sync, bool in_burst)
{
	sync->sender.in_burst = in_burst;
	sync->sender.ran_dry = false;
	sync->sender.slipped = false;
}

static int sync_activate(struct tty_port *port, struct tty_struct *tty)
{
	struct sync_port *sync = to_sync(port);
	int err;

	if (sync->gone)
		return -ENODEV;
	sync_set_termios(tty, NULL);
	err = sync_clocks_start(sync);
	if (err)
		return err;

	spin_lock_irq(&sync->lock);
	sync->running = true;
	begin_burst(sync, false);
	set_outputs(sync, TIOCM_DTR | TIOCM_RTS, true);
	spin_unlock_irq(&sync->lock);
	return 0;
}

static void sync_shutdown(struct tty_port *port)
{
	struct sync_port *sync = to_sync(port);

	if (!sync->running)
		return;
	sync_clocks_stop(sync);
	spin_lock_irq(&sync->lock);
	sync->running = false;
	sync_drop_queue(sync);
	set_outputs(sync, 0, false);
	spin_unlock_irq(&sync->lock);
}

static compat_tty_ssize_t sync_write(struct tty_struct *tty, const u8 *bytes,
				     compat_tty_size_t count)
{
	struct sync_port *sync = to_sync(tty->port);
	struct sync_sender *sender = &sync->sender;
	unsigned long flags;

	spin_lock_irqsave(&sync->lock, flags);
	if (count && sender->in_burst && sender->ran_dry && !sender->slipped) {
		sender->slipped = true;
		sender->slips++;
	}
	if (sync->running && !sender->slipped)
		count = kfifo_in(&sender->queue, bytes, count);
	spin_unlock_irqrestore(&sync->lock, flags);
	return count;
}

static unsigned int sync_write_room(struct tty_struct *tty)
{
	return kfifo_avail(&to_sync(tty->port)->sender.queue);
}

/* With the byte that is leaving. */
static unsigned int sync_chars_in_buffer(struct tty_struct *tty)
{
	struct sync_port *sync = to_sync(tty->port);
	unsigned long flags;
	unsigned int count;

	spin_lock_irqsave(&sync->lock, flags);
	count = kfifo_len(&sync->sender.queue) + !!sync->sender.bits;
	spin_unlock_irqrestore(&sync->lock, flags);
	return count;
}

static void sync_flush_buffer(struct tty_struct *tty)
{
	struct sync_port *sync = to_sync(tty->port);
	unsigned long flags;

	spin_lock_irqsave(&sync->lock, flags);
	if (sync->running)
		sync_drop_queue(sync);
	sync->sender.ran_dry = true;
	spin_unlock_irqrestore(&sync->lock, flags);
	tty_wakeup(tty);
}

static int sync_ioctl(struct tty_struct *tty, unsigned int command, unsigned long argument)
{
	struct sync_port *sync = to_sync(tty->port);

	if (command == TELELINK_SYNC_IOC_SLIPPED)
		return READ_ONCE(sync->sender.slipped);
	if (command != TELELINK_SYNC_IOC_BURST)
		return -ENOIOCTLCMD;
	spin_lock_irq(&sync->lock);
	begin_burst(sync, true);
	spin_unlock_irq(&sync->lock);
	return 0;
}

static long sync_compat_ioctl(struct tty_struct *tty, unsigned int command, unsigned long argument)
{
	return sync_ioctl(tty, command, argument);
}

static int sync_install(struct tty_driver *driver, struct tty_struct *tty)
{
	struct tty_port *port;

	mutex_lock(&ports_mutex);
	port = tty_port_get(idr_find(&ports, tty->index));
	mutex_unlock(&ports_mutex);
	return pluggable_install(port, driver, tty);
}

static const struct tty_operations sync_operations = {
	.install = sync_install,
	.cleanup = pluggable_cleanup,
	.open = pluggable_open,
	.close = pluggable_close,
	.hangup = pluggable_hangup,
	.write = sync_write,
	.write_room = sync_write_room,
	.chars_in_buffer = sync_chars_in_buffer,
	.flush_buffer = sync_flush_buffer,
	.set_termios = sync_set_termios,
	.tiocmget = sync_tiocmget,
	.tiocmset = sync_tiocmset,
	.ioctl = sync_ioctl,
	.compat_ioctl = sync_compat_ioctl,
};

static void sync_destruct(struct tty_port *port)
{
	struct sync_port *sync = to_sync(port);

	mutex_lock(&ports_mutex);
	if (sync->index >= 0)
		idr_remove(&ports, sync->index);
	mutex_unlock(&ports_mutex);
	kfree(sync);
}

static const struct tty_port_operations sync_port_operations = {
	.activate = sync_activate,
	.shutdown = sync_shutdown,
	.destruct = sync_destruct,
};

static void put_port(void *port)
{
	tty_port_put(port);
}

/* The device holds the first reference. Returns NULL without memory. */
struct sync_port *sync_tty_alloc(struct device *dev)
{
	struct sync_port *sync = kzalloc(sizeof(*sync), GFP_KERNEL);

	if (!sync)
		return NULL;
	sync->dev = dev;
	sync->index = -1;
	spin_lock_init(&sync->lock);
	sync_clocks_init(sync);
	tty_port_init(&sync->port);
	sync->port.ops = &sync_port_operations;
	return devm_add_action_or_reset(dev, put_port, &sync->port) ? NULL : sync;
}

/* The tty may outlive the device, but after this nothing touches a pin. */
static void unregister_port(void *data)
{
	struct sync_port *sync = data;
	struct tty_struct *tty;

	mutex_lock(&sync->port.mutex);
	sync->gone = true;
	sync_shutdown(&sync->port);
	mutex_unlock(&sync->port.mutex);

	tty = tty_port_tty_get(&sync->port);
	if (tty)
		tty_vhangup(tty);
	tty_kref_put(tty);
	tty_unregister_device(sync_driver, sync->index);
}

int sync_tty_register(struct sync_port *sync)
{
	struct device *tty;

	mutex_lock(&ports_mutex);
	sync->index = idr_alloc(&ports, &sync->port, 0, SYNC_PORTS, GFP_KERNEL);
	mutex_unlock(&ports_mutex);
	if (sync->index < 0)
		return sync->index;
	tty = tty_register_device(sync_driver, sync->index, sync->dev);
	return PTR_ERR_OR_ZERO(tty) ?: devm_add_action_or_reset(sync->dev, unregister_port, sync);
}

int sync_tty_init(void)
{
	sync_driver = tty_alloc_driver(SYNC_PORTS,
				       TTY_DRIVER_DYNAMIC_DEV | TTY_DRIVER_RESET_TERMIOS);
	if (IS_ERR(sync_driver))
		return PTR_ERR(sync_driver);
	sync_driver->driver_name = TELELINK_SYNC_DRIVER;
	sync_driver->name = "ttySG";
	/* Raw, for bits come without end, and an echo of them would go to the far end. */
	sync_driver->init_termios = (struct ktermios) {
		.c_cflag = B2400 | CS8 | CREAD | CLOCAL,
		.c_cc = { [VMIN] = 1 },
		.c_ispeed = DEFAULT_SPEED,
		.c_ospeed = DEFAULT_SPEED,
	};
	return pluggable_register(sync_driver, &sync_operations);
}

void sync_tty_exit(void)
{
	tty_unregister_driver(sync_driver);
	tty_driver_kref_put(sync_driver);
	idr_destroy(&ports);
}
