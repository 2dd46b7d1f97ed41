// SPDX-License-Identifier: GPL-2.0
/* Runs the kernel's Krefeld cycle on many links, and sums their counters up. */

#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "krefeld_fleet.h"

/* Only a short frame holds the byte 10. A status request gets E5 too, and so no start-up. */
static void play_controllers(void *epoll)
{
	static struct epoll_event events[MAX_FLEET];
	static const uint8_t single = 0xe5;
	uint8_t bytes[256];

	for (;;) {
		for (int i = epoll_wait(*(int *)epoll, events, MAX_FLEET, -1); i-- > 0;) {
			ssize_t count = read(events[i].data.fd, bytes, sizeof(bytes));

			if (count > 0 && memchr(bytes, 0x10, count))
				write_all(events[i].data.fd, &single, 1);
		}
	}
}

pid_t start_controllers(const int *wires, int count)
{
	int epoll = epoll_create1(0);
	pid_t controllers;

	for (int i = 0; i < count; i++) {
		struct epoll_event event = { .events = EPOLLIN, .data.fd = wires[i] };

		MUST(!epoll_ctl(epoll, EPOLL_CTL_ADD, wires[i], &event));
	}
	controllers = spawn(play_controllers, &epoll, false);
	close(epoll);
	return controllers;
}

static uint64_t counter(const struct tl_link *link, const char *name)
{
	return tl_item_find(link->counters, name)->number;
}

static void add_link(struct fleet_outcome *outcome, struct far_end *far, unsigned int seconds)
{
	struct tl_link *link;

	MUST(!tl_link_get(far->tl, far->link->id, &link));
	if (counter(link, "worst-lateness") > outcome->worst_us)
		outcome->worst_us = counter(link, "worst-lateness");
	outcome->missed += counter(link, "missed-cycles");
	outcome->late += counter(link, "late-cycles");
	outcome->outages += counter(link, "outages");
	MUST(counter(link, "cycles") + counter(link, "missed-cycles") + 1 >= seconds);
	MUST(counter(link, "rx-frames"));
	tl_free(link);
}

struct fleet_outcome run_fleet(int count, unsigned int seconds, void (*meanwhile)(bool on))
{
	static struct far_end links[MAX_FLEET];
	struct fleet_outcome outcome = {};
	int wires[MAX_FLEET] = {};
	pid_t controllers;

	for (int i = 0; i < count; i++) {
		open_link(&links[i], B2400, "profile krefeld startup off");
		wires[i] = links[i].wire;
	}
	controllers = start_controllers(wires, count);
	for (int i = 0; i < count; i++) {
		MUST(dialogue_step(&links[i].stage, "set role primary stations 1"));
		MUST(dialogue_step(&links[i].stage, "send 1 01020304050607 cyclic"));
	}
	sleep(3);
	for (int i = 0; i < count; i++)
		MUST(!tl_reset(links[i].tl, links[i].link->id, TELELINK_RESET_COUNTERS));
	if (meanwhile)
		meanwhile(true);
	sleep(seconds);
	if (meanwhile)
		meanwhile(false);

	for (int i = 0; i < count; i++)
		add_link(&outcome, &links[i], seconds);
	stop(controllers);
	for (int i = 0; i < count; i++)
		far_end_close(&links[i]);
	return outcome;
}
