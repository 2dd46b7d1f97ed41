/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of telelink.ko share among themselves. */
#ifndef _TELELINK_CORE_H
#define _TELELINK_CORE_H

#include <linux/fs.h>
#include <linux/wait.h>

#include <telelink/flow.h>
#include <telelink/link.h>

/**
 * struct telelink_endpoint - one open of a link's device; guarded by the link's lock
 * @link: constant
 * @node: in the link's list
 * @address: to which it is bound, or %TELELINK_ADDRESS_DEFAULT
 * @may_read: it was opened for reading
 * @options: TELELINK_OPTION_*
 * @options_time: of day, when they were set
 * @reserves: nobody else may send there
 * @inbox: while it is bound, the received messages of that address
 * @held: the messages that it has received with %TELELINK_MSG_HOLD
 * @submitted: its messages that have no result yet
 * @results: those of non-blocking calls that have, oldest first
 * @pending: how many are in these two lists
 * @pending_bytes: the room that their payloads have
 * @suspended: blocking calls whose tasks are stopped
 * @suspended_count: how many
 * @writes: counts write() calls, for their cookies
 * @wait: woken by everything that poll() reports
 * @channel: on a stream link, the one that it has chosen, or 0
 * @outflow: the transfer that it writes, until that has its result
 * @outflow_ended: it has, and fsync() has not collected it
 * @outflow_result: that result, or else 0
 * @owes_transfer: it was opened with O_TRUNC, so even writing nothing is a transfer
 * @writer: the process that wrote last; only ever compared
 */
struct telelink_endpoint {
	struct telelink_link *link;
	struct list_head node;
	u32 address;
	bool may_read;
	u32 options;
	u64 options_time;
	bool reserves;
	struct list_head inbox;
	struct list_head held;
	struct list_head submitted;
	struct list_head results;
	unsigned int pending;
	unsigned int pending_bytes;
	struct list_head suspended;
	unsigned int suspended_count;
	u64 writes;
	wait_queue_head_t wait;
	u32 channel;
	struct telelink_message *outflow;
	bool outflow_ended;
	int outflow_result;
	bool owes_transfer;
	fl_owner_t writer;
};

/**
 * struct telelink_call - one read, write or message ioctl
 * @msg: its arguments and results
 * @user: where @msg goes back to; NULL for read() and write()
 * @nonblocking: it must not wait
 * @holds: it came with %TELELINK_MSG_HOLD
 * @command: the ioctl's number, or 0
 * @message: what a blocking call has submitted
 * @digest: of the payload that it was given
 * @deadline: in jiffies, of a wait with a time limit
 */
struct telelink_call {
	struct telelink_msg msg;
	struct telelink_msg __user *user;
	bool nonblocking;
	bool holds;
	unsigned int command;
	struct telelink_message *message;
	u32 digest;
	unsigned long deadline;
};

static inline struct telelink_link *telelink_link_of(struct telelink_link_state *state)
{
	return container_of(state, struct telelink_link, state);
}

static inline u64 telelink_time_of_day(const struct telelink_link *link)
{
	return link->state.now + link->state.wall_offset;
}

static inline bool telelink_is_heir(const struct telelink_endpoint *endpoint)
{
	return endpoint->options & TELELINK_OPTION_LEFTOVERS;
}

/* How long a change through netlink waits for a link whose port blocks. */
#define TELELINK_CHANGE_PATIENCE	(5 * HZ)

/* access.c */
int telelink_enter_by(struct telelink_link *link, unsigned long deadline);
struct mutex *telelink_view(struct telelink_link *link);
void telelink_leave_and_run(struct telelink_link *link);
void telelink_work_done(struct telelink_link *link);

/* link.c */
void telelink_wake_endpoints(struct telelink_link *link);

/* registry.c */
int telelink_registry_init(void);
void telelink_registry_exit(void);
struct telelink_link *telelink_link_by_minor(unsigned int minor);
struct telelink_link *telelink_link_by_name(const char *name);
struct telelink_link *telelink_link_by_id(u32 id);
struct telelink_link *telelink_link_from(unsigned long *id);
int telelink_link_set(struct telelink_link *link, const struct telelink_assignment *assignments,
		      unsigned int count, struct telelink_text *why);

