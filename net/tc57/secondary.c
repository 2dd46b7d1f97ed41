// SPDX-License-Identifier: GPL-2.0
/*
 * Answers requests from what is queued. The FCB tells a new request, which also
 * confirms our last reply, from a repeat, which gets that reply again.
 */

#include "tc57.h"

static const u8 reply_functions[] = {
	[TC57_ACK] = 0,
	[TC57_NOT_NOW] = 1,
	[TC57_USER_DATA] = 8,
	[TC57_NO_DATA] = 9,
	[TC57_LINK_STATUS] = 11,
	[TC57_TEST_DATA] = 15,
};

static struct tc57_served *served_of(struct telelink_station *station)
{
	return &tc57_station_of(station)->served;
}

/* On a balanced link, the primary half owns the station's queue and state. */
static bool is_polled(const struct telelink_link_state *link)
{
	return tc57_of(link)->role == TC57_SECONDARY;
}

void tc57_secondary_start(struct telelink_link_state *link)
{
	struct tc57_secondary *secondary = &tc57_of(link)->secondary;

	secondary->station = NULL;
	secondary->test_length = 0;
	INIT_LIST_HEAD(&secondary->watched);
}

void tc57_secondary_add(struct telelink_link_state *link, struct telelink_station *station)
{
	served_of(station)->forgot_fcb = link->resetting;
	INIT_LIST_HEAD(&served_of(station)->watch);
}

void tc57_secondary_remove(struct telelink_link_state *link, struct telelink_station *station)
{
	if (tc57_of(link)->secondary.station == station)
		tc57_of(link)->secondary.station = NULL;
	list_del_init(&served_of(station)->watch);
}

int tc57_secondary_accept(struct telelink_link_state *link, struct telelink_message *message)
{
	if (message->kind != TELELINK_SEND ||
	    (message->flags & (TELELINK_MSG_NOREPLY | TELELINK_MSG_CYCLIC | TELELINK_MSG_SIGNAL |
			       TELELINK_MSG_TEST)))
		return -EOPNOTSUPP;
	if (message->station == link->others)
		return -ENXIO;
	if (tc57_procedure(link)->queued)
		tc57_procedure(link)->queued(message);
	return 0;
}

void tc57_secondary_wake(struct telelink_link_state *link, struct telelink_station *station)
{
	if (station == link->others || list_empty(&served_of(station)->watch))
		return;
	telelink_set_state(link, station, tc57_takes_messages(link, station) ? TELELINK_STATE_UP :
									       TELELINK_STATE_BUSY);
}

static void set_reply(struct tc57_answer *answer, enum tc57_reply reply)
{
	answer->reply = reply;
	answer->function = reply_functions[reply];
}

/* Ends the message that a reply has offered. It is never offered again. */
static void end_offer(struct telelink_link_state *link, struct tc57_answer *answer, bool confirmed)
{
	if (!answer->message)
		return;
	if (confirmed)
		answer->message->status |= TELELINK_STATUS_CONFIRMED;
	telelink_finish(link, answer->message, confirmed ? 0 : -ETIMEDOUT);
	answer->message = NULL;
	set_reply(answer, TC57_NO_DATA);
}

void tc57_secondary_reset(struct telelink_link_state *link, struct telelink_station *station)
{
	struct tc57_served *served = served_of(station);
	unsigned int i;

	for (i = 0; i < TC57_LANES; i++) {
		end_offer(link, &served->lanes[i], false);
		served->lanes[i].counted = false;
	}
	served->phase = TC57_RUNNING;
	served->in_step = true;
}

static struct telelink_reception reception_of(const struct tc57_frame *frame, u32 address,
					      u32 flags)
{
	return (struct telelink_reception) {
		.address = address,
		.flags = flags,
		.length = frame->length,
		.data = frame->payload,
	};
}

void tc57_secondary_take_unconfirmed(struct telelink_link_state *link,
				     const struct tc57_frame *frame, u32 address)
{
	struct telelink_reception reception = reception_of(frame, address, TELELINK_MSG_NOREPLY);

	telelink_deliver_or_lose(link, &reception);
}

