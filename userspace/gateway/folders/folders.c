// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps a link's folders open, also while the link is away, and turns their troubles into alarms.
 * Each event only leads to a look at the folder, which acts on what it finds there.
 */
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "folder.h"

#define LOOK_MS			10000
/* An alarm ends soon after a person has removed its cause. */
#define LOOK_IN_TROUBLE_MS	2000
#define LOOK_AFTER_EVENT_MS	100
#define FIRST_PAUSE_MS		1000ULL
#define LONGEST_PAUSE_MS	30000ULL
/* A worker that has waited this long to be called has nothing wrong with it. */
#define HEALTHY_MS		5000
/* A worker needs this long to break its transfer off, unless the port is stuck. */
#define WIND_DOWN_MS		3000

static const struct {
	const char *name;
	const char *severity;
} alarms[TROUBLES] = {
	[TROUBLE_FOLDER] = { "folder", "error" },
	[TROUBLE_HAND_IN] = { "hand-in", "warning" },
	[TROUBLE_WAITING] = { "waiting", "warning" },
	[TROUBLE_FAILED] = { "failed", "warning" },
};

#define for_each_folder(at, of) \
	for (struct folder *(at) = (of)->folders; (at); (at) = (at)->next)

void folder_look_within(struct folder *folder, uint64_t ms)
{
	folder->due_ms = MIN(folder->due_ms, monotonic_ms() + ms);
	timer_set(folder->timer, folder->due_ms);
}

/* Notes a trouble until the next look, and returns false. A file's name may have any bytes. */
bool folder_trouble(struct folder *folder, enum trouble trouble, const char *format, ...)
{
	char *text = folder->troubles[trouble];
	va_list values;

	va_start(values, format);
	vsnprintf(text, TROUBLE_SIZE, format, values);
	va_end(values);
	for (unsigned char *at = (unsigned char *)text; *at; at++)
		*at = *at < ' ' || *at > '~' ? '?' : *at;
	return false;
}

/* Whether a transfer may begin now. If only a pause is in the way, there is a look at its end. */
bool folder_may_begin(struct folder *folder)
{
	uint64_t now = monotonic_ms();

	if (folder->worker.child || !folder->link->line->link)
		return false;
	if (folder->failures && now < folder->retry_ms) {
		folder_look_within(folder, folder->retry_ms - now);
		return false;
	}
	return true;
}

/* A transfer could not begin. The pauses grow, so that a dead station leaves the line to others. */
void folder_back_off(struct folder *folder, const char *cause)
{
	uint64_t pause_ms = MIN(FIRST_PAUSE_MS << MIN(folder->failures, 8), LONGEST_PAUSE_MS);

	folder->failures++;
	folder->retry_ms = monotonic_ms() + pause_ms;
	snprintf(folder->cause, sizeof(folder->cause), "%s", cause);
	folder_look_within(folder, pause_ms);
}

static int on_event(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct folder *folder = context;
	char unread[4096];

	if (folder_sends(folder->settings))
		hand_in_notice(folder);
	else if (read(fd, unread, sizeof(unread)) > 0)
		folder_look_within(folder, LOOK_AFTER_EVENT_MS);
	return 0;
}

/* Watches an open folder. Returns the watch descriptor, or -1 with errno. */
int folder_watch(struct folder *folder, int fd, uint32_t events)
{
	int instance = folder->watch ? sd_event_source_get_io_fd(folder->watch) :
				       inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	char path[32];

	if (instance < 0)
		return -1;
	if (!folder->watch) {
		must(sd_event_add_io(gateway.loop, &folder->watch, instance, EPOLLIN, on_event,
				     folder), "watch a folder");
		sd_event_source_set_io_fd_own(folder->watch, true);
	}
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	return inotify_add_watch(instance, path, events | IN_EXCL_UNLINK);
}

static void shut(struct folder *folder)
{
	int *const fds[] = { &folder->fd, &folder->private, &folder->output };

	worker_abandon(&folder->worker);
	hand_in_close(folder);
	folder->watch = sd_event_source_disable_unref(folder->watch);
	/* A child that has not reached its exec yet would keep the lock. */
	if (folder->private >= 0)
		flock(folder->private, LOCK_UN);
	for (size_t i = 0; i < sizeof(fds) / sizeof(*fds); i++) {
		if (*fds[i] >= 0)
			close(*fds[i]);
		*fds[i] = -1;
	}
}

