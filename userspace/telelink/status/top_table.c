// SPDX-License-Identifier: GPL-2.0
/* The rows of top: every link and station, with what it did since the last reading. */
#include <errno.h>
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
	for (size_t i = 0; i < table->link_count; i++)
		tl_free(table->stations[i]);
	free(table->stations);
	free(table->rows);
	tl_free(table->links);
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

static void add_rows(struct top_table *table, const struct tl_link *link,
		     const struct tl_station *station, const struct top_table *last)
{
	double seconds = (double)(table->time_ms - last->time_ms ?: 1) / 1000;
	struct top_row *row = &table->rows[table->row_count++];
	const struct tl_link *earlier_link = last->links;
	const struct tl_station *earlier;
	size_t index = 0, stations = 0, up = 0;

	for (; earlier_link && earlier_link->id != link->id; earlier_link = earlier_link->next)
		index++;
	earlier = earlier_link ? last->stations[index] : NULL;

	for (; station; station = station->next, stations++) {
		struct top_row *below = &table->rows[table->row_count++];

		snprintf(below->name, sizeof(below->name), "  %u", station->address);
		snprintf(below->state, sizeof(below->state), "%s", state_name(station->state));
		below->troubled = station->state == TELELINK_STATE_DOWN;
		below->queued = station->queued;
		below->unread = station->unread;
		add_counters(below, station->counters,
			     earlier_counters(&earlier, station->address), seconds);
		up += station->state != TELELINK_STATE_DOWN;
	}
	table->stations_up += up;

	snprintf(row->name, sizeof(row->name), "%s", link->name);
	name_link_state(row, link, up, stations);
	row->is_link = true;
	row->troubled = link->conditions || up < stations;
	row->queued = link->queued;
	row->unread = link->unread;
	add_counters(row, link->counters, earlier_link ? earlier_link->counters : NULL, seconds);
}

static int read_links(struct top_table *table)
{
	int error = tl_links(kernel(), &table->links);
	size_t links = 0, rows = 0;

	if (error)
		return error;
	for (const struct tl_link *link = table->links; link; link = link->next)
		links++;
	table->stations = need_memory(calloc(links + 1, sizeof(struct tl_station *)));
	for (const struct tl_link *link = table->links; link; link = link->next) {
		struct tl_station **stations = &table->stations[table->link_count++];

		/* One that was detached since it was listed goes with the next reading. */
		error = tl_stations(kernel(), link->id, stations);
		if (error && error != -ENODEV)
			return error;
		for (const struct tl_station *station = *stations; station; station = station->next)
			rows++;
	}
	table->rows = need_memory(calloc(links + rows + 1, sizeof(*table->rows)));
	return 0;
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
	int error = read_links(&next);
	size_t index = 0;

	if (error) {
		top_table_free(&next);
		return error;
	}
	for (const struct tl_link *link = next.links; link; link = link->next)
		add_rows(&next, link, next.stations[index++], table);
	top_table_free(table);
	*table = next;
	return 0;
}
