/* SPDX-License-Identifier: GPL-2.0 */
/* Chooses from the records that the gateway sends, and prints what they stand for. */
#ifndef TOOL_HISTORY_H
#define TOOL_HISTORY_H

#include "common/output.h"

enum thinning { THIN_NOT, THIN_EVERY, THIN_DAILY, THIN_MONTHLY };

/**
 * struct history - what is asked for
 * @link: the link's name
 * @pattern: on ADDRESS/POINT; or %COMMANDS_SERIES or %ALARMS_SERIES
 * @since_us: the first time that is wanted
 * @until_us: the last
 * @thinning: keeps only the first value of each point in each period
 * @period_us: for %THIN_EVERY
 * @csv: print CSV
 * @last_periods: while history_show() runs, the period in which each point was last printed
 */
struct history {
	const char *link;
	const char *pattern;
	int64_t since_us;
	int64_t until_us;
	enum thinning thinning;
	int64_t period_us;
	bool csv;
	json_object *last_periods;
};

int history_show(struct history *history);

#endif /* TOOL_HISTORY_H */
