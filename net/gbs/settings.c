// SPDX-License-Identifier: GPL-2.0
/* The settings and counters of a GBS link. */

#include "gbs.h"

static const char *const roles[] = {
	[GBS_MONITOR] = "monitor",
	[GBS_MASTER] = "master",
	[GBS_SLAVE] = "slave",
	NULL
};

static const char *const handshakes[] = {
	[GBS_BROADCAST] = "broadcast",
	[GBS_ADDRESSED] = "addressed",
	NULL
};

static const char *const none[] = { "none", NULL };

#define DURATION(least, most, usual) \
	.type = TELELINK_TYPE_DURATION, .min = (least), .max = (most), .initial = (usual)
#define CHOICE(list) .type = TELELINK_TYPE_CHOICE, .words = (list)

static const struct telelink_setting settings[GBS_SETTINGS] = {
	[GBS_ROLE] = {
		"role", "a master calls, a slave answers, a monitor drives no line",
		CHOICE(roles), .restarts = true,
	},
	[GBS_STATIONS] = {
		"stations", "a slave's own address, or whom a master reads after a service request",
		.type = TELELINK_TYPE_ADDRESSES, .max = GBS_ADDRESSES - 1,
	},
	[GBS_HANDSHAKE] = {
		"handshake", "broadcast is the terminals' own; addressed is for Linux units only",
		CHOICE(handshakes), .restarts = true,
	},
	[GBS_ONLINE] = {
		"online", "slave: answer the master; off keeps what is queued",
		CHOICE(telelink_off_on), .initial = true,
	},
	[GBS_EXEC_HOLD] = {
		"exec-hold", "broadcast: how long EXEC bytes are held; alike at every unit",
		DURATION(0, 10 * USEC_PER_SEC, 20 * USEC_PER_MSEC),
	},
	[GBS_END_CHARACTER] = {
		"end-char", "the byte that ends DATA which we receive, unless a request names one",
		.type = TELELINK_TYPE_NUMBER, .words = none, .max = 0xff, .initial = TELELINK_WORD,
	},
	[GBS_LENGTH] = {
		"length", "the count that ends a DATA message which we receive", "bytes",
		.type = TELELINK_TYPE_NUMBER, .min = 1, .max = GBS_MAX_PAYLOAD,
		.initial = GBS_MAX_PAYLOAD,
	},
	[GBS_EXEC_LENGTH] = {
		"exec-length", "broadcast: the count that ends an EXEC message to all slaves",
		"bytes", .type = TELELINK_TYPE_NUMBER, .words = none, .min = GBS_LEAST_EXEC_COUNT,
		.max = GBS_MAX_PAYLOAD, .initial = TELELINK_WORD,
	},
	[GBS_BYTE_TIMEOUT] = {
		"byte-timeout", "how long the far end may take over one step of the handshake",
		DURATION(USEC_PER_MSEC, 60 * USEC_PER_SEC, 600 * USEC_PER_MSEC),
	},
	[GBS_SELECT_TIMEOUT] = {
		"select-timeout", "master: how long the search after SRQ first waits for a station",
		DURATION(USEC_PER_MSEC, 60 * USEC_PER_SEC, 5 * USEC_PER_MSEC),
	},
	[GBS_PROBE_TIMEOUT] = {
		"probe-timeout", "master: how long ping and scan wait for SACK",
		DURATION(USEC_PER_MSEC, 60 * USEC_PER_SEC, 200 * USEC_PER_MSEC),
	},
	[GBS_SETTLE] = {
		"settle", "time for the cable to follow a byte before MRDY or SACK announces it",
		DURATION(0, USEC_PER_MSEC, 2),
	},
	[GBS_POLL_INTERVAL] = {
		"poll-interval", "longest time between looks at lines that have no interrupt",
		DURATION(100, 100 * USEC_PER_MSEC, USEC_PER_MSEC),
	},
};

#define FAULT(key, text) { (key), (text), .error = true, .per_station = true }

static const struct telelink_counter counters[GBS_COUNTERS] = {
	[GBS_RX_BYTES] = { "rx-bytes", "payload taken from the bus", "bytes" },
	[GBS_TX_BYTES] = { "tx-bytes", "payload put on the bus", "bytes" },
	[GBS_SERVICE_REQUESTS] = { "service-requests", "times that SRQ was seen to come" },
	[GBS_PARITY_ERRORS] = FAULT("parity-errors", "bytes with even parity"),
	[GBS_CHECK_ERRORS] = FAULT("check-errors", "messages that failed their closing cycle"),
	[GBS_TIMEOUTS] = FAULT("timeouts", "messages left unanswered or unfinished"),
	[GBS_STUCK_LINES] = { "stuck-lines", "times that a line was found stuck", .error = true },
	[GBS_SECOND_MASTERS] = { "second-masters", "times that another master was seen",
				 .error = true },
	[GBS_PIN_ERRORS] = { "pin-errors", "failures of the GPIO controller", .error = true },
	[GBS_STALLS] = { "stalls", "slave: messages left or marked after a stall of exec-hold",
			 .error = true },
};

const struct telelink_schema gbs_schema = {
	.base = &telelink_core_schema,
	.settings = settings,
	.setting_count = ARRAY_SIZE(settings),
	.counters = counters,
	.counter_count = ARRAY_SIZE(counters),
};

int gbs_validate(struct telelink_config *config, struct telelink_text *why)
{
	const u64 *value = config->value;

	if (value[GBS_ROLE] == GBS_SLAVE && config->address_count > 1) {
		telelink_append(why, "stations must be one address for a slave");
		return -EINVAL;
	}
	/* The slaves would take the held byte for a stuck line. */
	if (value[GBS_ROLE] == GBS_MASTER && value[GBS_HANDSHAKE] == GBS_BROADCAST &&
	    value[GBS_EXEC_HOLD] >= value[GBS_BYTE_TIMEOUT]) {
		telelink_append(why, "exec-hold must be shorter than byte-timeout");
		return -EINVAL;
	}
	config->max_payload = GBS_MAX_PAYLOAD;
	return 0;
}
