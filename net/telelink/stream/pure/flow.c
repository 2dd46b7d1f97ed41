// SPDX-License-Identifier: GPL-2.0
/* The bounded buffers between an engine and the writers and readers of streams. Pure. */

#include <telelink/flow.h>

/* With its other fields, a chunk just fits 4 KiB. */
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
	struct telelink_outflow *outflow = telelink_outflow(message);
	unsigned int unsent = telelink_unsent(message);

	if (count > TELELINK_STREAM_UNSENT - unsent)
		count = TELELINK_STREAM_UNSENT - unsent;
	if (message->length + count > TELELINK_STREAM_UNSENT) {
		memmove(message->data, message->data + outflow->consumed, unsent);
		outflow->consumed = 0;
		message->length = unsent;
	}
	memcpy(message->data + message->length, bytes, count);
	message->length += count;
	if (count)
		outflow->starved = false;
	return count;
}

/**
 * telelink_consume() - the engine has taken bytes of a message for the line
 * @link: the link
 * @message: on the wire
 * @count: at most telelink_unsent()
 */
void telelink_consume(struct telelink_link_state *link, struct telelink_message *message,
		      unsigned int count)
{
	bool was_full = !telelink_wants_more(message);

	telelink_outflow(message)->consumed += count;
	if (was_full && telelink_wants_more(message))
		telelink_announce_flow(link);
}
EXPORT_SYMBOL_GPL(telelink_consume);

/**
 * telelink_starve() - the engine has sent all that an open message has so far
 * @link: the link
 * @message: on the wire
 */
void telelink_starve(struct telelink_link_state *link, struct telelink_message *message)
{
	if (telelink_outflow(message)->starved)
		return;
	telelink_outflow(message)->starved = true;
	telelink_announce_flow(link);
}
EXPORT_SYMBOL_GPL(telelink_starve);

/**
 * telelink_inflow_begin() - a transfer begins to arrive
 * @link: the link, on which none is arriving
 * @address: the station that it is for or from
 * @channel: the subaddress within that station
 * @request: the request that it answers, whose endpoint is to read it; or NULL
 *
 * It is &telelink_link_state.arriving until the engine ends it, or its reader closes.
 *
 * Return: 0, or -EOVERFLOW if it is lost.
 */
int telelink_inflow_begin(struct telelink_link_state *link, u32 address, u32 channel,
			  const struct telelink_message *request)
{
	struct telelink_inflow *inflow = NULL;

	if (telelink_inflow_may_begin(link))
		inflow = kzalloc(sizeof(*inflow), GFP_KERNEL);
	if (!inflow) {
		telelink_count(link, telelink_station(link, address), TELELINK_LOST);
		telelink_announce_lost_flow(link, address);
		return -EOVERFLOW;
	}

	INIT_LIST_HEAD(&inflow->chunks);
	inflow->address = address;
	inflow->channel = channel;
	inflow->time = link->now + link->wall_offset;
	inflow->reader = request ? telelink_owner(request) : NULL;
	list_add_tail(&inflow->node, &link->inflows);
	link->inflow_count++;
	link->arriving = inflow;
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

/*
 * A transfer may be longer than the buffer. The bytes that its reader has seen and not yet
 * committed must then be dropped, or the rest of it could never arrive.
 */
static void make_room(struct telelink_link_state *link)
{
	if (link->arriving && link->arriving->held && telelink_inflow_is_filling(link))
		telelink_inflow_skip(link, link->arriving, 0);
}

/**
 * telelink_inflow_add() - keep more of the arriving transfer
 * @link: the link
 * @bytes: the payload
 * @count: of @bytes
 *
 * Return: 0, or -EOVERFLOW if not all was kept; the engine must then end the transfer.
 */
int telelink_inflow_add(struct telelink_link_state *link, const u8 *bytes, unsigned int count)
{
	if (count > telelink_inflow_room(link))
		return -EOVERFLOW;

	if (count && link->arriving->held == link->arriving->size)
		telelink_announce_flow(link);
	while (count) {
		struct chunk *chunk = chunk_with_room(link->arriving);
		unsigned int part;

		if (!chunk)
			return -EOVERFLOW;
		part = count < CHUNK_SIZE - chunk->end ? count : CHUNK_SIZE - chunk->end;
		memcpy(chunk->bytes + chunk->end, bytes, part);
		chunk->end += part;
		link->arriving->size += part;
		link->inflow_bytes += part;
		bytes += part;
		count -= part;
	}
	make_room(link);
	return 0;
}
EXPORT_SYMBOL_GPL(telelink_inflow_add);

/**
 * telelink_inflow_end() - end the arriving transfer, if there is one
 * @link: the link
 * @result: 0 if it is whole; else its reader gets this errno after the good part
 */
void telelink_inflow_end(struct telelink_link_state *link, int result)
{
	struct telelink_inflow *inflow = link->arriving;

	if (!inflow)
		return;
	inflow->result = result;
	link->arriving = NULL;
	telelink_count(link, telelink_station(link, inflow->address),
		       result ? TELELINK_LOST : TELELINK_DELIVERED);
	telelink_announce_flow(link);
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
void telelink_inflow_skip(struct telelink_link_state *link, struct telelink_inflow *inflow,
			  unsigned int count)
{
	struct chunk *chunk, *next;

	count += inflow->held;
	inflow->held = 0;
	inflow->begun |= count > 0;
	inflow->size -= count;
	link->inflow_bytes -= count;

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

/* Marks @count unread bytes as seen, and keeps them for as long as there is room. */
void telelink_inflow_hold(struct telelink_link_state *link, struct telelink_inflow *inflow,
			  unsigned int count)
{
	inflow->held += count;
	make_room(link);
}

void telelink_inflow_free(struct telelink_link_state *link, struct telelink_inflow *inflow)
{
	struct chunk *chunk, *next;

	list_for_each_entry_safe(chunk, next, &inflow->chunks, node)
		kfree(chunk);
	link->inflow_bytes -= inflow->size;
	if (link->arriving == inflow)
		link->arriving = NULL;
	link->inflow_count--;
	list_del_init(&inflow->node);
	kfree(inflow);
}

void telelink_inflows_free(struct telelink_link_state *link)
{
	struct telelink_inflow *inflow, *next;

	list_for_each_entry_safe(inflow, next, &link->inflows, node)
		telelink_inflow_free(link, inflow);
}
