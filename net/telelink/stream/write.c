// SPDX-License-Identifier: GPL-2.0
/*
 * Writing on a stream link. An endpoint has one transfer at a time: a message that
 * stays open while write() adds to it. Once it has failed, every write fails until
 * fsync() has collected the result, so that its rest cannot pass for a transfer.
 */

#include <linux/sched/signal.h>
#include <linux/uaccess.h>

#include "net/telelink/core.h"

/* The bits of an exit code that hold the fatal signal. */
#define EXIT_SIGNAL 0x7f

/* What one step of a call works on. */
struct piece {
	const u8 *bytes;
	unsigned int count;
};

/* Runs with the link locked. Returns -EAGAIN to be run again after a change. */
typedef int step_fn(struct telelink_endpoint *endpoint, const struct piece *piece);

/* @state is the kind of sleep, or %TASK_RUNNING for none. */
static int step_or_wait(struct telelink_endpoint *endpoint, step_fn *step,
			const struct piece *piece, unsigned int state)
{
	DEFINE_WAIT_FUNC(wait, woken_wake_function);
	int result;

	add_wait_queue(&endpoint->wait, &wait);
	for (;;) {
		mutex_lock(&endpoint->link->lock);
		result = step(endpoint, piece);
		mutex_unlock(&endpoint->link->lock);
		if (result != -EAGAIN || state == TASK_RUNNING)
			break;
		if (signal_pending_state(state, current)) {
			result = -ERESTARTSYS;
			break;
		}
		wait_woken(&wait, state | TASK_FREEZABLE, MAX_SCHEDULE_TIMEOUT);
	}
	remove_wait_queue(&endpoint->wait, &wait);
	return result;
}

static unsigned int sleep_of(const struct file *file, unsigned int state)
{
	return file->f_flags & O_NONBLOCK ? TASK_RUNNING : state;
}

/* Opens a transfer to the default address, unless the endpoint has one. */
static int begin(struct telelink_endpoint *endpoint)
{
	struct telelink_call call = {
		.msg = { .address = TELELINK_ADDRESS_DEFAULT, .flags = TELELINK_MSG_MORE },
	};
	int err;

	/* Only a short cut: the submission looks again under the lock. */
	if (READ_ONCE(endpoint->outflow) || READ_ONCE(endpoint->outflow_ended))
		return 0;
	WRITE_ONCE(endpoint->owes_transfer, false);
	call.msg.channel = READ_ONCE(endpoint->channel);
	err = telelink_submit_call(endpoint, TELELINK_SEND, &call);
	return err == -EALREADY ? 0 : err;
}

static int append(struct telelink_endpoint *endpoint, const struct piece *piece)
{
	struct telelink_message *message = endpoint->outflow;
	unsigned int taken;

	if (!message)
		return endpoint->outflow_result ?: -EBUSY;
	if (!message->open)
		return -EBUSY;

	taken = telelink_append_to(message, piece->bytes, piece->count);
	if (!taken)
		return -EAGAIN;
	endpoint->writer = current->files;
	telelink_stream_changed(endpoint->link);
	return taken;
}

ssize_t telelink_stream_write(struct file *file, const char __user *buffer, size_t length)
{
	struct telelink_endpoint *endpoint = file->private_data;
	size_t written = 0;
	int result;
	u8 *bytes;

	result = begin(endpoint);
	if (result || !length)
		return result;

	/* A page fault must not keep the link's lock, so the bytes make a stop here. */
	bytes = kmalloc(min_t(size_t, length, PAGE_SIZE), GFP_KERNEL);
	if (!bytes)
		return -ENOMEM;

	while (written < length) {
		struct piece piece = { bytes, min_t(size_t, length - written, PAGE_SIZE) };

		if (copy_from_user(bytes, buffer + written, piece.count))
			result = -EFAULT;
		else
			result = step_or_wait(endpoint, append, &piece,
					      sleep_of(file, TASK_INTERRUPTIBLE));
		if (result < 0)
			break;
		written += result;
		if (signal_pending(current))
			break;
		cond_resched();
	}
	kfree(bytes);
	if (written)
		return written;
	return result;
}

