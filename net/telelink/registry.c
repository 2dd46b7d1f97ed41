// SPDX-License-Identifier: GPL-2.0
/* Which links there are: their references, numbers, names and device nodes. */

#include <linux/device.h>
#include <linux/module.h>

#include <telelink/compat.h>
#include "core.h"

/*
 * Minors are handed out in a long circle, so that an open() which races with the
 * removal of one link does not find the next.
 */
#define MINORS (MINORMASK + 1)

/* Guards all below and every link's nodes. Nobody waits for a link's lock while holding it. */
static DEFINE_MUTEX(registry_lock);
static DEFINE_XARRAY_ALLOC1(links);
static DEFINE_XARRAY_ALLOC(minors);
static unsigned int link_count;
static u32 next_id, next_minor;

static int major;

/*
 * This must not fail. The driver core takes NULL to mean "directly in /dev", so it would
 * make the node there, or fail to remove ours, which would then hide later links of that name.
 */
static char *devnode(compat_devnode_device *device, umode_t *mode)
{
	return kasprintf(GFP_KERNEL | __GFP_NOFAIL, "telelink/%s", dev_name(device));
}

static struct class class = {
	.name = "telelink",
	.devnode = devnode,
};

static void release(struct kref *references)
{
	struct telelink_link *link = container_of(references, struct telelink_link, references);

	telelink_inbox_free(link);
	telelink_link_state_free(&link->state);
	xa_destroy(&link->claims);
	mutex_destroy(&link->change_lock);
	kfree(link);
}

void telelink_link_put(struct telelink_link *link)
{
	kref_put(&link->references, release);
}
EXPORT_SYMBOL_GPL(telelink_link_put);

static bool has_name(const struct device *node, const char *name)
{
	return node && !strcmp(dev_name(node), name);
}

/* During a rename, a link has both names. */
static struct telelink_link *find_name(const char *name)
{
	struct telelink_link *link;
	unsigned long id;

	xa_for_each(&links, id, link)
		if (has_name(link->node, name) || has_name(link->next_node, name))
			return link;
	return NULL;
}

static struct telelink_link *get_and_unlock(struct telelink_link *link)
{
	if (link)
		kref_get(&link->references);
	mutex_unlock(&registry_lock);
	return link;
}

/* The next four functions return a new reference, or NULL. */

static struct telelink_link *link_by_minor(unsigned int minor)
{
	mutex_lock(&registry_lock);
	return get_and_unlock(xa_load(&minors, minor));
}

struct telelink_link *telelink_link_by_name(const char *name)
{
	mutex_lock(&registry_lock);
	return get_and_unlock(find_name(name));
}

struct telelink_link *telelink_link_by_id(u32 id)
{
	mutex_lock(&registry_lock);
	return get_and_unlock(xa_load(&links, id));
}

/* Finds the first link whose id is at least *@id, and stores that link's id there. */
struct telelink_link *telelink_link_from(unsigned long *id)
{
	mutex_lock(&registry_lock);
	return get_and_unlock(xa_find(&links, id, ULONG_MAX, XA_PRESENT));
}

static struct device *add_node(struct telelink_link *link, const char *name)
{
	struct device *node;
	u32 minor;
	int err;

	err = xa_alloc_cyclic(&minors, &minor, link, XA_LIMIT(0, MINORS - 1), &next_minor,
			      GFP_KERNEL);
	if (err < 0)
		return ERR_PTR(err);

	node = device_create(&class, NULL, MKDEV(major, minor), NULL, "%s", name);
	if (IS_ERR(node))
		xa_erase(&minors, minor);
	return node;
}

static void remove_node(struct device *node)
{
	xa_erase(&minors, MINOR(node->devt));
	device_unregister(node);
}

/* The default name may be taken: ttys of two devpts instances share names, and users rename. */
static void choose_name(struct telelink_link *link, const char *wanted)
{
	char stem[TELELINK_NAME_SIZE - sizeof(".1024") + 1];
	char *name = link->state.config.name;
	unsigned int i;

	strscpy(stem, wanted, sizeof(stem));
	for (i = 0; stem[i]; i++)
		if (!telelink_name_char(stem[i]))
			stem[i] = '_';

	strscpy(name, stem, TELELINK_NAME_SIZE);
	for (i = 1; find_name(name); i++)
		scnprintf(name, TELELINK_NAME_SIZE, "%s.%u", stem, i);
}

static int add_link(struct telelink_link *link, const char *name)
{
	struct device *node;
	int err;

	if (link_count == TELELINK_MAX_LINKS)
		return -ENOSPC;

	choose_name(link, name);
	err = xa_alloc_cyclic(&links, &link->id, link, xa_limit_31b, &next_id, GFP_KERNEL);
	if (err < 0)
		return err;

	node = add_node(link, link->state.config.name);
	if (IS_ERR(node)) {
		xa_erase(&links, link->id);
		return PTR_ERR(node);
	}
	link->node = node;
	link_count++;
	telelink_announce(link, TELELINK_CMD_LINK_NEW_NTF);
	return 0;
}

