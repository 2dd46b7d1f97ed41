// SPDX-License-Identifier: GPL-2.0-or-later
/* A link's IEC 104 server. One client at a time gets the events; the others stand by. */
#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <string.h>
#include <unistd.h>

#include "iec104.h"

#define MAX_CLIENTS	8
/* A TLS record is read whole, since what is left of it would wake nobody. */
#define READ_SIZE	16384

/* @number is never used twice, even after a restart. */
struct client {
	struct link *link;
	uint64_t number;
	char name[INET6_ADDRSTRLEN];
	struct sockaddr_storage address;
	BIO *stream;
	sd_event_source *io;
	sd_event_source *timer;
	unsigned int starts;
	bool is_being_heard;
	struct feed feed;
	struct session session;
};

struct server {
	sd_event_source *io;
	SSL_CTX *tls;
	struct client *clients[MAX_CLIENTS];
	struct client *active;
};

static void drop(struct server *server, struct client **place)
{
	struct client *client = *place;

	if (client->session.fault && *client->session.fault) {
		complain("%s: the IEC 104 client %s is dropped: %s", client->link->name,
			 client->name, client->session.fault);
		gateway.counters[COUNT_DROPPED_CLIENTS]++;
	}
	if (server->active == client)
		server->active = NULL;
	feed_close(&client->feed);
	for_each_station(station, client->link)
		tl_claim_disown(station->claim, client->number);
	sd_event_source_disable_unref(client->io);
	sd_event_source_disable_unref(client->timer);
	BIO_free_all(client->stream);
	free(client);
	*place = NULL;
}

/* A client that merely hangs up is no news. */
static void check_stream(struct client *client)
{
	if (!BIO_should_retry(client->stream) && !client->session.fault)
		client->session.fault = ERR_reason_error_string(ERR_peek_error()) ?: "";
	ERR_clear_error();
}

static void receive(struct client *client)
{
	uint8_t bytes[READ_SIZE];
	int count = BIO_read(client->stream, bytes, sizeof(bytes));

	if (count > 0)
		session_receive(&client->session, bytes, count, monotonic_ms());
	else
		check_stream(client);
	feed_take_acknowledgements(&client->feed);
}

/* The one that has started last takes over, with all that its predecessor did not acknowledge. */
static void follow_start(struct server *server, struct client *client)
{
	if (client->starts != client->session.starts && server->active != client &&
	    !client->session.fault) {
		if (server->active) {
			receive(server->active);
			feed_stop(&server->active->feed);
		}
		if (server->active && server->active->session.is_started)
			server->active->session.fault = "another client has taken over";
		server->active = client;
		feed_start(&client->feed);
	}
	client->starts = client->session.starts;
}

static void take_asdu(void *context, uint8_t *asdu, size_t length)
{
	struct client *client = context;
	struct tl_asdu request = { .length = length };

	memcpy(request.bytes, asdu, length);
	if (length < TL_IEC104_ELEMENT)
		client->session.fault = "its ASDU is too short";
	else if (!relay_request(client->link, client->number, client->name, &request))
		feed_answer(&client->feed, &request, true);
}

/* An answer for a client that has gone is dropped. */
void server_answer(const struct link *link, uint64_t number, const struct tl_asdu *asdu)
{
	for (int i = 0; link->server && i < MAX_CLIENTS; i++)
		if (link->server->clients[i] && link->server->clients[i]->number == number)
			feed_answer(&link->server->clients[i]->feed, asdu, false);
	settle_soon();
}

static int on_ready(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct client *client = context;

	receive(client);
	follow_start(client->link->server, client);
	/* A command leaves once the history has it, even if its client has hung up by then. */
	client->is_being_heard = true;
	settle_now();
	tl_dispatcher_run(gateway.dispatcher);
	client->is_being_heard = false;
	if (client->session.fault)
		settle_soon();
	return 0;
}

static int on_time(sd_event_source *source, uint64_t time, void *context)
{
	settle_soon();
	return 0;
}

static void serve(struct client *client)
{
	struct session *session = &client->session;
	uint64_t now = monotonic_ms(), due = feed_send(&client->feed, now);
	int count = 0;

	timer_set(client->timer, MIN(due, session_time(session, now)));
	if (session->output_length && !session->fault) {
		count = BIO_write(client->stream, session->output, (int)session->output_length);
		if (count > 0)
			session_written(session, count);
		else
			check_stream(client);
	}
	/* After a write there may be room for more. */
	sd_event_source_set_io_events(client->io, count > 0 || BIO_should_write(client->stream) ?
						  EPOLLIN | EPOLLOUT : EPOLLIN);
}

static BIO *open_stream(const struct server *server, int fd)
{
	BIO *socket = need_memory(BIO_new_socket(fd, BIO_CLOSE));

	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
	return server->tls ? BIO_push(need_memory(BIO_new_ssl(server->tls, false)), socket) :
			     socket;
}

/* Connections that say nothing must not keep the control room out, so the oldest such goes. */
static struct client **find_place(struct server *server)
{
	struct client **oldest = NULL;

	for (struct client **place = server->clients; place < server->clients + MAX_CLIENTS;
	     place++) {
		if (!*place)
			return place;
		if (*place != server->active &&
		    (!oldest || (*place)->session.heard_at < (*oldest)->session.heard_at))
			oldest = place;
	}
	if (oldest) {
		(*oldest)->session.fault = "there are too many, and it was silent for longest";
		drop(server, oldest);
	}
	return oldest;
}

