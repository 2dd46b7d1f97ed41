// SPDX-License-Identifier: GPL-2.0
/*
 * Acts on what the decoder finds: answers calls, feeds the reader, and keeps the
 * time-outs. It follows other stations' transfers too, since their text may hold
 * anything, even a call for us.
 */

#include "dfs.h"

#define ADDRESS_TIME	(150 * NSEC_PER_MSEC)
/* Long enough for either signal to have had its effect. */
#define SIGNAL_REPEAT	(2 * NSEC_PER_SEC)
/* The carrier goes off after a whole text too, while the port may still hold its end. */
#define CARRIER_GRACE	(400 * NSEC_PER_MSEC)
/* Long enough for a caller that has been acknowledged to get its STX to us. */
#define START_TIME	(300 * NSEC_PER_MSEC)

static struct dfs_receiver *receiver_of(const struct telelink_link_state *link)
{
	return &dfs_of(link)->receiver;
}

static void note_progress(struct telelink_link_state *link)
{
	receiver_of(link)->progress_at = link->now;
	receiver_of(link)->warned = false;
}

/* Whether the text that arrives goes to a reader. The log is an arriving transfer too. */
static bool keeps_text(const struct telelink_link_state *link)
{
	return link->arriving && receiver_of(link)->ours;
}

/* Ends the present call. @result is what the reader gets, if a text was under way. */
static void let_go(struct telelink_link_state *link, int result)
{
	struct dfs_receiver *receiver = receiver_of(link);

	if (keeps_text(link))
		telelink_inflow_end(link, result);
	/* Any call with our number starts a waiting station, as soon as the line is free. */
	if (receiver->ours && !result && telelink_value(link, DFS_MULTIPOINT))
		dfs_sender_fetched(link, DFS_RING);
	dfs_back_send(link, DFS_SILENCE);
	receiver->ours = false;
	receiver->answers = false;
	receiver->halted = false;
	receiver->stopping = false;
	receiver->impatient = false;
	receiver->signal_at = TELELINK_NEVER;
}

static void return_to_rest(struct telelink_link_state *link, int result)
{
	let_go(link, result);
	dfs_decoder_init(&receiver_of(link)->decoder, telelink_value(link, DFS_CODE));
}

void dfs_receiver_start(struct telelink_link_state *link)
{
	bool loses_text = keeps_text(link);

	return_to_rest(link, -ECANCELED);
	receiver_of(link)->alarm_until = 0;
	receiver_of(link)->ring_until = 0;
	/* Otherwise the sender would go on to its end, and report success. */
	if (loses_text && link->resetting)
		dfs_back_send(link, DFS_STOP);
}

/* The stop spares the sender the rest, and keeps it from reporting success. */
static void raise_alarm(struct telelink_link_state *link, int result, bool stop)
{
	struct dfs_receiver *receiver = receiver_of(link);

	stop = stop && receiver->ours;
	telelink_count(link, NULL, DFS_ALARMS);
	receiver->alarm_until = telelink_after(link, link->now, DFS_WATCHDOG);
	let_go(link, result);
	if (stop)
		dfs_back_send(link, DFS_STOP);
}

/* The STOP key. The text that still comes is kept, and a call is no longer acknowledged. */
int dfs_receiver_stop(struct telelink_link_state *link)
{
	if (!receiver_of(link)->ours)
		return -ESRCH;
	if (dfs_uses(link, DFS_NO_BACKCHANNEL))
		return -EOPNOTSUPP;
	receiver_of(link)->halted = true;
	return 0;
}

bool dfs_receiver_holds_back(struct telelink_link_state *link)
{
	return link->unclocked && keeps_text(link) && telelink_inflow_is_filling(link) &&
	       !receiver_of(link)->impatient && !dfs_is_local(link);
}

static enum dfs_signal wanted_signal(struct telelink_link_state *link)
{
	struct dfs_receiver *receiver = receiver_of(link);

	if (!receiver->ours || dfs_uses(link, DFS_NO_BACKCHANNEL))
		return DFS_SILENCE;
	if (!dfs_in_text(&receiver->decoder))
		return !receiver->halted && telelink_inflow_may_begin(link) &&
		       !telelink_inflow_is_filling(link) ? DFS_ACKNOWLEDGE : DFS_SILENCE;
	if (receiver->halted || receiver->stopping || !link->arriving ||
	    (telelink_inflow_is_filling(link) && !dfs_receiver_holds_back(link)))
		return DFS_STOP;
	return DFS_SILENCE;
}

/* Acknowledges once the sink is ready, and stops a text that we cannot keep. */
void dfs_receiver_signal(struct telelink_link_state *link)
{
	struct dfs_receiver *receiver = receiver_of(link);
	enum dfs_signal signal = wanted_signal(link);

	if (signal == DFS_SILENCE || link->now < receiver->signal_at)
		return;

	dfs_back_send(link, signal);
	/* Only on modem lines can a busy machine spoil an acknowledgement. */
	receiver->signal_at = signal == DFS_STOP || dfs_uses(link, DFS_LINES) ?
			      link->now + SIGNAL_REPEAT : TELELINK_NEVER;
	if (signal == DFS_STOP && !receiver->stopping) {
		receiver->stopping = true;
		telelink_count(link, NULL, DFS_STOPS_SENT);
	}
}

