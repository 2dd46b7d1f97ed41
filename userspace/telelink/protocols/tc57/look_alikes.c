// SPDX-License-Identifier: GPL-2.0
/* The faults that one end of a TC57 line cannot tell apart, and how a technician can. */
#include "look_alikes.h"

#define FAR_STALL	{ "stalled", "the far end's TX lamp stays dark, or its doctor says so" }
#define NO_KEYING	{ "no-keying", "a modem's carrier lamp stays dark; set 'keying rts'" }

/* A station ignores what it cannot read. */
const struct look_alike like_no_answer[] = {
	{ "cut", "the far end's RX lamp stays dark, and a monitor there hears nothing" },
	{ "wrong-speed", "its RX lamp flickers, and 'telelink scan LINK speeds' finds it" },
	{ "wrong-parity", "its RX lamp flickers, and doctor on a monitor there says so" },
	{ "wrong-address", "its RX lamp flickers, and 'telelink scan LINK' finds it" },
	FAR_STALL,
	NO_KEYING,
	{}
};

const struct look_alike like_no_request[] = {
	{ "cut", "the far end's TX lamp flickers, and a monitor there hears it" },
	FAR_STALL,
	NO_KEYING,
	{}
};

const struct look_alike like_unheard[] = {
	{ "cut", "the primary hears nothing: our transmit wire is broken" },
	{ "short-timeout", "the primary counts unexpected-replies" },
	{ "noise", "the primary counts a few parity-errors" },
	{ "shared-address", "the primary finds nearly every answer spoiled" },
	{ "second-primary", "requests go on while the known primary is unplugged" },
	{}
};

const struct look_alike like_shared_address[] = {
	{ "second-primary", "bytes still come while the known primary is silent" },
	{ "short-timeout", "late answers meet the repeats; a longer reply-timeout ends it" },
	{}
};
