// SPDX-License-Identifier: GPL-2.0
/* The bounded buffers between an engine and the writers and readers of streams. Pure. */

#include <telelink/flow.h>

/* With its head, a chunk fills a page. */
#define CHUNK_SIZE 4064

struct chunk {
	struct list_head node;
	unsigned int first;
	unsigned int end;
	u8 bytes[CHUNK_SIZE];
};

/* Adds to an open message as much as fits, and returns how much that was. */
unsigned int telelink_append_to(struct telelink_message *message, const u8 *bytes,
				unsigned int count)
{
	unsigned int unsent = telelink_unsent(message);

	if (count > TELELINK_STREAM_UNSENT - unsent)
		count = TELELINK_STREAM_UNSENT - unsent;
	if (message->length + count > TELELINK_STREAM_UNSENT) {
		memmove(message->data, message->data + message->consumed, unsent);
		message->consumed = 0;
		message->length = unsent;
	}
	memcpy(message->data + message->length, bytes, count);
	message->length += count;
	if (count)
		message->starved = false;
	return count;
}

/**
 * telelink_consume() - the engine has taken bytes of a message for the line
 * @host: the link
 * @message: on the wire
 * @count: at most telelink_unsent()
 */
void telelink_consume(struct telelink_host *host, struct telelink_message *message,
		      unsigned int count)
{
	bool was_full = !telelink_wants_more(message);

	message->consumed += count;
	if (was_full && telelink_wants_more(message))
		telelink_announce_flow(host);
}
EXPORT_SYMBOL_GPL(telelink_consume);

/**
 * telelink_starve() - all that can be sent of an open message has been
 * @host: the link
 * @message: on the wire
 */
void telelink_starve(struct telelink_host *host, struct telelink_message *message)
{
	if (message->starved)
		return;
	message->starved = true;
	telelink_announce_flow(host);
}
EXPORT_SYMBOL_GPL(telelink_starve);

/**
 * telelink_inflow_begin() - a transfer begins to arrive
 * @host: the link, on which none is arriving
 * @address: for its reader
 * @channel: likewise
 * @request: which it answers, and whose endpoint is to read it; or NULL
 *
 * It is &telelink_host.arriving until the engine ends it, or its reader deserts it.
 *
 * Return: 0, or -EOVERFLOW if it is lost.
 */
int telelink_inflow_begin(struct telelink_host *host, u32 address, u32 channel,
			  const struct telelink_message *request)
{
	struct telelink_inflow *inflow = NULL;

	if (telelink_inflow_may_begin(host))
		inflow = kzalloc(sizeof(*inflow), GFP_KERNEL);
	if (!inflow) {
		telelink_count(host, telelink_station(host, address), TELELINK_LOST);
		telelink_announce_lost_flow(host, address);
		return -EOVERFLOW;
	}

	INIT_LIST_HEAD(&inflow->chunks);
	inflow->address = address;
	inflow->channel = channel;
	inflow->time = host->now + host->wall_offset;
	inflow->reader = request ? telelink_owner(request) : NULL;
	list_add_tail(&inflow->node, &host->inflows);
	host->inflow_count++;
	host->arriving = inflow;
	return 0;
}
EXPORT_SYMBOL_GPL(telelink_inflow_begin);

static struct chunk *chunk_with_room(struct telelink_inflow *inflow)
{
	struct chunk *chunk;

	if (!list_empty(&inflow->chunks)) {
		chunk = list_entry(inflow->chunks.prev, struct chunk, node);
		if (chunk->end < CHUNK_SIZE)
			return chunk;
	}
	chunk = kzalloc(sizeof(*chunk), GFP_KERNEL);
	if (chunk)
		list_add_tail(&chunk->node, &inflow->chunks);
	return chunk;
}

/* A transfer may be longer than the buffer, so its held bytes must not stop the rest of it. */
static void make_room(struct telelink_host *host)
{
	if (host->arriving && host->arriving->held && telelink_inflow_is_filling(host))
		telelink_inflow_skip(host, host->arriving, 0);
}

