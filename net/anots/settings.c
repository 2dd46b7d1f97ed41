// SPDX-License-Identifier: GPL-2.0
/* The settings and counters of an ANOTS-1 link, and the times that follow from them. */

#include "anots.h"

/* A USB adapter gathers bytes for 16 ms. */
#define LEAST_AUTO_SETTLE (20 * NSEC_PER_MSEC)

static_assert(ANOTS_SETTINGS <= TELELINK_MAX_SETTINGS, "too many settings");
static_assert(ANOTS_COUNTERS <= TELELINK_MAX_COUNTERS, "too many counters");
static_assert(ANOTS_MAX_RUN <= TELELINK_MAX_FRAME, "the port layer's frames are too short");

static const char *const roles[] = {
	[ANOTS_MONITOR] = "monitor",
	[ANOTS_CENTRAL] = "central",
	[ANOTS_CRATE] = "crate",
	[ANOTS_BYTES] = "bytes",
	NULL
};

static const char *const duplexes[] = {
	[ANOTS_FULL_DUPLEX] = "full",
	[ANOTS_HALF_DUPLEX] = "half",
	[ANOTS_SEND_ONLY] = "send-only",
	[ANOTS_RECEIVE_ONLY] = "receive-only",
	NULL
};

/* The second word of each sets its flag in &struct anots_layout. */
static const char *const layouts[] = { "high", "low", NULL };
static const char *const orders[] = { "lsb-first", "msb-first", NULL };

static const char *const risks[] = { "none", "wrong-values", NULL };

static const struct telelink_setting settings[ANOTS_SETTINGS] = {
	[ANOTS_ROLE] = {
		.name = "role",
		.help = "central asks, crate answers, bytes is a plain channel, monitor listens",
		.type = TELELINK_TYPE_CHOICE,
		.words = roles,
		.restarts = true,
	},
	[ANOTS_STATIONS] = {
		.name = "stations",
		.help = "slots whose state is shown; a crate answers for these, by default for all",
		.type = TELELINK_TYPE_ADDRESSES,
		.max = ANOTS_SLOTS - 1,
	},
	[ANOTS_DUPLEX] = {
		.name = "duplex",
		.help = "which ways the line carries; with keying rts, full means half",
		.type = TELELINK_TYPE_CHOICE,
		.words = duplexes,
		.restarts = true,
	},
	[ANOTS_FUNCTION_BITS] = {
		.name = "function-bits",
		.help = "the first byte; high: function * 32 + slot, low: slot * 8 + function",
		.type = TELELINK_TYPE_CHOICE,
		.words = layouts,
		.restarts = true,
	},
	[ANOTS_REPLY_TIMEOUT] = {
		.name = "reply-timeout",
		.help = "from the end of a request to its answer; a crate refuses later answers",
		.type = TELELINK_TYPE_DURATION,
		.min = 10 * USEC_PER_MSEC,
		.max = 60 * USEC_PER_SEC,
		.initial = 500 * USEC_PER_MSEC,
	},
	[ANOTS_RETRIES] = {
		.name = "retries",
		.help = "repeats of a failed cycle, of writes too; the crate may act on each",
		.type = TELELINK_TYPE_NUMBER,
		.max = 10,
	},
	[ANOTS_GAP] = {
		.name = "gap",
		.help = "silence after which the line is idle, beyond the 18 characters of a FIFO",
		.type = TELELINK_TYPE_DURATION,
		.min = USEC_PER_MSEC,
		.max = 5 * USEC_PER_SEC,
		.initial = 40 * USEC_PER_MSEC,
	},
	[ANOTS_SETTLE] = {
		.name = "settle",
		.help = "silence that rules an extra byte out; auto is 2 characters or 20ms",
		.type = TELELINK_TYPE_DURATION,
		.words = telelink_auto,
		.max = 5 * USEC_PER_SEC,
		.initial = TELELINK_WORD,
	},
	[ANOTS_WATCH_DSR] = {
		.name = "watch-dsr",
		.help = "how often to read DSR; without DSR the line counts as unplugged",
		.type = TELELINK_TYPE_DURATION,
		.words = telelink_off,
		.min = 10 * USEC_PER_MSEC,
		.max = 60 * USEC_PER_SEC,
		.initial = TELELINK_WORD,
	},
	[ANOTS_FUNCTION_ORDER] = {
		.name = "function-order",
		.help = "which bit of the function goes first; msb-first swaps 1 with 4, 3 with 6",
		.type = TELELINK_TYPE_CHOICE,
		.words = orders,
		.restarts = true,
	},
	[ANOTS_BYTE_PAUSE] = {
		.name = "byte-pause",
		.help = "silence between the bytes of a frame, ours and the far end's",
		.type = TELELINK_TYPE_DURATION,
		.max = USEC_PER_SEC,
	},
	[ANOTS_ACCEPT_RISK] = {
		.name = "accept-risk",
		.help = "wrong-values allows an active role on a port that hides parity errors",
		.type = TELELINK_TYPE_CHOICE,
		.words = risks,
	},
	/* The engine does not look at these. They are for all programs that read the words. */
	[ANOTS_CRATE_ERROR_BITS] = {
		.name = "crate-error-bits",
		.help = "mask of the bits in the crate's status that can show an error",
		.type = TELELINK_TYPE_NUMBER,
		.max = 0xff,
		.initial = 0xff,
	},
	[ANOTS_CRATE_GOOD_STATUS] = {
		.name = "crate-good-status",
		.help = "the crate's status while all is well",
		.type = TELELINK_TYPE_NUMBER,
		.max = 0xff,
	},
	[ANOTS_CARD_ERROR_BITS] = {
		.name = "card-error-bits",
		.help = "mask of the bits in a card's status word that can show an error",
		.type = TELELINK_TYPE_NUMBER,
		.max = 0xffff,
		.initial = 0x3500,
	},
	[ANOTS_CARD_GOOD_STATUS] = {
		.name = "card-good-status",
		.help = "a card's status word while all is well",
		.type = TELELINK_TYPE_NUMBER,
		.max = 0xffff,
	},
};

