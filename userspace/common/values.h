/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What every program that handles values needs: their JSON, and their faults in words. */
#ifndef TOOL_COMMON_VALUES_H
#define TOOL_COMMON_VALUES_H

#include <libtelelink_stations.h>

#include "output.h"

/* Where the gateway leaves its counters for "telelink metrics". */
#define GATEWAY_RUNTIME	"/run/telelink-gateway"
#define GATEWAY_METRICS	GATEWAY_RUNTIME "/metrics"

void json_add_value(json_object *object, const struct tl_value *value);
const char *fault_text(const struct tl_fault *fault);

#endif /* TOOL_COMMON_VALUES_H */
