// SPDX-License-Identifier: GPL-2.0-or-later
/* Opens the links, follows them through outages and replugs, and hands on what they bring. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "common/surroundings.h"
#include "lib/krefeld/fields.h"
#include "fleet.h"

#define RETRY_MS	1000
#define BATCH		64

/* In epoll's data, after the numbers of the ports. */
enum {
	SOURCE_NETLINK = TELELINK_MAX_LINKS,
	SOURCE_INPUT,
};

/**
 * wall_clock_ns() - the clock of the kernel's time stamps
 */
uint64_t wall_clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static int listen_to(struct fleet *fleet, int fd, uint32_t source)
{
	struct epoll_event event = { .events = EPOLLIN | EPOLLPRI, .data.u32 = source };

	return epoll_ctl(fleet->epoll, EPOLL_CTL_ADD, fd, &event);
}

static void announce(const struct fleet *fleet, struct port *port)
{
	if (fleet->service->on_state)
		fleet->service->on_state(port);
}

/* Fills in what a link tells of a port. Returns NULL, or the setting that it lacks. */
const char *port_inspect(const struct tl_link *link, const char *role, struct port *port)
{
	const struct tl_item *cycle = tl_item_find(link->settings, "cycle");
	struct tl_station *stations = NULL;
	bool primary = !strcmp(role, "primary");
	bool lone;

	if (!setting_is(link, "profile", "krefeld"))
		return "profile krefeld";
	if (!setting_is(link, "role", role))
		return primary ? "role primary" : "role secondary";
	if (tl_item_find(link->settings, "address-size")->number != 1)
		return "address-size 1";
	if (cycle->text && primary)
		return "cycle 1s";

	lone = !tl_stations(kernel(), link->id, &stations) && stations && !stations->next;
	if (lone) {
		port->id = link->id;
		port->address = stations->address;
		port->cycle_ms = cycle->text ? 1000 : cycle->number / 1000;
		port->up = stations->state != TELELINK_STATE_DOWN;
	}
	tl_free(stations);
	return lone ? NULL : "stations ADDR";
}

/* Two programs at one junction would take turns in commanding it, so the address is ours. */
static int claim(const struct tl_link *link, uint32_t address)
{
	struct telelink_bind bind = { address, TELELINK_BIND_RESERVE };
	int fd = tl_link_open(link, O_NONBLOCK), error;

	if (fd == -EBUSY)
		return -EUSERS;
	if (fd < 0 || !ioctl(fd, TELELINK_IOC_BIND, &bind))
		return fd;
	error = -errno;
	close(fd);
	return error;
}

static bool open_port(struct fleet *fleet, size_t index, const struct tl_link *link, char *why)
{
	struct port *port = fleet->ports[index], found = *port;
	const char *lack = port_inspect(link, fleet->service->role, &found);

	if (lack) {
		snprintf(why, WHY_SIZE, "%s needs 'telelink set %s %s'", link->name, link->name,
			 lack);
		return false;
	}
	found.fd = claim(link, found.address);
	if (found.fd < 0) {
		snprintf(why, WHY_SIZE, "cannot open %s: %s", link->device,
			 found.fd == -EBUSY ? "another program has its station" :
			 found.fd == -EUSERS ? "the link is at its limit of open endpoints" :
			 found.fd == -EACCES ? "that needs root or the group telelink" :
			 strerror(-found.fd));
		return false;
	}
	if (listen_to(fleet, found.fd, index))
		exit(report(STATUS_FAILED, "cannot wait for %s: %m", link->name));
	*port = found;
	return true;
}

static void add_port(struct fleet *fleet, const char *given, const struct tl_link *link)
{
	char why[WHY_SIZE];
	struct port *port;

	for (size_t i = 0; i < fleet->count; i++)
		if (fleet->ports[i]->id == link->id)
			exit(report(STATUS_USAGE, "%s is given twice", link->name));
	if (fleet->count == TELELINK_MAX_LINKS)
		exit(report(STATUS_USAGE, "%d links are the most", TELELINK_MAX_LINKS));

	port = need_memory(calloc(1, fleet->service->port_size));
	port->given = need_memory(strdup(given));
	snprintf(port->name, sizeof(port->name), "%s", link->name);
	fleet->ports[fleet->count] = port;
	if (!open_port(fleet, fleet->count++, link, why))
		exit(report(STATUS_FAILED, "%s", why));
}

