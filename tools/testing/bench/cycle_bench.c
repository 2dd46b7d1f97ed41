// SPDX-License-Identifier: GPL-2.0
/*
 * The Krefeld cycle on 256 ptys, beside a timer loop in user space that writes the same bursts
 * and reads and checks the replies. Lateness is from the wall clock's second until a link's
 * first frame is handed to its pty.
 */

#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include "krefeld_fleet.h"

#define LINKS		256
#define TIMER		LINKS
#define NS_A_SECOND	1000000000ULL

struct user_link {
	int tty;
	uint8_t control;
};

static unsigned int seconds(void)
{
	return is_counted() ? 5 : 30;
}

static uint64_t wall_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * NS_A_SECOND + now.tv_nsec;
}

static void send_bursts(const struct user_link *links, struct fleet_outcome *outcome)
{
	uint8_t burst[] = {
		0x68, 9, 9, 0x68, 0x44, 1, 1, 2, 3, 4, 5, 6, 7, 0x61, 0x16,
		0x68, 9, 9, 0x68, 0x44, 1, 1, 2, 3, 4, 5, 6, 7, 0x61, 0x16,
		0x10, 0x78, 1, 0x79, 0x16,
	};
	uint64_t second = wall_ns() / NS_A_SECOND * NS_A_SECOND;

	for (int i = 0; i < LINKS; i++) {
		uint64_t late_us = (wall_ns() - second) / 1000;

		burst[sizeof(burst) - 4] = links[i].control;
		burst[sizeof(burst) - 2] = links[i].control + 1;
		write_all(links[i].tty, burst, sizeof(burst));
		if (late_us > outcome->worst_us)
			outcome->worst_us = late_us;
		outcome->missed += late_us >= 500000;
	}
}

static void take_reply(struct user_link *link)
{
	uint8_t reply[64];

	MUST(read(link->tty, reply, sizeof(reply)) > 0 && *reply == 0xe5);
	link->control ^= 0x20;
}

static void watch(int epoll, int fd, uint32_t number)
{
	struct epoll_event event = { .events = EPOLLIN, .data.u32 = number };

	MUST(!epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &event));
}

static struct fleet_outcome run_user(bool real_time)
{
	int epoll = epoll_create1(0), timer = timerfd_create(CLOCK_REALTIME, 0), wires[LINKS];
	struct itimerspec every_second = { .it_interval.tv_sec = 1 };
	struct fleet_outcome outcome = {};
	struct user_link links[LINKS];
	pid_t controllers;

	for (int i = 0; i < LINKS; i++) {
		open_plain_pty(&wires[i], &links[i].tty);
		links[i].control = 0x78;
		watch(epoll, links[i].tty, i);
	}
	watch(epoll, timer, TIMER);
	controllers = start_controllers(wires, LINKS);
	set_real_time(real_time);
	every_second.it_value.tv_sec = time(NULL) + 2;
	MUST(!timerfd_settime(timer, TFD_TIMER_ABSTIME, &every_second, NULL));

	/* The first cycle finds the ptys without buffers, as the kernel's did before its run. */
	for (unsigned int cycles = 0; cycles <= seconds();) {
		struct fleet_outcome warm_up = {};
		struct epoll_event event;
		uint64_t ticks;

		MUST(epoll_wait(epoll, &event, 1, -1) == 1);
		if (event.data.u32 != TIMER) {
			take_reply(&links[event.data.u32]);
			continue;
		}
		MUST(read(timer, &ticks, sizeof(ticks)) == sizeof(ticks));
		send_bursts(links, cycles++ ? &outcome : &warm_up);
	}

	set_real_time(false);
	stop(controllers);
	for (int i = 0; i < LINKS; i++) {
		close(links[i].tty);
		close(wires[i]);
	}
	close(timer);
	close(epoll);
	return outcome;
}

static void compare(const char *condition, void (*load)(bool on))
{
	double worst[CONTENDERS];

	for (int who = 0; who < CONTENDERS; who++) {
		struct fleet_outcome outcome;

		if (who == USER && load)
			load(true);
		outcome = who == KERNEL ? run_fleet(LINKS, seconds(), load) :
					  run_user(who == USER_REAL_TIME);
		worst[who] = (double)outcome.worst_us / 1000;
		printf("cycle, %s, %s: %llu missed, worst lateness %.2f ms", condition,
		       contender_names[who], (unsigned long long)outcome.missed, worst[who]);
		if (who != KERNEL)
			printf("; the kernel has %.2f of that", worst[KERNEL] / worst[who]);
		putchar('\n');
	}
	if (load)
		load(false);
}

int main(void)
{
	compare("idle", NULL);
	compare("loaded", set_load);
	return 0;
}
