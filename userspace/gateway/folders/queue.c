// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The jobs that were handed in, as files NUMBER-SEAL-NAME in the folder "sending". The number gives
 * their order. The seal is a hash of the number, the name, the size and the time of the last write.
 * So one rename records the hand-in, and a file that is written here in place is told from a job.
 */
#include <ctype.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "folder.h"

#define PREFIX_FORM	"000000000-00000000-"
#define PREFIX_LENGTH	(sizeof(PREFIX_FORM) - 1)
#define LAST_NUMBER	999999999
#define STRAYS_AT_ONCE	16

/* 0 if the name has not the form of a job's. */
static unsigned int number_of(const char *job)
{
	for (size_t i = 0; i < PREFIX_LENGTH; i++)
		if (PREFIX_FORM[i] == '-' ? job[i] != '-' : !isxdigit((unsigned char)job[i]))
			return 0;
	return job[PREFIX_LENGTH] ? strtoul(job, NULL, 10) : 0;
}

static const char *name_of(const char *job)
{
	return number_of(job) ? job + PREFIX_LENGTH : job;
}

/* The hash is FNV-1a. Jobs outlive an upgrade, so what it covers must not change. */
static void name_job(char job[NAME_MAX + 1], unsigned int number, const char *name,
		     const struct stat *status)
{
	int length = NAME_MAX - PREFIX_LENGTH;
	uint32_t seal = 2166136261;
	char text[2 * NAME_MAX];

	snprintf(text, sizeof(text), "%u %.*s %lld %lld.%09ld", number, length, name,
		 (long long)status->st_size, (long long)status->st_mtim.tv_sec,
		 (long)status->st_mtim.tv_nsec);
	for (const char *at = text; *at; at++)
		seal = (seal ^ (unsigned char)*at) * 16777619;
	snprintf(job, NAME_MAX + 1, "%09u-%08x-%.*s", number % (LAST_NUMBER + 1), seal, length,
		 name);
}

/* Whether a file is still what was handed in under the name @job. */
bool job_is_intact(const char *job, const struct stat *status)
{
	char expected[NAME_MAX + 1];

	name_job(expected, number_of(job), name_of(job), status);
	return is_plain_file(status) && !strcmp(job, expected);
}

bool queue_has_intact(int queue, const char *job)
{
	struct stat status;

	return !fstatat(queue, job, &status, AT_SYMLINK_NOFOLLOW) && job_is_intact(job, &status);
}

/* Raises @highest to the highest number in a folder, and returns how many files that has. */
static unsigned int count_jobs(int parent, const char *place, unsigned int *highest)
{
	struct listing listing = listing_open(parent, place);
	unsigned int count = 0;

	for (const char *job; (job = listing_next(&listing)); count++)
		*highest = MAX(*highest, number_of(job));
	listing_close(&listing);
	return count;
}

static bool give_fate(struct folder *folder, int from, const char *file, const char *name,
		      const char *fate, const char *cause)
{
	bool is_sent = !strcmp(fate, SENT);

	if (!place_move(folder, from, file, fate, name))
		return false;
	if (!is_sent)
		complain("%s waits in %s/%s for a person: %s", name, folder->settings->path, fate,
			 cause);
	gateway.counters[is_sent ? COUNT_FILES_SENT : COUNT_FILES_FAILED]++;
	return true;
}

/* Takes a file that was renamed into the folder. Returns false if it is stuck there. */
bool queue_add(struct folder *folder, const char *name, const struct stat *status)
{
	unsigned int highest = 0;
	char job[NAME_MAX + 1];

	if (count_jobs(folder->fd, SENDING, &highest) >= MAX_JOBS)
		return give_fate(folder, folder->fd, name, name, NOT_SENT,
				 "1000 jobs are waiting already");
	/* The record of an attempt may outlast its job, and must not be taken for the new one's. */
	count_jobs(folder->private, ".", &highest);
	name_job(job, highest % LAST_NUMBER + 1, name, status);
	return place_move(folder, folder->fd, name, SENDING, job);
}

/* Moves a job to the folder @fate, under its own name. Returns false if it is stuck. */
bool queue_remove(struct folder *folder, int queue, const char *job, const char *fate,
		  const char *cause)
{
	return give_fate(folder, queue, job, name_of(job), fate, cause);
}

/* Finds the oldest job, and clears the queue of what is no job. Nothing may be under way. */
bool queue_first(struct folder *folder, int queue, char job[NAME_MAX + 1])
{
	struct listing listing = listing_open(queue, ".");
	unsigned int strays = 0;

	*job = '\0';
	for (const char *name; (name = listing_next(&listing));) {
		if (queue_has_intact(queue, name)) {
			if (!*job || strcmp(name, job) < 0)
				snprintf(job, NAME_MAX + 1, "%s", name);
		} else if (strays++ < STRAYS_AT_ONCE &&
			   !faccessat(queue, name, F_OK, AT_SYMLINK_NOFOLLOW)) {
			queue_remove(folder, queue, name, UNKNOWN,
				     "it was changed after it was handed in, or never was handed in");
		}
	}
	listing_close(&listing);
	return *job;
}
