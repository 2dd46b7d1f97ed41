/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The configuration file as text: sections of keys and values, each with its line. */
#ifndef TOOL_CONFIG_FILE_H
#define TOOL_CONFIG_FILE_H

#include "output.h"

#define CONFIG_DEFAULT_PATH	"/etc/telelink.conf"
#define CONFIG_VERSION		1
#define CONFIG_MAX_KEYS		64

/**
 * struct config_entry - one KEY = VALUE
 * @key: in lower case
 * @value: without quotes, comment and the space around it
 * @line: where it begins
 * @taken: somebody knew this key
 */
struct config_entry {
	char *key;
	char *value;
	unsigned int line;
	bool taken;
};

/**
 * struct config_section - one [NAME] and what follows it
 * @next: the next in the file, or NULL
 * @name: NULL for what stands before the first
 * @line: of its name
 * @count: of @entries
 * @entries: no key stands twice
 * @is_faulty: a fault was found in it
 */
struct config_section {
	struct config_section *next;
	char *name;
	unsigned int line;
	unsigned int count;
	struct config_entry *entries;
	bool is_faulty;
};

/**
 * struct config_file - a file that was read
 * @path: its name in messages
 * @errors: how many faults were found in it
 * @current: the section that is blamed for the next, or NULL
 * @head: what stands before the first section, and the list of the sections
 */
struct config_file {
	const char *path;
	unsigned int errors;
	struct config_section *current;
	struct config_section head;
};

int config_file_read(struct config_file *file, const char *path, unsigned int max_keys);
void config_file_free(struct config_file *file);
void config_error(struct config_file *file, unsigned int line, const char *format, ...)
	PRINTF_LIKE(3, 4);
void config_inherit(struct config_file *file, const char *const *own_keys);
struct config_entry *config_take(struct config_section *section, const char *key);

#endif /* TOOL_CONFIG_FILE_H */
