/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the frames in another program's log. */
#ifndef TOOL_LOG_TEXT_H
#define TOOL_LOG_TEXT_H

#include "hex_bytes.h"

/**
 * struct log_tally - what a search has met
 * @lines: that are not blank
 * @passed_over: those of them without bytes of a frame
 * @whole: lines that bring or complete a frame with a right checksum
 * @ornamented: lines on which something that reads as hex stands apart from the frames
 */
struct log_tally {
	uint32_t lines;
	uint32_t passed_over;
	uint32_t whole;
	uint32_t ornamented;
};

struct log_tally search_log(char *text, const struct dialect *dialect, struct hex_bytes *found);

#endif /* TOOL_LOG_TEXT_H */
