/* SPDX-License-Identifier: GPL-2.0 */
/* Prints the received messages that would vanish with a link. An int is an enum status. */
#ifndef TOOL_LEFTOVERS_H
#define TOOL_LEFTOVERS_H

#include "common/output.h"

int leftovers_begin(const struct tl_link *link, int *endpoint);
int leftovers_finish(const struct tl_link *link, int endpoint, bool ended);

#endif /* TOOL_LEFTOVERS_H */
