// SPDX-License-Identifier: GPL-2.0
/* A synchronous line as a folder: its settings, its files, and its devices. */
#include <linux/idr.h>
#include <linux/kmod.h>

#include "sync.h"

#define SETTING(key, field, text) SIM_SETTING(struct sim_sync_settings, key, field, text)

static const char *const clock_words[] = { "modem", "own", "none", NULL };

static const struct sim_setting table[] = {
	{ SETTING("ports", ports, "how many ttys there are"),
	  SIM_NUMBER(SIM_SYNC_ENDS, SIM_SYNC_ENDS), .range = "2" },
	{ SETTING("speed", speed, "of the modems' clocks, in bit/s"),
	  SIM_NUMBER(SYNC_MIN_SPEED, SYNC_MAX_SPEED) },
	{ SETTING("clocks", clocks,
		  "the modems give both, each port sends its own, or none is wired"),
	  SIM_CHOICE(clock_words) },
	{ SETTING("stall", stall, "the ports whose interrupts are held back, once"),
	  .list = &sim_members, .range = "on, off, 0 or 1", .restarts = true },
	{ SETTING("stall-after", stall_after, "bits from the next 0 that is sent until the stall"),
	  SIM_NUMBER(0, U32_MAX), .restarts = true },
	{ SETTING("stall-time", stall_time, "how long the stall lasts"), SIM_SECONDS(10),
	  .range = "0 to 10s in whole us, ms or s", .restarts = true },
};

static const struct sim_sync_settings defaults = {
	.ports = SIM_SYNC_ENDS,
	.speed = 2400,
	.stall_time = 5 * USEC_PER_MSEC,
};

static DEFINE_IDA(unit_numbers);

static void *create(const char *name)
{
	struct sim_sync *line = kzalloc(sizeof(*line), GFP_KERNEL);

	if (!line)
		return NULL;
	sim_sync_init(line);
	line->settings = defaults;
	for (unsigned int i = 0; i < SIM_SYNC_ENDS; i++)
		snprintf(line->modems[i].label, sizeof(line->modems[i].label), "%s.%u", name, i);
	return line;
}

static void put(void *line)
{
	kfree(line);
}

static void configure(void *object, const void *settings, u32 restarts)
{
	struct sim_sync *line = object;

	raw_spin_lock_irq(&line->lock);
	line->settings = *(const struct sim_sync_settings *)settings;
	if (restarts) {
		line->stall_armed = !bitmap_empty(line->settings.stall, SIM_MEMBERS);
		line->stall_at = 0;
	}
	raw_spin_unlock_irq(&line->lock);
}

static bool is_wired(const struct sim_sync *line, enum sync_pin pin)
{
	u32 clocks = line->settings.clocks;

	return pin == SYNC_TXC ? clocks == SIM_MODEM_CLOCKS :
	       pin == SYNC_CLOCK ? clocks == SIM_OWN_CLOCKS :
	       pin != SYNC_RXC || clocks != SIM_NO_CLOCKS;
}

static int add_unit(struct sim_modem *modem)
{
	struct platform_device_info info = { .name = "syncgpio-sim" };
	struct sync_gpio pins[SYNC_PINS] = {};
	int err;

	info.id = ida_alloc(&unit_numbers, GFP_KERNEL);
	if (info.id < 0)
		return info.id;
	modem->number = info.id;
	for (unsigned int pin = 0; pin < SYNC_PINS; pin++)
		if (is_wired(modem->line, pin))
			pins[pin] = (struct sync_gpio) { modem->label, pin };
	err = sync_unit_plug(&modem->unit, pins, &info);
	return err ?: modem->unit.device->dev.driver ? 0 : -ENOSPC;
}

static void remove_units(struct sim_sync *line, unsigned int chips)
{
	struct sim_modem *modem;

	for (modem = line->modems; modem < line->modems + SIM_SYNC_ENDS; modem++) {
		sync_unit_unplug(&modem->unit);
		if (modem->number >= 0)
			ida_free(&unit_numbers, modem->number);
	}
	hrtimer_cancel(&line->clock);
	for (modem = line->modems; modem < line->modems + chips; modem++) {
		hrtimer_cancel(&modem->delivery);
		gpiochip_remove(&modem->chip);
	}
}

static int plug(void *object)
{
	struct sim_sync *line = object;
	unsigned int chips = 0;
	int err = 0;

	request_module("syncgpio");
	line->modems[0].number = -1;
	line->modems[1].number = -1;
	while (!err && chips < SIM_SYNC_ENDS) {
		err = sim_modem_add_chip(&line->modems[chips]);
		chips += !err;
	}
	err = err ?: add_unit(&line->modems[0]) ?: add_unit(&line->modems[1]);
	if (err)
		remove_units(line, chips);
	return err;
}

static void unplug(void *line)
{
	remove_units(line, SIM_SYNC_ENDS);
}

static ssize_t sync_devices_show(struct config_item *item, char *page)
{
	struct sim_sync *line = sim_folder_lock(item);
	int length = !line->modems[1].unit.device ?
			     0 :
			     sprintf(page, "%s\n%s\n", line->modems[0].unit.name,
				     line->modems[1].unit.name);

	sim_folder_unlock(item);
	return length;
}

static ssize_t sync_counters_show(struct config_item *item, char *page)
{
	struct sim_sync *line = sim_folder_lock(item);
	int length = sprintf(page, "stalls %lu\n", READ_ONCE(line->stalls));

	sim_folder_unlock(item);
	return length;
}

CONFIGFS_ATTR_RO(sync_, devices);
CONFIGFS_ATTR_RO(sync_, counters);

static struct configfs_attribute *sync_attrs[] = {
	&sim_attr_settings, &sim_attr_check, &sim_attr_live, &sync_attr_devices,
	&sync_attr_counters, NULL
};

struct sim_kind sim_syncs = {
	.name = "syncs",
	.type.ct_attrs = sync_attrs,
	.table = table,
	.table_size = ARRAY_SIZE(table),
	.defaults = &defaults,
	.settings_size = sizeof(defaults),
	.fixed_size = offsetofend(struct sim_sync_settings, clocks),
	.create = create,
	.put = put,
	.configure = configure,
	.plug = plug,
	.unplug = unplug,
};
