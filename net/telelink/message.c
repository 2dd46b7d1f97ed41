// SPDX-License-Identifier: GPL-2.0
/* The device of a link that carries messages: each read() or write() is one message. */

#include <linux/module.h>

#include "core.h"

static int message_open(struct inode *inode, struct file *file)
{
	return telelink_endpoint_open(inode, file, sizeof(struct telelink_endpoint));
}

static ssize_t message_read(struct file *file, char __user *buffer, size_t size, loff_t *position)
{
	return telelink_endpoint_read(file, buffer, size, telelink_inbox_read);
}

static ssize_t message_write(struct file *file, const char __user *buffer, size_t length,
			     loff_t *position)
{
	struct telelink_call call = telelink_plain_call(file, buffer);
	int err;

	call.msg.length = min_t(size_t, length, U32_MAX);
	err = telelink_submit_call(file->private_data, TELELINK_SEND, &call);
	if (err)
		return err;
	return length;
}

static __poll_t message_poll(struct file *file, poll_table *table)
{
	struct telelink_endpoint *endpoint = file->private_data;
	__poll_t events;

	poll_wait(file, &endpoint->wait, table);

	rt_mutex_lock(&endpoint->link->lock);
	events = telelink_endpoint_events(endpoint);
	if (telelink_inbox_has_message(endpoint))
		events |= EPOLLIN | EPOLLRDNORM;
	if (!endpoint->link->dead && telelink_may_submit(endpoint))
		events |= EPOLLOUT | EPOLLWRNORM;
	telelink_leave(endpoint->link);
	return events;
}

const struct telelink_interface telelink_message_interface = {
	.fops = {
		.owner = THIS_MODULE,
		.open = message_open,
		.release = telelink_endpoint_release,
		.read = message_read,
		.write = message_write,
		.poll = message_poll,
		.unlocked_ioctl = telelink_endpoint_ioctl,
		.compat_ioctl = compat_ptr_ioctl,
	},
	.submit = telelink_submit_call,
	.receive = telelink_inbox_take,
	.commit = telelink_inbox_commit,
	.roll_back = telelink_inbox_roll_back,
	.drop_leftovers = telelink_inbox_drop_leftovers,
};
