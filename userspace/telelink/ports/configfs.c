// SPDX-License-Identifier: GPL-2.0
/* Reads and writes the files by which modules are told to make things. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/mount.h>
#include <unistd.h>

#include "common/kernel.h"
#include "common/output.h"
#include "configfs.h"

static int open_file(const char *folder, const char *item, const char *file, int mode)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s/%s", folder, item, file);
	return open(path, mode | O_CLOEXEC);
}

/**
 * configfs_read() - read a file whole
 * @folder: holds the item
 * @item: holds the file
 * @file: its name
 * @text: gets its text, which is empty after an error
 */
int configfs_read(const char *folder, const char *item, const char *file,
		  char text[CONFIGFS_TEXT_SIZE])
{
	int fd = open_file(folder, item, file, O_RDONLY);
	ssize_t length = fd < 0 ? -1 : read(fd, text, CONFIGFS_TEXT_SIZE - 1);
	int error = length < 0 ? -errno : 0;

	text[length < 0 ? 0 : length] = '\0';
	if (fd >= 0)
		close(fd);
	return error;
}

/**
 * configfs_write() - write to a file, as one request
 * @folder: holds the item
 * @item: holds the file
 * @file: its name
 * @text: the request
 */
int configfs_write(const char *folder, const char *item, const char *file, const char *text)
{
	int fd = open_file(folder, item, file, O_WRONLY);
	int error = fd < 0 || write(fd, text, strlen(text)) < 0 ? -errno : 0;

	if (fd >= 0)
		close(fd);
	return error;
}

/**
 * configfs_load() - make a module's folder appear, and return an enum status
 * @module: the module
 * @folder: its folder
 */
int configfs_load(const char *module, const char *folder)
{
	int status = access(folder, F_OK) ? load_module(module) : STATUS_DONE;

	if (status || !access(folder, F_OK))
		return status;
	/* systemd mounts it too, but only a moment after configfs is loaded. */
	if (mount("configfs", CONFIGFS, "configfs", MS_NOSUID | MS_NODEV | MS_NOEXEC, NULL) &&
	    errno != EBUSY)
		return report(STATUS_FAILED, "cannot mount configfs on %s: %m", CONFIGFS);
	return STATUS_DONE;
}

/**
 * link_of_device() - find the link that a driver has made of a platform device
 * @device: its name
 * @name: gets the link's
 */
int link_of_device(const char *device, char name[CONFIGFS_TEXT_SIZE])
{
	int error = configfs_read("/sys/bus/platform/devices", device, "link", name);

	name[strcspn(name, "\n")] = '\0';
	return error;
}

/**
 * tty_of_device() - find the tty that syncgpio has made of a platform device
 * @device: its name
 * @path: gets the tty's
 */
int tty_of_device(const char *device, char path[CONFIGFS_TEXT_SIZE])
{
	char name[CONFIGFS_TEXT_SIZE];
	int error = configfs_read("/sys/bus/platform/devices", device, "port", name);

	snprintf(path, CONFIGFS_TEXT_SIZE, "%s%.*s", error ? "" : "/dev/", (int)strcspn(name, "\n"),
		 name);
	return error;
}
