// SPDX-License-Identifier: GPL-2.0-or-later
/* Admits the programs that use a station through the gateway, and tells them what it sends. */
#include <errno.h>
#include <pwd.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "client.h"

/* One program may have a station of every link. */
#define MAX_CLIENTS	(TELELINK_MAX_LINKS + 256)
/* A program that hangs must cease to command no later than it would without the gateway. */
#define LEASE_MS	(4 * TL_ALIVE_MS)

static LIST_HEAD(client_list, client) clients;
static unsigned int client_count;

/* The first client of @station, from @client on. */
static struct client *client_of(const struct station *station, struct client *client)
{
	while (station->commands && client && client->station != station)
		client = LIST_NEXT(client, node);
	return station->commands ? client : NULL;
}

#define for_each_client(at, of) \
	for (struct client *(at) = client_of(of, LIST_FIRST(&clients)); (at); \
	     (at) = client_of(of, LIST_NEXT(at, node)))

static bool commands_station(const struct client *client)
{
	return client->station && tl_claim_standing_owner(client->station->claim) == client->owner;
}

static const struct client *keeper_of_settings(const struct station *station)
{
	for_each_client(client, station)
		if (client->has_settings)
			return client;
	return NULL;
}

/* Why a call of @owner must not be made now, or NULL. A restore relies on what it has read. */
const char *control_forbids(const struct station *station, const struct tl_call *call,
			    uint64_t owner)
{
	const struct client *keeper = keeper_of_settings(station);
	struct tl_payload payload = { .data = call->data, .length = call->length };
	const struct tl_codec *codec = station->link->line->codec;

	if (!keeper || keeper->owner == owner || !codec ||
	    !(tl_classify(codec, &payload) & TL_PAYLOAD_SETTING))
		return NULL;
	return "a restore of the controller's data is under way";
}

static void stop_jobs(struct client *client, const char *why)
{
	client->standing = 0;
	tl_claim_stop_owner(client->station->claim, client->owner, why);
}

static void client_close(struct client *client)
{
	output_end(client);
	if (client->station) {
		stop_jobs(client, "its program has gone");
		client->station->commands--;
		settle_soon();
	}
	LIST_REMOVE(client, node);
	client_count--;
	sd_event_source_disable_unref(client->io);
	sd_event_source_disable_unref(client->lease);
	free(client);
}

static void take_packet(struct client *client, const struct tl_packet *packet)
{
	timer_set(client->lease, monotonic_ms() + LEASE_MS);
	if (packet->kind == TL_PACKET_ORDER || packet->kind == TL_PACKET_CALL) {
		jobs_take(client, packet);
	} else if (packet->kind == TL_PACKET_ALIVE) {
		if (packet->job != client->standing && commands_station(client))
			tl_claim_release(client->station->claim);
		output_add(client, packet);
	} else if (packet->kind == TL_PACKET_STOP) {
		stop_jobs(client, packet->text);
		output_add(client, packet);
	} else {
		client_close(client);
	}
}

/* What a client that has hung up has left unread must not be carried out. */
static int on_ready(sd_event_source *source, int fd, uint32_t events, void *context)
{
	uint8_t bytes[TL_GATEWAY_PACKET];
	struct client *client = context;
	struct tl_packet packet;
	ssize_t size;

	output_send(client);
	if (client->is_leaving)
		return sd_event_source_set_enabled(source, SD_EVENT_OFF);
	size = events & EPOLLHUP ? 0 : recv(fd, bytes, sizeof(bytes), MSG_TRUNC);
	if (size < 0 && errno == EAGAIN)
		return 0;
	if (size < 0 || tl_packet_decode(&packet, bytes, size))
		client_close(client);
	else
		take_packet(client, &packet);
	return 0;
}

static int on_lease_end(sd_event_source *source, uint64_t time, void *context)
{
	struct client *client = context;
	char byte;

	/* If a packet waits, it is the gateway that has been slow. */
	if (commands_station(client) &&
	    recv(sd_event_source_get_io_fd(client->io), &byte, 1, MSG_PEEK) <= 0) {
		complain("%s: a program of %s has fallen silent, so its command ends",
			 client->station->link->name, client->user);
		client_close(client);
	}
	return 0;
}

/* NULL if the gateway has no use for that station, or if the client has no right to it. */
static struct station *find_station(char **words, int proof_fd)
{
	uint64_t id, address;

	if (!words[1] || !words[2] || tl_parse_number(words[1], &id) ||
	    tl_parse_number(words[2], &address) || address > TELELINK_MAX_ADDRESS)
		return NULL;
	for_each_link(link) {
		const struct tl_line *line = link->line;

		if (line->claims && line->link && line->link->id == id &&
		    tl_gateway_is_proof(line->link, proof_fd))
			return station_at(link, address, link->traits->on_demand && line->leads);
	}
	return NULL;
}

