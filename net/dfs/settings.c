// SPDX-License-Identifier: GPL-2.0
/* The DFS 320's settings and counters. */

#include "dfs.h"

static_assert(DFS_SETTINGS <= TELELINK_MAX_SETTINGS, "too many settings");
static_assert(DFS_COUNTERS <= TELELINK_MAX_COUNTERS, "too many counters");

static const char *const roles[] = {
	[DFS_MONITOR] = "monitor",
	[DFS_STATION] = "station",
	NULL
};

static const char *const backchannels[] = {
	[DFS_REVERSE] = "reverse",
	[DFS_LINES] = "lines",
	[DFS_NO_BACKCHANNEL] = "none",
	[DFS_REVERSE_75] = "reverse-75",
	NULL
};

static const char *const back_pins[] = {
	[DFS_RTS_DCD] = "rts-dcd",
	[DFS_DTR_DSR] = "dtr-dsr",
	NULL
};

static const char *const back_keyings[] = {
	[DFS_KEY_NONE] = "none",
	[DFS_KEY_RTS] = "rts",
	[DFS_KEY_DTR] = "dtr",
	[DFS_KEY_OUT1] = "out1",
	NULL
};

static const char *const orders[] = { "lsb-first", "msb-first", NULL };

static const struct telelink_setting settings[DFS_SETTINGS] = {
	[DFS_ROLE] = {
		.name = "role",
		.help = "a station sends and receives, a monitor only counts",
		.type = TELELINK_TYPE_CHOICE,
		.words = roles,
		.restarts = true,
	},
	[DFS_STATIONS] = {
		.name = "stations",
		.help = "our own station number",
		.type = TELELINK_TYPE_ADDRESSES,
		.max = DFS_MAX_STATION,
	},
	[DFS_CODE] = {
		.name = "code",
		.help = "length of a character; one of 9 bits is two bytes, the low one first",
		.unit = "bits",
		.type = TELELINK_TYPE_NUMBER,
		.min = 7,
		.max = 9,
		.initial = 8,
		.restarts = true,
	},
	[DFS_BACKCHANNEL] = {
		.name = "backchannel",
		.help = "acknowledgement and stop go on the other data wire or on modem lines",
		.type = TELELINK_TYPE_CHOICE,
		.words = backchannels,
		.restarts = true,
	},
	[DFS_BACK_PINS] = {
		.name = "back-pins",
		.help = "backchannel lines: the output and the input that carry it",
		.type = TELELINK_TYPE_CHOICE,
		.words = back_pins,
		.restarts = true,
	},
	[DFS_PREAMBLE] = {
		.name = "preamble",
		.help = "length of the 100 pattern on which the far modem finds the bit clock",
		.type = TELELINK_TYPE_DURATION,
		.min = 10 * USEC_PER_MSEC,
		.max = 5 * USEC_PER_SEC,
		.initial = 200 * USEC_PER_MSEC,
	},
	[DFS_WATCHDOG] = {
		.name = "watchdog",
		.help = "time without progress before the station returns to rest",
		.type = TELELINK_TYPE_DURATION,
		.min = 100 * USEC_PER_MSEC,
		.max = 3600ULL * USEC_PER_SEC,
		.initial = 8 * USEC_PER_SEC,
	},
	[DFS_MULTIPOINT] = {
		.name = "multipoint",
		.help = "a transfer waits until the master has called this station",
		.type = TELELINK_TYPE_CHOICE,
		.words = telelink_off_on,
	},
	[DFS_ADDRESS_ORDER] = {
		.name = "address-order",
		.help = "which bit of the device's and of the station's number is sent first",
		.type = TELELINK_TYPE_CHOICE,
		.words = orders,
		.restarts = true,
	},
	[DFS_BACK_KEYING] = {
		.name = "back-keying",
		.help = "the output that switches the modem's back channel on (circuit 120)",
		.type = TELELINK_TYPE_CHOICE,
		.words = back_keyings,
		.restarts = true,
	},
	[DFS_BACK_LEAD] = {
		.name = "back-lead",
		.help = "back-keying: from switching the back channel on to its first bit",
		.type = TELELINK_TYPE_DURATION,
		.max = 5 * USEC_PER_SEC,
		.initial = 160 * USEC_PER_MSEC,
	},
	[DFS_LOCAL] = {
		.name = "local",
		.help = "our sources send to our own sinks, and the line is not used",
		.type = TELELINK_TYPE_CHOICE,
		.words = telelink_off_on,
		.restarts = true,
	},
	[DFS_LOG_SINK] = {
		.name = "log-sink",
		.help = "our own sink that gets a copy of every text that we send",
		.type = TELELINK_TYPE_NUMBER,
		.words = telelink_off,
		.min = 1,
		.max = DFS_MAX_DEVICE,
		.initial = TELELINK_WORD,
		.restarts = true,
	},
};

