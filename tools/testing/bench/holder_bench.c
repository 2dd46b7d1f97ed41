// SPDX-License-Identifier: GPL-2.0
/* What a serial link costs the whole box: its pty, the link itself, and its holder. */

#include <fcntl.h>
#include <spawn.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "measure.h"

#define MOST_LINKS	1024
#define TARGET_KB	150
#define CONFIG_PATH	"/run/holder-bench.conf"

static int masters[MOST_LINKS];

static long sum_of(const char *path, const char *label)
{
	FILE *file = fopen(path, "re");
	char line[128];
	long sum = 0;

	MUST(file);
	while (fgets(line, sizeof(line), file))
		if (strstr(line, label))
			sum += strtol(strstr(line, label) + strlen(label), NULL, 10);
	fclose(file);
	return sum;
}

static void write_control(const char *path, const char *value)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);

	MUST(fd >= 0 && write(fd, value, strlen(value)) > 0);
	close(fd);
}

/* The kernel frees much only after a delay. MemFree leaves out each processor's spare pages. */
static long free_bytes(void)
{
	for (int round = 0; round < 3; round++) {
		write_control("/proc/sys/vm/drop_caches", "3");
		sleep(2);
	}
	write_control("/proc/sys/vm/stat_refresh", "1");
	return sum_of("/proc/meminfo", "MemFree:") * 1024 +
	       sum_of("/proc/zoneinfo", " count:") * getpagesize();
}

static void run_tool(char *const *words)
{
	posix_spawn_file_actions_t quiet;
	int status;
	pid_t tool;

	posix_spawn_file_actions_init(&quiet);
	posix_spawn_file_actions_addopen(&quiet, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
	MUST(!posix_spawnp(&tool, words[0], &quiet, NULL, words, environ));
	MUST(waitpid(tool, &status, 0) == tool && !status);
	posix_spawn_file_actions_destroy(&quiet);
}

static void attach_each(int count)
{
	for (int i = 0; i < count; i++)
		run_tool((char *[]){ "telelink", "attach", "tc57", ptsname(masters[i]), NULL });
}

static void apply_all(int count)
{
	FILE *file = fopen(CONFIG_PATH, "we");

	MUST(file);
	for (int i = 0; i < count; i++)
		fprintf(file, "[link%d]\nprotocol = tc57\ntty = %s\n", i, ptsname(masters[i]));
	MUST(!fclose(file));
	run_tool((char *[]){ "telelink", "apply", CONFIG_PATH, NULL });
	unlink(CONFIG_PATH);
}

static bool measure(const char *command, void (*make_links)(int count), int count)
{
	long before = free_bytes();
	uint64_t start = now_ns();
	double milliseconds, kilobytes;

	for (int i = 0; i < count; i++) {
		masters[i] = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
		MUST(masters[i] >= 0 && !unlockpt(masters[i]));
	}
	make_links(count);
	milliseconds = (double)(now_ns() - start) / 1e6 / count;
	kilobytes = (double)(before - free_bytes()) / 1e3 / count;
	printf("holders, %d links by %s: %.0f kB and %.1f ms a link; at most %d kB\n", count,
	       command, kilobytes, milliseconds, TARGET_KB);
	fflush(stdout);

	for (int i = 0; i < count; i++)
		close(masters[i]);
	return kilobytes <= TARGET_KB;
}

int main(void)
{
	const struct rlimit files = { 2UL * MOST_LINKS, 2UL * MOST_LINKS };
	bool met;

	MUST(!setrlimit(RLIMIT_NOFILE, &files));
	MUST(far_end_discipline("n_tc57") > 0);
	met = measure("attach", attach_each, 25);
	met &= measure("apply", apply_all, 25);
	met &= measure("apply", apply_all, 256);
	met &= measure("apply", apply_all, MOST_LINKS);
	return !met;
}
