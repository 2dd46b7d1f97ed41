/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Time zones: how far the stations' clocks are ahead of UTC at each moment. */
#ifndef LIBTELELINK_ZONE_H
#define LIBTELELINK_ZONE_H

#include <stdbool.h>

#include "libtelelink_values.h"

/* From the second @from since 1970 on, clocks are @offset seconds ahead of UTC. */
struct zone_period {
	int64_t from;
	int32_t offset;
	bool summer;
};

/**
 * struct zone - one allocation, for free()
 * @local: if not NULL, this answers in place of @periods
 * @count: of @periods
 * @periods: by rising time. The first has no beginning, and the last no end.
 */
struct zone {
	struct tl_time (*local)(uint64_t ns);
	size_t count;
	struct zone_period periods[];
};

struct tl_time zone_time(const struct zone *zone, uint64_t ns);
/* Reads a file of the tz database, in the format of RFC 8536. NULL if the bytes are none. */
struct zone *zone_parse(const uint8_t *bytes, size_t size);

#endif /* LIBTELELINK_ZONE_H */