static void add_all_ports(struct fleet *fleet)
{
	const char *role = fleet->service->role;
	struct tl_link *links;
	int error = tl_links(kernel(), &links);

	if (error)
		exit(kernel_failure(error));
	for (const struct tl_link *link = links; link; link = link->next)
		if (setting_is(link, "profile", "krefeld") && setting_is(link, "role", role))
			add_port(fleet, link->name, link);
	tl_free(links);
	if (!fleet->count)
		exit(report(STATUS_FAILED,
			    "no link has profile krefeld and role %s; see 'telelink-lsa help'",
			    role));
}

/**
 * fleet_open() - open the links, or end the program
 * @fleet: zeroed
 * @service: what to do with them
 * @names: closed by NULL; if there is none, all Krefeld links of the service's role
 */
void fleet_open(struct fleet *fleet, const struct service *service, char *const *names)
{
	/* Before the states are read, so that no change is missed. */
	int events = tl_listen(kernel(), TL_LISTEN_EVENTS);

	raise_file_limit();
	if (events < 0)
		exit(kernel_failure(events));
	fleet->service = service;
	fleet->epoll = epoll_create1(EPOLL_CLOEXEC);
	if (fleet->epoll < 0 || listen_to(fleet, events, SOURCE_NETLINK))
		exit(report(STATUS_FAILED, "cannot wait for the links: %m"));

	if (!*names)
		add_all_ports(fleet);
	for (; *names; names++) {
		struct tl_link *link = need_link(*names);

		add_port(fleet, *names, link);
		tl_free(link);
	}
	catch_stop_signals(true);
	for (size_t i = 0; i < fleet->count; i++)
		announce(fleet, fleet->ports[i]);
}

/**
 * fleet_want_input() - begin or cease to wake up for standard input
 * @fleet: the fleet
 * @wanted: which
 */
void fleet_want_input(struct fleet *fleet, bool wanted)
{
	fleet->reads_input = wanted;
	if (wanted)
		fleet->input_is_file = listen_to(fleet, STDIN_FILENO, SOURCE_INPUT);
	else
		epoll_ctl(fleet->epoll, EPOLL_CTL_DEL, STDIN_FILENO, NULL);
}

/**
 * fleet_take_results() - hand on the results that wait at a port
 * @service: who takes them
 * @port: the port, open or not
 */
void fleet_take_results(const struct service *service, struct port *port)
{
	struct telelink_msg message = {};

	while (port->fd >= 0 && !ioctl(port->fd, TELELINK_IOC_RESULT, &message))
		service->on_result(port, &message);
}

static void take_messages(const struct service *service, struct port *port)
{
	for (int i = 0; i < 2 * TELELINK_MAX_UNREAD; i++) {
		uint8_t payload[256];
		struct telelink_msg message = { .data = (uintptr_t)payload,
						.size = sizeof(payload) };

		message.result = ioctl(port->fd, TELELINK_IOC_RECV, &message) ? errno : 0;
		if (message.result && message.result != EOVERFLOW)
			break;
		/* RES 1 has no part in the Krefeld procedure. */
		if (!(message.flags & TELELINK_MSG_SIGNAL))
			service->on_message(port, &message, payload);
	}
}

static void close_port(struct fleet *fleet, struct port *port)
{
	fleet_take_results(fleet->service, port);
	close(port->fd);
	port->fd = -1;
	port->up = false;
	announce(fleet, port);
}

static void set_state(struct fleet *fleet, struct port *port, bool up)
{
	if (port->up == up)
		return;
	port->up = up;
	announce(fleet, port);
}

/* After a change of its settings, or when notifications were lost and anything may be. */
static void review(struct fleet *fleet, struct port *port, bool missed_events)
{
	struct port found = *port;
	struct tl_link *link;

	if (tl_link_get(kernel(), port->id, &link))
		return;
	if (port_inspect(link, fleet->service->role, &found) || found.address != port->address) {
		close_port(fleet, port);
	} else {
		port->cycle_ms = found.cycle_ms;
		if (missed_events) {
			port->up = found.up;
			announce(fleet, port);
		}
	}
	tl_free(link);
}

static void take_events(struct fleet *fleet)
{
	bool missed = false;
	struct tl_event *event;
	int error;

	while (!(error = tl_event_next(kernel(), &event)) || error == -ENOBUFS) {
		missed |= error;
		for (size_t i = 0; event && i < fleet->count; i++) {
			struct port *port = fleet->ports[i];

			if (port->fd < 0 || port->id != event->id)
				continue;
			if (event->type == TELELINK_CMD_LINK_CHANGE_NTF)
				review(fleet, port, false);
			if (event->type == TELELINK_CMD_STATION_NTF &&
			    event->address == port->address)
				set_state(fleet, port, event->state != TELELINK_STATE_DOWN);
		}
		tl_free(event);
	}
	for (size_t i = 0; missed && i < fleet->count; i++)
		if (fleet->ports[i]->fd >= 0)
			review(fleet, fleet->ports[i], true);
}

