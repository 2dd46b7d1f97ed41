// SPDX-License-Identifier: GPL-2.0
/*
 * The tty driver of served ports. To a line discipline such a port is a UART, with a
 * format, modem lines, flagged characters and a transmit buffer that can be flushed.
 */

#include <linux/serial.h>
#include <linux/slab.h>
#include <linux/xarray.h>

#include <telelink/compat.h>
#include "drivers/tty/pluggable.h"
#include "served.h"

#define OUTPUTS		(TIOCM_RTS | TIOCM_DTR)
/* Data leaves this much of the queue to changes of the outputs. */
#define OUTPUTS_ROOM	64

static struct tty_driver *driver;

/* A port keeps its index until its last reference has gone. */
static DEFINE_XARRAY_ALLOC(ports);
static DEFINE_MUTEX(ports_lock);

/**
 * telelink_served_of() - the served port behind a tty
 * @tty: an open tty
 *
 * Return: NULL if the tty has another driver.
 */
struct telelink_served *telelink_served_of(struct tty_struct *tty)
{
	return tty->driver == driver ? container_of(tty->port, struct telelink_served, port) : NULL;
}

static void queue_outputs(struct telelink_served *served)
{
	if (served->status.state == TELELINK_SERVED_UP)
		served->outputs_lost = !kfifo_put(&served->queue,
						  SERVED_OUTPUTS_ENTRY | served->outputs);
}

/**
 * telelink_served_clear_queue() - drop what the server has not read, but for the outputs
 * @served: locked
 */
void telelink_served_clear_queue(struct telelink_served *served)
{
	lockdep_assert_held(&served->lock);

	kfifo_reset(&served->queue);
	served->queued = 0;
	served->outputs_lost = false;
	queue_outputs(served);
}

static unsigned int room(struct telelink_served *served)
{
	unsigned int used = kfifo_len(&served->queue) + served->unconfirmed + OUTPUTS_ROOM;

	if (served->status.state != TELELINK_SERVED_UP || served->interrupted)
		return 0;
	return used < SERVED_QUEUE_SIZE ? SERVED_QUEUE_SIZE - used : 0;
}

static unsigned int served_write_room(struct tty_struct *tty)
{
	struct telelink_served *served = telelink_served_of(tty);
	unsigned long flags;
	unsigned int count;

	spin_lock_irqsave(&served->lock, flags);
	count = room(served);
	spin_unlock_irqrestore(&served->lock, flags);
	return count;
}

static compat_tty_ssize_t served_write(struct tty_struct *tty, const u8 *bytes,
				       compat_tty_size_t count)
{
	struct telelink_served *served = telelink_served_of(tty);
	unsigned int taken, i;
	unsigned long flags;

	spin_lock_irqsave(&served->lock, flags);
	taken = min_t(size_t, count, room(served));
	for (i = 0; i < taken; i++)
		kfifo_put(&served->queue, bytes[i]);
	served->queued += taken;
	spin_unlock_irqrestore(&served->lock, flags);

	if (taken)
		wake_up_interruptible(&served->wait);
	return taken;
}

/* A byte is held until the server has confirmed it and the line has had time for it. */
static unsigned int served_chars_in_buffer(struct tty_struct *tty)
{
	struct telelink_served *served = telelink_served_of(tty);
	unsigned int bits = tty_get_frame_size(tty->termios.c_cflag), count;
	u64 now = ktime_get_ns();
	unsigned long flags;

	spin_lock_irqsave(&served->lock, flags);
	count = served->queued + served->unconfirmed;
	if (served->busy_until > now)
		count += 1 + div64_u64((served->busy_until - now) * served->format.speed,
				       (u64)bits * NSEC_PER_SEC);
	spin_unlock_irqrestore(&served->lock, flags);
	return count;
}

