/* SPDX-License-Identifier: GPL-2.0 */
/* The event of late or missed cycles, for monitor and log. */
#ifndef TOOL_LAPSE_H
#define TOOL_LAPSE_H

#include "common/output.h"

void print_lapse(const struct tl_event *event);
void json_add_lapse(json_object *object, const struct tl_event *event);

#endif /* TOOL_LAPSE_H */
