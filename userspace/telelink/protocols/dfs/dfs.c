// SPDX-License-Identifier: GPL-2.0
/* The tool's knowledge of the Telefunken DFS 320. */
#include <string.h>

#include "net/dfs/dfs.h"

#include "dfs.h"

/* The registry has no type for bare line bits. A capture names its protocol as well. */
#define LINKTYPE_USER0 147

static const struct message_word words[] = {
	{ "device", "the source or sink, 1 to 3; also a word of recv", .min_channel = 1,
	  .max_channel = DFS_MAX_DEVICE },
	{ "offer", "wait until the far end fetches this device", .flags = TELELINK_MSG_OFFER },
	{ "sink", "request and offer: the sink that gets the text, if it has another number",
	  .min_channel = 1, .max_channel = DFS_MAX_DEVICE, .scale = TELELINK_DFS_SINK(1) },
	{ "ring", "send: call the station itself, without device or text",
	  .flags = TELELINK_MSG_SIGNAL },
	{}
};

static const char *const codes[] = { "7", "8", "9", NULL };
static const char *const orders[] = { "lsb-first", "msb-first", NULL };

static const struct dialect_key keys[] = {
	[DFS_KEY_CODE] = { "code", codes },
	[DFS_KEY_ADDRESS_ORDER] = { "address-order", orders },
	{}
};

/* The calls come first, and the faults last. */
static const char *const kinds[] = {
	"call", "fetch", "acknowledge", "stop", "text", "pause", "end",
	"call-dropped", "no-address", "broken-off", "alarm", "unfinished", NULL
};

enum { FIRST_SEQUEL = 2, FIRST_FAULT = 7 };

static const char *function_name(unsigned int index)
{
	return kinds[index];
}

static struct frame_head head(const struct dialect *dialect __attribute__((unused)),
			      const struct traffic *frame)
{
	const char *kind = json_object_get_string(json_object_object_get(frame->event, "kind"));
	json_object *address = json_object_object_get(frame->event, "address");
	size_t i = 0;

	while (kinds[i] && strcmp(kinds[i], kind ?: "") != 0)
		i++;
	return (struct frame_head){
		.part = i < FIRST_SEQUEL ? FRAME_REQUEST : FRAME_REPLY,
		.address = address ? json_object_get_int(address) : NO_NUMBER,
		.code = NO_NUMBER,
		.function = kinds[i],
		.is_fault = i >= FIRST_FAULT,
	};
}

static const struct telelink_protocol engine = {
	"dfs", &dfs_schema, .validate = dfs_validate
};

const struct protocol dfs_protocol = {
	.name = "dfs",
	.summary = "Telefunken DFS 320 transfers on a synchronous line",
	.engine = &engine,
	.discipline = "n_dfs",
	.speed = 2400,
	.format = "8N1",
	.channel_name = "device",
	.words = words,
	.link_type = LINKTYPE_USER0,
	.keys = keys,
	.head = head,
	.function_name = function_name,
	.streams = true,
	.follow = dfs_follow,
	.follow_end = dfs_follow_end,
	.troubleshooter = &dfs_troubleshooter,
	.analyst = &dfs_analyst,
};
