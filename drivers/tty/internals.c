// SPDX-License-Identifier: GPL-2.0
/*
 * All that the port layer takes from the tty layer beyond what that offers to a line discipline.
 * Each function says why it must. Such parts can change their meaning with any release, so on a
 * kernel newer than those tested they are not even compiled, and a safe and slower way is taken.
 */

#include <linux/delay.h>
#include <linux/moduleparam.h>
#include <linux/serial_core.h>

#include <telelink/compat.h>
#include "port_private.h"

static bool cautious = !COMPAT_KERNEL_IS_TESTED;
module_param(cautious, bool, 0644);
MODULE_PARM_DESC(cautious, "use only the tty layer's public interfaces, as on an untested kernel");

/* How long the tty's worker is given, once another ordinary worker has got a processor. */
#define WORKER_GRACE_US	2000

/*
 * Whether received bytes may be waiting for the tty's worker. A reply that lies there must neither
 * time out nor pass for the answer to the next request, and no exported function tells of it.
 */
bool telelink_tty_may_hold_bytes(struct tty_struct *tty)
{
#if COMPAT_KERNEL_IS_TESTED
	if (!cautious)
		return work_busy(&tty->port->buf.work);
#endif
	return true;
}

static void give_grace(struct work_struct *work)
{
	usleep_range(WORKER_GRACE_US, 2 * WORKER_GRACE_US);
}

/*
 * Waits until the bytes that had come before this call have been passed on. This is
 * tty_buffer_flush_work(), which is not exported. The other way queues a work item of the same
 * priority behind the tty's, so whatever starves that one holds ours up too.
 */
void telelink_tty_await_bytes(struct tty_struct *tty)
{
	struct work_struct grace;

#if COMPAT_KERNEL_IS_TESTED
	if (!cautious) {
		flush_work(&tty->port->buf.work);
		return;
	}
#endif
	INIT_WORK_ONSTACK(&grace, give_grace);
	queue_work(system_dfl_wq, &grace);
	flush_work(&grace);
	destroy_work_on_stack(&grace);
}

/*
 * For receive_buf2(): how many more bytes the tty's worker is about to bring, or -ENODATA if that
 * is not known. The tty core cuts a driver's lump wherever one of its buffers ends, and a fault
 * that the driver has only counted may lie in any part.
 */
int telelink_tty_bytes_to_follow(struct tty_struct *tty)
{
#if COMPAT_KERNEL_IS_TESTED
	/* Only the worker frees buffers, so only it may walk them. TIOCSTI calls us too. */
	if (!cautious && current_work() == &tty->port->buf.work) {
		struct tty_buffer *buffer = tty->port->buf.head;
		int count = 0;

		/* Both loads pair with the releases of the driver's side, in tty_buffer.c. */
		while (count < TELELINK_MAX_CHUNK && (buffer = smp_load_acquire(&buffer->next)))
			count += smp_load_acquire(&buffer->commit);	/* see above */
		return count;
	}
#endif
	return -ENODATA;
}

/*
 * Returns 1 if a UART's FIFO and shift register are empty, 0 if not, or -ENODEV if the caller has
 * to use wait_until_sent(). That sleeps in jiffies, so RTS would drop 4 to 20 ms late. The serial
 * core's only other way to tx_empty() is TIOCSERGETLSR, which needs a pointer into user space.
 */
int telelink_tty_uart_is_empty(struct tty_struct *tty)
{
	int empty = -ENODEV;

#if COMPAT_KERNEL_IS_TESTED
	/* No other driver has set_ldisc(). The other tests confirm what uart_install() has done. */
	if (!cautious && tty->ops->set_ldisc && tty->driver->driver_state &&
	    tty->driver_data == tty->port) {
		struct uart_state *state = container_of(tty->port, struct uart_state, port);

		mutex_lock(&state->port.mutex);
		if (state->uart_port)
			empty = !tty_port_initialized(&state->port) ||
				state->uart_port->ops->tx_empty(state->uart_port);
		mutex_unlock(&state->port.mutex);
	}
#endif
	return empty;
}

/*
 * Makes a driver drop the stale bytes that it has queued. usb-serial has no flush_buffer(), but
 * its shutdown kills the URBs and empties its queue. These are the calls of the last close() and
 * the first open(), under the same mutex. After an error, the caller must hang the tty up.
 */
int telelink_tty_restart_driver(struct tty_struct *tty)
{
	int err = -EOPNOTSUPP;

#if COMPAT_KERNEL_IS_TESTED
	if (!cautious) {
		struct tty_port *port = tty->port;

		err = 0;
		mutex_lock(&port->mutex);
		if (tty_port_initialized(port)) {
			port->ops->shutdown(port);
			err = port->ops->activate(port, tty);
		}
		if (err) {
			tty_port_set_initialized(port, false);
			set_bit(TTY_IO_ERROR, &tty->flags);
		}
		mutex_unlock(&port->mutex);
	}
#endif
	return err;
}

/* Whether a driver starts and stops with the first open() and the last close(). */
bool telelink_tty_can_restart(const struct tty_struct *tty)
{
	const struct tty_port_operations *ops = tty->port->ops;

	return ops && ops->shutdown && ops->activate && !tty->port->console;
}