/**
 * telelink_inflow_add() - keep more of the arriving transfer
 * @host: the link
 * @bytes: the payload
 * @count: of @bytes
 *
 * Return: 0, or -EOVERFLOW if not all was kept; the engine must then end the transfer.
 */
int telelink_inflow_add(struct telelink_host *host, const u8 *bytes, unsigned int count)
{
	if (count > telelink_inflow_room(host))
		return -EOVERFLOW;

	if (count && host->arriving->held == host->arriving->size)
		telelink_announce_flow(host);
	while (count) {
		struct chunk *chunk = chunk_with_room(host->arriving);
		unsigned int part;

		if (!chunk)
			return -EOVERFLOW;
		part = count < CHUNK_SIZE - chunk->end ? count : CHUNK_SIZE - chunk->end;
		memcpy(chunk->bytes + chunk->end, bytes, part);
		chunk->end += part;
		host->arriving->size += part;
		host->inflow_bytes += part;
		bytes += part;
		count -= part;
	}
	make_room(host);
	return 0;
}
EXPORT_SYMBOL_GPL(telelink_inflow_add);

/**
 * telelink_inflow_end() - end the arriving transfer, if there is one
 * @host: the link
 * @result: 0 if it is whole; else its reader gets this errno after the good part
 */
void telelink_inflow_end(struct telelink_host *host, int result)
{
	struct telelink_inflow *inflow = host->arriving;

	if (!inflow)
		return;
	inflow->result = result;
	host->arriving = NULL;
	telelink_count(host, telelink_station(host, inflow->address),
		       result ? TELELINK_LOST : TELELINK_DELIVERED);
	telelink_announce_flow(host);
}
EXPORT_SYMBOL_GPL(telelink_inflow_end);

/* Points to the oldest unread bytes, and returns how many lie together there. */
unsigned int telelink_inflow_peek(struct telelink_inflow *inflow, const u8 **bytes)
{
	unsigned int offset = inflow->held;
	struct chunk *chunk;

	list_for_each_entry(chunk, &inflow->chunks, node) {
		unsigned int size = chunk->end - chunk->first;

		if (offset < size) {
			*bytes = chunk->bytes + chunk->first + offset;
			return size - offset;
		}
		offset -= size;
	}
	*bytes = NULL;
	return 0;
}

/* Drops the held bytes, and @count of those that telelink_inflow_peek() has shown. */
void telelink_inflow_skip(struct telelink_host *host, struct telelink_inflow *inflow,
			  unsigned int count)
{
	struct chunk *chunk, *next;

	count += inflow->held;
	inflow->held = 0;
	inflow->begun |= count > 0;
	inflow->size -= count;
	host->inflow_bytes -= count;

	list_for_each_entry_safe(chunk, next, &inflow->chunks, node) {
		if (count < chunk->end - chunk->first) {
			chunk->first += count;
			return;
		}
		count -= chunk->end - chunk->first;
		list_del_init(&chunk->node);
		kfree(chunk);
	}
}

/* Passes over @count of those bytes, and keeps them for as long as there is room. */
void telelink_inflow_hold(struct telelink_host *host, struct telelink_inflow *inflow,
			  unsigned int count)
{
	inflow->held += count;
	make_room(host);
}

void telelink_inflow_free(struct telelink_host *host, struct telelink_inflow *inflow)
{
	struct chunk *chunk, *next;

	list_for_each_entry_safe(chunk, next, &inflow->chunks, node)
		kfree(chunk);
	host->inflow_bytes -= inflow->size;
	if (host->arriving == inflow)
		host->arriving = NULL;
	host->inflow_count--;
	list_del_init(&inflow->node);
	kfree(inflow);
}

void telelink_inflows_free(struct telelink_host *host)
{
	struct telelink_inflow *inflow, *next;

	list_for_each_entry_safe(inflow, next, &host->inflows, node)
		telelink_inflow_free(host, inflow);
}
