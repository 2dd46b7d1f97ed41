/* SPDX-License-Identifier: GPL-2.0 */
/* What analyse and verify both hold a TC57 line to. */
#ifndef TOOL_TC57_SOURCES_H
#define TOOL_TC57_SOURCES_H

#include "net/tc57/tc57.h"

#include "analyse/analysis.h"

/* The Krefeld manual's sections have no numbers. */
#define FROM_FRAMES	"Krefeld manual, Telegrammaufbau"
#define FROM_CONTROL	"Krefeld manual, Steuerbyte"
#define FROM_ADDRESS	"Krefeld manual, Adressbyte"
#define FROM_PRIMITIVES	"Krefeld manual, Primitives"
#define FROM_STARTUP	"Krefeld manual, Verbindungsaufbau"
#define FROM_CYCLE	"Krefeld manual, Ablauf"
#define FROM_IDS	"Krefeld manual, Identifizier ID"

const char *tc57_source(const struct telelink_config *config, const char *source);
bool tc57_reply_fits(const struct telelink_config *config, enum tc57_service service,
		     const struct tc57_frame *reply);
uint64_t tc57_reply_limit_ns(const struct telelink_config *config, uint32_t speed);
bool tc57_is_everybody(const struct telelink_config *config, uint32_t address);

#endif /* TOOL_TC57_SOURCES_H */
