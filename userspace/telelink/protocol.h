/* SPDX-License-Identifier: GPL-2.0 */
/* All that the tool knows of a protocol. Its settings and counters come from the kernel. */
#ifndef TOOL_PROTOCOL_H
#define TOOL_PROTOCOL_H

#include <stdint.h>

#include "command.h"

/**
 * struct message_word - a word of send and request
 * @name: the word
 * @help: one line
 * @flags: the TELELINK_MSG_* that it sets
 * @min_channel: the channel that it selects, or the least of those that may follow it
 * @max_channel: the greatest channel that may follow it; 0 when no number follows
 */
struct message_word {
	const char *name;
	const char *help;
	uint32_t flags;
	uint32_t min_channel;
	uint32_t max_channel;
};

/**
 * struct protocol - one protocol
 * @name: as users and netlink call it
 * @summary: one line
 * @discipline: the name of its module, and of its line discipline; NULL without a tty
 * @speed: the default of attach
 * @format: the default of attach
 * @channel_name: the key of a received message's channel in JSON, or NULL
 * @words: closed by an empty one
 */
struct protocol {
	const char *name;
	const char *summary;
	const char *discipline;
	uint32_t speed;
	const char *format;
	const char *channel_name;
	const struct message_word *words;
};

extern const struct protocol tc57_protocol;

/* Closed by NULL. */
extern const struct protocol *const protocols[];

const struct protocol *protocol_find(const char *name);
const struct protocol *args_protocol(struct args *args);

#endif /* TOOL_PROTOCOL_H */
