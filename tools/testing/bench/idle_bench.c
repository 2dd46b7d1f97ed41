// SPDX-License-Identifier: GPL-2.0
/* The kernel memory of a pty with an idle link, beside one with the default discipline. */

#include <string.h>
#include <unistd.h>

#include "measure.h"

#define LINKS 256

static long used_kib(void)
{
	static const char *const kinds[] = { "Slab:", "VmallocUsed:", "Percpu:" };
	FILE *meminfo = fopen("/proc/meminfo", "re");
	char line[128];
	long sum = 0;

	MUST(meminfo);
	while (fgets(line, sizeof(line), meminfo))
		for (size_t i = 0; i < sizeof(kinds) / sizeof(*kinds); i++)
			if (!strncmp(line, kinds[i], strlen(kinds[i])))
				sum += strtol(line + strlen(kinds[i]), NULL, 10);
	fclose(meminfo);
	return sum;
}

int main(void)
{
	static struct far_end links[LINKS];
	long start, plain, linked;
	int master, slave;

	MUST(far_end_discipline("n_tc57") > 0);
	start = used_kib();
	for (int i = 0; i < LINKS; i++)
		open_plain_pty(&master, &slave);
	plain = used_kib() - start;

	start = used_kib();
	for (int i = 0; i < LINKS; i++) {
		open_link(&links[i], B2400, "role secondary stations 5,6");
		tl_close(links[i].tl);
	}
	sleep(2);
	linked = used_kib() - start;

	printf("memory: a plain pty takes %.1f KiB; with an idle link and an endpoint, %.1f KiB\n",
	       (double)plain / LINKS, (double)linked / LINKS);
	return 0;
}
