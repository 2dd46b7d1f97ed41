// SPDX-License-Identifier: GPL-2.0
/*
 * Polls that return data, a second, over ptys: beside a primary in user space, and for
 * more stations and more links. One process plays every far end, in all cases.
 */

#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "measure.h"

#define ROUNDS		3
#define MESSAGES	20000
#define MAX_LINKS	256
#define REPLY_SIZE	12

struct wires {
	int fds[MAX_LINKS];
	int count;
};

static int watch(const struct wires *wires)
{
	int epoll = epoll_create1(0);

	for (int i = 0; i < wires->count; i++) {
		struct epoll_event event = { .events = EPOLLIN, .data.fd = wires->fds[i] };

		MUST(!epoll_ctl(epoll, EPOLL_CTL_ADD, wires->fds[i], &event));
	}
	return epoll;
}

/* One descriptor is simply read; the call waits by itself. */
static int next_ready(const struct wires *wires, int epoll)
{
	struct epoll_event event;

	if (wires->count == 1)
		return wires->fds[0];
	MUST(epoll_wait(epoll, &event, 1, -1) == 1);
	return event.data.fd;
}

static void play_stations(void *context)
{
	uint8_t poll[5], reply[REPLY_SIZE] = { 0x68, 6, 6, 0x68, 0x08, 0, 1, 2, 3, 4, 0, 0x16 };
	int epoll = watch(context);

	for (;;) {
		int wire = next_ready(context, epoll);

		read_all(wire, poll, sizeof(poll));
		reply[5] = poll[2];
		reply[10] = 0x08 + poll[2] + 1 + 2 + 3 + 4;
		write_all(wire, reply, sizeof(reply));
	}
}

static double kernel_rate(int link_count, int stations)
{
	static struct far_end links[MAX_LINKS];
	struct wires wires = { .count = link_count }, endpoints = wires;
	uint8_t payload[16];
	char settings[128];
	uint64_t start;
	pid_t far_ends;
	int epoll;

	snprintf(settings, sizeof(settings),
		 "role primary startup off turnaround 0 reply-timeout 60s stations 1-%d", stations);
	for (int i = 0; i < link_count; i++) {
		open_link(&links[i], B115200, settings);
		wires.fds[i] = links[i].wire;
		endpoints.fds[i] = links[i].endpoint;
	}
	epoll = watch(&endpoints);

	/* No warm-up: messages that the kernel had queued by then would count as free. */
	start = now_ns();
	far_ends = spawn(play_stations, &wires, false);
	for (int i = 0; i < MESSAGES; i++)
		MUST(read(next_ready(&endpoints, epoll), payload, sizeof(payload)) == 4);
	start = now_ns() - start;

	stop(far_ends);
	close(epoll);
	for (int i = 0; i < link_count; i++)
		far_end_close(&links[i]);
	return MESSAGES * 1e9 / (double)start;
}

static double user_rate(bool real_time)
{
	uint8_t poll[5] = { 0x10, 0x78, 0x01, 0x79, 0x16 }, reply[REPLY_SIZE];
	struct wires wires = { .count = 1 };
	uint64_t start;
	pid_t far_end;
	int tty;

	open_plain_pty(&wires.fds[0], &tty);
	start = now_ns();
	far_end = spawn(play_stations, &wires, false);
	set_real_time(real_time);
	for (int i = 0; i < MESSAGES; i++) {
		uint8_t sum = 0;

		write_all(tty, poll, sizeof(poll));
		read_all(tty, reply, sizeof(reply));
		for (int at = 4; at < 10; at++)
			sum += reply[at];
		MUST(reply[0] == 0x68 && reply[10] == sum && reply[11] == 0x16);
		poll[1] ^= 0x20;
		poll[3] ^= 0x20;
	}
	start = now_ns() - start;
	set_real_time(false);

	stop(far_end);
	close(tty);
	close(wires.fds[0]);
	return MESSAGES * 1e9 / (double)start;
}

static double median(uint64_t *rates)
{
	return percentile(rates, ROUNDS, 50);
}

int main(void)
{
	uint64_t rates[CONTENDERS][ROUNDS], stations[2][ROUNDS], links[2][ROUNDS];

	for (int round = 0; round < ROUNDS; round++) {
		rates[KERNEL][round] = kernel_rate(1, 1);
		rates[USER][round] = user_rate(false);
		rates[USER_REAL_TIME][round] = user_rate(true);
		stations[0][round] = kernel_rate(1, 25);
		stations[1][round] = kernel_rate(1, 254);
		links[0][round] = kernel_rate(25, 1);
		links[1][round] = kernel_rate(256, 1);
	}

	for (int who = USER; who < CONTENDERS; who++)
		printf("polls a second: kernel %.0f, %s %.0f; ratio %.2f\n", median(rates[KERNEL]),
		       contender_names[who], median(rates[who]),
		       median(rates[KERNEL]) / median(rates[who]));
	printf("a message costs %.1f us with 25 stations and %.1f us with 254\n",
	       1e6 / median(stations[0]), 1e6 / median(stations[1]));
	printf("a message costs %.1f us with 25 links and %.1f us with 256\n",
	       1e6 / median(links[0]), 1e6 / median(links[1]));
	return 0;
}
