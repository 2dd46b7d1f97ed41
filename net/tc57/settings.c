// SPDX-License-Identifier: GPL-2.0
/* TC57's settings and counters, each profile's defaults, and what follows from them. */

#include "tc57.h"

#define MS(count)	((count) * (u64)USEC_PER_MSEC)
#define SECONDS(count)	((count) * (u64)USEC_PER_SEC)

static_assert(TC57_SETTINGS <= TELELINK_MAX_SETTINGS, "too many settings");
static_assert(TC57_COUNTERS <= TELELINK_MAX_COUNTERS, "too many counters");
static_assert(TC57_MAX_FRAME <= TELELINK_MAX_FRAME, "the port layer's frames are too short");

static const char *const roles[] = {
	[TC57_MONITOR] = "monitor",
	[TC57_PRIMARY] = "primary",
	[TC57_SECONDARY] = "secondary",
	[TC57_BALANCED] = "balanced",
	NULL
};

static const char *const startups[] = {
	[TC57_STARTUP_OFF] = "off",
	[TC57_STARTUP_ON] = "on",
	[TC57_STARTUP_AUTO] = "auto",
	NULL
};

static const char *const fetches[] = {
	[TC57_FETCH_ALWAYS] = "always",
	[TC57_FETCH_WHEN_READ] = "when-read",
	NULL
};

const char *const tc57_tls_layouts[] = { "current", "1991", NULL };

