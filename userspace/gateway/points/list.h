/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The point list, checked. Documentation/points.rst describes it. */
#ifndef GATEWAY_POINTS_LIST_H
#define GATEWAY_POINTS_LIST_H

#include "forms/labels.h"

/**
 * struct point_row - one row; no text is NULL, and numbers are as exact_format() writes them
 * @label: what it says of the values
 * @link: in lower case
 * @low: a value below this raises an alarm; or ""
 * @high: likewise above
 * @line: in the file
 * @is_surplus: for the gateway: the point is outside its limits, and has no alarm of its own
 */
struct point_row {
	struct label label;
	const char *link;
	const char *low;
	const char *high;
	unsigned int line;
	bool is_surplus;
};

/* Some rows, in the order of their links, stations and points. */
struct point_rows {
	struct point_row *first;
	size_t count;
};

#define for_each_row(at, rows) \
	for (struct point_row *(at) = (rows).first; (at) && (at) < (rows).first + (rows).count; \
	     (at)++)

/* @size is roughly what the labels of the rows take in the spool. */
struct point_list {
	const char *path;
	struct text_block *texts;
	struct point_rows rows;
	size_t size;
};

/* list.c */
struct point_list *point_list_parse(const char *path, const char *text, size_t size);
struct point_list *point_list_load(const char *path);
void point_list_free(struct point_list *list);
struct point_rows point_list_of(const struct point_list *list, const char *link);
struct point_row *point_rows_find(struct point_rows rows, const char *station, const char *point);
bool is_meter_number(const char *station);

/* cells.c. Each cleans its cell, and returns NULL or what is wrong with it. */
const char *cell_read_link(char *cell);
const char *cell_read_station(char *cell);
const char *cell_read_point(char *cell);
const char *cell_read_name(char *cell, bool is_of_station);
const char *cell_read_unit(char *cell);

/* succession.c */
char *labels_succeed(const struct labels *before, struct point_rows rows, int64_t oldest,
		     int64_t head);

#endif /* GATEWAY_POINTS_LIST_H */
