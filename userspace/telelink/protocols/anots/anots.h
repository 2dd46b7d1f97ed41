/* SPDX-License-Identifier: GPL-2.0 */
/* What the tool's files for ANOTS-1 share. */
#ifndef TOOL_ANOTS_H
#define TOOL_ANOTS_H

#include "doctor/diagnosis.h"

extern const struct troubleshooter anots_troubleshooter;

#endif /* TOOL_ANOTS_H */
