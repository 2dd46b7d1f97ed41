// SPDX-License-Identifier: LGPL-2.1-or-later
/* Reads and writes the routing header of TLS and the addresses that follow it. */
#include <errno.h>
#include <string.h>

#include "libtelelink_tls.h"

/* The header's first byte. Bit 6 has no meaning, and some equipment sets it. */
#define PRIORITY_2	0x80
#define LENGTH_SHIFT	3
#define FIELD_MASK	0x07

/* Function group, unit and identifier. */
#define ADDRESS_SIZE	3

#define TOO_LONG	"the telegram has more than 253 bytes"

static int refuse(int error, const char **why, const char *text)
{
	if (why)
		*why = text;
	return error;
}

static size_t route_size(const struct tl_tls_route *route)
{
	return 1 + 2 * route->length;
}

static const char *route_fault(const struct tl_tls_route *route)
{
	if (route->priority != 1 && route->priority != 2)
		return "the priority is neither 1 nor 2";
	if (route->length > TL_TLS_MAX_HOPS)
		return "the route has more than 7 hops";
	if (route->pointer > route->length)
		return "the pointer is beyond the route's last hop";
	return NULL;
}

int tl_tls_route_decode(struct tl_tls_route *route, const uint8_t *payload, size_t length,
			const char **why)
{
	struct tl_tls_route found = {};

	if (!length)
		return refuse(-EBADMSG, why, "the routing header is missing");
	if (length > TL_TLS_MAX_PAYLOAD)
		return refuse(-EBADMSG, why, TOO_LONG);

	found.priority = payload[0] & PRIORITY_2 ? 2 : 1;
	found.length = payload[0] >> LENGTH_SHIFT & FIELD_MASK;
	found.pointer = payload[0] & FIELD_MASK;
	if (route_fault(&found))
		return refuse(-EBADMSG, why, route_fault(&found));
	if (length < route_size(&found))
		return refuse(-EBADMSG, why, "the telegram ends within its route");

	for (size_t i = 0; i < found.length; i++)
		found.hops[i] = (struct tl_tls_hop){ payload[1 + 2 * i], payload[2 + 2 * i] };
	*route = found;
	return route_size(route);
}

int tl_tls_route_encode(const struct tl_tls_route *route, uint8_t *payload, size_t size,
			const char **why)
{
	if (route_fault(route))
		return refuse(-EINVAL, why, route_fault(route));
	if (size < route_size(route))
		return refuse(-EMSGSIZE, why, "the buffer is too small for the route");

	*payload++ = (route->priority == 2 ? PRIORITY_2 : 0) | route->length << LENGTH_SHIFT |
		     route->pointer;
	for (size_t i = 0; i < route->length; i++) {
		*payload++ = route->hops[i].from;
		*payload++ = route->hops[i].to;
	}
	return route_size(route);
}

const struct tl_tls_hop *tl_tls_route_advance(struct tl_tls_route *route)
{
	if (route_fault(route) || route->pointer == route->length)
		return NULL;
	return &route->hops[route->pointer++];
}

int tl_tls_route_mirror(struct tl_tls_route *route)
{
	struct tl_tls_route back = { .priority = route->priority, .length = route->pointer };

	if (route_fault(route))
		return -EINVAL;
	for (size_t i = 0; i < back.length; i++) {
		const struct tl_tls_hop *hop = &route->hops[back.length - 1 - i];

		back.hops[i] = (struct tl_tls_hop){ .from = hop->to, .to = hop->from };
	}
	*route = back;
	return 0;
}

int tl_tls_decode(struct tl_tls_telegram *telegram, const uint8_t *payload, size_t length,
		  const char **why)
{
	static const char *const missing[ADDRESS_SIZE] = {
		"the function group is missing", "the unit is missing", "the identifier is missing",
	};
	struct tl_tls_telegram found = {};
	int at = tl_tls_route_decode(&found.route, payload, length, why);

	if (at < 0)
		return at;
	if (length - at < ADDRESS_SIZE)
		return refuse(-EBADMSG, why, missing[length - at]);

	found.group = payload[at++];
	found.unit = payload[at++];
	found.identifier = payload[at++];
	if (tl_tls_identifier_is_extended(found.identifier)) {
		if (length == (size_t)at)
			return refuse(-EBADMSG, why, "the subidentifier is missing");
		found.subidentifier = payload[at++];
	}
	found.data = payload + at;
	found.length = length - at;
	*telegram = found;
	return 0;
}

int tl_tls_encode(const struct tl_tls_telegram *telegram, uint8_t *payload, size_t size,
		  const char **why)
{
	bool extended = tl_tls_identifier_is_extended(telegram->identifier);
	uint8_t bytes[TL_TLS_MAX_PAYLOAD];
	int at = tl_tls_route_encode(&telegram->route, bytes, sizeof(bytes), why);

	if (at < 0)
		return at;
	if (telegram->subidentifier && !extended)
		return refuse(-EINVAL, why, "this identifier takes no subidentifier");

	bytes[at++] = telegram->group;
	bytes[at++] = telegram->unit;
	bytes[at++] = telegram->identifier;
	if (extended)
		bytes[at++] = telegram->subidentifier;
	if (telegram->length > sizeof(bytes) - at)
		return refuse(-EMSGSIZE, why, TOO_LONG);
	if (at + telegram->length > size)
		return refuse(-EMSGSIZE, why, "the buffer is too small for the telegram");

	if (telegram->length)
		memmove(payload + at, telegram->data, telegram->length);
	memcpy(payload, bytes, at);
	return at + telegram->length;
}
