// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Receives or fetches transfers into a folder. The worker stores each in the private folder, where
 * it has a name only once it has ended, and from there it is renamed to where users look.
 */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <systemd/sd-id128.h>
#include <time.h>
#include <unistd.h>

#include "folder.h"

/* Whoever makes this file asks for a fetch. */
#define REQUEST		".fetch"
#define PART_SUFFIX	".part"
/* A broken transfer without text fails like a full disk, but not several times in a row. */
#define FAILURES_TO_TELL 3

static void name_by_time(char *name, size_t size, const char *suffix)
{
	uint64_t now = tl_clock_now().wall.ns;
	time_t seconds = (time_t)(now / 1000000000);
	struct tm utc;
	size_t length = strftime(name, size, "%Y%m%dT%H%M%S", gmtime_r(&seconds, &utc));

	snprintf(name + length, size - length, ".%06uZ%s", (unsigned int)(now / 1000 % 1000000),
		 suffix);
}

/* Whoever may use the folder may use the file. Where that fails, as on FAT, it is still of use. */
static void make_durable_and_share(const struct folder *folder, const char *file)
{
	struct stat status;
	int fd = place_open_file(folder->private, file, &status);

	if (fd < 0)
		return;
	if (!fstat(folder->fd, &status) && !fchown(fd, -1, status.st_gid))
		fchmod(fd, (status.st_mode & 0664) | 0600);
	fsync(fd);
	close(fd);
}

static bool deliver(struct folder *folder, const char *file)
{
	bool is_part = strstr(file, PART_SUFFIX);
	char name[64];

	name_by_time(name, sizeof(name), is_part ? PART_SUFFIX : "");
	make_durable_and_share(folder, file);
	if (!place_move(folder, folder->private, file, is_part ? PARTS : ".", name))
		return false;
	gateway.counters[is_part ? COUNT_FILES_FAILED : COUNT_FILES_RECEIVED]++;
	return true;
}

static bool is_requested(const struct folder *folder)
{
	return folder->settings->role == FOLDER_FETCH &&
	       !faccessat(folder->fd, REQUEST, F_OK, AT_SYMLINK_NOFOLLOW);
}

/* A request that cannot be removed would fetch without end. */
static void end_request(struct folder *folder)
{
	if (is_requested(folder) && unlinkat(folder->fd, REQUEST, 0) && errno != ENOENT)
		folder_back_off(folder, "the request " REQUEST " cannot be removed");
	else
		folder->failures = 0;
}

static void take_outcome(struct folder *folder)
{
	struct outcome outcome = worker_outcome(&folder->worker, folder->output);

	close(folder->output);
	folder->output = -1;
	if (outcome.has_file) {
		/* The rest of the message would name a file in the private folder. */
		*strchrnul(outcome.text, ';') = '\0';
		if (*outcome.text)
			complain("%s: %s", folder->settings->path, outcome.text);
		end_request(folder);
	} else if (outcome.error == ECONNABORTED) {
		end_request(folder);
	} else if (outcome.error == EHOSTUNREACH && !is_requested(folder)) {
		/* A source that has nothing does not answer, which is usual on a schedule. */
		folder->failures = 0;
	} else {
		folder_back_off(folder, outcome.text);
	}
}

/* Delivers what has ended, also for an earlier gateway. Returns false if a file is stuck. */
bool inbox_conclude(struct folder *folder)
{
	struct listing listing = listing_open(folder->private, ".");
	bool is_clear = true;

	if (!folder->worker.child && folder->output >= 0)
		take_outcome(folder);
	for (const char *file; is_clear && (file = listing_next(&listing));)
		is_clear = deliver(folder, file);
	listing_close(&listing);
	return is_clear;
}

static void follow_period(struct folder *folder)
{
	uint64_t every_ms = folder->settings->every_ms, now = monotonic_ms();

	if (!every_ms)
		return;
	if (!folder->period_began_ms || now >= folder->period_began_ms + every_ms) {
		folder->period_began_ms = now;
		folder->is_scheduled = true;
	}
	folder_look_within(folder, folder->period_began_ms + every_ms - now);
}

