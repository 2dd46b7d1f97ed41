// SPDX-License-Identifier: LGPL-2.1-or-later
/* Takes a payload apart into its blocks, and puts one together. */
#include <errno.h>
#include <string.h>

#include "libtelelink_tls.h"
#include "tls.h"

/* With their length bytes. */
#define SINGLE_HEADER	5
#define BLOCK_HEADER	3
#define COUNT_AT	(1 + TLS_NODE_SIZE)	/* behind a route without hops */

struct walk {
	const struct tl_payload *payload;
	size_t at;
	struct tls_block block;
	int (*visit)(void *context, const struct tls_block *block);
	void *context;
	struct tl_fault *fault;
};

static int blame(const struct walk *walk, size_t byte, const char *text)
{
	return values_blame(walk->fault, -EBADMSG, (int)byte, "%s", text);
}

static int walk_block(struct walk *walk, size_t end)
{
	const uint8_t *bytes = walk->payload->data + walk->at;

	if (walk->at == end)
		return blame(walk, walk->at, "the single telegram has fewer blocks than it counts");
	if (walk->at == walk->payload->length || walk->at + 1 + *bytes > walk->payload->length)
		return blame(walk, walk->at, "the block is longer than the rest of the telegram");
	if (*bytes < BLOCK_HEADER - 1 || walk->at + 1 + *bytes > end)
		return blame(walk, walk->at, "the block's length does not fit its single telegram");

	walk->block.channel = bytes[1];
	walk->block.type = bytes[2];
	walk->block.data = bytes + BLOCK_HEADER;
	walk->block.size = 1 + *bytes - BLOCK_HEADER;
	walk->block.at = walk->at + BLOCK_HEADER;
	walk->at += 1 + *bytes;
	return walk->visit(walk->context, &walk->block);
}

static int walk_single(struct walk *walk)
{
	const uint8_t *bytes = walk->payload->data + walk->at;
	size_t start = walk->at, end;

	if (start + SINGLE_HEADER > walk->payload->length)
		return blame(walk, walk->payload->length,
			     "the telegram ends before all the single telegrams that it counts");
	end = start + 1 + *bytes;
	if (*bytes < SINGLE_HEADER - 1)
		return blame(walk, start, "the single telegram is shorter than its header");
	walk->block.group = bytes[1];
	walk->block.id = bytes[2];
	walk->block.job = bytes[3];
	walk->at += SINGLE_HEADER;

	for (unsigned int i = 0; i < bytes[4]; i++) {
		int error;

		walk->block.first = !i;
		error = walk_block(walk, end);
		if (error)
			return error;
	}
	return walk->at == end ? 0 :
	       blame(walk, start, "the single telegram's length is not that of its blocks");
}

/* Calls @visit for each block, until that or the payload fails. */
int tls_walk(const struct tl_payload *payload,
	     int (*visit)(void *context, const struct tls_block *block), void *context,
	     struct tl_fault *fault)
{
	struct walk walk = { .payload = payload, .visit = visit, .context = context,
			     .fault = fault };
	struct tl_tls_route route;
	const char *why;
	int size = tl_tls_route_decode(&route, payload->data, payload->length, &why);

	if (size < 0)
		return blame(&walk, 0, why);
	walk.at = size + TLS_NODE_SIZE + 1;
	if (walk.at > payload->length)
		return blame(&walk, payload->length, "the telegram ends within its node and count");
	walk.block.node = values_get(payload->data + size, TLS_NODE_SIZE);

	for (unsigned int count = payload->data[walk.at - 1]; count; count--) {
		int error = walk_single(&walk);

		if (error)
			return error;
	}
	return walk.at == payload->length ? 0 :
	       blame(&walk, walk.at, "the telegram goes on after its last single telegram");
}

/* Adds a block to a writer that began as zeros. Returns false if there is no room. */
bool tls_add(struct tls_writer *writer, const struct tls_block *block)
{
	const uint8_t heading[] = { SINGLE_HEADER - 1, block->group, block->id, block->job, 0 };
	uint8_t *single = writer->bytes + writer->single, *end;
	bool joins = writer->single && !memcmp(single + 1, heading + 1, 3);
	size_t size = BLOCK_HEADER + block->size;

	if (!writer->length) {
		values_put(writer->bytes + 1, block->node, TLS_NODE_SIZE);
		writer->length = COUNT_AT + 1;
	}
	if (writer->length + (joins ? 0 : SINGLE_HEADER) + size > TL_TLS_MAX_PAYLOAD - 1)
		return false;
	if (!joins) {
		writer->bytes[COUNT_AT]++;
		writer->single = writer->length;
		single = memcpy(writer->bytes + writer->single, heading, SINGLE_HEADER);
		writer->length += SINGLE_HEADER;
	}
	single[0] += size;
	single[4]++;
	end = values_put(writer->bytes + writer->length,
			 (size - 1) | block->channel << 8 | block->type << 16, BLOCK_HEADER);
	if (block->size)
		memcpy(end, block->data, block->size);
	writer->length += size;
	return true;
}
