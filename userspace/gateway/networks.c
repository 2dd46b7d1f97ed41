// SPDX-License-Identifier: GPL-2.0-or-later
/* Where an IEC 104 server listens, and whom it lets in. */
#include <arpa/inet.h>
#include <netdb.h>
#include <string.h>

#include "common/host_port.h"
#include "settings.h"

#define IEC104_PORT	2404
#define MAPPED_BITS	96

static bool look_up(const char *host, struct sockaddr_storage *address, socklen_t *length)
{
	struct addrinfo hints = { .ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM }, *found;

	/* getaddrinfo() would take "10.1" for an address too. */
	if ((!strchr(host, ':') && inet_pton(AF_INET, host, &(struct in_addr){}) != 1) ||
	    getaddrinfo(host, NULL, &hints, &found))
		return false;
	memcpy(address, found->ai_addr, found->ai_addrlen);
	*length = found->ai_addrlen;
	freeaddrinfo(found);
	return true;
}

static struct network network_of(const struct sockaddr_storage *address)
{
	struct network network = { .address = { [10] = 0xff, 0xff }, .bits = 128 };

	if (address->ss_family == AF_INET)
		memcpy(network.address + 12, &((const struct sockaddr_in *)address)->sin_addr, 4);
	else
		memcpy(network.address, &((const struct sockaddr_in6 *)address)->sin6_addr, 16);
	return network;
}

static bool contains(const struct network *network, const struct sockaddr_storage *address)
{
	struct network host = network_of(address);

	for (unsigned int bit = 0; bit < network->bits; bit++)
		if ((network->address[bit / 8] ^ host.address[bit / 8]) & 0x80 >> bit % 8)
			return false;
	return true;
}

bool address_is_loopback(const struct sockaddr_storage *address)
{
	return contains(&(struct network){ { [10] = 0xff, 0xff, 127 }, MAPPED_BITS + 8 },
			address) ||
	       contains(&(struct network){ { [15] = 1 }, 128 }, address);
}

/* "on" and a port alone are on loopback. */
const char *server_read_address(struct server_settings *server, const char *text)
{
	struct host_port place = { "127.0.0.1", IEC104_PORT };
	const char *fault = NULL;
	uint64_t port;

	if (!strcasecmp(text, "off"))
		return NULL;
	if (!tl_parse_number(text, &port) && port && port <= UINT16_MAX)
		place.port = port;
	else if (strcasecmp(text, "on") != 0)
		fault = host_port_parse(text, &place);
	if (fault || !look_up(place.host, &server->address, &server->length))
		return "must be on, off, PORT or ADDRESS:PORT, with an address in numbers";
	/* Both families have it in the same place. */
	((struct sockaddr_in *)&server->address)->sin_port = htons(place.port);
	return NULL;
}

const char *server_read_allowed(struct server_settings *server, char *text)
{
	for (char *word; (word = strtok_r(text, ", \t", &text));) {
		struct sockaddr_storage address;
		const char *host = strsep(&word, "/");
		uint64_t most = strchr(host, ':') ? 128 : 32, bits = most;

		if (server->allowed_count == MAX_ALLOWED)
			return "takes up to 16 networks";
		if (!look_up(host, &address, &(socklen_t){ 0 }) ||
		    (word && (tl_parse_number(word, &bits) || bits > most)))
			return "must list addresses or networks, such as 192.0.2.7, 10.1.0.0/16";
		server->allowed[server->allowed_count] = network_of(&address);
		server->allowed[server->allowed_count++].bits -= most - bits;
	}
	return NULL;
}

bool server_allows(const struct server_settings *server, const struct sockaddr_storage *peer)
{
	for (unsigned int i = 0; i < server->allowed_count; i++)
		if (contains(&server->allowed[i], peer))
			return true;
	return !server->allowed_count;
}
