// SPDX-License-Identifier: GPL-2.0
/*
 * A TLS node between two links: passes each telegram on as its route says, and prints
 * those that end here. Documentation/tls.rst shows it at work.
 *
 * It takes one telegram at a time from each link. The rest wait in the kernel, which
 * holds the sender back when they become too many.
 */
#include <errno.h>
#include <fcntl.h>
#include <libtelelink.h>
#include <libtelelink_tls.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>

#define SIDES		2
#define QUEUE_LIMIT_MS	30000

/**
 * struct side - one link of the node
 * @name: as the user gave it
 * @address: the node's own on this link
 * @secondary: the link is polled, so its frames carry our address and not the far end's
 * @fd: an endpoint
 * @forwarding: @payload has been passed on, and has no result yet
 * @length: bytes in @payload
 * @payload: the telegram that last came in here
 */
struct side {
	const char *name;
	uint8_t address;
	bool secondary;
	int fd;
	bool forwarding;
	size_t length;
	uint8_t payload[256];
};

static struct side sides[SIDES];

static _Noreturn void fail(int status, const char *subject, const char *cause)
{
	fprintf(stderr, "tls-forward: %s: %s\n", subject, cause);
	exit(status);
}

static void end_line_with_hex(FILE *stream, const uint8_t *bytes, size_t length)
{
	for (size_t i = 0; i < length; i++)
		fprintf(stream, "%s%02x", i ? "" : " ", bytes[i]);
	fputc('\n', stream);
	fflush(stream);
}

/* The sender has its acknowledgement, so this is the only trace of the telegram. */
static void give_up(const struct side *in, const char *outcome, const char *cause)
{
	fprintf(stderr, "tls-forward: from %s: %s: %s:", in->name, outcome, cause);
	end_line_with_hex(stderr, in->payload, in->length);
}

static void print_name(const char *name, uint8_t number)
{
	if (name)
		printf(" %s", name);
	else
		printf(" %u", number);
}

static void deliver(const struct side *in)
{
	struct tl_tls_telegram telegram;
	const char *why;

	if (tl_tls_decode(&telegram, in->payload, in->length, &why)) {
		give_up(in, "dropped", why);
		return;
	}
	fputs(in->name, stdout);
	print_name(tl_tls_group_name(telegram.group), telegram.group);
	printf(" %u", telegram.unit);
	print_name(tl_tls_identifier_name(telegram.identifier), telegram.identifier);
	if (tl_tls_identifier_is_extended(telegram.identifier))
		printf("/%u", telegram.subidentifier);
	end_line_with_hex(stdout, telegram.data, telegram.length);
}

static void forward(struct side *in, const struct tl_tls_route *route, const struct tl_tls_hop *hop)
{
	struct side *out = &sides[hop->from == sides[1].address];
	uint8_t payload[sizeof(in->payload)];
	struct telelink_msg message = {
		.data = (uintptr_t)payload,
		.length = in->length,
		.cookie = in - sides,
		.address = out->secondary ? hop->from : hop->to,
		.channel = route->priority,
		.timeout_ms = QUEUE_LIMIT_MS,
	};

	if (hop->from != out->address) {
		give_up(in, "dropped", "the next hop does not begin at this node");
		return;
	}
	if (message.address == TL_TLS_ALL_STATIONS)
		message.flags = TELELINK_MSG_NOREPLY;
	memcpy(payload, in->payload, in->length);
	tl_tls_route_encode(route, payload, in->length, NULL);
	in->forwarding = !ioctl(out->fd, TELELINK_IOC_SEND, &message);
	if (!in->forwarding)
		give_up(in, "not sent", strerror(errno));
}

static bool was_sent_here(const struct side *in, const struct tl_tls_route *route)
{
	uint8_t to;

	if (!route->pointer)
		return !route->length;
	to = route->hops[route->pointer - 1].to;
	return to == in->address || to == TL_TLS_ALL_STATIONS;
}