static void end(struct telelink_endpoint *endpoint)
{
	if (!endpoint->outflow || !endpoint->outflow->open)
		return;
	endpoint->outflow->open = false;
	telelink_stream_changed(endpoint->link);
}

static int end_and_collect(struct telelink_endpoint *endpoint, const struct piece *piece)
{
	int result;

	end(endpoint);
	if (endpoint->outflow)
		return -EAGAIN;
	result = endpoint->outflow_result;
	endpoint->outflow_result = 0;
	endpoint->outflow_ended = false;
	return result;
}

static int drain(struct telelink_endpoint *endpoint, const struct piece *piece)
{
	if (!endpoint->outflow)
		return endpoint->outflow_result;
	return endpoint->outflow->starved ? 0 : -EAGAIN;
}

static int finish(struct file *file, unsigned int state)
{
	struct telelink_endpoint *endpoint = file->private_data;
	int err = READ_ONCE(endpoint->owes_transfer) ? begin(endpoint) : 0;

	return err ?: step_or_wait(endpoint, end_and_collect, NULL, state);
}

/* A signal leaves the transfer running, so a call that is repeated gets the true result. */
int telelink_stream_fsync(struct file *file, loff_t start, loff_t stop, int data_only)
{
	struct telelink_endpoint *endpoint = file->private_data;

	if (!endpoint->link->streams)
		return -EINVAL;
	return finish(file, sleep_of(file, TASK_INTERRUPTIBLE));
}

/* Ends the endpoint's transfer so that the far end cannot take it for whole. */
void telelink_stream_abort(struct telelink_endpoint *endpoint)
{
	struct telelink_link *link = endpoint->link;

	WRITE_ONCE(endpoint->owes_transfer, false);
	if (!telelink_enter(link))
		return;
	if (endpoint->outflow) {
		endpoint->outflow->broken = true;
		telelink_withdraw(&link->state, endpoint->outflow, -ECANCELED);
		telelink_stream_changed(link);
	}
	telelink_leave(link);
}

/*
 * Every close() of a duplicate comes here. As with a pipe, only the last one ends the
 * transfer. But a shell may hold that and ignore its result, so the process that wrote
 * waits for its own bytes and learns how they fared.
 */
int telelink_stream_flush(struct file *file, fl_owner_t process)
{
	struct telelink_endpoint *endpoint = file->private_data;
	unsigned int state = sleep_of(file, TASK_KILLABLE);
	bool last = file_count(file) == 1;
	int result;

	if (!endpoint->link->streams || (!last && READ_ONCE(endpoint->writer) != process))
		return 0;

	if (current->flags & PF_EXITING) {
		if (current->signal->group_exit_code & EXIT_SIGNAL) {
			telelink_stream_abort(endpoint);
			return 0;
		}
		/* No signal could end the wait any more, and nobody would get the result. */
		state = TASK_RUNNING;
	}

	WRITE_ONCE(endpoint->writer, NULL);
	result = last ? finish(file, state) : step_or_wait(endpoint, drain, NULL, state);
	if (result != -ERESTARTSYS)
		return result == -EAGAIN ? 0 : result;
	telelink_stream_abort(endpoint);
	return -EINTR;
}

/* With the link locked. A transfer that was written to its end runs on without its endpoint. */
void telelink_stream_leave(struct telelink_endpoint *endpoint)
{
	end(endpoint);
	if (endpoint->outflow)
		telelink_disown(endpoint->outflow);
	endpoint->outflow = NULL;
}

/* With the link locked and alive. */
bool telelink_stream_writable(const struct telelink_endpoint *endpoint)
{
	const struct telelink_message *message = endpoint->outflow;

	if (message)
		return message->open && telelink_wants_more(message);
	return endpoint->outflow_ended || telelink_may_submit(endpoint);
}

int telelink_stream_unsent(struct telelink_endpoint *endpoint, int __user *argument)
{
	int unsent;

	mutex_lock(&endpoint->link->lock);
	unsent = endpoint->outflow ? telelink_unsent(endpoint->outflow) : 0;
	mutex_unlock(&endpoint->link->lock);
	return put_user(unsent, argument);
}
