/* SPDX-License-Identifier: GPL-2.0 */
/* What counters did between two readings. */
#ifndef TOOL_COUNTERS_H
#define TOOL_COUNTERS_H

#include <libtelelink.h>

uint64_t item_number(const struct tl_item *items, const char *name);
uint64_t counter_rise(const struct tl_item *counter, const struct tl_item *earlier);
const struct tl_item *earlier_counters(const struct tl_station **earlier, uint32_t address);

#endif /* TOOL_COUNTERS_H */
