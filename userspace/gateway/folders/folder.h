/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The folders of a DFS link. Members of a group may change them at any moment, so every name in
 * them is used relative to an open folder, and no symbolic link is followed.
 */
#ifndef GATEWAY_FOLDERS_FOLDER_H
#define GATEWAY_FOLDERS_FOLDER_H

#include <dirent.h>
#include <limits.h>
#include <sys/inotify.h>
#include <sys/stat.h>

#include "gateway/gateway.h"

#define TROUBLE_SIZE	512
#define MAX_JOBS	1000
#define NO_STATUS	(-1)

/* What the far end can make us store: in a folder with its parts, and in one transfer. */
#define MAX_STORED_FILES	10000
#define MAX_STORED_MIB		256
#define MAX_TRANSFER_MIB	16

/* The folders within a folder. */
#define SENDING		"sending"
#define SENT		"sent"
#define NOT_SENT	"not-sent"
#define REFUSED		"refused"
#define UNKNOWN		"unknown"
#define PARTS		"parts"

/* Each is an alarm of the link. */
enum trouble { TROUBLE_FOLDER, TROUBLE_HAND_IN, TROUBLE_WAITING, TROUBLE_FAILED, TROUBLES };

/**
 * struct worker - the run of the tool that moves a folder's present transfer
 * @child: NULL once it has ended
 * @status: how it ended, as an enum status; or %NO_STATUS
 * @began_ms: by monotonic_ms()
 */
struct worker {
	sd_event_source *child;
	int status;
	uint64_t began_ms;
};

/**
 * struct outcome - what a worker has reported
 * @status: an enum status
 * @error: the errno of a transfer that has failed, or 0
 * @has_file: it has stored a transfer or a part
 * @text: its first message, if it has stored something; else its last
 */
struct outcome {
	int status;
	int error;
	bool has_file;
	char text[TROUBLE_SIZE / 2];
};

/**
 * struct entry - a file in a sending folder
 * @next: in its list
 * @is_examined: of an arrival: @status is valid
 * @is_written: of an open file: it has been written to since it was opened
 * @status: what the file was when it was examined
 * @name: in the folder
 */
struct entry {
	struct entry *next;
	bool is_examined;
	bool is_written;
	struct stat status;
	char name[];
};

/**
 * struct open_files - the files that were opened in a sending folder, and are not closed yet
 * @list: by their present names
 * @cookie: joins the two events of the last rename, if that was of an open file; else 0
 * @was_written: &entry.is_written of that file
 */
struct open_files {
	struct entry *list;
	uint32_t cookie;
	bool was_written;
};

/**
 * struct folder - one folder in use
 * @next: of its link
 * @link: its link
 * @settings: in force
 * @fd: the folder, or -1 while it cannot be opened
 * @private: a hidden folder in it that only we can write to, and in which the worker runs
 * @watch: an inotify instance, or NULL
 * @timer: for the next look at the folder
 * @due_ms: when that is, by monotonic_ms()
 * @link_id: the link's number at the last look
 * @worker: moves the present transfer
 * @failures: how many transfers in a row could not begin
 * @retry_ms: when the next may, by monotonic_ms()
 * @cause: why the last could not
 * @troubles: the text of each alarm, or ""
 * @top_watch: sending: the watch descriptor of the folder itself
 * @arrivals: sending: the files that were renamed in, and are not in the queue yet
 * @is_stuck: sending: the first of them could not be put there
 * @open_files: sending: those that a program may still write to
 * @output: receiving: what the worker prints, or -1
 * @is_scheduled: fetching: a time of its schedule has come
 * @period_began_ms: fetching: when the present period of "every" began, or 0
 * @next_moment: fetching: the next time of "at" in seconds since 1970, or 0
 */
struct folder {
	struct folder *next;
	struct link *link;
	const struct folder_settings *settings;
	int fd;
	int private;
	sd_event_source *watch;
	sd_event_source *timer;
	uint64_t due_ms;
	uint32_t link_id;
	struct worker worker;
	unsigned int failures;
	uint64_t retry_ms;
	char cause[TROUBLE_SIZE / 2];
	char troubles[TROUBLES][TROUBLE_SIZE];

	int top_watch;
	struct entry *arrivals;
	bool is_stuck;
	struct open_files open_files;

	int output;
	bool is_scheduled;
	uint64_t period_began_ms;
	int64_t next_moment;
};

/* The names in a folder that no dot hides. @left keeps a flooded folder from stalling us. */
struct listing {
	DIR *stream;
	unsigned int left;
};

/* folders.c */
void folder_look_within(struct folder *folder, uint64_t ms);
bool folder_trouble(struct folder *folder, enum trouble trouble, const char *format, ...)
	PRINTF_LIKE(3, 4);
bool folder_may_begin(struct folder *folder);
void folder_back_off(struct folder *folder, const char *cause);
int folder_watch(struct folder *folder, int fd, uint32_t events);

/* places.c. Those that return a descriptor return -1 and set errno if they fail. */
int place_open_path(const char *path);
int place_open_private(int parent, const char *name);
int place_open(const struct folder *folder, const char *name);
bool place_move(struct folder *folder, int from, const char *name, const char *place,
		const char *new_name);
int place_open_file(int place, const char *name, struct stat *status);
bool is_plain_file(const struct stat *status);
struct listing listing_open(int parent, const char *name);
const char *listing_next(struct listing *listing);
void listing_close(struct listing *listing);

/* worker.c */
void worker_start(struct folder *folder, const char *file, int input, int output);
void worker_interrupt(struct worker *worker);
void worker_await(struct worker *worker, uint64_t deadline_ms);
void worker_abandon(struct worker *worker);
struct outcome worker_outcome(const struct worker *worker, int output);

/* queue.c */
bool queue_add(struct folder *folder, const char *name, const struct stat *status);
bool queue_first(struct folder *folder, int queue, char job[NAME_MAX + 1]);
bool queue_has_intact(int queue, const char *job);
bool job_is_intact(const char *job, const struct stat *status);
bool queue_remove(struct folder *folder, int queue, const char *job, const char *fate,
		  const char *cause);

/* names.c */
struct entry **entry_find(struct entry **list, const char *name);
struct entry *entry_append(struct entry **list, const char *name);
void entry_drop(struct entry **place);
void entries_free(struct entry **list);
void open_files_follow(struct open_files *files, const struct inotify_event *event);

/* hand_in.c */
bool hand_in_open(struct folder *folder);
bool hand_in_take(struct folder *folder);
void hand_in_notice(struct folder *folder);
void hand_in_survey(struct folder *folder);
void hand_in_close(struct folder *folder);

/* outbox.c */
void outbox_conclude(struct folder *folder);
void outbox_look(struct folder *folder);

/* inbox.c */
bool inbox_open(struct folder *folder);
bool inbox_conclude(struct folder *folder);
void inbox_look(struct folder *folder);

#endif /* GATEWAY_FOLDERS_FOLDER_H */
