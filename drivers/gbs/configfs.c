// SPDX-License-Identifier: GPL-2.0
/*
 * Units for boards without a device tree: mkdir in /sys/kernel/config/gbs names one,
 * its files list its pins, and "live" plugs it in.
 */

#include <linux/configfs.h>
#include <linux/gpio/machine.h>
#include <linux/idr.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/sizes.h>

#include "pure/pin_list.h"
#include "unit.h"

enum pin_function { BUS, DRIVE, FUNCTIONS };

static const char *const function_names[FUNCTIONS] = { "bus", "drive" };

/**
 * struct unit_folder - one unit
 * @item: its folder
 * @mutex: guards the rest
 * @lists: by function
 * @number: of @device
 * @table: tells gpiolib the pins, while the unit is live
 * @device: NULL unless it is live
 * @error: of the last probe
 */
struct unit_folder {
	struct config_item item;
	struct mutex mutex;	/* also held while the device probes */
	struct gbs_pin_list lists[FUNCTIONS];
	int number;
	struct gpiod_lookup_table *table;
	struct platform_device *device;
	int error;
};

static DEFINE_IDA(device_numbers);

static struct unit_folder *to_folder(struct config_item *item)
{
	return container_of(item, struct unit_folder, item);
}

static ssize_t store_list(struct unit_folder *folder, enum pin_function function, const char *page,
			  size_t count)
{
	struct gbs_pin_list list = {};
	int err;

	if (count > GBS_PIN_TEXT_LIMIT)
		return -E2BIG;
	if (memchr(page, 0, count))
		return -EINVAL;
	list.words = kstrndup(page, count, GFP_KERNEL);
	if (!list.words)
		return -ENOMEM;

	mutex_lock(&folder->mutex);
	err = folder->device ? -EBUSY : gbs_pin_list_parse(&list);
	if (!err)
		swap(list, folder->lists[function]);
	mutex_unlock(&folder->mutex);

	kfree(list.words);
	return err ?: count;
}

static ssize_t show_list(struct unit_folder *folder, enum pin_function function, char *page)
{
	struct telelink_text text = { .chars = page, .size = SZ_4K };

	mutex_lock(&folder->mutex);
	gbs_pin_list_format(&folder->lists[function], &text);
	mutex_unlock(&folder->mutex);
	telelink_append(&text, "\n");
	return text.length;
}

static struct gpiod_lookup_table *make_table(const struct unit_folder *folder)
{
	struct gpiod_lookup_table *table;
	unsigned int function, line;
	struct gpiod_lookup *entry;

	table = kzalloc(struct_size(table, table, FUNCTIONS * GBS_LINES + 1), GFP_KERNEL);
	if (!table)
		return NULL;
	table->dev_id = kasprintf(GFP_KERNEL, GBS_DRIVER_NAME ".%d", folder->number);
	if (!table->dev_id) {
		kfree(table);
		return NULL;
	}

	entry = table->table;
	for (function = 0; function < FUNCTIONS; function++) {
		for (line = 0; line < folder->lists[function].count; line++) {
			const struct gbs_pin *pin = &folder->lists[function].pins[line];
			unsigned long flags = pin->active_high ? GPIO_ACTIVE_HIGH : GPIO_ACTIVE_LOW;

			if (!folder->lists[DRIVE].count)
				flags |= GPIO_OPEN_DRAIN;
			*entry++ = (struct gpiod_lookup) {
				.key = pin->key,
				.chip_hwnum = pin->offset,
				.con_id = function_names[function],
				.idx = line,
				.flags = flags,
			};
		}
	}
	return table;
}

static void unplug(struct unit_folder *folder)
{
	if (!folder->table)
		return;
	platform_device_unregister(folder->device);
	folder->device = NULL;
	gpiod_remove_lookup_table(folder->table);
	kfree(folder->table->dev_id);
	kfree(folder->table);
	folder->table = NULL;
}

