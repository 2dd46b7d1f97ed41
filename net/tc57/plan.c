// SPDX-License-Identifier: GPL-2.0
/* Which messages a primary accepts, and what it asks of a station whose turn has come. */

#include "tc57.h"

/* An address that stands for some meter: its reply carries another, and it is never down. */
bool tc57_is_alias(const struct telelink_link_state *link, u32 address)
{
	return tc57_procedure(link)->reach(address) == TC57_ALIAS;
}

/* Whether messages go out whatever became of the last one. */
bool tc57_on_demand(const struct telelink_link_state *link, const struct telelink_station *station)
{
	enum tc57_reach reach = tc57_procedure(link)->reach(station->address);

	return station == link->others || reach == TC57_ALIAS ||
	       (reach == TC57_ON_DEMAND && !tc57_requires_startup(link));
}

/* Whether the primary calls the station unasked: with polls, or with tests until it is read. */
bool tc57_is_tended(const struct telelink_link_state *link, const struct telelink_station *station)
{
	return tc57_of(link)->role == TC57_PRIMARY && station != link->others &&
	       telelink_value(link, TC57_POLL_INTERVAL) != TELELINK_WORD;
}

/* Not polling a station is how a primary pushes back. */
bool tc57_may_poll(const struct telelink_link_state *link, const struct telelink_station *station)
{
	return tc57_is_tended(link, station) && tc57_takes_messages(link, station);
}

static bool needs_no_listing(const struct telelink_link_state *link,
			     const struct telelink_message *message)
{
	return tc57_procedure(link)->reach(message->address) != TC57_IF_LISTED;
}

static int check_service(const struct telelink_link_state *link,
			 const struct telelink_message *message)
{
	const struct tc57 *tc57 = tc57_of(link);
	bool noreply = message->flags & TELELINK_MSG_NOREPLY;

	if (message->kind == TELELINK_REQUEST && tc57->role == TC57_BALANCED)
		return -EOPNOTSUPP;

	if ((message->flags & TELELINK_MSG_SIGNAL) &&
	    !tc57_offers(tc57->profile, TC57_RESET_PROCESS))
		return -EOPNOTSUPP;
	if ((message->flags & TELELINK_MSG_TEST) &&
	    !tc57_offers(tc57->profile, TC57_SEND_TEST_DATA))
		return -EOPNOTSUPP;

	if (!tc57_is_broadcast(link, message->address))
		return noreply && !tc57_offers(tc57->profile, TC57_NOREPLY) ? -EOPNOTSUPP : 0;
	/* Nobody answers a broadcast. */
	return noreply || (message->kind == TELELINK_RESET && needs_no_listing(link, message)) ?
	       0 : -EINVAL;
}

int tc57_primary_accept(struct telelink_link_state *link, struct telelink_message *message)
{
	unsigned int address_bits = 8 * telelink_value(link, TC57_ADDRESS_SIZE);
	struct telelink_station *station = message->station;
	bool listed = station != link->others;
	int err;

	if (!listed && (!address_bits || message->address >> address_bits))
		return -ENXIO;
	err = check_service(link, message);
	if (!err)
		err = tc57_cycle_accept(link, message);
	if (err || (message->flags & TELELINK_MSG_CYCLIC))
		return err;

	if (message->kind == TELELINK_PROBE) {
		message->station = link->others;
		return 0;
	}
	if (!listed)
		return needs_no_listing(link, message) ||
		       tc57_is_broadcast(link, message->address) ? 0 : -ENXIO;
	if (tc57_called_of(station)->phase == TC57_SILENT && !tc57_on_demand(link, station) &&
	    message->kind != TELELINK_RESET && !tc57_next_message(station))
		return -EHOSTUNREACH;
	return 0;
}

static bool has_payload_to_send(const struct telelink_message *message)
{
	return message->length && !(message->status & TELELINK_STATUS_CONFIRMED);
}

/* The oldest message that may go now. DFC holds back payloads only, and so keeps their order. */
struct telelink_message *tc57_next_message(struct telelink_station *station)
{
	struct telelink_message *message;

	list_for_each_entry(message, &station->queue, node) {
		if (message->flags & TELELINK_MSG_CYCLIC)
			continue;
		if (station->state != TELELINK_STATE_BUSY || !has_payload_to_send(message))
			return message;
	}
	return NULL;
}

