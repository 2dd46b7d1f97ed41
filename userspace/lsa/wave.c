// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Follows a green wave. No telegram gives the wave's length, so it is measured between pulses.
 * The side road's green is placed to end with the pulse, and the main road has the rest.
 */
#include <sys/param.h>

#include "wave.h"

/* The feedback has one byte for the wave second. */
#define LONGEST_WAVE	255
/* After so many lengths without a pulse, the crossing runs on its program's times again. */
#define LAPSE_WAVES	3

/* Seconds from the end of a road's green until the other road and its footway have green. */
static unsigned int change_time(const struct crossing_plan *plan, unsigned int road)
{
	unsigned int longest = 0;

	for (unsigned int from = road; from < CROSSING_GROUPS; from += CROSSING_ROADS)
		for (unsigned int to = 0; to < CROSSING_GROUPS; to++)
			longest = MAX(longest, plan->intergreen[from][to]);
	return longest;
}

/* The shorter of two intervals counts, so that one lost pulse does not double the length. */
static void take_pulse(struct wave *wave)
{
	if (wave->has_pulse && wave->age <= LONGEST_WAVE) {
		wave->length = MIN(wave->age, wave->interval ?: wave->age);
		wave->interval = wave->age;
	}
	wave->has_pulse = true;
	wave->age = 0;
	wave->ends_side_road = true;
}

/**
 * wave_step() - move on by one second
 * @wave: the wave
 * @pulse: a pulse has come since the last step
 * @side_green: the seconds that the program gives to the side road
 * @crossing: before its own step
 * @plan: has the intergreen times; its greens are changed to fit the wave
 */
void wave_step(struct wave *wave, bool pulse, unsigned int side_green,
	       const struct crossing *crossing, struct crossing_plan *plan)
{
	unsigned int to_side = change_time(plan, MAIN_ROAD);
	unsigned int shortest = to_side + change_time(plan, SIDE_ROAD) + 2 * LEAST_GREEN;

	wave->age++;
	if (pulse && (!wave->has_pulse || wave->age >= shortest))
		take_pulse(wave);
	if (wave->length && wave->age > LAPSE_WAVES * wave->length)
		*wave = (struct wave){};

	if (wave->length && wave->length >= shortest) {
		unsigned int left = wave->length - wave->age % wave->length;
		unsigned int least = to_side + LEAST_GREEN;
		unsigned int most = MIN(to_side + side_green, least + wave->length - shortest);
		bool is_sides_time = left >= least && left <= MAX(least, most);

		plan->green[MAIN_ROAD] = is_sides_time ? 0 : ENDLESS_GREEN;
		plan->green[SIDE_ROAD] = ENDLESS_GREEN;
		wave->ends_side_road |= left == wave->length;
	}
	wave->ends_side_road &= crossing->road == SIDE_ROAD;
	if (wave->ends_side_road)
		plan->green[SIDE_ROAD] = 0;
}