static void take_telegram(struct side *in)
{
	struct telelink_msg message = {
		.data = (uintptr_t)in->payload,
		.size = sizeof(in->payload),
	};
	const struct tl_tls_hop *hop;
	struct tl_tls_route route;
	const char *why;

	if (ioctl(in->fd, TELELINK_IOC_RECV, &message)) {
		if (errno == EOVERFLOW)
			fprintf(stderr, "tls-forward: %s has lost telegrams\n", in->name);
		else if (errno != EAGAIN && errno != ENODEV)
			fail(1, in->name, strerror(errno));
		return;
	}
	/* RES 1 concerns one link, and is not passed on. */
	if (message.flags & TELELINK_MSG_SIGNAL)
		return;
	in->length = message.length;
	if (tl_tls_route_decode(&route, in->payload, in->length, &why) < 0) {
		give_up(in, "dropped", why);
		return;
	}
	if (!was_sent_here(in, &route)) {
		give_up(in, "dropped", "the last hop does not end at this node");
		return;
	}
	hop = tl_tls_route_advance(&route);
	if (hop)
		forward(in, &route, hop);
	else
		deliver(in);
}

/* Nothing is sent a second time: after an unknown result that could double a command. */
static void take_result(const struct side *out)
{
	struct telelink_msg message = {};
	struct side *in;

	if (ioctl(out->fd, TELELINK_IOC_RESULT, &message))
		return;
	in = &sides[message.cookie];
	in->forwarding = false;
	if (message.result == ETIMEDOUT)
		give_up(in, "unknown", "nothing confirmed it");
	else if (message.result == ECONNREFUSED)
		give_up(in, "refused", "the station rejected it");
	else if (message.result)
		give_up(in, "not sent", strerror(message.result));
}

static void open_side(struct side *side, struct tl *tl, const char *name, const char *address)
{
	const struct tl_item *role;
	struct tl_link *link;
	uint64_t number;

	if (tl_parse_number(address, &number) || !number || number >= TL_TLS_ALL_STATIONS)
		fail(2, address, "an address is a number from 1 to 254");
	if (tl_find(tl, name, &link))
		fail(1, name, tl_error(tl));
	role = tl_item_find(link->settings, "role");
	if (strcmp(link->protocol, "tc57") != 0 || !role || !strcmp(role->text, "monitor"))
		fail(1, name, "this is not a TC57 link with a role that transmits");

	side->name = name;
	side->address = number;
	side->secondary = !strcmp(role->text, "secondary");
	side->fd = tl_link_open(link, O_NONBLOCK);
	if (side->fd < 0)
		fail(1, link->device, strerror(-side->fd));
	tl_free(link);
}

static int open_stop_signals(void)
{
	sigset_t signals;
	int fd;

	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	fd = signalfd(-1, &signals, 0);
	if (fd < 0)
		fail(1, "signalfd", strerror(errno));
	return fd;
}

/* Runs until a signal comes or a link goes, and then sees the telegrams in hand through. */
static int run(void)
{
	struct pollfd fds[] = {
		{ .fd = sides[0].fd },
		{ .fd = sides[1].fd },
		[SIDES] = { .fd = open_stop_signals(), .events = POLLIN },
	};
	bool stopping = false;
	int status = 0;

	while (!stopping || sides[0].forwarding || sides[1].forwarding) {
		for (int i = 0; i < SIDES; i++)
			fds[i].events = POLLPRI | (stopping || sides[i].forwarding ? 0 : POLLIN);
		if (poll(fds, SIDES + 1, -1) < 0)
			fail(1, "poll", strerror(errno));
		if (fds[SIDES].revents) {
			fds[SIDES].fd = -1;
			stopping = true;
		}
		for (int i = 0; i < SIDES; i++) {
			if (fds[i].revents & POLLPRI) {
				take_result(&sides[i]);
			} else if (fds[i].revents & POLLIN) {
				take_telegram(&sides[i]);
			} else if (fds[i].revents) {
				fprintf(stderr, "tls-forward: %s has gone\n", sides[i].name);
				fds[i].fd = -1;
				stopping = true;
				status = 1;
			}
		}
	}
	return status;
}

int main(int argc, char **argv)
{
	struct tl *tl;
	int error;

	if (argc != 1 + 2 * SIDES)
		fail(2, "usage", "telelink-tls-forward LINK ADDRESS LINK ADDRESS");
	error = tl_open(&tl);
	if (error)
		fail(1, "netlink", strerror(-error));
	for (int i = 0; i < SIDES; i++)
		open_side(&sides[i], tl, argv[1 + 2 * i], argv[2 + 2 * i]);
	tl_close(tl);
	if (sides[0].address == sides[1].address)
		fail(2, argv[4], "the two links need different addresses");
	return run();
}
