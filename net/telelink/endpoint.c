// SPDX-License-Identifier: GPL-2.0
/*
 * The system calls of /dev/telelink/NAME that are the same for messages and for streams.
 * Documentation/device.rst is their manual.
 */

#include <linux/sched/signal.h>
#include <linux/uaccess.h>

#include "core.h"

/* @size is that of the interface's own structure, which begins with the endpoint. */
int telelink_endpoint_open(struct inode *inode, struct file *file, size_t size)
{
	struct telelink_endpoint *endpoint = kzalloc(size, GFP_KERNEL_ACCOUNT);
	struct telelink_link *link = file->private_data;
	int err = -ENODEV;

	if (!endpoint)
		return -ENOMEM;
	endpoint->link = link;
	endpoint->address = TELELINK_ADDRESS_DEFAULT;
	endpoint->may_read = file->f_mode & FMODE_READ;
	INIT_LIST_HEAD(&endpoint->inbox);
	INIT_LIST_HEAD(&endpoint->held);
	INIT_LIST_HEAD(&endpoint->submitted);
	INIT_LIST_HEAD(&endpoint->results);
	INIT_LIST_HEAD(&endpoint->leases);
	init_waitqueue_head(&endpoint->wait);

	if (telelink_enter(link)) {
		err = link->endpoint_count < TELELINK_MAX_ENDPOINTS ? 0 : -EBUSY;
		if (!err) {
			link->endpoint_count++;
			list_add_tail(&endpoint->node, &link->endpoints);
			telelink_reader_added(link);
		}
		telelink_leave(link);
	}
	if (err) {
		kfree(endpoint);
		return err;
	}

	file->private_data = endpoint;
	return stream_open(inode, file);
}

int telelink_endpoint_release(struct inode *inode, struct file *file)
{
	struct telelink_endpoint *endpoint = file->private_data;
	struct telelink_link *link = endpoint->link;

	rt_mutex_lock(&link->lock);
	/* The reader may have stored what it holds, so the next one is warned of a repeat. */
	link->interface->roll_back(endpoint, TELELINK_STATUS_REPEAT);
	telelink_inbox_bind(endpoint, TELELINK_ADDRESS_DEFAULT, false);
	/* Closing the submissions runs the driver, which must not poll for this endpoint. */
	endpoint->ends_fetching = true;
	telelink_readers_recount(link);
	telelink_leases_close(endpoint);
	telelink_submissions_close(endpoint);
	list_del(&endpoint->node);
	link->endpoint_count--;
	if (link->dead)
		telelink_settle_leftovers(link);
	telelink_leave(link);

	kfree(endpoint);
	telelink_link_put(link);
	return 0;
}

/* How many jiffies a call may wait. */
static long time_limit(const struct telelink_call *call)
{
	u32 ms = min_t(u32, call->msg.timeout_ms, INT_MAX);

	return ms ? msecs_to_jiffies(ms) + 1 : MAX_SCHEDULE_TIMEOUT;
}

static int take_or_wait(struct file *file, struct telelink_call *call, telelink_take_fn *take)
{
	struct telelink_endpoint *endpoint = file->private_data;
	struct telelink_link *link = endpoint->link;
	DEFINE_WAIT_FUNC(wait, woken_wake_function);
	long timeout = time_limit(call);
	unsigned int faults = 0;
	int err;

	add_wait_queue(&endpoint->wait, &wait);
	for (;;) {
		rt_mutex_lock(&link->lock);
		err = take(endpoint, call);
		if (err == -EAGAIN && telelink_has_ended(endpoint))
			err = -ENODEV;
		telelink_leave(link);

		/* Reclaim may take the page away again before the next copy. */
		if (err == -EFAULT && faults++ < 100 && telelink_call_fault_in(call))
			continue;
		if (err != -EAGAIN || call->nonblocking)
			break;

		if (!timeout)
			err = -ETIMEDOUT;
		else if (signal_pending(current))
			err = call->msg.timeout_ms ? -ERESTARTNOHAND : -ERESTARTSYS;
		if (err != -EAGAIN)
			break;
		timeout = wait_woken(&wait, TASK_INTERRUPTIBLE, timeout);
	}
	remove_wait_queue(&endpoint->wait, &wait);
	return err;
}

ssize_t telelink_endpoint_read(struct file *file, char __user *buffer, size_t size,
			       telelink_take_fn *take)
{
	struct telelink_call call = telelink_plain_call(file, buffer);
	int err;

	call.msg.size = min_t(size_t, size, U32_MAX);
	err = take_or_wait(file, &call, take);
	if (err)
		return err;
	return call.msg.length;
}