/**
 * telelink_link_register() - show a link to users
 * @link: from telelink_link_alloc(), with its driver ready for calls
 * @name: its default name; made valid and unique if it is not
 *
 * Return: 0 or a negative errno; -ENOSPC for too many links.
 */
int telelink_link_register(struct telelink_link *link, const char *name)
{
	int err;

	mutex_lock(&registry_lock);
	err = add_link(link, name);
	mutex_unlock(&registry_lock);
	return err;
}
EXPORT_SYMBOL_GPL(telelink_link_register);

/**
 * telelink_link_unregister() - remove a link's device and free its name
 * @link: killed, and not locked
 */
void telelink_link_unregister(struct telelink_link *link)
{
	telelink_timeouts_stop(link);

	mutex_lock(&link->change_lock);
	mutex_lock(&registry_lock);
	xa_erase(&links, link->id);
	link_count--;
	remove_node(link->node);
	telelink_announce(link, TELELINK_CMD_LINK_DEL_NTF);
	mutex_unlock(&registry_lock);
	mutex_unlock(&link->change_lock);
}
EXPORT_SYMBOL_GPL(telelink_link_unregister);

static int check_request(struct telelink_link *link, struct telelink_config *config,
			 const struct telelink_assignment *assignments, unsigned int count,
			 struct telelink_text *why)
{
	int err;

	*config = link->state.config;
	err = telelink_config_assign(link->state.protocol, config, assignments, count, why);
	if (!err && link->driver->check)
		err = link->driver->check(link, config, why);
	return err;
}

static int configure(struct telelink_link *link, const struct telelink_config *config,
		     unsigned long deadline)
{
	int err = telelink_enter_by(link, deadline);

	if (err)
		return err;

	rt_mutex_lock(&link->view_lock);
	err = telelink_configure(&link->state, config);
	if (!err) {
		telelink_inbox_recount(link);
		telelink_readers_recount(link);
	}
	rt_mutex_unlock(&link->view_lock);

	if (!err)
		telelink_announce_change(link);
	telelink_leave_and_run(link);
	return err;
}

static int reserve_name(struct telelink_link *link, const char *name, struct telelink_text *why)
{
	struct device *node;

	if (find_name(name)) {
		telelink_append(why, "name must be unique, and %s is in use", name);
		return -EEXIST;
	}

	node = add_node(link, name);
	if (IS_ERR(node))
		return PTR_ERR(node);
	link->next_node = node;
	return 0;
}

/* The new node is made first, as that can fail, and outside the link's lock, as it is slow. */
static int rename_and_configure(struct telelink_link *link, const struct telelink_config *config,
				unsigned long deadline, struct telelink_text *why)
{
	int err;

	mutex_lock(&registry_lock);
	err = reserve_name(link, config->name, why);
	mutex_unlock(&registry_lock);
	if (err)
		return err;

	err = configure(link, config, deadline);

	mutex_lock(&registry_lock);
	if (!err)
		swap(link->node, link->next_node);
	remove_node(link->next_node);
	link->next_node = NULL;
	mutex_unlock(&registry_lock);
	return err;
}

/* Applies a request whole, or not at all. -EBUSY if the link's port blocks. */
int telelink_link_set(struct telelink_link *link, const struct telelink_assignment *assignments,
		      unsigned int count, struct telelink_text *why)
{
	struct telelink_config *config = kmalloc(sizeof(*config), GFP_KERNEL);
	unsigned long deadline = jiffies + TELELINK_CHANGE_PATIENCE;
	int err;

	if (!config)
		return -ENOMEM;

	mutex_lock(&link->change_lock);
	err = telelink_enter_by(link, deadline);
	if (!err) {
		err = check_request(link, config, assignments, count, why);
		telelink_leave(link);
	}
	if (!err && strcmp(config->name, link->state.config.name))
		err = rename_and_configure(link, config, deadline, why);
	else if (!err)
		err = configure(link, config, deadline);
	mutex_unlock(&link->change_lock);

	kfree(config);
	return err;
}

/* Hands the file over to the link's interface, whose endpoint keeps the reference. */
static int open_link(struct inode *inode, struct file *file)
{
	struct telelink_link *link = link_by_minor(iminor(inode));
	int err;

	if (!link)
		return -ENODEV;
	file->private_data = link;
	file->f_op = &link->interface->fops;
	err = file->f_op->open(inode, file);
	if (err)
		telelink_link_put(link);
	return err;
}

static const struct file_operations fops = {
	.owner = THIS_MODULE,
	.open = open_link,
};

int __init telelink_registry_init(void)
{
	int err = class_register(&class);

	if (err)
		return err;
	major = __register_chrdev(0, 0, MINORS, "telelink", &fops);
	if (major >= 0)
		return 0;
	class_unregister(&class);
	return major;
}

void telelink_registry_exit(void)
{
	__unregister_chrdev(major, 0, MINORS, "telelink");
	class_unregister(&class);
}
