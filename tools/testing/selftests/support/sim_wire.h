/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Simulated wires for selftests. Functions that return a bool or a count say on standard
 * error why they failed.
 */
#ifndef SELFTESTS_SIM_WIRE_H
#define SELFTESTS_SIM_WIRE_H

#include <stdbool.h>

#define SIM_WIRES "/sys/kernel/config/telelink_sim/wires"

struct sim_wire {
	char folder[96];
};

/* Loads the module and makes a live wire with the given KEY VALUE pairs. */
bool sim_wire_create(struct sim_wire *wire, const char *settings);
/* The same in the folder of another kind; the next two and the counters serve it too. */
bool sim_folder_create(struct sim_wire *wire, const char *kind, const char *settings);
bool sim_wire_set(const struct sim_wire *wire, const char *settings);
bool sim_wire_remove(const struct sim_wire *wire);

/* Opens a port, counted from 0, without blocking; -1 on failure. */
int sim_wire_open(const struct sim_wire *wire, unsigned int port);

/* A counter's value; -1 on failure. */
long long sim_wire_counter(const struct sim_wire *wire, const char *name);

#endif
