// SPDX-License-Identifier: GPL-2.0
/* The settings and counters of every serial link. */

#include <telelink/serial.h>

static const char *const keyings[] = { "none", "rts", NULL };

static const struct telelink_setting settings[TELELINK_SERIAL_SETTINGS] = {
	[TELELINK_KEYING] = {
		.name = "keying",
		.help = "rts raises RTS for each transmission, as half-duplex modems need",
		.type = TELELINK_TYPE_CHOICE,
		.words = keyings,
	},
	[TELELINK_KEY_LEAD] = {
		.name = "key-lead",
		.help = "from raising RTS, or from CTS, to the first byte",
		.type = TELELINK_TYPE_DURATION,
		.max = 5 * USEC_PER_SEC,
	},
	[TELELINK_KEY_TAIL] = {
		.name = "key-tail",
		.help = "from the end of the last byte to dropping RTS",
		.type = TELELINK_TYPE_DURATION,
		.max = 5 * USEC_PER_SEC,
	},
	[TELELINK_WAIT_CTS] = {
		.name = "wait-cts",
		.help = "after raising RTS, wait up to 2s for CTS",
		.type = TELELINK_TYPE_CHOICE,
		.words = telelink_off_on,
	},
	[TELELINK_ECHO] = {
		.name = "echo",
		.help = "the line returns our own bytes: compare and remove them",
		.type = TELELINK_TYPE_CHOICE,
		.words = telelink_off_on,
	},
	[TELELINK_TURNAROUND] = {
		.name = "turnaround",
		.help = "least silence between the last byte heard and our first",
		.type = TELELINK_TYPE_DURATION,
		.max = 10 * USEC_PER_SEC,
	},
	[TELELINK_RX_CHUNK] = {
		.name = "rx-chunk",
		.help = "how many received characters the port may hold back; auto finds out",
		.type = TELELINK_TYPE_NUMBER,
		.words = telelink_auto,
		.min = 1,
		.max = TELELINK_MAX_CHUNK,
		.initial = TELELINK_WORD,
	},
	[TELELINK_LOW_LATENCY] = {
		.name = "low-latency",
		.help = "make the port hand bytes over at once, by rx_trig_bytes or latency_timer",
		.type = TELELINK_TYPE_CHOICE,
		.words = telelink_off_on,
	},
};

static const struct telelink_counter counters[TELELINK_SERIAL_COUNTERS] = {
	[TELELINK_RX_BYTES] = {
		"rx-bytes", "bytes heard, without the echo that was removed",
	},
	[TELELINK_TX_BYTES] = {
		"tx-bytes", "bytes handed to the port",
	},
	[TELELINK_PARITY_ERRORS] = {
		"parity-errors", "characters with wrong parity: noise, or a wrong format",
		.error = true,
	},
	[TELELINK_FRAMING_ERRORS] = {
		"framing-errors", "characters without a stop bit: noise, or a wrong speed",
		.error = true,
	},
	[TELELINK_OVERRUNS] = {
		"overruns", "times that the UART dropped characters",
		.error = true,
	},
	[TELELINK_BREAKS] = {
		"breaks", "times that the line stayed at 0: a short, or swapped wires",
		.error = true,
	},
	[TELELINK_COLLISIONS] = {
		"collisions", "echoes that differed from what we sent",
		.error = true,
	},
	[TELELINK_MISSING_ECHOES] = {
		"missing-echoes", "echoes that did not come",
		.error = true,
	},
	[TELELINK_JAMS] = {
		"jams", "times that the line did not fall idle",
		.error = true,
	},
	[TELELINK_STALLS] = {
		"stalls", "times that the port did not transmit, or CTS did not come",
		.error = true,
	},
	[TELELINK_RX_DELAYS] = {
		"rx-delays", "times that a time-out waited over 20ms for the tty's worker",
	},
	[TELELINK_DEMOTIONS] = {
		"demotions", "timers that ran at ordinary priority, as cpu_share was used up",
	},
};

const struct telelink_schema telelink_serial_schema = {
	.base = &telelink_core_schema,
	.settings = settings,
	.counters = counters,
	.setting_count = TELELINK_SERIAL_SETTINGS,
	.counter_count = TELELINK_SERIAL_COUNTERS,
};
EXPORT_SYMBOL_GPL(telelink_serial_schema);
