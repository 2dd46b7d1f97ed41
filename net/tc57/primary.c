// SPDX-License-Identifier: GPL-2.0
/* What the outcome of an exchange means for its station and its message. */

#include "tc57.h"

/* Class 1 polls that may follow in one turn, so that an eager station starves nobody. */
#define MAX_FOLLOW_UPS 4

static void set_phase(struct telelink_link_state *link, struct telelink_station *station,
		      enum tc57_phase phase)
{
	struct tc57_schedule *schedule = &tc57_of(link)->schedule;
	struct tc57_called *called = tc57_called_of(station);

	if (station == link->others)
		return;
	schedule->running -= called->phase == TC57_RUNNING;
	schedule->running += phase == TC57_RUNNING;
	called->phase = phase;
	called->may_probe = false;
	called->status_asked = false;
	called->status_heard &= phase == TC57_SILENT;
}

void tc57_primary_add(struct telelink_link_state *link, struct telelink_station *station)
{
	INIT_LIST_HEAD(&tc57_called_of(station)->turn);
	tc57_of(link)->exchange.new_since = link->now;

	if (tc57_is_alias(link, station->address)) {
		set_phase(link, station, TC57_RUNNING);
		telelink_set_state(link, station, TELELINK_STATE_UP);
	} else if (link->resetting && !tc57_requires_startup(link)) {
		/* Without a start-up, nothing else would send the reset that was asked for. */
		set_phase(link, station, TC57_GREETED);
	}
}

void tc57_primary_remove(struct telelink_link_state *link, struct telelink_station *station)
{
	if (tc57_of(link)->exchange.station == station)
		tc57_exchange_drop(link);
	set_phase(link, station, TC57_UNTRIED);
	list_del_init(&tc57_called_of(station)->turn);
}

static bool is_standing(const struct telelink_message *message)
{
	return (message->flags & TELELINK_MSG_CYCLIC) && !(message->flags & TELELINK_MSG_ONCE);
}

/* A standing command outlives an outage: its lease says when it ends. */
static void abandon_messages(struct telelink_link_state *link, struct telelink_station *station)
{
	struct telelink_message *message, *next;

	list_for_each_entry_safe(message, next, &station->queue, node) {
		if (!is_standing(message))
			telelink_abandon(link, message, -EHOSTUNREACH);
		else if (message->on_wire)
			telelink_release(link, message,
					 message->settled ? message->result : -ETIMEDOUT);
	}
}

static void give_up(struct telelink_link_state *link, struct telelink_station *station)
{
	struct tc57_called *called = tc57_called_of(station);

	called->retry.service = TC57_NO_SERVICE;
	called->access_demand = false;
	called->follow_ups = 0;
	if (station == link->others || tc57_is_alias(link, station->address))
		return;

	set_phase(link, station, TC57_SILENT);
	telelink_set_state(link, station, TELELINK_STATE_DOWN);
	tc57_of(link)->schedule.failed_at = link->now;
}

void tc57_primary_blocked(struct telelink_link_state *link)
{
	unsigned int i;

	tc57_exchange_drop(link);
	for (i = 0; i <= link->station_count; i++) {
		struct telelink_station *station;

		station = i < link->station_count ? link->stations[i] : link->others;
		give_up(link, station);
		abandon_messages(link, station);
		tc57_called_of(station)->slot = TC57_SLOT_NONE;
		tc57_called_of(station)->command = NULL;
		tc57_schedule_wake(link, station);
	}
}

/* Where messages go out whatever became of the last one, only this command is given up. */
static void abandon_witnessed_command(struct telelink_link_state *link)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	struct telelink_message *message = tc57_next_message(exchange->station);

	if (message && message->address == exchange->address && message->kind != TELELINK_PROBE)
		telelink_abandon(link, message, -EHOSTUNREACH);
}

