/* SPDX-License-Identifier: GPL-2.0 */
/* Why a Krefeld cycle is late, missed or incomplete. */
#ifndef TOOL_TC57_CYCLE_FAULTS_H
#define TOOL_TC57_CYCLE_FAULTS_H

#include "doctor/diagnosis.h"

void tc57_find_crowded_cycle(const struct evidence *evidence, struct diagnosis *diagnosis);
void tc57_find_busy_machine(const struct evidence *evidence, struct diagnosis *diagnosis);

#endif /* TOOL_TC57_CYCLE_FAULTS_H */
