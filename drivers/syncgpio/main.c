// SPDX-License-Identifier: GPL-2.0
/* The platform driver for a synchronous serial port on GPIO pins. */

#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>

#include "syncgpio.h"

static int add_port(struct device *dev)
{
	struct sync_port *sync = sync_tty_alloc(dev);
	unsigned int pin;

	if (!sync)
		return -ENOMEM;
	dev_set_drvdata(dev, sync);

	for (pin = 0; pin < SYNC_PINS; pin++) {
		enum gpiod_flags direction = pin < SYNC_OUTPUTS ? GPIOD_OUT_LOW : GPIOD_IN;

		sync->pins[pin] = pin == SYNC_TXD || pin == SYNC_RXD ?
				  devm_gpiod_get(dev, sync_pin_names[pin], direction) :
				  devm_gpiod_get_optional(dev, sync_pin_names[pin], direction);
		if (IS_ERR(sync->pins[pin]))
			return dev_err_probe(dev, PTR_ERR(sync->pins[pin]), "cannot get %s\n",
					     sync_pin_names[pin]);
	}
	if (sync->pins[SYNC_TXC] && sync->pins[SYNC_CLOCK])
		return dev_err_probe(dev, -EINVAL, "txc and clock exclude each other\n");
	return sync_clocks_check(sync) ?: sync_tty_register(sync);
}

static int sync_probe(struct platform_device *pdev)
{
	struct sync_platform_data *data = dev_get_platdata(&pdev->dev);
	int err = add_port(&pdev->dev);

	if (data)
		*data->error = err;
	return err;
}

static ssize_t port_show(struct device *dev, struct device_attribute *attribute, char *page)
{
	return sysfs_emit(page, "ttySG%d\n", ((struct sync_port *)dev_get_drvdata(dev))->index);
}
static DEVICE_ATTR_RO(port);

static ssize_t tx_slips_show(struct device *dev, struct device_attribute *attribute, char *page)
{
	struct sync_port *sync = dev_get_drvdata(dev);

	return sysfs_emit(page, "%lu\n", READ_ONCE(sync->sender.slips));
}
static DEVICE_ATTR_RO(tx_slips);

static ssize_t rx_slips_show(struct device *dev, struct device_attribute *attribute, char *page)
{
	struct sync_port *sync = dev_get_drvdata(dev);

	return sysfs_emit(page, "%lu\n", READ_ONCE(sync->receiver.slips));
}
static DEVICE_ATTR_RO(rx_slips);

static struct attribute *sync_attrs[] = {
	&dev_attr_port.attr,
	&dev_attr_tx_slips.attr,
	&dev_attr_rx_slips.attr,
	NULL
};
ATTRIBUTE_GROUPS(sync);

static const struct of_device_id sync_of_ids[] = {
	{ .compatible = "sync-serial-gpio" },
	{}
};
MODULE_DEVICE_TABLE(of, sync_of_ids);

/* configfs and the simulated modems each number their own devices. */
static const struct platform_device_id sync_ids[] = {
	{ .name = TELELINK_SYNC_DRIVER },
	{ .name = "syncgpio-sim" },
	{}
};
MODULE_DEVICE_TABLE(platform, sync_ids);

static struct platform_driver sync_platform_driver = {
	.probe = sync_probe,
	.id_table = sync_ids,
	.driver = {
		.name = TELELINK_SYNC_DRIVER,
		.of_match_table = sync_of_ids,
		/* configfs reads the result as soon as its device is registered. */
		.probe_type = PROBE_FORCE_SYNCHRONOUS,
		.dev_groups = sync_groups,
	},
};

static int __init sync_init(void)
{
	int err = sync_tty_init();

	if (err)
		return err;
	err = platform_driver_register(&sync_platform_driver);
	if (err)
		goto exit_tty;
	err = sync_configfs_init();
	if (!err)
		return 0;

	platform_driver_unregister(&sync_platform_driver);
exit_tty:
	sync_tty_exit();
	return err;
}
module_init(sync_init);

static void __exit sync_exit(void)
{
	sync_configfs_exit();
	platform_driver_unregister(&sync_platform_driver);
	sync_tty_exit();
}
module_exit(sync_exit);

MODULE_DESCRIPTION("Synchronous serial port on GPIO lines");
MODULE_LICENSE("GPL");
