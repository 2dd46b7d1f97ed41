// SPDX-License-Identifier: GPL-2.0
/*
 * Ports for boards without a device tree: mkdir in /sys/kernel/config/syncgpio names one, and
 * writing its pins plugs it in.
 */

#include <linux/configfs.h>
#include <linux/idr.h>
#include <linux/module.h>
#include <linux/sizes.h>

#include "lookup.h"
#include "syncgpio.h"

/**
 * struct port_folder - one port
 * @item: its folder
 * @mutex: guards the rest
 * @number: of its device
 * @words: the text of its pins, cut up; NULL until it is plugged in
 * @pins: which point into that
 * @unit: its device
 * @error: of the last probe
 */
struct port_folder {
	struct config_item item;
	struct mutex mutex;	/* also held while the device probes */
	int number;
	char *words;
	struct sync_gpio pins[SYNC_PINS];
	struct sync_unit unit;
	int error;
};

static DEFINE_IDA(device_numbers);

static struct port_folder *to_folder(struct config_item *item)
{
	return container_of(item, struct port_folder, item);
}

static void unplug(struct port_folder *folder)
{
	sync_unit_unplug(&folder->unit);
	memset(folder->pins, 0, sizeof(folder->pins));
	kfree(folder->words);
	folder->words = NULL;
}

static int plug(struct port_folder *folder, const char *page, size_t count)
{
	struct sync_platform_data data = { &folder->error };
	const struct platform_device_info info = {
		.name = TELELINK_SYNC_DRIVER,
		.id = folder->number,
		.data = &data,
		.size_data = sizeof(data),
	};
	char why[8];
	int err;

	folder->words = kmemdup_nul(page, count, GFP_KERNEL);
	folder->error = -ENODEV;
	err = !folder->words ? -ENOMEM :
	      sync_pins_parse(folder->pins, folder->words, &TELELINK_TEXT(why)) ?:
	      sync_unit_plug(&folder->unit, folder->pins, &info) ?: folder->error;
	if (err)
		unplug(folder);
	/* gpiolib takes a name that it does not know for a controller that is yet to come. */
	return err == -EPROBE_DEFER ? -ENODEV : err;
}

static ssize_t port_pins_store(struct config_item *item, const char *page, size_t count)
{
	struct port_folder *folder = to_folder(item);
	int err;

	if (count > SYNC_PIN_TEXT_LIMIT)
		return -E2BIG;
	if (memchr(page, 0, count))
		return -EINVAL;
	mutex_lock(&folder->mutex);
	err = folder->words ? -EEXIST : plug(folder, page, count);
	mutex_unlock(&folder->mutex);
	return err ?: count;
}

static ssize_t port_pins_show(struct config_item *item, char *page)
{
	struct telelink_text text = { .chars = page, .size = SZ_4K };

	mutex_lock(&to_folder(item)->mutex);
	sync_pins_format(to_folder(item)->pins, &text);
	mutex_unlock(&to_folder(item)->mutex);
	telelink_append(&text, "\n");
	return text.length;
}

static ssize_t port_device_show(struct config_item *item, char *page)
{
	return sprintf(page, TELELINK_SYNC_DRIVER ".%d\n", to_folder(item)->number);
}

CONFIGFS_ATTR(port_, pins);
CONFIGFS_ATTR_RO(port_, device);

static struct configfs_attribute *port_attrs[] = { &port_attr_pins, &port_attr_device, NULL };

static void release_port(struct config_item *item)
{
	ida_free(&device_numbers, to_folder(item)->number);
	mutex_destroy(&to_folder(item)->mutex);
	kfree(to_folder(item));
}

static struct configfs_item_operations port_operations = {
	.release = release_port,
};

static const struct config_item_type port_type = {
	.ct_item_ops = &port_operations,
	.ct_attrs = port_attrs,
	.ct_owner = THIS_MODULE,
};

static struct config_item *make_port(struct config_group *group, const char *name)
{
	struct port_folder *folder = kzalloc(sizeof(*folder), GFP_KERNEL);
	int number = folder ? ida_alloc_max(&device_numbers, SYNC_PORTS - 1, GFP_KERNEL) : -ENOMEM;

	if (number < 0) {
		kfree(folder);
		return ERR_PTR(number);
	}
	folder->number = number;
	mutex_init(&folder->mutex);
	config_item_init_type_name(&folder->item, name, &port_type);
	return &folder->item;
}

static void drop_port(struct config_group *group, struct config_item *item)
{
	unplug(to_folder(item));
	config_item_put(item);
}

static struct configfs_group_operations ports_operations = {
	.make_item = make_port,
	.drop_item = drop_port,
};

static const struct config_item_type ports_type = {
	.ct_group_ops = &ports_operations,
	.ct_owner = THIS_MODULE,
};

static struct configfs_subsystem ports = {
	.su_group.cg_item = { .ci_namebuf = TELELINK_SYNC_DRIVER, .ci_type = &ports_type },
	.su_mutex = __MUTEX_INITIALIZER(ports.su_mutex),
};

int sync_configfs_init(void)
{
	config_group_init(&ports.su_group);
	return configfs_register_subsystem(&ports);
}

void sync_configfs_exit(void)
{
	configfs_unregister_subsystem(&ports);
}
