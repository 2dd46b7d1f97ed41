/* SPDX-License-Identifier: GPL-2.0 */
/* What is doubtful about a link's port and settings. */
#ifndef TOOL_WARNINGS_H
#define TOOL_WARNINGS_H

#include "interface/protocol.h"

const char *parity_name(const struct tl_link *link);
struct warnings settings_warnings(const struct tl_link *link);
struct warnings link_warnings(const struct tl_link *link);
void note_warnings(const char *subject, struct warnings warnings);

#endif /* TOOL_WARNINGS_H */
