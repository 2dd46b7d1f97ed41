// SPDX-License-Identifier: GPL-2.0
/* Watches and provokes the kernel through /dev/kmsg, /proc and debugfs. */

#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "guest_kernel.h"

#define FAILSLAB	"/sys/kernel/debug/failslab/"
#define LOG_WARNING	4

static int fail_nth = -1;

int kernel_log_open(void)
{
	int log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);

	return lseek(log, 0, SEEK_END) < 0 ? -1 : log;
}

static bool is_about_the_emulator(const char *record)
{
	return strstr(record, "hrtimer:") || strstr(record, "clocksource") ||
	       strstr(record, "TSC") || strstr(record, "sched:") || strstr(record, ";CE: ");
}

int kernel_complaints(int log)
{
	char record[2048];
	int count = 0;

	for (ssize_t size; (size = read(log, record, sizeof(record) - 1)) > 0;) {
		record[size] = '\0';
		if (strtol(record, NULL, 10) > LOG_WARNING || is_about_the_emulator(record))
			continue;
		fprintf(stderr, "#   the kernel said: %.*s\n", (int)strcspn(record, "\n"), record);
		count++;
	}
	return count;
}

static bool put(const char *path, unsigned long long number)
{
	FILE *file = fopen(path, "we");

	if (!file)
		return false;
	fprintf(file, "%llu", number);
	return !fclose(file);
}

long kernel_memory_kib(void)
{
	static const char *const kinds[] = { "SUnreclaim:", "VmallocUsed:", "Percpu:" };
	FILE *meminfo = fopen("/proc/meminfo", "re");
	glob_t caches = {};
	char line[128];
	long sum = 0;

	if (!meminfo)
		return -1;
	/* This also empties KASAN's quarantine. */
	glob("/sys/kernel/slab/kmalloc-*/shrink", 0, NULL, &caches);
	for (size_t i = 0; i < caches.gl_pathc; i++)
		put(caches.gl_pathv[i], 1);
	globfree(&caches);

	while (fgets(line, sizeof(line), meminfo))
		for (size_t i = 0; i < sizeof(kinds) / sizeof(*kinds); i++)
			if (!strncmp(line, kinds[i], strlen(kinds[i])))
				sum += strtol(line + strlen(kinds[i]), NULL, 10);
	fclose(meminfo);
	return sum;
}

bool can_fail_allocations(void)
{
	return put(FAILSLAB "verbose", 0) && put(FAILSLAB "ignore-gfp-wait", 0);
}

/* A module's code lies together, from its address on. */
static bool find_core(unsigned long long *start, unsigned long long *end)
{
	FILE *symbols = fopen("/proc/kallsyms", "re");
	char line[256];

	*start = ~0ULL;
	*end = 0;
	while (symbols && fgets(line, sizeof(line), symbols)) {
		char *kind;
		unsigned long long address = strtoull(line, &kind, 16);

		if (!strchr("tT", kind[1]) || !strstr(line, "[telelink]"))
			continue;
		*start = address < *start ? address : *start;
		*end = address > *end ? address : *end;
	}
	if (symbols)
		fclose(symbols);
	return *end;
}

bool fail_allocations(unsigned int percent)
{
	unsigned long long start = 0, end = ~0ULL;

	return put(FAILSLAB "probability", 0) && (!percent || find_core(&start, &end)) &&
	       put(FAILSLAB "require-start", start) && put(FAILSLAB "require-end", end) &&
	       put(FAILSLAB "times", 1U << 30) && put(FAILSLAB "probability", percent);
}

void fail_nth_allocation(unsigned int n)
{
	fail_nth = open("/proc/thread-self/fail-nth", O_RDWR | O_CLOEXEC);
	if (dprintf(fail_nth, "%u", n) < 0)
		abort();
}

bool nth_allocation_failed(void)
{
	char left[16] = "";

	if (pread(fail_nth, left, sizeof(left) - 1, 0) < 0 || pwrite(fail_nth, "0", 1, 0) < 0)
		abort();
	close(fail_nth);
	return *left == '0';
}
