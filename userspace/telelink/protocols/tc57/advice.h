/* SPDX-License-Identifier: GPL-2.0 */
/* What to tell a user about a TC57 link's settings, and about a meter that does not answer. */
#ifndef TOOL_TC57_ADVICE_H
#define TOOL_TC57_ADVICE_H

#include "interface/protocol.h"

#define METER_SPEED 2400

void tc57_advise(const struct telelink_config *config, uint32_t speed, const char *format,
		 struct warnings *warnings);
bool tc57_doubts_speed(const struct tl_link *link);
void tc57_note_silence(const struct tl_link *link);
int tc57_explain(const struct tl_link *link, const struct telelink_msg *message, int error);

#endif /* TOOL_TC57_ADVICE_H */
