// SPDX-License-Identifier: GPL-2.0
/* The device of a stream link: its file operations, and the ioctls that only it has. */

#include <linux/module.h>
#include <linux/telelink_dfs.h>
#include <linux/uaccess.h>
#include <asm/ioctls.h>

#include "stream.h"

static_assert(offsetof(struct telelink_stream, endpoint) == 0);

static int stream_device_open(struct inode *inode, struct file *file)
{
	int err = telelink_endpoint_open(inode, file, sizeof(struct telelink_stream));
	struct telelink_stream *stream = file->private_data;

	if (!err)
		stream->owes_transfer = (file->f_mode & FMODE_WRITE) && (file->f_flags & O_TRUNC);
	return err;
}

static ssize_t stream_read(struct file *file, char __user *buffer, size_t size, loff_t *position)
{
	/* A read of no bytes must not take a transfer's end, since its caller could not tell. */
	return size ? telelink_endpoint_read(file, buffer, size, telelink_stream_take) : 0;
}

static __poll_t stream_poll(struct file *file, poll_table *table)
{
	struct telelink_stream *stream = file->private_data;
	struct telelink_endpoint *endpoint = &stream->endpoint;
	__poll_t events;

	poll_wait(file, &endpoint->wait, table);

	rt_mutex_lock(&endpoint->link->lock);
	events = telelink_endpoint_events(endpoint) | (stream->ended ? EPOLLPRI : 0);
	if (telelink_stream_readable(endpoint))
		events |= EPOLLIN | EPOLLRDNORM;
	if (!endpoint->link->dead && telelink_stream_writable(stream))
		events |= EPOLLOUT | EPOLLWRNORM;
	telelink_leave(endpoint->link);
	return events;
}

static int ioctl_stop(struct file *file, struct telelink_link *link, const u32 __user *argument)
{
	u32 flags;
	int err;

	if (!(file->f_mode & FMODE_WRITE))
		return -EBADF;
	if (get_user(flags, argument))
		return -EFAULT;
	if (flags & ~TELELINK_STOP_CLEAN)
		return -EINVAL;
	if (!telelink_enter(link))
		return -ENODEV;
	err = link->state.protocol->stop(&link->state, flags & TELELINK_STOP_CLEAN);
	telelink_stream_changed(link);
	telelink_leave(link);
	return err;
}

static long stream_ioctl(struct file *file, unsigned int command, unsigned long value)
{
	struct telelink_stream *stream = file->private_data;
	struct telelink_link *link = stream->endpoint.link;
	u32 __user *argument = (u32 __user *)value;
	u32 number;

	switch (command) {
	case TELELINK_IOC_ABORT:
		telelink_stream_abort(stream);
		return 0;
	case TELELINK_IOC_STOP:
		return ioctl_stop(file, link, argument);
	case TELELINK_IOC_CHANNEL:
		if (get_user(number, argument))
			return -EFAULT;
		rt_mutex_lock(&link->lock);
		stream->endpoint.channel = number;
		telelink_leave(link);
		wake_up_interruptible(&stream->endpoint.wait);
		return 0;
	case TIOCOUTQ:
		rt_mutex_lock(&link->lock);
		number = stream->transfer ? telelink_unsent(stream->transfer) : 0;
		telelink_leave(link);
		return put_user(number, argument);
	default:
		return telelink_endpoint_ioctl(file, command, value);
	}
}

const struct telelink_interface telelink_stream_interface = {
	.fops = {
		.owner = THIS_MODULE,
		.open = stream_device_open,
		.release = telelink_stream_release,
		.read = stream_read,
		.write = telelink_stream_write,
		.flush = telelink_stream_flush,
		.fsync = telelink_stream_fsync,
		.poll = stream_poll,
		.unlocked_ioctl = stream_ioctl,
		.compat_ioctl = compat_ptr_ioctl,
	},
	.send_flags = TELELINK_MSG_MORE | TELELINK_MSG_OFFER,
	.submit = telelink_stream_submit,
	.receive = telelink_stream_take,
	.commit = telelink_stream_commit,
	.roll_back = telelink_stream_roll_back,
	.drop_leftovers = telelink_stream_drop_leftovers,
};
