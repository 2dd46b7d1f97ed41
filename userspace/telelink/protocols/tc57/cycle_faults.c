// SPDX-License-Identifier: GPL-2.0
/* Tells a line that is too slow for its cycle from a machine that is. */
#include <inttypes.h>

#include "cycle_faults.h"

#define PARAMETERS "/sys/module/telelink/parameters"

/* Answers that lie in the tty look like a slow controller. */
void tc57_find_crowded_cycle(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"The line is too slow for all that a cycle carries. Set both ends to a higher speed,\n"
		"such as 4800 bit/s, or shorten the modems' lead and the controller's delay. If the\n"
		"controller allows it, a longer cycle also makes room.";
	uint64_t delayed = counted(evidence, "delayed-cycles");
	uint64_t skipped = counted(evidence, "skipped-polls");

	if (delayed + skipped > counted(evidence, "rx-delays"))
		suggest_check(add_finding(diagnosis, "crowded-cycle", advice,
					  "%" PRIu64 " commands waited for a long answer, and %"
					  PRIu64 " second polls found no time",
					  delayed, skipped),
			      "telelink monitor %s", evidence->link->name);
}

static void add_busy_machine(const struct evidence *evidence, struct diagnosis *diagnosis,
			     uint64_t overslept)
{
	static const char outranked[] =
		"Something outranks the threads telelink/N, or the machine itself has stalled, as\n"
		"a virtual one may. Find it in this list, or raise the priority that is in\n"
		PARAMETERS "/priority.";
	static const char demoted[] =
		"The links have used up their share of real-time priority. Move some to another\n"
		"machine, or raise " PARAMETERS "/cpu_share.";
	bool has_had_share = counted(evidence, "demotions");

	suggest_check(add_finding(diagnosis, has_had_share ? "cpu-share" : "busy-machine",
				  has_had_share ? demoted : outranked,
				  "in %" PRIu64 " cycles the link got no processor in time; %"
				  PRIu64 " were missed",
				  overslept, counted(evidence, "missed-cycles")),
		      "ps -eLo rtprio,pcpu,comm --sort=-rtprio");
}

void tc57_find_busy_machine(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"Linux hands received bytes over in an ordinary worker, and other work keeps that\n"
		"from running. Commands still go out, but polls are left out. Lower the priority\n"
		"of that work, or raise the worker as the manual's page on real time says.";
	uint64_t overslept = counted(evidence, "overslept-cycles");
	uint64_t delays = counted(evidence, "rx-delays");
	bool has_lapsed = counted(evidence, "late-cycles") || counted(evidence, "missed-cycles") ||
			  counted(evidence, "skipped-polls");

	if (overslept)
		add_busy_machine(evidence, diagnosis, overslept);
	if (delays && counted(evidence, "cycles") &&
	    (has_lapsed || 2 * delays > counted(evidence, "cycles")))
		suggest_check(add_finding(diagnosis, "slow-receiver", advice,
					  "received bytes were held up %" PRIu64 " times", delays),
			      "ps -eLo rtprio,pcpu,comm --sort=-pcpu");
}
