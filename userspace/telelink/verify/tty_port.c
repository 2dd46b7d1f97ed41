// SPDX-License-Identifier: GPL-2.0
/* Sends and listens for an exam, and keys a modem or an RS-485 driver meanwhile. */
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/signals.h"
#include "tty_port.h"

static uint64_t now(struct exam_port *port __attribute__((unused)))
{
	return plain_now_ns();
}

static bool send_bytes(struct exam_port *base, const uint8_t *bytes, size_t count, bool bad_parity)
{
	struct tty_exam_port *port = (struct tty_exam_port *)base;
	const u64 *value = port->config->value;
	int status;

	if (value[TELELINK_KEYING]) {
		tty_switch_lines(port->tty.port.fd, TIOCM_RTS, true);
		usleep(value[TELELINK_KEY_LEAD]);
	}
	status = plain_write(&port->tty, bytes, count, bad_parity);
	if (value[TELELINK_KEYING]) {
		usleep(value[TELELINK_KEY_TAIL]);
		tty_switch_lines(port->tty.port.fd, TIOCM_RTS, false);
	}
	return !status;
}

static bool listen_until(struct exam_port *base, struct exam *exam, uint64_t deadline)
{
	struct tty_exam_port *port = (struct tty_exam_port *)base;
	uint64_t left = deadline - telelink_earlier(deadline, plain_now_ns());

	return wait_for_input(port->tty.port.fd, STDOUT_FILENO,
			      monotonic_ms() + 1 + left / NSEC_PER_MSEC) != WAIT_STOPPED &&
	       !plain_read(&port->tty, exam_hear, exam);
}

/* Returns an enum status. After a success, the caller closes the tty with plain_close(). */
int tty_port_open(struct tty_exam_port *port, const struct port_request *request,
		  const struct telelink_config *config)
{
	if (plain_open(&port->tty, request))
		return STATUS_FAILED;
	port->port = (struct exam_port){ now, send_bytes, listen_until, port->tty.has_parity };
	port->config = config;
	if (config->value[TELELINK_KEYING])
		tty_switch_lines(port->tty.port.fd, TIOCM_RTS, false);
	return STATUS_DONE;
}
