// SPDX-License-Identifier: GPL-2.0-or-later
/* Switches the signals. No plan can cut a green, a yellow or an intergreen time short. */
#include <string.h>

#include "crossing.h"

#define YELLOW		3

static bool is_road(unsigned int group)
{
	return group < CROSSING_ROADS;
}

static bool may_start(const struct crossing *crossing, const struct crossing_plan *plan,
		      unsigned int group, unsigned int in_seconds)
{
	for (unsigned int other = 0; other < CROSSING_GROUPS; other++)
		if (crossing->cleared[other] + in_seconds < plan->intergreen[other][group])
			return false;
	return true;
}

static uint8_t next_signal(const struct crossing *crossing, const struct crossing_plan *plan,
			   unsigned int group)
{
	bool its_turn = plan->on && group % CROSSING_ROADS == crossing->road;
	uint8_t signal = crossing->signals[group];

	if (signal == TL_KREFELD_GREEN) {
		if (its_turn || crossing->shown[group] < LEAST_GREEN)
			return signal;
		return is_road(group) ? TL_KREFELD_YELLOW : TL_KREFELD_RED;
	}
	if (signal == TL_KREFELD_YELLOW)
		return crossing->shown[group] < YELLOW ? signal : TL_KREFELD_RED;
	if (!its_turn)
		return TL_KREFELD_RED;
	if (signal == TL_KREFELD_RED && is_road(group))
		return may_start(crossing, plan, group, 1) ? TL_KREFELD_RED_YELLOW : signal;
	return may_start(crossing, plan, group, 0) ? TL_KREFELD_GREEN : signal;
}

static bool has_had_turn(const struct crossing *crossing, const struct crossing_plan *plan)
{
	for (unsigned int group = crossing->road; group < CROSSING_GROUPS; group += CROSSING_ROADS)
		if (crossing->signals[group] != TL_KREFELD_GREEN ||
		    crossing->shown[group] < LEAST_GREEN)
			return false;
	return crossing->shown[crossing->road] >= plan->green[crossing->road];
}

static bool is_all_red(const struct crossing *crossing)
{
	for (unsigned int group = 0; group < CROSSING_GROUPS; group++)
		if (crossing->signals[group] != TL_KREFELD_RED)
			return false;
	return true;
}

/**
 * crossing_step() - move on by one second
 * @crossing: the crossing
 * @plan: what is wanted
 */
void crossing_step(struct crossing *crossing, const struct crossing_plan *plan)
{
	uint8_t next[CROSSING_GROUPS];

	if (!plan->on && (!crossing->working || is_all_red(crossing))) {
		*crossing = (struct crossing){
			.signals[SIDE_ROAD] = TL_KREFELD_FLASHING | TL_KREFELD_YELLOW,
		};
		return;
	}
	/* Anybody may be in a dark crossing, so it starts as if all had just had green. */
	if (!crossing->working)
		memset(crossing->signals, TL_KREFELD_RED, sizeof(crossing->signals));
	crossing->working = true;

	if (has_had_turn(crossing, plan))
		crossing->road = (crossing->road + 1) % CROSSING_ROADS;
	for (unsigned int group = 0; group < CROSSING_GROUPS; group++)
		next[group] = next_signal(crossing, plan, group);
	for (unsigned int group = 0; group < CROSSING_GROUPS; group++) {
		bool same = next[group] == crossing->signals[group];

		crossing->shown[group] = same ? crossing->shown[group] + 1 : 1;
		crossing->cleared[group] = next[group] == TL_KREFELD_GREEN ?
					   0 : crossing->cleared[group] + 1;
		crossing->signals[group] = next[group];
	}
}
