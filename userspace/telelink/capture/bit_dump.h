/* SPDX-License-Identifier: GPL-2.0 */
/* The bits of a synchronous line, as a port delivers them or as digits. */
#ifndef TOOL_BIT_DUMP_H
#define TOOL_BIT_DUMP_H

#include "traffic.h"

bool show_bit_dump(uint8_t *contents, size_t size, const struct dialect *dialect);

#endif /* TOOL_BIT_DUMP_H */
