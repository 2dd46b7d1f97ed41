// SPDX-License-Identifier: GPL-2.0
/*
 * A line discipline lives only while its tty is open, so each serial link gets a process
 * that keeps it so: its holder. No two links share one, so one's death ends no other link.
 */
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/companions.h"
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

/* Keeps nothing of the caller's: its pipes must end, and its folder may be unmounted. */
static _Noreturn void become_holder(struct port *port, uint32_t id, port_watch *watch)
{
	int null = open("/dev/null", O_RDWR);
	pid_t holder;

	if (null < 0 || setsid() < 0 || chdir("/"))
		_exit(1);
	for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
		dup2(null, stream);
	port->fd = dup2(port->fd, HELD_FD);
	closefrom(HELD_FD + 1);
	holder = fork();
	if (!holder) {
		prctl(PR_SET_NAME, HOLDER_NAME);
		watch(port, id);
	}
	_exit(holder < 0);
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
	pid_t child;
	int status;

	/* An inherited SIG_IGN would take the child's status away. */
	signal(SIGCHLD, SIG_DFL);
	child = fork();
	if (!child)
		become_holder(port, id, watch);
	if (child < 0 || waitpid(child, &status, 0) < 0 || status)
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

/* Sets the process up as become_holder() does. The tty's path is there only for ps to show. */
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
