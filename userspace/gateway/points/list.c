// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads the point list, and names the line of each fault. */
#include <stdlib.h>
#include <string.h>

#include "common/text_file.h"
#include "list.h"
#include "sheet.h"

#define MAX_ROWS	200000
#define MAX_FILE_MIB	64
#define LABEL_OVERHEAD	16

enum column { LINK, STATION, POINT, NAME, UNIT, SCALE, OFFSET, LOW, HIGH, COLUMNS };

static const char *const columns[COLUMNS + 1] = { "link", "station", "point", "name", "unit",
						  "scale", "offset", "low", "high" };

/* A list has up to a million short texts, which are freed together. */
struct text_block {
	struct text_block *next;
	size_t used;
	char room[1 << 16];
};

static const char *keep(struct point_list *list, const char *text)
{
	struct text_block *block = list->texts;
	size_t size = strlen(text) + 1;

	if (!block || block->used + size > sizeof(block->room)) {
		block = need_memory(calloc(1, sizeof(*block)));
		block->next = list->texts;
		list->texts = block;
	}
	block->used += size;
	return memcpy(block->room + block->used - size, text, size);
}

static void blame(struct sheet *sheet, unsigned int line, enum column column, const char *cell,
		  const char *fault)
{
	if (fault && !sheet_has_given_up(sheet))
		config_error(sheet->file, line, "the %s%s%.64s%s %s", columns[column],
			     *cell ? " '" : "", cell, *cell ? "'" : "", fault);
}

static void check_cells(struct sheet *sheet, char **cells, unsigned int line)
{
	bool has_number = false;

	blame(sheet, line, LINK, cells[LINK], cell_read_link(cells[LINK]));
	blame(sheet, line, STATION, cells[STATION], cell_read_station(cells[STATION]));
	blame(sheet, line, POINT, cells[POINT], cell_read_point(cells[POINT]));
	blame(sheet, line, NAME, cells[NAME], cell_read_name(cells[NAME], !*cells[POINT]));
	blame(sheet, line, UNIT, cells[UNIT], cell_read_unit(cells[UNIT]));
	for (enum column column = UNIT; column < COLUMNS; column++) {
		if (*cells[column] && !*cells[POINT])
			blame(sheet, line, column, cells[column], "needs a point in its row");
		if (column != UNIT)
			sheet_note_number(sheet, cells[column]);
		has_number |= column != UNIT && *cells[column];
	}
	if (has_number && sheet->has_surplus && sheet->separator == ',')
		config_error(sheet->file, line,
			     "the row has more cells than the heading; a decimal comma needs quotes");
}

static void take_row(struct sheet *sheet, char **cells, unsigned int line)
{
	struct point_list *list = sheet->context;
	struct point_rows *rows = &list->rows;

	check_cells(sheet, cells, line);
	if (rows->count == MAX_ROWS && !sheet->file->errors)
		config_error(sheet->file, line, "a point list has at most %d rows", MAX_ROWS);
	if (sheet->file->errors)
		return;
	if (!(rows->count & (rows->count - 1)))
		rows->first = need_memory(reallocarray(rows->first, 2 * rows->count + 1,
						       sizeof(*rows->first)));
	rows->first[rows->count++] = (struct point_row){
		.label = { keep(list, cells[STATION]), keep(list, cells[POINT]),
			   keep(list, cells[NAME]), keep(list, cells[UNIT]),
			   keep(list, cells[SCALE]), keep(list, cells[OFFSET]), 0, LABEL_IN_FORCE },
		.link = keep(list, cells[LINK]),
		.low = keep(list, cells[LOW]),
		.high = keep(list, cells[HIGH]),
		.line = line,
	};
	for (enum column column = STATION; column <= OFFSET; column++)
		list->size += strlen(cells[column]);
	list->size += LABEL_OVERHEAD;
}

/* Returns false if the cell is empty or wrong. */
static bool read_number(struct sheet *sheet, const struct point_row *row, enum column column,
			const char **cell, struct exact *number)
{
	const char *fault = **cell ? sheet_number(sheet, *cell, number) : NULL;
	char text[EXACT_TEXT_SIZE];

	blame(sheet, row->line, column, *cell, fault);
	if (fault || !**cell)
		return false;
	if (strcmp(exact_format(number, text), *cell) != 0)
		*cell = keep(sheet->context, text);
	return true;
}

static void read_numbers(struct sheet *sheet, struct point_row *row)
{
	struct exact number, low, high;
	bool has_low = read_number(sheet, row, LOW, &row->low, &low);

	if (read_number(sheet, row, HIGH, &row->high, &high) && has_low &&
	    exact_compare(&low, &high) > 0)
		blame(sheet, row->line, LOW, row->low, "is above the high");
	read_number(sheet, row, OFFSET, &row->label.offset, &number);
	read_number(sheet, row, SCALE, &row->label.scale, &number);
	if (!strcmp(row->label.scale, "0"))
		blame(sheet, row->line, SCALE, "0", "would make every value 0");
}

