/* SPDX-License-Identifier: GPL-2.0 */
/* The gateway's problems and alarms, for people. */
#ifndef TOOL_TROUBLES_H
#define TOOL_TROUBLES_H

#include "ask.h"

json_object *troubles_of(json_object *status, const char *link);
json_object *troubles_ask(const char *link);
void troubles_print(FILE *stream, const char *prefix, json_object *troubles);

#endif /* TOOL_TROUBLES_H */