static void drop_call(struct telelink_link_state *link)
{
	if (receiver_of(link)->ours)
		telelink_count(link, NULL, DFS_DROPPED_CALLS);
	let_go(link, 0);
}

static void take_ring(struct telelink_link_state *link)
{
	telelink_count(link, NULL, DFS_RINGS);
	receiver_of(link)->ring_until = telelink_after(link, link->now, DFS_WATCHDOG);
	dfs_sender_fetched(link, DFS_RING);
}

static void take_call(struct telelink_link_state *link, u32 address)
{
	struct dfs_receiver *receiver = receiver_of(link);
	bool ours = telelink_value(link, DFS_ROLE) == DFS_STATION &&
		    dfs_station_of(address) == link->config.addresses[0];
	/*
	 * A caller that died after our acknowledgement may have a successor who heard it. To
	 * that one a second would be a stop, and its text would end early and look whole.
	 */
	bool may_have_heard = receiver->ours && receiver->signal_at && !link->unclocked;

	drop_call(link);
	note_progress(link);
	if (!dfs_sender_yield(link)) {
		return_to_rest(link, 0);
		return;
	}
	/* Whoever asked for a source has turned to something else. */
	dfs_of(link)->sender.fetched_until = 0;

	receiver->answers = !dfs_is_fetch(address) && dfs_sender_answered_by(link, address);
	if (receiver->answers) {
		ours = true;
		address = dfs_address(dfs_station_of(address),
				      dfs_sink_of(dfs_of(link)->sender.message), false);
	}
	receiver->address = address;

	if (dfs_device_of(address) == DFS_RING) {
		dfs_decoder_expect_no_text(&receiver->decoder);
		if (ours)
			take_ring(link);
	} else if (!dfs_is_fetch(address)) {
		receiver->ours = ours;
		receiver->signal_at = may_have_heard ? link->now + START_TIME : 0;
	} else if (ours) {
		dfs_sender_fetched(link, dfs_device_of(address));
	}
	telelink_count(link, NULL, ours ? DFS_RX_CALLS : DFS_FOREIGN_CALLS);
}

static void start_text(struct telelink_link_state *link, u32 address)
{
	struct telelink_message *request = dfs_of(link)->sender.message;
	struct dfs_receiver *receiver = receiver_of(link);
	int err;

	receiver->alarm_until = 0;
	if (!receiver->ours)
		return;

	/* What is left of a repeated acknowledgement would now mean a stop. */
	dfs_back_send(link, DFS_SILENCE);
	receiver->signal_at = 0;
	receiver->carrier_at = link->now;
	receiver->had_carrier = false;
	receiver->lost_carrier = false;

	/* The fetch may have been given up since its answer called. */
	if (!receiver->answers || !request || request->kind != TELELINK_REQUEST ||
	    dfs_transmitting(&dfs_of(link)->sender) ||
	    dfs_sink_of(request) != dfs_device_of(address)) {
		telelink_inflow_begin(link, dfs_station_of(address), dfs_device_of(address), NULL);
		return;
	}
	err = telelink_inflow_begin(link, request->address, dfs_sink_of(request), request);
	if (!err)
		request->status |= TELELINK_STATUS_CONFIRMED | TELELINK_STATUS_ANSWERED;
	dfs_sender_finish(link, err);
}

static void take_event(struct telelink_link_state *link, enum dfs_event event)
{
	struct dfs_receiver *receiver = receiver_of(link);

	switch (event) {
	case DFS_SYNCHRONISED:
		note_progress(link);
		break;
	case DFS_NO_ADDRESS:
		telelink_count(link, NULL, DFS_ADDRESS_TIMEOUTS);
		break;
	case DFS_CALL:
		take_call(link, dfs_line_order(link, receiver->decoder.address));
		break;
	case DFS_CALL_DROPPED:
		drop_call(link);
		break;
	case DFS_START:
		note_progress(link);
		start_text(link, receiver->address);
		break;
	case DFS_END:
		/* A sender that obeys a stop ends just as one that has finished. */
		let_go(link, receiver->halted ? -ECONNABORTED :
			     receiver->stopping ? -EOVERFLOW : 0);
		break;
	case DFS_BROKEN_OFF:
	case DFS_ALARM:
		raise_alarm(link, -EPROTO, event == DFS_ALARM);
		break;
	case DFS_DRAINED:
		break;
	}
}

/* A synchronous port goes on delivering bytes when nobody sends. */
static bool is_dead_line(const u8 *bytes, unsigned int count)
{
	return (bytes[0] == DFS_MARK || !bytes[0]) && !memcmp(bytes, bytes + 1, count - 1);
}