static void fail(struct telelink_link_state *link, int result)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	struct telelink_message *message = exchange->task.message;
	struct telelink_station *station = exchange->station;

	give_up(link, station);
	if (message && result == -ETIMEDOUT)
		telelink_abandon(link, message, result);
	else if (message)
		telelink_finish(link, message, result);
	if (!tc57_on_demand(link, station))
		abandon_messages(link, station);
	else if (exchange->task.witness)
		abandon_witnessed_command(link);
	tc57_schedule_end_turn(link, station);
}

static bool may_repeat(struct telelink_link_state *link)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	const struct telelink_message *message = exchange->task.message;

	if (exchange->task.attempts > telelink_value(link, TC57_RETRIES))
		return false;
	if (message)
		return message->kind != TELELINK_PROBE && !(message->flags & TELELINK_MSG_ONCE);
	/* A station that nobody waits for gets one attempt, so that the live ones keep the line. */
	return !exchange->task.greeting || tc57_next_message(exchange->station);
}

/*
 * Takes the outcome of the status request that begins a start-up. A reset makes a station
 * drop the data that we have not confirmed. So one that may only have been cut off is
 * polled first, and reset when it answers a status request again but not that poll.
 */
static void end_status_greeting(struct telelink_link_state *link, bool answered)
{
	const struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	struct tc57_called *called = tc57_called_of(exchange->station);
	bool resets = !exchange->task.optional ||
		      (telelink_value(link, TC57_STARTUP) == TC57_STARTUP_AUTO &&
		       (called->status_heard || !called->sequence.agreed));

	called->retry.service = TC57_NO_SERVICE;
	called->status_asked = true;
	called->status_heard = answered;
	if (answered && resets)
		set_phase(link, exchange->station, TC57_GREETED);
	if (tc57_cycling(link))
		tc57_schedule_end_turn(link, exchange->station);
}

void tc57_primary_unanswered(struct telelink_link_state *link)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	struct tc57_task *retry = &tc57_called_of(exchange->station)->retry;

	if (exchange->task.optional) {
		end_status_greeting(link, false);
		return;
	}
	if (!may_repeat(link)) {
		fail(link, -ETIMEDOUT);
		return;
	}
	*retry = exchange->task;
	if (retry->witness && tc57_procedure(link)->witness)
		retry->service = tc57_procedure(link)->witness(link, retry);
	if (tc57_cycling(link))
		tc57_schedule_end_turn(link, exchange->station);
}

/* The answer may have been another request's. The station keeps its turn and its retries. */
void tc57_primary_ask_again(struct telelink_link_state *link)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	struct tc57_task *retry = &tc57_called_of(exchange->station)->retry;

	*retry = exchange->task;
	retry->attempts--;
}

/* The exchange was one without an answer, and its frame has left. */
void tc57_primary_sent(struct telelink_link_state *link)
{
	struct tc57 *tc57 = tc57_of(link);
	struct telelink_message *message = tc57->exchange.task.message;
	struct telelink_station *station = tc57->exchange.station;
	struct tc57_called *called = tc57_called_of(station);

	if (tc57->procedure->sent)
		tc57->procedure->sent(link);

	/* A command stays on the wire between its two copies, so that both are alike. */
	if ((message->flags & TELELINK_MSG_CYCLIC) && !called->command) {
		message->settled = true;
		message->result = 0;
		called->command = message;
		return;
	}

	called->command = NULL;
	called->poll_next = true;
	if (is_standing(message))
		telelink_release(link, message, 0);
	else
		telelink_finish(link, message, 0);
	tc57_schedule_end_turn(link, station);
}

static void confirm(struct telelink_link_state *link, struct telelink_message *message)
{
	message->status |= TELELINK_STATUS_CONFIRMED;
	message->status &= ~TELELINK_STATUS_GARBLED;
	telelink_finish(link, message, 0);
}

static void answer_request(struct telelink_link_state *link, struct telelink_message *message,
			   enum tc57_reply reply, const struct tc57_frame *frame)
{
	bool payload_confirmed = message->status & TELELINK_STATUS_CONFIRMED;

