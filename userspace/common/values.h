/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What every program that handles values needs: their JSON, and the time for their codecs. */
#ifndef TOOL_COMMON_VALUES_H
#define TOOL_COMMON_VALUES_H

#include <libtelelink.h>
#include <libtelelink_values.h>

#include "output.h"

/* Where the gateway leaves its counters for "telelink metrics". */
#define GATEWAY_RUNTIME	"/run/telelink-gateway"
#define GATEWAY_METRICS	GATEWAY_RUNTIME "/metrics"

void json_add_value(json_object *object, const struct tl_value *value);
const char *fault_text(const struct tl_fault *fault);
struct tl_time local_time(uint64_t ns);
struct tl_clock clock_now(void);
struct tl_payload message_payload(const struct telelink_msg *message, uint64_t time_ns);

#endif /* TOOL_COMMON_VALUES_H */
