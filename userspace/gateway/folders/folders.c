// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A DFS link as two folders. "telelink send" and "telelink recv" move the bytes, as they know how
 * to end a transfer whole or not at all. A file's place tells its fate, even after a kill.
 */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "gateway/gateway.h"

#define PAUSE_MS	10000
#define ARRIVED		".arrived"

/* One direction. @child is its transfer, and @timer begins the next. */
struct folder {
	struct link *link;
	char *path;
	int fd;
	sd_event_source *child;
	sd_event_source *timer;
	sd_event_source *watch;
};

struct folders {
	struct folder out;
	struct folder in;
};

static bool spawn(struct folder *folder, const char *const *words, sd_event_child_handler_t on_exit)
{
	char program[PATH_MAX + sizeof("telelink")] = "";
	pid_t parent = getpid(), pid;
	sigset_t none;

	if (readlink("/proc/self/exe", program, PATH_MAX) <= 0)
		return false;
	memcpy(strrchr(program, '/') + 1, "telelink", sizeof("telelink"));
	sigemptyset(&none);
	pid = fork();
	if (!pid) {
		close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);
		if (!prctl(PR_SET_PDEATHSIG, SIGKILL) && getppid() == parent &&
		    !fchdir(folder->fd) && !sigprocmask(SIG_SETMASK, &none, NULL))
			execv(program, (char *const *)words);
		_exit(STATUS_FAILED);
	}
	if (pid < 0)
		return false;
	must(sd_event_add_child(gateway.loop, &folder->child, pid, WEXITED, on_exit, folder),
	     "wait for a transfer");
	sd_event_source_set_child_process_own(folder->child, true);
	return true;
}

