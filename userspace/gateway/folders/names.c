// SPDX-License-Identifier: GPL-2.0-or-later
/* Lists of the names in a sending folder, and which of its files a program still has open. */
#include <stdlib.h>
#include <string.h>

#include "folder.h"

#define MAX_ENTRIES	(2 * MAX_JOBS)

/* The place that points to a name's entry, or else the end of the list. */
struct entry **entry_find(struct entry **list, const char *name)
{
	while (*list && strcmp((*list)->name, name) != 0)
		list = &(*list)->next;
	return list;
}

/* NULL if the list is full. */
struct entry *entry_append(struct entry **list, const char *name)
{
	for (unsigned int count = 0; *list; list = &(*list)->next)
		if (++count >= MAX_ENTRIES)
			return NULL;
	*list = need_memory(calloc(1, sizeof(**list) + strlen(name) + 1));
	memcpy((*list)->name, name, strlen(name));
	return *list;
}

/* Does nothing at the end of a list. */
void entry_drop(struct entry **place)
{
	struct entry *entry = *place;

	if (!entry)
		return;
	*place = entry->next;
	free(entry);
}

void entries_free(struct entry **list)
{
	while (*list)
		entry_drop(list);
}

/*
 * Takes an event for a name in the folder. The kernel merges like events, so opens cannot be
 * counted. Instead, a file that has been written while open waits for a writer's close.
 */
void open_files_follow(struct open_files *files, const struct inotify_event *event)
{
	struct entry **place = entry_find(&files->list, event->name), *entry = *place;

	if (event->mask & IN_OPEN) {
		if (!entry)
			entry_append(&files->list, event->name);
	} else if (event->mask & IN_MODIFY) {
		if (entry)
			entry->is_written = true;
	} else if (!(event->mask & IN_CLOSE_NOWRITE) || (entry && !entry->is_written)) {
		if (event->mask & IN_MOVED_FROM) {
			files->cookie = entry ? event->cookie : 0;
			files->was_written = entry && entry->is_written;
		}
		entry_drop(place);
	}

	if ((event->mask & IN_MOVED_TO) && event->cookie == files->cookie) {
		entry = entry_append(&files->list, event->name);
		if (entry)
			entry->is_written = files->was_written;
	}
}
