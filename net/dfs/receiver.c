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
#define CARRIER_POLL	(20 * NSEC_PER_MSEC)
/* The carrier goes off after a whole text too, while the port may still hold its end. */
#define CARRIER_GRACE	(400 * NSEC_PER_MSEC)
/* Long enough for a caller that has been acknowledged to get its STX to us. */
#define START_TIME	(300 * NSEC_PER_MSEC)

static struct dfs_receiver *receiver_of(const struct telelink_host *host)
{
	return &dfs_of(host)->receiver;
}

static void note_progress(struct telelink_host *host)
{
	receiver_of(host)->progress_at = host->now;
	receiver_of(host)->warned = false;
}

/* @result is what the reader gets, if a text was under way. */
static void let_go(struct telelink_host *host, int result)
{
	struct dfs_receiver *receiver = receiver_of(host);

	telelink_inflow_end(host, result);
	dfs_back_send(host, DFS_SILENCE);
	receiver->ours = false;
	receiver->answers = false;
	receiver->stopping = false;
	receiver->impatient = false;
	receiver->signal_at = TELELINK_NEVER;
}

static void return_to_rest(struct telelink_host *host, int result)
{
	let_go(host, result);
	dfs_decoder_init(&receiver_of(host)->decoder, telelink_value(host, DFS_CODE));
}

void dfs_receiver_start(struct telelink_host *host)
{
	bool loses_text = host->arriving;

	return_to_rest(host, -ECANCELED);
	receiver_of(host)->alarm_until = 0;
	/* Otherwise the sender would go on to its end, and report success. */
	if (loses_text && host->resetting)
		dfs_back_send(host, DFS_STOP);
}

/* The stop spares the sender the rest, and keeps it from reporting success. */
static void raise_alarm(struct telelink_host *host, int result, bool stop)
{
	struct dfs_receiver *receiver = receiver_of(host);

	stop = stop && receiver->ours;
	telelink_count(host, NULL, DFS_ALARMS);
	receiver->alarm_until = telelink_after(host, host->now, DFS_WATCHDOG);
	let_go(host, result);
	if (stop)
		dfs_back_send(host, DFS_STOP);
}

bool dfs_receiver_holds_back(struct telelink_host *host)
{
	return host->unclocked && host->arriving && telelink_inflow_is_filling(host) &&
	       !receiver_of(host)->impatient;
}

static enum dfs_signal wanted_signal(struct telelink_host *host)
{
	struct dfs_receiver *receiver = receiver_of(host);

	if (!receiver->ours || dfs_uses(host, DFS_NO_BACKCHANNEL))
		return DFS_SILENCE;
	if (!dfs_in_text(&receiver->decoder))
		return telelink_inflow_may_begin(host) && !telelink_inflow_is_filling(host) ?
		       DFS_ACKNOWLEDGE : DFS_SILENCE;
	if (receiver->stopping || !host->arriving ||
	    (telelink_inflow_is_filling(host) && !dfs_receiver_holds_back(host)))
		return DFS_STOP;
	return DFS_SILENCE;
}

/* Acknowledges once the sink is ready, and stops a text that we cannot keep. */
void dfs_receiver_signal(struct telelink_host *host)
{
	struct dfs_receiver *receiver = receiver_of(host);
	enum dfs_signal signal = wanted_signal(host);

	if (signal == DFS_SILENCE || host->now < receiver->signal_at)
		return;

	dfs_back_send(host, signal);
	/* Only on modem lines can a busy machine spoil an acknowledgement. */
	receiver->signal_at = signal == DFS_STOP || dfs_uses(host, DFS_LINES) ?
			      host->now + SIGNAL_REPEAT : TELELINK_NEVER;
	if (signal == DFS_STOP && !receiver->stopping) {
		receiver->stopping = true;
		telelink_count(host, NULL, DFS_STOPS_SENT);
	}
}

static void drop_call(struct telelink_host *host)
{
	if (receiver_of(host)->ours)
		telelink_count(host, NULL, DFS_DROPPED_CALLS);
	let_go(host, 0);
}