static const struct telelink_counter counters[ANOTS_COUNTERS] = {
	[ANOTS_RX_FRAMES] = {
		"rx-frames", "whole requests, answers, cycles or runs of bytes heard",
	},
	[ANOTS_TX_FRAMES] = {
		"tx-frames", "requests, answers or runs of bytes sent",
	},
	[ANOTS_FUNCTION_ERRORS] = {
		"function-errors", "requests with function 0: noise, or wrong function-bits",
		.error = true,
	},
	[ANOTS_GAP_ERRORS] = {
		"gap-errors", "requests or answers that stopped before their end",
		.error = true,
	},
	[ANOTS_STRAY_BYTES] = {
		"stray-bytes", "times that bytes came when none was due: noise, or a late answer",
		.error = true,
	},
	[ANOTS_TIMEOUTS] = {
		"timeouts", "requests that got no answer",
		.error = true, .per_station = true,
	},
	[ANOTS_SPOILED_REPLIES] = {
		"spoiled-replies", "answers with a bad, a missing or an extra byte",
		.error = true, .per_station = true,
	},
	[ANOTS_REPEATS] = {
		"repeats", "requests that were sent again",
		.error = true, .per_station = true,
	},
	[ANOTS_OWN_FRAMES] = {
		"own-frames", "spoiled answers that began as their request did: the line echoes",
		.error = true,
	},
	[ANOTS_LATE_ANSWERS] = {
		"late-answers", "crate: answers of its program for which no request waited",
		.error = true, .per_station = true,
	},
};

const struct telelink_schema anots_schema = {
	.base = &telelink_serial_schema,
	.settings = settings,
	.counters = counters,
	.setting_count = ANOTS_SETTINGS,
	.counter_count = ANOTS_COUNTERS,
};

static const char *contradiction(const struct telelink_config *config)
{
	u64 duplex = config->value[ANOTS_DUPLEX];

	switch (config->value[ANOTS_ROLE]) {
	case ANOTS_CENTRAL:
		return duplex == ANOTS_RECEIVE_ONLY ? "role central cannot be receive-only" : NULL;
	case ANOTS_CRATE:
		return duplex == ANOTS_SEND_ONLY ? "role crate cannot be send-only" : NULL;
	case ANOTS_BYTES:
		return config->address_count ? "stations must be none in role bytes" : NULL;
	default:
		return NULL;
	}
}

/* As &telelink_protocol.validate. */
int anots_validate(struct telelink_config *config, struct telelink_text *why)
{
	const char *problem = contradiction(config);
	u64 role = config->value[ANOTS_ROLE];

	if (problem) {
		telelink_append(why, "%s", problem);
		return -EINVAL;
	}

	/* Each slot needs a queue of its own, or one without a reader would hold up the rest. */
	if (role == ANOTS_CRATE && !config->address_count)
		for (; config->address_count < ANOTS_SLOTS; config->address_count++)
			config->addresses[config->address_count] = config->address_count;

	config->lone_station = role == ANOTS_BYTES;
	config->max_payload = role == ANOTS_BYTES ? ANOTS_MAX_RUN : 1 + ANOTS_WORD_SIZE;
	return 0;
}

/* The silence after which no frame can still be arriving. */
u64 anots_quiet_time(const struct telelink_link_state *link)
{
	return telelink_duration(link, ANOTS_GAP) + TELELINK_LUMP_CHARS * link->char_time +
	       telelink_duration(link, ANOTS_BYTE_PAUSE) + link->latency;
}

/* How long an answer is waited for. By then a crate must have dropped a partial request. */
u64 anots_reply_time(const struct telelink_link_state *link)
{
	return telelink_later(telelink_duration(link, ANOTS_REPLY_TIMEOUT) + link->latency,
			      anots_quiet_time(link));
}

/* The silence which proves that a frame had no more bytes. */
u64 anots_settle_time(const struct telelink_link_state *link)
{
	if (anots_settles_by_itself(link))
		return telelink_later(2 * link->char_time, LEAST_AUTO_SETTLE) +
		       telelink_duration(link, ANOTS_BYTE_PAUSE);
	return telelink_duration(link, ANOTS_SETTLE);
}
