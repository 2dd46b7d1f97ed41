/* SPDX-License-Identifier: GPL-2.0 */
/* Gives a platform device of syncgpio its pins, for configfs and the simulator alike. */
#ifndef _SYNCGPIO_LOOKUP_H
#define _SYNCGPIO_LOOKUP_H

#include <linux/gpio/machine.h>
#include <linux/platform_device.h>
#include <linux/slab.h>

#include "pure/pins.h"

/* Begins as zeros. @device is NULL while it is not plugged in. */
struct sync_unit {
	char name[32];
	struct gpiod_lookup_table *table;
	struct platform_device *device;
};

static inline void sync_unit_unplug(struct sync_unit *unit)
{
	platform_device_unregister(unit->device);
	unit->device = NULL;
	if (unit->table)
		gpiod_remove_lookup_table(unit->table);
	kfree(unit->table);
	unit->table = NULL;
}

/* The keys of @pins must last until sync_unit_unplug(), which is due after a failure too. */
static inline int sync_unit_plug(struct sync_unit *unit, const struct sync_gpio *pins,
				 const struct platform_device_info *info)
{
	static const char *const names[SYNC_PINS] = SYNC_PIN_NAMES;
	struct platform_device *device;
	unsigned int pin, count = 0;

	unit->table = kzalloc(struct_size(unit->table, table, SYNC_PINS + 1), GFP_KERNEL);
	if (!unit->table)
		return -ENOMEM;
	snprintf(unit->name, sizeof(unit->name), "%s.%d", info->name, info->id);
	unit->table->dev_id = unit->name;
	for (pin = 0; pin < SYNC_PINS; pin++)
		if (pins[pin].key)
			unit->table->table[count++] =
				GPIO_LOOKUP(pins[pin].key, pins[pin].offset, names[pin],
					    pins[pin].active_high ? GPIO_ACTIVE_HIGH :
								    GPIO_ACTIVE_LOW);
	gpiod_add_lookup_table(unit->table);

	device = platform_device_register_full(info);
	if (!IS_ERR(device))
		unit->device = device;
	return PTR_ERR_OR_ZERO(device);
}

#endif /* _SYNCGPIO_LOOKUP_H */
