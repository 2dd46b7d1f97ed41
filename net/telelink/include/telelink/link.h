/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A link as its driver sees it. The core owns its lifetime: the reference count,
 * the one lock, and the flag that keeps everybody away from a driver that has gone.
 */
#ifndef _TELELINK_LINK_H
#define _TELELINK_LINK_H

#include <linux/kref.h>
#include <linux/mutex.h>
#include <linux/rtmutex.h>
#include <linux/telelink_served.h>
#include <linux/wait.h>
#include <linux/xarray.h>

#include <telelink/alarm.h>
#include <telelink/engine.h>

/**
 * struct telelink_port_info - what a link runs on, for users to see
 * @tty: the tty's name; empty if the link has no tty
 * @device: the tty's device number
 * @speed: the line's speed in bit/s
 * @format: data bits, parity and stop bits, such as "8E1"
 * @url: the address of a port that a program serves, such as a network port; else empty
 * @trouble: what the serving program says is wrong with the port, or empty
 */
struct telelink_port_info {
	char tty[64];
	dev_t device;
	u32 speed;
	char format[4];
	char url[TELELINK_URL_SIZE];
	char trouble[TELELINK_TROUBLE_SIZE];
};

struct telelink_interface;
struct telelink_link;

/**
 * struct telelink_driver - called with the lock held, and never on a dead link
 * @run: a message or a setting has come, or a reader has made room: carry on
 * @check: optional: refuse a configuration that the hardware cannot follow
 */
struct telelink_driver {
	void (*run)(struct telelink_link *link);
	int (*check)(struct telelink_link *link, const struct telelink_config *config,
		     struct telelink_text *why);
};

/**
 * struct telelink_link - one netlink object and one character device
 * @lock: guards all that follows, and the driver's state. Its holder inherits the priority of
 *	an alarm that waits for it.
 * @dead: the driver has gone; it and the protocol must not be touched any more
 * @state: what the engine works on
 * @port: what the link runs on; the driver keeps this up to date
 * @driver: runs the engine; never changes
 * @driver_data: a pointer for the driver's use
 * @payload_limit: a copy of the protocol's longest payload, which can be read without the lock
 * @interface: whether the link's device carries messages or streams; never changes
 * @references: counts the references held by the driver, by endpoints and by netlink calls
 * @id: the link's number in netlink; never changes once the link is registered
 * @change_lock: held throughout a change of settings and during removal; taken first
 * @view_lock: also held while stations, settings or @dead change, and never across a
 *	call to the driver. It lets netlink read a link whose driver blocks with @lock.
 * @unlocked: where netlink waits for @lock, with a time limit
 * @blocked: netlink has waited for @lock in vain, and nobody has entered the link since
 * @node: the device in /dev/telelink, which bears the name; guarded by the registry's lock
 * @next_node: during a rename, the device with the new name; guarded like @node
 * @endpoints: every open of the link's device
 * @endpoint_count: the length of @endpoints
 * @claims: bound endpoints by address
 * @unclaimed: received messages that no bound endpoint has, oldest first
 * @receptions: numbers received messages, so that their order can be restored
 * @receiving: the driver is between telelink_begin_reception() and telelink_end_reception()
 * @unwoken: the endpoint that got a message while @receiving was set, or NULL
 * @pending: the number of messages whose results have not been collected
 * @orphans: the number of pending messages that were left to run on when their endpoint closed
 * @timed: the messages that have a time-out, earliest first
 * @timeout: withdraws the expired messages of @timed, and then runs the driver
 * @run_wanted: @timeout has been set to run the driver at once, and must not be cleared
 * @work_rounds: counts the runs of @timeout
 * @traced: the sequence number of the next captured frame
 */
struct telelink_link {
	struct rt_mutex lock;	/* see telelink_enter() */
	bool dead;
	struct telelink_link_state state;
	struct telelink_port_info port;
	const struct telelink_driver *driver;
	void *driver_data;
	unsigned int payload_limit;

	/* Drivers do not touch the rest. */
	const struct telelink_interface *interface;
	struct kref references;
	u32 id;
	struct mutex change_lock;	/* see above */
	struct rt_mutex view_lock;	/* see above */
	wait_queue_head_t unlocked;
	bool blocked;
	struct device *node;
	struct device *next_node;
	struct list_head endpoints;
	unsigned int endpoint_count;
	struct xarray claims;
	struct list_head unclaimed;
	u64 receptions;
	bool receiving;
	struct telelink_endpoint *unwoken;
	unsigned int pending;
	unsigned int orphans;
	struct list_head timed;
	struct telelink_alarm timeout;
	bool run_wanted;
	unsigned int work_rounds;
	u32 traced;
};

struct telelink_link *telelink_link_alloc(const struct telelink_protocol *protocol,
					  const struct telelink_driver *driver, void *driver_data);
int telelink_link_register(struct telelink_link *link, const char *name);
void telelink_link_kill(struct telelink_link *link);
void telelink_link_unregister(struct telelink_link *link);
void telelink_link_put(struct telelink_link *link);

void telelink_update_time(struct telelink_link *link);
bool telelink_enter(struct telelink_link *link);
void telelink_begin_reception(struct telelink_link *link);
void telelink_end_reception(struct telelink_link *link);
void telelink_announce_change(struct telelink_link *link);
int telelink_info_to_user(struct telelink_link *link, void __user *argument);

/* The only way to release a link's lock, whether telelink_enter() took it or not. */
static inline void telelink_leave(struct telelink_link *link)
{
	rt_mutex_unlock(&link->lock);
	if (wq_has_sleeper(&link->unlocked))
		wake_up(&link->unlocked);
}

#endif /* _TELELINK_LINK_H */
