/* SPDX-License-Identifier: GPL-2.0 */
/* What the tool's files for ANOTS-1 share. */
#ifndef TOOL_ANOTS_H
#define TOOL_ANOTS_H

#include "doctor/diagnosis.h"

#define FROM_FUNCTIONS	"ANOTS-1 manual, 2.3, table 2.1"
#define FROM_CYCLES	"ANOTS-1 manual, 4.1"

extern const struct analyst anots_analyst;
extern const struct examiner anots_examiner;
extern const struct troubleshooter anots_troubleshooter;

#endif /* TOOL_ANOTS_H */
