// SPDX-License-Identifier: GPL-2.0
/* Whether the Krefeld cycle holds on 1024 links, and beside real-time processes that spin. */

#include "krefeld_fleet.h"

static void run(const char *what, int links, unsigned int seconds, void (*load)(bool on))
{
	struct fleet_outcome outcome = run_fleet(links, seconds, load);

	printf("endurance, %d links for %u s%s: %llu of %u cycles missed, %llu late, "
	       "worst lateness %.1f ms, %llu outages\n",
	       links, seconds, what, (unsigned long long)outcome.missed, links * seconds,
	       (unsigned long long)outcome.late, (double)outcome.worst_us / 1000,
	       (unsigned long long)outcome.outages);
}

int main(void)
{
	run("", 1024, 60, NULL);
	run(" beside SCHED_FIFO 1 on every processor", 16, 300, set_real_time_load);
	return 0;
}