static void sync_folder(const struct folder *folder, const char *name)
{
	int fd = openat(folder->fd, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
}

/* Nothing is replaced: a name that is taken gets a number. */
static bool move_file(const struct folder *folder, const char *from, const char *name,
		      const char *to, const char *new_name)
{
	char source[PATH_MAX], target[PATH_MAX];
	unsigned int number = 0;

	mkdirat(folder->fd, to, 0777);
	snprintf(source, sizeof(source), "%s/%s", from, name);
	snprintf(target, sizeof(target), "%s/%s", to, new_name);
	while (renameat2(folder->fd, source, folder->fd, target, RENAME_NOREPLACE)) {
		if (errno == EEXIST) {
			snprintf(target, sizeof(target), "%s/%.240s.%u", to, new_name, ++number);
			continue;
		}
		if (errno != ENOENT)
			complain("%s: cannot move %s to %s: %m", folder->path, source, to);
		return false;
	}
	sync_folder(folder, to);
	sync_folder(folder, from);
	return true;
}

/* The first plain file by name, for free(); a dot hides one that is still being written. */
static char *first_file(const struct folder *folder, const char *place)
{
	int fd = openat(folder->fd, place, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	DIR *listing = fd < 0 ? NULL : fdopendir(fd);
	struct stat status;
	char *first = NULL;

	for (struct dirent *entry; listing && (entry = readdir(listing));) {
		if (*entry->d_name == '.' || (first && strcmp(entry->d_name, first) > 0) ||
		    fstatat(fd, entry->d_name, &status, AT_SYMLINK_NOFOLLOW) ||
		    !S_ISREG(status.st_mode))
			continue;
		free(first);
		first = need_memory(strdup(entry->d_name));
	}
	if (listing)
		closedir(listing);
	return first;
}

/* Gives the file in "sending" its fate. Returns false if it is stuck there. */
static bool conclude(struct folder *folder, const char *fate)
{
	char *name = first_file(folder, "sending");
	bool moved = name && move_file(folder, "sending", name, fate, name);
	bool is_sent = !strcmp(fate, "sent"), is_clear = moved || !name;

	if (moved && !is_sent)
		complain("%s: %s waits in %s/%s for a person", folder->link->name, name,
			 folder->path, fate);
	gateway.counters[is_sent ? COUNT_FILES_SENT : COUNT_FILES_FAILED] += moved;
	metrics_soon();
	free(name);
	return is_clear;
}

static int on_sent(sd_event_source *source, const siginfo_t *end, void *context)
{
	int status = end->si_code == CLD_EXITED ? end->si_status : STATUS_UNKNOWN;
	struct folder *folder = context;

	folder->child = sd_event_source_unref(source);
	conclude(folder, status == STATUS_DONE				   ? "sent" :
			 status == STATUS_REFUSED			   ? "refused" :
			 status == STATUS_FAILED || status == STATUS_USAGE ? "not-sent" :
									     "unknown");
	timer_set(folder->timer, 0);
	return 0;
}

static int send_next(sd_event_source *timer, uint64_t time, void *context)
{
	struct folder *folder = context;
	const struct link_settings *settings = folder->link->settings;
	char path[PATH_MAX], *name;
	const char *const words[] = {
		"telelink", "send", folder->link->name,		"device",     settings->device,
		"file",	    path,   settings->to ? "to" : NULL, settings->to, NULL
	};

	if (folder->child)
		return 0;
	name = conclude(folder, "unknown") ? first_file(folder, ".") : NULL;
	if (!name)
		return 0;
	snprintf(path, sizeof(path), "sending/%s", name);
	if (!move_file(folder, ".", name, "sending", name) || !spawn(folder, words, on_sent)) {
		conclude(folder, "not-sent");
		timer_set(timer, monotonic_ms() + PAUSE_MS);
	}
	free(name);
	return 0;
}

static int on_new_file(sd_event_source *source, const struct inotify_event *event, void *folder)
{
	timer_set(((struct folder *)folder)->timer, 0);
	return 0;
}

/* After a broken transfer the next may be waiting, but a full disk must not keep us busy. */
static int on_received(sd_event_source *source, const siginfo_t *end, void *context)
{
	struct folder *folder = context;

	folder->child = sd_event_source_unref(source);
	timer_set(folder->timer, end->si_status ? monotonic_ms() + PAUSE_MS : 0);
	return 0;
}

static int receive_next(sd_event_source *timer, uint64_t time, void *context)
{
	struct folder *folder = context;
	const char *const words[] = {
		"telelink", "recv", folder->link->name, "file", ARRIVED, NULL
	};
	uint64_t now = tl_clock_now().wall.ns;
	time_t seconds = (time_t)(now / 1000000000);
	char name[64];
	struct tm utc;
	size_t length = strftime(name, sizeof(name), "%Y%m%dT%H%M%S", gmtime_r(&seconds, &utc));

	snprintf(name + length, sizeof(name) - length, ".%06uZ",
		 (unsigned int)(now / 1000 % 1000000));
	gateway.counters[COUNT_FILES_RECEIVED] += move_file(folder, ".", ARRIVED, ".", name);
	metrics_soon();
	if (!faccessat(folder->fd, ARRIVED, F_OK, 0) || !spawn(folder, words, on_received))
		timer_set(timer, monotonic_ms() + PAUSE_MS);
	return 0;
}

static void close_folder(struct folder *folder)
{
	sd_event_source_disable_unref(folder->child);
	sd_event_source_disable_unref(folder->timer);
	sd_event_source_disable_unref(folder->watch);
	if (folder->path)
		close(folder->fd);
	free(folder->path);
	*folder = (struct folder){};
}

static void follow(struct folder *folder, struct link *link, const char *path, bool sends)
{
	if (same_text(folder->path, path))
		return;
	close_folder(folder);
	if (!path)
		return;
	mkdir(path, 0777);
	folder->fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (folder->fd < 0) {
		if (!link->is_incomplete)
			complain("%s: cannot open %s: %m", link->name, path);
		link_try_again(link);
		return;
	}
	folder->link = link;
	folder->path = need_memory(strdup(path));
	folder->timer = timer_new(sends ? send_next : receive_next, folder);
	timer_set(folder->timer, 0);
	if (sends)
		must(sd_event_add_inotify(gateway.loop, &folder->watch, path, IN_MOVED_TO,
					  on_new_file, folder),
		     "watch a folder");
}

void folders_follow(struct link *link)
{
	link->folders = link->folders ?: need_memory(calloc(1, sizeof(*link->folders)));
	follow(&link->folders->out, link, link->settings->send_folder, true);
	follow(&link->folders->in, link, link->settings->receive_folder, false);
}

void folders_close(struct link *link)
{
	if (!link->folders)
		return;
	close_folder(&link->folders->out);
	close_folder(&link->folders->in);
	free(link->folders);
	link->folders = NULL;
}