	if (reply == TC57_USER_DATA || reply == TC57_TEST_DATA) {
		memcpy(message->data, frame->payload, frame->length);
		message->length = frame->length;
		message->status |= TELELINK_STATUS_ANSWERED;
		confirm(link, message);
	} else if (reply == TC57_ACK) {
		/* The far end's program needs a moment, so we poll for a while. */
		message->status |= TELELINK_STATUS_CONFIRMED;
		tc57_message(message)->answer_deadline = link->now + tc57_reply_time(link);
		telelink_release(link, message, 0);
	} else if (reply == TC57_NO_DATA && payload_confirmed &&
		   link->now < tc57_message(message)->answer_deadline) {
		telelink_release(link, message, 0);
	} else {
		confirm(link, message);
	}
}

static void settle_message(struct telelink_link_state *link, struct telelink_message *message,
			   enum tc57_reply reply, const struct tc57_frame *frame)
{
	bool negative = reply == TC57_NOT_NOW || reply == TC57_REJECTED;

	/* A command that was taken stays confirmed. A test whose second half is refused fails. */
	if (!negative || ((message->status & TELELINK_STATUS_CONFIRMED) &&
			  !(message->flags & TELELINK_MSG_TEST))) {
		if (message->kind == TELELINK_REQUEST)
			answer_request(link, message, reply, frame);
		else
			confirm(link, message);
	} else if (reply == TC57_NOT_NOW && !(message->flags & TELELINK_MSG_ONCE) &&
		   tc57_message(message)->refusals++ < telelink_value(link, TC57_RETRIES)) {
		telelink_release(link, message, -ECONNREFUSED);
	} else {
		telelink_finish(link, message, -ECONNREFUSED);
	}
}

/* A probe goes through the others, but a listed station that answers it is worth a start. */
static void probe_answered(struct telelink_link_state *link)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	struct telelink_station *found = telelink_station(link, exchange->address);

	if (exchange->task.service == TC57_RESET)
		*tc57_open_sequence(link) = TC57_SEQUENCE_AFTER_RESET;
	if (found != link->others && tc57_called_of(found)->phase == TC57_SILENT) {
		tc57_called_of(found)->may_probe = true;
		tc57_schedule_wake(link, found);
	}
	confirm(link, exchange->task.message);
	tc57_schedule_end_turn(link, link->others);
}

/* The status of the data that answers the open request. */
static u32 repeat_mark(struct telelink_link_state *link)
{
	if (!tc57_is_poll(tc57_of(link)->exchange.task.service))
		return 0;
	return tc57_open_sequence(link)->agreed & tc57_open_lane(link) ? 0 : TELELINK_STATUS_REPEAT;
}

static int deliver(struct telelink_link_state *link, const struct tc57_frame *frame)
{
	const struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	struct telelink_reception reception = {
		.address = exchange->address,
		.status = repeat_mark(link),
		.length = frame->length,
		.data = frame->payload,
	};

	if (tc57_is_poll(exchange->task.service)) {
		reception.channel = exchange->task.service - TC57_POLL_ANY;
		if (!exchange->task.witness || telelink_has_room(exchange->station))
			return telelink_deliver(link, &reception);
	}
	/* Commands and their witnesses go out even while the queue is full, unlike polls. */
	telelink_deliver_or_lose(link, &reception);
	return 0;
}

static void move_sequence(struct telelink_link_state *link)
{
	struct tc57 *tc57 = tc57_of(link);
	struct telelink_station *station = tc57->exchange.station;
	struct tc57_sequence *sequence = tc57_open_sequence(link);
	enum tc57_service service = tc57->exchange.task.service;

	if (service == TC57_RESET) {
		*sequence = TC57_SEQUENCE_AFTER_RESET;
		tc57_called_of(station)->polled_at = 0;
		if (tc57->procedure->was_reset)
			tc57->procedure->was_reset(link, station, false);
	} else if (service != TC57_STATUS && service != TC57_RESET_PROCESS) {
		sequence->zero ^= tc57_open_lane(link);
		sequence->agreed |= tc57_open_lane(link);
	}
}

