// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds a table's heading below whatever title it has, and hands the rows on. The separator is the
 * one under which a line is that heading.
 */
#include <csv.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "sheet.h"

#define SEPARATORS	",;\t"
#define HEADING_WITHIN	100	/* lines */
#define MAX_FAULTS	20
#define CELL_SIZE	256
#define NO_COLUMN	(-1)

/**
 * struct reader - the state between libcsv's calls
 * @sheet: the sheet
 * @line: that is being read
 * @first_line: of the present row
 * @count: of the present row's cells
 * @width: of the heading; 0 until that has been found
 * @places: the index of each wanted column in a row, or %NO_COLUMN
 * @twin: a wanted column that the present row has twice, or NULL
 * @is_too_wide: the present row has something beyond the heading
 * @cells: those of the present row that are wanted; each is cut to its room
 */
struct reader {
	struct sheet *sheet;
	unsigned int line;
	unsigned int first_line;
	int count;
	int width;
	int places[SHEET_MAX_COLUMNS];
	const char *twin;
	bool is_too_wide;
	char cells[SHEET_MAX_COLUMNS][CELL_SIZE];
};

bool sheet_has_given_up(const struct sheet *sheet)
{
	return sheet->file->errors >= MAX_FAULTS;
}

static void begin_row(struct reader *reader)
{
	reader->count = 0;
	reader->twin = NULL;
	reader->is_too_wide = false;
	for (int i = 0; i < SHEET_MAX_COLUMNS; i++) {
		*reader->cells[i] = '\0';
		reader->places[i] = reader->width ? reader->places[i] : NO_COLUMN;
	}
}

/* The library trims only cells without quotes. A no-break space becomes a plain one. */
static void copy_trimmed(char *cell, const char *text, size_t length)
{
	char *end = cell;

	for (size_t i = 0; i < length && end < cell + CELL_SIZE - 1; i++) {
		bool is_no_break = i + 1 < length && !memcmp(text + i, "\xc2\xa0", 2);

		*end = is_no_break ? (char)' ' : text[i];
		i += is_no_break;
		end += end > cell || !isblank((unsigned char)*end);
	}
	while (end > cell && isblank((unsigned char)end[-1]))
		end--;
	*end = '\0';
}

static void take_cell(void *text, size_t length, void *context)
{
	struct reader *reader = context;
	const char *const *columns = reader->sheet->columns;
	char cell[CELL_SIZE];

	copy_trimmed(cell, text ?: "", length);
	for (int i = 0; columns[i]; i++) {
		if (reader->width && reader->places[i] == reader->count)
			memcpy(reader->cells[i], cell, strlen(cell) + 1);
		if (reader->width || strcasecmp(cell, columns[i]) != 0)
			continue;
		reader->twin = reader->places[i] == NO_COLUMN ? reader->twin : columns[i];
		reader->places[i] = reader->count;
	}
	reader->is_too_wide |= reader->width && reader->count >= reader->width && *cell;
	reader->count++;
}

static void take_row(int end __attribute__((unused)), void *context)
{
	struct reader *reader = context;
	struct sheet *sheet = reader->sheet;
	char *cells[SHEET_MAX_COLUMNS];
	bool is_empty = true;

	for (int i = 0; i < SHEET_MAX_COLUMNS; i++) {
		cells[i] = reader->cells[i];
		is_empty &= !*cells[i];
	}
	sheet->has_surplus = reader->count > reader->width;
	if (!reader->width && reader->places[0] != NO_COLUMN && reader->places[1] != NO_COLUMN) {
		reader->width = reader->count;
		if (reader->twin)
			config_error(sheet->file, reader->first_line,
				     "the heading has the column %s twice", reader->twin);
	} else if (reader->is_too_wide) {
		config_error(sheet->file, reader->first_line,
			     "the row has more cells than the heading; a cell with a '%c' needs quotes",
			     sheet->separator);
	} else if (!is_empty) {
		sheet->take(sheet, cells, reader->first_line);
	}
	begin_row(reader);
	reader->first_line = 0;
}

/* With its end, which is LF, CR LF or a lone CR. */
static size_t line_length(const char *text, const char *end)
{
	const char *at = text;

	while (at < end && *at != '\n' && *at != '\r')
		at++;
	at += at + 1 < end && *at == '\r' && at[1] == '\n';
	return at - text + (at < end);
}

static int is_blank(unsigned char character)
{
	return character == ' ';
}

/* The library counts no lines, so it gets one at a time. Returns true if there is a heading. */
static bool read_rows(struct sheet *sheet, const char *text, const char *end)
{
	struct reader reader = { .sheet = sheet };
	struct csv_parser parser;

	csv_init(&parser, CSV_REPALL_NL);
	csv_set_delim(&parser, sheet->separator);
	csv_set_space_func(&parser, is_blank);
	begin_row(&reader);
	while (text < end && !sheet_has_given_up(sheet) &&
	       (reader.width || reader.line < HEADING_WITHIN)) {
		size_t length = line_length(text, end);

		reader.line++;
		reader.first_line = reader.first_line ?: reader.line;
		if (csv_parse(&parser, text, length, take_cell, take_row, &reader) != length)
			need_memory(NULL);
		text += length;
	}
	csv_set_opts(&parser, CSV_STRICT | CSV_STRICT_FINI);
	if (text == end && csv_fini(&parser, take_cell, take_row, &reader) && reader.width)
		config_error(sheet->file, reader.first_line, "a quote is never closed");
	csv_free(&parser);
	return reader.width;
}

/* The faults are reported, and counted in the sheet's file. */
void sheet_read(struct sheet *sheet, const char *text, size_t size)
{
	const char *end = text + size;

	if (memchr(text, 0, size)) {
		config_error(sheet->file, 1, "this is no text in UTF-8; save it as \"CSV UTF-8\"");
		return;
	}
	if (size >= 3 && !memcmp(text, "\xef\xbb\xbf", 3))
		text += 3;
	for (const char *separator = SEPARATORS; *separator; separator++) {
		sheet->separator = *separator;
		if (read_rows(sheet, text, end))
			return;
	}
	config_error(sheet->file, 1, "none of the first %d lines is a heading with %s and %s",
		     HEADING_WITHIN, sheet->columns[0], sheet->columns[1]);
}
