// SPDX-License-Identifier: GPL-2.0
/* One request of a primary and the wait for its answer: what counts as one, and until when. */

#include "tc57.h"

static const u8 request_controls[] = {
	[TC57_RESET] = 0,
	[TC57_RESET_PROCESS] = 1,
	[TC57_TEST] = 2 | TC57_FCV,
	[TC57_SEND_TEST_DATA] = 7 | TC57_FCV,
	[TC57_FETCH_TEST_DATA] = 15 | TC57_FCV,
	[TC57_DATA] = 3 | TC57_FCV,
	[TC57_NOREPLY] = 4,
	[TC57_POLL_ANY] = 8 | TC57_FCV,
	[TC57_STATUS] = 9,
	[TC57_POLL_CLASS1] = 10 | TC57_FCV,
	[TC57_POLL_CLASS2] = 11 | TC57_FCV,
};

/*
 * For how long the port may hide the answer. Only one with data is long; but on a balanced
 * link, a short one may come in one lump with a long frame before it.
 */
static u64 hidden_time(const struct telelink_link_state *link)
{
	const struct tc57 *tc57 = tc57_of(link);
	enum tc57_service service = tc57->exchange.task.service;

	if (!tc57->procedure->fits(service, TC57_USER_DATA) && !tc57_fetches(service) &&
	    tc57->role != TC57_BALANCED)
		return telelink_dma_lag(link);
	return telelink_holdback(link, TELELINK_MAX_FRAME);
}

/* From the end of the latest request until we must have seen its answer begin. */
u64 tc57_exchange_answer_time(const struct telelink_link_state *link)
{
	return tc57_reply_time(link) + hidden_time(link);
}

static u8 request_control(struct telelink_link_state *link)
{
	const struct tc57_procedure *procedure = tc57_procedure(link);
	enum tc57_service service = tc57_of(link)->exchange.task.service;
	u8 control = request_controls[procedure->open ? procedure->open(link) : service];

	if ((control & TC57_FCV) && service != TC57_NOREPLY &&
	    !(tc57_open_sequence(link)->zero & tc57_open_lane(link)))
		control |= TC57_FCB;
	return control;
}

/*
 * When the line has been silent for long enough before a new primary's first request.
 * Noise delays that only for a while, and a pty has no wire on which to measure a pause.
 */
u64 tc57_exchange_opening_ends(const struct telelink_link_state *link)
{
	const struct tc57 *tc57 = tc57_of(link);
	u64 since = tc57->exchange.new_since;
	u64 busy_until = telelink_later(tc57->receiver.last_byte, tc57->exchange.left);

	if (!since || link->unclocked || tc57_opens_with_status(link))
		return 0;
	busy_until = telelink_earlier(busy_until, since + telelink_jam_time(link));
	return telelink_later(since, busy_until) + tc57_opening_pause(link) +
	       TELELINK_LUMP_CHARS * link->char_time;
}

/**
 * tc57_exchange_open() - make a request
 * @link: the link
 * @station: of whom
 * @task: what; a repeat gives the same frame, as the FCB moves only with an answer
 * @frame: receives the request
 */
void tc57_exchange_open(struct telelink_link_state *link, struct telelink_station *station,
			const struct tc57_task *task, struct tc57_frame *frame)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	struct telelink_message *message = task->message;

	exchange->state = TC57_SENDING;
	exchange->station = station;
	exchange->task = *task;
	exchange->address = tc57_task_address(station, task);
	exchange->garbled = false;
	exchange->extended = false;
	exchange->dropped_early = false;
	exchange->began = link->now;
	exchange->new_since = 0;
	if (exchange->task.attempts++)
		telelink_count(link, station, TC57_REPEATS);
	else
		exchange->first_began = link->now;

	*frame = (struct tc57_frame) {
		.format = TC57_FIXED,
		.control = TC57_PRM | tc57_direction_bit(link) | request_control(link),
		.address = exchange->address,
	};
	if (!message)
		return;

	message->on_wire = true;
	if (message->length && !tc57_fetches(task->service)) {
		frame->format = TC57_VARIABLE;
		frame->payload = message->data;
		frame->length = message->length;
	}
}

