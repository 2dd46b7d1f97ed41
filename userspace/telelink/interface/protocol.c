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
	if (word->take)
		return word->value;
	if (word->prefix)
		return "HEX";
	return word->max_channel || word->max_wanted ? "N" : NULL;
}

/**
 * protocol_find_profile() - the protocol that has that name, or a profile of that name; or NULL
 * @name: the name
 * @profile: receives the profile, or NULL
 */
const struct protocol *protocol_find_profile(const char *name, const struct profile **profile)
{
	for (size_t i = 0; protocols[i]; i++)
		for (*profile = protocols[i]->profiles; *profile && (*profile)->name; ++*profile)
			if (!strcmp((*profile)->name, name))
				return protocols[i];
	*profile = NULL;
	return protocol_find(name);
}

/**
 * suggest_protocols() - offer the names of all protocols and profiles to a search
 * @nearest: the search
 */
void suggest_protocols(struct suggestion *nearest)
{
	for (size_t i = 0; protocols[i]; i++) {
		suggest_word(nearest, protocols[i]->name);
		for (const struct profile *at = protocols[i]->profiles; at && at->name; at++)
			suggest_word(nearest, at->name);
	}
}

/**
 * args_protocol() - take the name of a protocol, or of one of its profiles
 * @args: the words
 * @profile: receives the profile, or NULL
 */
const struct protocol *args_protocol(struct args *args, const struct profile **profile)
{
	struct suggestion nearest = { .typed = args_need(args, "PROTOCOL") };
	const struct protocol *protocol = protocol_find_profile(nearest.typed, profile);
	const char *names[MAX_PROTOCOLS + 1] = {};
	char choices[128];

	if (protocol)
		return protocol;
	for (size_t i = 0; protocols[i]; i++)
		names[i] = protocols[i]->name;
	join_choices(names, choices, sizeof(choices));
	suggest_protocols(&nearest);
	args_error(args, "there is no protocol '%s'; PROTOCOL is %s, or a profile such as mbus%s",
		   nearest.typed, choices, nearest.text);
}

/**
 * add_warning() - add a warning, if there is room
 * @warnings: where to
 * @format: as for printf()
 */
void add_warning(struct warnings *warnings, const char *format, ...)
{
	va_list values;

	if (warnings->count == MAX_WARNINGS)
		return;
	va_start(values, format);
	vsnprintf(warnings->texts[warnings->count++], sizeof(*warnings->texts), format, values);
	va_end(values);
}

/**
 * format_bits_a_character() - the start, data, parity and stop bits together
 * @format: such as 8E1
 */
unsigned int format_bits_a_character(const char *format)
{
	return 1 + (format[0] - '0') + !strchr("Nn", format[1]) + (format[2] - '0');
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
 * dialect_key_values() - write what a key takes, for people
 * @key: the key
 * @text: receives that
 * @size: of @text
 */
void dialect_key_values(const struct dialect_key *key, char *text, size_t size)
{
	if (key->choices)
		join_choices(key->choices, text, size);
	else
		snprintf(text, size, "0 to %u", key->max);
}

/* Dialects are copied and compared as they are, so each number has one text at a fixed place. */
static const char *choice_of(const struct dialect_key *key, const char *value)
{
	static char numbers[UINT16_MAX + 1][sizeof("65535")];
	uint64_t number;

	for (const char *const *choice = key->choices; choice && *choice; choice++)
		if (!strcasecmp(*choice, value))
			return *choice;
	if (key->choices || tl_parse_number(value, &number) || number > key->max)
		return NULL;
	snprintf(numbers[number], sizeof(*numbers), "%u", (uint16_t)number);
	return numbers[number];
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
		const char *choice = strcmp(keys[i].name, key) ? NULL : choice_of(&keys[i], value);

		if (choice) {
			dialect->choices[i] = choice;
			return true;
		}
	}
	return false;
}

/**
 * dialect_remember() - add to a dialect's circumstances, if there is room
 * @dialect: the dialect
 * @key: one word
 * @value: another
 */
void dialect_remember(struct dialect *dialect, const char *key, const char *value)
{
	size_t used = strlen(dialect->circumstances), room = sizeof(dialect->circumstances) - used;

	if (snprintf(dialect->circumstances + used, room, " %s %s", key, value) >= (int)room)
		dialect->circumstances[used] = 0;
}

/**
 * dialect_of_link() - how to read a link's frames; without a protocol if it is unknown here
 * @link: the link
 */
struct dialect dialect_of_link(const struct tl_link *link)
{
	struct dialect dialect = { .protocol = protocol_find(link->protocol) };
	char buffer[TL_DURATION_SIZE];

	if (!dialect.protocol)
		return dialect;
	for (const struct tl_item *item = link->settings; item; item = item->next)
		dialect_set(&dialect, item->name, item_text(item, buffer));
	snprintf(buffer, sizeof(buffer), "%u", link->speed);
	if (link->speed)
		dialect_remember(&dialect, "speed", buffer);
	for (const char *const *key = dialect.protocol->judged_by; key && *key; key++) {
		const struct tl_item *item = tl_item_find(link->settings, *key);

		if (item)
			dialect_remember(&dialect, *key, item_text(item, buffer));
	}
	return dialect;
}
