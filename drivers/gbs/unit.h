/* SPDX-License-Identifier: GPL-2.0 */
/* A unit on the bus: its pins, and the thread that shows them to the procedure. */
#ifndef _GBS_UNIT_H
#define _GBS_UNIT_H

#include <linux/device.h>
#include <linux/gpio/consumer.h>
#include <linux/wait.h>

#include <telelink/link.h>
#include "net/gbs/gbs.h"

#define GBS_DRIVER_NAME "gbs-gpio"

/**
 * struct gbs_pins - the GPIOs; after the probe only the unit's thread uses them
 * @inputs: one for each line
 * @outputs: the same ones, unless the board has buffers
 * @irqs: of the watchable lines
 * @interrupts: every watchable line has one
 * @can_sleep: a look at the lines costs a transfer on some other bus
 * @requested: the lines whose interrupt we hold; a pin loses it while it serves as an output
 * @armed: those of them whose interrupt is enabled
 * @pulled: the lines that we assert
 * @news: set by an interrupt or by the core, and cleared by the thread before it looks
 * @waiters: the thread, while it sleeps
 */
struct gbs_pins {
	struct gpio_descs *inputs;
	struct gpio_descs *outputs;
	int irqs[GBS_LINES];
	bool interrupts;
	bool can_sleep;
	u16 requested;
	u16 armed;
	u16 pulled;
	atomic_t news;
	wait_queue_head_t waiters;
};

/**
 * struct gbs_unit - one link; but for @link and @thread, it is the thread's own
 * @dev: its platform device
 * @link: constant
 * @thread: NULL once halted
 * @pins: the GPIOs
 * @wait: a copy of the last step's outcome
 * @seen: the lines as that step was shown them
 * @settle_us: a copy of the setting
 * @poll_interval: likewise, in nanoseconds
 * @timed_jiffy: when the last timed step began
 */
struct gbs_unit {
	struct device *dev;
	struct telelink_link *link;
	struct task_struct *thread;
	struct gbs_pins pins;
	struct gbs_wait wait;
	u16 seen;
	unsigned int settle_us;
	u64 poll_interval;
	unsigned long timed_jiffy;
};

/**
 * struct gbs_platform_data - from whoever registers a unit that firmware does not describe
 * @name: of its link
 * @error: receives the result of the probe, which the driver core keeps to itself
 */
struct gbs_platform_data {
	const char *name;
	int *error;
};

/* pins.c */
int gbs_pins_request(struct gbs_pins *pins, struct device *dev);
int gbs_pins_read(struct gbs_pins *pins, u16 lines);
int gbs_pins_write(struct gbs_pins *pins, const struct gbs_wait *wait, unsigned int settle_us);
void gbs_pins_release(struct gbs_pins *pins);
void gbs_pins_regain_interrupts(struct gbs_pins *pins, u16 lines);
void gbs_pins_arm(struct gbs_pins *pins, u16 lines);
void gbs_pins_wake(struct gbs_pins *pins);

/* unit.c */
int gbs_unit_start(struct gbs_unit *unit, const char *name);
void gbs_unit_halt(struct gbs_unit *unit);
void gbs_unit_stop(struct gbs_unit *unit);

/* configfs.c */
int gbs_configfs_init(void);
void gbs_configfs_exit(void);

#endif /* _GBS_UNIT_H */