/*
 * E5 names no station and no request, and a poll's data names no request. So when
 * an answer may still be on its way, no request goes out until it would have come.
 * Only a link status cannot be mistaken for anything.
 */
static void close_exchange(struct telelink_link_state *link, bool answer_outstanding)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;

	if (exchange->state == TC57_SENDING)
		exchange->left = link->now;
	if (answer_outstanding && (exchange->task.service != TC57_STATUS ||
				   tc57_procedure(link)->fits(TC57_STATUS, TC57_ACK))) {
		exchange->guard = exchange->left + 2 * tc57_exchange_answer_time(link);
		exchange->guarded = exchange->station;
	}
	exchange->state = TC57_CLOSED;
	exchange->closed_at = link->now;
}

/* Ends the exchange without an outcome, and without touching its station or message. */
void tc57_exchange_drop(struct telelink_link_state *link)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;

	if (exchange->state == TC57_CLOSED)
		return;
	exchange->dropped_early = exchange->state == TC57_SENDING;
	tc57_doubt_unanswered(link);
	close_exchange(link, true);
}

/* Whoever corrects a time-out that was too long should not have to sit the old one out. */
void tc57_exchange_retune(struct telelink_link_state *link)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	u64 reply_time = tc57_exchange_answer_time(link);

	exchange->deadline = telelink_earlier(exchange->deadline, link->now + reply_time);
	exchange->guard = telelink_earlier(exchange->guard, link->now + 2 * reply_time);
}

void tc57_exchange_transmitted(struct telelink_link_state *link)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;

	if (exchange->dropped_early)
		exchange->guard = link->now + 2 * tc57_exchange_answer_time(link);
	exchange->dropped_early = false;
	if (exchange->state != TC57_SENDING)
		return;

	if (exchange->task.service == TC57_NOREPLY || tc57_is_broadcast(link, exchange->address)) {
		close_exchange(link, false);
		tc57_primary_sent(link);
		return;
	}
	exchange->state = TC57_WAITING;
	exchange->left = link->now;
	exchange->deadline = telelink_earlier(link->now + tc57_reply_time(link),
					      tc57_cycle_wait_ends(link)) + hidden_time(link);
}

static enum tc57_reply meaning(const struct telelink_link_state *link,
			       const struct tc57_frame *frame)
{
	const struct tc57 *tc57 = tc57_of(link);
	enum tc57_service service = tc57->exchange.task.service;
	enum tc57_reply reply;

	if (frame->format == TC57_SINGLE)
		return tc57_fetches(service) ? TC57_NO_DATA : TC57_ACK;

	if (frame->address != tc57->exchange.address && !tc57_ignores_addresses(link) &&
	    !tc57_is_alias(link, tc57->exchange.address))
		return TC57_NO_REPLY;

	reply = tc57_function(tc57->profile, frame->control)->meaning;
	if (reply == TC57_USER_DATA || reply == TC57_TEST_DATA)
		return frame->format == TC57_VARIABLE ? reply : TC57_NO_DATA;
	if (frame->length)
		return TC57_NO_REPLY;
	/* Without a reset, the station may take our first poll for a repeat of the last data. */
	return reply == TC57_ACK && tc57->exchange.task.greeting && tc57_is_poll(service) ?
	       TC57_NO_DATA : reply;
}

static void conclude(struct telelink_link_state *link, enum tc57_reply reply,
		     const struct tc57_frame *frame)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;

	if (exchange->task.message)
		exchange->task.message->round_trip = exchange->answered - exchange->began;

	/* Without memory for the data, we have heard nothing, and the repeat fetches it. */
	if (!tc57_primary_answered(link, reply, frame))
		close_exchange(link, exchange->task.attempts > 1);
}

static void note_answer_delay(struct telelink_link_state *link, const struct tc57_frame *frame)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	unsigned int size = tc57_frame_size(frame, telelink_value(link, TC57_ADDRESS_SIZE));
	u64 soonest = exchange->left + size * link->char_time;

	tc57_called_of(exchange->station)->answer_delay =
		exchange->state == TC57_WAITING && link->now > soonest ? link->now - soonest : 0;
}

