// SPDX-License-Identifier: GPL-2.0
/* Writes a file so that it is replaced whole or not at all. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "common/output.h"
#include "store.h"

/* Only root can give a file away; others keep at least the group where they may. */
static int inherit(int fd, const struct stat *old)
{
	mode_t mask = umask(0);

	umask(mask);
	if (!old)
		return fchmod(fd, 0666 & ~mask);
	if (fchown(fd, old->st_uid, old->st_gid) && fchown(fd, -1, old->st_gid))
		return fchmod(fd, old->st_mode & 0707);
	return fchmod(fd, old->st_mode & 0777);
}

/* A path in the target's folder, for free(). */
static char *beside(const struct store *store, const char *name)
{
	const char *slash = strrchr(store->target, '/');
	char *path;

	if (asprintf(&path, "%.*s%s", slash ? (int)(slash - store->target) + 1 : 0, store->target,
		     name) < 0)
		need_memory(NULL);
	return path;
}

static char *draft_name(const struct store *store)
{
	struct timespec now;
	char name[64];

	clock_gettime(CLOCK_REALTIME, &now);
	snprintf(name, sizeof(name), ".telelink-%d-%lx", getpid(), now.tv_nsec);
	return beside(store, name);
}

/* A file without a name vanishes with the process, however that ends. */
static int open_nameless(struct store *store)
{
	char *path = beside(store, ".");
	int fd = open(path, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);

	free(path);
	store->linkable = fd >= 0;
	if (fd >= 0 || errno != EOPNOTSUPP)
		return fd;

	/* FAT and NFS have no O_TMPFILE, nor has overlayfs in older kernels. */
	path = draft_name(store);
	fd = open(path, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0600);
	if (fd >= 0)
		unlink(path);
	free(path);
	return fd;
}

static FILE *open_draft(struct store *store, bool exists)
{
	int fd;

	if (exists && access(store->path, W_OK))
		return NULL;
	/* A symbolic link stays, and the file behind it is replaced. */
	store->target = exists ? realpath(store->path, NULL) : strdup(store->path);
	fd = store->target ? open_nameless(store) : -1;
	return fd < 0 ? NULL : need_memory(fdopen(fd, "w"));
}

/**
 * store_open() - make sure that a file can be written, without touching it yet
 * @store: is set up; on success store_commit() or store_discard() follows
 * @path: the file, or "-" for standard output
 */
int store_open(struct store *store, const char *path)
{
	struct stat old;

	*store = (struct store){ .path = path };
	if (!strcmp(path, "-"))
		store->file = fdopen(dup(STDOUT_FILENO), "w");
	else if (!stat(path, &old))
		store->file = S_ISREG(old.st_mode) ? open_draft(store, true) : fopen(path, "we");
	else if (errno == ENOENT && !lstat(path, &old))
		return report(STATUS_FAILED, "cannot write %s: it is a symbolic link to nothing",
			      path);
	else if (errno == ENOENT && *path)
		store->file = open_draft(store, false);
	if (store->file)
		return STATUS_DONE;

	report(STATUS_FAILED, "cannot write %s: %m", path);
	free(store->target);
	return STATUS_FAILED;
}

/**
 * store_discard() - leave the file as it was
 * @store: gone afterwards
 */
void store_discard(struct store *store)
{
	fclose(store->file);
	free(store->target);
}

/* FAT has no modes, and a file there is still worth having. */
static int make_durable(const struct store *store, int fd)
{
	struct stat old;

	inherit(fd, stat(store->target, &old) ? NULL : &old);
	return fsync(fd);
}

static int copy_draft(const struct store *store, const char *name)
{
	int fd = open(name, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0600), error = 0;
	off_t offset = 0;
	ssize_t count;

	if (fd < 0)
		return -1;
	do
		count = sendfile(fd, fileno(store->file), &offset, 1 << 30);
	while (count > 0);
	if (count || make_durable(store, fd)) {
		error = errno;
		unlink(name);
	}
	close(fd);
	errno = error;
	return error ? -1 : 0;
}

/* No call replaces a file by a nameless one, so the draft needs a name just before the rename. */
static int name_draft(const struct store *store, const char *name)
{
	char self[32];

	if (!store->linkable)
		return copy_draft(store, name);
	snprintf(self, sizeof(self), "/proc/self/fd/%d", fileno(store->file));
	return make_durable(store, fileno(store->file)) ?:
	       linkat(AT_FDCWD, self, AT_FDCWD, name, AT_SYMLINK_FOLLOW);
}

/**
 * store_commit() - put what was written in the file's place
 * @store: gone afterwards
 */
int store_commit(struct store *store)
{
	char *draft = store->target ? draft_name(store) : NULL;
	int status = STATUS_DONE;

	if (fflush(store->file) || ferror(store->file) || (draft && name_draft(store, draft))) {
		status = report(STATUS_FAILED, "cannot write %s: %m", store->path);
	} else if (draft && rename(draft, store->target)) {
		status = report(STATUS_FAILED, "cannot replace %s: %m; the data is in %s",
				store->path, draft);
		store->stranded = true;
	}
	free(draft);
	store_discard(store);
	return status;
}

/**
 * store_keep_part() - leave the file as it was, and keep what was written beside it
 * @store: has a target; gone afterwards
 * @name: receives the part's path for free(), or NULL after a failure
 *
 * The part of "job" is "job.part". No file is replaced, so the next is "job.2.part".
 */
int store_keep_part(struct store *store, char **name)
{
	int failure = fflush(store->file), status = STATUS_DONE;

	*name = NULL;
	for (unsigned int number = 1; !failure && !*name; number++) {
		char infix[16] = "";

		if (number > 1)
			snprintf(infix, sizeof(infix), ".%u", number);
		if (asprintf(name, "%s%s.part", store->target, infix) < 0)
			need_memory(NULL);
		if (!name_draft(store, *name))
			break;
		failure = errno == EEXIST ? 0 : errno;
		free(*name);
		*name = NULL;
		errno = failure;
	}
	if (failure)
		status = report(STATUS_FAILED, "cannot keep the part beside %s: %m", store->path);
	store_discard(store);
	return status;
}

/**
 * store_open_in_place() - open a file for writing, and keep what it has for now
 * @path: the file
 *
 * Return: as open().
 */
int store_open_in_place(const char *path)
{
	return open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
}

/**
 * store_overwrite() - make some bytes all that a plain file has, unless there is no room
 * @fd: from store_open_in_place(), and not written to yet
 * @bytes: the new contents
 * @count: of @bytes
 *
 * Return: 0 or a positive errno.
 */
int store_overwrite(int fd, const void *bytes, size_t count)
{
	struct stat old;
	int error;

	if (fstat(fd, &old))
		return errno;
	error = count ? posix_fallocate(fd, 0, (off_t)count) : 0;
	if (error)
		return ftruncate(fd, old.st_size) ? errno : error;

	/* A write that is merely short sets no error. */
	errno = ENOSPC;
	return write(fd, bytes, count) != (ssize_t)count || ftruncate(fd, (off_t)count) ? errno : 0;
}