/* A request's payload has been taken, so no other poll may fetch what comes next. */
bool tc57_awaits_answer(struct telelink_station *station)
{
	const struct telelink_message *message = tc57_next_message(station);

	return message && (message->status & TELELINK_STATUS_CONFIRMED);
}

static enum tc57_service greeting(const struct telelink_link_state *link)
{
	/* Whatever FCB the station has, it agrees with ours after one answered poll. */
	return tc57_requires_startup(link) ? tc57_procedure(link)->greeting :
					     tc57_poll_service(link);
}

/*
 * A new primary must show a secondary that its first FCB confirms nothing. It does so by
 * a pause where it may send no status request, but a cycle has such pauses anyway.
 */
bool tc57_opens_with_status(const struct telelink_link_state *link)
{
	return tc57_procedure(link)->greeting == TC57_STATUS &&
	       (telelink_value(link, TC57_STARTUP) != TC57_STARTUP_OFF || tc57_cycling(link));
}

/* With "auto" it also alternates with the poll, as a restarted station answers nothing else. */
static bool offers_status(const struct telelink_link_state *link, const struct tc57_called *called)
{
	return !called->status_asked && tc57_opens_with_status(link) &&
	       (!called->sequence.agreed ||
		telelink_value(link, TC57_STARTUP) == TC57_STARTUP_AUTO);
}

static enum tc57_service service_for(const struct telelink_link_state *link,
				     const struct telelink_message *message)
{
	if (message->kind == TELELINK_PROBE)
		return tc57_procedure(link)->probe;
	if (message->flags & TELELINK_MSG_SIGNAL)
		return TC57_RESET_PROCESS;
	if (message->kind == TELELINK_RESET)
		return TC57_RESET;
	if (message->flags & TELELINK_MSG_TEST)
		return has_payload_to_send(message) ? TC57_SEND_TEST_DATA : TC57_FETCH_TEST_DATA;
	if (has_payload_to_send(message))
		return message->flags & TELELINK_MSG_NOREPLY ? TC57_NOREPLY : TC57_DATA;
	if (message->channel)
		return TC57_POLL_ANY + message->channel;
	if (message->length && tc57_called_of(message->station)->access_demand)
		return TC57_POLL_CLASS1;
	return tc57_poll_service(link);
}

/* Whether the station acts on a task, so that it cannot be made again merely to be sure. */
static bool is_command(const struct telelink_link_state *link, const struct tc57_task *task)
{
	const struct telelink_message *message = task->message;

	if (task->service != TC57_DATA)
		return task->service == TC57_RESET_PROCESS;
	return !tc57_is_alias(link, message->address) ||
	       !tc57_selects_meter(message->address, message->data[0]);
}

/* A link status names its station, but one that has never told it may know only polls. */
static void plan_witness(struct telelink_link_state *link, struct telelink_station *station,
			 struct tc57_task *task)
{
	*task = (struct tc57_task) { .witness = true, .address = task->message->address };
	if (tc57_procedure(link)->witness)
		task->service = tc57_procedure(link)->witness(link, task);
	else if (tc57_called_of(station)->tells_status || tc57_of(link)->role == TC57_BALANCED ||
		 !tc57_takes_messages(link, station))
		task->service = TC57_STATUS;
	else
		task->service = tc57_poll_service(link);
}

/* Fills @task in for the station's next message, if it has one. */
bool tc57_plan_message(struct telelink_link_state *link, struct telelink_station *station,
		       struct tc57_task *task)
{
	struct telelink_message *message = tc57_next_message(station);

	if (!message)
		return false;

	/* A station that has restarted would not hear the reset otherwise. */
	if (message->kind == TELELINK_RESET && greeting(link) == TC57_STATUS)
		*task = (struct tc57_task) { .service = TC57_STATUS, .greeting = true };
	else
		*task = (struct tc57_task) { service_for(link, message), .message = message };
	if (is_command(link, task) && tc57_needs_witness(link, station))
		plan_witness(link, station, task);
	return true;
}

/*
 * Returns true if the station cannot go about its normal business, because a request
 * is to be repeated or it has not started. Then @task has the next step, if any is due.
 */
bool tc57_plan_recovery(struct telelink_link_state *link, struct telelink_station *station,
			struct tc57_task *task)
{
	struct tc57_called *called = tc57_called_of(station);
	enum tc57_service service = greeting(link);
	struct telelink_message *message;
	bool resets;

