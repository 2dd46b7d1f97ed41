// SPDX-License-Identifier: GPL-2.0
/* The engine's entry points: each passes its event to the halves that the role uses. */

#include "tc57.h"

#define MAX_CLASS 2

static bool asks(const struct telelink_link_state *link)
{
	return tc57_of(link)->role == TC57_PRIMARY || tc57_of(link)->role == TC57_BALANCED;
}

static const struct tc57_procedure *procedure_of(enum tc57_profile_id profile)
{
	if (profile == TC57_MBUS)
		return &tc57_mbus_procedure;
	return profile == TC57_KNX ? &tc57_knx_procedure : &tc57_standard_procedure;
}

static void start(struct telelink_link_state *link)
{
	struct tc57 *tc57 = tc57_of(link);

	/* A frame under way may have been begun with another address size. */
	if (tc57_in_frame(&tc57->receiver)) {
		tc57->receiver.fault = TC57_GAP_ERRORS;
		tc57->receiver.spoiled_at = link->now;
		tc57->receiver.holds_single = false;
	}
	tc57_exchange_drop(link);

	tc57->profile = &tc57_profiles[telelink_value(link, TC57_PROFILE)];
	tc57->role = telelink_value(link, TC57_ROLE);
	tc57->procedure = procedure_of(telelink_value(link, TC57_PROFILE));
	tc57->direction = true;
	if (tc57->procedure->start)
		tc57->procedure->start(link);

	tc57->wakeup.left = 0;
	tc57->exchange.new_since = link->now;
	tc57->observed = NULL;
	tc57_schedule_start(link);
	tc57_secondary_start(link);
	tc57_cycle_retune(link);
}

static void add_station(struct telelink_link_state *link, struct telelink_station *station)
{
	tc57_secondary_add(link, station);
	if (asks(link))
		tc57_primary_add(link, station);
}

static void remove_station(struct telelink_link_state *link, struct telelink_station *station)
{
	tc57_of(link)->observed = NULL;
	tc57_secondary_remove(link, station);
	if (asks(link))
		tc57_primary_remove(link, station);
}

static int accept_message(struct telelink_link_state *link, struct telelink_message *message)
{
	bool signal = message->flags & TELELINK_MSG_SIGNAL;
	bool test = message->flags & TELELINK_MSG_TEST;

	if (tc57_of(link)->role == TC57_MONITOR)
		return -ENETDOWN;
	if (message->channel > MAX_CLASS || message->wanted ||
	    (message->kind == TELELINK_SEND && signal == !!message->length) ||
	    (signal && test) ||
	    ((signal || test) && (message->flags & (TELELINK_MSG_NOREPLY | TELELINK_MSG_CYCLIC))))
		return -EINVAL;
	return asks(link) ? tc57_primary_accept(link, message) :
			    tc57_secondary_accept(link, message);
}

static void wake(struct telelink_link_state *link, struct telelink_station *station)
{
	tc57_cycle_retune(link);
	tc57_exchange_retune(link);
	tc57_doubt_retune(link);
	if (asks(link))
		tc57_schedule_wake(link, station);
	else
		tc57_secondary_wake(link, station);
}

/*
 * Both ends of a balanced link send the same short frames, but taking our own data
 * for the far end's would confirm a message that nobody has.
 */
static bool is_own_frame(struct telelink_link_state *link, const struct tc57_frame *frame,
			 unsigned int size)
{
	struct tc57 *tc57 = tc57_of(link);
	bool same = size == tc57->sent_size && !memcmp(tc57->receiver.bytes, tc57->sent, size);

	tc57->sent_size = 0;
	return same && (frame->format == TC57_VARIABLE ||
			(frame->format == TC57_FIXED && tc57->role != TC57_BALANCED));
}

static bool take_frame(struct telelink_link_state *link, const struct tc57_frame *frame)
{
	struct tc57 *tc57 = tc57_of(link);
	bool request = frame->control & TC57_PRM;

	switch (tc57->role) {
	case TC57_MONITOR:
		tc57_monitor_frame(link, frame);
		return false;
	case TC57_SECONDARY:
		/* The line has moved on from a request that we have not answered yet. */
		tc57->secondary.station = NULL;
		if (request)
			tc57_secondary_request(link, frame);
		return request;
	default:
		break;
	}

	if (!request)
		return tc57_exchange_reply(link, frame);

	tc57_exchange_other_frame(link);
	if (tc57->role == TC57_PRIMARY) {
		telelink_count(link, NULL, TC57_FOREIGN_REQUESTS);
	} else if (link->station_count) {
		/* Requests from the far end spare us the link test, but not asking after DFC. */
		if (link->stations[0]->state != TELELINK_STATE_BUSY)
			tc57_called_of(link->stations[0])->heard_at = link->now;
		tc57_secondary_request(link, frame);
	}
	return false;
}

static bool receive(struct telelink_link_state *link, u8 byte, unsigned int fault)
{
	struct tc57_frame frame;
	unsigned int size;

	if (tc57_of(link)->wakeup.echo_left && tc57_wakeup_takes_echo(link, byte))
		return false;
	if (tc57_receiver_resume(link, byte))
		tc57_exchange_spoiled(link);
	size = tc57_receiver_take(link, byte, fault, &frame);
	if (tc57_of(link)->receiver.fault)
		tc57_exchange_spoiled(link);
	if (!size)
		return false;

	tc57_secondary_heard(link, size);
	if (!is_own_frame(link, &frame, size))
		return take_frame(link, &frame);
	telelink_count(link, NULL, TC57_OWN_FRAMES);
	return false;
}

