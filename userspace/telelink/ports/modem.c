// SPDX-License-Identifier: GPL-2.0
/*
 * A modem on a serial port: sets a call up, watches over it and ends it. The modem
 * lines are polled, because not every driver has TIOCMIWAIT and it has no time limit.
 */
#include <errno.h>
#include <linux/telelink_sync.h>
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
/* The longest request takes 0.7 s at 1200 bit/s, and the modem answers a good one at once. */
#define REPEAT_MS	2000
#define MAX_REPEATS	3

_Static_assert(V25BIS_COMMAND_SIZE <= V25BIS_MAX_TEXT, "a command must fit into a frame");

/* A port that has gone shows every line off. */
int modem_read_lines(int fd)
{
	int lines;

	if (!ioctl(fd, TIOCMGET, &lines))
		return lines;
	return errno == ENOTTY || errno == EINVAL ? V25BIS_NO_LINES : 0;
}

/**
 * modem_claim() - as port_claim(), and settle the form of the dialogue
 * @modem: receives the port
 * @request: as for port_claim()
 *
 * Return: an enum status.
 */
int modem_claim(struct modem *modem, const struct port_request *request)
{
	int status = port_claim(&modem->port, request);

	/* Only a synchronous port knows this request. */
	if (status || modem_is_synchronous(modem) ||
	    ioctl(modem->port.fd, TELELINK_SYNC_IOC_SLIPPED) < 0)
		return status;
	if (!modem->has_form) {
		modem->receiver.form = V25BIS_BIT_ASCII;
		return STATUS_DONE;
	}
	close(modem->port.fd);
	return report(STATUS_USAGE, "%s is a synchronous port, so the dialogue cannot be async",
		      request->path);
}

/* A synchronous port is told to drop the rest once a bit has slipped. Others ignore that. */
bool modem_send(const struct modem *modem, const void *bytes, size_t count)
{
	if (modem_is_synchronous(modem))
		ioctl(modem->port.fd, TELELINK_SYNC_IOC_BURST);
	return write(modem->port.fd, bytes, count) == (ssize_t)count;
}

static int send_request(const struct modem *modem)
{
	const char *command = modem->call.command;
	uint8_t frame[V25BIS_MAX_FRAME];

	if (modem_is_synchronous(modem) ?
	    modem_send(modem, frame, v25bis_frame(modem->receiver.form, command, frame)) :
	    modem_send(modem, command, strlen(command)))
		return STATUS_DONE;
	return report(STATUS_FAILED, "%s does not take the call request",
		      modem->port.request->path);
}

/* The modem ignores a damaged frame. Any other request is never repeated: it might dial twice. */
static int repeat_slipped_request(struct modem *modem)
{
	struct v25bis *call = &modem->call;

	if (call->phase != V25BIS_REQUESTING || call->outcome || modem->repeats == MAX_REPEATS ||
	    monotonic_ms() < call->since + REPEAT_MS ||
	    ioctl(modem->port.fd, TELELINK_SYNC_IOC_SLIPPED) <= 0)
		return STATUS_DONE;
	modem->repeats++;
	call->since = monotonic_ms();
	return send_request(modem);
}

static void hear_character(struct modem *modem, uint8_t byte)
{
	modem->garbled |= !byte && modem->call.phase != V25BIS_RESETTING;
	v25bis_hear(&modem->call, byte);
}

static void hear_bits(struct modem *modem, uint8_t bits)
{
	const char *text = v25bis_receive(&modem->receiver, bits);

	modem->garbled = modem->receiver.damaged;
	if (text)
		v25bis_hear_frame(&modem->call, text);
}

/* Returns false if the port has gone. */
static bool hear(struct modem *modem)
{
	uint8_t bytes[BYTES_A_STEP];
	ssize_t count = read(modem->port.fd, bytes, sizeof(bytes));

	for (ssize_t i = 0; i < count; i++) {
		if (modem_is_synchronous(modem))
			hear_bits(modem, bytes[i]);
		else
			hear_character(modem, bytes[i]);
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
		return send_request(modem);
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

	if (port_set_format(&modem->port,
			    modem_is_synchronous(modem) ? V25BIS_SYNC_FORMAT : V25BIS_FORMAT))
		return STATUS_FAILED;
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
		if (call->phase != phase ? begin_phase(modem) : repeat_slipped_request(modem))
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
	int status = modem_claim(modem, request);

	if (status)
		return status;
	catch_stop_signals(false);
	/* The data format is tried first: a call is no place to learn that the port lacks it. */
	status = port_set_format(port, request->format) ?:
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
