// SPDX-License-Identifier: GPL-2.0-or-later
/* "like = SECTION": a section has the keys of another, unless it gives them itself. */
#include <stdlib.h>
#include <string.h>

#include "config_file.h"

static bool is_own(const struct config_section *section, const char *key,
		   const char *const *own_keys)
{
	for (unsigned int i = 0; i < section->count; i++)
		if (!strcmp(section->entries[i].key, key))
			return true;
	while (*own_keys && strcmp(*own_keys, key) != 0)
		own_keys++;
	return *own_keys;
}

static void copy_keys(struct config_file *file, struct config_section *section,
		      const struct config_section *model, const char *const *own_keys)
{
	section->entries = need_memory(reallocarray(section->entries, section->count + model->count,
						    sizeof(*section->entries)));
	for (const struct config_entry *at = model->entries; at < model->entries + model->count;
	     at++) {
		if (is_own(section, at->key, own_keys))
			continue;
		if (section->count == CONFIG_MAX_KEYS) {
			config_error(file, section->line, "a section has at most %d keys",
				     CONFIG_MAX_KEYS);
			return;
		}
		section->entries[section->count++] =
			(struct config_entry){ need_memory(strdup(at->key)),
					       need_memory(strdup(at->value)), at->line, false };
	}
}

/**
 * config_inherit() - resolve every "like", before any key has been taken
 * @file: the file
 * @own_keys: those that are never inherited, closed by NULL
 */
void config_inherit(struct config_file *file, const char *const *own_keys)
{
	for (struct config_section *section = file->head.next; section; section = section->next) {
		const struct config_entry *like = config_take(section, "like");
		const struct config_section *model = file->head.next;

		file->current = section;
		while (like && model != section && strcmp(model->name, like->value) != 0)
			model = model->next;
		if (like && model == section)
			config_error(file, like->line, "like must name a section above, not '%s'",
				     like->value);
		else if (like && model->is_faulty)
			config_error(file, like->line, "[%s] has a fault", model->name);
		else if (like)
			copy_keys(file, section, model, own_keys);
	}
	file->current = NULL;
}