/* The service's /tmp is its own and goes with it. Only systemd sets this variable. */
static bool is_thrown_away(const char *path)
{
	return getenv("STATE_DIRECTORY") &&
	       (!fnmatch("/tmp", path, FNM_LEADING_DIR) ||
		!fnmatch("/var/tmp", path, FNM_LEADING_DIR));
}

/* The lock keeps a second gateway, or a second path to the folder, from sending its jobs too. */
static bool open_places(struct folder *folder)
{
	bool sends = folder_sends(folder->settings);
	const char *path = folder->settings->path, *private = sends ? ".attempts" : ".arriving";

	if (is_thrown_away(path))
		return folder_trouble(folder, TROUBLE_FOLDER,
				      "nobody else sees the service's %s, and a restart empties it; use a path below /var/lib/telelink",
				      path);
	folder->fd = place_open_path(path);
	if (folder->fd < 0)
		return folder_trouble(folder, TROUBLE_FOLDER, "cannot open %s: %m", path);
	folder->private = place_open_private(folder->fd, private);
	if (folder->private < 0 && (errno == EPERM || errno == ENOTDIR))
		return folder_trouble(folder, TROUBLE_FOLDER, "%s/%s must be the gateway's own",
				      path, private);
	if (folder->private < 0)
		return folder_trouble(folder, TROUBLE_FOLDER, "cannot write in %s/%s: %m", path,
				      private);
	if (sends && flock(folder->private, LOCK_EX | LOCK_NB))
		return folder_trouble(folder, TROUBLE_FOLDER,
				      "another gateway or section sends from %s", path);
	return (sends ? hand_in_open(folder) : inbox_open(folder)) ||
	       folder_trouble(folder, TROUBLE_FOLDER, "cannot watch %s: %m", path);
}

/* A folder may have been removed, moved away or covered by a mount. */
static bool is_open(const struct folder *folder)
{
	struct stat named, held, private;

	return folder->fd >= 0 && !stat(folder->settings->path, &named) &&
	       !fstat(folder->fd, &held) && !fstat(folder->private, &private) &&
	       named.st_dev == held.st_dev && named.st_ino == held.st_ino && private.st_nlink;
}

static bool keep_open(struct folder *folder)
{
	if (is_open(folder))
		return true;
	shut(folder);
	if (open_places(folder))
		return true;
	shut(folder);
	return false;
}

static void survey_failures(struct folder *folder)
{
	static const char *const of_jobs[] = { UNKNOWN, REFUSED, NOT_SENT, NULL };
	static const char *const of_texts[] = { PARTS, NULL };

	for (const char *const *place = folder_sends(folder->settings) ? of_jobs : of_texts;
	     *place && !*folder->troubles[TROUBLE_FAILED]; place++) {
		struct listing listing = listing_open(folder->fd, *place);
		const char *name = listing_next(&listing);

		if (name)
			folder_trouble(folder, TROUBLE_FAILED,
				       "%s/%s/%.60s waits for a person; see the journal for why",
				       folder->settings->path, *place, name);
		listing_close(&listing);
	}
}

static void tell_troubles(const struct link *link)
{
	for (enum trouble trouble = 0; trouble < TROUBLES; trouble++) {
		char text[2 * TROUBLE_SIZE] = "";

		for_each_folder(folder, link) {
			size_t length = strlen(text);

			if (!strstr(text, folder->troubles[trouble]))
				snprintf(text + length, sizeof(text) - length, "%s%s",
					 length ? ". Also, " : "", folder->troubles[trouble]);
		}
		if (*text)
			alarm_raise(link->name, alarms[trouble].name, alarms[trouble].severity,
				    "%s", text);
		else
			alarm_clear(link->name, alarms[trouble].name);
	}
}

