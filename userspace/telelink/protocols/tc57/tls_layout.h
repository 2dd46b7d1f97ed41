/* SPDX-License-Identifier: GPL-2.0 */
/* Which layout the telegrams on a TLS link have. */
#ifndef TOOL_TC57_TLS_LAYOUT_H
#define TOOL_TC57_TLS_LAYOUT_H

#include "doctor/diagnosis.h"

void tc57_find_tls_layout(const struct evidence *evidence, struct diagnosis *diagnosis);

#endif /* TOOL_TC57_TLS_LAYOUT_H */
