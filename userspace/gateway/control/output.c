// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Holds a client's packets until the store has what they tell, and until the client reads them.
 * No packet follows one that was lost, so a client never takes a part for the whole.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "client.h"

#define MAX_BACKLOG	(1 << 20)

struct output {
	STAILQ_ENTRY(output) node;
	bool is_settled;
	size_t size;
	uint8_t bytes[];
};

static void remove_first(struct client *client)
{
	struct output *first = STAILQ_FIRST(&client->output);

	STAILQ_REMOVE_HEAD(&client->output, node);
	client->backlog -= sizeof(*first) + first->size;
	free(first);
}

/* A handler of the dispatcher must not stop jobs, so the client is closed later. */
void output_end(struct client *client)
{
	while (!STAILQ_EMPTY(&client->output))
		remove_first(client);
	if (!client->is_leaving)
		settle_soon();
	client->is_leaving = true;
}

void output_send(struct client *client)
{
	int fd = sd_event_source_get_io_fd(client->io);
	const struct output *first;

	while ((first = STAILQ_FIRST(&client->output)) && first->is_settled) {
		if (send(fd, first->bytes, first->size, MSG_NOSIGNAL) >= 0)
			remove_first(client);
		else if (errno != EAGAIN)
			output_end(client);
		else
			break;
	}
	sd_event_source_set_io_events(client->io,
				      EPOLLIN | (first && first->is_settled ? EPOLLOUT : 0));
}

void output_add(struct client *client, const struct tl_packet *packet)
{
	uint8_t bytes[TL_GATEWAY_PACKET];
	int size = tl_packet_encode(packet, bytes);
	struct output *output;

	if (client->is_leaving)
		return;
	if (size < 0 || client->backlog > MAX_BACKLOG) {
		complain("%s: a program of %s is dropped, as %s", client->station->link->name,
			 client->user, size < 0 ? "a value is too long" : "it does not read");
		output_end(client);
		return;
	}
	output = need_memory(malloc(sizeof(*output) + size));
	output->is_settled = packet->kind == TL_PACKET_WELCOME || packet->kind == TL_PACKET_ALIVE;
	output->size = size;
	memcpy(output->bytes, bytes, size);
	STAILQ_INSERT_TAIL(&client->output, output, node);
	client->backlog += sizeof(*output) + size;
	if (output->is_settled)
		output_send(client);
	else
		settle_soon();
}

void output_settled(struct client *client, bool stored)
{
	struct output *output;

	STAILQ_FOREACH(output, &client->output, node) {
		if (!stored && !output->is_settled) {
			output_end(client);
			break;
		}
		output->is_settled = true;
	}
	output_send(client);
}
