// SPDX-License-Identifier: GPL-2.0
/* Leaves a copy of the tool running after the tool has ended. */
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/companions.h"
#include "background.h"

/* Keeps nothing of the caller's: its pipes must end, and its folder may be unmounted. */
static _Noreturn void become_holder(int fd, background_work *work, void *context)
{
	int null = open("/dev/null", O_RDWR);
	pid_t holder;

	if (null < 0 || setsid() < 0 || chdir("/"))
		_exit(1);
	for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
		dup2(null, stream);
	dup2(fd, HELD_FD);
	closefrom(HELD_FD + 1);
	holder = fork();
	if (!holder) {
		prctl(PR_SET_NAME, HOLDER_NAME);
		work(context);
	}
	_exit(holder < 0);
}

/**
 * leave_copy() - leave a copy of this process behind, under the name of a holder
 * @fd: the one file that the copy keeps open, as HELD_FD
 * @work: what the copy does until it ends
 * @context: for @work
 *
 * Return: whether the copy runs.
 */
bool leave_copy(int fd, background_work *work, void *context)
{
	pid_t child;
	int status;

	/* An inherited SIG_IGN would take the child's status away. */
	signal(SIGCHLD, SIG_DFL);
	child = fork();
	if (!child)
		become_holder(fd, work, context);
	return child > 0 && waitpid(child, &status, 0) > 0 && !status;
}
