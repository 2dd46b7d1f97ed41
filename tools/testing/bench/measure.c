// SPDX-License-Identifier: GPL-2.0
/* Clocks, processes and ptys for the benchmarks. */

#include <errno.h>
#include <pty.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "measure.h"

#define MAX_HOGS 64

const char *const contender_names[CONTENDERS] = { "kernel", "user space", "user space, chrt -f" };

void must(bool holds, const char *what)
{
	if (holds)
		return;
	fprintf(stderr, "%s: failed: %s (%s)\n", program_invocation_short_name, what,
		strerror(errno));
	exit(1);
}

uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static int compare(const void *a, const void *b)
{
	uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;

	return (first > second) - (first < second);
}

double percentile(uint64_t *samples, size_t count, unsigned int percent)
{
	size_t index = (count - 1) * percent / 100;

	qsort(samples, count, sizeof(*samples), compare);
	return (double)samples[index];
}

void set_real_time(bool on)
{
	struct sched_param parameter = { .sched_priority = on ? 10 : 0 };

	MUST(!sched_setscheduler(0, on ? SCHED_FIFO : SCHED_OTHER, &parameter));
}

pid_t spawn(void (*run)(void *context), void *context, bool real_time)
{
	pid_t child;

	fflush(stdout);
	child = fork();
	MUST(child >= 0);
	if (child)
		return child;
	set_real_time(real_time);
	run(context);
	_exit(0);
}

void stop(pid_t process)
{
	kill(process, SIGKILL);
	waitpid(process, NULL, 0);
}

static void hog(void *unused)
{
	for (;;)
		;
}

void set_load(bool on)
{
	static pid_t hogs[MAX_HOGS];
	static long count;

	while (on && count < 2 * sysconf(_SC_NPROCESSORS_ONLN) && count < MAX_HOGS)
		hogs[count++] = spawn(hog, NULL, false);
	while (!on && count)
		stop(hogs[--count]);
}

void set_real_time_load(bool on)
{
	static pid_t hogs[MAX_HOGS];
	static long count;

	/* Or we would not get to start the second, nor to stop them. */
	set_real_time(true);
	for (; on && count < sysconf(_SC_NPROCESSORS_ONLN) && count < MAX_HOGS; count++) {
		cpu_set_t one = {};

		CPU_SET(count, &one);
		hogs[count] = spawn(hog, NULL, false);
		MUST(!sched_setaffinity(hogs[count], sizeof(one), &one));
		MUST(!sched_setscheduler(hogs[count], SCHED_FIFO, &(struct sched_param) { 1 }));
	}
	while (!on && count)
		stop(hogs[--count]);
	set_real_time(on);
}

bool is_counted(void)
{
	return *(getenv("VM_ICOUNT") ?: "");
}

static void allow_many_files(void)
{
	const struct rlimit files = { 16384, 16384 };

	MUST(!setrlimit(RLIMIT_NOFILE, &files));
}

void open_plain_pty(int *master, int *slave)
{
	struct termios raw = {};

	allow_many_files();
	cfmakeraw(&raw);
	MUST(!openpty(master, slave, NULL, &raw, NULL));
}

void open_link(struct far_end *far, speed_t speed, const char *settings)
{
	allow_many_files();
	MUST(far_end_open(far, "n_tc57", speed));
	MUST(dialogue_step(&far->stage, "set %s", settings));
}

void read_all(int fd, uint8_t *bytes, size_t count)
{
	while (count) {
		ssize_t got = read(fd, bytes, count);

		MUST(got > 0);
		bytes += got;
		count -= got;
	}
}

void write_all(int fd, const uint8_t *bytes, size_t count)
{
	MUST(write(fd, bytes, count) == (ssize_t)count);
}
