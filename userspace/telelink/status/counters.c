// SPDX-License-Identifier: GPL-2.0
/* What counters did between two readings. */
#include "counters.h"

/**
 * item_number() - the value of a counter or a setting; 0 if it is missing or a word
 * @items: a list
 * @name: its name
 */
uint64_t item_number(const struct tl_item *items, const char *name)
{
	const struct tl_item *item = tl_item_find(items, name);

	return item && !item->text ? item->number : 0;
}

/**
 * counter_rise() - how much a counter has grown; all of it if it was cleared meanwhile
 * @counter: the counter
 * @earlier: the list in which it stood before, or NULL
 */
uint64_t counter_rise(const struct tl_item *counter, const struct tl_item *earlier)
{
	uint64_t before = item_number(earlier, counter->name);

	return counter->number - (before <= counter->number ? before : 0);
}

/**
 * earlier_counters() - a station's counters in an earlier reading; NULL if it is new
 * @earlier: a place in that reading, which moves on
 * @address: the station; greater with each call
 */
const struct tl_item *earlier_counters(const struct tl_station **earlier, uint32_t address)
{
	while (*earlier && (*earlier)->address < address)
		*earlier = (*earlier)->next;
	return *earlier && (*earlier)->address == address ? (*earlier)->counters : NULL;
}