/* Returns what to say, or %TC57_NO_REPLY to act as if the frame had not been heard. */
static enum tc57_reply take_data(struct telelink_link_state *link, struct telelink_station *station,
				 const struct tc57_frame *frame)
{
	struct telelink_reception reception = reception_of(frame, station->address, 0);
	struct tc57_served *served = served_of(station);

	if (!tc57_takes_messages(link, station))
		return tc57_can_refuse(tc57_of(link)->profile) ? TC57_NOT_NOW : TC57_NO_REPLY;
	if (!served->in_step)
		reception.status = TELELINK_STATUS_REPEAT;
	if (telelink_deliver(link, &reception))
		return TC57_NO_REPLY;

	served->length = frame->length;
	memcpy(served->payload, frame->payload, frame->length);
	return TC57_ACK;
}

static void report_process_reset(struct telelink_link_state *link, struct telelink_station *station)
{
	struct telelink_reception reception = {
		.address = station->address,
		.flags = TELELINK_MSG_SIGNAL,
	};

	telelink_deliver_or_lose(link, &reception);
}

static void keep_test_data(struct telelink_link_state *link, struct telelink_station *station,
			   const struct tc57_frame *frame)
{
	struct tc57_secondary *secondary = &tc57_of(link)->secondary;

	secondary->test_address = station->address;
	secondary->test_length = frame->length;
	memcpy(secondary->test_data, frame->payload, frame->length);
}

/* The primary may have had the message that was on offer, so its sender is told of that. */
static void offer_again(struct telelink_link_state *link, struct tc57_answer *answer)
{
	if (!answer->message)
		return;
	answer->message->status |= TELELINK_STATUS_REPEAT;
	telelink_release(link, answer->message, -ETIMEDOUT);
	answer->message = NULL;
}

/* Does what a new request asks. Returns false if it gets no answer. */
static bool serve(struct telelink_link_state *link, struct telelink_station *station,
		  const struct tc57_frame *frame, struct tc57_answer *answer)
{
	const struct tc57_secondary *secondary = &tc57_of(link)->secondary;
	const struct tc57_profile *profile = tc57_of(link)->profile;

	switch (answer->service) {
	case TC57_NO_SERVICE:
		answer->reply = TC57_REJECTED;
		answer->function = profile->unsupported;
		return tc57_can_refuse(profile);
	case TC57_STATUS:
		/* Without a start-up, this is how a new primary makes itself known. */
		served_of(station)->lanes[0].replied_at = 0;
		set_reply(answer, TC57_LINK_STATUS);
		return true;
	case TC57_RESET_FCB:
		offer_again(link, &served_of(station)->lanes[0]);
		fallthrough;
	case TC57_RESET:
		tc57_secondary_reset(link, station);
		if (tc57_procedure(link)->was_reset)
			tc57_procedure(link)->was_reset(link, station, true);
		set_reply(answer, TC57_ACK);
		return true;
	case TC57_RESET_PROCESS:
		report_process_reset(link, station);
		set_reply(answer, TC57_ACK);
		return true;
	case TC57_SEND_TEST_DATA:
		keep_test_data(link, station, frame);
		set_reply(answer, TC57_ACK);
		return true;
	case TC57_FETCH_TEST_DATA:
		set_reply(answer,
			  secondary->test_length && secondary->test_address == station->address ?
				  TC57_TEST_DATA :
				  TC57_NO_DATA);
		return true;
	case TC57_TEST:
		set_reply(answer, TC57_ACK);
		return true;
	case TC57_DATA:
		set_reply(answer, take_data(link, station, frame));
		return answer->reply;
	default:
		/* A poll's message is chosen as late as possible, when the reply goes out. */
		return true;
	}
}

/* Data that was turned away is not kept, so there is nothing to compare it with. */
static bool repeats_data(struct telelink_station *station, const struct tc57_answer *last,
			 const struct tc57_frame *frame)
{
	const struct tc57_served *served = served_of(station);

	return last->service == TC57_DATA &&
	       (last->reply != TC57_ACK ||
		(served->length == frame->length &&
		 !memcmp(served->payload, frame->payload, frame->length)));
}