static int plug(struct unit_folder *folder)
{
	struct gbs_platform_data data = { config_item_name(&folder->item), &folder->error };
	struct platform_device *device;
	int err;

	folder->table = make_table(folder);
	if (!folder->table)
		return -ENOMEM;
	gpiod_add_lookup_table(folder->table);

	folder->error = -ENODEV;
	device = platform_device_register_data(NULL, GBS_DRIVER_NAME, folder->number, &data,
					       sizeof(data));
	if (!IS_ERR(device))
		folder->device = device;
	err = PTR_ERR_OR_ZERO(device) ?: folder->error;
	if (err)
		unplug(folder);
	/* gpiolib takes a name that it does not know for a controller that is yet to come. */
	return err == -EPROBE_DEFER ? -ENODEV : err;
}

static ssize_t unit_bus_store(struct config_item *item, const char *page, size_t count)
{
	return store_list(to_folder(item), BUS, page, count);
}

static ssize_t unit_bus_show(struct config_item *item, char *page)
{
	return show_list(to_folder(item), BUS, page);
}

static ssize_t unit_drive_store(struct config_item *item, const char *page, size_t count)
{
	return store_list(to_folder(item), DRIVE, page, count);
}

static ssize_t unit_drive_show(struct config_item *item, char *page)
{
	return show_list(to_folder(item), DRIVE, page);
}

static ssize_t unit_live_store(struct config_item *item, const char *page, size_t count)
{
	struct unit_folder *folder = to_folder(item);
	bool live;
	int err = kstrtobool(page, &live);

	mutex_lock(&folder->mutex);
	if (!err && live && !folder->device)
		err = plug(folder);
	else if (!err && !live)
		unplug(folder);
	mutex_unlock(&folder->mutex);
	return err ?: count;
}

static ssize_t unit_live_show(struct config_item *item, char *page)
{
	return sprintf(page, "%d\n", !!READ_ONCE(to_folder(item)->device));
}

static ssize_t unit_device_show(struct config_item *item, char *page)
{
	return sprintf(page, GBS_DRIVER_NAME ".%d\n", to_folder(item)->number);
}

CONFIGFS_ATTR(unit_, bus);
CONFIGFS_ATTR(unit_, drive);
CONFIGFS_ATTR(unit_, live);
CONFIGFS_ATTR_RO(unit_, device);

static struct configfs_attribute *unit_attrs[] = {
	&unit_attr_bus, &unit_attr_drive, &unit_attr_live, &unit_attr_device, NULL
};

static void release_unit(struct config_item *item)
{
	struct unit_folder *folder = to_folder(item);

	ida_free(&device_numbers, folder->number);
	kfree(folder->lists[BUS].words);
	kfree(folder->lists[DRIVE].words);
	mutex_destroy(&folder->mutex);
	kfree(folder);
}

static struct configfs_item_operations unit_operations = {
	.release = release_unit,
};

static const struct config_item_type unit_type = {
	.ct_item_ops = &unit_operations,
	.ct_attrs = unit_attrs,
	.ct_owner = THIS_MODULE,
};

static struct config_item *make_unit(struct config_group *group, const char *name)
{
	struct unit_folder *folder;
	int number;

	if (!telelink_is_name(name))
		return ERR_PTR(-EINVAL);
	number = ida_alloc_max(&device_numbers, TELELINK_MAX_LINKS - 1, GFP_KERNEL);
	if (number < 0)
		return ERR_PTR(number);

	folder = kzalloc(sizeof(*folder), GFP_KERNEL);
	if (!folder) {
		ida_free(&device_numbers, number);
		return ERR_PTR(-ENOMEM);
	}
	folder->number = number;
	mutex_init(&folder->mutex);
	config_item_init_type_name(&folder->item, name, &unit_type);
	return &folder->item;
}

static void drop_unit(struct config_group *group, struct config_item *item)
{
	unplug(to_folder(item));
	config_item_put(item);
}

static struct configfs_group_operations root_operations = {
	.make_item = make_unit,
	.drop_item = drop_unit,
};

static const struct config_item_type root_type = {
	.ct_group_ops = &root_operations,
	.ct_owner = THIS_MODULE,
};

static struct configfs_subsystem subsystem;

int gbs_configfs_init(void)
{
	mutex_init(&subsystem.su_mutex);
	config_group_init_type_name(&subsystem.su_group, "gbs", &root_type);
	return configfs_register_subsystem(&subsystem);
}

void gbs_configfs_exit(void)
{
	configfs_unregister_subsystem(&subsystem);
}
