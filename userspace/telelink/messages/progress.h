/* SPDX-License-Identifier: GPL-2.0 */
/* A progress bar on standard error, if that is a terminal. */
#ifndef TOOL_PROGRESS_H
#define TOOL_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

/**
 * struct progress - one bar; it begins as zeros, but for @total
 * @total: bytes in all; 0 if that is not known
 * @done: bytes so far
 * @began_ms: when the first of them went, by monotonic_ms()
 * @drawn_ms: when the bar was last drawn; 0 if it has not been
 */
struct progress {
	uint64_t total;
	uint64_t done;
	uint64_t began_ms;
	uint64_t drawn_ms;
};

void progress_show(struct progress *progress, uint64_t done);
void progress_end(struct progress *progress);

#endif /* TOOL_PROGRESS_H */
