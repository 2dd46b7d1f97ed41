// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Keeps what an application remembers of a station in a file, so that it outlasts the program.
 * Only the holder of the station touches that file. It lives in memory and ends with the boot, as
 * do the times in it.
 */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "private.h"

/* Whoever may use the link's device may use its files. Returns a negative errno on failure. */
static int open_file(const struct claim *claim, int flags)
{
	const struct tl_link *link = claim->public.line->link;
	struct stat device, file;
	char path[PATH_MAX];
	int fd;

	snprintf(path, sizeof(path), TL_RUN_FOLDER "/%s.%s.%u", link->name,
		 application_of(claim)->traits.name, claim->public.address);
	fd = open(path, flags | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0 && errno == ENOENT && flags == O_WRONLY && !fstat(claim->fd, &device)) {
		/* Without systemd, root's first use makes the folder. */
		if (!mkdir(TL_RUN_FOLDER, 0700) && !chown(TL_RUN_FOLDER, -1, device.st_gid))
			chmod(TL_RUN_FOLDER, S_ISGID | 0770);
		fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
		if (fd >= 0)
			fchmod(fd, 0660);
	}
	if (fd < 0)
		return -errno;
	if (!fstat(fd, &file) && S_ISREG(file.st_mode) && file.st_nlink == 1)
		return fd;
	close(fd);
	return -EPERM;
}

/* The file is newer than our own memory, since another program may have had the station. */
int memory_load(struct claim *claim)
{
	const struct application *application = application_of(claim);
	size_t size = application ? application->memory_size : 0;
	struct station_view *station = &claim->station;
	int fd;

	if (!size)
		return 0;
	station->memory = station->memory ?: calloc(1, size);
	if (!station->memory)
		return ENOMEM;
	fd = open_file(claim, O_RDONLY);
	if (fd >= 0) {
		/* Another size means another release's layout. */
		if (lseek(fd, 0, SEEK_END) == (off_t)size &&
		    pread(fd, station->memory, size, 0) != (ssize_t)size)
			memset(station->memory, 0, size);
		close(fd);
	}
	if (application->disown)
		application->disown(station, EVERY_OWNER);
	return 0;
}

void memory_save(struct claim *claim)
{
	struct station_view *station = &claim->station;
	ssize_t size;
	int fd, error;

	if (!station->memory_changed || !station->memory || claim->fd < 0)
		return;
	station->memory_changed = false;
	size = (ssize_t)application_of(claim)->memory_size;
	fd = open_file(claim, O_WRONLY);
	errno = ENOSPC;	/* for a short write */
	error = fd < 0 ? -fd :
		pwrite(fd, station->memory, size, 0) != size || ftruncate(fd, size) ? errno : 0;
	if (fd >= 0)
		close(fd);
	claim->is_untold |= error != claim->public.memory_error;
	claim->public.memory_error = error;
}