/* Whether the primary of @last must be the present one, if a restart would show at @since. */
static bool is_same_primary(const struct telelink_link_state *link, const struct tc57_answer *last,
			    u64 since)
{
	return tc57_requires_startup(link) || (last->replied_at && last->replied_at >= since);
}

/* A new primary begins with an FCB of 1, so a short pause is enough to put that in doubt. */
static bool confirms(const struct telelink_link_state *link, const struct tc57_answer *last,
		     bool fcb)
{
	const struct tc57_secondary *secondary = &tc57_of(link)->secondary;

	return fcb != last->fcb &&
	       is_same_primary(link, last, fcb ? secondary->paused_at : secondary->resumed_at);
}

/* Handles a request that may carry an FCB. Returns its answer, or NULL for silence. */
static struct tc57_answer *serve_in_sequence(struct telelink_link_state *link,
					     struct telelink_station *station,
					     const struct tc57_frame *frame,
					     enum tc57_service service)
{
	const struct tc57_profile *profile = tc57_of(link)->profile;
	struct tc57_answer *lanes = served_of(station)->lanes;
	struct tc57_answer *last = &lanes[tc57_procedure(link)->lane(service)];
	struct tc57_answer next = {
		.counted = frame->control & TC57_FCV,
		.fcb = frame->control & TC57_FCB,
		.service = service,
		.replied_at = link->now,
	};
	bool comparable = next.counted && last->counted;

	/* M-Bus masters send data under a fixed FCB, so only a frame in a row is a repeat. */
	if (last != &lanes[0])
		lanes[0].counted = false;

	if (comparable && next.fcb == last->fcb) {
		bool repeat = service != TC57_DATA || repeats_data(station, last, frame);

		if (repeat && (service != TC57_DATA ||
			       is_same_primary(link, last, tc57_of(link)->secondary.resumed_at))) {
			telelink_count(link, station, TC57_REPEATS);
			return last;
		}
		/* A new primary may mean the same command again, so the reader must decide. */
		if (repeat && last->reply == TC57_ACK)
			served_of(station)->in_step = false;
		/*
		 * Acknowledging this would drop it. Where resets keep the ends in step,
		 * silence leads to one. Elsewhere equipment is known to do this, and means it.
		 */
		if (tc57_requires_startup(link) && tc57_can_refuse(profile)) {
			telelink_count(link, station, TC57_SEQUENCE_ERRORS);
			return NULL;
		}
	}

	end_offer(link, last, comparable && confirms(link, last, next.fcb));
	if (!serve(link, station, frame, &next))
		return NULL;

	served_of(station)->in_step = true;
	*last = next;
	return last;
}

static bool is_reset(enum tc57_service service)
{
	return service == TC57_RESET || service == TC57_RESET_FCB;
}

static bool is_admitted(const struct telelink_link_state *link, struct telelink_station *station,
			enum tc57_service service)
{
	struct tc57_served *served = served_of(station);

	if (!tc57_requires_startup(link)) {
		/* Until the primary has moved on, data may repeat some that we delivered. */
		if (is_reset(service) || tc57_is_poll(service))
			served->forgot_fcb = false;
		return !served->forgot_fcb || service != TC57_DATA;
	}

	if (served->phase == TC57_RUNNING)
		return true;
	if (service == TC57_STATUS)
		served->phase = TC57_GREETED;
	else if (!is_reset(service))
		return false;
	return served->phase == TC57_GREETED || !tc57_of(link)->profile->status_first;
}

static void note_request(struct telelink_link_state *link, struct telelink_station *station)
{
	struct tc57_served *served = served_of(station);
	struct tc57_answer *lanes = served->lanes;
	unsigned int i;

	if (!is_polled(link) ||
	    (served->phase != TC57_RUNNING && tc57_requires_startup(link)))
		return;

	/* A primary that cannot hear us may talk for ever and confirm nothing. */
	for (i = 0; i < TC57_LANES; i++)
		if (link->now >= telelink_after(link, lanes[i].offered_at, TC57_SILENCE_LIMIT))
			end_offer(link, &lanes[i], false);

	served->heard_at = link->now;
	list_move_tail(&served->watch, &tc57_of(link)->secondary.watched);
	tc57_secondary_wake(link, station);
}

