// SPDX-License-Identifier: GPL-2.0
/*
 * Serves a port on a terminal server. A byte counts as sent only when the server's TCP
 * has acknowledged it, and when the link gives up on one, the connection is reset.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "network.h"

/* Lets TCP repeat one lost packet, which takes it 200 ms at least, in mid-frame. */
#define BASE_LATENCY_US		250000
/* The kernel hears of a change in the round trip only if it is greater than this. */
#define LATENCY_STEP_US		20000
/* What a server sends at once is a greeting, or was heard during the outage and is stale. */
#define SETTLE_US		50000
/* A lump of this size is no frame. After it, reading pauses for part of its line time. */
#define FLOOD_SIZE		1024
#define LONGEST_FLOOD_PAUSE_US	20000

/* A raw port carries nothing but the data. */
static const struct dialect tcp_dialect = { .scheme = "tcp://" };
static const struct dialect *const dialects[] = { &tcp_dialect, &rfc2217_dialect, NULL };

static const struct dialect *dialect;
static struct gensio *io;
static bool is_up;
static uint32_t latency_us;
/* Bytes of data that were written and not acknowledged, and when the last were written. */
static uint32_t in_flight;
static uint64_t written_at_us;
/* The link has been told that the line stays busy for a while. */
static bool is_busy;

static void update_latency(void)
{
	uint32_t measured = BASE_LATENCY_US + connection_round_trip_us();

	if (llabs((long long)measured - latency_us) < LATENCY_STEP_US)
		return;
	latency_us = measured;
	server_set_latency(latency_us);
}

/*
 * A server acts on an RTS command at once, even if data still waits for its line. So
 * keyed data is given its whole line time after the acknowledgement.
 */
static void confirm_acknowledged(void)
{
	uint32_t left = in_flight ? connection_unacknowledged() : 0;

	if (left >= in_flight)
		return;
	is_busy = dialect->is_keyed && dialect->is_keyed();
	server_confirm(in_flight - left, is_busy ? server_line_time_us(in_flight - left) : 0);
	in_flight = left;
	update_latency();
}

static void transmit(const uint8_t *data, uint32_t count)
{
	gensiods written = 0;
	int error = gensio_write(io, &written, data, count, NULL);

	/* The tty holds less than a socket does, so a write is never short without cause. */
	if (error || written < count)
		connection_fail(error ?: GE_TIMEDOUT);
	in_flight += count;
	written_at_us = server_now_us();

	if (dialect->is_keyed && dialect->is_keyed())
		dialect->prompt(io);
}

static void discard(void)
{
	if (in_flight && connection_unacknowledged()) {
		connection_reset();
		server_fail("the server stopped acknowledging data");
	}
	in_flight = 0;
}

static void take_events(void)
{
	struct telelink_served_event event;

	while (server_next_event(&event)) {
		if (event.type == TELELINK_SERVED_DATA)
			transmit(event.data, event.count);
		else if (event.type == TELELINK_SERVED_DISCARD)
			discard();
		else if (event.type == TELELINK_SERVED_OUTPUTS && io && dialect->set_outputs)
			dialect->set_outputs(io, event.outputs);
		else if (event.type == TELELINK_SERVED_FORMAT && io && dialect->configure)
			dialect->configure(io);
	}
}

/* The link believes no answer to a request that has not left, so it hears of that first. */
static void receive(const uint8_t *bytes, size_t count)
{
	uint32_t pause_us;

	confirm_acknowledged();
	if (is_busy)
		server_confirm(0, 0);
	is_busy = false;
	server_receive(bytes, count, TELELINK_SERVED_NO_FAULT);

	if (count < FLOOD_SIZE)
		return;
	pause_us = server_line_time_us(count) / 4;
	usleep(pause_us < LONGEST_FLOOD_PAUSE_US ? pause_us : LONGEST_FLOOD_PAUSE_US);
}

static int handle(struct gensio *from, void *data, int event, int error, unsigned char *buffer,
		  gensiods *size, const char *const *details)
{
	unsigned int value;

	if (event == GENSIO_EVENT_READ) {
		if (error) {
			confirm_acknowledged();
			connection_fail(error);
		}
		if (is_up)
			receive(buffer, *size);
		return 0;
	}
	if (!dialect->notice || !size || *size != sizeof(value))
		return GE_NOTSUP;
	memcpy(&value, buffer, sizeof(value));
	dialect->notice(event, value);
	return 0;
}

static void read_url(const char *url, struct host_port *place)
{
	const char *fault = "the scheme is unknown";

	for (size_t i = 0; dialects[i] && !dialect; i++) {
		size_t length = strlen(dialects[i]->scheme);

		if (!strncasecmp(url, dialects[i]->scheme, length)) {
			dialect = dialects[i];
			fault = host_port_parse(url + length, place);
		}
	}
	if (fault)
		server_fail("%s", fault);
}

static void settle(void)
{
	uint64_t settled_at = server_now_us() + SETTLE_US + connection_round_trip_us();

	gensio_set_read_callback_enable(io, true);
	if (dialect->configure)
		dialect->configure(io);
	while (server_now_us() < settled_at)
		connection_wait(settled_at);
	while (dialect->is_configured && !dialect->is_configured())
		connection_wait(0);
}

/* No event tells of an acknowledgement, so the socket is asked, ever less often. */
static uint64_t next_look_us(void)
{
	uint64_t now = server_now_us();

	return in_flight ? now + 1000 + (now - written_at_us) / 8 : 0;
}

static void attempt(const char *url)
{
	struct host_port place;

	read_url(url, &place);
	server_set_remote();
	server_drop_privileges();
	connection_init(take_events);
	io = connection_open(&place, dialect, handle);
	settle();
	update_latency();
	is_up = true;
	server_up();
	for (;;) {
		connection_wait(next_look_us());
		confirm_acknowledged();
	}
}

int main(int argc, char **argv)
{
	return server_main(argc, argv, attempt);
}
