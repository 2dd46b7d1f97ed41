// SPDX-License-Identifier: GPL-2.0
/* A wire as a folder: its settings and its files, which Documentation/simulation.rst describes. */
#include "wire.h"

#define SETTING(key, field, text) SIM_SETTING(struct sim_settings, key, field, text)
#define PORTS(field, text) \
	SETTING(#field, field, text), .list = &sim_members, \
	.range = "on, off or ports of the wire, counted from 0, such as 0,2-4"

static const char *const duplex_words[] = { "half", "full", NULL };
static const char *const never[] = { "never", NULL };
static const char *const model_words[] = {
	[SIM_IDEAL] = "ideal", [SIM_16550] = "16550", [SIM_OMAP] = "omap", [SIM_EXAR] = "exar",
	[SIM_IMX_DMA] = "imx-dma", [SIM_FTDI] = "ftdi", [SIM_CH341] = "ch341",
	[SIM_CDC_ACM] = "cdc-acm", NULL
};

static const struct sim_setting table[] = {
	{ SETTING("ports", ports, "how many ttys share the wire"), SIM_NUMBER(1, SIM_WIRE_PORTS) },
	{ SETTING("duplex", full_duplex, "on a half-duplex wire, senders that overlap collide"),
	  SIM_CHOICE(duplex_words) },
	{ SETTING("keyed", keyed, "a port is heard only while its RTS is on"), SIM_SWITCH },
	{ SETTING("cts-delay", cts_delay, "how long CTS takes to follow RTS"), SIM_SECONDS(60),
	  .common.words = never, .range = "0 to 60s in whole us, ms or s, or never" },
	{ SETTING("latency", latency, "how long received bytes gather, as in a USB adapter"),
	  SIM_SECONDS(10), .range = "0 to 10s in whole us, ms or s" },
	{ SETTING("noise", noise, "bits flipped in a million"), SIM_NUMBER(0, SIM_NOISE_SCALE) },
	{ SETTING("seed", seed, "starts the sequence of bit errors anew"), SIM_NUMBER(0, U32_MAX),
	  .restarts = true },
	{ PORTS(echo, "the ports that hear their own bytes") },
	{ PORTS(cut, "the ports that are cut off from the wire") },
	{ PORTS(stall, "the ports whose transmitter takes bytes and sends none") },
	{ PORTS(hang, "the ports on which a change of the modem lines does not return") },
	{ PORTS(modem, "the ports whose DTR, RTS and OUT1 are the others' DSR, CTS and DCD") },
	{ SETTING("model", model, "the real UART or USB adapter that the ports behave like"),
	  SIM_CHOICE(model_words) },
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
	.table = table,
	.table_size = ARRAY_SIZE(table),
	.defaults = &sim_default_settings,
	.settings_size = sizeof(struct sim_settings),
	.fixed_size = offsetofend(struct sim_settings, ports),
	.create = create,
	.put = put,
	.configure = configure,
	.plug = plug,
	.unplug = unplug,
};
