// SPDX-License-Identifier: LGPL-2.1-or-later
/* ANOTS-1 as an application: a crate's slots are its stations, and their words its values. */
#include "words.h"

static int decode(const struct tl_codec *codec, const struct tl_payload *payload,
		  const struct tl_sink *sink, struct tl_fault *fault)
{
	return anots_decode(codec, payload, 0, sink, fault);
}

const struct application anots_application = {
	.traits = { .name = "anots", .slots = MAX_SLOT + 1, .on_demand = true },
	.settings = {
		[CRATE_ERROR_BITS] = { "crate-error-bits", 0, UINT8_MAX, UINT8_MAX },
		[CRATE_GOOD_STATUS] = { "crate-good-status", 0, UINT8_MAX, 0 },
		[CARD_ERROR_BITS] = { "card-error-bits", 0, UINT16_MAX, 0x3500 },
		[CARD_GOOD_STATUS] = { "card-good-status", 0, UINT16_MAX, 0 },
	},
	.decode = decode,
	.procedures = {
		[TL_TASK_READ] = &anots_read,
		[TL_TASK_WRITE] = &anots_write,
		[TL_TASK_SIMULATE] = &anots_crate,
	},
};
