/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the keys of one section by their types, and names the line of each fault. */
#ifndef COMMON_CONFIG_KEYS_H
#define COMMON_CONFIG_KEYS_H

#include "config_file.h"

/**
 * struct keys - one section while it is read
 * @file: counts the faults
 * @section: the section
 * @entry: of the key that was read last; NULL if the section lacks it
 * @known: the keys that were asked for
 * @known_count: how many those are
 */
struct keys {
	struct config_file *file;
	struct config_section *section;
	struct config_entry *entry;
	const char *known[CONFIG_MAX_KEYS];
	unsigned int known_count;
};

/* Those that take a value return it if the key is missing. */
char *key_text(struct keys *keys, const char *key);
const char *key_path(struct keys *keys, const char *key);
uint64_t key_number(struct keys *keys, const char *key, uint64_t number, uint64_t least,
		    uint64_t most);
uint64_t key_period(struct keys *keys, const char *key, uint64_t ms);
bool key_switch(struct keys *keys, const char *key, bool on);

void key_blame(struct keys *keys, const char *fault);
void keys_blame_section(struct keys *keys, const char *fault);
void keys_refuse_others(struct keys *keys);

#endif /* COMMON_CONFIG_KEYS_H */
