// SPDX-License-Identifier: GPL-2.0
/* The rows of top: every link and station, with what it did since the last reading. */
#include <stdlib.h>
#include <string.h>

#include "common/kernel.h"
#include "common/output.h"
#include "common/signals.h"
#include "counters.h"
#include "top_table.h"

/**
 * top_table_free() - free a reading, and leave it empty
 * @table: the reading
 */
void top_table_free(struct top_table *table)
{
	survey_free(&table->survey);
	free(table->rows);
	*table = (struct top_table){};
}

/* Without an earlier reading there are no rates yet. */
static void add_counters(struct top_row *row, const struct tl_item *counter,
			 const struct tl_item *earlier, double seconds)
{
	uint64_t greatest_rise = 0, greatest = 0;

	row->main_error = "";
	for (; counter; counter = counter->next) {
		uint64_t rise = earlier ? counter_rise(counter, earlier) : 0;
		double rate = (double)rise / seconds;

		if (!strcmp(counter->name, "rx-bytes"))
			row->rx_rate = rate;
		if (!strcmp(counter->name, "tx-bytes"))
			row->tx_rate = rate;
		if (!strcmp(counter->name, "delivered") || !strcmp(counter->name, "confirmed") ||
		    !strcmp(counter->name, "sent"))
			row->message_rate += rate;
		if (counter->type != TELELINK_TYPE_ERROR_COUNT)
			continue;
		row->errors += counter->number;
		row->error_rate += rate;
		row->troubled |= rise > 0;
		if (rise > greatest_rise || (rise == greatest_rise && counter->number > greatest)) {
			greatest_rise = rise;
			greatest = counter->number;
			row->main_error = counter->name;
		}
	}
}

static void name_link_state(struct top_row *row, const struct tl_link *link, size_t up,
			    size_t stations)
{
	const struct tl_item *role = tl_item_find(link->settings, "role");

	if (link->conditions & TELELINK_CONDITION_STALLED)
		snprintf(row->state, sizeof(row->state), "stalled");
	else if (link->conditions & TELELINK_CONDITION_JAMMED)
		snprintf(row->state, sizeof(row->state), "jammed");
	else if (stations)
		snprintf(row->state, sizeof(row->state), "%u/%u up", (uint16_t)up,
			 (uint16_t)stations);
	else if (role && role->text)
		snprintf(row->state, sizeof(row->state), "%s", role->text);
}

static void add_rows(struct top_table *table, const struct surveyed_link *entry,
		     const struct top_table *last)
{
	double seconds = (double)(table->time_ms - last->time_ms ?: 1) / 1000;
	struct top_row *row = &table->rows[table->row_count++];
	const struct surveyed_link *before = NULL;
	const struct tl_link *link = entry->link;
	const struct tl_station *station = NULL;

	for (size_t i = 0; i < last->survey.count; i++)
		if (last->survey.links[i].link->id == link->id)
			before = &last->survey.links[i];

	while ((station = next_station(entry, station))) {
		const struct tl_station *earlier = before ? before->stations : NULL;
		struct top_row *below = &table->rows[table->row_count++];

		snprintf(below->name, sizeof(below->name), "  %u", station->address);
		snprintf(below->state, sizeof(below->state), "%s", state_name(station->state));
		below->troubled = station->state == TELELINK_STATE_DOWN;
		below->queued = station->queued;
		below->unread = station->unread;
		add_counters(below, station->counters,
			     earlier_counters(&earlier, station->address), seconds);
	}
	table->stations_up += entry->up;

	snprintf(row->name, sizeof(row->name), "%s", link->name);
	name_link_state(row, link, entry->up, entry->station_count);
	row->is_link = true;
	row->troubled = entry->health < HEALTH_ERRORS;
	row->queued = link->queued;
	row->unread = link->unread;
	add_counters(row, link->counters, before ? before->link->counters : NULL, seconds);
}

/**
 * top_table_update() - replace a reading by a new one
 * @table: the reading, which stays if the kernel cannot be read
 *
 * Return: 0, or what the failed call on kernel() returned.
 */
int top_table_update(struct top_table *table)
{
	struct top_table next = { .time_ms = monotonic_ms() };
	struct tl_link *links;
	int error = tl_links(kernel(), &links) ?: survey_take(&next.survey, links);
	size_t rows = 1;

	if (error) {
		top_table_free(&next);
		return error;
	}
	for (size_t i = 0; i < next.survey.count; i++)
		rows += 1 + next.survey.links[i].station_count;
	next.rows = need_memory(calloc(rows, sizeof(*next.rows)));
	for (size_t i = 0; i < next.survey.count; i++)
		add_rows(&next, &next.survey.links[i], table);
	top_table_free(table);
	*table = next;
	return 0;
}
