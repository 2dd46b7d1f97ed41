// SPDX-License-Identifier: GPL-2.0
/* One TCP connection through gensio, and the facts about it that only its socket knows. */
#include <fcntl.h>
#include <gensio/gensio_os_funcs.h>
#include <linux/sockios.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "network.h"

/* For each address. gensio alone waits 4 s for a server to agree to RFC 2217. */
#define OPEN_TIME_US		6000000
/* A server that has lost its power is noticed after 25 s, even on an idle link. */
#define KEEPALIVE_IDLE_S	10
#define KEEPALIVE_INTERVAL_S	5
#define KEEPALIVE_PROBES	3

static struct gensio_os_funcs *os;
static int (*plain_connect)(struct gensio_iod *iod, const struct gensio_addr *address);
/* A duplicate of gensio's socket, which stays valid when gensio closes its own. */
static int socket_fd = -1;
static void (*on_server_ready)(void);
/* The gensio that is being opened, until it has a result. */
static struct gensio *opening;
static int open_result;

static void set_option(int level, int name, const void *value, socklen_t size)
{
	if (setsockopt(socket_fd, level, name, value, size))
		server_fail("cannot set the socket up: %m");
}

/*
 * gensio has no call that gives a TCP socket away, so it is caught on its way to
 * connect(). Without a linger time, even a killed process leaves no bytes for TCP to
 * go on repeating.
 */
static int catch_socket(struct gensio_iod *iod, const struct gensio_addr *address)
{
	socket_fd = fcntl(os->iod_get_fd(iod), F_DUPFD_CLOEXEC, 0);
	set_option(SOL_SOCKET, SO_LINGER, &(struct linger){ .l_onoff = 1 }, sizeof(struct linger));
	set_option(IPPROTO_TCP, TCP_KEEPIDLE, &(int){ KEEPALIVE_IDLE_S }, sizeof(int));
	set_option(IPPROTO_TCP, TCP_KEEPINTVL, &(int){ KEEPALIVE_INTERVAL_S }, sizeof(int));
	set_option(IPPROTO_TCP, TCP_KEEPCNT, &(int){ KEEPALIVE_PROBES }, sizeof(int));
	return plain_connect(iod, address);
}

static void server_readable(struct gensio_iod *iod, void *data)
{
	on_server_ready();
}

/**
 * connection_init() - set gensio up
 * @server_ready: called from connection_wait() when the link has an event
 */
void connection_init(void (*server_ready)(void))
{
	struct gensio_os_proc_data *process;
	struct gensio_iod *server;
	int error = gensio_default_os_hnd(GENSIO_DEF_WAKE_SIG, &os) ?:
		    gensio_os_proc_setup(os, &process) ?:
		    os->add_iod(os, GENSIO_IOD_PIPE, SERVER_FD, &server) ?:
		    os->set_fd_handlers(server, NULL, server_readable, NULL, NULL, NULL);

	if (error)
		server_fail("cannot set gensio up: %s", gensio_err_to_str(error));
	on_server_ready = server_ready;
	os->set_read_handler(server, true);
	plain_connect = os->connect;
	os->connect = catch_socket;
}

/**
 * connection_wait() - wait until something has happened, and let its handler run
 * @until_us: or until this time of server_now_us(); 0 for no limit
 */
void connection_wait(uint64_t until_us)
{
	uint64_t now = server_now_us(), left = until_us > now ? until_us - now : 0;
	gensio_time limit = { .secs = left / 1000000, .nsecs = left % 1000000 * 1000 };

	gensio_os_funcs_service(os, until_us ? &limit : NULL);
}

/**
 * connection_reset() - abort the connection, and with it all that TCP has not delivered
 */
void connection_reset(void)
{
	static const struct sockaddr nowhere = { .sa_family = AF_UNSPEC };

	if (socket_fd < 0)
		return;
	/* Should this fail, the last close has the same effect. */
	(void)connect(socket_fd, &nowhere, sizeof(nowhere));
	close(socket_fd);
	socket_fd = -1;
}

/**
 * connection_fail() - end the attempt
 * @error: of gensio
 */