static const struct telelink_setting settings[TC57_SETTINGS] = {
	[TC57_PROFILE] = {
		.name = "profile",
		.help = "who uses the link; sets turnaround and all below to its defaults",
		.type = TELELINK_TYPE_CHOICE,
		.words = tc57_profile_names,
		.preset = true,
		.restarts = true,
	},
	[TC57_ROLE] = {
		.name = "role",
		.help = "a primary asks, a secondary answers, a monitor never transmits",
		.type = TELELINK_TYPE_CHOICE,
		.words = roles,
		.restarts = true,
	},
	[TC57_STATIONS] = {
		.name = "stations",
		.help = "whom a primary polls, or whom a secondary answers for",
		.type = TELELINK_TYPE_ADDRESSES,
		.max = TELELINK_MAX_ADDRESS - 1,
	},
	[TC57_ADDRESS_SIZE] = {
		.name = "address-size",
		.help = "length of the link address",
		.unit = "bytes",
		.type = TELELINK_TYPE_NUMBER,
		.max = 2,
		.initial = 1,
		.restarts = true,
	},
	[TC57_REPLY_TIMEOUT] = {
		.name = "reply-timeout",
		.help = "from our frame's end to the reply's first byte; auto follows the speed",
		.type = TELELINK_TYPE_DURATION,
		.words = telelink_auto,
		.min = MS(10),
		.max = SECONDS(60),
		.initial = MS(1000),
	},
	[TC57_RETRIES] = {
		.name = "retries",
		.help = "repeats of an unanswered frame before the station is down",
		.type = TELELINK_TYPE_NUMBER,
		.max = 10,
		.initial = 2,
	},
	[TC57_GAP] = {
		.name = "gap",
		.help = "silence that abandons a partial frame, beyond the 18 characters of a FIFO",
		.type = TELELINK_TYPE_DURATION,
		.min = MS(1),
		.max = SECONDS(5),
		.initial = MS(40),
	},
	[TC57_POLL_INTERVAL] = {
		.name = "poll-interval",
		.help = "pause after an empty poll, or any meter's; off polls on request only",
		.type = TELELINK_TYPE_DURATION,
		.words = telelink_off,
		.max = SECONDS(86400),
	},
	[TC57_FETCH] = {
		.name = "fetch",
		.help = "when-read leaves messages with a station while no program reads them",
		.type = TELELINK_TYPE_CHOICE,
		.words = fetches,
		.governs_fetching = true,
	},
	[TC57_PROBE_INTERVAL] = {
		.name = "probe-interval",
		.help = "pause after a failed attempt, before any station that is down is tried",
		.type = TELELINK_TYPE_DURATION,
		.max = SECONDS(86400),
		.initial = SECONDS(10),
	},
	[TC57_TEST_INTERVAL] = {
		.name = "test-interval",
		.help = "silence after which a balanced link, or an unread station, is tested",
		.type = TELELINK_TYPE_DURATION,
		.words = telelink_off,
		.min = MS(10),
		.max = SECONDS(86400),
		.initial = SECONDS(5),
	},
	[TC57_SILENCE_LIMIT] = {
		.name = "silence-limit",
		.help = "secondary: time without a request after which a station is down",
		.type = TELELINK_TYPE_DURATION,
		.min = MS(100),
		.max = SECONDS(86400),
		.initial = SECONDS(30),
	},
	[TC57_CYCLE] = {
		.name = "cycle",
		.help = "period of the primary's cyclic messages and polls, on the wall clock",
		.type = TELELINK_TYPE_DURATION,
		.words = telelink_off,
		.min = MS(100),
		.max = SECONDS(60),
		.initial = TELELINK_WORD,
	},
	[TC57_STARTUP] = {
		.name = "startup",
		.help = "reset a station's link before it carries data; auto if it answers RQS",
		.type = TELELINK_TYPE_CHOICE,
		.words = startups,
		.initial = TC57_STARTUP_ON,
		.restarts = true,
	},
	[TC57_SHORT_ACK] = {
		.name = "short-ack",
		.help = "answer with E5 where it may stand for a frame; it is always understood",
		.type = TELELINK_TYPE_CHOICE,
		.words = telelink_off_on,
		.initial = true,
	},
	[TC57_DIRECTION] = {
		.name = "dir",
		.help = "balanced: the DIR bit that we send; auto is 0 for a KNX link, else 1",
		.type = TELELINK_TYPE_NUMBER,
		.words = telelink_auto,
		.max = 1,
		.initial = TELELINK_WORD,
	},
	[TC57_POLL_FUNCTION] = {
		.name = "poll-function",
		.help = "function code of the ordinary poll: 8, 10 or 11; auto is the profile's",
		.type = TELELINK_TYPE_NUMBER,
		.words = telelink_auto,
		.min = 8,
		.max = 11,
		.initial = TELELINK_WORD,
	},
	[TC57_AF1] = {
		.name = "af1",
		.help = "krefeld: first address byte of our long frames; auto is the station's",
		.type = TELELINK_TYPE_NUMBER,
		.words = telelink_auto,
		.max = 254,
		.initial = TELELINK_WORD,
	},
	[TC57_STRAY_BYTES] = {
		.name = "stray-bytes",
		.help = "how many 00 or FF are passed over before and after a frame",
		.type = TELELINK_TYPE_NUMBER,
		.max = 8,
	},
	[TC57_WAKE_BYTE] = {
		.name = "wake-byte",
		.help = "primary: what wakes a sleeping meter, such as 0x55; needs wake-time",
		.type = TELELINK_TYPE_NUMBER,
		.words = telelink_off,
		.max = 255,
		.initial = TELELINK_WORD,
	},
	[TC57_WAKE_TIME] = {
		.name = "wake-time",
		.help = "primary: for how long wake-byte is sent before a request",
		.type = TELELINK_TYPE_DURATION,
		.words = telelink_off,
		.min = MS(10),
		.max = SECONDS(10),
		.initial = TELELINK_WORD,
	},
	[TC57_WAKE_AFTER] = {
		.name = "wake-after",
		.help = "primary: silence after which a meter must be woken again",
		.type = TELELINK_TYPE_DURATION,
		.min = SECONDS(1),
		.max = SECONDS(86400),
		.initial = SECONDS(3),
	},
	[TC57_CAUSE_SIZE] = {
		.name = "cause-size",
		.help = "iec101, for programs: length of the cause of transmission",
		.unit = "bytes",
		.type = TELELINK_TYPE_NUMBER,
		.min = 1,
		.max = 2,
		.initial = 1,
	},
	[TC57_COMMON_ADDRESS_SIZE] = {
		.name = "common-address-size",
		.help = "iec101, for programs: length of an ASDU's common address",
		.unit = "bytes",
		.type = TELELINK_TYPE_NUMBER,
		.min = 1,
		.max = 2,
		.initial = 1,
	},
	[TC57_OBJECT_ADDRESS_SIZE] = {
		.name = "object-address-size",
		.help = "iec101, for programs: length of an information object's address",
		.unit = "bytes",
		.type = TELELINK_TYPE_NUMBER,
		.min = 1,
		.max = 3,
		.initial = 2,
	},
	[TC57_TLS_LAYOUT] = {
		.name = "tls-layout",
		.help = "tls, for programs: layout of the data field; 1991 is the Krefeld manual's",
		.type = TELELINK_TYPE_CHOICE,
		.words = tc57_tls_layouts,
	},
};

