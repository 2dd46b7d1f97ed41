// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells a file that was renamed into a folder from one that is written there. Only the kernel's
 * events can: afterwards the two look alike, and chmod changes the same time stamp as a rename.
 * So a file whose rename we have not seen is never sent.
 */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "folder.h"

#define READS_AT_ONCE	64
#define STEPS_AT_ONCE	32
#define STUCK_MS	2000
/* A file that is being written causes many events, which can share a look. */
#define SURVEY_MS	500
#define WITHDRAWAL_MS	50

static const char *const places[] = { SENDING, SENT, NOT_SENT, REFUSED, UNKNOWN, NULL };

void hand_in_close(struct folder *folder)
{
	entries_free(&folder->arrivals);
	entries_free(&folder->open_files.list);
}

/* Editors and "cp --backup" rename a file to such a name before they write a new one. */
static bool is_backup(const char *name)
{
	return name[strlen(name) - 1] == '~';
}

static bool is_still_open(struct folder *folder, const char *name)
{
	return *entry_find(&folder->open_files.list, name);
}

static bool has_arrived(struct folder *folder, const char *name)
{
	return *entry_find(&folder->arrivals, name);
}

static void take_event(struct folder *folder, const struct inotify_event *event)
{
	bool is_in_top = event->wd == folder->top_watch && event->len;

	/* The events that were lost may have told of writes to any of the files. */
	if (event->mask & IN_Q_OVERFLOW)
		hand_in_close(folder);
	if (is_in_top && !(event->mask & IN_ISDIR))
		open_files_follow(&folder->open_files, event);
	if ((event->mask & (IN_OPEN | IN_CLOSE)) || (is_in_top && *event->name == '.'))
		return;
	if (is_in_top)
		entry_drop(entry_find(&folder->arrivals, event->name));
	if (is_in_top && (event->mask & IN_MOVED_TO) && !is_backup(event->name))
		entry_append(&folder->arrivals, event->name);
	folder_look_within(folder, is_in_top ? SURVEY_MS : WITHDRAWAL_MS);
}

/* Returns false if more events wait. */
static bool read_events(struct folder *folder)
{
	char buffer[4096] __attribute__((aligned(__alignof__(struct inotify_event))));
	int fd = sd_event_source_get_io_fd(folder->watch);

	for (unsigned int reads = 0; reads < READS_AT_ONCE; reads++) {
		ssize_t size = read(fd, buffer, sizeof(buffer));
		const struct inotify_event *event;

		if (size <= 0)
			return true;
		for (char *at = buffer; at < buffer + size; at += sizeof(*event) + event->len) {
			event = (const struct inotify_event *)at;
			take_event(folder, event);
		}
	}
	return false;
}

/* A program that renames a file before it closes it may have text left to write. */
static struct entry **first_closed(struct folder *folder)
{
	struct entry **place = &folder->arrivals;

	while (*place && is_still_open(folder, (*place)->name))
		place = &(*place)->next;
	return place;
}

/*
 * Puts the files that were renamed in into the queue, and returns true if none is left to put.
 * The events are read once more after a file's size and time have been taken. So a write before
 * that moment drops the arrival, and a write after it breaks the job's seal.
 */
bool hand_in_take(struct folder *folder)
{
	folder->is_stuck = false;
	for (unsigned int steps = 0; steps < STEPS_AT_ONCE && read_events(folder); steps++) {
		struct entry **place = first_closed(folder), *first = *place;

		if (!first)
			return true;
		if (!first->is_examined) {
			first->is_examined = true;
			if (fstatat(folder->fd, first->name, &first->status, AT_SYMLINK_NOFOLLOW) ||
			    !is_plain_file(&first->status))
				entry_drop(place);
		} else if (queue_add(folder, first->name, &first->status)) {
			entry_drop(place);
			folder_look_within(folder, 0);
		} else {
			folder->is_stuck = true;
			folder_look_within(folder, STUCK_MS);
			return false;
		}
	}
	folder_look_within(folder, 0);
	return false;
}

/* Events wait. Our own try to move a file causes some, so a stuck one waits for the next look. */
void hand_in_notice(struct folder *folder)
{
	if (folder->is_stuck)
		read_events(folder);
	else
		hand_in_take(folder);
}

static bool is_place(const char *name)
{
	for (size_t i = 0; places[i]; i++)
		if (!strcmp(name, places[i]))
			return true;
	return !strcmp(name, PARTS);
}

/* Raises the alarm for a file that lies in the folder and is not sent. */
void hand_in_survey(struct folder *folder)
{
	struct listing listing = listing_open(folder->fd, ".");
	const char *name, *path = folder->settings->path;
	struct stat status;

	/* A file's rename may be so recent that its event has not been read. */
	while ((name = listing_next(&listing)))
		if (!fstatat(folder->fd, name, &status, AT_SYMLINK_NOFOLLOW) &&
		    !(S_ISDIR(status.st_mode) && is_place(name)) && !has_arrived(folder, name) &&
		    read_events(folder) && !has_arrived(folder, name))
			break;
	if (!name && folder->arrivals && is_still_open(folder, folder->arrivals->name))
		folder_trouble(folder, TROUBLE_HAND_IN,
			       "%s/%.60s is not sent yet, as a program still has it open",
			       path, folder->arrivals->name);
	else if (name && is_backup(name))
		folder_trouble(folder, TROUBLE_HAND_IN,
			       "%s/%.60s is not sent, as it has the name of an editor's backup. To hand it in, rename it to a name that does not end in ~",
			       path, name);
	else if (name && is_plain_file(&status))
		folder_trouble(folder, TROUBLE_HAND_IN,
			       "%s/%.60s is not sent, as it was written in place, or came while the gateway did not run. To hand it in once it is complete, rename it to a name that begins with a dot, and then back",
			       path, name);
	else if (name)
		folder_trouble(folder, TROUBLE_HAND_IN,
			       "%s/%.60s is not sent, as it is a link or no plain file. To hand a job in, copy it to a name that begins with a dot, and rename that",
			       path, name);
	listing_close(&listing);
}

/* Returns false, with errno, if the folder cannot be used. */
bool hand_in_open(struct folder *folder)
{
	folder->top_watch = folder_watch(folder, folder->fd,
					 IN_MOVE | IN_CREATE | IN_MODIFY | IN_DELETE | IN_OPEN |
					 IN_CLOSE);
	if (folder->top_watch < 0)
		return false;
	/* These are made now, so that no job can take one of their names. */
	for (size_t i = 0; places[i]; i++) {
		int fd = place_open(folder, places[i]);

		if (fd >= 0)
			close(fd);
	}
	return true;
}