void connection_fail(int error)
{
	connection_reset();
	switch (error) {
	case GE_CONNREFUSE:
		server_fail("connection refused");
	case GE_REMCLOSE:
		server_fail("the server closed the connection");
	case GE_TIMEDOUT:
		server_fail("the server does not answer");
	case GE_HOSTDOWN:
		server_fail("no route to the host");
	case GE_OSERR:
		/* gensio has no code for ENETUNREACH, which is the usual one at boot. */
		server_fail("the network is unreachable, or has failed");
	default:
		server_fail("%s", gensio_err_to_str(error));
	}
}

static void opened(struct gensio *io, int error, void *data)
{
	if (io != opening)
		return;
	opening = NULL;
	open_result = error;
}

static int make_address(const struct addrinfo *found, uint16_t port, struct gensio_addr **address)
{
	const struct sockaddr_in6 *six = (const void *)found->ai_addr;
	const struct sockaddr_in *four = (const void *)found->ai_addr;

	if (found->ai_family == AF_INET6)
		return gensio_addr_create(os, GENSIO_NETTYPE_IPV6, &six->sin6_addr,
					  sizeof(six->sin6_addr), port, address);
	return gensio_addr_create(os, GENSIO_NETTYPE_IPV4, &four->sin_addr, sizeof(four->sin_addr),
				  port, address);
}

static int await_open(struct gensio *io)
{
	uint64_t deadline = server_now_us() + OPEN_TIME_US;
	int error;

	opening = io;
	error = gensio_open(io, opened, NULL);
	while (!error && opening && server_now_us() < deadline)
		connection_wait(deadline);
	error = error ?: opening ? GE_TIMEDOUT : open_result;
	opening = NULL;
	return error;
}

static int try_address(const struct addrinfo *found, uint16_t port, const struct dialect *dialect,
		       gensio_event handler, struct gensio **io)
{
	static const char *const tcp_options[] = { "nodelay", NULL };
	struct gensio_addr *address;
	int error = make_address(found, port, &address);

	if (error)
		return error;
	error = gensio_terminal_alloc("tcp", address, tcp_options, os, handler, NULL, io);
	gensio_addr_free(address);
	if (!error && dialect->filter)
		error = gensio_filter_alloc(dialect->filter, *io, dialect->filter_options, os,
					    handler, NULL, io);
	if (error)
		server_fail("gensio cannot make the connection: %s", gensio_err_to_str(error));

	error = await_open(*io);
	if (error) {
		connection_reset();
		gensio_free(*io);
	}
	return error;
}

/**
 * connection_open() - connect to the first of a host's addresses that will, or fail
 * @place: the server
 * @dialect: what it speaks
 * @handler: for gensio's events
 *
 * The name is not left to gensio, which refuses even 127.0.0.1 on a machine whose only
 * interface is the loopback.
 */
struct gensio *connection_open(const struct host_port *place, const struct dialect *dialect,
			       gensio_event handler)
{
	static const struct addrinfo hints = { .ai_socktype = SOCK_STREAM };
	struct gensio *io = NULL;
	struct addrinfo *list;
	int error = getaddrinfo(place->host, NULL, &hints, &list);

	if (error)
		server_fail("cannot resolve %.80s: %s", place->host, gai_strerror(error));
	for (const struct addrinfo *found = list; found; found = found->ai_next) {
		error = try_address(found, place->port, dialect, handler, &io);
		if (!error)
			break;
	}
	freeaddrinfo(list);
	if (error)
		connection_fail(error);
	return io;
}

/**
 * connection_unacknowledged() - how many of the bytes written the server has yet to confirm
 */
uint32_t connection_unacknowledged(void)
{
	int count;

	return ioctl(socket_fd, SIOCOUTQ, &count) ? UINT32_MAX : (uint32_t)count;
}

/**
 * connection_round_trip_us() - a time that the round trip rarely exceeds, as in RFC 6298
 */
uint32_t connection_round_trip_us(void)
{
	struct tcp_info info = {};
	socklen_t size = sizeof(info);

	getsockopt(socket_fd, IPPROTO_TCP, TCP_INFO, &info, &size);
	return info.tcpi_rtt + 4 * info.tcpi_rttvar;
}
