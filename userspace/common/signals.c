// SPDX-License-Identifier: GPL-2.0-or-later
/* Lets a command that is told to stop finish the message or the record in hand. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "output.h"
#include "signals.h"

#define READER_GRACE_S	2

static volatile sig_atomic_t stopping;
/* A pipe without a reader, once limit_output_wait() has been called. */
static volatile sig_atomic_t broken_pipe = -1;

static void request_stop(int number)
{
	if (!stopping && broken_pipe >= 0)
		alarm(READER_GRACE_S);
	stopping = number;
}

/* A write that waits is restarted on the new descriptor, and fails like all that follow it. */
static void abandon_full_outputs(int number __attribute__((unused)))
{
	int saved = errno;

	for (int fd = STDOUT_FILENO; fd <= STDERR_FILENO; fd++)
		if (!poll(&(struct pollfd){ fd, POLLOUT, 0 }, 1, 0))
			dup2(broken_pipe, fd);
	alarm(1);
	errno = saved;
}

/**
 * limit_output_wait() - after a request to stop, count a reader that takes nothing as gone
 *
 * This is for programs that run as services, which must end without being killed.
 */
void limit_output_wait(void)
{
	struct sigaction action = { .sa_handler = abandon_full_outputs, .sa_flags = SA_RESTART };
	int ends[2];

	if (pipe2(ends, O_CLOEXEC))
		exit(report(STATUS_FAILED, "cannot make a pipe: %m"));
	close(ends[0]);
	sigaction(SIGALRM, &action, NULL);
	broken_pipe = ends[1];
}

/**
 * catch_stop_signals() - make SIGINT, SIGTERM and SIGHUP a request to stop
 * @restart: let a call that waits go on, so that a slow reader loses no output
 *
 * Only a second Ctrl-C kills. The others come twice without anybody insisting: SIGTERM
 * from timeout(1), SIGHUP from the terminal and its shell. SIGPIPE becomes a failed write.
 */
void catch_stop_signals(bool restart)
{
	struct sigaction action = { .sa_handler = request_stop,
				    .sa_flags = restart ? SA_RESTART : 0 };
	struct sigaction before;

	signal(SIGPIPE, SIG_IGN);
	sigaction(SIGTERM, &action, NULL);
	if (!sigaction(SIGHUP, NULL, &before) && before.sa_handler != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
	action.sa_flags |= SA_RESETHAND;
	sigaction(SIGINT, &action, NULL);
}

/**
 * monotonic_ms() - the clock of deadlines, which no step of the wall clock moves
 */
uint64_t monotonic_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_BOOTTIME, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

/**
 * wait_for_either() - wait until there is something to read
 * @first: an input
 * @second: another, or -1
 * @output: where it would be written
 * @deadline_ms: by monotonic_ms(), or %NO_DEADLINE; input that is ready outranks it
 */
enum wait_result wait_for_either(int first, int second, int output, uint64_t deadline_ms)
{
	struct pollfd fds[] = { { .fd = first, .events = POLLIN }, { .fd = output },
				{ .fd = second, .events = POLLIN } };
	uint64_t now = monotonic_ms(), left = deadline_ms > now ? deadline_ms - now : 0;
	struct timespec limit = { (time_t)(left / 1000), (long)(left % 1000 * 1000000) };
	sigset_t all, usual;
	int ready = 0;

	/* A signal between the test and the wait must not be missed. */
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &usual);
	if (!stopping)
		ready = ppoll(fds, 3, deadline_ms == NO_DEADLINE ? NULL : &limit, &usual);
	if (ready < 0 && errno != EINTR)
		exit(report(STATUS_FAILED, "cannot wait: %m"));
	sigprocmask(SIG_SETMASK, &usual, NULL);

	if (stopping || fds[1].revents)
		return WAIT_STOPPED;
	return ready ? WAIT_READY : WAIT_TIMED_OUT;
}

/* As wait_for_either(), with one input. */
enum wait_result wait_for_input(int fd, int output, uint64_t deadline_ms)
{
	return wait_for_either(fd, -1, output, deadline_ms);
}
