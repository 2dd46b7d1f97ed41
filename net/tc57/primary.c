// SPDX-License-Identifier: GPL-2.0
/* What the outcome of an exchange means for its station and its message. */

#include "tc57.h"

/* Class 1 polls that may follow in one turn, so that an eager station starves nobody. */
#define MAX_FOLLOW_UPS 4

static void set_phase(struct telelink_host *host, struct telelink_station *station,
		      enum tc57_phase phase)
{
	struct tc57_schedule *schedule = &tc57_of(host)->schedule;
	struct tc57_called *called = tc57_called_of(station);

	if (station == host->others)
		return;
	schedule->running -= called->phase == TC57_RUNNING;
	schedule->running += phase == TC57_RUNNING;
	called->phase = phase;
	called->may_probe = false;
}

void tc57_primary_add(struct telelink_host *host, struct telelink_station *station)
{
	INIT_LIST_HEAD(&tc57_called_of(station)->turn);

	if (tc57_is_alias(host, station->address)) {
		set_phase(host, station, TC57_RUNNING);
		telelink_set_state(host, station, TELELINK_STATE_UP);
	} else if (host->resetting && !telelink_value(host, TC57_STARTUP)) {
		/* Without a start-up, nothing else would send the reset that was asked for. */
		set_phase(host, station, TC57_GREETED);
	}
}

void tc57_primary_remove(struct telelink_host *host, struct telelink_station *station)
{
	if (tc57_of(host)->exchange.station == station)
		tc57_exchange_drop(host);
	set_phase(host, station, TC57_UNTRIED);
	list_del_init(&tc57_called_of(station)->turn);
}

u8 *tc57_sequence(struct telelink_host *host, struct telelink_station *station, u32 address)
{
	struct tc57 *tc57 = tc57_of(host);

	return tc57->profile->meters ? &tc57->meter_sequence[address] :
				       &tc57_called_of(station)->sequence;
}

static bool is_standing(const struct telelink_message *message)
{
	return (message->flags & TELELINK_MSG_CYCLIC) && !(message->flags & TELELINK_MSG_ONCE);
}

/* A standing command outlives an outage: its lease says when it ends. */
static void abandon_messages(struct telelink_host *host, struct telelink_station *station)
{
	struct telelink_message *message, *next;

	list_for_each_entry_safe(message, next, &station->queue, node) {
		if (!is_standing(message))
			telelink_abandon(host, message, -EHOSTUNREACH);
		else if (message->on_wire)
			telelink_release(host, message,
					 message->settled ? message->result : -ETIMEDOUT);
	}
}

static void give_up(struct telelink_host *host, struct telelink_station *station)
{
	struct tc57_called *called = tc57_called_of(station);

	called->retry.service = TC57_NO_SERVICE;
	called->access_demand = false;
	called->follow_ups = 0;
	if (station == host->others || tc57_is_alias(host, station->address))
		return;

	set_phase(host, station, TC57_SILENT);
	telelink_set_state(host, station, TELELINK_STATE_DOWN);
	tc57_of(host)->schedule.failed_at = host->now;
}

void tc57_primary_blocked(struct telelink_host *host)
{
	unsigned int i;

	tc57_exchange_drop(host);
	for (i = 0; i <= host->station_count; i++) {
		struct telelink_station *station;

		station = i < host->station_count ? host->stations[i] : host->others;
		give_up(host, station);
		abandon_messages(host, station);
		tc57_called_of(station)->slot = TC57_SLOT_NONE;
		tc57_called_of(station)->command = NULL;
		tc57_schedule_wake(host, station);
	}
}

static void fail(struct telelink_host *host, int result)
{
	struct tc57_exchange *exchange = &tc57_of(host)->exchange;
	struct telelink_message *message = exchange->task.message;
	struct telelink_station *station = exchange->station;

	give_up(host, station);
	if (message && result == -ETIMEDOUT)
		telelink_abandon(host, message, result);
	else if (message)
		telelink_finish(host, message, result);
	if (!tc57_on_demand(host, station))
		abandon_messages(host, station);
	tc57_schedule_end_turn(host, station);
}

