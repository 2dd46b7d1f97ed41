/* SPDX-License-Identifier: GPL-2.0 */
/* The one list of the protocols that the tool is built with. */
#ifndef TOOL_PROTOCOL_TABLE_H
#define TOOL_PROTOCOL_TABLE_H

void register_protocols(void);

#endif /* TOOL_PROTOCOL_TABLE_H */
