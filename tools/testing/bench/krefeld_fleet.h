/* SPDX-License-Identifier: GPL-2.0 */
/* Many Krefeld links on ptys, and one ordinary process that answers all their polls. */
#ifndef BENCH_KREFELD_FLEET_H
#define BENCH_KREFELD_FLEET_H

#include "measure.h"

#define MAX_FLEET 1024

struct fleet_outcome {
	uint64_t worst_us;
	uint64_t missed;
	uint64_t late;
	uint64_t outages;
};

pid_t start_controllers(const int *wires, int count);
/* @meanwhile is optional, and is called with true before the run and with false after it. */
struct fleet_outcome run_fleet(int count, unsigned int seconds, void (*meanwhile)(bool on));

#endif /* BENCH_KREFELD_FLEET_H */