static bool may_repeat(struct telelink_host *host)
{
	struct tc57_exchange *exchange = &tc57_of(host)->exchange;
	const struct telelink_message *message = exchange->task.message;

	if (exchange->task.attempts > telelink_value(host, TC57_RETRIES))
		return false;
	if (message)
		return message->kind != TELELINK_PROBE && !(message->flags & TELELINK_MSG_ONCE);
	/* A station that nobody waits for gets one attempt, so that the live ones keep the line. */
	return !exchange->task.greeting || tc57_next_message(exchange->station);
}

void tc57_primary_unanswered(struct telelink_host *host)
{
	struct tc57_exchange *exchange = &tc57_of(host)->exchange;

	if (!may_repeat(host)) {
		fail(host, -ETIMEDOUT);
		return;
	}
	tc57_called_of(exchange->station)->retry = exchange->task;
	if (tc57_cycling(host))
		tc57_schedule_end_turn(host, exchange->station);
}

/* The exchange was one without an answer, and its frame has left. */
void tc57_primary_sent(struct telelink_host *host)
{
	struct tc57 *tc57 = tc57_of(host);
	struct telelink_message *message = tc57->exchange.task.message;
	struct telelink_station *station = tc57->exchange.station;
	struct tc57_called *called = tc57_called_of(station);

	if (message->kind == TELELINK_RESET)
		memset(tc57->meter_sequence, 0, sizeof(tc57->meter_sequence));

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
		telelink_release(host, message, 0);
	else
		telelink_finish(host, message, 0);
	tc57_schedule_end_turn(host, station);
}

static void confirm(struct telelink_host *host, struct telelink_message *message)
{
	message->status |= TELELINK_STATUS_CONFIRMED;
	message->status &= ~TELELINK_STATUS_GARBLED;
	telelink_finish(host, message, 0);
}

static void answer_request(struct telelink_host *host, struct telelink_message *message,
			   enum tc57_reply reply, const struct tc57_frame *frame)
{
	bool payload_confirmed = message->status & TELELINK_STATUS_CONFIRMED;

	if (reply == TC57_USER_DATA) {
		memcpy(message->data, frame->payload, frame->length);
		message->length = frame->length;
		message->status |= TELELINK_STATUS_ANSWERED;
		confirm(host, message);
	} else if (reply == TC57_ACK) {
		/* The far end's program needs a moment, so we poll for a while. */
		message->status |= TELELINK_STATUS_CONFIRMED;
		message->until = host->now + tc57_reply_time(host);
		telelink_release(host, message, 0);
	} else if (reply == TC57_NO_DATA && payload_confirmed && host->now < message->until) {
		telelink_release(host, message, 0);
	} else {
		confirm(host, message);
	}
}

static void settle_message(struct telelink_host *host, struct telelink_message *message,
			   enum tc57_reply reply, const struct tc57_frame *frame)
{
	bool negative = reply == TC57_NOT_NOW || reply == TC57_REJECTED;

	if (!negative || (message->status & TELELINK_STATUS_CONFIRMED)) {
		if (message->kind == TELELINK_REQUEST)
			answer_request(host, message, reply, frame);
		else
			confirm(host, message);
	} else if (reply == TC57_NOT_NOW && !(message->flags & TELELINK_MSG_ONCE) &&
		   message->tries++ < telelink_value(host, TC57_RETRIES)) {
		telelink_release(host, message, -ECONNREFUSED);
	} else {
		telelink_finish(host, message, -ECONNREFUSED);
	}
}

/* A probe goes through the others, but a listed station that answers it is worth a start. */
static void probe_answered(struct telelink_host *host)
{
	struct tc57_exchange *exchange = &tc57_of(host)->exchange;
	struct telelink_station *found = telelink_station(host, exchange->address);

	if (exchange->task.service == TC57_RESET)
		*tc57_sequence(host, found, exchange->address) = 0;
	if (found != host->others && tc57_called_of(found)->phase == TC57_SILENT) {
		tc57_called_of(found)->may_probe = true;
		tc57_schedule_wake(host, found);
	}
	confirm(host, exchange->task.message);
	tc57_schedule_end_turn(host, host->others);
}

static int deliver(struct telelink_host *host, const struct tc57_frame *frame)
{
	const struct tc57_exchange *exchange = &tc57_of(host)->exchange;
	struct telelink_reception reception = {
		.address = exchange->address,
		.channel = exchange->task.service - TC57_POLL_ANY,
		.length = frame->length,
		.data = frame->payload,
	};

	return telelink_deliver(host, &reception);
}