static const struct telelink_counter counters[DFS_COUNTERS] = {
	[DFS_RX_CALLS] = {
		"rx-calls", "calls for our sinks and sources",
	},
	[DFS_FOREIGN_CALLS] = {
		"foreign-calls", "calls for other stations; for a monitor, all",
	},
	[DFS_TX_CALLS] = {
		"tx-calls", "calls sent",
	},
	[DFS_RX_PAYLOAD] = {
		"rx-payload", "bytes of payload heard, whoever they were for",
	},
	[DFS_TX_PAYLOAD] = {
		"tx-payload", "bytes of payload sent",
	},
	[DFS_ADDRESS_TIMEOUTS] = {
		"address-timeouts", "times that no address followed two SYN: noise",
		.error = true,
	},
	[DFS_UNANSWERED_CALLS] = {
		"unanswered-calls", "our calls that met neither acknowledgement nor transfer",
		.error = true,
	},
	[DFS_CROSSED_CALLS] = {
		"crossed-calls", "our calls that met another call, or their own echo",
		.error = true,
	},
	[DFS_DROPPED_CALLS] = {
		"dropped-calls", "calls for our sinks that no text followed",
		.error = true,
	},
	[DFS_ALARMS] = {
		"alarms", "texts that were spoiled, broken off, or too long for the queue",
		.error = true,
	},
	[DFS_WATCHDOG_RESETS] = {
		"watchdog-resets", "transfers that we heard stop before their end",
		.error = true,
	},
	[DFS_TX_SLIPS] = {
		"tx-slips", "transmissions broken off because a clock edge was served too late",
		.error = true,
	},
	[DFS_RX_SLIPS] = {
		"rx-slips", "texts broken off because the port has missed a bit or a byte",
		.error = true,
	},
	[DFS_CARRIER_LOSSES] = {
		"carrier-losses", "texts in which DCD went off",
		.error = true,
	},
	[DFS_STOPS_SENT] = {
		"stops-sent", "texts that we stopped, as their reader was too slow or had left",
		.error = true,
	},
	[DFS_RINGS] = {
		"rings", "calls for this station that name no device",
	},
};

const struct telelink_schema dfs_schema = {
	.base = &telelink_serial_schema,
	.settings = settings,
	.counters = counters,
	.setting_count = DFS_SETTINGS,
	.counter_count = DFS_COUNTERS,
};

const char *dfs_needs_lines(const struct telelink_config *config)
{
	if (config->value[DFS_BACKCHANNEL] == DFS_LINES)
		return "backchannel must be reverse or none";
	return config->value[DFS_BACK_KEYING] ? "back-keying must be none" : NULL;
}

static bool keys_a_used_pin(const u64 *value)
{
	u64 carrying = value[DFS_BACK_PINS] == DFS_RTS_DCD ? DFS_KEY_RTS : DFS_KEY_DTR;

	return (value[DFS_BACK_KEYING] == DFS_KEY_RTS && value[TELELINK_KEYING]) ||
	       (value[DFS_BACK_KEYING] == carrying && value[DFS_BACKCHANNEL] == DFS_LINES);
}

static const char *contradiction(const struct telelink_config *config)
{
	const u64 *value = config->value;

	if (config->address_count > 1)
		return "stations must be one number, our own";
	if (value[DFS_BACKCHANNEL] == DFS_LINES && value[DFS_WATCHDOG] < USEC_PER_SEC)
		return "watchdog must be 1s or more with backchannel lines";
	if (value[DFS_BACKCHANNEL] == DFS_REVERSE_75 && value[DFS_WATCHDOG] < USEC_PER_SEC)
		return "watchdog must be 1s or more with backchannel reverse-75";
	if (keys_a_used_pin(value))
		return "back-keying needs an output that keying and back-pins leave free";
	if (value[DFS_BACK_KEYING] && value[DFS_BACK_LEAD] >= value[DFS_WATCHDOG] / 2)
		return "back-lead must be less than half of watchdog";
	if (value[DFS_LOCAL] && value[DFS_LOG_SINK] != TELELINK_WORD)
		return "log-sink must be off with local on, which needs the receiver for itself";
	return NULL;
}

int dfs_validate(struct telelink_config *config, struct telelink_text *why)
{
	const char *problem = contradiction(config);

	if (problem) {
		telelink_append(why, "%s", problem);
		return -EINVAL;
	}

	if (!config->address_count)
		config->addresses[config->address_count++] = 0;
	config->max_payload = DFS_LONGEST_MESSAGE;
	return 0;
}
