// SPDX-License-Identifier: GPL-2.0
/* The platform driver for a unit on the TERMINAL 52 group bus. */

#include <linux/idr.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>

#include "unit.h"

static DEFINE_IDA(link_numbers);

static void free_number(void *number)
{
	ida_free(&link_numbers, (uintptr_t)number);
}

/* The first free one of gbs0, gbs1 and so on. */
static int number_link(struct device *dev, char *name)
{
	int number = ida_alloc(&link_numbers, GFP_KERNEL);

	if (number < 0)
		return number;
	scnprintf(name, TELELINK_NAME_SIZE, "gbs%d", number);
	return devm_add_action_or_reset(dev, free_number, (void *)(uintptr_t)number);
}

static void stop_unit(void *unit)
{
	gbs_unit_stop(unit);
}

static int add_unit(struct device *dev, const char *name)
{
	char numbered[TELELINK_NAME_SIZE];
	struct gbs_unit *unit;
	int err;

	unit = devm_kzalloc(dev, sizeof(*unit), GFP_KERNEL);
	if (!unit)
		return -ENOMEM;
	unit->dev = dev;
	dev_set_drvdata(dev, unit);

	err = gbs_pins_request(&unit->pins, dev);
	if (!err && !name)
		err = number_link(dev, numbered);
	if (!err)
		err = gbs_unit_start(unit, name ?: numbered);
	return err ?: devm_add_action_or_reset(dev, stop_unit, unit);
}

static int gbs_probe(struct platform_device *pdev)
{
	struct gbs_platform_data *data = dev_get_platdata(&pdev->dev);
	const char *label = NULL;

	if (data) {
		*data->error = add_unit(&pdev->dev, data->name);
		return *data->error;
	}
	device_property_read_string(&pdev->dev, "label", &label);
	return add_unit(&pdev->dev, label);
}

/* A line that stayed pulled through a reboot would block the whole bus. */
static void gbs_shutdown(struct platform_device *pdev)
{
	gbs_unit_halt(platform_get_drvdata(pdev));
}

static ssize_t link_show(struct device *dev, struct device_attribute *attribute, char *page)
{
	struct gbs_unit *unit = dev_get_drvdata(dev);
	ssize_t length;

	if (!telelink_enter(unit->link))
		return -ENODEV;
	length = sysfs_emit(page, "%s\n", unit->link->state.config.name);
	telelink_leave(unit->link);
	return length;
}
static DEVICE_ATTR_RO(link);

static ssize_t interrupts_show(struct device *dev, struct device_attribute *attribute, char *page)
{
	struct gbs_unit *unit = dev_get_drvdata(dev);

	return sysfs_emit(page, "%d\n", READ_ONCE(unit->pins.interrupts));
}
static DEVICE_ATTR_RO(interrupts);

static struct attribute *gbs_attrs[] = {
	&dev_attr_link.attr,
	&dev_attr_interrupts.attr,
	NULL
};
ATTRIBUTE_GROUPS(gbs);

static const struct of_device_id gbs_of_ids[] = {
	{ .compatible = "gbs-gpio" },
	{}
};
MODULE_DEVICE_TABLE(of, gbs_of_ids);

/* configfs and the simulated cable each number their own devices. */
static const struct platform_device_id gbs_ids[] = {
	{ .name = GBS_DRIVER_NAME },
	{ .name = "gbs-sim" },
	{}
};
MODULE_DEVICE_TABLE(platform, gbs_ids);

static struct platform_driver gbs_driver = {
	.probe = gbs_probe,
	.shutdown = gbs_shutdown,
	.id_table = gbs_ids,
	.driver = {
		.name = GBS_DRIVER_NAME,
		.of_match_table = gbs_of_ids,
		/* configfs reads the result as soon as its device is registered. */
		.probe_type = PROBE_FORCE_SYNCHRONOUS,
		.dev_groups = gbs_groups,
	},
};

static int __init gbs_init(void)
{
	int err = platform_driver_register(&gbs_driver);

	if (err)
		return err;
	err = gbs_configfs_init();
	if (err)
		platform_driver_unregister(&gbs_driver);
	return err;
}
module_init(gbs_init);

static void __exit gbs_exit(void)
{
	gbs_configfs_exit();
	platform_driver_unregister(&gbs_driver);
}
module_exit(gbs_exit);

MODULE_DESCRIPTION("TERMINAL 52 group bus (GBS) on GPIO lines");
MODULE_LICENSE("GPL");
