/* SPDX-License-Identifier: GPL-2.0 */
/* What read, write and scan share: the words that name a station, and one job on a link. */
#ifndef TOOL_VALUES_ORDER_H
#define TOOL_VALUES_ORDER_H

#include "runner.h"

#define ORDER_TARGETS "[common N | meter NUMBER | node N]"

bool take_order_word(struct args *args, struct tl_order *order);
int run_order(const struct args *args, const char *name, struct tl_order *order);

#endif /* TOOL_VALUES_ORDER_H */