static const struct telelink_counter counters[TC57_COUNTERS] = {
	[TC57_RX_FRAMES] = {
		"rx-frames", "whole frames heard",
	},
	[TC57_TX_FRAMES] = {
		"tx-frames", "frames sent",
	},
	[TC57_START_ERRORS] = {
		"start-errors", "bytes that begin no frame",
		.error = true,
	},
	[TC57_LENGTH_ERRORS] = {
		"length-errors", "frames whose lengths differ or are too small",
		.error = true,
	},
	[TC57_CHECKSUM_ERRORS] = {
		"checksum-errors", "frames with a wrong checksum",
		.error = true,
	},
	[TC57_END_ERRORS] = {
		"end-errors", "frames that do not end with 16: noise, or a wrong address size",
		.error = true,
	},
	[TC57_GAP_ERRORS] = {
		"gap-errors", "frames that stopped before their end",
		.error = true,
	},
	[TC57_TIMEOUTS] = {
		"timeouts", "requests that met silence",
		.error = true, .per_station = true,
	},
	[TC57_SPOILED_REPLIES] = {
		"spoiled-replies", "requests that met something unreadable",
		.error = true, .per_station = true,
	},
	[TC57_REPEATS] = {
		"repeats", "requests that were sent or heard again",
		.error = true, .per_station = true,
	},
	[TC57_UNEXPECTED_REPLIES] = {
		"unexpected-replies", "replies that came late, twice, or did not fit the request",
		.error = true,
	},
	[TC57_SEQUENCE_ERRORS] = {
		"sequence-errors", "new data under an old FCB, which is not acknowledged",
		.error = true, .per_station = true,
	},
	[TC57_OWN_FRAMES] = {
		"own-frames", "frames of ours that came back: the line echoes",
		.error = true,
	},
	[TC57_FOREIGN_REQUESTS] = {
		"foreign-requests", "requests that a primary heard: there is a second one",
		.error = true,
	},
	[TC57_CYCLES] = {
		"cycles", "cycles begun",
	},
	[TC57_LATE_CYCLES] = {
		"late-cycles", "cycles whose first frame was more than 20ms late",
		.error = true,
	},
	[TC57_MISSED_CYCLES] = {
		"missed-cycles", "cycles that were left out, or did not reach every station",
		.error = true,
	},
	[TC57_WORST_LATENESS] = {
		"worst-lateness", "longest delay of a cycle's first frame",
		.unit = "us",
	},
	[TC57_DELAYED_CYCLES] = {
		"delayed-cycles", "cycles whose command had to wait for the end of a long answer",
		.error = true,
	},
	[TC57_SKIPPED_POLLS] = {
		"skipped-polls", "second polls for which a cycle had no time left",
		.error = true,
	},
	[TC57_STRAYS] = {
		"strays", "bytes of 00 or FF that stray-bytes has passed over",
	},
	[TC57_WAKEUPS] = {
		"wakeups", "wake-up patterns sent",
	},
	[TC57_OVERSLEPT_CYCLES] = {
		"overslept-cycles", "cycles for which the link got a processor over 20ms late",
	},
};

const struct telelink_schema tc57_schema = {
	.base = &telelink_serial_schema,
	.settings = settings,
	.counters = counters,
	.setting_count = TC57_SETTINGS,
	.counter_count = TC57_COUNTERS,
};