/* device.c */
extern const struct file_operations telelink_fops;
int telelink_call_return(struct telelink_call *call, const u8 *payload);

/* inbox.c */
bool telelink_inbox_has_message(struct telelink_endpoint *endpoint);
int telelink_inbox_take(struct telelink_endpoint *endpoint, struct telelink_call *call);
int telelink_inbox_read(struct telelink_endpoint *endpoint, struct telelink_call *call);
void telelink_inbox_commit(struct telelink_endpoint *endpoint);
void telelink_inbox_roll_back(struct telelink_endpoint *endpoint, u32 status);
int telelink_inbox_bind(struct telelink_endpoint *endpoint, u32 address, bool reserves);
void telelink_inbox_recount(struct telelink_link *link);
void telelink_inbox_keep(struct telelink_link *link, const struct telelink_reception *reception);
void telelink_inbox_drop_leftovers(struct telelink_link *link);
void telelink_inbox_free(struct telelink_link *link);

/* leftovers.c */
bool telelink_is_leftover(struct telelink_link *link, u32 address, u32 channel);
bool telelink_inherits(struct telelink_endpoint *heir, u32 address, u32 channel, u64 time);
bool telelink_has_ended(const struct telelink_endpoint *endpoint);
void telelink_drop_leftovers(struct telelink_link *link);

/* submission.c */
void telelink_timeouts_init(struct telelink_link *link);
void telelink_timeouts_stop(struct telelink_link *link);
bool telelink_may_submit(const struct telelink_endpoint *endpoint);
int telelink_submit_call(struct telelink_endpoint *endpoint, enum telelink_kind kind,
			 struct telelink_call *call);
int telelink_result_take(struct telelink_endpoint *endpoint, struct telelink_call *call);
void telelink_submissions_close(struct telelink_endpoint *endpoint);
void telelink_submissions_withdraw(struct telelink_endpoint *endpoint);
void telelink_disown(struct telelink_message *message);
void telelink_give_up(struct telelink_link *link, struct telelink_message *message);

/* suspension.c */
bool telelink_suspend(struct telelink_endpoint *endpoint, const struct telelink_call *call);
bool telelink_resume(struct telelink_endpoint *endpoint, struct telelink_call *call);
void telelink_suspensions_close(struct telelink_endpoint *endpoint, fl_owner_t files);

/* stream_read.c */
bool telelink_stream_readable(struct telelink_endpoint *endpoint);
int telelink_stream_take(struct telelink_endpoint *endpoint, struct telelink_call *call);
void telelink_stream_commit(struct telelink_endpoint *endpoint);
int telelink_stream_roll_back(struct telelink_endpoint *endpoint, u32 status);
void telelink_stream_changed(struct telelink_link *link);

/* stream_write.c */
ssize_t telelink_stream_write(struct file *file, const char __user *buffer, size_t length);
int telelink_stream_fsync(struct file *file, loff_t start, loff_t stop, int data_only);
int telelink_stream_flush(struct file *file, fl_owner_t process);
void telelink_stream_abort(struct telelink_endpoint *endpoint);
void telelink_stream_leave(struct telelink_endpoint *endpoint);
bool telelink_stream_writable(const struct telelink_endpoint *endpoint);
int telelink_stream_unsent(struct telelink_endpoint *endpoint, int __user *argument);

/* netlink.c */
extern struct genl_family telelink_family;

enum telelink_group {
	TELELINK_GROUP_EVENTS,
	TELELINK_GROUP_CAPTURE,
};

/* netlink_items.c */
struct sk_buff;
int telelink_put_conditions(struct sk_buff *skb, const struct telelink_link_state *state);
int telelink_put_link(struct sk_buff *skb, struct telelink_link *link);
int telelink_put_station(struct sk_buff *skb, struct telelink_link *link,
			 const struct telelink_station *station);
int telelink_put_description(struct sk_buff *skb, struct telelink_link *link, unsigned int index);

/* events.c */
void telelink_announce(struct telelink_link *link, u8 command);
void telelink_announce_loss(struct telelink_link *link, u32 address);
void telelink_announce_final_loss(struct telelink_link *link, u32 address, unsigned int count);

#endif /* _TELELINK_CORE_H */
