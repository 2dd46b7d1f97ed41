// SPDX-License-Identifier: GPL-2.0
/* A wire as a folder: its settings and its files, which Documentation/simulation.rst describes. */
#include "wire.h"

#define SETTING(key, kind, field) SIM_SETTING(key, kind, struct sim_settings, field)
#define PORTS_RANGE "on, off or ports of the wire, counted from 0, such as 0,2-4"

static const struct sim_setting rows[] = {
	{
		SETTING("ports", number, ports),
		.min = 1,
		.max = SIM_WIRE_PORTS,
		.range = "1 to " __stringify(SIM_WIRE_PORTS),
		.help = "how many ttys share the wire",
	}, {
		SETTING("duplex", choice, full_duplex),
		.words = { "half", "full" },
		.range = "half or full",
		.help = "on a half-duplex wire, senders that overlap collide",
	}, {
		SETTING("keyed", choice, keyed),
		.words = { "off", "on" },
		.range = "on or off",
		.help = "a port is heard only while its RTS is on",
	}, {
		SETTING("cts-delay", duration, cts_delay),
		.max = 60 * USEC_PER_SEC,
		.words = { "never" },
		.range = "0 to 60s in whole us, ms or s, or never",
		.help = "how long CTS takes to follow RTS",
	}, {
		SETTING("latency", duration, latency),
		.max = 10 * USEC_PER_SEC,
		.range = "0 to 10s in whole us, ms or s",
		.help = "how long received bytes gather, as in a USB adapter",
	}, {
		SETTING("noise", number, noise),
		.max = SIM_NOISE_SCALE,
		.range = "0 to " __stringify(SIM_NOISE_SCALE),
		.help = "bits flipped in a million",
	}, {
		SETTING("seed", number, seed),
		.max = U32_MAX,
		.range = "0 to 4294967295",
		.restarts = true,
		.help = "starts the sequence of bit errors anew",
	}, {
		SETTING("echo", ports, echo),
		.range = PORTS_RANGE,
		.help = "the ports that hear their own bytes",
	}, {
		SETTING("cut", ports, cut),
		.range = PORTS_RANGE,
		.help = "the ports that are cut off from the wire",
	}, {
		SETTING("stall", ports, stall),
		.range = PORTS_RANGE,
		.help = "the ports whose transmitter takes bytes and sends none",
	}, {
		SETTING("hang", ports, hang),
		.range = PORTS_RANGE,
		.help = "the ports on which a change of the modem lines does not return",
	}, {
		SETTING("modem", ports, modem),
		.range = PORTS_RANGE,
		.help = "the ports whose DTR, RTS and OUT1 are the others' DSR, CTS and DCD",
	}, {
		SETTING("model", choice, model),
		.words = {
			[SIM_IDEAL] = "ideal", [SIM_16550] = "16550", [SIM_OMAP] = "omap",
			[SIM_EXAR] = "exar", [SIM_IMX_DMA] = "imx-dma", [SIM_FTDI] = "ftdi",
			[SIM_CH341] = "ch341", [SIM_CDC_ACM] = "cdc-acm",
		},
		.range = "ideal, 16550, omap, exar, imx-dma, ftdi, ch341 or cdc-acm",
		.help = "the real UART or USB adapter that the ports behave like",
	},
};

const struct sim_settings sim_default_settings = {
	.ports = 2,
	.seed = 1,
};

static const char *const counter_names[SIM_COUNTERS] = {
	[SIM_SENT] = "sent",
	[SIM_RECEIVED] = "received",
	[SIM_COLLIDED] = "collided",
	[SIM_CORRUPTED] = "corrupted",
	[SIM_UNKEYED] = "unkeyed",
	[SIM_BEFORE_CTS] = "before-cts",
	[SIM_OVERRUNS] = "overruns",
	[SIM_WAKEUPS] = "wakeups",
};

static void *create(const char *name)
{
	return sim_wire_create();
}

static void put(void *wire)
{
	sim_wire_put(wire);
}

static void configure(void *wire, const void *settings, u32 restarts)
{
	sim_wire_configure(wire, settings, restarts);
}

static int plug(void *wire)
{
	return sim_wire_plug(wire);
}

static void unplug(void *wire)
{
	sim_wire_unplug(wire);
}

static ssize_t wire_ttys_show(struct config_item *item, char *page)
{
	int length = sim_wire_print_ttys(sim_folder_lock(item), page);

	sim_folder_unlock(item);
	return length;
}

static ssize_t wire_counters_show(struct config_item *item, char *page)
{
	struct sim_wire *wire = sim_folder_lock(item);
	u64 counters[SIM_COUNTERS];
	unsigned long flags;
	int length = 0;

	flags = sim_wire_enter(wire);
	memcpy(counters, wire->counters, sizeof(counters));
	sim_wire_leave(wire, flags);
	sim_folder_unlock(item);

	for (int i = 0; i < SIM_COUNTERS; i++)
		length += scnprintf(page + length, SIM_TEXT_SIZE - length, "%s %llu\n",
				    counter_names[i], counters[i]);
	return length;
}

CONFIGFS_ATTR_RO(wire_, ttys);
CONFIGFS_ATTR_RO(wire_, counters);

static struct configfs_attribute *wire_attrs[] = {
	&sim_attr_settings,
	&sim_attr_check,
	&sim_attr_live,
	&wire_attr_ttys,
	&wire_attr_counters,
	NULL
};

struct sim_kind sim_wires = {
	.name = "wires",
	.type.ct_attrs = wire_attrs,
	.rows = rows,
	.row_count = ARRAY_SIZE(rows),
	.defaults = &sim_default_settings,
	.settings_size = sizeof(struct sim_settings),
	.fixed_size = offsetofend(struct sim_settings, ports),
	.create = create,
	.put = put,
	.configure = configure,
	.plug = plug,
	.unplug = unplug,
};