static void move_sequence(struct telelink_host *host)
{
	struct tc57 *tc57 = tc57_of(host);
	struct telelink_station *station = tc57->exchange.station;
	u8 *sequence = tc57_sequence(host, station, tc57->exchange.address);
	enum tc57_service service = tc57->exchange.task.service;

	if (service == TC57_RESET) {
		*sequence = 0;
		tc57_called_of(station)->polled_at = 0;
		if (tc57->profile->always_balanced)
			tc57_secondary_reset(host, station);
	} else if (service != TC57_STATUS) {
		*sequence ^= BIT(tc57_lane(tc57->profile, service));
	}
}

static void note_flags(struct telelink_host *host, enum tc57_reply reply,
		       const struct tc57_frame *frame)
{
	struct tc57 *tc57 = tc57_of(host);
	struct telelink_station *station = tc57->exchange.station;
	/* In a meter's reply the two bits are the maker's to use. */
	u8 flags = tc57->profile->plain_replies ? 0 : frame->control;
	bool busy = (flags & TC57_DFC) || reply == TC57_NOT_NOW;

	tc57_called_of(station)->access_demand = flags & TC57_ACD;
	set_phase(host, station, TC57_RUNNING);
	telelink_set_state(host, station, busy ? TELELINK_STATE_BUSY : TELELINK_STATE_UP);
}

static void follow_up_or_end_turn(struct telelink_host *host, struct telelink_station *station)
{
	struct tc57_called *called = tc57_called_of(station);

	if (called->access_demand && called->follow_ups < MAX_FOLLOW_UPS &&
	    tc57_may_poll(host, station) && !tc57_cycling(host))
		called->follow_ups++;
	else
		tc57_schedule_end_turn(host, station);
}

/**
 * tc57_primary_answered() - act on the answer to the open request
 * @host: the link
 * @reply: one that fits the request
 * @frame: that carried it
 *
 * Return: 0, or -ENOMEM with nothing changed.
 */
int tc57_primary_answered(struct telelink_host *host, enum tc57_reply reply,
			  const struct tc57_frame *frame)
{
	struct tc57 *tc57 = tc57_of(host);
	struct telelink_station *station = tc57->exchange.station;
	const struct tc57_task *task = &tc57->exchange.task;
	struct tc57_called *called = tc57_called_of(station);
	bool negative = reply == TC57_NOT_NOW || reply == TC57_REJECTED;

	if (reply == TC57_USER_DATA && !task->message && deliver(host, frame))
		return -ENOMEM;

	called->retry.service = TC57_NO_SERVICE;
	called->heard_at = host->now;
	if (task->message && task->message->kind == TELELINK_PROBE) {
		probe_answered(host);
		return 0;
	}
	if (negative && (task->service == TC57_RESET ||
			 (task->greeting && task->service == TC57_STATUS))) {
		fail(host, -ECONNREFUSED);
		return 0;
	}

	if (task->greeting)
		tc57->schedule.failed_at = TELELINK_NEVER;
	if (task->greeting && task->service == TC57_STATUS) {
		set_phase(host, station, TC57_GREETED);
		if (tc57_cycling(host))
			tc57_schedule_end_turn(host, station);
		return 0;
	}

	move_sequence(host);
	note_flags(host, reply, frame);
	called->poll_next = task->message;
	if (tc57_is_poll(task->service))
		called->polled_at = reply == TC57_USER_DATA ? 0 : host->now;
	if (task->message)
		settle_message(host, task->message, reply, frame);
	follow_up_or_end_turn(host, station);
	return 0;
}

/* KNX: the far end's reset restarts our direction too. */
void tc57_primary_peer_reset(struct telelink_host *host, struct telelink_station *station)
{
	struct tc57_exchange *exchange = &tc57_of(host)->exchange;
	struct tc57_called *called = tc57_called_of(station);
	struct telelink_message *message, *next;

	/* A reset of ours is not repeated either: a host that has started takes it for a fault. */
	if (exchange->station == station)
		tc57_exchange_drop(host);
	list_for_each_entry_safe(message, next, &station->queue, node)
		if (message->on_wire)
			telelink_abandon(host, message, -ECANCELED);
	called->retry.service = TC57_NO_SERVICE;
	called->sequence = 0;
	set_phase(host, station, TC57_RUNNING);
	telelink_set_state(host, station, TELELINK_STATE_UP);
	tc57_schedule_wake(host, station);
}