static enum tc57_service service_of(const struct telelink_link_state *link,
				    const struct tc57_frame *frame)
{
	enum tc57_service service = tc57_function(tc57_of(link)->profile, frame->control)->meaning;

	if (service == TC57_DATA || service == TC57_NOREPLY)
		return frame->format == TC57_VARIABLE ? service : TC57_NO_SERVICE;
	if (tc57_is_poll(service) && !is_polled(link))
		return TC57_NO_SERVICE;
	return tc57_is_poll(service) && tc57_of(link)->profile->point_to_point ? TC57_POLL_ANY :
										 service;
}

/* Notes a whole frame of @size bytes, whoever it is for, and the silence before it. */
void tc57_secondary_heard(struct telelink_link_state *link, unsigned int size)
{
	struct tc57_secondary *secondary = &tc57_of(link)->secondary;
	u64 silent_since = secondary->active_at + size * link->char_time;
	u64 cycle = telelink_duration(link, TC57_CYCLE);
	u64 longest = 2 * tc57_reply_time(link);
	u64 pause = tc57_opening_pause(link);

	if (cycle != TELELINK_NEVER) {
		pause = cycle + tc57_quiet_time(link);
		longest = telelink_later(longest, cycle);
	}
	if (link->now > silent_since + pause)
		secondary->paused_at = link->now;
	if (link->now > silent_since + longest + tc57_quiet_time(link)) {
		secondary->paused_at = link->now;
		secondary->resumed_at = link->now;
	}
	secondary->active_at = link->now;
}

/* Owes an acknowledgement, or else the garble of several stations that answer at once. */
void tc57_secondary_acknowledge(struct telelink_link_state *link, struct telelink_station *station,
				bool collides)
{
	struct tc57_secondary *secondary = &tc57_of(link)->secondary;

	secondary->uncounted = (struct tc57_answer) { .reply = TC57_ACK };
	secondary->station = station;
	secondary->answer = &secondary->uncounted;
	secondary->collides = collides;
	secondary->asked_at = link->now;
}

/* Takes a frame with PRM. */
void tc57_secondary_request(struct telelink_link_state *link, const struct tc57_frame *frame)
{
	struct tc57_secondary *secondary = &tc57_of(link)->secondary;
	struct telelink_station *station = tc57_procedure(link)->addressee(link, frame->address);
	enum tc57_service service = service_of(link, frame);
	struct tc57_answer *answer = NULL;

	if (tc57_is_broadcast(link, frame->address)) {
		tc57_procedure(link)->take_broadcast(link, frame, service);
		return;
	}
	if ((tc57_procedure(link)->take_selection &&
	     tc57_procedure(link)->take_selection(link, frame, service)) || station == link->others)
		return;

	if (service == TC57_NOREPLY) {
		tc57_secondary_take_unconfirmed(link, frame, station->address);
	} else if (!is_admitted(link, station, service)) {
		return;
	} else if (service == TC57_STATUS || is_reset(service) ||
		   (!(frame->control & TC57_FCV) && service != TC57_DATA &&
		    !tc57_is_poll(service))) {
		secondary->uncounted = (struct tc57_answer) { .service = service };
		if (serve(link, station, frame, &secondary->uncounted))
			answer = &secondary->uncounted;
	} else {
		answer = serve_in_sequence(link, station, frame, service);
	}
	note_request(link, station);

	if (answer) {
		secondary->station = station;
		secondary->answer = answer;
		secondary->collides = false;
		secondary->address = tc57_ignores_addresses(link) ? frame->address :
								    station->address;
		secondary->asked_at = link->now;
	}
}

