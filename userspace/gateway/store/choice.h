/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the records that a query of the history needs. */
#ifndef GATEWAY_STORE_CHOICE_H
#define GATEWAY_STORE_CHOICE_H

#include <sqlite3.h>

#include "forms/labels.h"

/**
 * struct question - what a client asks of the history
 * @link: the link's name
 * @pattern: on ADDRESS/POINT, or a special series
 * @since: the first second
 * @until: the last
 * @by_turns: of a meter, it needs only the first readout of each day or month
 * @is_monthly: of each month
 * @offsets: the seconds by which the client's zone is ahead of UTC, in winter and in summer
 * @labels: of the link
 */
struct question {
	char *link;
	char *pattern;
	int64_t since;
	int64_t until;
	bool by_turns;
	bool is_monthly;
	int32_t offsets[2];
	struct labels labels;
};

int choose_records(sqlite3 *database, struct question *question);

#endif /* GATEWAY_STORE_CHOICE_H */
