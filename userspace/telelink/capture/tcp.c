// SPDX-License-Identifier: GPL-2.0
/*
 * Follows the TCP connections of a capture, and reads each direction as a serial line. What
 * the client sends is "tx". A connection that shows no frame, such as a login, is passed over.
 */
#include <arpa/inet.h>
#include <arpa/telnet.h>
#include <string.h>

#include "byte_stream.h"
#include "segment.h"
#include "tcp.h"

#define MAX_EARLY	64
#define MAX_EARLY_SIZE	1500

enum telnet_state { TELNET_DATA, TELNET_COMMAND, TELNET_OPTION, TELNET_SUB, TELNET_SUB_COMMAND };

/**
 * struct flow - one direction of a connection
 * @stream: its bytes
 * @begun: @next is known
 * @next: the sequence number that is due
 * @telnet: where its last segment ended, in Telnet's terms
 */
struct flow {
	struct byte_stream stream;
	bool begun;
	uint32_t next;
	enum telnet_state telnet;
};

/**
 * struct connection - both directions between two ends
 * @ends: the client and the server
 * @name: the server, as text
 * @has_data: either has sent a byte
 * @is_telnet: it began with a Telnet negotiation, as RFC 2217 does
 * @flows: by enum telelink_direction
 */
struct connection {
	struct tcp_end ends[2];
	char name[INET6_ADDRSTRLEN + 16];
	bool has_data;
	bool is_telnet;
	struct flow flows[2];
};

/* A segment that has overtaken another. It is free while its size is 0. */
struct early {
	struct connection *connection;
	struct traffic piece;
	uint32_t sequence;
	uint8_t bytes[MAX_EARLY_SIZE];
};

static struct connection connections[TCP_MAX_CONNECTIONS];
static size_t connection_count;
static struct early early_segments[MAX_EARLY];

static void name_connection(struct connection *connection)
{
	const struct tcp_end *server = &connection->ends[1];
	char address[INET6_ADDRSTRLEN];

	inet_ntop(server->family, server->address, address, sizeof(address));
	snprintf(connection->name, sizeof(connection->name),
		 server->family == AF_INET ? "%s:%u" : "[%s]:%u", address, server->port);
}

static struct connection *connection_of(const struct segment *segment, int *direction)
{
	struct connection *connection;
	bool from_client;

	for (connection = connections; connection < connections + connection_count; connection++) {
		from_client = !memcmp(&connection->ends[0], &segment->from, sizeof(segment->from));
		*direction = from_client ? TELELINK_DIRECTION_TX : TELELINK_DIRECTION_RX;
		if (!memcmp(&connection->ends[!from_client], &segment->from,
			    sizeof(segment->from)) &&
		    !memcmp(&connection->ends[from_client], &segment->to, sizeof(segment->to)))
			return connection;
	}
	if (connection_count == TCP_MAX_CONNECTIONS)
		return NULL;

	/* Where the capture began too late to show who called, a client has the higher port. */
	from_client = segment->opens ? !segment->acknowledges :
				       segment->from.port > segment->to.port;
	*direction = from_client ? TELELINK_DIRECTION_TX : TELELINK_DIRECTION_RX;
	connection_count++;
	memset(connection, 0, sizeof(*connection));
	connection->ends[!from_client] = segment->from;
	connection->ends[from_client] = segment->to;
	name_connection(connection);
	return connection;
}

/* Returns true if the byte is data, and no part of a Telnet command. */
static bool is_telnet_data(enum telnet_state *state, uint8_t byte)
{
	enum telnet_state before = *state;

	if (before == TELNET_DATA)
		*state = byte == IAC ? TELNET_COMMAND : TELNET_DATA;
	else if (before == TELNET_COMMAND && byte != IAC)
		*state = byte == SB ? TELNET_SUB : byte >= WILL ? TELNET_OPTION : TELNET_DATA;
	else if (before == TELNET_SUB)
		*state = byte == IAC ? TELNET_SUB_COMMAND : TELNET_SUB;
	else
		*state = before == TELNET_SUB_COMMAND && byte != SE ? TELNET_SUB : TELNET_DATA;
	return before == TELNET_DATA ? byte != IAC : before == TELNET_COMMAND && byte == IAC;
}

static bool is_unproven(const struct connection *connection)
{
	return !connection->flows[0].stream.has_frames && !connection->flows[1].stream.has_frames;
}

static void pass_on(struct connection *connection, const struct dialect *dialect,
		    struct traffic piece)
{
	struct flow *flow = &connection->flows[piece.direction];
	static uint8_t data[UINT16_MAX];
	size_t count = 0;

