// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells a file that was renamed into a folder from one that is written there. Only the kernel's
 * events can: afterwards the two look alike, and chmod changes the same time stamp as a rename.
 * So a file whose rename we have not seen is never sent.
 */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "folder.h"

#define READS_AT_ONCE	64
#define STEPS_AT_ONCE	32
#define STUCK_MS	2000
#define MAX_ARRIVALS	(2 * MAX_JOBS)
/* A file that is being written causes many events, which can share a look. */
#define SURVEY_MS	500
#define WITHDRAWAL_MS	50

static const char *const places[] = { SENDING, SENT, NOT_SENT, REFUSED, UNKNOWN, NULL };

/* A name whose last event was a rename to it. @status is valid once @is_examined. */
struct arrival {
	struct arrival *next;
	bool is_examined;
	struct stat status;
	char name[];
};

static void drop(struct arrival **place)
{
	struct arrival *arrival = *place;

	*place = arrival->next;
	free(arrival);
}

void hand_in_close(struct folder *folder)
{
	while (folder->arrivals)
		drop(&folder->arrivals);
}

static void note_name(struct folder *folder, const char *name, bool is_renamed)
{
	struct arrival **place = &folder->arrivals;
	unsigned int count = 0;

	while (*place) {
		if (!strcmp((*place)->name, name)) {
			drop(place);
			continue;
		}
		place = &(*place)->next;
		count++;
	}
	if (!is_renamed || count >= MAX_ARRIVALS)
		return;
	*place = need_memory(calloc(1, sizeof(**place) + strlen(name) + 1));
	memcpy((*place)->name, name, strlen(name));
}

static void take_event(struct folder *folder, const struct inotify_event *event)
{
	bool is_in_top = event->wd == folder->top_watch && event->len;

	/* The events that were lost may have told of writes to any of the files. */
	if (event->mask & IN_Q_OVERFLOW)
		hand_in_close(folder);
	if (is_in_top && *event->name == '.')
		return;
	if (is_in_top)
		note_name(folder, event->name, event->mask & IN_MOVED_TO);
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

/*
 * Puts the files that were renamed in into the queue, and returns true if none is left to put.
 * The events are read once more after a file's size and time have been taken. So a write before
 * that moment drops the arrival, and a write after it breaks the job's seal.
 */
bool hand_in_take(struct folder *folder)
{
	for (unsigned int steps = 0; steps < STEPS_AT_ONCE && read_events(folder); steps++) {
		struct arrival *first = folder->arrivals;

		if (!first)
			return true;
		if (!first->is_examined) {
			first->is_examined = true;
			if (fstatat(folder->fd, first->name, &first->status, AT_SYMLINK_NOFOLLOW) ||
			    !is_plain_file(&first->status))
				drop(&folder->arrivals);
		} else if (queue_add(folder, first->name, &first->status)) {
			drop(&folder->arrivals);
			folder_look_within(folder, 0);
		} else {
			folder_look_within(folder, STUCK_MS);
			return false;
		}
	}
	folder_look_within(folder, 0);
	return false;
}

static bool is_place(const char *name)
{
	for (size_t i = 0; places[i]; i++)
		if (!strcmp(name, places[i]))
			return true;
	return !strcmp(name, PARTS);
}

static bool has_arrived(const struct folder *folder, const char *name)
{
	const struct arrival *arrival = folder->arrivals;

	while (arrival && strcmp(arrival->name, name) != 0)
		arrival = arrival->next;
	return arrival;
}

/* Raises the alarm for a file that lies in the folder and will never be sent. */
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
	if (name && is_plain_file(&status))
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
					 IN_MOVE | IN_CREATE | IN_MODIFY | IN_DELETE);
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
