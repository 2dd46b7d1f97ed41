// SPDX-License-Identifier: GPL-2.0
/* Finds a protocol by its name, and reads the words that depend on it. */
#include <assert.h>
#include <string.h>

#include "protocol.h"

const struct protocol *protocols[MAX_PROTOCOLS + 1];

/**
 * protocol_register() - add a protocol to the list, unless it is there
 * @protocol: the protocol
 */
void protocol_register(const struct protocol *protocol)
{
	size_t i = 0;

	while (protocols[i] && protocols[i] != protocol)
		i++;
	assert(i < MAX_PROTOCOLS);
	protocols[i] = protocol;
}

/**
 * protocol_find() - the protocol of that name, or NULL
 * @name: the name
 */
const struct protocol *protocol_find(const char *name)
{
	for (size_t i = 0; protocols[i]; i++)
		if (!strcmp(protocols[i]->name, name))
			return protocols[i];
	return NULL;
}

/**
 * link_streams() - whether a link carries transfers instead of messages
 * @link: the link
 */
bool link_streams(const struct tl_link *link)
{
	const struct protocol *protocol = protocol_find(link->protocol);

	return protocol && protocol->streams;
}

/**
 * word_value() - what follows a word of send, as a usage calls it; NULL if nothing does
 * @word: the word
 */
const char *word_value(const struct message_word *word)
{
	if (word->flags & TELELINK_MSG_CYCLIC)
		return "DURATION";
	return word->max_channel || word->max_wanted ? "N" : NULL;
}

/**
 * args_protocol() - take the name of a protocol
 * @args: the words
 */
const struct protocol *args_protocol(struct args *args)
{
	const char *name = args_need(args, "PROTOCOL");
	const struct protocol *protocol = protocol_find(name);
	char names[128] = "";

	if (protocol)
		return protocol;
	for (size_t i = 0; protocols[i]; i++)
		snprintf(names + strlen(names), sizeof(names) - strlen(names), "%s%s",
			 i ? ", " : "", protocols[i]->name);
	args_error(args, "there is no protocol '%s'; PROTOCOL is one of: %s", name, names);
}

/**
 * join_choices() - write words as a list for people
 * @choices: the words, closed by NULL
 * @text: receives the list
 * @size: room in @text
 */
void join_choices(const char *const *choices, char *text, size_t size)
{
	*text = 0;
	for (size_t i = 0; choices[i]; i++)
		snprintf(text + strlen(text), size - strlen(text), "%s%s",
			 !i ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
}

/**
 * dialect_set() - make one choice; false if the protocol has no such key or value
 * @dialect: the dialect
 * @key: the name of the setting
 * @value: its value
 */
bool dialect_set(struct dialect *dialect, const char *key, const char *value)
{
	const struct dialect_key *keys = dialect->protocol->keys;

	for (size_t i = 0; keys[i].name; i++) {
		for (const char *const *choice = keys[i].choices; *choice; choice++) {
			if (!strcmp(keys[i].name, key) && !strcasecmp(*choice, value)) {
				dialect->choices[i] = *choice;
				return true;
			}
		}
	}
	return false;
}

/**
 * dialect_of_link() - how to read a link's frames; without a protocol if it is unknown here
 * @link: the link
 */
struct dialect dialect_of_link(const struct tl_link *link)
{
	struct dialect dialect = { .protocol = protocol_find(link->protocol) };
	char buffer[TL_DURATION_SIZE];

	if (dialect.protocol)
		for (const struct tl_item *item = link->settings; item; item = item->next)
			dialect_set(&dialect, item->name, item_text(item, buffer));
	return dialect;
}
