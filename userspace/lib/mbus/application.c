// SPDX-License-Identifier: LGPL-2.1-or-later
/* M-Bus as an application. */
#include "mbus.h"

static int decode(const struct tl_codec *codec, const struct tl_payload *payload,
		  const struct tl_sink *sink, struct tl_fault *fault)
{
	uint64_t hashes[MBUS_MAX_RECORDS];
	struct mbus_names names = { .hashes = hashes };
	struct mbus_telegram telegram = { .codec = codec, .payload = payload, .sink = sink,
					  .fault = fault, .names = &names };

	return mbus_decode(&telegram);
}

const struct application mbus_application = {
	.traits = { .name = "mbus", .target_kind = "meter", .alias = MBUS_SELECTED,
		    .on_demand = true, .has_clock = true },
	.own_size = sizeof(struct mbus_settings),
	.close = mbus_forget_keys,
	.decode = decode,
	.procedures = {
		[TL_TASK_READ] = &mbus_read,
		[TL_TASK_WRITE] = &mbus_write,
		[TL_TASK_SCAN] = &mbus_search,
		[TL_TASK_SIMULATE] = &mbus_meters,
	},
};
