// SPDX-License-Identifier: GPL-2.0
/*
 * The line discipline that all serial links share. It owns the tty and one
 * alarm, and runs line.c whenever something has happened. A reply leaves
 * from the call that brought its request; an idle link has nothing scheduled.
 */

#include <linux/capability.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/suspend.h>
#include <linux/tty_flip.h>

#include <telelink/compat.h>
#include "port.h"
#include "port_private.h"

/* Stands in for speed 0, which only means "hang up". */
#define FALLBACK_SPEED	9600

/* Drops RTS again on a keyed link: the driver raises it at every open, and after speed 0. */
void telelink_port_reclaim_rts(struct port *port)
{
	port->line.driven = 0;
	port->owns_rts = telelink_value(&port->link->state, TELELINK_KEYING);
	if (port->owns_rts && !port->line.keyed)
		telelink_port_set_rts(&port->line, false);
}

void telelink_port_run(struct telelink_link *link)
{
	struct port *port = link->driver_data;
	u64 due;

	lockdep_assert_held(&link->lock);

	if (port->suspended)
		return;
	if (port->served)
		telelink_served_follow(port);
	if (port->owns_rts != !!telelink_value(&link->state, TELELINK_KEYING))
		telelink_port_reclaim_rts(port);

	telelink_modem_sense(&port->line);
	due = telelink_line_run(&port->line);
	due = telelink_earlier(due, telelink_modem_drive(&port->line));

	/* Only a pty is held back. Push as its writer does, which takes this lock. */
	if (port->held_back && !telelink_line_holds_back(&port->line)) {
		port->held_back = false;
		spin_lock_irq(&port->tty->port->lock);
		tty_flip_buffer_push(port->tty->port);
		spin_unlock_irq(&port->tty->port->lock);
	}

	/*
	 * A busy link puts its deadline off with every frame. The alarm is only ever set to an
	 * earlier time, because one needless wake-up costs less than moving it each time.
	 */
	if (due < port->armed_for) {
		port->armed_for = due;
		telelink_alarm_advance(&port->alarm, due);
	}
}

static bool has_modem_lines(const struct port *port)
{
	if (port->served)
		return port->served->identity.flags & TELELINK_SERVED_MODEM_LINES;
	return port->tty->ops->tiocmset && port->tty->ops->tiocmget;
}

static int check_parity(const struct port *port, const struct telelink_config *config,
			struct telelink_text *why)
{
	const struct telelink_serial_engine *engine = port->line.engine;
	const char *risk = engine->needs_parity ? engine->needs_parity(config) : NULL;

	if (!risk || !port->hides_parity)
		return 0;
	telelink_append(why, "this port hides parity errors, so %s", risk);
	return -EINVAL;
}

static int check_lines(struct telelink_link *link, const struct telelink_config *config,
		       struct telelink_text *why)
{
	struct port *port = link->driver_data;
	const struct telelink_serial_engine *engine = port->line.engine;
	const char *demand = engine->needs_lines ? engine->needs_lines(config) : NULL;

	if (config->value[TELELINK_KEYING])
		demand = "keying must be none";
	if (!demand || has_modem_lines(port))
		return 0;
	telelink_append(why, "%s, as %s has no modem lines", demand,
			port->served ? link->port.url : link->port.tty);
	return -EINVAL;
}

static int check(struct telelink_link *link, const struct telelink_config *config,
		 struct telelink_text *why)
{
	return check_lines(link, config, why) ?: check_parity(link->driver_data, config, why);
}

static const struct telelink_driver driver = {
	.run = telelink_port_run,
	.check = check,
};

/* Time-outs go by @looked_at, since later bytes may still be in the tty's buffer. */
static void expire_as_of(struct port *port, u64 looked_at)
{
	struct telelink_link_state *state = &port->link->state;
	u64 now = state->now;

	state->now = looked_at;
	telelink_line_expire(&port->line);
	state->now = now;
}

static void begin_catching_up(struct port *port)
{
	struct telelink_link_state *state = &port->link->state;

	if (!state->deaf_since) {
		state->deaf_since = state->now;
		queue_work(system_highpri_wq, &port->catch_up_work);
	}
}

/*
 * The tty's worker has ordinary priority, so a reply may lie in its buffer for long, and must
 * not time out there. The alarm cannot wait for that worker: the link counts as deaf instead,
 * and goes on with what the clock alone demands.
 */
static void alarm_rang(struct telelink_alarm *alarm)
{
	struct port *port = container_of(alarm, struct port, alarm);
	struct telelink_link_state *state = &port->link->state;

	if (!telelink_enter(port->link))
		return;
	state->counters[TELELINK_DEMOTIONS] += alarm->demoted;
	if (telelink_tty_may_hold_bytes(port->tty))
		begin_catching_up(port);
	telelink_line_expire(&port->line);
	port->armed_for = TELELINK_NEVER;
	telelink_port_run(port->link);
	telelink_leave(port->link);
}

