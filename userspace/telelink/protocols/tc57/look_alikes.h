/* SPDX-License-Identifier: GPL-2.0 */
/* The faults that one end of a TC57 line cannot tell apart, and how a technician can. */
#ifndef TOOL_TC57_LOOK_ALIKES_H
#define TOOL_TC57_LOOK_ALIKES_H

#include "doctor/diagnosis.h"

extern const struct look_alike like_no_answer[];
extern const struct look_alike like_no_request[];
extern const struct look_alike like_unheard[];
extern const struct look_alike like_shared_address[];

#endif /* TOOL_TC57_LOOK_ALIKES_H */
