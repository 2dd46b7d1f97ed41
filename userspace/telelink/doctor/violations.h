/* SPDX-License-Identifier: GPL-2.0 */
/* What the analysis of a monitor's frames adds to a diagnosis. */
#ifndef TOOL_VIOLATIONS_H
#define TOOL_VIOLATIONS_H

#include "diagnosis.h"

void diagnose_violations(const struct evidence *evidence, struct diagnosis *diagnosis);

#endif /* TOOL_VIOLATIONS_H */
