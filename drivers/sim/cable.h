/* SPDX-License-Identifier: GPL-2.0 */
/* A simulated GBS cable: fifteen open-collector lines, and one GPIO chip at each connector. */
#ifndef TELELINK_SIM_CABLE_H
#define TELELINK_SIM_CABLE_H

#include <linux/gpio/driver.h>
#include <linux/hrtimer.h>
#include <linux/spinlock.h>

#include "net/gbs/lines.h"
#include "sim.h"

#define SIM_HAS_CABLES		IS_ENABLED(CONFIG_GPIOLIB_IRQCHIP)
#define SIM_CABLE_UNITS		32
#define SIM_CABLE_TAPS		4
#define SIM_TRACE_CHANGES	65536
#define SIM_TRACE_TICK_NS	100

/* Bits of &sim_setting.restarts. */
#define SIM_RESTART_FLIP	BIT(0)
#define SIM_RESTART_VANISH	BIT(1)
#define SIM_RESTART_TRACE	BIT(2)

/* The table in cable_configfs.c says what these mean. Those up to @sleeping are fixed. */
struct sim_cable_settings {
	u32 units;
	u32 taps;
	DECLARE_BITMAP(buffered, SIM_MEMBERS);
	DECLARE_BITMAP(polled, SIM_MEMBERS);
	DECLARE_BITMAP(pca953x, SIM_MEMBERS);
	DECLARE_BITMAP(allwinner, SIM_MEMBERS);
	DECLARE_BITMAP(sleeping, SIM_MEMBERS);

	DECLARE_BITMAP(cut, SIM_MEMBERS);
	DECLARE_BITMAP(vanish, SIM_MEMBERS);
	DECLARE_BITMAP(slow, SIM_MEMBERS);
	DECLARE_BITMAP(failing, SIM_MEMBERS);
	u32 after;
	u32 delay;
	u32 stuck;
	u32 broken;
	u32 flip;
	u32 trace;
};

/**
 * struct sim_connector - a unit's or a tap's place on the cable, guarded by the cable's lock
 * @chip: pins 0 to 14 are the lines; a buffered chip drives them by 15 to 29, inverted
 * @cable: constant
 * @index: constant; taps come after the units
 * @outputs: the pins that are
 * @levels: what they are set to
 * @pulled: the lines that follow from those
 * @deaf: the pins that cannot interrupt, because they are or have been outputs
 * @heard: the lines as they are asserted here; read without the lock
 * @heard_late: what a slow unit last saw of the others
 * @lagging: @lag runs
 * @lag: brings @heard_late up to date
 * @unmasked: pins whose interrupt is enabled; atomic, as the interrupt core's lock is inside ours
 * @on_rise: pins that interrupt at a rising edge; likewise
 * @on_fall: and at a falling one
 */
struct sim_connector {
	struct gpio_chip chip;
	struct sim_cable *cable;
	unsigned int index;
	u32 outputs;
	u32 levels;
	u16 pulled;
	u16 deaf;
	u16 heard;
	u16 heard_late;
	bool lagging;
	struct hrtimer lag;
	unsigned long unmasked;
	unsigned long on_rise;
	unsigned long on_fall;
};

/**
 * struct sim_cable - one cable
 * @name: constant
 * @device: the parent of its chips; this and @units are guarded by its folder
 * @units: the devices to which the real driver binds
 * @lock: guards the rest
 * @settings: its settings
 * @connector_count: 0 unless live
 * @connectors: the units', then the taps'
 * @lines: those that are asserted
 * @cycles: times that MRDY was asserted
 * @flip_cycle: the one in which DB0 is flipped, or 0
 * @vanish_cycle: the one in which units vanish
 * @vanished: they have
 * @trace_start: when the trace began
 * @trace_length: entries in @trace, which stay as they are until it begins anew
 * @trace: for each change its tick, shifted left past the lines
 */
struct sim_cable {
	char name[SIM_NAME_LENGTH + 1];
	struct platform_device *device;
	struct sim_unit *units[SIM_CABLE_UNITS];

	spinlock_t lock;	/* taken in interrupts */
	struct sim_cable_settings settings;
	unsigned int connector_count;
	struct sim_connector *connectors;
	u16 lines;
	u64 cycles;
	u64 flip_cycle;
	u64 vanish_cycle;
	bool vanished;
	u64 trace_start;
	unsigned int trace_length;
	u64 trace[SIM_TRACE_CHANGES];
};

/* Whether a setting names a connector. "on" means every unit, and no tap. */
static inline bool sim_names(const struct sim_connector *connector, const unsigned long *units)
{
	return test_bit(connector->index, units) &&
	       connector->index < connector->cable->settings.units;
}

/* cable.c */
void sim_cable_update(struct sim_cable *cable);
void sim_cable_configure(void *cable, const void *settings, u32 restarts);
void sim_connector_init(struct sim_connector *connector, struct sim_cable *cable,
			unsigned int index);

/* cable_chip.c */
int sim_connector_add_chip(struct sim_connector *connector, struct device *parent);

/* cable_units.c */
int sim_cable_plug(void *cable);
void sim_cable_unplug(void *cable);
int sim_cable_print_devices(const struct sim_cable *cable, char *page);
int sim_cable_init(void);
void sim_cable_exit(void);

/* cable_configfs.c */
extern struct sim_kind sim_cables;

#endif
