/* SPDX-License-Identifier: GPL-2.0 */
/* Two synchronous modems on one line, each with a GPIO chip for the real syncgpio driver. */
#ifndef TELELINK_SIM_SYNC_H
#define TELELINK_SIM_SYNC_H

#include <linux/gpio/driver.h>
#include <linux/hrtimer.h>

#include "drivers/syncgpio/lookup.h"
#include "sim.h"

#define SIM_SYNC_ENDS	2

enum sim_clocks { SIM_MODEM_CLOCKS, SIM_OWN_CLOCKS, SIM_NO_CLOCKS };

/* The table in sync_configfs.c says what these mean. Those up to @clocks are fixed. */
struct sim_sync_settings {
	u32 ports;
	u32 speed;
	u32 clocks;

	DECLARE_BITMAP(stall, SIM_MEMBERS);
	u32 stall_after;
	u32 stall_time;
};

/**
 * struct sim_modem - one end
 * @line: which it belongs to
 * @label: of @chip
 * @chip: its pins, by enum sync_pin, behind inverting line drivers
 * @unit: the driver's device
 * @number: of that, or -1
 * @on: the circuits that are ON
 * @on_rise: the pins that interrupt at a rising level
 * @on_fall: likewise
 * @unmasked: the pins whose interrupt is enabled
 * @pending: those whose edge has not been served
 * @delivery: serves them
 * @stalled_until: no interrupt is served before this
 * @latched: the bit that is on its way to the far end
 */
struct sim_modem {
	struct sim_sync *line;
	char label[SIM_NAME_LENGTH + 3];
	struct gpio_chip chip;
	struct sync_unit unit;
	int number;
	unsigned long on;
	unsigned long on_rise;
	unsigned long on_fall;
	unsigned long unmasked;
	unsigned long pending;
	struct hrtimer delivery;
	u64 stalled_until;
	bool latched;
};

/**
 * struct sim_sync - the line
 * @modems: its ends
 * @clock: ticks twice a bit, while a driver listens to it
 * @lock: guards the rest, and the modems' @stalled_until
 * @settings: in force
 * @stall_armed: the stall is due once a port begins to send
 * @stall_at: it has, so it is due then; else 0
 * @stalls: how many have come
 */
struct sim_sync {
	struct sim_modem modems[SIM_SYNC_ENDS];
	struct hrtimer clock;
	raw_spinlock_t lock;	/* taken under the locks of interrupts */
	struct sim_sync_settings settings;
	bool stall_armed;
	u64 stall_at;
	unsigned long stalls;
};

extern struct sim_kind sim_syncs;

/* sync.c */
void sim_sync_init(struct sim_sync *line);
void sim_sync_start_clock(struct sim_sync *line);
void sim_sync_drive(struct sim_modem *modem, enum sync_pin pin, bool on);

/* sync_chip.c */
int sim_modem_add_chip(struct sim_modem *modem);

#endif
