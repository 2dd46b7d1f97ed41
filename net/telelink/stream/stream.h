/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Stream links carry transfers of any length, which are written and read piece by piece.
 * The files of this folder build on the core, and are listed from the bottom up.
 */
#ifndef _TELELINK_STREAM_H
#define _TELELINK_STREAM_H

#include <telelink/flow.h>
#include "net/telelink/core.h"

/**
 * struct telelink_stream - one open of a stream link's device; guarded by the link's lock
 * @endpoint: what it has in common with every other open; comes first
 * @transfer: the message that it is writing, until that has its result
 * @ended: the transfer has its result, and fsync() has not collected it yet
 * @result: that result, or else 0
 * @owes_transfer: it was opened with O_TRUNC, so closing it unused sends an empty transfer
 * @writer: identifies the process that wrote last; never dereferenced
 */
struct telelink_stream {
	struct telelink_endpoint endpoint;
	struct telelink_message *transfer;
	bool ended;
	int result;
	bool owes_transfer;
	fl_owner_t writer;
};

#define telelink_stream_of(pointer) container_of(pointer, struct telelink_stream, endpoint)

/* notify.c; pure/flow.c stands above it */
void telelink_stream_changed(struct telelink_link *link);

/* read.c */
bool telelink_stream_readable(struct telelink_endpoint *endpoint);
int telelink_stream_take(struct telelink_endpoint *endpoint, struct telelink_call *call);
void telelink_stream_commit(struct telelink_endpoint *endpoint);
int telelink_stream_roll_back(struct telelink_endpoint *endpoint, u32 status);
void telelink_stream_drop_leftovers(struct telelink_link *link);

/* write.c */
int telelink_stream_submit(struct telelink_endpoint *endpoint, enum telelink_kind kind,
			   struct telelink_call *call);
ssize_t telelink_stream_write(struct file *file, const char __user *buffer, size_t length,
			      loff_t *position);
int telelink_stream_fsync(struct file *file, loff_t start, loff_t stop, int data_only);
int telelink_stream_flush(struct file *file, fl_owner_t process);
int telelink_stream_release(struct inode *inode, struct file *file);
void telelink_stream_abort(struct telelink_stream *stream);
bool telelink_stream_writable(const struct telelink_stream *stream);

/* device.c */
extern const struct telelink_interface telelink_stream_interface;

#endif /* _TELELINK_STREAM_H */
