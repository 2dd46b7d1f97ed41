/* SPDX-License-Identifier: GPL-2.0 */
/* Hex as people paste it from logs, manuals, terminal programs and dumps. */
#ifndef TOOL_HEX_TEXT_H
#define TOOL_HEX_TEXT_H

#include "traffic.h"

#define HEX_TEXT_MAX_MIB	16

int show_hex_text(const char *text, size_t size, const char *path, const struct dialect *dialect);

#endif /* TOOL_HEX_TEXT_H */
