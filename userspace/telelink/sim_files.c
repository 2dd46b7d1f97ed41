// SPDX-License-Identifier: GPL-2.0
/* Reads and writes the files of simulated wires. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <unistd.h>

#include "kernel.h"
#include "output.h"
#include "sim.h"

static int open_file(const char *wire, const char *file, int mode)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), SIM_WIRES "/%s/%s", wire, file);
	return open(path, mode | O_CLOEXEC);
}

/**
 * sim_read() - read a wire's file whole
 * @wire: the wire
 * @file: the file
 * @text: gets its text, which is empty after an error
 */
int sim_read(const char *wire, const char *file, char text[SIM_TEXT_SIZE])
{
	int fd = open_file(wire, file, O_RDONLY);
	ssize_t length = fd < 0 ? -1 : read(fd, text, SIM_TEXT_SIZE - 1);
	int error = length < 0 ? -errno : 0;

	text[length < 0 ? 0 : length] = '\0';
	if (fd >= 0)
		close(fd);
	return error;
}

/**
 * sim_write() - write to a wire's file, as one request
 * @wire: the wire
 * @file: the file
 * @text: the request
 */
int sim_write(const char *wire, const char *file, const char *text)
{
	int fd = open_file(wire, file, O_WRONLY);
	int error = fd < 0 || write(fd, text, strlen(text)) < 0 ? -errno : 0;

	if (fd >= 0)
		close(fd);
	return error;
}

/**
 * sim_keys() - the loaded module's settings, closed by one without a name
 */
const struct sim_key *sim_keys(void)
{
	static struct sim_key keys[SIM_MAX_KEYS + 1];
	static char text[SIM_TEXT_SIZE];
	char *rest = text;
	int error;

	if (keys[0].name)
		return keys;
	error = sim_read(".", ".help", text);
	if (error)
		exit(report(STATUS_FAILED, "cannot read %s/.help: %s", SIM_WIRES,
			    strerror(-error)));

	for (struct sim_key *key = keys; key < keys + SIM_MAX_KEYS && rest && *rest; key++) {
		char *line = strsep(&rest, "\n");

		key->name = strsep(&line, "\t");
		key->type = strsep(&line, "\t") ?: "";
		key->range = strsep(&line, "\t") ?: "";
		key->help = strsep(&line, "\t") ?: "";
	}
	return keys;
}

/**
 * sim_key_find() - the setting of that name, or NULL
 * @name: the name
 */
const struct sim_key *sim_key_find(const char *name)
{
	for (const struct sim_key *key = sim_keys(); key->name; key++)
		if (!strcasecmp(key->name, name))
			return key;
	return NULL;
}

/**
 * sim_load() - make the folder of wires appear, and return an enum status
 */
int sim_load(void)
{
	int status = access(SIM_WIRES, F_OK) ? load_module("telelink_sim") : STATUS_DONE;

	if (status || !access(SIM_WIRES, F_OK))
		return status;
	/* systemd mounts it too, but only a moment after configfs is loaded. */
	if (mount("configfs", SIM_CONFIGFS, "configfs", MS_NOSUID | MS_NODEV | MS_NOEXEC, NULL) &&
	    errno != EBUSY)
		return report(STATUS_FAILED, "cannot mount configfs on %s: %m", SIM_CONFIGFS);
	return STATUS_DONE;
}

/**
 * sim_failure() - report why something could not be done to a wire
 * @wire: the wire
 * @error: the cause
 */
int sim_failure(const char *wire, int error)
{
	switch (error) {
	case -EACCES:
	case -EPERM:
		return report(STATUS_FAILED, "only root may change simulated wires; use sudo");
	case -ENOENT:
		return report(STATUS_FAILED, "there is no wire '%s'; 'telelink sim' lists them",
			      wire);
	case -EEXIST:
		return report(STATUS_FAILED, "there is a wire '%s' already", wire);
	case -ENOSPC:
		return report(STATUS_FAILED, "all wires together can have 1024 ports at most");
	default:
		return report(STATUS_FAILED, "wire %s: %s", wire, strerror(-error));
	}
}
