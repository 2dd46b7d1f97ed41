/* SPDX-License-Identifier: GPL-2.0 */
/* What the tool's files on GBS share. */
#ifndef TOOL_GBS_H
#define TOOL_GBS_H

#include "doctor/diagnosis.h"

#define GBS_LINE_LIST_SIZE 128

extern const struct analyst gbs_analyst;
extern const struct troubleshooter gbs_troubleshooter;

void gbs_stuck_lines(const struct tl_link *link, char names[GBS_LINE_LIST_SIZE]);

#endif /* TOOL_GBS_H */