static void note_flags(struct telelink_link_state *link, enum tc57_reply reply,
		       const struct tc57_frame *frame)
{
	struct tc57 *tc57 = tc57_of(link);
	struct telelink_station *station = tc57->exchange.station;
	u8 flags = frame->control & tc57->procedure->reply_flags;
	bool busy = (flags & TC57_DFC) || reply == TC57_NOT_NOW;

	tc57_called_of(station)->access_demand = flags & TC57_ACD;
	set_phase(link, station, TC57_RUNNING);
	telelink_set_state(link, station, busy ? TELELINK_STATE_BUSY : TELELINK_STATE_UP);
}

static void follow_up_or_end_turn(struct telelink_link_state *link,
				  struct telelink_station *station)
{
	struct tc57_called *called = tc57_called_of(station);

	if (called->access_demand && called->follow_ups < MAX_FOLLOW_UPS &&
	    tc57_may_poll(link, station) && !tc57_cycling(link))
		called->follow_ups++;
	else
		tc57_schedule_end_turn(link, station);
}

/**
 * tc57_primary_answered() - act on the answer to the open request
 * @link: the link
 * @reply: one that fits the request
 * @frame: that carried it
 *
 * Return: 0, or -ENOMEM with nothing changed.
 */
int tc57_primary_answered(struct telelink_link_state *link, enum tc57_reply reply,
			  const struct tc57_frame *frame)
{
	struct tc57 *tc57 = tc57_of(link);
	struct telelink_station *station = tc57->exchange.station;
	const struct tc57_task *task = &tc57->exchange.task;
	struct tc57_called *called = tc57_called_of(station);
	bool negative = reply == TC57_NOT_NOW || reply == TC57_REJECTED;
	bool requested = task->message && task->message->kind == TELELINK_REQUEST;
	bool has_more = reply == TC57_USER_DATA && !tc57->procedure->always_has_data;

	if (reply == TC57_USER_DATA && !requested && deliver(link, frame))
		return -ENOMEM;

	called->retry.service = TC57_NO_SERVICE;
	called->heard_at = link->now;
	called->tells_status |= reply == TC57_LINK_STATUS;
	if (task->message && task->message->kind == TELELINK_PROBE) {
		probe_answered(link);
		return 0;
	}
	if (negative && task->optional) {
		end_status_greeting(link, false);
		return 0;
	}
	if (negative && (task->service == TC57_RESET ||
			 (task->greeting && task->service == TC57_STATUS))) {
		fail(link, -ECONNREFUSED);
		return 0;
	}

	if (task->greeting)
		tc57->schedule.failed_at = TELELINK_NEVER;
	if (task->greeting && task->service == TC57_STATUS) {
		end_status_greeting(link, true);
		return 0;
	}

	if (reply == TC57_USER_DATA && requested)
		task->message->status |= repeat_mark(link);
	move_sequence(link);
	note_flags(link, reply, frame);
	called->poll_next = task->message;
	if (tc57_is_poll(task->service))
		called->polled_at = has_more ? 0 : link->now;
	if (task->message)
		settle_message(link, task->message, reply, frame);
	/* The command follows its witness in one turn, before another station can raise a doubt. */
	if (!task->witness)
		follow_up_or_end_turn(link, station);
	return 0;
}

/* KNX: the far end's reset restarts our direction too. */
void tc57_primary_peer_reset(struct telelink_link_state *link, struct telelink_station *station)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	struct tc57_called *called = tc57_called_of(station);
	struct telelink_message *message, *next;

	/* A reset of ours is not repeated either: a host that has started takes it for a fault. */
	if (exchange->station == station)
		tc57_exchange_drop(link);
	list_for_each_entry_safe(message, next, &station->queue, node)
		if (message->on_wire)
			telelink_abandon(link, message, -ECANCELED);
	called->retry.service = TC57_NO_SERVICE;
	called->sequence = TC57_SEQUENCE_AFTER_RESET;
	set_phase(link, station, TC57_RUNNING);
	telelink_set_state(link, station, TELELINK_STATE_UP);
	tc57_schedule_wake(link, station);
}
