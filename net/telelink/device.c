// SPDX-License-Identifier: GPL-2.0
/* The system calls of /dev/telelink/NAME. Documentation/device.rst is their manual. */

#include <linux/compat.h>
#include <linux/module.h>
#include <linux/pagemap.h>
#include <linux/poll.h>
#include <linux/uaccess.h>
#include <asm/ioctls.h>

#include "core.h"

typedef int take_fn(struct telelink_endpoint *endpoint, struct telelink_call *call);

static int endpoint_open(struct inode *inode, struct file *file)
{
	struct telelink_link *link = telelink_link_by_minor(iminor(inode));
	struct telelink_endpoint *endpoint;
	int err = -ENOMEM;

	if (!link)
		return -ENODEV;

	endpoint = kzalloc(sizeof(*endpoint), GFP_KERNEL_ACCOUNT);
	if (!endpoint)
		goto fail;
	endpoint->link = link;
	endpoint->address = TELELINK_ADDRESS_DEFAULT;
	endpoint->may_read = file->f_mode & FMODE_READ;
	endpoint->owes_transfer = (file->f_mode & FMODE_WRITE) && (file->f_flags & O_TRUNC);
	INIT_LIST_HEAD(&endpoint->inbox);
	INIT_LIST_HEAD(&endpoint->held);
	INIT_LIST_HEAD(&endpoint->submitted);
	INIT_LIST_HEAD(&endpoint->results);
	INIT_LIST_HEAD(&endpoint->suspended);
	init_waitqueue_head(&endpoint->wait);

	err = -ENODEV;
	if (!telelink_enter(link))
		goto fail;
	err = link->endpoint_count < TELELINK_MAX_ENDPOINTS ? 0 : -EBUSY;
	if (!err) {
		link->endpoint_count++;
		list_add_tail(&endpoint->node, &link->endpoints);
	}
	telelink_leave(link);
	if (err)
		goto fail;

	file->private_data = endpoint;
	return stream_open(inode, file);

fail:
	kfree(endpoint);
	telelink_link_put(link);
	return err;
}

static int endpoint_release(struct inode *inode, struct file *file)
{
	struct telelink_endpoint *endpoint = file->private_data;
	struct telelink_link *link = endpoint->link;

	mutex_lock(&link->lock);
	/* A reader that dies may or may not have stored what it held. */
	telelink_inbox_roll_back(endpoint, TELELINK_STATUS_REPEAT);
	telelink_inbox_bind(endpoint, TELELINK_ADDRESS_DEFAULT, false);
	if (link->streams) {
		telelink_stream_leave(endpoint);
		telelink_stream_roll_back(endpoint, TELELINK_STATUS_REPEAT);
	}
	telelink_suspensions_close(endpoint, NULL);
	telelink_submissions_close(endpoint);
	list_del(&endpoint->node);
	link->endpoint_count--;
	if (link->dead)
		telelink_drop_leftovers(link);
	mutex_unlock(&link->lock);

	kfree(endpoint);
	telelink_link_put(link);
	return 0;
}

/* A process that is killed while it is stopped may share its endpoint with others. */
static int endpoint_flush(struct file *file, fl_owner_t process)
{
	struct telelink_endpoint *endpoint = file->private_data;

	if ((current->flags & PF_EXITING) && !list_empty(&endpoint->suspended)) {
		mutex_lock(&endpoint->link->lock);
		telelink_suspensions_close(endpoint, process);
		mutex_unlock(&endpoint->link->lock);
	}
	return telelink_stream_flush(file, process);
}

/*
 * Copies a call's results out, with the link locked. A page fault could keep the
 * lock, and with it the line, for as long as the caller likes; so this takes none,
 * and take_or_wait() tries again once the pages are there.
 */
int telelink_call_return(struct telelink_call *call, const u8 *payload)
{
	struct telelink_msg *msg = &call->msg;

	if (call->user && copy_to_user_nofault(call->user, msg, sizeof(*msg)))
		return -EFAULT;
	if (msg->length > msg->size)
		return -EMSGSIZE;
	return msg->length ? copy_to_user_nofault(u64_to_user_ptr(msg->data), payload,
						  msg->length) : 0;
}