static bool receiving(struct telelink_link_state *link)
{
	struct tc57 *tc57 = tc57_of(link);

	/* The rest of that frame lies in the tty, and the cycle has waited for the longest one. */
	if (tc57_cycling(link) && telelink_rx_is_held_up(link))
		return false;
	return tc57->receiver.count &&
	       (tc57->role != TC57_BALANCED || telelink_value(link, TELELINK_KEYING));
}

static u64 deadline(struct telelink_link_state *link)
{
	u64 due;

	if (link->deaf_since)
		return tc57_cycle_deaf_deadline(link);
	due = telelink_earlier(tc57_receiver_deadline(link), tc57_exchange_deadline(link));
	due = telelink_earlier(due, tc57_secondary_deadline(link));
	return telelink_earlier(due, tc57_of(link)->cycle.next);
}

static void expire(struct telelink_link_state *link)
{
	struct tc57_frame frame;

	if (link->deaf_since) {
		tc57_cycle_expire(link);
		return;
	}
	if (tc57_receiver_release(link, &frame))
		take_frame(link, &frame);
	if (tc57_receiver_expire(link))
		tc57_exchange_spoiled(link);
	tc57_exchange_expire(link);
	tc57_secondary_expire(link);
	tc57_cycle_expire(link);
}

static u64 ready_at(struct telelink_link_state *link)
{
	struct telelink_station *station;
	struct tc57_task task;
	u64 due;

	if (tc57_secondary_owes_reply(link))
		return 0;
	if (!asks(link))
		return TELELINK_NEVER;
	due = telelink_later(tc57_of(link)->chunk.hold_until, tc57_exchange_opening_ends(link));
	return tc57_wakeup_ready_at(link, telelink_later(tc57_schedule_next(link, &station, &task),
							 due));
}

/* A command asks for no answer, so no byte in the tty can be mistaken for one. */
static bool is_urgent(struct telelink_link_state *link)
{
	struct telelink_station *station;
	struct tc57_task task = {};

	if (!tc57_cycling(link) || !telelink_rx_is_held_up(link))
		return false;
	tc57_schedule_next(link, &station, &task);
	return station && task.message && (task.message->flags & TELELINK_MSG_CYCLIC);
}

/* A driver that is still switching off would spoil the start of our frame. */
static u64 least_pause(struct telelink_link_state *link)
{
	return (tc57_procedure(link)->idle_chars + telelink_value(link, TC57_STRAY_BYTES)) *
	       link->char_time;
}

static unsigned int build_request(struct telelink_link_state *link, u8 *bytes)
{
	struct telelink_station *station;
	struct tc57_frame frame;
	struct tc57_task task = {};
	unsigned int size;

	tc57_schedule_next(link, &station, &task);
	size = tc57_wakeup_transmit(link, station ? tc57_task_address(station, &task) : 0, bytes);
	if (size)
		return size;

	tc57_exchange_open(link, station, &task, &frame);
	tc57_cycle_transmit(link);
	tc57_of(link)->receiver.stale = true;
	size = tc57_build(link, &frame, bytes);
	tc57_doubt_request(link, station, &task, size);
	return size;
}

static unsigned int transmit(struct telelink_link_state *link, u8 *bytes)
{
	struct tc57 *tc57 = tc57_of(link);

	tc57->sent_size = tc57->secondary.station ? tc57_secondary_reply(link, bytes) :
						    build_request(link, bytes);
	memcpy(tc57->sent, bytes, tc57->sent_size);
	if (!tc57->wakeup.sending)
		telelink_count(link, NULL, TC57_TX_FRAMES);
	return tc57->sent_size;
}

static void transmitted(struct telelink_link_state *link)
{
	tc57_of(link)->secondary.active_at = link->now;
	tc57_wakeup_transmitted(link);
	tc57_exchange_transmitted(link);
}

static void blocked(struct telelink_link_state *link)
{
	tc57_of(link)->secondary.station = NULL;
	tc57_of(link)->wakeup = (struct tc57_wakeup) {};
	if (asks(link))
		tc57_primary_blocked(link);
}

const struct telelink_serial_engine tc57_engine = {
	.protocol = {
		.name = "tc57",
		.schema = &tc57_schema,
		.engine_size = sizeof(struct tc57),
		.station_size = sizeof(struct tc57_station),
		.payload_limit = TC57_MAX_BODY - 1,
		.preset = tc57_preset,
		.validate = tc57_validate,
		.start = start,
		.add_station = add_station,
		.remove_station = remove_station,
		.accept = accept_message,
		.wake = wake,
		.fetching = tc57_fetching,
	},
	.receive = receive,
	.receiving = receiving,
	.deadline = deadline,
	.expire = expire,
	.ready_at = ready_at,
	.least_pause = least_pause,
	.transmit = transmit,
	.transmitted = transmitted,
	.blocked = blocked,
	.is_urgent = is_urgent,
	.reply_time = tc57_reply_time,
};
