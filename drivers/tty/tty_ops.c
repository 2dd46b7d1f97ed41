// SPDX-License-Identifier: GPL-2.0
/* What line.c asks of the hardware, as calls to a tty's driver. drain.c has the slow ones. */

#include <linux/serial.h>
#include <linux/telelink_sync.h>

#include "port_private.h"

static struct tty_struct *tty_of(struct telelink_line *line)
{
	return port_of(line)->tty;
}

/*
 * A call to a USB adapter takes milliseconds. Unless the link's clock follows, the key lead
 * and the frame's computed end are short by as much, and RTS drops within the frame.
 */
static void update_clock(struct telelink_line *line)
{
	line->link->now = ktime_get_ns();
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

	port_of(line)->writes++;
	while (written < count && !tty_io_error(tty)) {
		int taken = tty->ops->write(tty, bytes + written, count - written);

		if (taken > 0)
			written += taken;
		else if (test_and_set_bit(TTY_DO_WRITE_WAKEUP, &tty->flags))
			break;
	}
	update_clock(line);
	return written;
}

void telelink_port_begin_burst(struct telelink_line *line)
{
	tty_of(line)->ops->ioctl(tty_of(line), TELELINK_SYNC_IOC_BURST, 0);
}

bool telelink_port_slipped(struct telelink_line *line)
{
	return tty_of(line)->ops->ioctl(tty_of(line), TELELINK_SYNC_IOC_SLIPPED, 0);
}

unsigned int telelink_port_held(struct telelink_line *line)
{
	return tty_chars_in_buffer(tty_of(line));
}

static unsigned int tiocm_outputs(u32 lines)
{
	return (lines & TELELINK_MODEM_DTR ? TIOCM_DTR : 0) |
	       (lines & TELELINK_MODEM_RTS ? TIOCM_RTS : 0) |
	       (lines & TELELINK_MODEM_OUT1 ? TIOCM_OUT1 : 0);
}

void telelink_port_set_lines(struct telelink_line *line, u32 on, u32 off)
{
	struct tty_struct *tty = tty_of(line);

	if (tty->ops->tiocmset)
		tty->ops->tiocmset(tty, tiocm_outputs(on), tiocm_outputs(off));
	update_clock(line);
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

void telelink_port_count_faults(struct telelink_line *line, struct telelink_fault_counts *counts)
{
	struct serial_icounter_struct icount;

	if (tty_get_icount(tty_of(line), &icount))
		return;
	counts->parity = icount.parity;
	counts->framing = icount.frame;
	counts->overruns = icount.overrun;
}
