// SPDX-License-Identifier: GPL-2.0
/*
 * How long a terminal's message takes from its service request to the master's reader, with
 * 256 stations listed and 8 present on the simulated cable. The times are the default ones.
 */
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "selftests/support/gbs_cable.h"
#include "measure.h"

#define PRESENT		8
#define ROUNDS		3
#define MS		1e6
/* A silent station takes 25 ms, so by then no search for a new one is over. */
#define CROWDED_NS	9000000000ULL

/* A new search goes on where the last has ended, so falling addresses are the worst order. */
static uint32_t address_of(unsigned int unit)
{
	return 256 - unit;
}

static void offer(struct cable *cable, unsigned int unit)
{
	struct telelink_msg msg = { .address = address_of(unit), .flags = TELELINK_MSG_NORESULT };

	MUST(!cable_call(cable, unit, TELELINK_IOC_SEND, msg, "line\r"));
}

static void await_line(struct cable *cable, unsigned int unit)
{
	MUST(!cable_call(cable, 0, TELELINK_IOC_RECV, (struct telelink_msg){ .timeout_ms = 300000 },
			 ""));
	MUST(cable->msg.address == address_of(unit) && !strcmp(cable->text, "line\r"));
}

static uint64_t serve(struct cable *cable, unsigned int unit)
{
	uint64_t began = now_ns();

	offer(cable, unit);
	await_line(cable, unit);
	return now_ns() - began;
}

static void measure_known(struct cable *cable)
{
	uint64_t times[ROUNDS * PRESENT];
	size_t count = ROUNDS * PRESENT;
	double median;

	/* The station that was served last is the last to be asked again. */
	for (size_t i = 0; i < count; i++) {
		serve(cable, 1 + i % PRESENT);
		times[i] = serve(cable, 1 + i % PRESENT);
	}
	median = percentile(times, count, 50);
	printf("gbs search, known terminal: median %.0f ms, worst %.0f ms\n",
	       median / MS, (double)times[count - 1] / MS);
}

static void measure_crowded(struct cable *cable)
{
	uint64_t began = now_ns(), worst = 0;

	offer(cable, PRESENT + 1);
	for (unsigned int turn = 0; now_ns() - began < CROWDED_NS; turn++) {
		uint64_t time;

		usleep(turn % 2 * turn * 7000);
		time = serve(cable, 1 + turn / 2 % PRESENT);
		worst = MAX(worst, time);
	}
	await_line(cable, PRESENT + 1);
	printf("gbs search, both at once: known terminal worst %.0f ms, new terminal %.0f ms\n",
	       (double)worst / MS, (double)(now_ns() - began) / MS);
}

int main(void)
{
	struct cable cable = {};
	uint64_t worst = 0;
	char settings[32];

	MUST(cable_open(&cable, "units 10", "end-char 0x0d"));
	for (unsigned int unit = 1; unit <= PRESENT + 1; unit++) {
		snprintf(settings, sizeof(settings), "stations %u", address_of(unit));
		MUST(cable_set(&cable, unit, settings));
	}
	MUST(cable_set(&cable, 0, "stations 0-255"));

	for (unsigned int unit = 1; unit <= PRESENT; unit++) {
		uint64_t time = serve(&cable, unit);

		worst = MAX(worst, time);
	}
	printf("gbs search, new terminal: worst %.0f ms\n", (double)worst / MS);
	measure_known(&cable);
	measure_crowded(&cable);
	cable_close(&cable);
	return 0;
}
