// SPDX-License-Identifier: GPL-2.0
/*
 * The line discipline that all serial links share. It owns the tty, one timer and
 * one work item, and runs line.c whenever something has happened. A reply leaves
 * from the call that brought its request; an idle link has nothing scheduled.
 */

#include <linux/capability.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/tty_flip.h>

#include "../../net/telelink/compat.h"
#include "../../net/telelink/link.h"
#include "line.h"
#include "port.h"

/* Stands in for speed 0, which only means "hang up". */
#define FALLBACK_SPEED	9600

/**
 * struct port - a tty that carries a link; guarded by the link's lock
 * @tty: constant
 * @link: constant
 * @line: the pure half
 * @timer: queues @work
 * @armed_for: when @timer fires, or %TELELINK_NEVER
 * @work: acts on time-outs, and on room in the driver
 * @owns_rts: RTS has been dropped for keying
 * @held_back: received bytes have been left in the tty's buffer
 */
struct port {
	struct tty_struct *tty;
	struct telelink_link *link;
	struct telelink_line line;
	struct hrtimer timer;
	u64 armed_for;
	struct work_struct work;
	bool owns_rts;
	bool held_back;
};

static struct tty_struct *tty_of(struct telelink_line *line)
{
	return container_of(line, struct port, line)->tty;
}

static bool is_pty(const struct tty_struct *tty)
{
	return tty->driver->type == TTY_DRIVER_TYPE_PTY;
}

/* The flag is set before the second look, so that no wake-up falls between the two. */
bool telelink_port_writable(struct telelink_line *line)
{
	struct tty_struct *tty = tty_of(line);

	if (tty_io_error(tty))
		return false;
	if (tty_write_room(tty))
		return true;
	set_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
	smp_mb__after_atomic();	/* pairs with the driver's lock around its buffer */
	return tty_write_room(tty);
}

unsigned int telelink_port_write(struct telelink_line *line, const u8 *bytes, unsigned int count)
{
	struct tty_struct *tty = tty_of(line);
	unsigned int written = 0;

	while (written < count && !tty_io_error(tty)) {
		int taken = tty->ops->write(tty, bytes + written, count - written);

		if (taken > 0)
			written += taken;
		else if (test_and_set_bit(TTY_DO_WRITE_WAKEUP, &tty->flags))
			break;
	}
	return written;
}

unsigned int telelink_port_held(struct telelink_line *line)
{
	return tty_chars_in_buffer(tty_of(line));
}

void telelink_port_await_empty(struct telelink_line *line)
{
	struct port *port = container_of(line, struct port, line);
	u64 fifo_time = TELELINK_LUMP_CHARS * line->host->char_time;

	if (!port->tty->ops->wait_until_sent || tty_io_error(port->tty))
		return;
	port->tty->ops->wait_until_sent(port->tty, nsecs_to_jiffies(fifo_time) + 1);
	telelink_update_time(port->link);
}

/* A pty holds nothing of its own: flushing it would take whole frames from its reader. */
void telelink_port_discard(struct telelink_line *line)
{
	if (!is_pty(tty_of(line)))
		tty_driver_flush_buffer(tty_of(line));
}

static unsigned int tiocm_outputs(u32 lines)
{
	return (lines & TELELINK_MODEM_DTR ? TIOCM_DTR : 0) |
	       (lines & TELELINK_MODEM_RTS ? TIOCM_RTS : 0);
}

void telelink_port_set_lines(struct telelink_line *line, u32 on, u32 off)
{
	struct tty_struct *tty = tty_of(line);

	if (tty->ops->tiocmset)
		tty->ops->tiocmset(tty, tiocm_outputs(on), tiocm_outputs(off));
}

u32 telelink_port_get_lines(struct telelink_line *line)
{
	struct tty_struct *tty = tty_of(line);
	int lines = tty->ops->tiocmget ? tty->ops->tiocmget(tty) : 0;

	if (lines < 0)
		return 0;
	return (lines & TIOCM_CTS ? TELELINK_MODEM_CTS : 0) |
	       (lines & TIOCM_CAR ? TELELINK_MODEM_DCD : 0) |
	       (lines & TIOCM_DSR ? TELELINK_MODEM_DSR : 0);
}

