// SPDX-License-Identifier: GPL-2.0
/*
 * Writing on a stream link. An endpoint has one transfer at a time: a message that
 * stays open while write() adds to it. Once a transfer has failed, every write fails until
 * fsync() has collected the result. Otherwise the rest of the data would go out as a new
 * transfer, which the far end would take for a whole one.
 */

#include <linux/sched/signal.h>
#include <linux/uaccess.h>

#include "stream.h"

/* The bytes that one step of write() tries to add. */
struct piece {
	const u8 *bytes;
	unsigned int count;
};

/* Runs with the link locked. Returns -EAGAIN to be run again after a change. */
typedef int step_fn(struct telelink_stream *stream, const struct piece *piece);

/* Repeats a step until it is done, sleeping in @state between; not at all in %TASK_RUNNING. */
static int step_or_wait(struct telelink_stream *stream, step_fn *step,
			const struct piece *piece, unsigned int state)
{
	DEFINE_WAIT_FUNC(wait, woken_wake_function);
	int result;

	add_wait_queue(&stream->endpoint.wait, &wait);
	for (;;) {
		rt_mutex_lock(&stream->endpoint.link->lock);
		result = step(stream, piece);
		telelink_leave(stream->endpoint.link);
		if (result != -EAGAIN || state == TASK_RUNNING)
			break;
		if (signal_pending_state(state, current)) {
			result = -ERESTARTSYS;
			break;
		}
		wait_woken(&wait, state | TASK_FREEZABLE, MAX_SCHEDULE_TIMEOUT);
	}
	remove_wait_queue(&stream->endpoint.wait, &wait);
	return result;
}

static unsigned int sleep_of(const struct file *file, unsigned int state)
{
	return file->f_flags & O_NONBLOCK ? TASK_RUNNING : state;
}

static bool has_transfer(const struct telelink_stream *stream)
{
	return stream->transfer || stream->ended;
}

static void transfer_finished(struct telelink_endpoint *owner, int result)
{
	struct telelink_stream *stream = telelink_stream_of(owner);

	stream->transfer = NULL;
	stream->ended = true;
	stream->result = result;
	wake_up(&owner->wait);
}

static int open_transfer(struct telelink_stream *stream, struct telelink_submission *submission,
			 const struct telelink_call *call)
{
	int err;

	if (has_transfer(stream))
		return -EALREADY;

	telelink_outflow(&submission->message)->open = true;
	submission->finished = transfer_finished;
	stream->transfer = &submission->message;
	err = telelink_enqueue(&stream->endpoint, submission, call);
	if (err)
		stream->transfer = NULL;
	else
		stream->writer = current->files;
	return err;
}

/* With %TELELINK_MSG_MORE this opens the endpoint's transfer; without, the message is whole. */
int telelink_stream_submit(struct telelink_endpoint *endpoint, enum telelink_kind kind,
			   struct telelink_call *call)
{
	struct telelink_stream *stream = telelink_stream_of(endpoint);
	struct telelink_submission *submission;
	int err = -ENODEV;

	WRITE_ONCE(stream->owes_transfer, false);
	call->answer_apart = true;
	if (!(call->msg.flags & TELELINK_MSG_MORE))
		return telelink_submit_call(endpoint, kind, call);

	call->nonblocking = true;
	submission = telelink_submission_new(endpoint->link, kind, call, TELELINK_STREAM_UNSENT);
	if (IS_ERR(submission))
		return PTR_ERR(submission);
	if (telelink_enter(endpoint->link)) {
		err = open_transfer(stream, submission, call);
		telelink_leave(endpoint->link);
	}
	if (err)
		kfree(submission);
	return err;
}

/* Opens a transfer to the default address, unless the endpoint has one. */
static int begin(struct telelink_stream *stream)
{
	struct telelink_call call = {
		.msg = { .address = TELELINK_ADDRESS_DEFAULT, .flags = TELELINK_MSG_MORE },
	};
	int err;

	rt_mutex_lock(&stream->endpoint.link->lock);
	call.msg.channel = stream->endpoint.channel;
	err = has_transfer(stream) ? -EALREADY : 0;
	telelink_leave(stream->endpoint.link);

	err = err ?: telelink_stream_submit(&stream->endpoint, TELELINK_SEND, &call);
	return err == -EALREADY ? 0 : err;
}

static int append(struct telelink_stream *stream, const struct piece *piece)
{
	struct telelink_message *message = stream->transfer;
	unsigned int taken;

	if (!message)
		return stream->result ?: -EBUSY;
	if (!telelink_outflow(message)->open)
		return -EBUSY;

	taken = telelink_append_to(message, piece->bytes, piece->count);
	if (!taken)
		return -EAGAIN;
	stream->writer = current->files;
	telelink_stream_changed(stream->endpoint.link);
	return taken;
}