static void served_flush_buffer(struct tty_struct *tty)
{
	struct telelink_served *served = telelink_served_of(tty);
	unsigned long flags;

	spin_lock_irqsave(&served->lock, flags);
	telelink_served_clear_queue(served);
	served->unconfirmed = 0;
	served->busy_until = 0;
	served->discarded = true;
	spin_unlock_irqrestore(&served->lock, flags);

	wake_up_interruptible(&served->wait);
	tty_wakeup(tty);
}

static char parity_of(tcflag_t cflag)
{
	if (!(cflag & PARENB))
		return 'N';
	if (cflag & CMSPAR)
		return cflag & PARODD ? 'M' : 'S';
	return cflag & PARODD ? 'O' : 'E';
}

static void served_set_termios(struct tty_struct *tty, const struct ktermios *old)
{
	struct telelink_served *served = telelink_served_of(tty);
	struct telelink_served_format format = {
		.speed = tty_get_baud_rate(tty),
		.data_bits = tty_get_char_size(tty->termios.c_cflag),
		.parity = parity_of(tty->termios.c_cflag),
		.stop_bits = C_CSTOPB(tty) ? 2 : 1,
	};
	unsigned long flags;

	tty->termios.c_cflag &= ~CRTSCTS;

	spin_lock_irqsave(&served->lock, flags);
	/* Speed 0 asks for a hang-up, which is for the server to decide. */
	format.speed = format.speed ?: served->format.speed;
	served->format_changed |= !!memcmp(&format, &served->format, sizeof(format));
	served->format = format;
	spin_unlock_irqrestore(&served->lock, flags);

	tty_encode_baud_rate(tty, format.speed, format.speed);
	wake_up_interruptible(&served->wait);
}

static int served_tiocmget(struct tty_struct *tty)
{
	struct telelink_served *served = telelink_served_of(tty);
	unsigned long flags;
	int lines;

	if (!(served->identity.flags & TELELINK_SERVED_MODEM_LINES))
		return -ENOTTY;

	spin_lock_irqsave(&served->lock, flags);
	lines = served->outputs | served->status.inputs;
	spin_unlock_irqrestore(&served->lock, flags);
	return lines;
}

static int served_tiocmset(struct tty_struct *tty, unsigned int on, unsigned int off)
{
	struct telelink_served *served = telelink_served_of(tty);
	unsigned int outputs;
	unsigned long flags;

	if (!(served->identity.flags & TELELINK_SERVED_MODEM_LINES))
		return -ENOTTY;

	spin_lock_irqsave(&served->lock, flags);
	outputs = (served->outputs | on) & ~off & OUTPUTS;
	if (outputs != served->outputs) {
		served->outputs = outputs;
		queue_outputs(served);
	}
	spin_unlock_irqrestore(&served->lock, flags);

	wake_up_interruptible(&served->wait);
	return 0;
}

static int served_install(struct tty_driver *self, struct tty_struct *tty)
{
	struct telelink_served *served;
	struct tty_port *port;

	mutex_lock(&ports_lock);
	served = xa_load(&ports, tty->index);
	port = served ? tty_port_get(&served->port) : NULL;
	mutex_unlock(&ports_lock);
	return pluggable_install(port, self, tty);
}

static const struct tty_operations served_ops = {
	.install = served_install,
	.cleanup = pluggable_cleanup,
	.open = pluggable_open,
	.close = pluggable_close,
	.hangup = pluggable_hangup,
	.write = served_write,
	.write_room = served_write_room,
	.chars_in_buffer = served_chars_in_buffer,
	.flush_buffer = served_flush_buffer,
	.set_termios = served_set_termios,
	.tiocmget = served_tiocmget,
	.tiocmset = served_tiocmset,
};

/* An open that races with the server's end would otherwise miss the hang-up. */
static int served_activate(struct tty_port *port, struct tty_struct *tty)
{
	return READ_ONCE(container_of(port, struct telelink_served, port)->ended) ? -ENODEV : 0;
}

static void served_destruct(struct tty_port *port)
{
	struct telelink_served *served = container_of(port, struct telelink_served, port);

	mutex_lock(&ports_lock);
	xa_cmpxchg(&ports, served->identity.index, served, NULL, GFP_KERNEL);
	mutex_unlock(&ports_lock);
	mutex_destroy(&served->receive_lock);
	kfree(served);
}