void telelink_port_set_rts(struct telelink_line *line, bool on)
{
	telelink_port_set_lines(line, on ? TELELINK_MODEM_RTS : 0, on ? 0 : TELELINK_MODEM_RTS);
}

bool telelink_port_cts(struct telelink_line *line)
{
	return telelink_port_get_lines(line) & TELELINK_MODEM_CTS;
}

/* Opening a tty and leaving speed 0 both raise RTS behind our back. */
static void reclaim_rts(struct port *port)
{
	port->line.driven = 0;
	port->owns_rts = telelink_value(&port->link->host, TELELINK_KEYING);
	if (port->owns_rts && !port->line.keyed)
		telelink_port_set_rts(&port->line, false);
}

static void run(struct telelink_link *link)
{
	struct port *port = link->driver_data;
	u64 due;

	lockdep_assert_held(&link->lock);

	if (port->owns_rts != !!telelink_value(&link->host, TELELINK_KEYING))
		reclaim_rts(port);

	telelink_modem_sense(&port->line);
	due = telelink_line_run(&port->line);
	due = telelink_earlier(due, telelink_modem_drive(&port->line));

	/* This is tty_buffer_restart_work(), which modules cannot call. */
	if (port->held_back && !telelink_line_holds_back(&port->line)) {
		port->held_back = false;
		queue_work(system_unbound_wq, &port->tty->port->buf.work);
	}

	/* A busy link moves its deadline with every frame; one early look costs less. */
	if (due < port->armed_for) {
		port->armed_for = due;
		hrtimer_start(&port->timer, due, HRTIMER_MODE_ABS);
	}
}

static int check(struct telelink_link *link, const struct telelink_config *config,
		 struct telelink_text *why)
{
	struct port *port = link->driver_data;
	const struct telelink_serial_engine *engine = port->line.engine;
	const char *demand = engine->needs_lines ? engine->needs_lines(config) : NULL;

	if (config->value[TELELINK_KEYING])
		demand = "keying must be none";
	if (!demand || (port->tty->ops->tiocmset && port->tty->ops->tiocmget))
		return 0;
	telelink_append(why, "%s, as %s has no modem lines", demand, link->port.tty);
	return -EINVAL;
}

static const struct telelink_driver driver = {
	.run = run,
	.check = check,
};

static enum hrtimer_restart timer_fired(struct hrtimer *timer)
{
	queue_work(system_highpri_wq, &container_of(timer, struct port, timer)->work);
	return HRTIMER_NORESTART;
}

static void port_work(struct work_struct *work)
{
	struct port *port = container_of(work, struct port, work);
	u64 looked_at = ktime_get_ns();
	u64 now;

	/* On a loaded machine the reply may be waiting for its worker. That is no time-out. */
	flush_work(&port->tty->port->buf.work);

	if (!telelink_enter(port->link))
		return;

	/* Only up to then do we know that we have heard everything. */
	now = port->link->host.now;
	port->link->host.now = looked_at;
	telelink_line_expire(&port->line);
	port->link->host.now = now;

	port->armed_for = TELELINK_NEVER;
	run(port->link);
	telelink_leave(port->link);
}

static void port_write_wakeup(struct tty_struct *tty)
{
	struct port *port = tty->disc_data;

	clear_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
	queue_work(system_highpri_wq, &port->work);
}

static unsigned int fault_of(u8 flag)
{
	switch (flag) {
	case TTY_NORMAL:
		return 0;
	case TTY_PARITY:
		return TELELINK_PARITY_ERRORS;
	case TTY_OVERRUN:
		return TELELINK_OVERRUNS;
	case TTY_BREAK:
		return TELELINK_BREAKS;
	default:
		return TELELINK_FRAMING_ERRORS;
	}
}

