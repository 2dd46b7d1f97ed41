/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The lines that make things happen to a simulated controller. No input or output is done here. */
#ifndef LSA_PANEL_H
#define LSA_PANEL_H

#include "controller.h"

#define PANEL_MAX_WORDS	8
#define PANEL_WHY_SIZE	256

/**
 * struct panel_line - a line, cut into words
 * @words: closed by NULL
 * @next: index of the first word that has not been read
 * @wants_counts: the line asks for the detectors' counts, which the caller prints
 * @why: the cause of a refusal
 */
struct panel_line {
	const char *words[PANEL_MAX_WORDS + 1];
	unsigned int next;
	bool wants_counts;
	char why[PANEL_WHY_SIZE];
};

bool panel_split(struct panel_line *line, char *text, size_t length);
bool panel_is_command(const char *word);
bool panel_obey(struct panel_line *line, struct controller *controller);

#endif /* LSA_PANEL_H */
