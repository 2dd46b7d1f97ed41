/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The network layer of TLS, the German road stations' use of TC57: what stands at the
 * start of a message's payload. Documentation/tls.rst is the manual.
 *
 * These structures are the caller's, and never change. A function that returns int
 * gives a negative errno on failure and leaves its outputs alone; where it takes
 * @why and that is not NULL, it receives a constant text that names the field.
 */
#ifndef LIBTELELINK_TLS_H
#define LIBTELELINK_TLS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TL_TLS_MAX_HOPS		7
#define TL_TLS_MAX_PAYLOAD	253
#define TL_TLS_ALL_STATIONS	255

enum tl_tls_group {
	TL_TLS_GROUP_TEST,
	TL_TLS_GROUP_LOCAL_TRAFFIC,
	TL_TLS_GROUP_SECTION_TRAFFIC,
	TL_TLS_GROUP_ENVIRONMENT,
	TL_TLS_GROUP_VARIABLE_SIGNS,
	TL_TLS_GROUP_OPERATING_MESSAGES,
};

/* Those from 128 on travel towards the centre. */
enum tl_tls_identifier {
	TL_TLS_ID_PARAMETERS = 0,
	TL_TLS_ID_OPERATING_PARAMETERS = 1,
	TL_TLS_ID_TIME_SYNC = 2,
	TL_TLS_ID_FAULT_QUERY = 3,
	TL_TLS_ID_MODE_QUERY = 4,
	TL_TLS_ID_RESET = 5,
	TL_TLS_ID_RESULT_QUERY = 6,
	TL_TLS_ID_COMMAND = 7,
	TL_TLS_ID_PRIVATE_CALL = 113,		/* to 127 */
	TL_TLS_ID_STATION_FAULTS = 128,
	TL_TLS_ID_SUBCENTRE_FAULTS = 129,
	TL_TLS_ID_STATION_MODE = 130,
	TL_TLS_ID_SUBCENTRE_MODE = 131,
	TL_TLS_ID_STATION_RESULTS = 132,
	TL_TLS_ID_SUBCENTRE_RESULTS = 133,
	TL_TLS_ID_STATION_STATISTICS = 134,
	TL_TLS_ID_SUBCENTRE_STATISTICS = 135,
	TL_TLS_ID_OUTPUT_STATUS = 136,
	TL_TLS_ID_PRIVATE_ANSWER = 241,		/* to 255 */
};

/**
 * struct tl_tls_hop - the way from one node to the next
 * @from: address I, by which the telegram leaves a node
 * @to: address II, by which it enters the next
 */
struct tl_tls_hop {
	uint8_t from;
	uint8_t to;
};

/**
 * struct tl_tls_route - the routing header
 * @priority: 1 or 2, the class in which the links carry the telegram
 * @length: how many of @hops there are; 0 between neighbours that need no route
 * @pointer: how many of them the telegram has been sent over
 * @hops: in the order of travel
 */
struct tl_tls_route {
	uint8_t priority;
	uint8_t length;
	uint8_t pointer;
	struct tl_tls_hop hops[TL_TLS_MAX_HOPS];
};

/**
 * struct tl_tls_telegram - a whole payload
 * @route: its routing header
 * @group: the function group, enum tl_tls_group
 * @unit: the input or output unit within that group
 * @identifier: what the data mean, enum tl_tls_identifier
 * @subidentifier: the next byte if tl_tls_identifier_is_extended(), else 0
 * @length: bytes in @data
 * @data: the rest
 */
struct tl_tls_telegram {
	struct tl_tls_route route;
	uint8_t group;
	uint8_t unit;
	uint8_t identifier;
	uint8_t subidentifier;
	size_t length;
	const uint8_t *data;
};

/**
 * tl_tls_route_decode() - read the routing header alone, as a node on the way does
 * @route: receives it
 * @payload: a message
 * @length: its bytes
 * @why: see above
 *
 * Return: the size of the header, or -EBADMSG.
 */
int tl_tls_route_decode(struct tl_tls_route *route, const uint8_t *payload, size_t length,
			const char **why);

/**
 * tl_tls_route_encode() - write a routing header, which may replace the one that was read
 * @route: the header
 * @payload: receives it
 * @size: room in @payload
 * @why: see above
 *
 * Return: the size of the header, -EINVAL or -EMSGSIZE.
 */
int tl_tls_route_encode(const struct tl_tls_route *route, uint8_t *payload, size_t size,
			const char **why);

/**
 * tl_tls_route_advance() - take the next hop; each node does so before it sends
 * @route: the header, whose pointer moves on
 *
 * Return: the hop, or NULL when there is none: a received telegram has then arrived.
 */
const struct tl_tls_hop *tl_tls_route_advance(struct tl_tls_route *route);

/**
 * tl_tls_route_mirror() - turn the route of a received telegram into that of its reply
 * @route: the header; hops that it has not been sent over are dropped
 *
 * Return: 0 or -EINVAL.
 */
int tl_tls_route_mirror(struct tl_tls_route *route);

/**
 * tl_tls_decode() - read a telegram
 * @telegram: receives it; its data point into @payload
 * @payload: a message
 * @length: its bytes
 * @why: see above
 *
 * Return: 0 or -EBADMSG.
 */
int tl_tls_decode(struct tl_tls_telegram *telegram, const uint8_t *payload, size_t length,
		  const char **why);

/**
 * tl_tls_encode() - write a telegram
 * @telegram: the telegram, whose data may lie within @payload
 * @payload: receives it
 * @size: room in @payload
 * @why: see above
 *
 * Return: its length, -EINVAL, or -EMSGSIZE beyond @size or %TL_TLS_MAX_PAYLOAD.
 */
int tl_tls_encode(const struct tl_tls_telegram *telegram, uint8_t *payload, size_t size,
		  const char **why);

/**
 * tl_tls_group_name() - the name of a function group, or NULL for a reserved one
 * @group: its number
 */
const char *tl_tls_group_name(uint8_t group);

/**
 * tl_tls_group_parse() - a function group's number; -EINVAL or -ERANGE
 * @text: its name in either case, or its number
 */
int tl_tls_group_parse(const char *text);

/**
 * tl_tls_identifier_name() - the name of an identifier, or NULL for an unassigned one
 * @identifier: its number
 */
const char *tl_tls_identifier_name(uint8_t identifier);

/**
 * tl_tls_identifier_parse() - an identifier's number; -EINVAL or -ERANGE
 * @text: its name in either case, or its number
 */
int tl_tls_identifier_parse(const char *text);

/**
 * tl_tls_identifier_is_extended() - whether a subidentifier follows it
 * @identifier: its number
 */
bool tl_tls_identifier_is_extended(uint8_t identifier);

/* The values of the link setting "tls-layout". */
enum tl_tls_layout {
	TL_TLS_LAYOUT_CURRENT,
	TL_TLS_LAYOUT_1991,
};

/**
 * tl_tls_guess_layout() - tell by its looks which layout a payload has
 * @payload: a message
 * @length: its bytes
 * @from_station: it came from the secondary
 *
 * Return: an enum tl_tls_layout, or -EBADMSG if the payload fits neither.
 */
int tl_tls_guess_layout(const uint8_t *payload, size_t length, bool from_station);

#ifdef __cplusplus
}
#endif

#endif /* LIBTELELINK_TLS_H */
