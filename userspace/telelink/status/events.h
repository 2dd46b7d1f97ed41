/* SPDX-License-Identifier: GPL-2.0 */
/* The events of links and stations, for monitor and log. */
#ifndef TOOL_EVENTS_H
#define TOOL_EVENTS_H

#include "common/output.h"

int listen_to_events(void);
bool print_event_text(const struct tl_event *event);
void json_add_lapse(json_object *object, const struct tl_event *event);

#endif /* TOOL_EVENTS_H */