/* Where a profile differs from the settings' initial values. */
static const struct {
	enum tc57_profile_id profile;
	unsigned int setting;
	u64 value;
} defaults[] = {
	{ TC57_TLS, TELELINK_TURNAROUND, MS(40) },

	/* Commands, poll and feedback take 440 ms of the 500 ms that the manual allows. */
	{ TC57_KREFELD, TELELINK_TURNAROUND, MS(5) },
	{ TC57_KREFELD, TC57_REPLY_TIMEOUT, MS(200) },
	{ TC57_KREFELD, TC57_CYCLE, SECONDS(1) },
	{ TC57_KREFELD, TC57_STARTUP, TC57_STARTUP_AUTO },

	{ TC57_IEC101, TC57_REPLY_TIMEOUT, MS(500) },
	{ TC57_IEC101, TC57_SHORT_ACK, false },
	{ TC57_IEC103, TC57_REPLY_TIMEOUT, MS(500) },
	{ TC57_IEC103, TC57_SHORT_ACK, false },

	/* An unasked poll would move a meter on to the next part of its readout. */
	{ TC57_MBUS, TC57_POLL_INTERVAL, TELELINK_WORD },
	{ TC57_MBUS, TC57_REPLY_TIMEOUT, TELELINK_WORD },
	{ TC57_MBUS, TC57_STARTUP, TC57_STARTUP_OFF },

	{ TC57_KNX, TC57_ADDRESS_SIZE, 0 },
	{ TC57_KNX, TC57_REPLY_TIMEOUT, MS(200) },
	{ TC57_KNX, TC57_RETRIES, 3 },
	{ TC57_KNX, TC57_TEST_INTERVAL, TELELINK_WORD },
};

void tc57_preset(struct telelink_config *config)
{
	unsigned int i;

	config->address_count = 0;
	config->value[TELELINK_TURNAROUND] = 0;
	for (i = TC57_PROFILE + 1; i < TC57_SETTINGS; i++)
		config->value[i] = settings[i].initial;

	for (i = 0; i < ARRAY_SIZE(defaults); i++)
		if (defaults[i].profile == config->value[TC57_PROFILE])
			config->value[defaults[i].setting] = defaults[i].value;
}

static u32 broadcast_address(unsigned int address_size)
{
	return BIT(8 * address_size) - 1;
}

static const char *contradiction(const struct telelink_config *config)
{
	enum tc57_profile_id profile = config->value[TC57_PROFILE];
	u64 poll = config->value[TC57_POLL_FUNCTION];
	u64 address_size = config->value[TC57_ADDRESS_SIZE];
	u64 role = config->value[TC57_ROLE];
	bool balanced = role == TC57_BALANCED || profile == TC57_KNX;

	if (balanced && profile != TC57_IEC101 && profile != TC57_KNX)
		return "role balanced needs profile iec101 or knx";
	if (profile == TC57_MBUS && address_size != 1)
		return "address-size must be 1 in profile mbus";
	if (profile == TC57_IEC103 && address_size != 1)
		return "address-size must be 1 in profile iec103";
	if (profile == TC57_KNX && address_size)
		return "address-size must be 0 in profile knx";
	if (!address_size && !balanced && role != TC57_MONITOR)
		return "address-size must be 1 or 2 unless the role is balanced";
	if ((balanced || !address_size) && config->address_count > 1)
		return "stations must be one address on a balanced link";
	if (balanced && config->value[TC57_STARTUP] != TC57_STARTUP_ON)
		return "startup must be on for a balanced link";
	if (config->value[TC57_CYCLE] != TELELINK_WORD && (balanced || profile == TC57_MBUS))
		return "cycle must be off on a balanced link and in profile mbus";
	if (config->value[TC57_TEST_INTERVAL] != TELELINK_WORD && profile == TC57_KNX)
		return "test-interval must be off in profile knx";
	if (poll != TELELINK_WORD && !tc57_is_poll(tc57_profiles[profile].requests[poll].meaning))
		return "poll-function must be a poll: 10, 11, or in tls and krefeld also 8";
	if (config->value[TC57_AF1] != TELELINK_WORD &&
	    (!tc57_profiles[profile].point_to_point || config->address_count > 1))
		return "af1 must be auto, except in profile krefeld with one station";
	if (config->value[TC57_WAKE_TIME] != TELELINK_WORD &&
	    (balanced || config->value[TC57_CYCLE] != TELELINK_WORD))
		return "wake-time must be off on a balanced link and with a cycle";
	return NULL;
}

