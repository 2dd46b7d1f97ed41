// SPDX-License-Identifier: GPL-2.0
/* The reader of time zones. The input serves as a whole file, and as the rule of a minimal one. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "fuzz.h"
#include "lib/values/zone.h"

/* A header, and one type of time. */
static const uint8_t table[50] = { 'T', 'Z', 'i', 'f', '2', [39] = 1 };

static void check(const uint8_t *bytes, size_t size)
{
	struct zone *zone = zone_parse(bytes, size);

	if (!zone)
		return;
	for (size_t i = 1; i < zone->count; i++)
		assert(zone->periods[i - 1].from < zone->periods[i].from);
	zone_time(zone, 1784205300ULL * 1000000000);
	free(zone);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t file[2 * sizeof(table) + 64];
	uint8_t *end = mempcpy(mempcpy(file, table, sizeof(table)), table, sizeof(table));

	check(data, size);
	end = mempcpy(end, data, MIN(size, 64));
	check(file, end - file);
	return 0;
}
