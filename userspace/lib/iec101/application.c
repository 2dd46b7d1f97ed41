// SPDX-License-Identifier: LGPL-2.1-or-later
/* IEC 60870-5-101 as an application. */
#include "iec101.h"

static int decode(const struct tl_codec *codec, const struct tl_payload *payload,
		  const struct tl_sink *sink, struct tl_fault *fault)
{
	return iec101_decode(codec->settings, payload, sink, fault);
}

const struct application iec101_application = {
	.name = "iec101",
	.target_kind = "common",
	.can_select = true,
	.settings = {
		[IEC101_CAUSE_SIZE] = { "cause-size", 1, 2, 1 },
		[IEC101_COMMON_SIZE] = { "common-address-size", 1, 2, 1 },
		[IEC101_OBJECT_SIZE] = { "object-address-size", 1, 3, 2 },
	},
	.decode = decode,
	.procedures = {
		[TL_TASK_READ] = &iec101_read,
		[TL_TASK_WRITE] = &iec101_write,
		[TL_TASK_SIMULATE] = &iec101_outstation,
	},
};
