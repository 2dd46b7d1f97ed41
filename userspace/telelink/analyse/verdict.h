/* SPDX-License-Identifier: GPL-2.0 */
/* The outcome of an analysis in words, for the terminal and the report alike. */
#ifndef TOOL_VERDICT_H
#define TOOL_VERDICT_H

#include "analysis.h"

#define PHRASE_SIZE	200

/* The columns of a station's figures. */
enum { STATION_COLUMNS = 10 };
extern const char *const station_headings[STATION_COLUMNS];

bool judge(const struct analysis *analysis, char verdict[PHRASE_SIZE]);
const char *station_name(const struct followed_line *line, const struct followed_station *station,
			 char text[PHRASE_SIZE]);
const char *violation_subject(const struct followed_line *line, const struct violation *violation,
			      char text[PHRASE_SIZE]);
const char *violation_extent(const struct violation *violation, char text[PHRASE_SIZE]);
const char *place_text(const struct traffic *place, char text[PHRASE_SIZE]);
const char *span_text(uint64_t us, char text[PHRASE_SIZE]);
const char *line_summary(const struct followed_line *line, char text[PHRASE_SIZE]);
const char *line_caveat(const struct followed_line *line);
const char *station_cell(const struct followed_line *line, const struct followed_station *station,
			 unsigned int column, char text[PHRASE_SIZE]);
void print_violation_note(const struct followed_line *line, const struct violation *violation);
void print_analysis(const struct analysis *analysis);

#endif /* TOOL_VERDICT_H */
