// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sends or offers the jobs of a folder, one at a time. Before a job can reach the line, a record of
 * the attempt is on the disk: a file with the job's name in the private folder. The worker writes
 * its result there, and holds a lock on it while it runs. A job that has a record is never begun,
 * and the record goes only once the job has left the queue, or is known not to have been sent.
 */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "folder.h"

/* How often we look whether the worker of an earlier gateway has ended. */
#define ORPHAN_MS	200

static bool find_attempt(const struct folder *folder, char job[NAME_MAX + 1])
{
	struct listing listing = listing_open(folder->private, ".");

	snprintf(job, NAME_MAX + 1, "%s", listing_next(&listing) ?: "");
	listing_close(&listing);
	return *job;
}

/* NULL if the job is to wait for the line. Waiting cures neither a wrong code nor the STOP key. */
static const char *fate_of(const struct outcome *outcome)
{
	switch (outcome->status) {
	case STATUS_DONE:
		return SENT;
	case STATUS_REFUSED:
		return REFUSED;
	case STATUS_USAGE:
		return NOT_SENT;
	case STATUS_FAILED:
		return outcome->error == EILSEQ || outcome->error == ECONNABORTED ? NOT_SENT : NULL;
	default:
		return UNKNOWN;
	}
}

/* Returns false if the job is stuck in the queue, so that its record must stay. */
static bool settle_job(struct folder *folder, int queue, const char *job,
		       const struct outcome *outcome)
{
	const char *cause = *outcome->text ? outcome->text : "its transfer has left no result";
	const char *fate = fate_of(outcome);
	bool has_left = outcome->status != STATUS_FAILED && outcome->status != STATUS_USAGE;

	if (faccessat(queue, job, F_OK, AT_SYMLINK_NOFOLLOW) && errno == ENOENT) {
		complain("%s was taken out of %s/" SENDING ", and %s", job, folder->settings->path,
			 has_left ? "the station may have all or a part of it" : "is not sent");
	} else if (!queue_has_intact(queue, job)) {
		if (!queue_remove(folder, queue, job, has_left ? UNKNOWN : NOT_SENT,
				  "it was changed after it was handed in"))
			return false;
	} else if (!fate) {
		/* A worker that we have interrupted, as at a restart, says nothing of the line. */
		if (outcome->error != EINTR)
			folder_back_off(folder, cause);
		return true;
	} else if (!queue_remove(folder, queue, job, fate, cause)) {
		return false;
	}
	folder->failures = 0;
	return true;
}

static bool settle_attempt(struct folder *folder, int queue, const char *job)
{
	int record = openat(folder->private, job, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	struct outcome outcome;

	if (record < 0)
		return folder_trouble(folder, TROUBLE_FOLDER, "cannot read a record in %s: %m",
				      folder->settings->path);
	if (flock(record, LOCK_SH | LOCK_NB)) {
		close(record);
		folder_look_within(folder, ORPHAN_MS);
		return false;
	}
	outcome = worker_outcome(&folder->worker, record);
	close(record);
	if (!settle_job(folder, queue, job, &outcome))
		return false;
	if (unlinkat(folder->private, job, 0) || fsync(folder->private))
		return folder_trouble(folder, TROUBLE_FOLDER, "cannot write in %s: %m",
				      folder->settings->path);
	folder->worker.status = NO_STATUS;
	return true;
}

/* Returns true if nothing is under way, and every attempt has had its consequence. */
static bool settle_attempts(struct folder *folder, int queue)
{
	char job[NAME_MAX + 1];

	while (find_attempt(folder, job)) {
		if (folder->worker.child) {
			if (!queue_has_intact(queue, job))
				worker_interrupt(&folder->worker);
			return false;
		}
		if (!settle_attempt(folder, queue, job))
			return false;
	}
	return !folder->worker.child;
}

static int open_record(struct folder *folder, const char *job)
{
	int record = openat(folder->private, job,
			    O_WRONLY | O_APPEND | O_CREAT | O_EXCL | O_CLOEXEC, 0600);

	if (record >= 0 && !flock(record, LOCK_EX | LOCK_NB) && !fsync(record) &&
	    !fsync(folder->private))
		return record;
	folder_trouble(folder, TROUBLE_FOLDER, "cannot write in %s: %m", folder->settings->path);
	if (record >= 0) {
		unlinkat(folder->private, job, 0);
		close(record);
	}
	return -1;
}

static void begin(struct folder *folder, int queue, const char *job)
{
	struct stat status;
	int input = place_open_file(queue, job, &status), record;

	if (input < 0) {
		if (errno != EACCES)
			folder_back_off(folder, strerror(errno));
		else if (queue_remove(folder, queue, job, NOT_SENT,
				      "the gateway may not read it; allow that with chmod a+r"))
			folder_look_within(folder, 0);
		return;
	}
	/* Whoever takes the job out of the queue, or changes it, withdraws it. */
	folder_watch(folder, queue, IN_DELETE | IN_MOVED_FROM | IN_MODIFY);
	record = job_is_intact(job, &status) ? open_record(folder, job) : -1;
	if (record >= 0) {
		worker_start(folder, "-", input, record);
		close(record);
	}
	close(input);
}

static int open_queue(struct folder *folder)
{
	int queue = place_open(folder, SENDING);

	if (queue < 0)
		folder_trouble(folder, TROUBLE_FOLDER, "cannot open %s/" SENDING ": %m",
			       folder->settings->path);
	return queue;
}

/* Gives the job whose transfer has ended its fate, and begins no other. */
void outbox_conclude(struct folder *folder)
{
	int queue = open_queue(folder);

	if (queue < 0)
		return;
	settle_attempts(folder, queue);
	close(queue);
}

void outbox_look(struct folder *folder)
{
	char job[NAME_MAX + 1];
	int queue;

	hand_in_take(folder);
	hand_in_survey(folder);
	queue = open_queue(folder);
	if (queue < 0)
		return;
	if (settle_attempts(folder, queue)) {
		if (!queue_first(folder, queue, job))
			folder->failures = 0;
		else if (folder_may_begin(folder))
			begin(folder, queue, job);
	}
	close(queue);
	if (folder->failures)
		folder_trouble(folder, TROUBLE_WAITING,
			       "the jobs of %s wait for the line, and are tried again. The last call gave: %s",
			       folder->settings->path, folder->cause);
}
