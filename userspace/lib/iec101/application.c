// SPDX-License-Identifier: LGPL-2.1-or-later
/* IEC 60870-5-101 as an application. */
#include "centre.h"

/* The two highest bits of a counter interrogation: read, freeze, freeze and reset, or reset. */
#define QCC_RESETS	0x80

static bool only_asks(const uint8_t *sizes, const struct tl_payload *payload)
{
	size_t element = iec101_header_size(sizes) + sizes[IEC101_OBJECT_SIZE];
	uint8_t type = *payload->data;

	if (type == C_CI_NA)
		return payload->length == element + 1 && !(payload->data[element] & QCC_RESETS);
	return type == C_IC_NA || type == C_RD_NA || type == C_TS_NA || type == C_TS_TA;
}

static uint32_t classify(const struct tl_codec *codec, const struct tl_payload *payload)
{
	struct iec101_header header;
	struct tl_fault fault;

	iec101_read_header(codec->settings, payload, &header, &fault);
	return (is_refusal(&header) ? TL_PAYLOAD_REFUSAL : 0) |
	       (only_asks(codec->settings, payload) ? 0 : TL_PAYLOAD_CHANGES) |
	       (*payload->data >= C_SC_NA ? TL_PAYLOAD_ECHO : 0) |
	       (*payload->data == M_EI_NA ? TL_PAYLOAD_RESTART : 0);
}

const struct application iec101_application = {
	.traits = { .name = "iec101", .target_kind = "common", .has_clock = true,
		    .has_counters = true },
	.can_select = true,
	.settings = {
		[IEC101_CAUSE_SIZE] = { "cause-size", 1, 2, 1 },
		[IEC101_COMMON_SIZE] = { "common-address-size", 1, 2, 1 },
		[IEC101_OBJECT_SIZE] = { "object-address-size", 1, 3, 2 },
	},
	.own_size = IEC101_HOURS * sizeof(struct announced_hour),
	.decode = iec101_decode_for,
	.follow_time = iec101_follow_hours,
	.classify = classify,
	.memory_size = sizeof(struct iec101_memory),
	.overhear = iec101_overhear,
	.disown = iec101_disown,
	.precedence = iec101_precedence,
	.share_point = iec101_share_point,
	.follow = &iec101_follow,
	.procedures = {
		[TL_TASK_READ] = &iec101_read,
		[TL_TASK_WRITE] = &iec101_write,
		[TL_TASK_SIMULATE] = &iec101_outstation,
	},
};