static void take_call(struct telelink_host *host, u32 address)
{
	struct dfs_receiver *receiver = receiver_of(host);
	bool ours = telelink_value(host, DFS_ROLE) == DFS_STATION &&
		    dfs_station_of(address) == host->config.addresses[0];
	/*
	 * A caller that died after our acknowledgement may have a successor who heard it. To
	 * that one a second would be a stop, and its text would end early and look whole.
	 */
	bool may_have_heard = receiver->ours && receiver->signal_at && !host->unclocked;

	drop_call(host);
	note_progress(host);
	if (!dfs_sender_yield(host)) {
		return_to_rest(host, 0);
		return;
	}
	/* Whoever asked for a source has turned to something else. */
	dfs_of(host)->sender.fetched_until = 0;

	if (!dfs_is_fetch(address)) {
		receiver->answers = dfs_sender_answered_by(host, address);
		ours = ours || receiver->answers;
		receiver->ours = ours;
		receiver->signal_at = may_have_heard ? host->now + START_TIME : 0;
	} else if (ours) {
		dfs_sender_fetched(host, dfs_device_of(address));
	}
	telelink_count(host, NULL, ours ? DFS_RX_CALLS : DFS_FOREIGN_CALLS);
}

static void start_text(struct telelink_host *host, u32 address)
{
	struct telelink_message *request = dfs_of(host)->sender.message;
	struct dfs_receiver *receiver = receiver_of(host);
	int err;

	receiver->alarm_until = 0;
	if (!receiver->ours)
		return;

	/* What is left of a repeated acknowledgement would now mean a stop. */
	dfs_back_send(host, DFS_SILENCE);
	receiver->signal_at = 0;
	receiver->carrier_at = host->now;
	receiver->had_carrier = false;
	receiver->lost_carrier = false;

	/* The fetch may have been given up since its answer called. */
	if (!receiver->answers || !request || request->kind != TELELINK_REQUEST ||
	    dfs_transmitting(&dfs_of(host)->sender) || request->channel != dfs_device_of(address)) {
		telelink_inflow_begin(host, dfs_station_of(address), dfs_device_of(address), NULL);
		return;
	}
	err = telelink_inflow_begin(host, request->address, request->channel, request);
	if (!err)
		request->status |= TELELINK_STATUS_CONFIRMED | TELELINK_STATUS_ANSWERED;
	dfs_sender_finish(host, err);
}

