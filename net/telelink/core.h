/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of telelink.ko share among themselves. They are listed from the bottom up:
 * a file calls only those that stand before it. engine.h draws the states of a message.
 */
#ifndef _TELELINK_CORE_H
#define _TELELINK_CORE_H

#include <linux/completion.h>
#include <linux/fs.h>
#include <linux/poll.h>

#include <telelink/link.h>

/**
 * struct telelink_endpoint - one open of a link's device; guarded by the link's lock
 * @link: the link whose device was opened; never changes
 * @node: the entry in &telelink_link.endpoints
 * @address: the station to which the endpoint is bound, or %TELELINK_ADDRESS_DEFAULT
 * @channel: the only channel that the endpoint reads, or 0 for all
 * @may_read: the device was opened for reading
 * @ends_fetching: the endpoint no longer counts as a reader for which the link would fetch
 * @reserves: no other endpoint may send to @address
 * @options: TELELINK_OPTION_*
 * @options_time: the time of day at which @options were set
 * @inbox: the received messages of @address
 * @held: messages that were received with %TELELINK_MSG_HOLD and are not committed yet
 * @submitted: submitted messages that have no result yet
 * @results: the finished messages of non-blocking calls, oldest first
 * @pending: how many messages are in @submitted and @results
 * @pending_bytes: the memory that the payloads in @submitted and @results take
 * @leases: standing commands whose blocking calls are to be restarted; see lease.c
 * @writes: the number of write() calls so far, which is the cookie of the latest
 * @wait: woken by everything that poll() reports
 */
struct telelink_endpoint {
	struct telelink_link *link;
	struct list_head node;
	u32 address;
	u32 channel;
	bool may_read;
	bool ends_fetching;
	bool reserves;
	u32 options;
	u64 options_time;
	struct list_head inbox;
	struct list_head held;
	struct list_head submitted;
	struct list_head results;
	unsigned int pending;
	unsigned int pending_bytes;
	struct list_head leases;
	u64 writes;
	wait_queue_head_t wait;
};

/**
 * struct telelink_submission - a message with its owner; guarded by the link's lock
 * @message: what the engine sees; its data is @payload
 * @owner: the submitting endpoint, or NULL once that has no use for the result
 * @node: the entry in the owner's list of submitted messages or of results
 * @timed: the entry in &telelink_link.timed, while the message's time-out runs
 * @expires: when the message's time-out ends
 * @blocking: the caller waits for @done, and then frees the submission
 * @unwanted: the result is thrown away
 * @orphan: the endpoint has closed and left the message to be sent
 * @answer_apart: the answer to a request is read later, and does not come with the result
 * @finished: optional: takes the result in place of a waiting caller or of the list
 * @room: the size of @payload
 * @done: completed when the message has its result
 * @cookie: the number by which the caller knows the result
 * @time: the time of day of the result
 * @payload: the bytes to send, which a request's answer replaces
 */
struct telelink_submission {
	struct telelink_message message;
	struct telelink_endpoint *owner;
	struct list_head node;
	struct list_head timed;
	u64 expires;
	bool blocking;
	bool unwanted;
	bool orphan;
	bool answer_apart;
	void (*finished)(struct telelink_endpoint *owner, int result);
	unsigned int room;
	struct completion done;
	u64 cookie;
	u64 time;
	u8 payload[];
};

/**
 * struct telelink_call - one read(), write() or message ioctl
 * @msg: the call's arguments, and then its results
 * @user: where @msg goes back to; NULL for read() and write()
 * @nonblocking: the call must not wait
 * @holds: the call came with %TELELINK_MSG_HOLD
 * @answer_apart: the answer to a request is read later, and does not come with the result
 */
struct telelink_call {
	struct telelink_msg msg;
	struct telelink_msg __user *user;
	bool nonblocking;
	bool holds;
	bool answer_apart;
};

/* Hands something that waits to a call, with the link locked. -EAGAIN if nothing waits. */
typedef int telelink_take_fn(struct telelink_endpoint *endpoint, struct telelink_call *call);

