// SPDX-License-Identifier: GPL-2.0
/*
 * The folder "wires" in configfs: mkdir makes a wire, its files configure it, and
 * rmdir takes it away. Documentation/simulation.rst describes the files.
 */
#include <linux/configfs.h>
#include <linux/ctype.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "wire.h"

#define SIM_NAME_LENGTH	31

struct wire_folder {
	struct config_item item;
	struct sim_wire *wire;
	struct mutex mutex;	/* held to change the wire's settings or its list of ports */
};

static const char *const counter_names[SIM_COUNTERS] = {
	[SIM_SENT] = "sent",
	[SIM_RECEIVED] = "received",
	[SIM_COLLIDED] = "collided",
	[SIM_CORRUPTED] = "corrupted",
	[SIM_UNKEYED] = "unkeyed",
	[SIM_BEFORE_CTS] = "before-cts",
	[SIM_OVERRUNS] = "overruns",
	[SIM_WAKEUPS] = "wakeups",
};

static struct wire_folder *to_folder(struct config_item *item)
{
	return container_of(item, struct wire_folder, item);
}

static ssize_t take_settings(struct config_item *item, const char *page, size_t count, bool apply)
{
	struct wire_folder *folder = to_folder(item);
	struct sim_wire *wire = folder->wire;
	struct sim_settings settings;
	bool reseed = false;
	char *text;
	int err;

	/* configfs cuts a longer request short, and half of one must not be applied. */
	if (count >= SIM_TEXT_SIZE - 1)
		return -E2BIG;
	if (strnlen(page, count) < count)
		return -EINVAL;
	text = kmemdup_nul(page, count, GFP_KERNEL);
	if (!text)
		return -ENOMEM;

	mutex_lock(&folder->mutex);
	settings = wire->settings;
	err = sim_settings_parse(&settings, text, &reseed);
	if (!err && wire->port_count && settings.ports != wire->port_count)
		err = -EBUSY;
	if (!err && apply)
		sim_wire_configure(wire, &settings, reseed);
	mutex_unlock(&folder->mutex);

	kfree(text);
	return err ?: count;
}

static ssize_t wire_settings_store(struct config_item *item, const char *page, size_t count)
{
	return take_settings(item, page, count, true);
}

static ssize_t wire_check_store(struct config_item *item, const char *page, size_t count)
{
	return take_settings(item, page, count, false);
}

static ssize_t wire_settings_show(struct config_item *item, char *page)
{
	struct wire_folder *folder = to_folder(item);
	int length;

	mutex_lock(&folder->mutex);
	length = sim_settings_print(&folder->wire->settings, page);
	mutex_unlock(&folder->mutex);
	return length;
}

static ssize_t wire_live_store(struct config_item *item, const char *page, size_t count)
{
	struct wire_folder *folder = to_folder(item);
	bool live;
	int err;

	err = kstrtobool(page, &live);
	if (err)
		return err;

	mutex_lock(&folder->mutex);
	if (!live)
		sim_wire_unplug(folder->wire);
	else if (!folder->wire->port_count)
		err = sim_wire_plug(folder->wire);
	mutex_unlock(&folder->mutex);
	return err ?: count;
}

static ssize_t wire_live_show(struct config_item *item, char *page)
{
	return sprintf(page, "%d\n", !!READ_ONCE(to_folder(item)->wire->port_count));
}

static ssize_t wire_ttys_show(struct config_item *item, char *page)
{
	struct wire_folder *folder = to_folder(item);
	int length;

	mutex_lock(&folder->mutex);
	length = sim_wire_print_ttys(folder->wire, page);
	mutex_unlock(&folder->mutex);
	return length;
}

static ssize_t wire_counters_show(struct config_item *item, char *page)
{
	struct sim_wire *wire = to_folder(item)->wire;
	u64 counters[SIM_COUNTERS];
	unsigned long flags;
	int length = 0;

	flags = sim_wire_enter(wire);
	memcpy(counters, wire->counters, sizeof(counters));
	sim_wire_leave(wire, flags);

	for (int i = 0; i < SIM_COUNTERS; i++)
		length += scnprintf(page + length, SIM_TEXT_SIZE - length, "%s %llu\n",
				    counter_names[i], counters[i]);
	return length;
}

CONFIGFS_ATTR(wire_, settings);
CONFIGFS_ATTR_WO(wire_, check);
CONFIGFS_ATTR(wire_, live);
CONFIGFS_ATTR_RO(wire_, ttys);
CONFIGFS_ATTR_RO(wire_, counters);

static struct configfs_attribute *wire_attrs[] = {
	&wire_attr_settings,
	&wire_attr_check,
	&wire_attr_live,
	&wire_attr_ttys,
	&wire_attr_counters,
	NULL
};

static void release_folder(struct config_item *item)
{
	struct wire_folder *folder = to_folder(item);

	sim_wire_put(folder->wire);
	mutex_destroy(&folder->mutex);
	kfree(folder);
}

static struct configfs_item_operations wire_item_ops = {
	.release = release_folder,
};

static const struct config_item_type wire_type = {
	.ct_owner = THIS_MODULE,
	.ct_item_ops = &wire_item_ops,
	.ct_attrs = wire_attrs,
};

static bool is_plain_name(const char *name)
{
	if (!isalnum(*name) || strlen(name) > SIM_NAME_LENGTH)
		return false;
	for (; *name; name++) {
		if (!isascii(*name) || !(isalnum(*name) || strchr("-_.", *name)))
			return false;
	}
	return true;
}

static struct config_item *make_wire(struct config_group *group, const char *name)
{
	struct wire_folder *folder;

	if (!is_plain_name(name))
		return ERR_PTR(-EINVAL);

	folder = kzalloc(sizeof(*folder), GFP_KERNEL);
	if (!folder)
		return ERR_PTR(-ENOMEM);
	folder->wire = sim_wire_create();
	if (!folder->wire) {
		kfree(folder);
		return ERR_PTR(-ENOMEM);
	}

	mutex_init(&folder->mutex);
	config_item_init_type_name(&folder->item, name, &wire_type);
	return &folder->item;
}

/* configfs has already shut out every show and store, even through files still open. */
static void drop_wire(struct config_group *group, struct config_item *item)
{
	sim_wire_unplug(to_folder(item)->wire);
	config_item_put(item);
}

static ssize_t wires_help_show(struct config_item *item, char *page)
{
	return sim_settings_describe(page);
}

/* The leading dot keeps it apart from the wires' names. */
static struct configfs_attribute wires_attr_help = {
	.ca_owner = THIS_MODULE,
	.ca_name = ".help",
	.ca_mode = 0444,
	.show = wires_help_show,
};

static struct configfs_attribute *wires_attrs[] = {
	&wires_attr_help,
	NULL
};

static struct configfs_group_operations wires_group_ops = {
	.make_item = make_wire,
	.drop_item = drop_wire,
};

static const struct config_item_type wires_type = {
	.ct_owner = THIS_MODULE,
	.ct_group_ops = &wires_group_ops,
	.ct_attrs = wires_attrs,
};

/**
 * sim_wires_add_folder() - put the folder "wires" into the module's own
 * @root: the subsystem's group, not yet registered
 */
void sim_wires_add_folder(struct config_group *root)
{
	static struct config_group wires;

	config_group_init_type_name(&wires, "wires", &wires_type);
	configfs_add_default_group(&wires, root);
}
