// SPDX-License-Identifier: GPL-2.0
/*
 * The bytes that a driver has taken and not yet sent: finding out when they have left,
 * and getting rid of them after a stall. Whatever may sleep for long runs in a work item,
 * so that nobody waits for it behind the link's lock.
 */

#include <telelink/compat.h>
#include "port.h"
#include "port_private.h"

/* How long one wait for a USB adapter lasts. A detach may have to sit it out. */
#define DRAIN_TIMEOUT	(HZ / 10)

/* Returns 1 if the port's last stop bit has left, 0 if not, or an error if it cannot tell now. */
static int is_empty(struct port *port)
{
	if (port->simulated)
		return port->tty->ops->ioctl(port->tty, TELELINK_SIM_IOC_EMPTY, 0);
	return telelink_tty_uart_is_empty(port->tty);
}

enum telelink_transmitter telelink_port_transmitter(struct telelink_line *line)
{
	struct port *port = port_of(line);
	int empty;

	/* An adapter that is being restarted still has its stale bytes. */
	if (port->restarting)
		return TELELINK_TRANSMITTER_ASKED;
	if (tty_io_error(port->tty))
		return TELELINK_TRANSMITTER_EMPTY;

	empty = is_empty(port);
	if (empty >= 0)
		return empty ? TELELINK_TRANSMITTER_EMPTY : TELELINK_TRANSMITTER_BUSY;

	if (!port->tty->ops->wait_until_sent || port->drained_writes == port->writes)
		return TELELINK_TRANSMITTER_EMPTY;
	queue_work(system_dfl_wq, &port->drain_work);
	return TELELINK_TRANSMITTER_ASKED;
}

static void drain_work(struct work_struct *work)
{
	struct port *port = container_of(work, struct port, drain_work);
	unsigned long expires;
	unsigned int writes;
	bool needless, drained;

	if (!telelink_enter(port->link))
		return;
	writes = port->writes;
	needless = writes == port->drained_writes || port->suspended;
	telelink_leave(port->link);
	if (needless)
		return;

	/* The call has no result, so only the clock tells whether it gave up. */
	expires = jiffies + DRAIN_TIMEOUT;
	port->tty->ops->wait_until_sent(port->tty, DRAIN_TIMEOUT);
	drained = time_before(jiffies, expires);

	if (!telelink_enter(port->link))
		return;
	if (drained)
		port->drained_writes = writes;
	telelink_port_run(port->link);
	telelink_leave(port->link);
}

void telelink_port_discard(struct telelink_line *line)
{
	struct port *port = port_of(line);
	struct tty_struct *tty = port->tty;

	/* A pty holds nothing of its own: flushing it would take whole frames from its reader. */
	if (is_pty(tty))
		return;

	if (tty->ops->flush_buffer) {
		tty_driver_flush_buffer(tty);
	} else if (telelink_tty_can_restart(tty)) {
		port->restarting = true;
		queue_work(system_dfl_wq, &port->restart_work);
	}
}

static void restart_work(struct work_struct *work)
{
	struct port *port = container_of(work, struct port, restart_work);
	const unsigned int outputs = TIOCM_DTR | TIOCM_RTS;
	struct tty_struct *tty = port->tty;
	int lines = -ENOTTY;

	/* Wait for the link's lock: whoever queued us has yet to drop RTS, which we save below. */
	if (telelink_enter(port->link))
		telelink_leave(port->link);

	if (tty->ops->tiocmget && tty->ops->tiocmset)
		lines = tty->ops->tiocmget(tty);
	if (telelink_tty_restart_driver(tty)) {
		/* That shuts the driver down too, and the link ends as after an unplug. */
		tty_hangup(tty);
		return;
	}
	if (lines >= 0)
		tty->ops->tiocmset(tty, lines & outputs, ~lines & outputs);

	if (!telelink_enter(port->link))
		return;
	port->restarting = false;
	telelink_port_reclaim_rts(port);
	telelink_port_run(port->link);
	telelink_leave(port->link);
}

void telelink_drain_init(struct port *port)
{
	INIT_WORK(&port->drain_work, drain_work);
	INIT_WORK(&port->restart_work, restart_work);
}

/* The link is dead. A restart still has to happen, or the adapter would send stale bytes. */
void telelink_drain_exit(struct port *port)
{
	cancel_work_sync(&port->drain_work);
	flush_work(&port->restart_work);
}
