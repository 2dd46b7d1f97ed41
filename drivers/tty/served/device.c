// SPDX-License-Identifier: GPL-2.0
/* /dev/telelink-serve: the side of a served port that its server holds. */

#include <linux/capability.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/tty_flip.h>
#include <linux/uaccess.h>

#include "served.h"

#define KNOWN_FLAGS	(TELELINK_SERVED_MODEM_LINES | TELELINK_SERVED_FLAGS_PARITY | \
			 TELELINK_SERVED_HIDES_PARITY)
#define INPUTS		(TIOCM_CTS | TIOCM_DSR | TIOCM_CAR)
#define CHARS_AT_ONCE	256

/* Returns NULL before the port has been created. */
static struct telelink_served *served_of(struct file *file)
{
	return smp_load_acquire(&file->private_data);	/* pairs with create() */
}

/* These texts end up in terminals and logs. */
static bool is_plain_text(const char *text, size_t size)
{
	size_t i;

	for (i = 0; i < size && text[i]; i++)
		if (text[i] < ' ' || text[i] > '~')
			return false;
	return i < size;
}

static int create(struct file *file, struct telelink_served_port __user *argument)
{
	struct telelink_served_port identity;
	struct telelink_served *served;

	if (!capable(CAP_NET_ADMIN))
		return -EPERM;
	if (copy_from_user(&identity, argument, sizeof(identity)))
		return -EFAULT;
	if ((identity.flags & ~KNOWN_FLAGS) || !identity.url[0] ||
	    !is_plain_text(identity.url, sizeof(identity.url)))
		return -EINVAL;

	served = telelink_served_create(&identity);
	if (IS_ERR(served))
		return PTR_ERR(served);
	if (cmpxchg(&file->private_data, NULL, served)) {
		telelink_served_remove(served);
		return -EINVAL;
	}
	return put_user(served->identity.index, &argument->index);
}

/* The discipline is woken even if it waits for no room, as it must see every change. */
static void wake_link(struct telelink_served *served)
{
	struct tty_struct *tty = tty_port_tty_get(&served->port);

	if (!tty)
		return;
	set_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
	tty_wakeup(tty);
	tty_kref_put(tty);
}

static int set_status(struct telelink_served *served, const void __user *argument)
{
	struct telelink_served_status status;
	bool was_up, up;

	if (copy_from_user(&status, argument, sizeof(status)))
		return -EFAULT;
	if (status.state > TELELINK_SERVED_DOWN || (status.inputs & ~INPUTS) ||
	    status.latency_us > TELELINK_SERVED_MAX_DELAY_US ||
	    !is_plain_text(status.trouble, sizeof(status.trouble)))
		return -EINVAL;

	spin_lock_irq(&served->lock);
	was_up = served->status.state == TELELINK_SERVED_UP;
	up = status.state == TELELINK_SERVED_UP;
	served->status = status;
	if (was_up != up) {
		served->interrupted |= was_up;
		/* The link must not take the bytes that are dropped here for sent. */
		served->unconfirmed += served->queued;
		telelink_served_clear_queue(served);
	}
	spin_unlock_irq(&served->lock);

	wake_up_interruptible(&served->wait);
	wake_link(served);
	return 0;
}

static int get_format(struct telelink_served *served, void __user *argument)
{
	struct telelink_served_format format;

	spin_lock_irq(&served->lock);
	format = served->format;
	spin_unlock_irq(&served->lock);
	return copy_to_user(argument, &format, sizeof(format)) ? -EFAULT : 0;
}

static int confirm(struct telelink_served *served, const void __user *argument)
{
	struct telelink_served_sent sent;

	if (copy_from_user(&sent, argument, sizeof(sent)))
		return -EFAULT;
	if (sent.delay_us > TELELINK_SERVED_MAX_DELAY_US)
		return -EINVAL;

	spin_lock_irq(&served->lock);
	/* A flush or an outage may have overtaken the confirmation. */
	if (!served->discarded && !served->interrupted) {
		served->unconfirmed -= min(sent.count, served->unconfirmed);
		served->busy_until = ktime_get_ns() + (u64)sent.delay_us * NSEC_PER_USEC;
		if (sent.delay_us)
			hrtimer_start(&served->drained, served->busy_until, HRTIMER_MODE_ABS);
	}
	spin_unlock_irq(&served->lock);

	tty_port_tty_wakeup(&served->port);
	return 0;
}

static int set_remote(struct telelink_served *served)
{
	spin_lock_irq(&served->lock);
	served->remote = true;
	spin_unlock_irq(&served->lock);
	return 0;
}

static long device_ioctl(struct file *file, unsigned int command, unsigned long number)
{
	struct telelink_served *served = served_of(file);
	void __user *argument = (void __user *)number;

	switch (command) {
	case TELELINK_SERVED_IOC_CREATE:
		return served ? -EINVAL : create(file, argument);
	case TELELINK_SERVED_IOC_STATUS:
		return served ? set_status(served, argument) : -ENXIO;
	case TELELINK_SERVED_IOC_FORMAT:
		return served ? get_format(served, argument) : -ENXIO;
	case TELELINK_SERVED_IOC_SENT:
		return served ? confirm(served, argument) : -ENXIO;
	case TELELINK_SERVED_IOC_REMOTE:
		return served ? set_remote(served) : -ENXIO;
	default:
		return -ENOTTY;
	}
}

