/* SPDX-License-Identifier: GPL-2.0-or-later */
/* ASDUs between the field sizes of a link and the fixed ones of IEC 104. */
#ifndef GATEWAY_IEC104_TRANSLATE_H
#define GATEWAY_IEC104_TRANSLATE_H

#include "lib/iec101/iec101.h"

#define WIDE_HEADER	6
#define WIDE_OBJECT	3
#define CAUSE_BITS	0x3f
#define CAUSE_BACKGROUND	2
#define C_SC_TA		58
#define C_BO_TA		64

extern const uint8_t wide_sizes[IEC101_SIZES];

struct asdu_sink {
	void (*take)(void *context, struct iec101_asdu *asdu);
	void *context;
};

bool translate_up(const uint8_t *sizes, const struct tl_payload *payload, struct asdu_sink sink);
void translate_invalid(const struct iec101_asdu *asdu, struct asdu_sink sink);
uint8_t translate_down(const uint8_t *sizes, const uint8_t *asdu, size_t length,
		       struct iec101_asdu *narrow);

#endif /* GATEWAY_IEC104_TRANSLATE_H */
