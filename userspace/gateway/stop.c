// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An orderly stop. What the links have acknowledged would not outlive the power, so they first end
 * their fetching, and then all that they have is stored.
 */
#include <poll.h>

#include "gateway.h"

#define ANSWERS_MS	2000
/* This leaves time for a poll and its repeats at the usual time-outs. */
#define LIMIT_MS	5000
/* Nothing announces the end of a poll that has brought no data. */
#define LOOK_AGAIN_MS	10

/* The event loop does not run meanwhile, so no new command or round of reads can begin. */
int stop_in_order(sd_event_source *source, const struct signalfd_siginfo *signal, void *context)
{
	struct pollfd links = { .fd = tl_dispatcher_fd(gateway.dispatcher), .events = POLLIN };
	uint64_t began = monotonic_ms();

	/* The commands that have just come become jobs, and so get their results below. */
	settle_now();
	for (;;) {
		uint64_t elapsed = monotonic_ms() - began;
		bool is_done = tl_dispatcher_wind_down(gateway.dispatcher, elapsed < ANSWERS_MS,
						       "the gateway was stopped");

		settle_now();
		if (is_done)
			break;
		if (elapsed >= LIMIT_MS) {
			note("a station has not answered its last poll, and is not waited for");
			break;
		}
		poll(&links, 1, LOOK_AGAIN_MS);
		tl_dispatcher_run(gateway.dispatcher);
	}
	return sd_event_exit(gateway.loop, 0);
}
