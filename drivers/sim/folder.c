// SPDX-License-Identifier: GPL-2.0
/*
 * What wires and cables have in common in configfs: mkdir makes one, its files configure
 * it, and rmdir takes it away. Documentation/simulation.rst describes the files.
 */
#include <linux/ctype.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "sim.h"

struct sim_folder {
	struct config_item item;
	const struct sim_kind *kind;
	void *object;
	struct mutex mutex;	/* guards the rest, and is held for the kind's calls */
	bool live;
	unsigned long settings[];
};

static struct sim_folder *to_folder(struct config_item *item)
{
	return container_of(item, struct sim_folder, item);
}

static struct sim_kind *to_kind(struct config_item *item)
{
	return container_of(to_config_group(item), struct sim_kind, group);
}

/**
 * sim_folder_lock() - keep a folder's settings and members as they are
 * @item: the folder
 *
 * Return: its wire or cable.
 */
void *sim_folder_lock(struct config_item *item)
{
	mutex_lock(&to_folder(item)->mutex);
	return to_folder(item)->object;
}

void sim_folder_unlock(struct config_item *item)
{
	mutex_unlock(&to_folder(item)->mutex);
}

static int take_text(struct sim_folder *folder, char *text, bool apply)
{
	const struct sim_kind *kind = folder->kind;
	void *settings = kmemdup(folder->settings, kind->settings_size, GFP_KERNEL);
	u32 restarts = 0;
	int err;

	err = settings ? sim_settings_parse(kind, settings, text, &restarts) : -ENOMEM;
	if (!err && folder->live && memcmp(settings, folder->settings, kind->fixed_size))
		err = -EBUSY;
	if (!err && apply) {
		memcpy(folder->settings, settings, kind->settings_size);
		kind->configure(folder->object, settings, restarts);
	}
	kfree(settings);
	return err;
}

static ssize_t take_settings(struct config_item *item, const char *page, size_t count, bool apply)
{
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

	sim_folder_lock(item);
	err = take_text(to_folder(item), text, apply);
	sim_folder_unlock(item);

	kfree(text);
	return err ?: count;
}

static ssize_t settings_store(struct config_item *item, const char *page, size_t count)
{
	return take_settings(item, page, count, true);
}

static ssize_t check_store(struct config_item *item, const char *page, size_t count)
{
	return take_settings(item, page, count, false);
}

static ssize_t settings_show(struct config_item *item, char *page)
{
	struct sim_folder *folder = to_folder(item);
	int length;

	mutex_lock(&folder->mutex);
	length = sim_settings_print(folder->kind, folder->settings, page);
	mutex_unlock(&folder->mutex);
	return length;
}

static ssize_t live_store(struct config_item *item, const char *page, size_t count)
{
	struct sim_folder *folder = to_folder(item);
	bool live;
	int err;

	err = kstrtobool(page, &live);
	if (err)
		return err;

	mutex_lock(&folder->mutex);
	if (live && !folder->live)
		err = folder->kind->plug(folder->object);
	else if (!live && folder->live)
		folder->kind->unplug(folder->object);
	WRITE_ONCE(folder->live, live && !err);
	mutex_unlock(&folder->mutex);
	return err ?: count;
}

static ssize_t live_show(struct config_item *item, char *page)
{
	return sprintf(page, "%d\n", READ_ONCE(to_folder(item)->live));
}

#define FOLDER_FILE(name, mode) .ca_owner = THIS_MODULE, .ca_name = (name), .ca_mode = (mode)

struct configfs_attribute sim_attr_settings = {
	FOLDER_FILE("settings", 0644), .show = settings_show, .store = settings_store,
};

struct configfs_attribute sim_attr_check = {
	FOLDER_FILE("check", 0200), .store = check_store,
};

struct configfs_attribute sim_attr_live = {
	FOLDER_FILE("live", 0644), .show = live_show, .store = live_store,
};

static void release_folder(struct config_item *item)
{
	struct sim_folder *folder = to_folder(item);

	folder->kind->put(folder->object);
	mutex_destroy(&folder->mutex);
	kfree(folder);
}

static struct configfs_item_operations folder_ops = {
	.release = release_folder,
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

static struct config_item *make_folder(struct config_group *group, const char *name)
{
	const struct sim_kind *kind = to_kind(&group->cg_item);
	struct sim_folder *folder;

	if (!is_plain_name(name))
		return ERR_PTR(-EINVAL);

	folder = kzalloc(sizeof(*folder) + kind->settings_size, GFP_KERNEL);
	if (!folder)
		return ERR_PTR(-ENOMEM);
	folder->object = kind->create(name);
	if (!folder->object) {
		kfree(folder);
		return ERR_PTR(-ENOMEM);
	}

	folder->kind = kind;
	memcpy(folder->settings, kind->defaults, kind->settings_size);
	mutex_init(&folder->mutex);
	config_item_init_type_name(&folder->item, name, &kind->type);
	return &folder->item;
}

/* configfs has already shut out every show and store, even through files still open. */
static void drop_folder(struct config_group *group, struct config_item *item)
{
	struct sim_folder *folder = to_folder(item);

	if (folder->live)
		folder->kind->unplug(folder->object);
	config_item_put(item);
}

static ssize_t help_show(struct config_item *item, char *page)
{
	return sim_settings_describe(to_kind(item), page);
}

/* The leading dot keeps it apart from the folders' names. */
static struct configfs_attribute kind_attr_help = {
	FOLDER_FILE(".help", 0444), .show = help_show,
};

static struct configfs_attribute *kind_attrs[] = {
	&kind_attr_help,
	NULL
};

static struct configfs_group_operations kind_ops = {
	.make_item = make_folder,
	.drop_item = drop_folder,
};

static const struct config_item_type kind_type = {
	.ct_owner = THIS_MODULE,
	.ct_group_ops = &kind_ops,
	.ct_attrs = kind_attrs,
};

/**
 * sim_add_kind() - put a folder such as "wires" into the module's own
 * @root: the subsystem's group, not yet registered
 * @kind: what the folder holds
 */
void sim_add_kind(struct config_group *root, struct sim_kind *kind)
{
	kind->type.ct_owner = THIS_MODULE;
	kind->type.ct_item_ops = &folder_ops;
	config_group_init_type_name(&kind->group, kind->name, &kind_type);
	configfs_add_default_group(&kind->group, root);
}