static int order_names(const void *first, const void *second)
{
	const struct point_row *a = first, *b = second;

	return strcmp(a->link, b->link) ?: label_compare_names(&a->label, &b->label) ?:
	       (int)(a->line - b->line);
}

static int order_places(const void *first, const void *second)
{
	const struct point_row *a = first, *b = second;

	return strcmp(a->link, b->link) ?: label_compare_places(&a->label, &b->label) ?:
	       (int)(a->line - b->line);
}

static void check_names(struct sheet *sheet, struct point_rows rows)
{
	qsort(rows.first, rows.count, sizeof(*rows.first), order_names);
	for (size_t i = 1; i < rows.count && !sheet_has_given_up(sheet); i++) {
		const struct point_row *row = &rows.first[i], *other = row - 1;

		if (*row->label.name && !strcmp(row->link, other->link) &&
		    !label_compare_names(&row->label, &other->label) &&
		    label_compare_places(&row->label, &other->label))
			config_error(sheet->file, row->line, "line %u has the name '%s' too%s",
				     other->line, row->label.name, *row->label.point ? "" :
				     "; after an exchange, list only the new meter");
	}
}

static bool say_the_same(const struct point_row *a, const struct point_row *b)
{
	return !strcmp(a->label.name, b->label.name) && !strcmp(a->label.unit, b->label.unit) &&
	       !strcmp(a->label.scale, b->label.scale) &&
	       !strcmp(a->label.offset, b->label.offset) && !strcmp(a->low, b->low) &&
	       !strcmp(a->high, b->high);
}

/* Leaves the rows in their lasting order, and without those that only repeat another. */
static void check_places(struct sheet *sheet, struct point_rows *rows)
{
	size_t kept = 1;

	qsort(rows->first, rows->count, sizeof(*rows->first), order_places);
	for (size_t i = 1; i < rows->count && !sheet_has_given_up(sheet); i++) {
		const struct point_row *row = &rows->first[i], *other = &rows->first[kept - 1];

		if (strcmp(row->link, other->link) != 0 ||
		    label_compare_places(&row->label, &other->label))
			rows->first[kept++] = *row;
		else if (!say_the_same(row, other))
			config_error(sheet->file, row->line, "line %u is about the same %s",
				     other->line, *row->label.point ? "point" : "station");
	}
	rows->count = kept;
}

/* Returns NULL after reporting the faults. @path must outlast the list. */
struct point_list *point_list_parse(const char *path, const char *text, size_t size)
{
	struct point_list *list = need_memory(calloc(1, sizeof(*list)));
	struct config_file file = { .path = path };
	struct sheet sheet = { .file = &file, .columns = columns, .take = take_row,
			       .context = list };

	list->path = path;
	sheet_read(&sheet, text, size);
	for_each_row(row, list->rows)
		read_numbers(&sheet, row);
	if (list->rows.count && !file.errors) {
		check_names(&sheet, list->rows);
		check_places(&sheet, &list->rows);
	}
	if (!file.errors)
		return list;
	point_list_free(list);
	return NULL;
}

struct point_list *point_list_load(const char *path)
{
	struct point_list *list = NULL;
	size_t size;
	char *text;

	if (!text_file_read(path, MAX_FILE_MIB, &text, &size))
		list = point_list_parse(path, text, size);
	free(text);
	return list;
}

void point_list_free(struct point_list *list)
{
	if (!list)
		return;
	for (struct text_block *block = list->texts, *next; block; block = next) {
		next = block->next;
		free(block);
	}
	free(list->rows.first);
	free(list);
}

/* The index of the first row whose link is behind @link, or with @or_same not before it. */
static size_t first_behind(struct point_rows rows, const char *link, bool or_same)
{
	size_t first = 0, end = rows.count;

	while (first < end) {
		size_t middle = first + (end - first) / 2;

		if (strcasecmp(rows.first[middle].link, link) < !or_same)
			first = middle + 1;
		else
			end = middle;
	}
	return first;
}

/* The rows of one link. @list may be NULL. */
struct point_rows point_list_of(const struct point_list *list, const char *link)
{
	size_t first;

	if (!list || !list->rows.count)
		return (struct point_rows){};
	first = first_behind(list->rows, link, true);
	return (struct point_rows){ list->rows.first + first,
				    first_behind(list->rows, link, false) - first };
}

static int compare_to_row(const void *label, const void *row)
{
	return label_compare_places(label, &((const struct point_row *)row)->label);
}

/* Among the rows of one link; NULL if there is none. */
struct point_row *point_rows_find(struct point_rows rows, const char *station, const char *point)
{
	struct label like = { .station = station, .point = point };

	return rows.count ? bsearch(&like, rows.first, rows.count, sizeof(*rows.first),
				    compare_to_row) : NULL;
}

/* Of a station's key on a link that has meters. */
bool is_meter_number(const char *station)
{
	return strlen(station) == STATION_SIZE - 1;
}