/**
 * struct telelink_interface - how a link's device carries data: as messages or as streams
 * @fops: the device's system calls; open() finds the link in the file's private data
 * @send_flags: the TELELINK_MSG_* for sending that only this interface knows
 * @submit: carries out SEND, REQUEST, PROBE and RESET, with the link unlocked
 * @receive: carries out RECV, with the link locked
 * @commit: drops the messages that the endpoint holds, with the link locked
 * @roll_back: queues the held messages again and adds @status to each, with the link locked
 * @drop_leftovers: drops, and announces as lost, what no endpoint of a locked, dead link can take
 */
struct telelink_interface {
	struct file_operations fops;
	u32 send_flags;
	int (*submit)(struct telelink_endpoint *endpoint, enum telelink_kind kind,
		      struct telelink_call *call);
	telelink_take_fn *receive;
	void (*commit)(struct telelink_endpoint *endpoint);
	int (*roll_back)(struct telelink_endpoint *endpoint, u32 status);
	void (*drop_leftovers)(struct telelink_link *link);
};

static inline struct telelink_link *telelink_link_of(struct telelink_link_state *state)
{
	return container_of(state, struct telelink_link, state);
}

#define telelink_submission_of(pointer) container_of(pointer, struct telelink_submission, message)

static inline u64 telelink_time_of_day(const struct telelink_link *link)
{
	return link->state.now + link->state.wall_offset;
}

/* leftovers.c explains what an heir is. */
static inline bool telelink_is_heir(const struct telelink_endpoint *endpoint)
{
	return endpoint->options & TELELINK_OPTION_LEFTOVERS;
}

/* How long a change through netlink waits for a link whose port blocks. */
#define TELELINK_CHANGE_PATIENCE	(5 * HZ)

enum telelink_group {
	TELELINK_GROUP_EVENTS,
	TELELINK_GROUP_CAPTURE,
};

struct genl_family;
struct sk_buff;

/* lock.c */
int telelink_enter_by(struct telelink_link *link, unsigned long deadline);
struct rt_mutex *telelink_view(struct telelink_link *link);
void telelink_end_view(struct telelink_link *link, struct rt_mutex *lock);
void telelink_leave_and_run(struct telelink_link *link);
void telelink_work_done(struct telelink_link *link);
void telelink_wake_endpoints(struct telelink_link *link);

/* call.c */
struct telelink_call telelink_plain_call(struct file *file, const char __user *buffer);
int telelink_call_read(struct telelink_call *call, struct file *file, void __user *argument,
		       u32 known_flags);
int telelink_call_return(struct telelink_call *call, const u8 *payload);
bool telelink_call_fault_in(const struct telelink_call *call);

/* fetching.c */
bool telelink_readers_recount(struct telelink_link *link);
void telelink_readers_changed(struct telelink_link *link);
void telelink_reader_added(struct telelink_link *link);
u32 telelink_fetch_flags(const struct telelink_link_state *state);
int telelink_ioctl_when_read(struct telelink_link *link, const u32 __user *argument);
int telelink_ioctl_end_fetching(struct telelink_endpoint *endpoint);

/* netlink_items.c */
int telelink_put_conditions(struct sk_buff *skb, const struct telelink_link_state *state);
int telelink_put_link(struct sk_buff *skb, struct telelink_link *link);
int telelink_put_station(struct sk_buff *skb, struct telelink_link *link,
			 const struct telelink_station *station);
int telelink_put_description(struct sk_buff *skb, struct telelink_link *link, unsigned int index);

/* events.c; pure/stations.c stands above it */
void telelink_events_init(const struct genl_family *family);
void telelink_announce(struct telelink_link *link, u8 command);
void telelink_announce_loss(struct telelink_link *link, u32 address);
void telelink_announce_final_loss(struct telelink_link *link, u32 address, unsigned int count);

/* leftovers.c */
bool telelink_is_leftover(struct telelink_link *link, u32 address, u32 channel);
bool telelink_inherits(struct telelink_endpoint *heir, u32 address, u32 channel, u64 time);
bool telelink_has_ended(const struct telelink_endpoint *endpoint);
void telelink_settle_leftovers(struct telelink_link *link);

