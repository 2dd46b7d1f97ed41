/* SPDX-License-Identifier: GPL-2.0 */
/* What the TC57 benchmarks share. Each of these ends the program if it fails. */
#ifndef BENCH_MEASURE_H
#define BENCH_MEASURE_H

#include <stdio.h>
#include <stdlib.h>
#include <sys/types.h>

#include "selftests/support/far_end.h"

#define MUST(condition) must(condition, #condition)

/* Who does the protocol's work. */
enum contender {
	KERNEL,
	USER,
	USER_REAL_TIME,		/* as under chrt -f */
	CONTENDERS
};

extern const char *const contender_names[CONTENDERS];

void must(bool holds, const char *what);
uint64_t now_ns(void);
/* Sorts the samples. */
double percentile(uint64_t *samples, size_t count, unsigned int percent);

void set_real_time(bool on);
/* Runs a function in a process of its own, until stop(). */
pid_t spawn(void (*run)(void *context), void *context, bool real_time);
void stop(pid_t process);
/* Two busy processes for each processor. */
/* Whether the guest's time is a count of instructions, so that a short run is exact. */
bool is_counted(void);
/* A process at SCHED_FIFO 1 that spins on each processor. */
void set_real_time_load(bool on);
void set_load(bool on);

/* A pty without a link, both ends raw. */
void open_plain_pty(int *master, int *slave);
void open_link(struct far_end *far, speed_t speed, const char *settings);
void read_all(int fd, uint8_t *bytes, size_t count);
void write_all(int fd, const uint8_t *bytes, size_t count);

#endif /* BENCH_MEASURE_H */