static bool has_event(struct telelink_served *served)
{
	return served->discarded || served->format_changed || served->outputs_lost ||
	       !kfifo_is_empty(&served->queue);
}

static void take_data(struct telelink_served *served, struct telelink_served_event *event)
{
	u16 entry;

	event->type = TELELINK_SERVED_DATA;
	while (event->count < sizeof(event->data) && kfifo_peek(&served->queue, &entry) &&
	       !(entry & SERVED_OUTPUTS_ENTRY)) {
		event->data[event->count++] = entry;
		kfifo_skip(&served->queue);
	}
	served->queued -= event->count;
	served->unconfirmed += event->count;
}

static void take_event(struct telelink_served *served, struct telelink_served_event *event)
{
	u16 entry;

	if (served->discarded) {
		event->type = TELELINK_SERVED_DISCARD;
		served->discarded = false;
	} else if (served->format_changed) {
		event->type = TELELINK_SERVED_FORMAT;
		served->format_changed = false;
	} else if (!kfifo_peek(&served->queue, &entry)) {
		event->type = TELELINK_SERVED_OUTPUTS;
		event->outputs = served->outputs;
		served->outputs_lost = false;
	} else if (entry & SERVED_OUTPUTS_ENTRY) {
		event->type = TELELINK_SERVED_OUTPUTS;
		event->outputs = entry & ~SERVED_OUTPUTS_ENTRY;
		kfifo_skip(&served->queue);
	} else {
		take_data(served, event);
	}
}

static ssize_t device_read(struct file *file, char __user *buffer, size_t size, loff_t *offset)
{
	struct telelink_served *served = served_of(file);
	struct telelink_served_event event = {};
	ssize_t result = sizeof(event);

	if (!served)
		return -ENXIO;
	if (size < sizeof(event))
		return -EINVAL;

	spin_lock_irq(&served->lock);
	if (has_event(served))
		take_event(served, &event);
	else
		result = served->ended ? 0 : -EAGAIN;
	spin_unlock_irq(&served->lock);

	return result > 0 && copy_to_user(buffer, &event, sizeof(event)) ? -EFAULT : result;
}

static ssize_t device_write(struct file *file, const char __user *buffer, size_t size,
			    loff_t *offset)
{
	static const u8 flags[] = {
		[TELELINK_SERVED_NO_FAULT] = TTY_NORMAL,
		[TELELINK_SERVED_PARITY_ERROR] = TTY_PARITY,
		[TELELINK_SERVED_FRAMING_ERROR] = TTY_FRAME,
		[TELELINK_SERVED_OVERRUN] = TTY_OVERRUN,
		[TELELINK_SERVED_BREAK] = TTY_BREAK,
	};
	struct telelink_served *served = served_of(file);
	struct telelink_served_char chars[CHARS_AT_ONCE];
	size_t count = min_t(size_t, size / sizeof(*chars), CHARS_AT_ONCE), i;

	if (!served)
		return -ENXIO;
	if (size % sizeof(*chars))
		return -EINVAL;
	if (copy_from_user(chars, buffer, count * sizeof(*chars)))
		return -EFAULT;
	for (i = 0; i < count; i++)
		if (chars[i].fault >= ARRAY_SIZE(flags))
			return -EINVAL;

	mutex_lock(&served->receive_lock);
	for (i = 0; i < count; i++)
		if (!tty_insert_flip_char(&served->port, chars[i].byte, flags[chars[i].fault]))
			break;
	tty_flip_buffer_push(&served->port);
	mutex_unlock(&served->receive_lock);
	return i || !count ? (ssize_t)(i * sizeof(*chars)) : -ENOBUFS;
}

static __poll_t device_poll(struct file *file, poll_table *table)
{
	struct telelink_served *served = served_of(file);
	__poll_t mask;

	if (!served)
		return EPOLLERR;
	poll_wait(file, &served->wait, table);

	spin_lock_irq(&served->lock);
	mask = (has_event(served) ? EPOLLIN : 0) | (served->ended ? EPOLLIN | EPOLLHUP : 0);
	spin_unlock_irq(&served->lock);
	return mask;
}

static int device_open(struct inode *inode, struct file *file)
{
	/* The misc driver has put itself there. */
	file->private_data = NULL;
	return stream_open(inode, file);
}

static int device_release(struct inode *inode, struct file *file)
{
	if (file->private_data)
		telelink_served_remove(file->private_data);
	return 0;
}

static const struct file_operations device_ops = {
	.owner = THIS_MODULE,
	.open = device_open,
	.release = device_release,
	.read = device_read,
	.write = device_write,
	.poll = device_poll,
	.unlocked_ioctl = device_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "telelink-serve",
	.fops = &device_ops,
};

static int __init telelink_served_init(void)
{
	int err = telelink_served_driver_init();

	if (err)
		return err;
	err = misc_register(&device);
	if (err)
		telelink_served_driver_exit();
	return err;
}

static void __exit telelink_served_exit(void)
{
	misc_deregister(&device);
	telelink_served_driver_exit();
}

module_init(telelink_served_init);
module_exit(telelink_served_exit);
