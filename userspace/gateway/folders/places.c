// SPDX-License-Identifier: GPL-2.0-or-later
/* Opens, makes and lists folders that others can write to, and moves files between them. */
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "folder.h"

#define GROUP		"telelink"
#define MAX_LISTED	(MAX_STORED_FILES + MAX_JOBS)
/* A name that comes more often gets the time, as counting up would take ever longer. */
#define COUNTED_NAMES	1000
#define OTHERS_WRITE	0022
#define AS_FOLDER	(O_RDONLY | O_DIRECTORY | O_CLOEXEC)

static int fail(int fd, int error)
{
	close(fd);
	errno = error;
	return -1;
}

/* The service may not set the set-group-ID bit, and a folder is of use without it. */
static void give_access(int fd, gid_t group, mode_t mode)
{
	if (fchown(fd, -1, group))
		mode &= ~S_ISGID;
	if (fchmod(fd, mode))
		fchmod(fd, mode & ~S_ISGID);
}

/* Opens one step of a path. A link is followed only where nobody else could have put it. */
static int step_into(int parent, const char *name, bool is_last)
{
	bool is_new = !mkdirat(parent, name, 0700);
	int error = errno, flags = AS_FOLDER | (is_new || is_last ? 0 : O_PATH), fd;
	const struct group *group;
	struct stat status;

	if (fstat(parent, &status) || (status.st_mode & OTHERS_WRITE))
		flags |= O_NOFOLLOW;
	fd = openat(parent, name, flags);
	if (fd < 0)
		return fail(parent, errno == ENOENT && !is_new && error != EEXIST ? error : errno);
	close(parent);
	if (is_new && is_last) {
		group = getgrnam(GROUP);
		give_access(fd, group ? group->gr_gid : (gid_t)-1, S_ISGID | 0770);
	} else if (is_new) {
		fchmod(fd, 0755);
	}
	return fd;
}

/* Opens a folder of the gateway's file. One that is missing is made, for the group. */
int place_open_path(const char *path)
{
	int fd = open("/", AS_FOLDER | O_PATH);
	char *rest = strdupa(path + 1);

	while (fd >= 0 && rest) {
		const char *name = strsep(&rest, "/");

		fd = step_into(fd, name, !rest);
	}
	return fd;
}

/* Whoever can write to the parent could have put a folder of their own in the place of ours. */
int place_open_private(int parent, const char *name)
{
	struct stat status;
	int fd;

	if (!mkdirat(parent, name, 0700))
		fsync(parent);
	else if (errno != EEXIST)
		return -1;
	fd = openat(parent, name, AS_FOLDER | O_NOFOLLOW);
	if (fd >= 0 &&
	    (fstat(fd, &status) || status.st_uid != geteuid() || (status.st_mode & OTHERS_WRITE)))
		return fail(fd, EPERM);
	return fd;
}

/* Opens a folder within a folder. One that is missing is made, with the access of its parent. */
int place_open(const struct folder *folder, const char *name)
{
	bool is_new = !mkdirat(folder->fd, name, 0700);
	struct stat parent;
	int fd;

	if (!is_new && errno != EEXIST)
		return -1;
	fd = openat(folder->fd, name, AS_FOLDER | O_NOFOLLOW);
	if (fd >= 0 && is_new && !fstat(folder->fd, &parent)) {
		give_access(fd, parent.st_gid, (parent.st_mode & (S_ISGID | 0777)) | 0700);
		fsync(folder->fd);
	}
	return fd;
}

static int rename_without_loss(int from, const char *name, int to, const char *new_name)
{
	char target[NAME_MAX + 1];

	snprintf(target, sizeof(target), "%s", new_name);
	for (uint64_t number = 1; renameat2(from, name, to, target, RENAME_NOREPLACE); number++) {
		if (errno != EEXIST)
			return -1;
		snprintf(target, sizeof(target), "%.230s.%" PRIu64, new_name,
			 number + (number < COUNTED_NAMES ? 0 : wall_ms()));
	}
	return 0;
}

/**
 * place_move() - move a file so that it stays moved if the power fails
 * @folder: gets the trouble if that fails
 * @from: the folder that has the file
 * @name: the file
 * @place: the folder within @folder that gets it, or "."
 * @new_name: its name there. Nothing is replaced: a name that is taken gets a number.
 *
 * Return: whether the file has left @from, by our doing or by somebody else's.
 */
bool place_move(struct folder *folder, int from, const char *name, const char *place,
		const char *new_name)
{
	int to = place_open(folder, place), error = 0;

	if (to < 0 || rename_without_loss(from, name, to, new_name))
		error = errno;
	else if (fsync(to) || fsync(from))
		complain("cannot write %s to the disk: %m", folder->settings->path);
	if (to >= 0)
		close(to);
	if (!error || (error == ENOENT && faccessat(from, name, F_OK, AT_SYMLINK_NOFOLLOW)))
		return true;
	return folder_trouble(folder, TROUBLE_FOLDER, "cannot move a file to %s/%s: %s",
			      folder->settings->path, place, strerror(error));
}

/* A file with a second name may be somebody else's, which only we can read. */
bool is_plain_file(const struct stat *status)
{
	return S_ISREG(status->st_mode) && status->st_nlink == 1;
}

/* Opens a plain file for reading. Anything else fails, and a FIFO does not block. */
int place_open_file(int place, const char *name, struct stat *status)
{
	int fd = openat(place, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);

	if (fd >= 0 && (fstat(fd, status) || !is_plain_file(status)))
		return fail(fd, EINVAL);
	return fd;
}

/* A folder that cannot be opened lists as empty. */
struct listing listing_open(int parent, const char *name)
{
	int fd = openat(parent, name, AS_FOLDER | O_NOFOLLOW);

	return (struct listing){ fd < 0 ? NULL : need_memory(fdopendir(fd)), MAX_LISTED };
}

/* NULL at the end. The name lasts until the next call. */
const char *listing_next(struct listing *listing)
{
	for (const struct dirent *entry;
	     listing->stream && listing->left && (entry = readdir(listing->stream));) {
		listing->left--;
		if (*entry->d_name != '.')
			return entry->d_name;
	}
	return NULL;
}

void listing_close(struct listing *listing)
{
	if (listing->stream)
		closedir(listing->stream);
}