ssize_t telelink_stream_write(struct file *file, const char __user *buffer, size_t length,
			      loff_t *position)
{
	struct telelink_stream *stream = file->private_data;
	size_t written = 0;
	int result;
	u8 *bytes;

	result = begin(stream);
	if (result || !length)
		return result;

	/* The bytes are copied here first, so that no page fault happens under the link's lock. */
	bytes = kmalloc(min_t(size_t, length, PAGE_SIZE), GFP_KERNEL);
	if (!bytes)
		return -ENOMEM;

	while (written < length) {
		struct piece piece = { bytes, min_t(size_t, length - written, PAGE_SIZE) };

		if (copy_from_user(bytes, buffer + written, piece.count))
			result = -EFAULT;
		else
			result = step_or_wait(stream, append, &piece,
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

static void end(struct telelink_stream *stream)
{
	if (!stream->transfer || !telelink_outflow(stream->transfer)->open)
		return;
	telelink_outflow(stream->transfer)->open = false;
	telelink_stream_changed(stream->endpoint.link);
}

static int end_and_collect(struct telelink_stream *stream, const struct piece *piece)
{
	int result;

	end(stream);
	if (stream->transfer)
		return -EAGAIN;
	result = stream->result;
	stream->result = 0;
	stream->ended = false;
	return result;
}

static int drain(struct telelink_stream *stream, const struct piece *piece)
{
	if (!stream->transfer)
		return stream->result;
	return telelink_outflow(stream->transfer)->starved ? 0 : -EAGAIN;
}

static int finish(struct file *file, unsigned int state)
{
	struct telelink_stream *stream = file->private_data;
	int err = READ_ONCE(stream->owes_transfer) ? begin(stream) : 0;

	return err ?: step_or_wait(stream, end_and_collect, NULL, state);
}

/* A signal leaves the transfer running, so a call that is repeated gets the true result. */
int telelink_stream_fsync(struct file *file, loff_t start, loff_t stop, int data_only)
{
	return finish(file, sleep_of(file, TASK_INTERRUPTIBLE));
}

/* Ends the endpoint's transfer so that the far end cannot take it for whole. */
void telelink_stream_abort(struct telelink_stream *stream)
{
	struct telelink_link *link = stream->endpoint.link;

	WRITE_ONCE(stream->owes_transfer, false);
	if (!telelink_enter(link))
		return;
	if (stream->transfer) {
		telelink_outflow(stream->transfer)->broken = true;
		telelink_withdraw(&link->state, stream->transfer, -ECANCELED);
		telelink_stream_changed(link);
	}
	telelink_leave(link);
}

/*
 * The signal that has killed the process that closes a file, or 0. The low bits of the exit
 * code hold it. PF_SIGNALED would not do: an ordinary exit() sets that in other threads.
 */
static int fatal_signal(void)
{
	return current->flags & PF_EXITING ? current->signal->group_exit_code & 0x7f : 0;
}

/*
 * Every close() of a descriptor comes here. As with a pipe, only the last one ends the
 * transfer. But after "cat file >device" the last one is the shell's, which ignores errors.
 * So the process that wrote also waits here, until its bytes have left or have failed.
 */
int telelink_stream_flush(struct file *file, fl_owner_t process)
{
	struct telelink_stream *stream = file->private_data;
	unsigned int state = sleep_of(file, TASK_KILLABLE);
	bool last = file_count(file) == 1;
	bool bystander = !last && READ_ONCE(stream->writer) != process;
	int result;

	/* A killed script leaves its children to close the file. But "yes | head" is no mishap. */
	if (fatal_signal() && !(bystander && fatal_signal() == SIGPIPE)) {
		telelink_stream_abort(stream);
		return 0;
	}
	if (bystander)
		return 0;

	/* No signal could end the wait any more, and nobody would get the result. */
	if (current->flags & PF_EXITING)
		state = TASK_RUNNING;

	WRITE_ONCE(stream->writer, NULL);
	result = last ? finish(file, state) : step_or_wait(stream, drain, NULL, state);
	if (result != -ERESTARTSYS)
		return result == -EAGAIN ? 0 : result;
	telelink_stream_abort(stream);
	return -EINTR;
}

/* A transfer that was written to its end is still sent when its endpoint has gone. */
int telelink_stream_release(struct inode *inode, struct file *file)
{
	struct telelink_stream *stream = file->private_data;

	rt_mutex_lock(&stream->endpoint.link->lock);
	end(stream);
	if (stream->transfer)
		telelink_orphan(telelink_submission_of(stream->transfer));
	telelink_leave(stream->endpoint.link);
	return telelink_endpoint_release(inode, file);
}

/* Whether a write() would not wait. The link is locked and alive. */
bool telelink_stream_writable(const struct telelink_stream *stream)
{
	const struct telelink_message *message = stream->transfer;

	if (message)
		return telelink_outflow(message)->open && telelink_wants_more(message);
	return stream->ended || telelink_may_submit(&stream->endpoint);
}