static void reopen(struct fleet *fleet, size_t index)
{
	struct port *port = fleet->ports[index];
	struct tl_link *link;
	char why[WHY_SIZE];

	if (tl_find(kernel(), port->given, &link))
		return;
	/* The modules may have been loaded anew, which ends a subscription. */
	tl_listen(kernel(), TL_LISTEN_EVENTS);
	if (open_port(fleet, index, link, why))
		announce(fleet, port);
	tl_free(link);
}

static uint64_t do_what_is_due(struct fleet *fleet)
{
	uint64_t now = monotonic_ms(), deadline = NO_DEADLINE;
	bool retry = now >= fleet->retry_at;

	if (retry)
		fleet->retry_at = now + RETRY_MS;
	for (size_t i = 0; i < fleet->count; i++) {
		struct port *port = fleet->ports[i];

		if (port->fd < 0 && retry)
			reopen(fleet, i);
		if (port->fd < 0)
			deadline = earlier(deadline, fleet->retry_at);
		deadline = earlier(deadline, fleet->service->on_time(port, now));
	}
	return deadline;
}

static void serve_port(struct fleet *fleet, struct port *port, uint32_t events)
{
	if (port->fd < 0)
		return;
	fleet_take_results(fleet->service, port);
	take_messages(fleet->service, port);
	if (events & EPOLLHUP)
		close_port(fleet, port);
}

/* Only a signal is a wish to stop. Output that nobody gets is a failure. */
static bool await_work(struct fleet *fleet, uint64_t deadline)
{
	fleet->status = flush_output();
	if (fleet->status) {
		/* It has been told. */
		clearerr(stdout);
		return false;
	}
	if (wait_for_input(fleet->epoll, STDOUT_FILENO, deadline) != WAIT_STOPPED)
		return true;
	if (wait_for_input(-1, -1, 0) != WAIT_STOPPED)
		fleet->status = report(STATUS_FAILED, "stopped, as nobody reads the output");
	return false;
}

/**
 * fleet_step() - do what is due, wait once, and hand on what has come
 * @fleet: the fleet
 *
 * Return: false after a signal to stop, or when standard output cannot be written.
 */
bool fleet_step(struct fleet *fleet)
{
	uint64_t deadline = do_what_is_due(fleet);
	struct epoll_event ready[BATCH];
	int count;

	fleet->input_ready = fleet->reads_input && fleet->input_is_file;
	if (!await_work(fleet, fleet->input_ready ? 0 : deadline))
		return false;

	count = epoll_wait(fleet->epoll, ready, BATCH, 0);
	for (int i = 0; i < count; i++) {
		uint32_t source = ready[i].data.u32;

		if (source == SOURCE_INPUT)
			fleet->input_ready = true;
		else if (source == SOURCE_NETLINK)
			take_events(fleet);
		else
			serve_port(fleet, fleet->ports[source], ready[i].events);
	}
	return true;
}

/**
 * fleet_close() - close and free the ports, which withdraws their messages
 * @fleet: the fleet
 */
void fleet_close(struct fleet *fleet)
{
	while (fleet->count) {
		struct port *port = fleet->ports[--fleet->count];

		if (port->fd >= 0)
			close(port->fd);
		free(port->given);
		free(port);
	}
	close(fleet->epoll);
}

/**
 * port_send() - queue a telegram
 * @port: where to
 * @telegram: within its limits; without an address it gets the station's
 * @message: its flags, class, time-out and cookie
 *
 * Return: 0 if a result will follow, or else a negative errno.
 */
int port_send(const struct port *port, const struct tl_krefeld *telegram,
	      struct telelink_msg message)
{
	uint8_t payload[TL_KREFELD_MAX_PAYLOAD];
	struct tl_krefeld addressed = *telegram;
	int length;

	if (port->fd < 0)
		return -ENODEV;
	addressed.lsa = telegram->lsa ?: port->address;
	length = krefeld_encode(&addressed, payload, NULL, true);
	if (length < 0)
		return length;
	message.data = (uintptr_t)payload;
	message.length = length;
	message.address = port->address;
	return ioctl(port->fd, TELELINK_IOC_SEND, &message) ? -errno : 0;
}
