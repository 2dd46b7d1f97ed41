/* SPDX-License-Identifier: GPL-2.0 */
/* Joins a job to a simulation, with no link between them, and collects their values as text. */
#ifndef TEST_STATIONS_H
#define TEST_STATIONS_H

#include <stdbool.h>

#include "libtelelink_values.h"

/* 16 July 2026, 14:35 summer time. */
#define STATIONS_NOW ((struct tl_time){ 1784205300ULL * 1000000000, 7200, 1 })

/**
 * struct stations - a simulation and the last job that has talked to it
 * @codec: of both
 * @played: the simulation
 * @now: the time
 * @fault: of the last step that failed
 * @delivered: how many messages the last job has sent
 * @mute_from: the simulation hears no message from this one on; 0 is never
 * @text: the values, as "POINT=VALUE[UNIT][!QUALITY] "
 */
struct stations {
	struct tl_codec *codec;
	struct tl_job *played;
	struct tl_clock now;
	struct tl_fault fault;
	unsigned int delivered;
	unsigned int mute_from;
	char text[1 << 17];
};

struct tl_sink stations_sink(struct stations *stations);
void stations_open(struct stations *stations, const char *application);
void stations_close(struct stations *stations);
const char *stations_decode(struct stations *stations, const char *hex);
int stations_set(struct stations *stations, uint32_t address, const char *key, const char *value);
int stations_run(struct stations *stations, struct tl_order order);

#endif /* TEST_STATIONS_H */