/* Takes 1 to %TELELINK_MAX_FRAME bytes. */
void dfs_receiver_take(struct telelink_link_state *link, const u8 *bytes, unsigned int count)
{
	struct dfs_cursor cursor = { .line = bytes, .line_end = bytes + count };
	struct dfs_receiver *receiver = receiver_of(link);
	bool dead = !keeps_text(link) && is_dead_line(bytes, count);
	enum dfs_event event;

	if (!dead || receiver->decoder.state != DFS_HUNTING || bytes[0] != DFS_MARK)
		telelink_trace(link, TELELINK_DIRECTION_RX, bytes, count, 0);
	if (!dead && dfs_in_text(&receiver->decoder))
		note_progress(link);

	do {
		unsigned int length;

		cursor.text = receiver->text;
		event = dfs_decode(&receiver->decoder, &cursor);
		length = cursor.text - receiver->text;
		link->counters[DFS_RX_PAYLOAD] += length;
		if (keeps_text(link) && telelink_inflow_add(link, receiver->text, length))
			raise_alarm(link, -EOVERFLOW, true);
		take_event(link, event);
	} while (event != DFS_DRAINED);
}

/* The port has lost or spoiled a byte. The decoder goes on, to find the text's end. */
void dfs_receiver_fault(struct telelink_link_state *link, unsigned int fault)
{
	if (!keeps_text(link))
		return;
	if (fault == TELELINK_OVERRUNS)
		telelink_count(link, NULL, DFS_RX_SLIPS);
	raise_alarm(link, -EPROTO, true);
}

static u64 address_deadline(const struct telelink_link_state *link)
{
	u64 lump = link->unclocked ? 0 : TELELINK_LUMP_CHARS * link->char_time;

	if (receiver_of(link)->decoder.state != DFS_AWAITING_ADDRESS)
		return TELELINK_NEVER;
	return receiver_of(link)->progress_at + ADDRESS_TIME + lump;
}

/* The original warns after 5 s of its 8. */
static u64 watchdog_deadline(const struct telelink_link_state *link)
{
	struct dfs_receiver *receiver = receiver_of(link);
	u64 time = telelink_duration(link, DFS_WATCHDOG);

	if (!dfs_in_transfer(&receiver->decoder))
		return TELELINK_NEVER;
	return receiver->progress_at + (receiver->warned ? time : time / 8 * 5);
}

u64 dfs_receiver_deadline(struct telelink_link_state *link)
{
	struct dfs_receiver *receiver = receiver_of(link);
	u64 due = telelink_earlier(address_deadline(link), watchdog_deadline(link));

	if (wanted_signal(link) != DFS_SILENCE)
		due = telelink_earlier(due, receiver->signal_at);
	due = telelink_earlier(due, receiver->ring_until ?: TELELINK_NEVER);
	return telelink_earlier(due, receiver->alarm_until ?: TELELINK_NEVER);
}

static void watchdog_expire(struct telelink_link_state *link)
{
	struct dfs_receiver *receiver = receiver_of(link);

	if (dfs_receiver_holds_back(link)) {
		receiver->impatient = true;
		note_progress(link);
	} else if (!receiver->warned) {
		receiver->warned = true;
	} else {
		if (dfs_in_text(&receiver->decoder))
			telelink_count(link, NULL, DFS_WATCHDOG_RESETS);
		else
			drop_call(link);
		return_to_rest(link, -ENOLINK);
	}
}

void dfs_receiver_expire(struct telelink_link_state *link)
{
	struct dfs_receiver *receiver = receiver_of(link);

	if (link->now >= receiver->alarm_until)
		receiver->alarm_until = 0;
	if (link->now >= receiver->ring_until)
		receiver->ring_until = 0;
	if (link->now >= address_deadline(link)) {
		telelink_count(link, NULL, DFS_ADDRESS_TIMEOUTS);
		dfs_decoder_init(&receiver->decoder, receiver->decoder.code);
	}
	if (link->now >= watchdog_deadline(link))
		watchdog_expire(link);
}

/* Without the carrier, the dead line would be text without end. */
u64 dfs_receiver_sense_at(struct telelink_link_state *link)
{
	if (!keeps_text(link) || !dfs_sees_carrier(link))
		return TELELINK_NEVER;
	return receiver_of(link)->carrier_at;
}

void dfs_receiver_sense(struct telelink_link_state *link, u32 lines)
{
	struct dfs_receiver *receiver = receiver_of(link);
	bool carrier = lines & TELELINK_MODEM_DCD;

	if (link->now < dfs_receiver_sense_at(link))
		return;

	if (!receiver->lost_carrier) {
		receiver->lost_carrier = receiver->had_carrier && !carrier;
		receiver->had_carrier = carrier;
		receiver->carrier_at = link->now +
				       (receiver->lost_carrier ? CARRIER_GRACE : DFS_CARRIER_POLL);
		return;
	}

	/* Even if it is back, bits are missing. The original would pass the rest on. */
	telelink_count(link, NULL, DFS_CARRIER_LOSSES);
	if (carrier)
		raise_alarm(link, -ENOLINK, true);
	else
		return_to_rest(link, -ENOLINK);
}
