// SPDX-License-Identifier: GPL-2.0
/* Writes a file so that it is replaced whole or not at all. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "output.h"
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

static FILE *open_draft(struct store *store, const struct stat *old)
{
	const char *slash;
	int fd;

	if (old && access(store->path, W_OK))
		return NULL;
	/* A symbolic link stays, and the file behind it is replaced. */
	store->target = old ? realpath(store->path, NULL) : strdup(store->path);
	if (!store->target)
		return NULL;
	slash = strrchr(store->target, '/');
	if (asprintf(&store->draft, "%.*s.telelink-XXXXXX",
		     slash ? (int)(slash - store->target) + 1 : 0, store->target) < 0)
		need_memory(NULL);

	fd = mkostemp(store->draft, O_CLOEXEC);
	if (fd < 0)
		return NULL;
	/* FAT has no modes, and a file there is still worth having. */
	inherit(fd, old);
	return need_memory(fdopen(fd, "w"));
}

static void forget(struct store *store)
{
	free(store->draft);
	free(store->target);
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
		store->file = S_ISREG(old.st_mode) ? open_draft(store, &old) : fopen(path, "we");
	else if (errno == ENOENT && !lstat(path, &old))
		return report(STATUS_FAILED, "cannot write %s: it is a symbolic link to nothing",
			      path);
	else if (errno == ENOENT && *path)
		store->file = open_draft(store, NULL);
	if (store->file)
		return STATUS_DONE;

	report(STATUS_FAILED, "cannot write %s: %m", path);
	forget(store);
	return STATUS_FAILED;
}

/**
 * store_discard() - leave the file as it was
 * @store: gone afterwards
 */
void store_discard(struct store *store)
{
	fclose(store->file);
	if (store->draft)
		unlink(store->draft);
	forget(store);
}

/**
 * store_commit() - put what was written in the file's place
 * @store: gone afterwards
 */
int store_commit(struct store *store)
{
	int status = STATUS_DONE;

	if (fflush(store->file) || (store->draft && fsync(fileno(store->file)))) {
		report(STATUS_FAILED, "cannot write %s: %m", store->path);
		store_discard(store);
		return STATUS_FAILED;
	}
	fclose(store->file);
	if (store->draft && rename(store->draft, store->target))
		status = report(STATUS_FAILED, "cannot replace %s: %m; the data is in %s",
				store->path, store->draft);
	forget(store);
	return status;
}
