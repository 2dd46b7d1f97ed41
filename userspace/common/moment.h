/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Times and periods as the operator writes them. All are in microseconds. */
#ifndef COMMON_MOMENT_H
#define COMMON_MOMENT_H

#include <stdbool.h>
#include <stdint.h>

#define US_A_SECOND	1000000LL

bool period_parse(const char *text, int64_t *us);
bool moment_parse(const char *text, int64_t now_us, int64_t *us);
void moment_print(int64_t us);

#endif /* COMMON_MOMENT_H */