	if (called->retry.service) {
		*task = called->retry;
		return true;
	}
	if (called->phase == TC57_RUNNING || station == link->others)
		return false;

	/* A poll could bring data that has no room, and sending must not depend on a reader. */
	if (tc57_is_poll(service) && !tc57_takes_messages(link, station))
		service = tc57_procedure(link)->probe;

	message = tc57_next_message(station);
	resets = message && message->kind == TELELINK_RESET;
	if (called->phase == TC57_GREETED || (resets && service != TC57_STATUS))
		*task = (struct tc57_task) { TC57_RESET, .message = resets ? message : NULL };
	else if (tc57_on_demand(link, station) && message)
		tc57_plan_message(link, station, task);
	else if (tc57_on_demand(link, station) && !tc57_is_tended(link, station))
		called->may_probe = false;
	else if (!message && !called->may_probe)
		return true;
	else if (tc57_is_poll(service) && offers_status(link, called))
		*task = (struct tc57_task) { TC57_STATUS, .greeting = true, .optional = true };
	else
		*task = (struct tc57_task) { .service = service, .greeting = true };
	return true;
}

/*
 * Stands in for the polls of a station that has no reader or a full queue. One that has never
 * told its status may know only polls, so it is asked once, and its silence means nothing.
 */
static u64 plan_test(struct telelink_link_state *link, struct telelink_station *station,
		     struct tc57_task *task)
{
	const struct tc57_called *called = tc57_called_of(station);
	enum tc57_service service = tc57_procedure(link)->probe;
	bool optional = service == TC57_STATUS && !called->tells_status;
	u64 due = telelink_later(telelink_after(link, called->heard_at, TC57_TEST_INTERVAL),
				 telelink_after(link, called->heard_at, TC57_POLL_INTERVAL));

	if ((optional && called->status_asked) || tc57_is_alias(link, station->address))
		return TELELINK_NEVER;
	if (due <= link->now)
		*task = (struct tc57_task) { .service = service, .optional = optional };
	return due;
}

/* Requests that only keep a station's state true. Returns when the next is due. */
u64 tc57_plan_upkeep(struct telelink_link_state *link, struct telelink_station *station,
		     struct tc57_task *task)
{
	u64 heard_at = tc57_called_of(station)->heard_at;
	bool busy = station->state == TELELINK_STATE_BUSY;
	u64 due = TELELINK_NEVER;

	if (busy)
		due = heard_at + tc57_reply_time(link);
	else if (tc57_of(link)->role == TC57_BALANCED && station != link->others)
		due = telelink_after(link, heard_at, TC57_TEST_INTERVAL);
	else if (tc57_is_tended(link, station) && !tc57_takes_messages(link, station))
		return plan_test(link, station, task);

	if (due <= link->now)
		task->service = busy ? TC57_STATUS : TC57_TEST;
	return due;
}

static u64 poll_due(const struct telelink_link_state *link, struct telelink_station *station)
{
	const struct tc57_called *called = tc57_called_of(station);

	if (!tc57_may_poll(link, station))
		return TELELINK_NEVER;
	if (called->access_demand || !called->polled_at)
		return 0;
	return telelink_after(link, called->polled_at, TC57_POLL_INTERVAL);
}

/**
 * tc57_plan() - decide what a station's turn is used for
 * @link: the link, not cycling
 * @station: the station
 * @task: empty; filled in if there is something to do now
 *
 * Return: otherwise when there will be, or %TELELINK_NEVER.
 */
u64 tc57_plan(struct telelink_link_state *link, struct telelink_station *station,
	      struct tc57_task *task)
{
	const struct tc57_called *called = tc57_called_of(station);
	u64 poll_at = poll_due(link, station);
	bool poll_first;

	if (tc57_plan_recovery(link, station, task))
		return TELELINK_NEVER;

	poll_first = poll_at <= link->now && (called->poll_next || called->follow_ups);
	if ((!poll_first || tc57_awaits_answer(station)) && tc57_plan_message(link, station, task))
		return 0;

	if (poll_at > link->now)
		return telelink_earlier(poll_at, tc57_plan_upkeep(link, station, task));

	*task = (struct tc57_task) {
		.service = called->follow_ups ? TC57_POLL_CLASS1 : tc57_poll_service(link),
	};
	return 0;
}