static compat_tty_size_t port_receive_buf2(struct tty_struct *tty, const u8 *bytes,
					   const compat_tty_flag *flags, compat_tty_size_t count)
{
	struct port *port = tty->disc_data;
	compat_tty_size_t taken;

	if (!telelink_enter(port->link))
		return count;
	if (flags && memchr_inv(flags, TTY_NORMAL, count))
		for (taken = 0; taken < count; taken++)
			telelink_line_receive(&port->line, bytes[taken], fault_of(flags[taken]));
	else
		taken = telelink_line_receive_block(&port->line, bytes, count);
	port->held_back = taken < count;
	run(port->link);
	telelink_leave(port->link);

	/* A pty leaves it to its reader to tell the writer that there is room again. */
	if (taken && is_pty(tty))
		tty_wakeup(tty->link);
	return taken;
}

/* synclink_gt hands its synchronous bytes to this one alone. */
static void port_receive_buf(struct tty_struct *tty, const u8 *bytes, const compat_tty_flag *flags,
			     compat_tty_size_t count)
{
	port_receive_buf2(tty, bytes, flags, count);
}

static char parity_letter(struct tty_struct *tty)
{
	if (!C_PARENB(tty))
		return 'N';
	if (C_CMSPAR(tty))
		return C_PARODD(tty) ? 'M' : 'S';
	return C_PARODD(tty) ? 'O' : 'E';
}

static void read_format(struct port *port)
{
	struct telelink_port_info *info = &port->link->port;
	struct telelink_host *host = &port->link->host;
	struct tty_struct *tty = port->tty;
	u32 speed = tty_get_baud_rate(tty);

	info->speed = speed;
	info->format[0] = '0' + tty_get_char_size(tty->termios.c_cflag);
	info->format[1] = parity_letter(tty);
	info->format[2] = C_CSTOPB(tty) ? '2' : '1';

	speed = speed ?: FALLBACK_SPEED;
	host->bit_time = DIV_ROUND_UP_ULL(NSEC_PER_SEC, speed);
	host->char_time = host->bit_time * tty_get_frame_size(tty->termios.c_cflag);
}

/*
 * Without these flags a UART's driver hides spoiled characters, and leaves RTS up
 * when the port is closed. Returns true if any was wrong.
 */
static bool insist_on_flags(struct tty_struct *tty, struct ktermios *termios)
{
	struct ktermios before = *termios;

	if (is_pty(tty))
		return false;
	termios->c_iflag = (termios->c_iflag & ~(IGNPAR | IGNBRK)) | INPCK | BRKINT;
	termios->c_cflag |= CREAD | HUPCL;
	return termios->c_iflag != before.c_iflag || termios->c_cflag != before.c_cflag;
}

/* The tty core holds termios_rwsem, so the driver is told directly. */
static void port_set_termios(struct tty_struct *tty, const struct ktermios *old)
{
	struct ktermios asked = tty->termios;
	struct port *port = tty->disc_data;

	if (insist_on_flags(tty, &tty->termios) && tty->ops->set_termios)
		tty->ops->set_termios(tty, &asked);

	if (!telelink_enter(port->link))
		return;
	read_format(port);
	reclaim_rts(port);
	telelink_announce_change(port->link);
	run(port->link);
	telelink_leave(port->link);
}

static int port_ioctl(struct tty_struct *tty, unsigned int command, unsigned long argument)
{
	struct port *port = tty->disc_data;

	/* We learn of no open(), but stty and its like go on to ask something. */
	if (telelink_enter(port->link)) {
		reclaim_rts(port);
		telelink_leave(port->link);
	}

	if (command == TELELINK_IOC_INFO)
		return telelink_info_to_user(port->link, (void __user *)argument);
	return tty_mode_ioctl(tty, command, argument);
}

/* Never ready, but the tty core wakes this queue when the discipline goes. */
static __poll_t port_poll(struct tty_struct *tty, struct file *file, poll_table *table)
{
	poll_wait(file, &tty->read_wait, table);
	return 0;
}

/*
 * A hang-up comes while other calls still run, so it only ends the link. Once that
 * is dead nothing starts the timer, and close() can stop everything in peace.
 */
