// SPDX-License-Identifier: GPL-2.0
/* Histograms of times, and a timeline whose slots grow wider as the traffic goes on. */
#include <string.h>

#include "statistics.h"

/* Each doubling of a time has so many classes. */
#define STEP_BITS	4
#define STEPS		(1U << STEP_BITS)
/* The last class ends here, at about nine minutes. */
#define LONGEST_US	((1U << (DURATION_CLASSES / STEPS + STEP_BITS - 1)) - 1)

static unsigned int class_of(uint32_t us)
{
	unsigned int shift = us < STEPS ? 0 : 31 - __builtin_clz(us) - STEP_BITS;

	return shift * STEPS + (us >> shift);
}

static uint32_t middle_of(unsigned int class)
{
	unsigned int shift = class < STEPS ? 0 : class / STEPS - 1;

	return ((class - shift * STEPS) << shift) + (1U << shift) / 2;
}

/* Returns the time in microseconds. */
uint32_t durations_add(struct durations *durations, uint64_t ns)
{
	uint32_t us = ns / 1000 > UINT32_MAX ? UINT32_MAX : ns / 1000;

	if (!durations->count++ || us < durations->least_us)
		durations->least_us = us;
	if (us > durations->most_us)
		durations->most_us = us;
	durations->classes[class_of(us < LONGEST_US ? us : LONGEST_US)]++;
	return us;
}

void durations_join(struct durations *all, const struct durations *part)
{
	if (part->count && (!all->count || part->least_us < all->least_us))
		all->least_us = part->least_us;
	if (part->most_us > all->most_us)
		all->most_us = part->most_us;
	all->count += part->count;
	for (unsigned int i = 0; i < DURATION_CLASSES; i++)
		all->classes[i] += part->classes[i];
}

/* Right to within 3 %. */
uint32_t durations_median_us(const struct durations *durations)
{
	unsigned int class = 0;
	uint64_t below = 0;
	uint32_t us;

	while (class < DURATION_CLASSES - 1 &&
	       2 * (below + durations->classes[class]) < durations->count)
		below += durations->classes[class++];
	us = middle_of(class);
	return us < durations->least_us ? durations->least_us :
	       us > durations->most_us ? durations->most_us : us;
}

void slot_join(struct time_slot *all, const struct time_slot *part)
{
	if (part->answered && (!all->answered || part->least_us < all->least_us))
		all->least_us = part->least_us;
	if (part->most_us > all->most_us)
		all->most_us = part->most_us;
	all->answered += part->answered;
	all->unanswered += part->unanswered;
	all->violations += part->violations;
}

/* Widens the slots until there is one for @position. */
struct time_slot *timeline_slot(struct statistics *statistics, uint64_t position)
{
	struct time_slot *slots = statistics->slots;

	for (; position >> statistics->slot_shift >= TIMELINE_SLOTS; statistics->slot_shift++) {
		for (size_t i = 0; i < TIMELINE_SLOTS / 2; i++) {
			slots[i] = slots[2 * i];
			slot_join(&slots[i], &slots[2 * i + 1]);
		}
		memset(slots + TIMELINE_SLOTS / 2, 0, TIMELINE_SLOTS / 2 * sizeof(*slots));
	}
	return &slots[position >> statistics->slot_shift];
}

/* A turn begins at @time_ns. With 0, the time since the last one is not to be counted. */
void count_turn(struct statistics *statistics, uint64_t time_ns)
{
	if (statistics->turn_ns && time_ns > statistics->turn_ns)
		durations_add(&statistics->turns, time_ns - statistics->turn_ns);
	statistics->turn_ns = time_ns;
}
