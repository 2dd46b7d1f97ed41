// SPDX-License-Identifier: GPL-2.0
/* The LGM 2400D2's test loops 2 and 3, after chapter 5 of its manual. */
#include <errno.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/signals.h"
#include "modem.h"

#define ONLINE		(TIOCM_DSR | TIOCM_CTS | TIOCM_CAR)
/* The modem lines are off only for a moment when loop 2 closes. */
#define LINES_POLL_MS	5
#define RESET_MS	200
#define CLOSE_MS	10000
#define BY_HAND_MS	120000
#define ECHO_MS		3000
/* A lost character shifts those after it, so each block is compared by itself. */
#define BLOCK_SIZE	32
#define IDLE		0xff
#define BLOCK_MARK	0x7f

/* Waits until the inputs in @mask are as in @wanted. @failure says what it means if not. */
static int await_lines(const struct modem *modem, int mask, int wanted, uint64_t limit_ms,
		       const char *failure)
{
	const char *path = modem->port.request->path;
	uint64_t deadline = monotonic_ms() + limit_ms;

	while ((modem_read_lines(modem->port.fd) & mask) != wanted) {
		if (monotonic_ms() >= deadline)
			return report(STATUS_FAILED, "%s: %s", path, failure);
		if (wait_for_input(-1, -1, monotonic_ms() + LINES_POLL_MS) == WAIT_STOPPED)
			return report(STATUS_FAILED, "%s: interrupted", path);
	}
	return STATUS_DONE;
}

/* Returns how long the modem may take to follow. */
static uint64_t ask_for_loop(const struct modem *modem, unsigned int circuit)
{
	tty_switch_lines(modem->port.fd, modem->test_pin, true);
	if (modem->test_pin)
		return CLOSE_MS;
	note("switch circuit %u on now, and off again after the test", circuit);
	return BY_HAND_MS;
}

/* The modem enters loop 3 only while DTR is off. */
static int close_local_loop(const struct modem *modem)
{
	tty_switch_lines(modem->port.fd, TIOCM_DTR, false);
	poll(NULL, 0, RESET_MS);
	if (modem->test_pin &&
	    await_lines(modem, TIOCM_DSR, 0, V25BIS_RELEASE_MS,
			"no loop: DSR stays on without DTR; check the cable"))
		return STATUS_FAILED;
	return await_lines(modem, ONLINE, ONLINE, ask_for_loop(modem, 141),
			   "no loop: DSR, CTS and DCD did not come on; check the modem's power, and that 'pin' leads to circuit 141 (pin 18)");
}

/* Without a loop the characters would reach the far station, so the lines must prove it. */
static int close_remote_loop(struct modem *modem)
{
	static const char not_asked[] =
		"no loop: our modem did not ask for it; 'pin' must lead to circuit 140 (pin 21)";

	return modem_converse(modem) ?:
	       await_lines(modem, TIOCM_DSR, 0, ask_for_loop(modem, 140), not_asked) ?:
	       await_lines(modem, ONLINE, ONLINE, CLOSE_MS,
			   "no loop: the far modem did not close it");
}

/* Returns how many characters came in time, or -1 if we were told to stop. */
static int read_block(int fd, uint8_t *bytes, unsigned int size)
{
	unsigned int count = 0;

	while (count < size) {
		enum wait_result waited = wait_for_input(fd, -1, monotonic_ms() + ECHO_MS);
		ssize_t more;

		if (waited == WAIT_STOPPED)
			return -1;
		more = waited == WAIT_READY ? read(fd, bytes + count, size - count) : 0;
		if (more > 0)
			count += more;
		else if (!more || errno != EAGAIN)
			break;
	}
	return (int)count;
}

/*
 * A synchronous line returns ones while it is idle, and the block at any bit of a byte. Its first
 * zero ends the byte that was sent before the block. Returns as read_block() does.
 */
static int read_shifted_block(int fd, uint8_t *bytes, unsigned int size)
{
	uint64_t deadline = monotonic_ms() + ECHO_MS;
	uint8_t line[BLOCK_SIZE + 1];
	int count, shift;

	do {
		count = monotonic_ms() < deadline ? read_block(fd, line, 1) : 0;
	} while (count > 0 && *line == IDLE);
	if (count <= 0)
		return count;
	shift = __builtin_ctz(~*line) + 1;
	count = read_block(fd, line + 1, size);
	for (int i = 0; i < count; i++)
		bytes[i] = (line[i + 1] << 8 | line[i]) >> shift;
	return count;
}

/* The characters count upwards, so that every value is tried. */
static int send_pattern(const struct modem *modem, const char *format, struct modem_loop *loop)
{
	uint8_t marked[1 + BLOCK_SIZE] = { BLOCK_MARK }, *block = marked + 1, echo[BLOCK_SIZE];
	bool is_marked = modem_is_synchronous(modem);
	unsigned int values = 1U << (*format - '0');
	const struct port *port = &modem->port;
	int count = 1;

	while (loop->sent < loop->count && count) {
		unsigned int size = 0;

		while (size < BLOCK_SIZE && loop->sent < loop->count)
			block[size++] = loop->sent++ % values;
		if (!modem_send(modem, block - is_marked, size + is_marked))
			return report(STATUS_FAILED, "%s takes no characters", port->request->path);
		count = is_marked ? read_shifted_block(port->fd, echo, size) :
				    read_block(port->fd, echo, size);
		if (count < 0)
			return report(STATUS_FAILED, "%s: interrupted", port->request->path);

		loop->missing += size - count;
		for (int i = 0; i < count; i++)
			loop->wrong += echo[i] != block[i];
		/* An extra character must not shift the next block. */
		ioctl(port->fd, TCFLSH, TCIFLUSH);
	}
	return STATUS_DONE;
}

/**
 * modem_test() - run a test loop, and leave the port as it was and the modem on hook
 * @modem: with its test pin, and for the remote loop its call prepared
 * @request: the port, its speed, and its format or NULL for the usual one; no protocol
 * @loop: which loop; receives the counts
 *
 * Return: an enum status; errors in the loop are none. As for modem_call(), a failure has
 * been reported unless the call's outcome is one.
 */
int modem_test(struct modem *modem, const struct port_request *request, struct modem_loop *loop)
{
	struct port *port = &modem->port;
	int status = modem_claim(modem, request);
	const char *format = request->format ?:
			     modem_is_synchronous(modem) ? V25BIS_SYNC_FORMAT : "8E1";

	if (status)
		return status;
	catch_stop_signals(false);
	status = port_set_format(port, format);
	tty_switch_lines(port->fd, modem->test_pin, false);
	if (!status && modem_read_lines(port->fd) == V25BIS_NO_LINES)
		status = report(STATUS_FAILED, "%s has no modem lines, which a test loop needs",
				request->path);
	if (!status)
		status = (loop->remote ? close_remote_loop(modem) : close_local_loop(modem)) ?:
			 port_set_format(port, format) ?:
			 send_pattern(modem, format, loop);

	ioctl(port->fd, TCFLSH, TCIOFLUSH);
	port_restore(port);
	tty_switch_lines(port->fd, modem->test_pin | TIOCM_DTR, false);
	close(port->fd);
	return status;
}