	flow->next += piece.count;
	if (!connection->has_data)
		connection->is_telnet = piece.count > 2 && piece.bytes[0] == IAC &&
					piece.bytes[1] >= WILL && piece.bytes[1] <= DONT;
	connection->has_data = true;
	for (size_t i = 0; i < piece.count; i++)
		if (!connection->is_telnet || is_telnet_data(&flow->telnet, piece.bytes[i]))
			data[count++] = piece.bytes[i];
	piece.bytes = data;
	piece.count = count;
	stream_add(&flow->stream, dialect, &piece, is_unproven(connection));
}

/* Passes on what is new in a segment. Bytes that the capture has missed end their frame. */
static void take_segment(struct connection *connection, const struct dialect *dialect,
			 struct traffic piece, uint32_t sequence)
{
	struct flow *flow = &connection->flows[piece.direction];
	int32_t known = (int32_t)(flow->next - sequence);

	if (known < 0) {
		stream_end(&flow->stream, dialect, is_unproven(connection));
		flow->next = sequence;
		known = 0;
	}
	if ((size_t)known >= piece.count)
		return;
	piece.bytes += known;
	piece.count -= known;
	pass_on(connection, dialect, piece);
}

/* Takes a flow's early segments in order: those that are due, or with @all every one. */
static void take_early(struct connection *connection, const struct dialect *dialect, int direction,
		       bool all)
{
	for (;;) {
		struct early *first = NULL;

		for (struct early *at = early_segments; at < early_segments + MAX_EARLY; at++)
			if (at->piece.count && at->connection == connection &&
			    at->piece.direction == direction &&
			    (!first || (int32_t)(at->sequence - first->sequence) < 0))
				first = at;
		if (!first ||
		    (!all && (int32_t)(first->sequence - connection->flows[direction].next) > 0))
			return;
		take_segment(connection, dialect, first->piece, first->sequence);
		first->piece.count = 0;
	}
}

static bool keep_early(struct connection *connection, struct traffic piece, uint32_t sequence)
{
	for (struct early *at = early_segments; at < early_segments + MAX_EARLY; at++) {
		if (at->piece.count || piece.count > MAX_EARLY_SIZE)
			continue;
		piece.bytes = memcpy(at->bytes, piece.bytes, piece.count);
		at->connection = connection;
		at->piece = piece;
		at->sequence = sequence;
		return true;
	}
	return false;
}

static void end_flow(struct connection *connection, const struct dialect *dialect, int direction)
{
	take_early(connection, dialect, direction, true);
	stream_end(&connection->flows[direction].stream, dialect, is_unproven(connection));
}

/**
 * tcp_take_packet() - print the frames that a packet completes
 * @dialect: how to read them
 * @link_type: one that has a link_header_size()
 * @packet: with its time
 *
 * Return: false if it begins one connection too many.
 */
bool tcp_take_packet(const struct dialect *dialect, uint16_t link_type,
		     const struct traffic *packet)
{
	struct traffic piece = { .time_ns = packet->time_ns };
	struct connection *connection;
	struct segment segment;
	struct flow *flow;

	if (!segment_parse(&segment, link_type, packet->bytes, packet->count))
		return true;
	connection = connection_of(&segment, &piece.direction);
	if (!connection)
		return false;

	flow = &connection->flows[piece.direction];
	if (segment.opens)
		end_flow(connection, dialect, piece.direction);
	if (segment.opens || (!flow->begun && segment.count)) {
		flow->next = segment.sequence;
		flow->begun = true;
	}
	if (!segment.count)
		return true;

	piece.link = connection->name;
	piece.bytes = segment.bytes;
	piece.count = segment.count;
	if ((int32_t)(segment.sequence - flow->next) > 0) {
		if (keep_early(connection, piece, segment.sequence))
			return true;
		take_early(connection, dialect, piece.direction, true);
	}
	take_segment(connection, dialect, piece, segment.sequence);
	take_early(connection, dialect, piece.direction, false);
	return true;
}

/**
 * tcp_end() - print what is left at the end of a capture, and forget its connections
 * @dialect: how to read the frames
 *
 * Return: whether any connection had a frame.
 */
bool tcp_end(const struct dialect *dialect)
{
	bool has_frames = false;

	for (size_t i = 0; i < connection_count; i++) {
		end_flow(&connections[i], dialect, TELELINK_DIRECTION_TX);
		end_flow(&connections[i], dialect, TELELINK_DIRECTION_RX);
		has_frames |= !is_unproven(&connections[i]);
	}
	connection_count = 0;
	return has_frames;
}