static bool fault_in(const struct telelink_call *call)
{
	const struct telelink_msg *msg = &call->msg;

	if (call->user && fault_in_safe_writeable((char __user *)call->user, sizeof(*msg)))
		return false;
	return !fault_in_safe_writeable(u64_to_user_ptr(msg->data), min(msg->length, msg->size));
}

/* How many jiffies a call may wait. The time that its task was stopped counts. */
static long time_left(struct telelink_endpoint *endpoint, struct telelink_call *call)
{
	u32 ms = min_t(u32, call->msg.timeout_ms, INT_MAX);

	if (!ms)
		return MAX_SCHEDULE_TIMEOUT;
	if (!telelink_resume(endpoint, call))
		call->deadline = jiffies + msecs_to_jiffies(ms) + 1;
	return max_t(long, call->deadline - jiffies, 0);
}

static int take_or_wait(struct file *file, struct telelink_call *call, take_fn *take)
{
	struct telelink_endpoint *endpoint = file->private_data;
	struct telelink_link *link = endpoint->link;
	DEFINE_WAIT_FUNC(wait, woken_wake_function);
	long timeout = time_left(endpoint, call);
	unsigned int faults = 0;
	int err;

	add_wait_queue(&endpoint->wait, &wait);
	for (;;) {
		mutex_lock(&link->lock);
		err = take(endpoint, call);
		if (err == -EAGAIN && telelink_has_ended(endpoint))
			err = -ENODEV;
		mutex_unlock(&link->lock);

		/* Reclaim can take a page again at once, but not time after time. */
		if (err == -EFAULT && faults++ < 100 && fault_in(call))
			continue;
		if (err != -EAGAIN || call->nonblocking)
			break;

		if (!timeout)
			err = -ETIMEDOUT;
		else if (signal_pending(current))
			err = call->msg.timeout_ms ? -EINTR : -ERESTARTSYS;
		if (err != -EAGAIN)
			break;
		timeout = wait_woken(&wait, TASK_INTERRUPTIBLE, timeout);
	}
	remove_wait_queue(&endpoint->wait, &wait);

	if (err == -EINTR && telelink_suspend(endpoint, call))
		return -ERESTARTNOINTR;
	return err;
}

static struct telelink_call plain_call(struct file *file, const char __user *buffer)
{
	return (struct telelink_call) {
		.msg = { .data = (uintptr_t)buffer, .address = TELELINK_ADDRESS_DEFAULT },
		.nonblocking = file->f_flags & O_NONBLOCK,
	};
}

static bool streams(const struct file *file)
{
	return ((struct telelink_endpoint *)file->private_data)->link->streams;
}

static ssize_t endpoint_read(struct file *file, char __user *buffer, size_t size, loff_t *position)
{
	take_fn *take = streams(file) ? telelink_stream_take : telelink_inbox_read;
	struct telelink_call call = plain_call(file, buffer);
	int err;

	/* It would take a transfer's end, and its caller could not tell. */
	if (!size && streams(file))
		return 0;

	call.msg.size = min_t(size_t, size, U32_MAX);
	err = take_or_wait(file, &call, take);
	if (err)
		return err;
	return call.msg.length;
}

static ssize_t endpoint_write(struct file *file, const char __user *buffer, size_t length,
			      loff_t *position)
{
	struct telelink_call call = plain_call(file, buffer);
	int err;

	if (streams(file))
		return telelink_stream_write(file, buffer, length);

	call.msg.length = min_t(size_t, length, U32_MAX);
	err = telelink_submit_call(file->private_data, TELELINK_SEND, &call);
	if (err)
		return err;
	return length;
}

static __poll_t endpoint_poll(struct file *file, poll_table *table)
{
	struct telelink_endpoint *endpoint = file->private_data;
	struct telelink_link *link = endpoint->link;
	__poll_t events = 0;

	poll_wait(file, &endpoint->wait, table);

	mutex_lock(&link->lock);
	if (telelink_inbox_has_message(endpoint) || telelink_stream_readable(endpoint))
		events |= EPOLLIN | EPOLLRDNORM;
	if (!list_empty(&endpoint->results) || endpoint->outflow_ended ||
	    (!link->dead && (link->state.indicators & link->state.protocol->urgent_indicators)))
		events |= EPOLLPRI;
	if (telelink_has_ended(endpoint))
		events |= EPOLLHUP;
	if (!link->dead &&
	    (link->streams ? telelink_stream_writable(endpoint) : telelink_may_submit(endpoint)))
		events |= EPOLLOUT | EPOLLWRNORM;
	mutex_unlock(&link->lock);
	return events;
}

