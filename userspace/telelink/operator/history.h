/* SPDX-License-Identifier: GPL-2.0 */
/* Chooses from the records that the gateway sends, and prints what they stand for. */
#ifndef TOOL_HISTORY_H
#define TOOL_HISTORY_H

#include "forms/labels.h"
#include "periods.h"

/**
 * struct history - what is asked for
 * @link: the link's name
 * @pattern: on ADDRESS/POINT; or %COMMANDS_SERIES or %ALARMS_SERIES
 * @since_us: the first time that is wanted
 * @until_us: the last
 * @periods: with a thinning, only the first value of each point in each period is kept
 * @csv: print CSV
 * @labels: while history_show() runs, those of the link
 */
struct history {
	const char *link;
	const char *pattern;
	int64_t since_us;
	int64_t until_us;
	struct periods periods;
	bool csv;
	struct labels labels;
};

int history_show(struct history *history);

#endif /* TOOL_HISTORY_H */
