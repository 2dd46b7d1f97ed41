/* SPDX-License-Identifier: GPL-2.0 */
/* The gateway's problems and alarms, for people. */
#ifndef TOOL_TROUBLES_H
#define TOOL_TROUBLES_H

#include "common/ask.h"

void troubles_print(FILE *stream, const char *prefix, struct json_object *troubles);
json_object *troubles_station_alarm(json_object *status, const char *link);
json_object *troubles_of(json_object *status, const char *link);

#endif /* TOOL_TROUBLES_H */
