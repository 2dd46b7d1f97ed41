// SPDX-License-Identifier: GPL-2.0
/*
 * The Krefeld cycle on 256 ptys for a minute, beside a timer loop in user space that
 * writes the same bursts. Lateness is from the wall clock's second until a link's first
 * frame is handed to its pty. One process answers the polls, in all cases.
 */

#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

#include "measure.h"

#define LINKS		256
#define SECONDS		60
#define NS_A_SECOND	1000000000ULL

struct outcome {
	uint64_t worst_us[LINKS];
	uint64_t missed;
};

/* Only a poll holds the byte 10. */
static void play_controllers(void *context)
{
	static const uint8_t single = 0xe5;
	int epoll = epoll_create1(0), *wires = context;
	struct epoll_event events[LINKS];
	uint8_t bytes[256];

	for (int i = 0; i < LINKS; i++) {
		events[0] = (struct epoll_event) { .events = EPOLLIN, .data.fd = wires[i] };
		MUST(!epoll_ctl(epoll, EPOLL_CTL_ADD, wires[i], events));
	}
	for (;;) {
		for (int i = epoll_wait(epoll, events, LINKS, -1); i-- > 0;) {
			ssize_t count = read(events[i].data.fd, bytes, sizeof(bytes));

			if (count > 0 && memchr(bytes, 0x10, count))
				write_all(events[i].data.fd, &single, 1);
		}
	}
}

static uint64_t counter(struct far_end *far, const char *name)
{
	return far->stage.counter(&far->stage, name, 0);
}

static void run_kernel(struct outcome *outcome)
{
	static struct far_end links[LINKS];
	int wires[LINKS];
	pid_t controllers;

	for (int i = 0; i < LINKS; i++) {
		open_link(&links[i], B2400, "profile krefeld role primary stations 1");
		MUST(dialogue_step(&links[i].stage, "send 1 01020304050607 cyclic"));
		wires[i] = links[i].wire;
	}
	controllers = spawn(play_controllers, wires, false);
	sleep(2);
	for (int i = 0; i < LINKS; i++)
		MUST(!tl_reset(links[i].tl, links[i].link->id, TELELINK_RESET_COUNTERS));
	sleep(SECONDS);

	for (int i = 0; i < LINKS; i++) {
		outcome->worst_us[i] = counter(&links[i], "worst-lateness");
		outcome->missed += counter(&links[i], "missed-cycles");
		MUST(counter(&links[i], "cycles") + outcome->missed >= SECONDS);
	}
	stop(controllers);
	for (int i = 0; i < LINKS; i++)
		far_end_close(&links[i]);
}

static uint64_t wall_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * NS_A_SECOND + now.tv_nsec;
}

static void run_user(struct outcome *outcome, bool real_time)
{
	static const uint8_t burst[] = {
		0x68, 9, 9, 0x68, 0x44, 1, 1, 2, 3, 4, 5, 6, 7, 0x61, 0x16,
		0x68, 9, 9, 0x68, 0x44, 1, 1, 2, 3, 4, 5, 6, 7, 0x61, 0x16,
		0x10, 0x78, 1, 0x79, 0x16,
	};
	int wires[LINKS], ttys[LINKS];
	struct timespec second = {};
	pid_t controllers;

	for (int i = 0; i < LINKS; i++)
		open_plain_pty(&wires[i], &ttys[i]);
	controllers = spawn(play_controllers, wires, false);
	set_real_time(real_time);

	second.tv_sec = time(NULL) + 2;
	for (int cycle = 0; cycle < SECONDS; cycle++, second.tv_sec++) {
		clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &second, NULL);
		for (int i = 0; i < LINKS; i++) {
			uint64_t late_us = (wall_ns() - second.tv_sec * NS_A_SECOND) / 1000;

			write_all(ttys[i], burst, sizeof(burst));
			if (late_us > outcome->worst_us[i])
				outcome->worst_us[i] = late_us;
			outcome->missed += late_us >= 500000;
		}
	}

	set_real_time(false);
	stop(controllers);
	for (int i = 0; i < LINKS; i++) {
		close(ttys[i]);
		close(wires[i]);
	}
}

static void compare(const char *condition)
{
	double worst[CONTENDERS];

	for (int who = 0; who < CONTENDERS; who++) {
		struct outcome outcome = {};

		if (who == KERNEL)
			run_kernel(&outcome);
		else
			run_user(&outcome, who == USER_REAL_TIME);

		worst[who] = percentile(outcome.worst_us, LINKS, 100) / 1000;
		printf("cycle, %s, %s: %llu missed, worst lateness %.1f ms", condition,
		       contender_names[who], (unsigned long long)outcome.missed, worst[who]);
		if (who != KERNEL)
			printf("; the kernel has %.2f of that", worst[KERNEL] / worst[who]);
		putchar('\n');
	}
}

int main(void)
{
	compare("idle");
	set_load(true);
	compare("loaded");
	set_load(false);
	return 0;
}