/* The times of "at" are read as those of a plan that every link has. */
static void follow_times(struct folder *folder)
{
	struct plan plan = { .links = &(struct plan_link){ .pattern = "*" }, .link_count = 1,
			     .times = folder->settings->times,
			     .time_count = folder->settings->time_count };
	int64_t now_ms = (int64_t)wall_ms(), now = now_ms / 1000;
	struct timetable timetable;
	struct change next;

	if (!plan.time_count || !clock_is_trusted()) {
		folder->next_moment = 0;
		return;
	}
	folder->is_scheduled |= folder->next_moment && now >= folder->next_moment;
	timetable_make(&timetable, &plan, folder->link->name);
	next = timetable_next(&timetable, zone_reading(now));
	folder->next_moment = next.plan ? zone_moment(next.reading) : 0;
	timetable_free(&timetable);
	if (folder->next_moment > now)
		folder_look_within(folder, folder->next_moment * 1000 - now_ms);
}

/* Only a person or a program empties the folder, so the far end must not fill the disk with it. */
static bool has_room(struct folder *folder)
{
	static const char *const places[] = { ".", PARTS, NULL };
	uint64_t bytes = 0, files = 0;

	for (const char *const *place = places; *place; place++) {
		struct listing listing = listing_open(folder->fd, *place);
		struct stat status;

		for (const char *name; (name = listing_next(&listing));) {
			if (fstatat(dirfd(listing.stream), name, &status, AT_SYMLINK_NOFOLLOW) ||
			    !S_ISREG(status.st_mode))
				continue;
			bytes += status.st_size;
			files++;
		}
		listing_close(&listing);
	}
	return (files < MAX_STORED_FILES && bytes >> 20 < MAX_STORED_MIB) ||
	       folder_trouble(folder, TROUBLE_FOLDER,
			      "%s takes no more transfers, as it has reached %d files or %d MiB; move some away",
			      folder->settings->path, MAX_STORED_FILES, MAX_STORED_MIB);
}

/* Sinks may share a folder, and an earlier worker may still run, so each file has its own name. */
static void begin(struct folder *folder)
{
	char file[SD_ID128_STRING_MAX];
	sd_id128_t id;

	must(sd_id128_randomize(&id), "name a file");
	folder->output = memfd_create("transfer", MFD_CLOEXEC);
	if (folder->output < 0) {
		folder_back_off(folder, strerror(errno));
		return;
	}
	folder->is_scheduled = false;
	worker_start(folder, sd_id128_to_string(id, file), STDIN_FILENO, folder->output);
}

static void look_to_fetch(struct folder *folder, bool is_clear)
{
	bool is_wanted = is_requested(folder);

	follow_period(folder);
	follow_times(folder);
	if (is_clear && (is_wanted || folder->is_scheduled) && folder_may_begin(folder) &&
	    has_room(folder))
		begin(folder);
	if (!is_wanted && !folder->settings->every_ms && !folder->settings->time_count)
		folder->failures = 0;
	if (folder->failures)
		folder_trouble(folder, TROUBLE_WAITING,
			       "the fetch into %s is tried again. The last call gave: %s",
			       folder->settings->path, folder->cause);
}

static void look_to_receive(struct folder *folder, bool is_clear)
{
	if (is_clear && folder_may_begin(folder) && has_room(folder))
		begin(folder);
	if (folder->failures >= FAILURES_TO_TELL)
		folder_trouble(folder, TROUBLE_FOLDER, "cannot receive into %s: %s",
			       folder->settings->path, folder->cause);
}

void inbox_look(struct folder *folder)
{
	bool is_clear = inbox_conclude(folder);

	if (folder->settings->role == FOLDER_FETCH)
		look_to_fetch(folder, is_clear);
	else
		look_to_receive(folder, is_clear);
}

/* Returns false, with errno, if the folder cannot be used. */
bool inbox_open(struct folder *folder)
{
	return folder->settings->role != FOLDER_FETCH ||
	       folder_watch(folder, folder->fd, IN_CREATE | IN_MOVED_TO | IN_DELETE) >= 0;
}