static bool is_address(u32 address)
{
	return address <= TELELINK_MAX_ADDRESS || address == TELELINK_ADDRESS_DEFAULT;
}

static int ioctl_bind(struct file *file, const void __user *argument)
{
	struct telelink_endpoint *endpoint = file->private_data;
	struct telelink_bind bind;
	int err;

	if (copy_from_user(&bind, argument, sizeof(bind)))
		return -EFAULT;
	if (!is_address(bind.address) || (bind.flags & ~TELELINK_BIND_RESERVE))
		return -EINVAL;
	if ((bind.flags & TELELINK_BIND_RESERVE) && !(file->f_mode & FMODE_WRITE))
		return -EBADF;

	mutex_lock(&endpoint->link->lock);
	err = telelink_inbox_bind(endpoint, bind.address, bind.flags & TELELINK_BIND_RESERVE);
	mutex_unlock(&endpoint->link->lock);
	return err;
}

static int ioctl_options(struct telelink_endpoint *endpoint, const u32 __user *argument)
{
	struct telelink_link *link = endpoint->link;
	u32 options;

	if (get_user(options, argument))
		return -EFAULT;
	if (options & ~(TELELINK_OPTION_NORESULT | TELELINK_OPTION_LEFTOVERS))
		return -EINVAL;
	if ((options & TELELINK_OPTION_LEFTOVERS) && !endpoint->may_read)
		return -EBADF;

	mutex_lock(&link->lock);
	telelink_update_time(link);
	endpoint->options = options;
	endpoint->options_time = telelink_time_of_day(link);
	mutex_unlock(&link->lock);
	wake_up_interruptible(&endpoint->wait);
	return 0;
}

static int read_call(struct file *file, void __user *argument, u32 known_flags,
		     struct telelink_call *call)
{
	struct telelink_msg *msg = &call->msg;

	if (copy_from_user(msg, argument, sizeof(*msg)))
		return -EFAULT;
	if ((msg->flags & ~(known_flags | TELELINK_MSG_NOWAIT)) ||
	    memchr_inv(msg->reserved, 0, sizeof(msg->reserved)))
		return -EINVAL;

	call->user = argument;
	call->holds = msg->flags & TELELINK_MSG_HOLD;
	call->nonblocking = (file->f_flags & O_NONBLOCK) || (msg->flags & TELELINK_MSG_NOWAIT);
	return 0;
}

/* Flags that an earlier call returned may stay in the structure. */
static u32 send_flags(const struct file *file)
{
	return TELELINK_MSG_NOREPLY | TELELINK_MSG_ONCE | TELELINK_MSG_CYCLIC |
	       TELELINK_MSG_NORESULT |
	       (streams(file) ? TELELINK_MSG_MORE | TELELINK_MSG_OFFER : 0);
}

static int ioctl_result(struct file *file, void __user *argument)
{
	struct telelink_call call = { .command = TELELINK_IOC_RESULT };

	return read_call(file, argument, send_flags(file), &call) ?:
	       take_or_wait(file, &call, telelink_result_take);
}

static int ioctl_receive(struct file *file, void __user *argument)
{
	take_fn *take = streams(file) ? telelink_stream_take : telelink_inbox_take;
	struct telelink_call call = { .command = TELELINK_IOC_RECV };

	if (!(file->f_mode & FMODE_READ))
		return -EBADF;
	return read_call(file, argument, send_flags(file) | TELELINK_MSG_HOLD, &call) ?:
	       take_or_wait(file, &call, take);
}

static int ioctl_commit(struct telelink_endpoint *endpoint)
{
	mutex_lock(&endpoint->link->lock);
	if (endpoint->link->streams)
		telelink_stream_commit(endpoint);
	else
		telelink_inbox_commit(endpoint);
	mutex_unlock(&endpoint->link->lock);
	return 0;
}

