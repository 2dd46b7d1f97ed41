/* SPDX-License-Identifier: GPL-2.0 */
/* Carries out the setting "low-latency". */
#ifndef TOOL_LATENCY_H
#define TOOL_LATENCY_H

#include "common/kernel.h"

int port_change_settings(uint32_t id, const char *const *pairs);
void await_usual_latency(const struct tl_link *link);

#endif /* TOOL_LATENCY_H */
