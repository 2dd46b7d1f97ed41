/* SPDX-License-Identifier: GPL-2.0 */
/* The report of analyse and verify: one HTML page that needs no other file. */
#ifndef TOOL_PAGE_H
#define TOOL_PAGE_H

#include "analysis.h"

/* A page keeps its old contents until page_begin(). */
FILE *page_open(const char *path);
void page_begin(FILE *page, const char *title, const char *subject, const char *verdict, bool good);
void page_abandon(FILE *page, const char *path);
int page_close(FILE *page, const char *path);
void page_text(FILE *page, const char *text);
void page_element(FILE *page, const char *tag, const char *text);
void page_findings(FILE *page, const struct analysis *analysis);
void page_figures(FILE *page, const struct analysis *analysis, bool with_violations);

#endif /* TOOL_PAGE_H */
