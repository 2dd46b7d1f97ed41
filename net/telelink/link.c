// SPDX-License-Identifier: GPL-2.0
/* The life of a link: its memory, its lock and its death. */

#include <linux/ktime.h>
#include <linux/uaccess.h>

#include "core.h"

/**
 * telelink_update_time() - tell the engine the time
 * @link: locked; telelink_enter() does this, so only a driver that has slept needs to
 */
void telelink_update_time(struct telelink_link *link)
{
	ktime_t now = ktime_get();

	link->state.now = now;
	link->state.wall_offset = ktime_mono_to_real(now) - now;
}
EXPORT_SYMBOL_GPL(telelink_update_time);

/**
 * telelink_enter() - lock a link for work with its engine and driver
 * @link: the caller holds a reference
 *
 * Return: false, with the lock released, if the link is dead.
 */
bool telelink_enter(struct telelink_link *link)
{
	mutex_lock(&link->lock);
	if (link->dead) {
		mutex_unlock(&link->lock);
		return false;
	}
	WRITE_ONCE(link->blocked, false);
	telelink_update_time(link);
	return true;
}
EXPORT_SYMBOL_GPL(telelink_enter);

static void release(struct kref *references)
{
	struct telelink_link *link = container_of(references, struct telelink_link, references);

	telelink_inbox_free(link);
	telelink_link_state_free(&link->state);
	xa_destroy(&link->claims);
	mutex_destroy(&link->view_lock);
	mutex_destroy(&link->change_lock);
	mutex_destroy(&link->lock);
	kfree(link);
}

void telelink_link_put(struct telelink_link *link)
{
	kref_put(&link->references, release);
}
EXPORT_SYMBOL_GPL(telelink_link_put);

/**
 * telelink_link_alloc() - make a link that users cannot see yet
 * @protocol: its engine
 * @driver: what runs that
 * @driver_data: for the driver
 *
 * Return: the link with one reference, or NULL.
 */
struct telelink_link *telelink_link_alloc(const struct telelink_protocol *protocol,
					  const struct telelink_driver *driver, void *driver_data)
{
	struct telelink_link *link = kzalloc(sizeof(*link), GFP_KERNEL);

	if (!link)
		return NULL;

	mutex_init(&link->lock);
	mutex_init(&link->change_lock);
	mutex_init(&link->view_lock);
	kref_init(&link->references);
	INIT_LIST_HEAD(&link->endpoints);
	INIT_LIST_HEAD(&link->unclaimed);
	xa_init(&link->claims);
	telelink_timeouts_init(link);
	link->driver = driver;
	link->driver_data = driver_data;
	link->payload_limit = protocol->payload_limit;
	link->streams = protocol->streams;

	telelink_update_time(link);
	if (telelink_link_state_init(&link->state, protocol)) {
		telelink_link_put(link);
		return NULL;
	}
	return link;
}
EXPORT_SYMBOL_GPL(telelink_link_alloc);

void telelink_wake_endpoints(struct telelink_link *link)
{
	struct telelink_endpoint *endpoint;

	list_for_each_entry(endpoint, &link->endpoints, node)
		wake_up(&endpoint->wait);
}

/**
 * telelink_link_kill() - end a link's work for good
 * @link: entered; the driver still has to leave it, and then to unregister it
 *
 * Every message gets its result. What was received stays for the open endpoints that can
 * take it, and the rest is announced as lost.
 */
void telelink_link_kill(struct telelink_link *link)
{
	lockdep_assert_held(&link->lock);

	telelink_abandon_all(&link->state, -ENODEV);
	telelink_inflow_end(&link->state, -ENODEV);
	mutex_lock(&link->view_lock);
	link->dead = true;
	mutex_unlock(&link->view_lock);
	telelink_work_done(link);
	telelink_drop_leftovers(link);
	telelink_wake_endpoints(link);
}
EXPORT_SYMBOL_GPL(telelink_link_kill);

/* TELELINK_IOC_INFO, for a link's device and for its tty. */
int telelink_info_to_user(struct telelink_link *link, void __user *argument)
{
	struct telelink_info info = { .id = link->id };

	if (!telelink_enter(link))
		return -ENODEV;
	info.max_payload = link->state.config.max_payload;
	info.lamps = link->state.indicators;
	memcpy(info.name, link->state.config.name, sizeof(info.name));
	telelink_leave(link);

	return copy_to_user(argument, &info, sizeof(info)) ? -EFAULT : 0;
}
EXPORT_SYMBOL_GPL(telelink_info_to_user);