static const struct tty_port_operations served_port_ops = {
	.activate = served_activate,
	.destruct = served_destruct,
};

static enum hrtimer_restart drained(struct hrtimer *timer)
{
	tty_port_tty_wakeup(&container_of(timer, struct telelink_served, drained)->port);
	return HRTIMER_NORESTART;
}

static int add_port(struct telelink_served *served)
{
	struct telelink_served *other;
	unsigned long index;
	int err = 0;

	mutex_lock(&ports_lock);
	xa_for_each(&ports, index, other)
		if (!READ_ONCE(other->ended) &&
		    !strcasecmp(other->identity.url, served->identity.url))
			err = -EEXIST;
	if (!err)
		err = xa_alloc(&ports, &served->identity.index, served,
			       XA_LIMIT(0, TELELINK_MAX_LINKS - 1), GFP_KERNEL);
	mutex_unlock(&ports_lock);
	return err;
}

/**
 * telelink_served_create() - make a port and its tty
 * @identity: its URL and flags, which have been checked
 *
 * Return: the port, for telelink_served_remove(), or an ERR_PTR().
 */
struct telelink_served *telelink_served_create(const struct telelink_served_port *identity)
{
	struct telelink_served *served = kzalloc(sizeof(*served), GFP_KERNEL);
	int err;

	if (!served)
		return ERR_PTR(-ENOMEM);

	tty_port_init(&served->port);
	served->port.ops = &served_port_ops;
	served->port.closing_wait = ASYNC_CLOSING_WAIT_NONE;
	served->identity = *identity;
	served->format = (struct telelink_served_format){ 9600, 8, 'N', 1 };
	served->outputs = OUTPUTS;
	init_waitqueue_head(&served->wait);
	hrtimer_setup(&served->drained, drained, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	mutex_init(&served->receive_lock);
	spin_lock_init(&served->lock);
	INIT_KFIFO(served->queue);

	err = add_port(served) ?:
	      PTR_ERR_OR_ZERO(tty_register_device(driver, served->identity.index, NULL));
	if (!err)
		return served;
	tty_port_put(&served->port);
	return ERR_PTR(err);
}

/**
 * telelink_served_end() - tell the server that its work is done, and free the URL
 * @served: the port
 */
void telelink_served_end(struct telelink_served *served)
{
	unsigned long flags;

	spin_lock_irqsave(&served->lock, flags);
	WRITE_ONCE(served->ended, true);
	spin_unlock_irqrestore(&served->lock, flags);
	wake_up_interruptible(&served->wait);
}

/**
 * telelink_served_remove() - hang a port up, as if it had been unplugged
 * @served: the port, whose server has gone
 */
void telelink_served_remove(struct telelink_served *served)
{
	struct tty_struct *tty;

	telelink_served_end(served);
	hrtimer_cancel(&served->drained);
	tty = tty_port_tty_get(&served->port);
	if (tty) {
		tty_vhangup(tty);
		tty_kref_put(tty);
	}
	tty_unregister_device(driver, served->identity.index);
	tty_port_put(&served->port);
}

int __init telelink_served_driver_init(void)
{
	driver = tty_alloc_driver(TELELINK_MAX_LINKS, TTY_DRIVER_REAL_RAW |
				  TTY_DRIVER_DYNAMIC_DEV | TTY_DRIVER_RESET_TERMIOS);
	if (IS_ERR(driver))
		return PTR_ERR(driver);

	driver->driver_name = "telelink_served";
	driver->name = "ttyTL";
	driver->init_termios = tty_std_termios;
	driver->init_termios.c_cflag = B9600 | CS8 | CREAD | CLOCAL;
	driver->init_termios.c_lflag = 0;
	return pluggable_register(driver, &served_ops);
}

void telelink_served_driver_exit(void)
{
	tty_unregister_driver(driver);
	tty_driver_kref_put(driver);
}
