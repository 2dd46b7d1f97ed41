// SPDX-License-Identifier: GPL-2.0
/* A line discipline lives only while its tty is open. The holder keeps it so. */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "port.h"

#define HELD_FD	3

/**
 * tty_carries_link() - whether a tty carries this very link
 * @fd: the tty
 * @id: the link
 */
bool tty_carries_link(int fd, uint32_t id)
{
	struct telelink_info info = {};

	return !ioctl(fd, TELELINK_IOC_INFO, &info) && info.id == id;
}

/**
 * await_link_end() - the port_watch of a link that needs no more than an open tty
 * @port: the port
 * @id: the link
 *
 * A link's tty is never writable. It becomes so when it hangs up or is detached.
 */
void await_link_end(struct port *port, uint32_t id)
{
	struct pollfd tty = { .fd = port->fd, .events = POLLOUT };

	while (tty_carries_link(port->fd, id))
		poll(&tty, 1, -1);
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
		prctl(PR_SET_NAME, "telelink-holder");
		watch(port, id);
	}
	_exit(holder < 0);
}

/**
 * leave_holder() - start the process that keeps a tty open until its link goes
 * @port: the port
 * @id: the link
 * @watch: what the process does meanwhile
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
