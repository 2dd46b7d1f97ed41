// SPDX-License-Identifier: GPL-2.0
/* Plugs a cable in: its chips, and on each but the taps a device for the real GBS driver. */
#include <linux/gpio/machine.h>
#include <linux/idr.h>
#include <linux/kmod.h>
#include <linux/platform_device.h>
#include <linux/slab.h>

#include "cable.h"

#define UNIT_DEVICE	"gbs-sim"
#define CABLE_DEVICE	"gbs-cable"

struct sim_unit {
	int number;
	char name[sizeof(UNIT_DEVICE) + 11];
	struct platform_device *device;
	struct gpiod_lookup_table *pins;
};

static DEFINE_IDA(unit_numbers);

static void list_pins(struct gpiod_lookup *pin, const struct gpio_chip *chip)
{
	bool buffered = chip->ngpio > GBS_LINES;

	for (unsigned int line = 0; line < GBS_LINES; line++) {
		*pin++ = GPIO_LOOKUP_IDX(chip->label, line, "bus", line,
					 GPIO_ACTIVE_LOW | (buffered ? 0 : GPIO_OPEN_DRAIN));
		if (buffered)
			*pin++ = GPIO_LOOKUP_IDX(chip->label, GBS_LINES + line, "drive", line,
						 GPIO_ACTIVE_HIGH);
	}
}

static void remove_unit(struct sim_unit *unit)
{
	if (!unit)
		return;
	platform_device_unregister(unit->device);
	if (unit->pins)
		gpiod_remove_lookup_table(unit->pins);
	if (unit->number >= 0)
		ida_free(&unit_numbers, unit->number);
	kfree(unit->pins);
	kfree(unit);
}

/* After a failure, too, the unit is the cable's to remove. */
static int add_unit(struct sim_cable *cable, unsigned int index)
{
	const struct gpio_chip *chip = &cable->connectors[index].chip;
	struct sim_unit *unit = kzalloc(sizeof(*unit), GFP_KERNEL);

	if (!unit)
		return -ENOMEM;
	cable->units[index] = unit;
	unit->number = ida_alloc(&unit_numbers, GFP_KERNEL);
	if (unit->number < 0)
		return unit->number;
	snprintf(unit->name, sizeof(unit->name), UNIT_DEVICE ".%d", unit->number);

	unit->pins = kzalloc(struct_size(unit->pins, table, chip->ngpio + 1), GFP_KERNEL);
	if (!unit->pins)
		return -ENOMEM;
	unit->pins->dev_id = unit->name;
	list_pins(unit->pins->table, chip);
	gpiod_add_lookup_table(unit->pins);

	unit->device = platform_device_register_simple(UNIT_DEVICE, unit->number, NULL, 0);
	if (IS_ERR(unit->device))
		return PTR_ERR(unit->device);
	return unit->device->dev.driver ? 0 : -ENODEV;
}

/* Runs before the chips go, and after every driver that uses one has. */
static void disconnect(void *object)
{
	struct sim_cable *cable = object;
	unsigned int count = cable->connector_count;

	spin_lock_irq(&cable->lock);
	cable->connector_count = 0;
	sim_cable_update(cable);
	spin_unlock_irq(&cable->lock);

	while (count--)
		hrtimer_cancel(&cable->connectors[count].lag);
}

static int probe_cable(struct platform_device *device)
{
	struct sim_cable *cable = *(struct sim_cable **)dev_get_platdata(&device->dev);
	unsigned int count = cable->settings.units + cable->settings.taps;
	struct sim_connector *connectors;
	int err;

	connectors = devm_kcalloc(&device->dev, count, sizeof(*connectors), GFP_KERNEL);
	if (!connectors)
		return -ENOMEM;
	for (unsigned int i = 0; i < count; i++) {
		sim_connector_init(&connectors[i], cable, i);
		err = sim_connector_add_chip(&connectors[i], &device->dev);
		if (err)
			return err;
	}

	spin_lock_irq(&cable->lock);
	cable->connectors = connectors;
	cable->connector_count = count;
	sim_cable_update(cable);
	spin_unlock_irq(&cable->lock);
	return devm_add_action_or_reset(&device->dev, disconnect, cable);
}

int sim_cable_plug(void *object)
{
	struct sim_cable *cable = object;
	int err;

	request_module("gbs");
	cable->device = platform_device_register_data(NULL, CABLE_DEVICE, PLATFORM_DEVID_AUTO,
						      &object, sizeof(object));
	if (IS_ERR(cable->device))
		return PTR_ERR(cable->device);

	/* All that the probe can lack is memory, or numbers for its GPIOs. */
	err = cable->device->dev.driver ? 0 : -ENOSPC;
	for (unsigned int i = 0; !err && i < cable->settings.units; i++)
		err = add_unit(cable, i);
	if (err)
		sim_cable_unplug(cable);
	return err;
}

void sim_cable_unplug(void *object)
{
	struct sim_cable *cable = object;

	for (unsigned int i = 0; i < SIM_CABLE_UNITS; i++) {
		remove_unit(cable->units[i]);
		cable->units[i] = NULL;
	}
	platform_device_unregister(cable->device);
}

int sim_cable_print_devices(const struct sim_cable *cable, char *page)
{
	int length = 0;

	for (unsigned int i = 0; i < SIM_CABLE_UNITS && cable->units[i]; i++)
		length += scnprintf(page + length, SIM_TEXT_SIZE - length, "%s\n",
				    cable->units[i]->name);
	return length;
}

static struct platform_driver cable_driver = {
	.probe = probe_cable,
	.driver = {
		.name = CABLE_DEVICE,
		.probe_type = PROBE_FORCE_SYNCHRONOUS,
		.suppress_bind_attrs = true,
	},
};

int sim_cable_init(void)
{
	return platform_driver_register(&cable_driver);
}

void sim_cable_exit(void)
{
	platform_driver_unregister(&cable_driver);
}
