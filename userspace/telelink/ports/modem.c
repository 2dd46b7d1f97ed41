// SPDX-License-Identifier: GPL-2.0
/*
 * A modem on a serial port: sets a call up, watches over it and ends it. The modem
 * lines are polled, because not every driver has TIOCMIWAIT and it has no time limit.
 */
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <syslog.h>
#include <unistd.h>

#include "common/signals.h"
#include "messages/transfer.h"
#include "hold.h"
#include "modem.h"

#define CALL_POLL_MS	50
#define CARRIER_POLL_MS	100
#define BYTES_A_STEP	256

/* A port that has gone shows every line off. */
int modem_read_lines(int fd)
{
	int lines;

	if (!ioctl(fd, TIOCMGET, &lines))
		return lines;
	return errno == ENOTTY || errno == EINVAL ? V25BIS_NO_LINES : 0;
}

/* Returns false if the port has gone. */
static bool hear(struct modem *modem)
{
	uint8_t bytes[BYTES_A_STEP];
	ssize_t count = read(modem->port.fd, bytes, sizeof(bytes));

	for (ssize_t i = 0; i < count; i++) {
		modem->garbled |= !bytes[i] && modem->call.phase != V25BIS_RESETTING;
		v25bis_hear(&modem->call, bytes[i]);
	}
	return count > 0 || (count < 0 && errno == EAGAIN);
}

static int begin_phase(const struct modem *modem)
{
	const char *path = modem->port.request->path, *command = modem->call.command;
	int fd = modem->port.fd;

	switch (modem->call.phase) {
	case V25BIS_WAKING:
		/* With switch S2/4 on, the data phase has no CTS without RTS. */
		tty_switch_lines(fd, (TIOCM_DTR | TIOCM_RTS) & ~modem->test_pin, true);
		break;
	case V25BIS_REQUESTING:
		if (write(fd, command, strlen(command)) != (ssize_t)strlen(command))
			return report(STATUS_FAILED, "%s does not take the call request", path);
		break;
	case V25BIS_WAITING:
		if (modem->call.manual)
			note("waiting on %s: dial or answer by telephone, then press its data key",
			     path);
		else if (!*command)
			note("waiting for a call on %s", path);
		break;
	default:
		break;
	}
	return STATUS_DONE;
}

/* Sets the call up. If it fails with an outcome, the caller reports that. */
int modem_converse(struct modem *modem)
{
	const char *path = modem->port.request->path;
	struct v25bis *call = &modem->call;
	int fd = modem->port.fd;

	tty_switch_lines(fd, TIOCM_DTR, false);
	call->since = monotonic_ms();
	while (!call->outcome) {
		enum v25bis_phase phase = call->phase;
		int lines;

		if (wait_for_input(fd, -1, monotonic_ms() + CALL_POLL_MS) == WAIT_STOPPED)
			return report(STATUS_FAILED, "%s: interrupted, and hung up", path);
		/* In this order, an INC is never overtaken by the DSR of that other call. */
		lines = modem_read_lines(fd);
		if (!hear(modem))
			return report(STATUS_FAILED, "%s has gone", path);
		modem->blind = lines == V25BIS_NO_LINES;
		v25bis_step(call, lines, monotonic_ms());
		if (call->phase != phase && begin_phase(modem))
			return STATUS_FAILED;
	}
	return call->outcome == V25BIS_CONNECTED ? STATUS_DONE : STATUS_FAILED;
}

/* The link ends first, so that no message is sent to a modem that is on hook. */
static void end_call(const struct port *port)
{
	port_restore(port);
	tty_switch_lines(port->fd, TIOCM_DTR, false);
}

/* Runs in the holder, which keeps the port's lock until the modem is on hook. */
static void watch_carrier(struct port *port, uint32_t id)
{
	struct modem *modem = (struct modem *)port;
	bool lost = false;

	while (!lost && tty_carries_link(port->fd, id) &&
	       wait_for_input(port->fd, -1, monotonic_ms() + CARRIER_POLL_MS) != WAIT_STOPPED)
		lost = v25bis_carrier_lost(&modem->carrier, modem_read_lines(port->fd),
					   monotonic_ms());

	if (port->request->protocol->streams)
		transfer_stop(id);
	end_call(port);
	close(port->fd);
	if (lost)
		syslog(LOG_DAEMON | LOG_WARNING, "carrier lost on %s", port->request->path);
}

/**
 * modem_call() - make a link over a call, or leave the port as it was and the modem on hook
 * @modem: with its call and its carrier prepared
 * @request: the link
 * @id: receives its number
 *
 * Return: an enum status. A failure has been reported, unless the call's outcome is one.
 */
int modem_call(struct modem *modem, const struct port_request *request, uint32_t *id)
{
	struct port *port = &modem->port;
	int status = port_claim(port, request);

	if (status)
		return status;
	catch_stop_signals(false);
	/* The data format is tried first: a call is no place to learn that the port lacks it. */
	status = port_set_format(port, request->format) ?:
		 port_set_format(port, V25BIS_FORMAT) ?:
		 modem_converse(modem) ?:
		 port_set_format(port, request->format) ?:
		 port_start_link(port, id) ?:
		 leave_holder(port, *id, watch_carrier);
	if (status) {
		end_call(port);
		ioctl(port->fd, TCFLSH, TCIOFLUSH);
	}
	close(port->fd);
	return status;
}

/**
 * modem_hang_up() - drop DTR, and wait until the modem has released the line
 * @fd: a tty that carries no link
 * @path: its name for the user
 *
 * Return: an enum status.
 */
int modem_hang_up(int fd, const char *path)
{
	uint64_t deadline = monotonic_ms() + V25BIS_RELEASE_MS;

	tty_switch_lines(fd, TIOCM_DTR, false);
	for (;;) {
		int lines = modem_read_lines(fd);

		if (lines == V25BIS_NO_LINES || !(lines & TIOCM_DSR))
			return STATUS_DONE;
		if (monotonic_ms() >= deadline)
			return report(STATUS_UNKNOWN,
				      "%s: the link has ended, but DSR stays on, so the call may still stand; check that the cable carries DTR",
				      path);
		poll(NULL, 0, CALL_POLL_MS);
	}
}
