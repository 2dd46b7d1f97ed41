/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The signals of a simulated crossing of a main road and a side road, second by second. */
#ifndef LSA_CROSSING_H
#define LSA_CROSSING_H

#include <libtelelink_krefeld.h>
#include <limits.h>
#include <stdbool.h>

/* The signal groups. Each footway runs beside its road, and has green with it. */
enum {
	MAIN_ROAD,
	SIDE_ROAD,
	MAIN_FOOTWAY,
	SIDE_FOOTWAY,
	CROSSING_GROUPS
};

#define CROSSING_ROADS	2
#define LEAST_GREEN	5
#define ENDLESS_GREEN	UINT_MAX

/**
 * struct crossing_plan - what the controller wants in this second
 * @on: the signals are to work
 * @green: how many seconds each road is to have
 * @intergreen: from the end of one group's green to the start of another's; 0 for groups
 *	that do not conflict
 */
struct crossing_plan {
	bool on;
	unsigned int green[CROSSING_ROADS];
	unsigned int intergreen[CROSSING_GROUPS][CROSSING_GROUPS];
};

/**
 * struct crossing - the state, which is dark when zeroed
 * @working: it is not switched off
 * @road: whose turn it is
 * @signals: enum tl_krefeld_signal
 * @shown: for how many seconds each has had its colour
 * @cleared: for how many it has not been green
 */
struct crossing {
	bool working;
	unsigned int road;
	uint8_t signals[CROSSING_GROUPS];
	unsigned int shown[CROSSING_GROUPS];
	unsigned int cleared[CROSSING_GROUPS];
};

void crossing_step(struct crossing *crossing, const struct crossing_plan *plan);

#endif /* LSA_CROSSING_H */
