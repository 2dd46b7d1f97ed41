// SPDX-License-Identifier: GPL-2.0
/* An idle link has no timer running and no thread, and a reader sleeps through empty polls. */

#include <ctype.h>
#include <dirent.h>
#include <limits.h>
#include <poll.h>
#include <sys/wait.h>

#include "selftests/support/far_end.h"
#include "kselftest_harness.h"

#define LINKS 40

/* The number that follows a text in a file's lines, summed up; or how often the text occurs. */
static long scan(const char *path, const char *text, bool sum)
{
	FILE *file = fopen(path, "re");
	char line[256], *found;
	long total = 0;

	if (!file)
		return -1;
	while (fgets(line, sizeof(line), file)) {
		found = strstr(line, text);
		if (found && (!sum || found == line))
			total += sum ? strtol(found + strlen(text), NULL, 10) : 1;
	}
	fclose(file);
	return total;
}

static long our_timers(void)
{
	return scan("/proc/timer_list", "alarm_timer_fired", false);
}

/* The kernel's shared workers come and go, the more the busier the machine is. */
static bool is_shared_worker(const char *pid)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "/proc/%s/comm", pid);
	return scan(path, "kworker/", false) != scan(path, "kworker/R", false);
}

static int processes(void)
{
	DIR *proc = opendir("/proc");
	struct dirent *entry;
	int count = 0;

	while (proc && (entry = readdir(proc)))
		count += isdigit(entry->d_name[0]) && !is_shared_worker(entry->d_name);
	if (proc)
		closedir(proc);
	return count;
}

TEST(idle_links_have_no_timer_and_no_thread)
{
	static const char *const settings[] = {
		"role monitor", "role secondary stations 1-20",
		"profile mbus role primary stations 5 reply-timeout 2s",
	};
	struct far_end links[LINKS];
	int before = processes();
	long seen = 0;

	for (int i = 0; i < LINKS; i++) {
		ASSERT_TRUE(far_end_open(&links[i], "n_tc57", B9600));
		STEP(&links[i], "set %s", settings[i % ARRAY_SIZE(settings)]);
	}
	EXPECT_EQ(0, our_timers());
	EXPECT_LT(processes() - before, LINKS / 4);

	/* This shows that a timer would be seen, and that it goes again. */
	DIALOGUE(&links[2], "request 5 timeout=1h", "> 10 7B 05 80 16");
	/* A second look could fall between a timer's expiry and the start of the next. */
	for (int waited = 0; waited < 100 && !seen; waited++) {
		usleep(10000);
		seen = our_timers();
	}
	EXPECT_GT(seen, 0);
	DIALOGUE(&links[2], "< E5", "result 1 confirmed");
	for (int waited = 0; waited < 200 && our_timers(); waited++)
		usleep(100000);
	EXPECT_EQ(0, our_timers());

	for (int i = 0; i < LINKS; i++)
		far_end_close(&links[i]);
}

TEST(empty_polls_do_not_wake_a_reader)
{
	struct far_end far;
	char path[32], byte;
	long switches;
	pid_t reader;

	ASSERT_TRUE(far_end_open(&far, "n_tc57", B115200));
	DIALOGUE(&far, "set role primary stations 5 startup off turnaround 0 reply-timeout 60s");
	reader = fork();
	if (!reader)
		_exit(read(far.endpoint, &byte, 1) != 1);

	for (int i = 0; i < 50; i++)
		DIALOGUE(&far, "> 10 78 05 7D 16", "< E5", "> 10 58 05 5D 16", "< E5");
	snprintf(path, sizeof(path), "/proc/%d/status", reader);
	switches = scan(path, "voluntary_ctxt_switches:", true);
	EXPECT_TRUE(switches >= 0 && switches < 10);

	DIALOGUE(&far, "> 10 78 05 7D 16", "< 68 03 03 68 08 05 01 0E 16");
	waitpid(reader, NULL, 0);
	far_end_close(&far);
}

TEST_HARNESS_MAIN
