// SPDX-License-Identifier: GPL-2.0
/*
 * A line discipline lives only while its tty is open, so each serial link gets a process
 * that keeps it so: its holder. No two links share one, so one's death ends no other link.
 */
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <spawn.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/companions.h"
#include "background.h"
#include "hold.h"

/**
 * libexec_path() - where a program that only the tool starts is installed
 * @program: its name
 * @path: receives the place, of PATH_MAX bytes
 *
 * The path follows from the tool's own, so an installation works under any prefix.
 */
void libexec_path(const char *program, char *path)
{
	char self[PATH_MAX / 2] = "";
	bool known = readlink("/proc/self/exe", self, sizeof(self) - 1) > 0;

	snprintf(path, PATH_MAX, "%s/libexec/telelink/%s", known ? dirname(dirname(self)) : "/usr",
		 program);
}

struct holding {
	struct port *port;
	uint32_t id;
	port_watch *watch;
};

static void hold(void *context)
{
	const struct holding *holding = context;

	holding->port->fd = HELD_FD;
	holding->watch(holding->port, holding->id);
}

/**
 * leave_holder() - leave a copy of this process behind as a link's holder
 * @port: the port
 * @id: the link
 * @watch: what the process does until the link has gone
 *
 * Return: an enum status.
 */
int leave_holder(struct port *port, uint32_t id, port_watch *watch)
{
	if (!leave_copy(port->fd, hold, &(struct holding){ port, id, watch }))
		return report(STATUS_FAILED, "cannot start the process that keeps the tty open");
	return STATUS_DONE;
}

/* A link's tty is never writable. It becomes so when it hangs up or is detached. */
static void await_link_end(struct port *port, uint32_t id)
{
	struct pollfd tty = { .fd = port->fd, .events = POLLOUT };

	while (tty_carries_link(port->fd, id))
		poll(&tty, 1, -1);
}

/* Sets the process up as leave_copy() does. The tty's path is there only for ps to show. */
static int spawn_holder(const char *program, const struct port *port)
{
	char *const words[] = { HOLDER_NAME, (char *)port->request->path, NULL };
	char *const environment[] = { NULL };
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	int error;

	posix_spawnattr_init(&attributes);
	posix_spawn_file_actions_init(&actions);
	error = posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID) ?:
		posix_spawn_file_actions_adddup2(&actions, port->fd, HELD_FD) ?:
		posix_spawn_file_actions_addclosefrom_np(&actions, HELD_FD + 1) ?:
		posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDWR, 0) ?:
		posix_spawn_file_actions_adddup2(&actions, STDIN_FILENO, STDOUT_FILENO) ?:
		posix_spawn_file_actions_adddup2(&actions, STDIN_FILENO, STDERR_FILENO) ?:
		posix_spawn_file_actions_addchdir_np(&actions, "/") ?:
		posix_spawn(NULL, program, &actions, &attributes, words, environment);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	return error;
}

/**
 * leave_small_holder() - start the holder of a link that needs no more than an open tty
 * @port: the port
 * @id: the link
 *
 * Return: an enum status.
 */
int leave_small_holder(struct port *port, uint32_t id)
{
	char program[PATH_MAX];
	int error;

	/* A tool that was copied to a box by itself still works, at ten times the memory. */
	libexec_path(HOLDER_NAME, program);
	if (access(program, X_OK))
		return leave_holder(port, id, await_link_end);

	error = spawn_holder(program, port);
	return error ? report(STATUS_FAILED, "cannot run %s: %s", program, strerror(error)) :
		       STATUS_DONE;
}
