// SPDX-License-Identifier: GPL-2.0
/* Reads and writes a tty through the ordinary line discipline, with its errors marked. */
#include <errno.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "plain.h"

#define MARK		0xff
#define STALL_MS	5000

static uint64_t read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

/* The time of day as it was at the first call, carried on without steps. */
uint64_t plain_now_ns(void)
{
	static uint64_t offset;

	offset = offset ?: read_clock(CLOCK_REALTIME) - read_clock(CLOCK_MONOTONIC);
	return read_clock(CLOCK_MONOTONIC) + offset;
}

/* Returns an enum status. */
int plain_open(struct plain_tty *tty, const struct port_request *request)
{
	struct termios2 line;

	*tty = (struct plain_tty){ .request = *request };
	tty->request.protocol = NULL;
	if (port_claim(&tty->port, &tty->request))
		return STATUS_FAILED;
	if (port_set_format(&tty->port, request->format) || ioctl(tty->port.fd, TCGETS2, &line)) {
		plain_close(tty);
		return STATUS_FAILED;
	}
	line.c_iflag |= PARMRK;
	ioctl(tty->port.fd, TCSETS2, &line);
	tty->has_parity = line.c_cflag & PARENB;
	return STATUS_DONE;
}

/* The echo stays off, or the port would transmit what it hears until it is closed. */
void plain_close(const struct plain_tty *tty)
{
	struct termios2 line = tty->port.before;

	line.c_lflag &= ~ECHO;
	ioctl(tty->port.fd, TCFLSH, TCOFLUSH);
	ioctl(tty->port.fd, TCSETS2, &line);
	close(tty->port.fd);
}

/* Hands over the characters that have come. Returns an enum status. */
int plain_read(struct plain_tty *tty, plain_reader_t *reader, void *context)
{
	uint8_t bytes[1024];
	ssize_t count = read(tty->port.fd, bytes, sizeof(bytes));
	uint64_t now = plain_now_ns();

	if (count < 0 && (errno == EAGAIN || errno == EINTR))
		return STATUS_DONE;
	if (count <= 0)
		return report(STATUS_FAILED, "%s has gone", tty->request.path);
	/* PARMRK doubles a good FF, and puts FF 00 before a spoiled character. */
	for (ssize_t i = 0; i < count; i++) {
		if (tty->escape == 1 ? !bytes[i] : !tty->escape && bytes[i] == MARK) {
			tty->escape++;
			continue;
		}
		reader(context, bytes[i], tty->escape == 2, now);
		tty->escape = 0;
	}
	return STATUS_DONE;
}

static void flip_parity(int fd)
{
	struct termios2 line;

	if (!ioctl(fd, TCGETS2, &line)) {
		line.c_cflag ^= PARODD;
		ioctl(fd, TCSETS2, &line);
	}
}

/* Returns, with an enum status, when the driver says that the bytes have left. */
int plain_write(const struct plain_tty *tty, const uint8_t *bytes, size_t count, bool bad_parity)
{
	struct pollfd room = { .fd = tty->port.fd, .events = POLLOUT };

	if (bad_parity)
		flip_parity(room.fd);
	while (count) {
		ssize_t written = write(room.fd, bytes, count);

		if (written < 0 && errno != EAGAIN)
			return report(STATUS_FAILED, "cannot write to %s: %m", tty->request.path);
		if (written < 0 && poll(&room, 1, STALL_MS) <= 0)
			return report(STATUS_FAILED, "%s takes no bytes", tty->request.path);
		bytes += written > 0 ? written : 0;
		count -= written > 0 ? written : 0;
	}
	ioctl(room.fd, TCSBRK, 1);
	if (bad_parity)
		flip_parity(room.fd);
	return STATUS_DONE;
}
