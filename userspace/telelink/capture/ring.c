// SPDX-License-Identifier: GPL-2.0
/*
 * Files are named as logrotate does: FILE is the newest, then come FILE.1, FILE.2 and so on.
 * Each frame is written at once, so that a failure can be cut back to the frame before.
 */
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdio_ext.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "messages/store.h"
#include "ring.h"

/* More than a frame's block needs beside its bytes, with a new interface before it. */
#define BLOCK_OVERHEAD	640

static int fail(const struct ring *ring)
{
	return report(STATUS_FAILED, "cannot write %s: %m", ring->path);
}

static int commit(struct ring *ring)
{
	FILE *file = ring->writer.file;
	int error;

	if (!fflush(file) && !ferror(file)) {
		ring->whole = ftello(file);
		return STATUS_DONE;
	}
	error = errno;
	__fpurge(file);
	clearerr(file);
	if (ring->whole > 0 && !ftruncate(fileno(file), ring->whole))
		return report(STATUS_FAILED, "cannot write %s: %s; it keeps the frames before",
			      ring->path, strerror(error));
	errno = error;
	return fail(ring);
}

static int begin_file(struct ring *ring, FILE *file, const struct dialect *dialect)
{
	ring->whole = 0;
	capture_begin(&ring->writer, file, ring->link, dialect);
	return commit(ring);
}

static int rotate(struct ring *ring, const struct dialect *dialect)
{
	char older[PATH_MAX + 16], newer[PATH_MAX + 16];
	FILE *file;

	for (unsigned int age = ring->files - 1; age; age--) {
		snprintf(older, sizeof(older), "%s.%u", ring->path, age);
		snprintf(newer, sizeof(newer), "%s.%u", ring->path, age - 1);
		if (rename(age > 1 ? newer : ring->path, older) && errno != ENOENT)
			return report(STATUS_FAILED, "cannot make %s: %m", older);
	}
	file = fopen(ring->path, "we");
	if (!file)
		return fail(ring);
	fclose(ring->writer.file);
	return begin_file(ring, file, dialect);
}

/* An older capture stays until there is a frame to replace it with. */
int ring_open(struct ring *ring, const struct dialect *dialect)
{
	struct stat old;
	FILE *file;
	int fd;

	/* A limit on the size of files is then an error like a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	if (!strcmp(ring->path, "-"))
		return begin_file(ring, stdout, dialect);
	if (ring->files && !lstat(ring->path, &old) && !S_ISREG(old.st_mode))
		return report(STATUS_FAILED, "a ring needs plain files, and %s is none",
			      ring->path);
	fd = store_open_in_place(ring->path);
	file = fd < 0 ? NULL : fdopen(fd, "w");
	if (!file)
		return fail(ring);
	ring->writer.file = file;
	ring->stale = !fstat(fd, &old) && S_ISREG(old.st_mode) && old.st_size;
	return ring->stale ? STATUS_DONE : begin_file(ring, file, dialect);
}

static int make_room(struct ring *ring, const struct dialect *dialect, size_t count)
{
	bool stale = ring->stale;

	ring->stale = false;
	if (ring->files && (stale || (uint64_t)ring->whole + count + BLOCK_OVERHEAD > ring->size))
		return rotate(ring, dialect);
	if (!stale)
		return STATUS_DONE;
	if (ftruncate(fileno(ring->writer.file), 0))
		return fail(ring);
	return begin_file(ring, ring->writer.file, dialect);
}

int ring_write(struct ring *ring, const struct dialect *dialect, const struct traffic *frame)
{
	if (make_room(ring, dialect, frame->count))
		return STATUS_FAILED;
	capture_write(&ring->writer, dialect, frame);
	return commit(ring);
}

int ring_close(struct ring *ring)
{
	if (ring->stale)
		note("no frame came, so %s is left as it was", ring->path);
	if (ring->writer.file && ring->writer.file != stdout && fclose(ring->writer.file))
		return fail(ring);
	return STATUS_DONE;
}
