/* SPDX-License-Identifier: GPL-2.0 */
/* Whether the ASDUs on a link have the field sizes that it is set to. */
#ifndef TOOL_TC57_FIELD_SIZES_H
#define TOOL_TC57_FIELD_SIZES_H

#include "doctor/diagnosis.h"

void tc57_find_field_sizes(const struct evidence *evidence, struct diagnosis *diagnosis);

#endif /* TOOL_TC57_FIELD_SIZES_H */