static void catch_up(struct work_struct *work)
{
	struct port *port = container_of(work, struct port, catch_up_work);
	struct telelink_link_state *state = &port->link->state;
	u64 looked_at = ktime_get_ns();

	telelink_tty_await_bytes(port->tty);
	if (!telelink_enter(port->link))
		return;
	state->counters[TELELINK_RX_DELAYS] += telelink_rx_is_held_up(state);
	state->deaf_since = 0;
	if (port->lump_is_open)
		port->line.lump_left = 0;
	port->lump_is_open = false;
	expire_as_of(port, looked_at);
	telelink_port_run(port->link);
	telelink_leave(port->link);
}

static void port_write_wakeup(struct tty_struct *tty)
{
	struct port *port = tty->disc_data;

	clear_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
	telelink_alarm_advance(&port->alarm, 0);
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

/* @to_follow is as from telelink_tty_bytes_to_follow(). */
static compat_tty_size_t receive(struct tty_struct *tty, const u8 *bytes,
				 const compat_tty_flag *flags, compat_tty_size_t count,
				 int to_follow)
{
	bool flagged = flags && memchr_inv(flags, TTY_NORMAL, count);
	struct port *port = tty->disc_data;
	compat_tty_size_t taken;

	if (!telelink_enter(port->link))
		return count;
	telelink_begin_reception(port->link);
	telelink_line_announce(&port->line, count + max(to_follow, 0));
	if (flagged)
		for (taken = 0; taken < count; taken++)
			telelink_line_receive(&port->line, bytes[taken], fault_of(flags[taken]));
	else
		taken = telelink_line_receive_block(&port->line, bytes, count);
	port->held_back = taken < count;

	/* Without knowing where a spoiled lump ends, spoil all that the worker has to bring. */
	if (to_follow < 0 && port->line.lump_fault) {
		port->line.lump_left = 1;
		port->lump_is_open = true;
		begin_catching_up(port);
	}
	telelink_port_run(port->link);
	telelink_end_reception(port->link);
	telelink_leave(port->link);

	/* A pty leaves it to its reader to tell the writer that there is room again. */
	if (taken && is_pty(tty))
		tty_wakeup(tty->link);
	return taken;
}

static compat_tty_size_t port_receive_buf2(struct tty_struct *tty, const u8 *bytes,
					   const compat_tty_flag *flags, compat_tty_size_t count)
{
	return receive(tty, bytes, flags, count, telelink_tty_bytes_to_follow(tty));
}

/* synclink_gt calls receive_buf directly, and would skip us if we had only receive_buf2. */
static void port_receive_buf(struct tty_struct *tty, const u8 *bytes, const compat_tty_flag *flags,
			     compat_tty_size_t count)
{
	receive(tty, bytes, flags, count, 0);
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
	struct telelink_link_state *state = &port->link->state;
	struct tty_struct *tty = port->tty;
	u32 speed = tty_get_baud_rate(tty);

	info->speed = speed;
	info->format[0] = '0' + tty_get_char_size(tty->termios.c_cflag);
	info->format[1] = parity_letter(tty);
	info->format[2] = C_CSTOPB(tty) ? '2' : '1';

	speed = speed ?: FALLBACK_SPEED;
	state->bit_time = DIV_ROUND_UP_ULL(NSEC_PER_SEC, speed);
	state->char_time = state->bit_time * tty_get_frame_size(tty->termios.c_cflag);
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

/* tty_set_termios() would deadlock on termios_rwsem here, so we call the driver ourselves. */
static void port_set_termios(struct tty_struct *tty, const struct ktermios *old)
{
	struct ktermios asked = tty->termios;
	struct port *port = tty->disc_data;

	if (insist_on_flags(tty, &tty->termios) && tty->ops->set_termios)
		tty->ops->set_termios(tty, &asked);

	if (!telelink_enter(port->link))
		return;
	read_format(port);
	telelink_port_reclaim_rts(port);
	telelink_announce_change(port->link);
	telelink_port_run(port->link);
	telelink_leave(port->link);
}

static int port_ioctl(struct tty_struct *tty, unsigned int command, unsigned long argument)
{
	struct port *port = tty->disc_data;

	/* An open() raises RTS and does not tell us, but programs like stty follow it by this. */
	if (telelink_enter(port->link)) {
		telelink_port_reclaim_rts(port);
		telelink_leave(port->link);
	}

	if (command == TELELINK_IOC_INFO)
		return telelink_info_to_user(port->link, (void __user *)argument);
	return tty_mode_ioctl(tty, command, argument);
}

/* The tty is never ready. A link's holder polls it to be woken when the discipline goes. */
static __poll_t port_poll(struct tty_struct *tty, struct file *file, poll_table *table)
{
	poll_wait(file, &tty->read_wait, table);
	return 0;
}

/*
 * A hang-up comes while our other functions may still run, so this only marks the link
 * dead. After that nothing sets the alarm or queues a work item, and close() cancels them.
 */
static void end_link(struct port *port)
{
	if (!telelink_enter(port->link))
		return;
	telelink_line_stop(&port->line);
	telelink_link_kill(port->link);
	telelink_leave(port->link);
	telelink_link_unregister(port->link);
	if (port->served)
		telelink_served_end(port->served);
}

static void port_hangup(struct tty_struct *tty)
{
	end_link(tty->disc_data);

	/* While ldattach keeps the dead tty open, the next open() would attach us again. */
	down_write(&tty->termios_rwsem);
	tty->termios.c_line = N_TTY;
	up_write(&tty->termios_rwsem);
}

/*
 * Our clock stands still while the system sleeps, so no time-out would keep a command
 * from leaving hours late. Every message ends before the sleep, and those that were
 * submitted in the moments around it end afterwards.
 */
static int port_pm_notify(struct notifier_block *notifier, unsigned long event, void *unused)
{
	struct port *port = container_of(notifier, struct port, pm_notifier);
	bool sleeps = event == PM_SUSPEND_PREPARE || event == PM_HIBERNATION_PREPARE ||
		      event == PM_RESTORE_PREPARE;

	if (!telelink_enter(port->link))
		return NOTIFY_DONE;
	telelink_line_abort(&port->line);
	port->suspended = sleeps;
	telelink_port_reclaim_rts(port);
	telelink_port_run(port->link);
	telelink_leave(port->link);

	flush_work(&port->restart_work);
	flush_work(&port->drain_work);
	return NOTIFY_OK;
}

static void free_port(struct port *port)
{
	unregister_pm_notifier(&port->pm_notifier);
	telelink_drain_exit(port);
	clear_bit(TTY_DO_WRITE_WAKEUP, &port->tty->flags);
	telelink_alarm_stop(&port->alarm);
	cancel_work_sync(&port->catch_up_work);
	port->tty->disc_data = NULL;
	telelink_link_put(port->link);
	kfree(port);
}

static void port_close(struct tty_struct *tty)
{
	end_link(tty->disc_data);
	free_port(tty->disc_data);
}

/*
 * A tty keeps its flags from one program to the next. Without CLOCAL, a modem that drops
 * its carrier after each frame would hang the link up, and flow control would stall it.
 * Whoever wants either can ask for it once the link stands. Returns true after a change.
 */
static bool drop_leftovers(struct tty_struct *tty, struct ktermios *termios)
{
	struct ktermios before = *termios;

	if (is_pty(tty))
		return false;
	termios->c_iflag &= ~(IXON | IXOFF);
	termios->c_cflag = (termios->c_cflag & ~CRTSCTS) | CLOCAL;
	return termios->c_iflag != before.c_iflag || termios->c_cflag != before.c_cflag;
}

static void prepare_tty(struct port *port)
{
	struct tty_struct *tty = port->tty;
	struct ktermios termios;
	bool changed;

	down_read(&tty->termios_rwsem);
	termios = tty->termios;
	up_read(&tty->termios_rwsem);
	changed = drop_leftovers(tty, &termios);
	if (insist_on_flags(tty, &termios) || changed)
		tty_set_termios(tty, &termios);

	down_read(&tty->termios_rwsem);
	read_format(port);
	up_read(&tty->termios_rwsem);

	strscpy(port->link->port.tty, tty->name, sizeof(port->link->port.tty));
	port->link->port.device = tty_devnum(tty);
	port->link->state.unclocked = is_pty(tty);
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
	telelink_line_init(&port->line, &port->link->state, engine);
	telelink_alarm_init(&port->alarm, alarm_rang);
	INIT_WORK(&port->catch_up_work, catch_up);
	telelink_drain_init(port);
	prepare_tty(port);
	telelink_port_identify(port);
	telelink_served_identify(port);
	port->pm_notifier.notifier_call = port_pm_notify;
	register_pm_notifier(&port->pm_notifier);

	scnprintf(name, sizeof(name), "%s-%s", engine->protocol.name, tty->name);
	err = telelink_link_register(port->link, name);
	if (err)
		free_port(port);
	return err;
}

/* Fills in what every discipline of ours does alike. */
void telelink_port_bind(struct tty_ldisc_ops *ops)
{
	ops->open = port_open;
	ops->close = port_close;
	ops->hangup = port_hangup;
	ops->ioctl = port_ioctl;
	ops->poll = port_poll;
	ops->set_termios = port_set_termios;
	ops->receive_buf = port_receive_buf;
	ops->receive_buf2 = port_receive_buf2;
	ops->write_wakeup = port_write_wakeup;
}

MODULE_DESCRIPTION("Serial port layer of telelink");
MODULE_LICENSE("GPL");
