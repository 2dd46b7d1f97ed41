// SPDX-License-Identifier: GPL-2.0
/* Copies the arguments and the results of a system call from and to user space. */

#include <linux/pagemap.h>
#include <linux/uaccess.h>

#include "core.h"

/* A read() or write(), described as if it were an ioctl with the default arguments. */
struct telelink_call telelink_plain_call(struct file *file, const char __user *buffer)
{
	return (struct telelink_call) {
		.msg = { .data = (uintptr_t)buffer, .address = TELELINK_ADDRESS_DEFAULT },
		.nonblocking = file->f_flags & O_NONBLOCK,
	};
}

int telelink_call_read(struct telelink_call *call, struct file *file, void __user *argument,
		       u32 known_flags)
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

/*
 * Copies a call's results out, with the link locked. A caller can make a page fault last as
 * long as it likes, and the line would stand still meanwhile. So this fails with -EFAULT
 * instead, and is tried again after telelink_call_fault_in() has run without the lock.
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

bool telelink_call_fault_in(const struct telelink_call *call)
{
	const struct telelink_msg *msg = &call->msg;

	if (call->user && fault_in_safe_writeable((char __user *)call->user, sizeof(*msg)))
		return false;
	return !fault_in_safe_writeable(u64_to_user_ptr(msg->data), min(msg->length, msg->size));
}
