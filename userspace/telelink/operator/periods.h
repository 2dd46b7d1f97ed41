/* SPDX-License-Identifier: GPL-2.0 */
/* Keeps the first value of each point in each period, and works out what a meter has counted. */
#ifndef TOOL_PERIODS_H
#define TOOL_PERIODS_H

#include "common/exact.h"
#include "common/value_details.h"

enum thinning { THIN_NOT, THIN_EVERY, THIN_DAILY, THIN_MONTHLY };

/* @every_us is for %THIN_EVERY. @tracks begins as NULL, and has what is known of each point. */
struct periods {
	enum thinning thinning;
	int64_t every_us;
	void *tracks;
};

/**
 * struct reading - one value of a point
 * @name: ADDRESS/POINT, or their names
 * @value: NULL for a message that is told whole
 * @scale: by which the value has been multiplied, and its offset, as any text that tells them apart
 * @time_us: of its arrival
 * @is_uncertain: that time is from a clock that was not trusted
 */
struct reading {
	const char *name;
	const struct tl_value *value;
	const char *scale;
	int64_t time_us;
	bool is_uncertain;
};

/**
 * struct account - of the period that a reading closes; all is "" unless the point is a total
 * @period: the day or month, in ISO 8601
 * @consumption: in that period; "" if it cannot be known
 * @remark: why it cannot, or which meters have counted it
 */
struct account {
	char period[16];
	char consumption[EXACT_TEXT_SIZE];
	char remark[96];
};

bool periods_begin_with(struct periods *periods, const struct reading *reading,
			struct account *account);
int64_t periods_last_time(const struct periods *periods, int64_t until_us);
void periods_free(struct periods *periods);

#endif /* TOOL_PERIODS_H */
