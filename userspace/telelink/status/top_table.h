/* SPDX-License-Identifier: GPL-2.0 */
/* The rows of top: every link and station, with what it did since the last reading. */
#ifndef TOOL_TOP_TABLE_H
#define TOOL_TOP_TABLE_H

#include "survey.h"

/**
 * struct top_row - a link or a station
 * @name: a link's name, or a station's address
 * @state: a word or two
 * @is_link: otherwise a station
 * @troubled: down, blocked or counting errors
 * @rx_rate: bytes a second; links only
 * @tx_rate: bytes a second; links only
 * @message_rate: messages a second, both ways
 * @error_rate: errors a second
 * @errors: since the counters were cleared
 * @queued: messages that wait to be sent
 * @unread: messages that wait to be read
 * @main_error: the error that rose most, or else the most frequent; "" without any
 */
struct top_row {
	char name[TELELINK_NAME_SIZE];
	char state[24];
	bool is_link;
	bool troubled;
	double rx_rate;
	double tx_rate;
	double message_rate;
	double error_rate;
	uint64_t errors;
	uint32_t queued;
	uint32_t unread;
	const char *main_error;
};

/**
 * struct top_table - one reading; all 0 before the first
 * @time_ms: by monotonic_ms()
 * @survey: the links and their stations
 * @rows: each link, followed by its stations
 * @row_count: how many rows
 * @stations_up: how many stations are up or busy
 */
struct top_table {
	uint64_t time_ms;
	struct survey survey;
	struct top_row *rows;
	size_t row_count;
	size_t stations_up;
};

int top_table_update(struct top_table *table);
void top_table_free(struct top_table *table);

#endif /* TOOL_TOP_TABLE_H */
