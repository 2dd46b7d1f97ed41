/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A table as a spreadsheet saves it in CSV: its heading, its rows and its numbers. */
#ifndef GATEWAY_POINTS_SHEET_H
#define GATEWAY_POINTS_SHEET_H

#include "common/config_file.h"
#include "common/exact.h"

#define SHEET_MAX_COLUMNS	16

/**
 * struct sheet - one that is being read
 * @file: counts the faults
 * @columns: the names that are looked for, up to a NULL; a heading must have the first two
 * @take: gets the cells of each row that is not empty, in the order of @columns
 * @context: for @take
 * @separator: once the heading has been found
 * @has_surplus: for @take: this row has more cells than the heading, though they are empty
 * @marks: the decimal marks that the numbers have shown so far, as bits
 */
struct sheet {
	struct config_file *file;
	const char *const *columns;
	void (*take)(struct sheet *sheet, char **cells, unsigned int line);
	void *context;
	char separator;
	bool has_surplus;
	unsigned int marks;
};

/* sheet.c */
void sheet_read(struct sheet *sheet, const char *text, size_t size);
bool sheet_has_given_up(const struct sheet *sheet);

/* numbers.c */
void sheet_note_number(struct sheet *sheet, const char *cell);
const char *sheet_number(const struct sheet *sheet, const char *cell, struct exact *number);

#endif /* GATEWAY_POINTS_SHEET_H */
