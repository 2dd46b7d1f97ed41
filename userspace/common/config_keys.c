// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads the keys of one section by their types, and names the line of each fault. */
#include <string.h>

#include "config_keys.h"
#include "order.h"
#include "suggest.h"

/* Blames the key that was read last, if @fault is not NULL. */
void key_blame(struct keys *keys, const char *fault)
{
	if (fault)
		config_error(keys->file, keys->entry->line, "%s %s", keys->entry->key, fault);
}

char *key_text(struct keys *keys, const char *key)
{
	keys->known[keys->known_count++] = key;
	keys->entry = config_take(keys->section, key);
	if (keys->entry && !*keys->entry->value)
		key_blame(keys, "has no value");
	return keys->entry && *keys->entry->value ? keys->entry->value : NULL;
}

const char *key_path(struct keys *keys, const char *key)
{
	const char *path = key_text(keys, key);

	key_blame(keys, path && *path != '/' ? "must be a whole path" : NULL);
	return path;
}

uint64_t key_number(struct keys *keys, const char *key, uint64_t number, uint64_t least,
		    uint64_t most)
{
	const char *text = key_text(keys, key);

	if (text && (tl_parse_number(text, &number) || number < least || number > most))
		config_error(keys->file, keys->entry->line, "%s must be %llu to %llu, not '%s'",
			     key, (unsigned long long)least, (unsigned long long)most, text);
	return number;
}

/* Only a period whose default is never can be turned off. */
uint64_t key_period(struct keys *keys, const char *key, uint64_t ms)
{
	const char *text = key_text(keys, key);

	if (!text || (!ms && !strcasecmp(text, "off")))
		return ms;
	ms = span_ms(text);
	key_blame(keys, ms ? NULL : "must be a duration from 100ms to 1000h, such as 15min");
	return ms;
}

bool key_switch(struct keys *keys, const char *key, bool on)
{
	const char *text = key_text(keys, key);

	if (!text)
		return on;
	on = !strcasecmp(text, "on") || !strcasecmp(text, "yes") || !strcasecmp(text, "true");
	if (!on && strcasecmp(text, "off") != 0 && strcasecmp(text, "no") != 0 &&
	    strcasecmp(text, "false") != 0)
		key_blame(keys, "must be on or off");
	return on;
}

void keys_blame_section(struct keys *keys, const char *fault)
{
	config_error(keys->file, keys->section->line, "[%s] %s", keys->section->name, fault);
}

void keys_refuse_others(struct keys *keys)
{
	for (unsigned int i = 0; i < keys->section->count; i++) {
		const struct config_entry *entry = &keys->section->entries[i];
		const char *hint;

		if (entry->taken)
			continue;
		hint = suggest(entry->key, keys->known);
		if (!*hint && strchr(entry->key, ' '))
			hint = "; a list goes on in the next line only after a comma";
		config_error(keys->file, entry->line, "there is no key '%s' here%s", entry->key,
			     hint);
	}
}