static int on_call(sd_event_source *source, int listener, uint32_t events, void *context)
{
	struct client *client = need_memory(calloc(1, sizeof(*client))), **place = NULL;
	socklen_t length = sizeof(client->address);
	int fd = accept4(listener, (struct sockaddr *)&client->address, &length,
			 SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct link *link = context;

	getnameinfo((struct sockaddr *)&client->address, length, client->name, sizeof(client->name),
		    NULL, 0, NI_NUMERICHOST);
	if (fd >= 0 && server_allows(&link->settings->server, &client->address))
		place = find_place(link->server);
	settle_soon();
	if (!place) {
		complain("%s: the IEC 104 client %s is not let in", link->name, client->name);
		gateway.counters[COUNT_DROPPED_CLIENTS]++;
		if (fd >= 0)
			close(fd);
		free(client);
		return 0;
	}
	client->link = link;
	client->number = tl_clock_now().wall.ns;
	client->stream = open_stream(link->server, fd);
	client->timer = timer_new(on_time, NULL);
	client->session = (struct session){ .limits = link->settings->server.limits,
					    .take = take_asdu,
					    .context = client,
					    .heard_at = monotonic_ms() };
	feed_open(&client->feed, link, &client->session);
	must(sd_event_add_io(gateway.loop, &client->io, fd, EPOLLIN, on_ready, client),
	     "wait for a client");
	*place = client;
	return 0;
}

static const char *load_credentials(struct server *server, const struct credentials *files)
{
	SSL_CTX *tls = files->ca ? need_memory(SSL_CTX_new(TLS_server_method())) : NULL;

	if (tls && (!SSL_CTX_load_verify_file(tls, files->ca) ||
		    !SSL_CTX_use_certificate_chain_file(tls, files->certificate) ||
		    !SSL_CTX_use_PrivateKey_file(tls, files->key, SSL_FILETYPE_PEM))) {
		SSL_CTX_free(tls);
		ERR_clear_error();
		return "ca, certificate or key cannot be read, or they do not match";
	}
	if (tls) {
		SSL_CTX_set_verify(tls, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
		SSL_CTX_set_min_proto_version(tls, TLS1_2_VERSION);
		SSL_CTX_set_options(tls, SSL_OP_IGNORE_UNEXPECTED_EOF | SSL_OP_NO_TICKET);
		SSL_CTX_set_session_cache_mode(tls, SSL_SESS_CACHE_OFF);
		SSL_CTX_set_mode(tls, SSL_MODE_ENABLE_PARTIAL_WRITE);
	}
	SSL_CTX_free(server->tls);
	server->tls = tls;
	return NULL;
}

static const char *listen_at(struct link *link, const struct server_settings *settings)
{
	int fd = socket(settings->address.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	const char *fault;

	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int)) ||
	    bind(fd, (const struct sockaddr *)&settings->address, settings->length) ||
	    listen(fd, MAX_CLIENTS)) {
		fault = strerror(errno);
		if (fd >= 0)
			close(fd);
		return fault;
	}
	must(sd_event_add_io(gateway.loop, &link->server->io, fd, EPOLLIN, on_call, link),
	     "wait for clients");
	sd_event_source_set_io_fd_own(link->server->io, true);
	return NULL;
}

static void close_server(struct link *link)
{
	struct server *server = link->server;

	if (!server)
		return;
	for (int i = 0; i < MAX_CLIENTS; i++)
		if (server->clients[i])
			drop(server, &server->clients[i]);
	sd_event_source_disable_unref(server->io);
	SSL_CTX_free(server->tls);
	free(server);
	link->server = NULL;
}

/* Clients stay through a reload, unless the new settings would not have let them in. */
void server_follow(struct link *link, const struct link_settings *before)
{
	const struct server_settings *wanted = link->settings ? &link->settings->server : NULL;
	const char *fault;

	if (!wanted || (before && (memcmp(&before->server.address, &wanted->address,
					  sizeof(wanted->address)) != 0 ||
				   !same_text(before->server.tls.ca, wanted->tls.ca))))
		close_server(link);
	if (!wanted || !wanted->length)
		return;
	link->server = link->server ?: need_memory(calloc(1, sizeof(*link->server)));
	for (struct client **at = link->server->clients; at < link->server->clients + MAX_CLIENTS;
	     at++)
		if (*at && !server_allows(wanted, &(*at)->address))
			(*at)->session.fault = "it is no longer allowed";
	fault = load_credentials(link->server, &wanted->tls);
	if (!fault && !link->server->io)
		fault = listen_at(link, wanted);
	if (fault && !link->is_incomplete)
		complain("%s: cannot serve IEC 104: %s", link->name, fault);
	if (!link->server->io) {
		close_server(link);
		link_try_again(link);
	}
}

void server_store(struct link *link)
{
	for_each_station(station, link)
		if (station->owes_invalid && !room_lack(link))
			relay_invalid(station);
}

void server_settled(struct link *link)
{
	struct server *server = link->server;

	for (int i = 0; server && i < MAX_CLIENTS; i++) {
		struct client *client = server->clients[i];

		if (client)
			serve(client);
		if (client && client->session.fault && !client->is_being_heard)
			drop(server, &server->clients[i]);
	}
}

unsigned int server_clients(const struct link *link)
{
	unsigned int count = 0;

	for (int i = 0; link->server && i < MAX_CLIENTS; i++)
		count += !!link->server->clients[i];
	return count;
}