bool tc57_secondary_owes_reply(struct telelink_link_state *link)
{
	struct tc57_secondary *secondary = &tc57_of(link)->secondary;
	u64 asked_at = telelink_after(link, secondary->asked_at, TELELINK_TURNAROUND);

	if (telelink_value(link, TELELINK_KEYING))
		asked_at = telelink_after(link, asked_at, TELELINK_KEY_LEAD);

	/* The primary has moved on, and could take this for another station's answer. */
	if (is_polled(link) && link->now > asked_at + tc57_reply_time(link))
		secondary->station = NULL;
	return secondary->station;
}

static struct telelink_message *waiting_message(struct telelink_station *station, bool class1)
{
	struct telelink_message *message;

	list_for_each_entry(message, &station->queue, node) {
		bool is_class1 = message->channel == 1;

		if (!message->on_wire && is_class1 == class1)
			return message;
	}
	return NULL;
}

static void answer_poll(struct telelink_station *station, struct tc57_answer *answer)
{
	if (answer->service != TC57_POLL_CLASS2)
		answer->message = waiting_message(station, true);
	if (answer->service != TC57_POLL_CLASS1 && !answer->message)
		answer->message = waiting_message(station, false);

	if (answer->message)
		answer->message->on_wire = true;
	set_reply(answer, answer->message ? TC57_USER_DATA : TC57_NO_DATA);
}

static u8 reply_flags(const struct telelink_link_state *link, struct telelink_station *station)
{
	return tc57_procedure(link)->reply_flags &
	       ((is_polled(link) && waiting_message(station, true) ? TC57_ACD : 0) |
		(tc57_takes_messages(link, station) ? 0 : TC57_DFC));
}

/* Writes the reply that is owed, and returns its size. */
unsigned int tc57_secondary_reply(struct telelink_link_state *link, u8 *bytes)
{
	struct tc57_secondary *secondary = &tc57_of(link)->secondary;
	struct telelink_station *station = secondary->station;
	struct tc57_answer *answer = secondary->answer;
	struct tc57_frame frame = { .address = secondary->address };
	unsigned int size;

	secondary->station = NULL;
	if (secondary->collides) {
		bytes[0] = TC57_SINGLE_CHAR & TC57_VARIABLE_START;
		return 1;
	}
	if (!answer->reply)
		answer_poll(station, answer);
	if (!answer->sent) {
		answer->flags = reply_flags(link, station);
		answer->offered_at = link->now;
	}
	answer->sent = true;
	answer->replied_at = link->now;

	frame.format = TC57_VARIABLE;
	frame.control = tc57_direction_bit(link) | answer->flags | answer->function;
	if (answer->message) {
		frame.payload = answer->message->data;
		frame.length = answer->message->length;
	} else if (answer->reply == TC57_TEST_DATA) {
		frame.payload = secondary->test_data;
		frame.length = secondary->test_length;
	} else {
		frame.format = tc57_procedure(link)->reply_format(link, answer);
	}
	size = tc57_build(link, &frame, bytes);

	/* No FCB will ever confirm the answer to a poll that had none. */
	if (answer->message && !answer->counted) {
		telelink_finish(link, answer->message, 0);
		answer->message = NULL;
	}
	return size;
}

u64 tc57_secondary_deadline(const struct telelink_link_state *link)
{
	const struct tc57_served *oldest;

	oldest = list_first_entry_or_null(&tc57_of(link)->secondary.watched, struct tc57_served,
					  watch);
	return oldest ? telelink_after(link, oldest->heard_at, TC57_SILENCE_LIMIT) : TELELINK_NEVER;
}

/* The sequence is kept, so a primary that merely paused carries on without a reset. */
void tc57_secondary_expire(struct telelink_link_state *link)
{
	struct list_head *watched = &tc57_of(link)->secondary.watched;
	unsigned int i;

	while (link->now >= tc57_secondary_deadline(link)) {
		struct tc57_station *state = container_of(watched->next, struct tc57_station,
							  served.watch);

		tc57_secondary_remove(link, tc57_owner(state));
		for (i = 0; i < TC57_LANES; i++)
			end_offer(link, &state->served.lanes[i], false);
		telelink_set_state(link, tc57_owner(state), TELELINK_STATE_DOWN);
	}
}