/* What goes back to a dead link lasts only until its last endpoint closes, hence the error. */
static int ioctl_roll_back(struct telelink_endpoint *endpoint)
{
	struct telelink_link *link = endpoint->link;
	int err = 0;

	mutex_lock(&link->lock);
	if (link->streams)
		err = telelink_stream_roll_back(endpoint, 0);
	else
		telelink_inbox_roll_back(endpoint, 0);
	if (!err && link->dead)
		err = -ENODEV;
	mutex_unlock(&link->lock);
	return err;
}

static int ioctl_submit(struct file *file, unsigned int command, void __user *argument,
			enum telelink_kind kind)
{
	bool has_payload = kind == TELELINK_SEND || kind == TELELINK_REQUEST;
	struct telelink_call call = { .command = command };
	int err;

	if (!(file->f_mode & FMODE_WRITE))
		return -EBADF;
	err = read_call(file, argument,
			kind == TELELINK_SEND ? send_flags(file) : TELELINK_MSG_ONCE, &call);
	if (err)
		return err;
	if (!is_address(call.msg.address) || (call.msg.length && !has_payload) ||
	    (call.msg.wanted && kind != TELELINK_REQUEST))
		return -EINVAL;
	return telelink_submit_call(file->private_data, kind, &call);
}

static int ioctl_stream(struct telelink_endpoint *endpoint, unsigned int command,
			void __user *argument)
{
	u32 channel;

	switch (command) {
	case TELELINK_IOC_ABORT:
		telelink_stream_abort(endpoint);
		return 0;
	case TELELINK_IOC_CHANNEL:
		if (get_user(channel, (u32 __user *)argument))
			return -EFAULT;
		mutex_lock(&endpoint->link->lock);
		endpoint->channel = channel;
		mutex_unlock(&endpoint->link->lock);
		wake_up_interruptible(&endpoint->wait);
		return 0;
	case TIOCOUTQ:
		return telelink_stream_unsent(endpoint, argument);
	default:
		return -ENOTTY;
	}
}

static long endpoint_ioctl(struct file *file, unsigned int command, unsigned long value)
{
	struct telelink_endpoint *endpoint = file->private_data;
	void __user *argument = (void __user *)value;

	switch (command) {
	case TELELINK_IOC_INFO:
		return telelink_info_to_user(endpoint->link, argument);
	case TELELINK_IOC_BIND:
		return ioctl_bind(file, argument);
	case TELELINK_IOC_OPTIONS:
		return ioctl_options(endpoint, argument);
	case TELELINK_IOC_WITHDRAW:
		if (!(file->f_mode & FMODE_WRITE))
			return -EBADF;
		telelink_submissions_withdraw(endpoint);
		return 0;
	case TELELINK_IOC_RECV:
		return ioctl_receive(file, argument);
	case TELELINK_IOC_COMMIT:
		return ioctl_commit(endpoint);
	case TELELINK_IOC_ROLLBACK:
		return ioctl_roll_back(endpoint);
	case TELELINK_IOC_RESULT:
		return ioctl_result(file, argument);
	case TELELINK_IOC_SEND:
		return ioctl_submit(file, command, argument, TELELINK_SEND);
	case TELELINK_IOC_REQUEST:
		return ioctl_submit(file, command, argument, TELELINK_REQUEST);
	case TELELINK_IOC_PROBE:
		return ioctl_submit(file, command, argument, TELELINK_PROBE);
	case TELELINK_IOC_RESET:
		return ioctl_submit(file, command, argument, TELELINK_RESET);
	default:
		return streams(file) ? ioctl_stream(endpoint, command, argument) : -ENOTTY;
	}
}

const struct file_operations telelink_fops = {
	.owner = THIS_MODULE,
	.open = endpoint_open,
	.release = endpoint_release,
	.read = endpoint_read,
	.write = endpoint_write,
	.flush = endpoint_flush,
	.fsync = telelink_stream_fsync,
	.poll = endpoint_poll,
	.unlocked_ioctl = endpoint_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