static void name_user(struct client *client, int fd)
{
	struct ucred peer = { .uid = -1 };
	const struct passwd *user;

	getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){ sizeof(peer) });
	user = getpwuid(peer.uid);
	if (user)
		snprintf(client->user, sizeof(client->user), "%s", user->pw_name);
	else
		snprintf(client->user, sizeof(client->user), "%u", peer.uid);
}

/* A client that is turned away gets no word, and tries for the station by itself. */
void control_serve_station(int fd, char **words, int proof_fd)
{
	static uint64_t next_owner = FIRST_CLIENT_OWNER;
	struct station *station = client_count < MAX_CLIENTS ? find_station(words, proof_fd) : NULL;
	struct client *client = need_memory(calloc(1, sizeof(*client)));

	client->has_settings = station && same_text(words[3], TL_SETTINGS_WISH);
	if (!station || station->claim->error ||
	    (client->has_settings && keeper_of_settings(station)) ||
	    sd_event_add_io(gateway.loop, &client->io, fd, EPOLLIN, on_ready, client) < 0) {
		/* Settling lets a station go that was claimed only for this client. */
		if (station)
			settle_soon();
		free(client);
		close(fd);
		return;
	}
	sd_event_source_set_io_fd_own(client->io, true);
	client->station = station;
	client->link_id = station->link->line->link->id;
	client->owner = next_owner++;
	client->lease = timer_new(on_lease_end, client);
	name_user(client, fd);
	STAILQ_INIT(&client->output);
	LIST_INSERT_HEAD(&clients, client, node);
	client_count++;
	station->commands++;
	output_add(client, &(struct tl_packet){ .kind = TL_PACKET_WELCOME });
	if (station->link->settings && station->link->settings->reading.zone)
		output_add(client, &(struct tl_packet){ .kind = TL_PACKET_ZONE,
			   .text = station->link->settings->reading.zone });
}

/* A client that printed the confirmation of another's command would seem to have given it. */
static bool is_only_for_its_job(const struct station *station, const struct tl_received *received)
{
	const struct tl_codec *codec = station->link->line->codec;

	return received->is_for_job ||
	       (codec && (received->request || received->late_tag) &&
		(tl_classify(codec, &received->payload) & TL_PAYLOAD_ECHO));
}

/* @fault is NULL unless a job could not read the message. */
static void pass_on(struct station *station, const struct tl_received *received,
		    const struct tl_fault *fault)
{
	for_each_client(client, station) {
		struct tl_packet packet = {
			.kind = fault ? TL_PACKET_UNREADABLE : TL_PACKET_MESSAGE,
			.job = jobs_number(client, received->request),
			.flags = received->is_for_job ? TL_PACKET_FOR_JOB : 0,
			.message = *received->message,
			.number = received->number,
			.fault = fault ? *fault : (struct tl_fault){},
		};

		if (packet.job || !is_only_for_its_job(station, received))
			output_add(client, &packet);
	}
}

void control_take(struct station *station, const struct tl_received *received)
{
	pass_on(station, received, NULL);
}

void control_take_unreadable(struct station *station, const struct tl_received *received,
			     const struct tl_fault *fault)
{
	pass_on(station, received, fault);
}

/* A link that returns may be for other users, so each client must prove its right again. */
void control_station_changed(struct station *station)
{
	const struct tl_link *link = station->link->line->link;

	for_each_client(client, station) {
		if (station->claim->error || !link || link->id != client->link_id) {
			output_add(client, &(struct tl_packet){ .kind = TL_PACKET_LINK_GONE });
			client->is_leaving = true;
		} else if (client->standing && !commands_station(client)) {
			struct tl_packet packet = { TL_PACKET_STOOD_DOWN, .job = client->standing };

			output_add(client, &packet);
			client->standing = 0;
		}
	}
}

/* The station's jobs have had their outcomes. */
void control_station_closed(struct station *station)
{
	for_each_client(client, station) {
		client->station = NULL;
		client->is_leaving = true;
		settle_soon();
	}
}

void control_settled(bool stored)
{
	struct client *client, *next;

	LIST_FOREACH(client, &clients, node)
		output_settled(client, stored);
	/* Closing one client can give others new packets, which this commit does not cover. */
	for (client = LIST_FIRST(&clients); client; client = next) {
		next = LIST_NEXT(client, node);
		if (client->is_leaving)
			client_close(client);
	}
}
