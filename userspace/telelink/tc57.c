// SPDX-License-Identifier: GPL-2.0
/* The tool's knowledge of TC57 (IEC 60870-5 FT1.2). */
#include "protocol.h"

static const struct message_word words[] = {
	{ "class", "1 is urgent data and 2 the rest", .min_channel = 1, .max_channel = 2 },
	{ "noreply", "ask for no acknowledgement; a broadcast needs it",
	  .flags = TELELINK_MSG_NOREPLY },
	{ "once", "do not repeat the frame when no answer comes", .flags = TELELINK_MSG_ONCE },
	{}
};

const struct protocol tc57_protocol = {
	.name = "tc57",
	.summary = "IEC 60870-5 FT1.2 frames on a serial line",
	.discipline = "n_tc57",
	.speed = 9600,
	.format = "8E1",
	.channel_name = "class",
	.words = words,
};