/* What poll() reports apart from data to read and room to write. The link is locked. */
__poll_t telelink_endpoint_events(const struct telelink_endpoint *endpoint)
{
	const struct telelink_link_state *state = &endpoint->link->state;
	__poll_t events = telelink_has_ended(endpoint) ? EPOLLHUP : 0;

	if (!list_empty(&endpoint->results) ||
	    (!endpoint->link->dead && (state->indicators & state->protocol->urgent_indicators)))
		events |= EPOLLPRI;
	return events;
}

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

	rt_mutex_lock(&endpoint->link->lock);
	err = telelink_inbox_bind(endpoint, bind.address, bind.flags & TELELINK_BIND_RESERVE);
	telelink_readers_changed(endpoint->link);
	telelink_leave(endpoint->link);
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

	rt_mutex_lock(&link->lock);
	telelink_update_time(link);
	endpoint->options = options;
	endpoint->options_time = telelink_time_of_day(link);
	telelink_readers_changed(link);
	telelink_leave(link);
	wake_up_interruptible(&endpoint->wait);
	return 0;
}

/* Calls that receive accept these too, so that a structure can be reused without clearing it. */
static u32 send_flags(const struct file *file)
{
	const struct telelink_endpoint *endpoint = file->private_data;

	return TELELINK_MSG_NOREPLY | TELELINK_MSG_ONCE | TELELINK_MSG_CYCLIC |
	       TELELINK_MSG_SIGNAL | TELELINK_MSG_NORESULT | TELELINK_MSG_TEST |
	       TELELINK_MSG_UNIQUE | endpoint->link->interface->send_flags;
}

static int ioctl_result(struct file *file, void __user *argument)
{
	struct telelink_call call = {};

	return telelink_call_read(&call, file, argument, send_flags(file) | TELELINK_MSG_HOLD) ?:
	       take_or_wait(file, &call, telelink_result_take);
}

static int ioctl_receive(struct file *file, void __user *argument)
{
	struct telelink_endpoint *endpoint = file->private_data;
	struct telelink_call call = {};

	if (!(file->f_mode & FMODE_READ))
		return -EBADF;
	return telelink_call_read(&call, file, argument, send_flags(file) | TELELINK_MSG_HOLD) ?:
	       take_or_wait(file, &call, endpoint->link->interface->receive);
}

static int ioctl_commit(struct telelink_endpoint *endpoint)
{
	rt_mutex_lock(&endpoint->link->lock);
	endpoint->link->interface->commit(endpoint);
	telelink_leave(endpoint->link);
	return 0;
}

/* A dead link keeps what goes back only until its last endpoint closes. -ENODEV warns of that. */
static int ioctl_roll_back(struct telelink_endpoint *endpoint)
{
	struct telelink_link *link = endpoint->link;
	int err;

	rt_mutex_lock(&link->lock);
	err = link->interface->roll_back(endpoint, 0);
	if (!err && link->dead)
		err = -ENODEV;
	telelink_leave(link);
	return err;
}

static int ioctl_submit(struct file *file, void __user *argument, enum telelink_kind kind)
{
	bool has_payload = kind == TELELINK_SEND || kind == TELELINK_REQUEST;
	struct telelink_endpoint *endpoint = file->private_data;
	u32 flags = TELELINK_MSG_ONCE | (has_payload ? TELELINK_MSG_TEST : 0);
	struct telelink_call call = {};
	int err;

	if (!(file->f_mode & FMODE_WRITE))
		return -EBADF;
	err = telelink_call_read(&call, file, argument,
				 kind == TELELINK_SEND ? send_flags(file) : flags);
	if (err)
		return err;
	if (!is_address(call.msg.address) || (call.msg.length && !has_payload) ||
	    (call.msg.wanted && kind != TELELINK_REQUEST))
		return -EINVAL;
	return endpoint->link->interface->submit(endpoint, kind, &call);
}

long telelink_endpoint_ioctl(struct file *file, unsigned int command, unsigned long value)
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
	case TELELINK_IOC_WHEN_READ:
		return telelink_ioctl_when_read(endpoint->link, argument);
	case TELELINK_IOC_END_FETCHING:
		return telelink_ioctl_end_fetching(endpoint);
	case TELELINK_IOC_RECV:
		return ioctl_receive(file, argument);
	case TELELINK_IOC_COMMIT:
		return ioctl_commit(endpoint);
	case TELELINK_IOC_ROLLBACK:
		return ioctl_roll_back(endpoint);
	case TELELINK_IOC_RESULT:
		return ioctl_result(file, argument);
	case TELELINK_IOC_SEND:
		return ioctl_submit(file, argument, TELELINK_SEND);
	case TELELINK_IOC_REQUEST:
		return ioctl_submit(file, argument, TELELINK_REQUEST);
	case TELELINK_IOC_PROBE:
		return ioctl_submit(file, argument, TELELINK_PROBE);
	case TELELINK_IOC_RESET:
		return ioctl_submit(file, argument, TELELINK_RESET);
	default:
		return -ENOTTY;
	}
}