static void port_hangup(struct tty_struct *tty)
{
	struct port *port = tty->disc_data;

	if (!telelink_enter(port->link))
		return;
	telelink_line_stop(&port->line);
	telelink_link_kill(port->link);
	telelink_leave(port->link);
	telelink_link_unregister(port->link);
}

static void free_port(struct port *port)
{
	clear_bit(TTY_DO_WRITE_WAKEUP, &port->tty->flags);
	hrtimer_cancel(&port->timer);
	cancel_work_sync(&port->work);
	port->tty->disc_data = NULL;
	telelink_link_put(port->link);
	kfree(port);
}

static void port_close(struct tty_struct *tty)
{
	port_hangup(tty);
	free_port(tty->disc_data);
}

static void prepare_tty(struct port *port)
{
	struct tty_struct *tty = port->tty;
	struct ktermios termios;

	down_read(&tty->termios_rwsem);
	termios = tty->termios;
	up_read(&tty->termios_rwsem);
	if (insist_on_flags(tty, &termios))
		tty_set_termios(tty, &termios);

	down_read(&tty->termios_rwsem);
	read_format(port);
	up_read(&tty->termios_rwsem);

	strscpy(port->link->port.tty, tty->name, sizeof(port->link->port.tty));
	port->link->port.device = tty_devnum(tty);
	port->link->host.unclocked = is_pty(tty);
	tty->disc_data = port;
}

static int port_open(struct tty_struct *tty)
{
	const struct telelink_serial_engine *engine =
		container_of(tty->ldisc->ops, struct telelink_ldisc, ops)->engine;
	char name[TELELINK_NAME_SIZE];
	struct port *port;
	int err;

	/* Anybody can make a pty and ask for any discipline. */
	if (!capable(CAP_NET_ADMIN))
		return -EPERM;
	if (!tty->ops->write)
		return -EOPNOTSUPP;

	port = kzalloc(sizeof(*port), GFP_KERNEL);
	if (!port)
		return -ENOMEM;
	port->link = telelink_link_alloc(&engine->protocol, &driver, port);
	if (!port->link) {
		kfree(port);
		return -ENOMEM;
	}

	port->tty = tty;
	port->armed_for = TELELINK_NEVER;
	telelink_line_init(&port->line, &port->link->host, engine);
	hrtimer_setup(&port->timer, timer_fired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	INIT_WORK(&port->work, port_work);
	prepare_tty(port);

	scnprintf(name, sizeof(name), "%s-%s", engine->protocol.name, tty->name);
	err = telelink_link_register(port->link, name);
	if (err)
		free_port(port);
	return err;
}

/**
 * telelink_ldisc_register() - offer an engine as a line discipline
 * @ldisc: with its name, number, owner and engine set
 *
 * Return: 0, or -EINVAL for a number that no added discipline can have.
 */
int telelink_ldisc_register(struct telelink_ldisc *ldisc)
{
	struct tty_ldisc_ops *ops = &ldisc->ops;

	/* The tty core would let us replace the two that it falls back on. */
	if (ops->num <= N_TTY || ops->num == N_NULL || ops->num >= NR_LDISCS) {
		pr_err("%s: ldisc must be 1 to %d, and not %d\n", ops->name, NR_LDISCS - 1, N_NULL);
		return -EINVAL;
	}

	ops->open = port_open;
	ops->close = port_close;
	ops->hangup = port_hangup;
	ops->ioctl = port_ioctl;
	ops->poll = port_poll;
	ops->set_termios = port_set_termios;
	ops->receive_buf = port_receive_buf;
	ops->receive_buf2 = port_receive_buf2;
	ops->write_wakeup = port_write_wakeup;
	return tty_register_ldisc(ops);
}
EXPORT_SYMBOL_GPL(telelink_ldisc_register);

void telelink_ldisc_unregister(struct telelink_ldisc *ldisc)
{
	tty_unregister_ldisc(&ldisc->ops);
}
EXPORT_SYMBOL_GPL(telelink_ldisc_unregister);

MODULE_DESCRIPTION("Serial port layer of telelink");
MODULE_LICENSE("GPL");