/* Takes a frame without PRM. Returns true if it answers the open request. */
bool tc57_exchange_reply(struct telelink_link_state *link, const struct tc57_frame *frame)
{
	struct tc57 *tc57 = tc57_of(link);
	struct tc57_exchange *exchange = &tc57->exchange;
	const struct tc57_procedure *procedure = tc57->procedure;
	enum tc57_reply reply = meaning(link, frame);
	bool open = exchange->state == TC57_WAITING ||
		    (exchange->state == TC57_SENDING && !link->sending);

	tc57_doubt_heard(link);
	if (!open || tc57->receiver.stale || !procedure->fits(exchange->task.service, reply) ||
	    tc57_is_broadcast(link, exchange->address)) {
		telelink_count(link, NULL, TC57_UNEXPECTED_REPLIES);
		tc57_exchange_other_frame(link);
		return false;
	}

	if (!tc57_doubt_resolve(link, frame)) {
		close_exchange(link, false);
		tc57_primary_ask_again(link);
		return false;
	}

	exchange->answered = link->now;
	note_answer_delay(link, frame);
	tc57_chunk_answered(link);
	tc57->wakeup.answered = exchange->address;
	tc57->wakeup.answered_at = link->now;
	if (reply != TC57_ACK || !procedure->may_have_rivals || !procedure->may_have_rivals(link)) {
		conclude(link, reply, frame);
		return true;
	}
	if (exchange->state == TC57_SENDING)
		exchange->left = link->now;
	exchange->state = TC57_LISTENING;
	exchange->deadline = link->now + tc57_quiet_time(link);
	return true;
}

/* A frame has ended that is no answer. It may hold the time-out up once, not for ever. */
void tc57_exchange_other_frame(struct telelink_link_state *link)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;

	if (exchange->state == TC57_LISTENING)
		exchange->garbled = true;
	if (exchange->state != TC57_WAITING || exchange->extended)
		return;

	if (tc57_of(link)->role == TC57_BALANCED) {
		/* The far end could not answer while it was sending. */
		exchange->deadline = link->now + tc57_exchange_answer_time(link);
		exchange->extended = true;
	} else {
		exchange->extended = link->now >= exchange->deadline;
	}
}

void tc57_exchange_spoiled(struct telelink_link_state *link)
{
	tc57_of(link)->exchange.garbled = true;
}

u64 tc57_exchange_deadline(const struct telelink_link_state *link)
{
	const struct tc57 *tc57 = tc57_of(link);
	const struct tc57_exchange *exchange = &tc57->exchange;

	if (exchange->state == TC57_LISTENING)
		return exchange->deadline;
	/* The timer stops at the first byte; the frame's length and gaps bound the rest. */
	if (exchange->state != TC57_WAITING ||
	    (tc57_in_frame(&tc57->receiver) && !exchange->extended))
		return TELELINK_NEVER;
	return exchange->deadline;
}

void tc57_exchange_expire(struct telelink_link_state *link)
{
	static const struct tc57_frame single = { .format = TC57_SINGLE };
	struct tc57 *tc57 = tc57_of(link);
	struct tc57_exchange *exchange = &tc57->exchange;
	struct telelink_message *message = exchange->task.message;

	if (link->now < tc57_exchange_deadline(link))
		return;

	if (exchange->state == TC57_LISTENING) {
		exchange->garbled |= tc57->receiver.count > 0;
		if (!exchange->garbled) {
			conclude(link, TC57_ACK, &single);
			return;
		}
	}

	if (message && exchange->garbled)
		message->status |= TELELINK_STATUS_GARBLED;
	if (message ? message->kind != TELELINK_PROBE : !exchange->task.optional)
		telelink_count(link, exchange->station,
			       exchange->garbled ? TC57_SPOILED_REPLIES : TC57_TIMEOUTS);
	tc57_chunk_timed_out(link);
	tc57_doubt_unanswered(link);
	close_exchange(link, true);
	tc57_primary_unanswered(link);
}