static void forget_old_failures(struct folder *folder)
{
	enum folder_role role = folder->settings->role;

	if ((role == FOLDER_OFFER || role == FOLDER_RECEIVE) && folder->worker.child &&
	    monotonic_ms() >= folder->worker.began_ms + HEALTHY_MS)
		folder->failures = 0;
	/* A link that has come back deserves a call at once. */
	if (folder->link_id != folder->link->id)
		folder->failures = 0;
	folder->link_id = folder->link->id;
}

static void look(struct folder *folder)
{
	const struct tl_line *line = folder->link->line;

	folder->due_ms = NO_DEADLINE;
	memset(folder->troubles, 0, sizeof(folder->troubles));
	forget_old_failures(folder);
	if (folder->link->is_renamed)
		worker_interrupt(&folder->worker);

	if (line->link && !line->has_streams) {
		shut(folder);
		if (folder->settings->has_own_section)
			folder_trouble(folder, TROUBLE_FOLDER,
				       "[%s] cannot apply: the link carries no files",
				       folder->settings->section->name);
	} else if (keep_open(folder)) {
		(folder_sends(folder->settings) ? outbox_look : inbox_look)(folder);
		survey_failures(folder);
	}
	folder_look_within(folder, LOOK_MS);
	for (enum trouble trouble = 0; trouble < TROUBLES; trouble++)
		if (*folder->troubles[trouble])
			folder_look_within(folder, LOOK_IN_TROUBLE_MS);
}

static int on_time(sd_event_source *timer, uint64_t time, void *context)
{
	struct folder *folder = context;

	look(folder);
	tell_troubles(folder->link);
	metrics_soon();
	return 0;
}

static void conclude(struct folder *folder)
{
	if (!folder_sends(folder->settings)) {
		inbox_conclude(folder);
		return;
	}
	/* A rename that is not followed now is never known to have been one. */
	for (unsigned int rounds = 0; rounds < MAX_JOBS && !hand_in_take(folder); rounds++)
		;
	outbox_conclude(folder);
}

/* Closes a list of folders. Their workers get until @deadline_ms to report. */
static void close_all(struct folder *folders, uint64_t deadline_ms)
{
	for (struct folder *folder = folders; folder; folder = folder->next)
		worker_interrupt(&folder->worker);
	for (struct folder *folder = folders, *next; folder; folder = next) {
		next = folder->next;
		worker_await(&folder->worker, deadline_ms);
		if (folder->fd >= 0)
			conclude(folder);
		shut(folder);
		sd_event_source_disable_unref(folder->timer);
		free(folder);
	}
}

static bool does_the_same(const struct folder_settings *a, const struct folder_settings *b)
{
	return a->role == b->role && !strcmp(a->path, b->path) && a->to == b->to &&
	       a->device == b->device && a->sink == b->sink;
}

/* Takes the folder that has such settings out of a list, or else makes one. */
static struct folder *take_or_make(struct folder **list, struct link *link,
				   const struct folder_settings *settings)
{
	struct folder *folder;

	while (*list && !does_the_same((*list)->settings, settings))
		list = &(*list)->next;
	folder = *list;
	if (folder) {
		*list = folder->next;
	} else {
		folder = need_memory(malloc(sizeof(*folder)));
		*folder = (struct folder){ .link = link, .fd = -1, .private = -1, .output = -1,
					   .worker.status = NO_STATUS };
		folder->timer = timer_new(on_time, folder);
	}
	folder->settings = settings;
	folder->next = NULL;
	return folder;
}

/* Follows a change of the link or of the file. A folder that stays the same is not disturbed. */
void folders_follow(struct link *link)
{
	struct folder *former = link->folders, **end = &link->folders;

	link->folders = NULL;
	for (const struct folder_settings *at = gateway.settings->folders; at; at = at->next) {
		if (strcmp(at->link, link->name) != 0)
			continue;
		*end = take_or_make(&former, link, at);
		end = &(*end)->next;
	}
	close_all(former, 0);
	for_each_folder(folder, link)
		look(folder);
	tell_troubles(link);
}

void folders_close(struct link *link)
{
	close_all(link->folders, monotonic_ms() + WIND_DOWN_MS);
	link->folders = NULL;
}
