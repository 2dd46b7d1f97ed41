// SPDX-License-Identifier: GPL-2.0
/*
 * A secondary's turnaround: from writing a poll into a pty until its E5 is read. The
 * baseline checks the poll and writes E5. The measuring process is real-time, so that
 * its own waits for a processor do not count. The default discipline's echo of one byte
 * shows what the way through the tty layer costs without any protocol.
 */

#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "measure.h"

#define ROUNDS		20
#define POLLS		200
#define PAUSE_US	2000

static const uint8_t polls[2][5] = {
	{ 0x10, 0x78, 0x05, 0x7d, 0x16 },
	{ 0x10, 0x58, 0x05, 0x5d, 0x16 },
};

static const uint8_t single = 0xe5;

static void answer_polls(void *tty)
{
	uint8_t frame[5];

	for (;;) {
		read_all(*(int *)tty, frame, sizeof(frame));
		if (!memcmp(frame, polls[0], 5) || !memcmp(frame, polls[1], 5))
			write_all(*(int *)tty, &single, 1);
	}
}

static void time_polls(int wire, bool echoes, uint64_t *samples)
{
	uint8_t reply;

	set_real_time(true);
	for (int i = 0; i < POLLS; i++) {
		usleep(PAUSE_US);
		samples[i] = now_ns();
		write_all(wire, echoes ? &single : polls[i % 2], echoes ? 1 : 5);
		read_all(wire, &reply, 1);
		samples[i] = now_ns() - samples[i];
		MUST(reply == single);
	}
	set_real_time(false);
}

static void run_round(enum contender contender, uint64_t *samples)
{
	struct far_end far;
	int master, slave;
	pid_t secondary;

	if (contender == KERNEL) {
		open_link(&far, B115200, "role secondary stations 5 startup off turnaround 0");
		time_polls(far.wire, false, samples);
		far_end_close(&far);
		return;
	}
	open_plain_pty(&master, &slave);
	secondary = spawn(answer_polls, &slave, contender == USER_REAL_TIME);
	time_polls(master, false, samples);
	stop(secondary);
	close(slave);
	close(master);
}

static void run_echo_round(uint64_t *samples)
{
	struct termios termios;
	int master, slave;

	open_plain_pty(&master, &slave);
	MUST(!tcgetattr(slave, &termios));
	termios.c_lflag |= ECHO;
	MUST(!tcsetattr(slave, TCSANOW, &termios));
	time_polls(master, true, samples);
	close(slave);
	close(master);
}

static void compare(const char *condition)
{
	static uint64_t samples[CONTENDERS][ROUNDS * POLLS], echoes[ROUNDS * POLLS];
	double median[CONTENDERS], worst[CONTENDERS];
	int rounds = is_counted() ? ROUNDS / 4 : ROUNDS;

	for (int round = 0; round < rounds; round++) {
		for (int who = 0; who < CONTENDERS; who++)
			run_round(who, &samples[who][round * POLLS]);
		run_echo_round(&echoes[round * POLLS]);
	}

	for (int who = 0; who < CONTENDERS; who++) {
		median[who] = percentile(samples[who], rounds * POLLS, 50) / 1000;
		worst[who] = percentile(samples[who], rounds * POLLS, 99) / 1000;
		printf("turnaround, %s, %s: median %.1f us, 99th percentile %.1f us", condition,
		       contender_names[who], median[who], worst[who]);
		if (who != KERNEL)
			printf("; the kernel takes %.2f and %.2f of that",
			       median[KERNEL] / median[who], worst[KERNEL] / worst[who]);
		putchar('\n');
	}
	printf("turnaround, %s, bare echo: median %.1f us, 99th percentile %.1f us\n", condition,
	       percentile(echoes, rounds * POLLS, 50) / 1000,
	       percentile(echoes, rounds * POLLS, 99) / 1000);
}

int main(void)
{
	compare("idle");
	set_load(true);
	compare("loaded");
	set_load(false);
	return 0;
}