int tc57_validate(struct telelink_config *config, struct telelink_text *why)
{
	unsigned int address_size = config->value[TC57_ADDRESS_SIZE];
	const char *problem = contradiction(config);

	if (problem) {
		telelink_append(why, "%s", problem);
		return -EINVAL;
	}
	if (address_size && config->address_count &&
	    config->addresses[config->address_count - 1] >= broadcast_address(address_size)) {
		telelink_append(why, "stations must be 0 to %u with address-size %u",
				broadcast_address(address_size) - 1, address_size);
		return -ERANGE;
	}

	config->lone_station = !address_size;
	config->max_payload = TC57_MAX_BODY - 1 - address_size;
	return 0;
}

/* The silence after which no frame can still be arriving. */
u64 tc57_quiet_time(const struct telelink_link_state *link)
{
	return telelink_duration(link, TC57_GAP) + TELELINK_LUMP_CHARS * link->char_time +
	       link->latency;
}

u64 tc57_reply_time(const struct telelink_link_state *link)
{
	u64 time = telelink_duration(link, TC57_REPLY_TIMEOUT);

	/* M-Bus's window, and then a FIFO must fill before we see the reply. */
	if (time == TELELINK_NEVER)
		time = 330 * link->bit_time + 50 * NSEC_PER_MSEC +
		       TELELINK_FIFO_CHARS * link->char_time;

	/* A far end that met a spoiled frame believes a repeat only after a quiet line. */
	return telelink_later(time + link->latency, tc57_quiet_time(link));
}

/*
 * The silence by which a new primary makes itself known where it sends no status request.
 * Both ends must reckon it alike, so it depends on no setting. It outlasts a meter's reply
 * window of 30 characters, so that a reply to the previous primary confirms nothing.
 */
u64 tc57_opening_pause(const struct telelink_link_state *link)
{
	return 300 * NSEC_PER_MSEC + 30 * link->char_time;
}

/* How a primary asks for data unless a class is called for. */
enum tc57_service tc57_poll_service(const struct telelink_link_state *link)
{
	const struct tc57_profile *profile = tc57_of(link)->profile;
	u64 function = telelink_value(link, TC57_POLL_FUNCTION);

	return function == TELELINK_WORD ? profile->poll : profile->requests[function].meaning;
}

bool tc57_is_broadcast(const struct telelink_link_state *link, u32 address)
{
	unsigned int address_size = telelink_value(link, TC57_ADDRESS_SIZE);

	return address_size && address == broadcast_address(address_size);
}

/* With only one far end, a frame's address adds nothing, and equipment differs on it. */
bool tc57_ignores_addresses(const struct telelink_link_state *link)
{
	const struct tc57 *tc57 = tc57_of(link);

	return link->station_count == 1 &&
	       (tc57->role == TC57_BALANCED || tc57->profile->point_to_point ||
		link->config.lone_station);
}

/* Writes a frame of ours, and returns its size. */
unsigned int tc57_build(const struct telelink_link_state *link, struct tc57_frame *frame, u8 *bytes)
{
	if (frame->format == TC57_VARIABLE && telelink_value(link, TC57_AF1) != TELELINK_WORD &&
	    !tc57_is_broadcast(link, frame->address))
		frame->address = telelink_value(link, TC57_AF1);
	return tc57_frame_build(frame, telelink_value(link, TC57_ADDRESS_SIZE), bytes);
}

u8 tc57_direction_bit(const struct telelink_link_state *link)
{
	const struct tc57 *tc57 = tc57_of(link);
	u64 direction = telelink_value(link, TC57_DIRECTION);

	if (direction == TELELINK_WORD)
		direction = tc57->direction;
	return tc57->role == TC57_BALANCED && direction ? TC57_DIR : 0;
}
