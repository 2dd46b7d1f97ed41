// SPDX-License-Identifier: GPL-2.0
/* Of two ttys, the first counts as tx and the second as rx. Nothing here ever writes to one. */
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "capture/framer.h"
#include "common/signals.h"
#include "ports/plain.h"
#include "merger.h"
#include "tap.h"

struct tap {
	size_t count;
	struct plain_tty ttys[2];
	struct framer framers[2];
	struct merger merger;
};

static void take_character(void *framer, uint8_t byte, bool flagged, uint64_t time_ns)
{
	framer_add(framer, byte, flagged, time_ns);
}

/* On a line of cycles, only its request tells how long an answer is. */
static void take_request_character(void *context, uint8_t byte, bool flagged, uint64_t time_ns)
{
	struct framer *requests = context, *answers = requests + 1;

	answers->wanted = requests->dialect.protocol->cycle_size - requests->count - 1;
	framer_add(requests, byte, flagged, time_ns);
}

/* Returns an enum status, and lowers @due to when it must be called again. */
static int take_input(struct tap *tap, uint64_t *due)
{
	bool has_cycles = tap->count == 2 && tap->framers->dialect.protocol->cycle_size;
	uint64_t now = plain_now_ns();

	for (size_t i = 0; i < tap->count; i++) {
		struct framer *framer = &tap->framers[i];

		if (plain_read(&tap->ttys[i], has_cycles && !i ? take_request_character :
								 take_character, framer))
			return STATUS_FAILED;
		if (now >= framer_deadline(framer))
			framer_flush(framer);
		*due = telelink_earlier(*due, framer_deadline(framer));
	}
	*due = telelink_earlier(*due, merger_release(&tap->merger, now));
	return STATUS_DONE;
}

static int listen_until(struct tap *tap, uint64_t end_ns)
{
	int second = tap->count == 2 ? tap->ttys[1].port.fd : -1;

	for (;;) {
		uint64_t due = end_ns, now, deadline_ms;

		if (take_input(tap, &due))
			return STATUS_FAILED;
		now = plain_now_ns();
		if (now >= end_ns)
			return STATUS_DONE;
		deadline_ms = due == TELELINK_NEVER ? NO_DEADLINE :
			      monotonic_ms() + 1 + (due > now ? due - now : 0) / NSEC_PER_MSEC;
		if (wait_for_either(tap->ttys->port.fd, second, STDOUT_FILENO, deadline_ms) ==
		    WAIT_STOPPED)
			end_ns = 0;
	}
}

static int open_ttys(struct tap *tap, struct port_request request, const char *second)
{
	for (; tap->count < (second ? 2 : 1); tap->count++, request.path = second) {
		if (plain_open(&tap->ttys[tap->count], &request))
			return STATUS_FAILED;
		/* An open raises RTS, with which an RS-485 adapter would drive the line. */
		tty_switch_lines(tap->ttys[tap->count].port.fd, TIOCM_RTS, false);
	}
	return STATUS_DONE;
}

/**
 * tap_listen() - show the frames on a line until the time is over or a signal comes
 * @first: a tty, its speed and its format
 * @second: the tty of the other direction, or NULL
 * @dialect: how to read the frames
 * @config: the line's settings
 * @listen_ms: for how long; 0 has no limit
 *
 * Return: an enum status.
 */
int tap_listen(const struct port_request *first, const char *second, const struct dialect *dialect,
	       const struct telelink_config *config, uint32_t listen_ms)
{
	uint64_t char_ns = format_bits_a_character(first->format) * NSEC_PER_SEC / first->speed;
	struct tap *tap = need_memory(calloc(1, sizeof(*tap)));
	int status = open_ttys(tap, *first, second);
	struct dialect directed = *dialect;

	merger_init(&tap->merger, dialect);
	if (second && !dialect->protocol->follow)
		directed.sink = &tap->merger.sink;
	for (size_t i = 0; i < tap->count; i++) {
		directed.direction = !second ? DIRECTION_UNKNOWN :
				     i ? TELELINK_DIRECTION_RX : TELELINK_DIRECTION_TX;
		framer_init(&tap->framers[i], &directed, config, char_ns);
	}
	if (!status) {
		catch_stop_signals(true);
		note("listening to %s%s%s at %u Bd, %s%s", first->path, second ? " and " : "",
		     second ?: "", first->speed, first->format,
		     listen_ms ? "" : "; Ctrl-C gives the verdict");
		status = listen_until(tap, listen_ms ? plain_now_ns() + listen_ms * NSEC_PER_MSEC :
						       TELELINK_NEVER);
	}
	for (size_t i = 0; i < tap->count; i++) {
		framer_flush(&tap->framers[i]);
		plain_close(&tap->ttys[i]);
	}
	merger_release(&tap->merger, TELELINK_NEVER);
	free(tap);
	return status;
}
