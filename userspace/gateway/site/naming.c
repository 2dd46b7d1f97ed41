// SPDX-License-Identifier: GPL-2.0-or-later
/* Puts the point list in force for a link, and keeps the labels of the link's records. */
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/gateway.h"

/* Of a link that has or has had rows. @unstored is their text until the disk has it, or NULL. */
struct naming {
	const char *link;
	struct naming *next;
	struct labels labels;
	int64_t hash;
	char *unstored;
};

static struct naming *namings;
static void *by_link;
static bool has_unstored;

static int compare(const void *a, const void *b)
{
	return strcmp(((const struct naming *)a)->link, ((const struct naming *)b)->link);
}

static struct naming *find(const char *link)
{
	struct naming **found = tfind(&(struct naming){ .link = link }, &by_link, compare);

	return found ? *found : NULL;
}

static struct naming *take_labels(const char *link, const char *text)
{
	struct naming *naming = find(link);

	if (!naming) {
		naming = need_memory(calloc(1, sizeof(*naming)));
		naming->link = need_memory(strdup(link));
		naming->next = namings;
		namings = naming;
		need_memory(tsearch(naming, &by_link, compare));
	}
	labels_free(&naming->labels);
	labels_read(&naming->labels, text);
	naming->hash = log_hash(0, text);
	return naming;
}

void naming_open(void)
{
	sqlite3_stmt *rows = spool_bind("SELECT link, text FROM labels", NULL);

	while (spool_next(rows))
		take_labels(spool_text(rows, 0), spool_text(rows, 1));
}

const struct labels *labels_of(const char *link)
{
	static const struct labels none;
	const struct naming *naming = find(link);

	return naming ? &naming->labels : &none;
}

/* The present name of a station or a point; NULL if it has none. */
const char *listed_name(const struct link *link, const char *station, const char *point)
{
	const struct point_row *row = point_rows_find(link->rows, station, point);

	return row && *row->label.name ? row->label.name : NULL;
}

/* Goes through a record's messages as the broker is to get them. */
void naming_walk(const struct record *record, publication_taker *take, void *context)
{
	const struct labels *labels = labels_of(record->link);

	if (labels->count)
		labels_walk(labels, record, false, take, context);
	else
		record_walk(record, false, take, context);
}

static void watch_value(void *context, const struct publication *publication)
{
	struct link *link = context;
	char station[STATION_SIZE];
	struct point_row *row;
	const char *point;

	if (!publication->value || !publication->is_retained)
		return;
	point = topic_place(publication->own->topic, station);
	row = point_rows_find(link->rows, station, point);
	if (row)
		limits_take(link, row, publication);
	if (link->settings && link->settings->has_gauges)
		gauges_take(link, publication);
}

/* For each record that enters the history. */
void naming_watch(const struct record *record)
{
	struct link *link = gateway.settings->points ? link_named(record->link) : NULL;

	if (link && link->is_watched)
		labels_walk(labels_of(link->name), record, true, watch_value, link);
}

static void relabel(const struct link *link)
{
	struct naming *naming = find(link->name);
	char *text;

	if (!naming && !link->rows.count)
		return;
	text = labels_succeed(labels_of(link->name), link->rows,
			      spool_first(spool_bind("SELECT min(sequence) FROM log", NULL)),
			      the_log.head);
	if (naming && naming->hash == log_hash(0, text)) {
		free(text);
		return;
	}
	naming = take_labels(link->name, text);
	free(naming->unstored);
	naming->unstored = text;
	has_unstored = true;
}

static int64_t hash_of_rows(struct point_rows rows, bool has_gauges)
{
	int64_t hash = log_hash(0, has_gauges ? "on" : "off");

	for_each_row(row, rows) {
		const struct label *label = &row->label;
		const char *const cells[] = { label->station, label->point, label->name,
					      label->unit, label->scale, label->offset, row->low,
					      row->high };

		for (size_t i = 0; i < sizeof(cells) / sizeof(*cells); i++)
			hash = log_hash(log_hash(hash, cells[i]), "\t");
	}
	return hash;
}

/* Returns true if the link's stations must be read anew, for their values to be judged or named. */
bool naming_follow(struct link *link)
{
	int64_t before = link->rows_hash;
	bool needs_values;

	if (link->rows_of == gateway.settings)
		return false;
	link->rows_of = gateway.settings;
	link->rows = point_list_of(gateway.settings->points, link->name);
	link->is_watched = link->settings && link->settings->has_gauges;
	link->rows_hash = hash_of_rows(link->rows, link->is_watched);
	for_each_row(row, link->rows)
		link->is_watched |= *row->low || *row->high;
	needs_values = limits_follow(link);
	if (link->rows_hash == before)
		return needs_values;
	relabel(link);
	gauges_drop(link);
	return before;
}

void naming_store(void)
{
	for (struct naming *naming = namings; naming && has_unstored; naming = naming->next)
		if (naming->unstored)
			spool_change("REPLACE INTO labels VALUES(?, ?)", TEXT(naming->link),
				     TEXT(naming->unstored));
}

void naming_settled(bool stored)
{
	for (struct naming *naming = namings; naming && has_unstored && stored;
	     naming = naming->next) {
		free(naming->unstored);
		naming->unstored = NULL;
	}
	has_unstored &= !stored;
}

static const struct link *link_for(const struct point_row *row, json_object *problems)
{
	const struct link *found = NULL;

	for_each_link(link) {
		if (!link->is_served || strcasecmp(link->name, row->link) != 0)
			continue;
		if (found)
			report_problem(problems, link->name,
				       "%s:%u: the links %s and %s differ only in case, so both get the row",
				       gateway.settings->points->path, row->line, link->name,
				       found->name);
		found = link;
	}
	return found;
}

/* Returns false if the row can never apply. */
static bool has_station(const struct link *link, const struct point_row *row)
{
	if (!link->line->link || !link->line->leads)
		return true;
	if (link->traits->alias)
		return meter_named(link, row->label.station);
	for_each_station(station, link) {
		char key[STATION_SIZE];

		station_key_of(station, key);
		if (!strcmp(key, row->label.station))
			return true;
	}
	return false;
}

/* Names the first row of each link that can never apply. */
void naming_add_problems(json_object *problems)
{
	const struct point_list *list = gateway.settings->points;
	struct point_rows rows = {};

	for (size_t at = 0; list && at < list->rows.count; at += rows.count) {
		const struct point_row *first = &list->rows.first[at];
		const struct link *link = link_for(first, problems);

		rows = point_list_of(list, first->link);
		if (!link)
			report_problem(problems, NULL, "%s:%u: the gateway serves no link %s",
				       list->path, first->line, first->link);
		for (const struct point_row *row = first; link && row < first + rows.count; row++) {
			if ((row > first && !strcmp(row->label.station, row[-1].label.station)) ||
			    has_station(link, row))
				continue;
			report_problem(problems, link->name, "%s:%u: the link has no station %s%s",
				       list->path, row->line, row->label.station,
				       !link->traits->alias ? "" :
				       is_meter_number(row->label.station) ?
				       ", as it has too many meters" :
				       "; if that is a meter's number, write all eight digits");
			break;
		}
	}
}
