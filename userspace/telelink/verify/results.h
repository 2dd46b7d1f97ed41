/* SPDX-License-Identifier: GPL-2.0 */
/* The results of an exam as text, JSON or HTML. */
#ifndef TOOL_RESULTS_H
#define TOOL_RESULTS_H

#include "exam.h"

void print_result(const struct check_result *result);
void print_fetched(uint64_t time_ns, uint32_t address, const uint8_t *data, size_t length);
bool exam_verdict(const struct exam *exam, char verdict[EXAM_TEXT_SIZE]);
void page_results(FILE *page, const struct exam *exam);

#endif /* TOOL_RESULTS_H */