/* inbox.c */
bool telelink_inbox_has_message(struct telelink_endpoint *endpoint);
int telelink_inbox_take(struct telelink_endpoint *endpoint, struct telelink_call *call);
int telelink_inbox_read(struct telelink_endpoint *endpoint, struct telelink_call *call);
void telelink_inbox_commit(struct telelink_endpoint *endpoint);
int telelink_inbox_roll_back(struct telelink_endpoint *endpoint, u32 status);
int telelink_inbox_bind(struct telelink_endpoint *endpoint, u32 address, bool reserves);
void telelink_inbox_recount(struct telelink_link *link);
void telelink_inbox_hold(struct telelink_endpoint *endpoint,
			 const struct telelink_reception *reception, u64 time);
void telelink_inbox_keep(struct telelink_link *link, const struct telelink_reception *reception);
void telelink_inbox_drop_leftovers(struct telelink_link *link);
void telelink_inbox_free(struct telelink_link *link);

/* results.c; pure/outbox.c and pure/configure.c stand above it */
bool telelink_may_submit(const struct telelink_endpoint *endpoint);
void telelink_own(struct telelink_endpoint *endpoint, struct telelink_submission *submission);
void telelink_disown(struct telelink_submission *submission);
void telelink_keep_answer(struct telelink_link *link, const struct telelink_submission *submission);
void telelink_describe_result(const struct telelink_submission *submission,
			      struct telelink_msg *msg);
int telelink_result_take(struct telelink_endpoint *endpoint, struct telelink_call *call);
void telelink_results_close(struct telelink_endpoint *endpoint);

/* withdrawal.c */
void telelink_timeouts_init(struct telelink_link *link);
void telelink_timeouts_stop(struct telelink_link *link);
void telelink_timeout_start(struct telelink_link *link, struct telelink_submission *submission,
			    u32 ms);
void telelink_orphan(struct telelink_submission *submission);
void telelink_submissions_close(struct telelink_endpoint *endpoint);
void telelink_submissions_withdraw(struct telelink_endpoint *endpoint);
void telelink_give_up(struct telelink_link *link, struct telelink_submission *submission);

/* lease.c */
int telelink_lease_keep(struct telelink_endpoint *endpoint, struct telelink_submission *submission,
			const struct telelink_call *call);
struct telelink_submission *telelink_lease_resume(struct telelink_endpoint *endpoint,
						  const struct telelink_call *call);
void telelink_leases_close(struct telelink_endpoint *endpoint);

/* submission.c */
struct telelink_submission *telelink_submission_new(struct telelink_link *link,
						    enum telelink_kind kind,
						    const struct telelink_call *call, size_t room);
int telelink_enqueue(struct telelink_endpoint *endpoint, struct telelink_submission *submission,
		     const struct telelink_call *call);
int telelink_submit_call(struct telelink_endpoint *endpoint, enum telelink_kind kind,
			 struct telelink_call *call);

/* registry.c */
int telelink_registry_init(void);
void telelink_registry_exit(void);
struct telelink_link *telelink_link_by_name(const char *name);
struct telelink_link *telelink_link_by_id(u32 id);
struct telelink_link *telelink_link_from(unsigned long *id);
int telelink_link_set(struct telelink_link *link, const struct telelink_assignment *assignments,
		      unsigned int count, struct telelink_text *why);

/* endpoint.c */
int telelink_endpoint_open(struct inode *inode, struct file *file, size_t size);
int telelink_endpoint_release(struct inode *inode, struct file *file);
ssize_t telelink_endpoint_read(struct file *file, char __user *buffer, size_t size,
			       telelink_take_fn *take);
__poll_t telelink_endpoint_events(const struct telelink_endpoint *endpoint);
long telelink_endpoint_ioctl(struct file *file, unsigned int command, unsigned long value);

/* message.c */
extern const struct telelink_interface telelink_message_interface;

/* netlink.c */
extern struct genl_family telelink_family;

#endif /* _TELELINK_CORE_H */