static void take_event(struct telelink_host *host, enum dfs_event event)
{
	struct dfs_receiver *receiver = receiver_of(host);

	switch (event) {
	case DFS_SYNCHRONISED:
		note_progress(host);
		break;
	case DFS_NO_ADDRESS:
		telelink_count(host, NULL, DFS_ADDRESS_TIMEOUTS);
		break;
	case DFS_CALL:
		take_call(host, receiver->decoder.address);
		break;
	case DFS_CALL_DROPPED:
		drop_call(host);
		break;
	case DFS_START:
		note_progress(host);
		start_text(host, receiver->decoder.address);
		break;
	case DFS_END:
		/* A sender that obeys a stop ends just as one that has finished. */
		let_go(host, receiver->stopping ? -EOVERFLOW : 0);
		break;
	case DFS_BROKEN_OFF:
	case DFS_ALARM:
		raise_alarm(host, -EPROTO, event == DFS_ALARM);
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
void dfs_receiver_take(struct telelink_host *host, const u8 *bytes, unsigned int count)
{
	struct dfs_cursor cursor = { .line = bytes, .line_end = bytes + count };
	struct dfs_receiver *receiver = receiver_of(host);
	bool dead = !host->arriving && is_dead_line(bytes, count);
	enum dfs_event event;

	if (!dead || receiver->decoder.state != DFS_HUNTING || bytes[0] != DFS_MARK)
		telelink_trace(host, TELELINK_DIRECTION_RX, bytes, count, 0);
	if (!dead && dfs_in_text(&receiver->decoder))
		note_progress(host);

	do {
		unsigned int length;

		cursor.text = receiver->text;
		event = dfs_decode(&receiver->decoder, &cursor);
		length = cursor.text - receiver->text;
		host->counters[DFS_RX_PAYLOAD] += length;
		if (host->arriving && telelink_inflow_add(host, receiver->text, length))
			raise_alarm(host, -EOVERFLOW, true);
		take_event(host, event);
	} while (event != DFS_DRAINED);
}

/* The port has lost or spoiled a byte. The decoder goes on, to find the text's end. */
void dfs_receiver_fault(struct telelink_host *host)
{
	if (host->arriving)
		raise_alarm(host, -EPROTO, true);
}

static u64 address_deadline(const struct telelink_host *host)
{
	u64 lump = host->unclocked ? 0 : TELELINK_LUMP_CHARS * host->char_time;

	if (receiver_of(host)->decoder.state != DFS_AWAITING_ADDRESS)
		return TELELINK_NEVER;
	return receiver_of(host)->progress_at + ADDRESS_TIME + lump;
}

/* The original warns after 5 s of its 8. */
static u64 watchdog_deadline(const struct telelink_host *host)
{
	struct dfs_receiver *receiver = receiver_of(host);
	u64 time = telelink_duration(host, DFS_WATCHDOG);

	if (!dfs_in_transfer(&receiver->decoder))
		return TELELINK_NEVER;
	return receiver->progress_at + (receiver->warned ? time : time / 8 * 5);
}

u64 dfs_receiver_deadline(struct telelink_host *host)
{
	struct dfs_receiver *receiver = receiver_of(host);
	u64 due = telelink_earlier(address_deadline(host), watchdog_deadline(host));

	if (wanted_signal(host) != DFS_SILENCE)
		due = telelink_earlier(due, receiver->signal_at);
	return telelink_earlier(due, receiver->alarm_until ?: TELELINK_NEVER);
}

static void watchdog_expire(struct telelink_host *host)
{
	struct dfs_receiver *receiver = receiver_of(host);

	if (dfs_receiver_holds_back(host)) {
		receiver->impatient = true;
		note_progress(host);
	} else if (!receiver->warned) {
		receiver->warned = true;
	} else {
		if (dfs_in_text(&receiver->decoder))
			telelink_count(host, NULL, DFS_WATCHDOG_RESETS);
		else
			drop_call(host);
		return_to_rest(host, -ENOLINK);
	}
}

void dfs_receiver_expire(struct telelink_host *host)
{
	struct dfs_receiver *receiver = receiver_of(host);

	if (host->now >= receiver->alarm_until)
		receiver->alarm_until = 0;
	if (host->now >= address_deadline(host)) {
		telelink_count(host, NULL, DFS_ADDRESS_TIMEOUTS);
		dfs_decoder_init(&receiver->decoder, receiver->decoder.code);
	}
	if (host->now >= watchdog_deadline(host))
		watchdog_expire(host);
}

/* Without the carrier, the dead line would be text without end. */
u64 dfs_receiver_sense_at(struct telelink_host *host)
{
	if (!host->arriving || host->unclocked || dfs_uses_rts_dcd(host))
		return TELELINK_NEVER;
	return receiver_of(host)->carrier_at;
}

void dfs_receiver_sense(struct telelink_host *host, u32 lines)
{
	struct dfs_receiver *receiver = receiver_of(host);
	bool carrier = lines & TELELINK_MODEM_DCD;

	if (host->now < dfs_receiver_sense_at(host))
		return;

	if (!receiver->lost_carrier) {
		receiver->lost_carrier = receiver->had_carrier && !carrier;
		receiver->had_carrier = carrier;
		receiver->carrier_at = host->now +
				       (receiver->lost_carrier ? CARRIER_GRACE : CARRIER_POLL);
		return;
	}

	/* Even if it is back, bits are missing. The original would pass the rest on. */
	telelink_count(host, NULL, DFS_CARRIER_LOSSES);
	if (carrier)
		raise_alarm(host, -ENOLINK, true);
	else
		return_to_rest(host, -ENOLINK);
}
