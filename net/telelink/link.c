// SPDX-License-Identifier: GPL-2.0
/* The beginning and the end of a link, as its driver asks for them. */

#include "stream/stream.h"

/**
 * telelink_link_alloc() - make a link that users cannot see yet
 * @protocol: its engine
 * @driver: the port layer or bus driver that runs the engine
 * @driver_data: kept in the link for the driver
 *
 * Return: the link with one reference, or NULL.
 */
struct telelink_link *telelink_link_alloc(const struct telelink_protocol *protocol,
					  const struct telelink_driver *driver, void *driver_data)
{
	struct telelink_link *link = kzalloc(sizeof(*link), GFP_KERNEL);

	if (!link)
		return NULL;

	rt_mutex_init(&link->lock);
	mutex_init(&link->change_lock);
	rt_mutex_init(&link->view_lock);
	init_waitqueue_head(&link->unlocked);
	kref_init(&link->references);
	INIT_LIST_HEAD(&link->endpoints);
	INIT_LIST_HEAD(&link->unclaimed);
	xa_init(&link->claims);
	telelink_timeouts_init(link);
	link->driver = driver;
	link->driver_data = driver_data;
	link->payload_limit = protocol->payload_limit;
	link->interface = protocol->streams ? &telelink_stream_interface :
					      &telelink_message_interface;

	telelink_update_time(link);
	if (telelink_link_state_init(&link->state, protocol)) {
		telelink_link_put(link);
		return NULL;
	}
	return link;
}
EXPORT_SYMBOL_GPL(telelink_link_alloc);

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
	rt_mutex_lock(&link->view_lock);
	link->dead = true;
	rt_mutex_unlock(&link->view_lock);
	telelink_work_done(link);
	telelink_settle_leftovers(link);
	telelink_wake_endpoints(link);
}
EXPORT_SYMBOL_GPL(telelink_link_kill);
