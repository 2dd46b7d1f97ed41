/* SPDX-License-Identifier: GPL-2.0 */
/* The pictures of a report. */
#ifndef TOOL_PLOTS_H
#define TOOL_PLOTS_H

#include "analysis.h"

void plot_timelines(FILE *page, const struct followed_line *line, bool with_violations);
void plot_responses(FILE *page, const struct followed_line *line);

#endif /* TOOL_PLOTS_H */
