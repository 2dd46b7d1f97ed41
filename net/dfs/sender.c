// SPDX-License-Identifier: GPL-2.0
/* Decides which transfer goes when, waits for the far end, and gives the results. */

#include "dfs.h"

/* On a shared line the master soon turns to the next station, so an answer must be prompt. */
#define MULTIPOINT_TURN (500 * NSEC_PER_MSEC)
/* How often a break is sent after a slip, if it slips too. */
#define BREAK_TRIES	4

static struct dfs_sender *sender_of(const struct telelink_link_state *link)
{
	return &dfs_of(link)->sender;
}

/* The message has gone. What is on the line must still end so that nobody takes it for whole. */
void dfs_sender_start(struct telelink_link_state *link)
{
	struct dfs_sender *sender = sender_of(link);

	dfs_log_end(link, -ECANCELED);
	sender->message = NULL;
	sender->fetched_until = 0;
	if (dfs_transmitting(sender))
		sender->failure = -ECANCELED;
	else if (sender->state == DFS_TX_AWAITING_ANSWER)
		sender->state = DFS_TX_REST;
}

void dfs_sender_finish(struct telelink_link_state *link, int result)
{
	struct dfs_sender *sender = sender_of(link);
	struct telelink_message *message = sender->message;

	sender->message = NULL;
	if (sender->state != DFS_TX_LEAVING)
		sender->state = DFS_TX_REST;
	if (message)
		telelink_finish(link, message, result);
}

static bool is_fetched(const struct telelink_link_state *link)
{
	return link->now < sender_of(link)->fetched_until;
}

static bool needs_fetch(const struct telelink_link_state *link,
			const struct telelink_message *message)
{
	return (message->flags & TELELINK_MSG_OFFER) ||
	       (message->kind == TELELINK_SEND && telelink_value(link, DFS_MULTIPOINT) &&
		!dfs_is_local(link));
}

/* The message that may start now, or NULL. The far end's wish comes before our own. */
struct telelink_message *dfs_sender_next(struct telelink_link_state *link)
{
	struct telelink_message *message, *first = NULL;
	struct dfs *dfs = dfs_of(link);

	if (dfs->sender.state != DFS_TX_REST || !link->station_count)
		return NULL;
	if (!dfs_is_duplex(link) &&
	    (dfs_in_transfer(&dfs->receiver.decoder) || dfs->back.signal != DFS_SILENCE))
		return NULL;

	list_for_each_entry(message, &link->stations[0]->queue, node) {
		if (dfs_has_text(message) && !dfs_log_can_begin(link))
			continue;
		if (!(message->flags & TELELINK_MSG_OFFER)) {
			if (!first && (is_fetched(link) || !needs_fetch(link, message)))
				first = message;
		} else if (is_fetched(link) &&
			   dfs_source_of(message) == dfs->sender.fetched_device) {
			return message;
		}
	}
	return first;
}

void dfs_sender_take(struct telelink_link_state *link, struct telelink_message *message)
{
	u64 preamble = telelink_duration(link, DFS_PREAMBLE);
	struct dfs_sender *sender = sender_of(link);

	if (needs_fetch(link, message))
		sender->fetched_until = 0;
	message->on_wire = true;
	message->only_announced = dfs_has_text(message);
	sender->message = message;
	sender->state = DFS_TX_PREAMBLE;
	sender->code = telelink_value(link, DFS_CODE);
	sender->failure = 0;
	sender->stopped = false;
	sender->cut = false;
	sender->slips = 0;
	sender->carrier_at = link->now;
	sender->had_carrier = false;
	sender->local = dfs_is_local(link);
	sender->bits = 0;
	sender->bit_count = 0;
	/* The pattern fills three bytes exactly. */
	sender->preamble_left = 3 * (div64_u64(preamble - 1, 24 * link->bit_time) + 1);
}

/*
 * Somebody else has called, and the line has room for one. Whoever is still in the
 * preamble gives way and calls again later. Returns false if it is too late for that.
 */
bool dfs_sender_yield(struct telelink_link_state *link)
{
	struct dfs_sender *sender = sender_of(link);
	struct telelink_message *message = sender->message;

	if (!dfs_transmitting(sender) || dfs_is_duplex(link) || sender->local)
		return true;

	if (sender->state <= DFS_TX_CALL) {
		/* A call that the STOP key has ended must not be made again. */
		if (message && sender->failure == -ECONNABORTED)
			telelink_finish(link, message, -ECONNABORTED);
		else if (message)
			telelink_release(link, message, -ECANCELED);
		sender->message = NULL;
		sender->failure = -ECANCELED;
		return true;
	}
	if (sender->state == DFS_TX_AWAITING_ACK && !sender->failure) {
		telelink_count(link, NULL, DFS_CROSSED_CALLS);
		sender->failure = -EHOSTUNREACH;
	}
	return false;
}

/* The STOP key. Once the end of a text is with the port, there is nothing left to stop. */
int dfs_sender_stop(struct telelink_link_state *link, bool clean)
{
	struct dfs_sender *sender = sender_of(link);

	if (!sender->message ||
	    (sender->state == DFS_TX_LEAVING && sender->message->kind != TELELINK_REQUEST))
		return -ESRCH;

	if (sender->state == DFS_TX_AWAITING_ANSWER)
		dfs_sender_finish(link, -ECONNABORTED);
	else if (sender->state < DFS_TX_TEXT)
		sender->failure = -ECONNABORTED;
	else if (clean)
		sender->cut = true;
	else
		sender->failure = -ETIMEDOUT;
	return 0;
}

/*
 * Gives us a turn to send, which lasts a while since a source may be late. @device is the
 * source that was asked for, or %DFS_RING for none in particular.
 */
void dfs_sender_fetched(struct telelink_link_state *link, u32 device)
{
	struct dfs_sender *sender = sender_of(link);

	sender->fetched_device = device;
	sender->fetched_until = telelink_value(link, DFS_MULTIPOINT) ?
				link->now + MULTIPOINT_TURN :
				telelink_after(link, link->now, DFS_WATCHDOG);
}

/*
 * Whether a call for a sink answers our fetch. A call does not name its caller, so the
 * far end may not know our number, and use its own. Nor does a fetch name our sink, so the
 * answer may leave that out.
 */
bool dfs_sender_answered_by(struct telelink_link_state *link, u32 address)
{
	struct dfs_sender *sender = sender_of(link);
	struct telelink_message *message = sender->message;
	u32 station = dfs_station_of(address), device = dfs_device_of(address);

	if (!message || message->kind != TELELINK_REQUEST || dfs_transmitting(sender))
		return false;

	if ((device == dfs_sink_of(message) || device == DFS_RING) &&
	    (station == message->address || station == link->config.addresses[0])) {
		sender->since = link->now;
		return true;
	}

	/* The quasi-active start: the station has used its turn for a transfer of its own. */
	message->status |= TELELINK_STATUS_CONFIRMED;
	dfs_sender_finish(link, 0);
	return false;
}

void dfs_sender_transmitted(struct telelink_link_state *link)
{
	struct dfs_sender *sender = sender_of(link);

	if (sender->state != DFS_TX_LEAVING)
		return;

	if (sender->message && sender->message->kind == TELELINK_REQUEST && !sender->failure) {
		sender->state = DFS_TX_AWAITING_ANSWER;
		sender->since = link->now;
		return;
	}
	sender->state = DFS_TX_REST;
	if (sender->cut)
		sender->failure = -ETIMEDOUT;
	dfs_sender_finish(link, sender->failure ?: sender->stopped ? -ECONNREFUSED : 0);
}

u64 dfs_sender_deadline(struct telelink_link_state *link)
{
	struct dfs_sender *sender = sender_of(link);

	if (sender->state == DFS_TX_AWAITING_ANSWER && sender->message->withdrawn)
		return link->now;
	if (sender->state == DFS_TX_AWAITING_ANSWER ||
	    (sender->state == DFS_TX_AWAITING_ACK && !sender->failure))
		return telelink_after(link, sender->since, DFS_WATCHDOG);
	return TELELINK_NEVER;
}

void dfs_sender_expire(struct telelink_link_state *link)
{
	struct dfs_sender *sender = sender_of(link);

	if (link->now < dfs_sender_deadline(link))
		return;

	if (sender->state == DFS_TX_AWAITING_ANSWER && sender->message->withdrawn) {
		dfs_sender_finish(link, -ECANCELED);
		return;
	}
	telelink_count(link, NULL, DFS_UNANSWERED_CALLS);
	if (sender->state == DFS_TX_AWAITING_ANSWER)
		dfs_sender_finish(link, -EHOSTUNREACH);
	else
		sender->failure = -EHOSTUNREACH;
}

u64 dfs_sender_sense_at(struct telelink_link_state *link)
{
	struct dfs_sender *sender = sender_of(link);

	if (!sender->message || !dfs_has_text(sender->message) || sender->failure ||
	    sender->stopped || !dfs_sees_carrier(link) || telelink_value(link, TELELINK_KEYING))
		return TELELINK_NEVER;
	return sender->carrier_at;
}

/*
 * A line that has failed carries no remote stop, so only DCD tells the sender of it. A keyed far
 * end drops its carrier whenever it has nothing to say. So the carrier counts only if it has been
 * on since our preamble began, and no transfer of the far end accounts for that.
 */
void dfs_sender_sense(struct telelink_link_state *link, u32 lines)
{
	struct dfs_sender *sender = sender_of(link);
	bool carrier = lines & TELELINK_MODEM_DCD;

	if (link->now < dfs_sender_sense_at(link))
		return;

	if (sender->state == DFS_TX_PREAMBLE || sender->state == DFS_TX_CALL)
		sender->had_carrier = carrier;
	if (!sender->had_carrier || dfs_in_transfer(&dfs_of(link)->receiver.decoder) ||
	    (!carrier && sender->message->only_announced)) {
		sender->carrier_at = TELELINK_NEVER;
	} else if (carrier) {
		sender->carrier_at = link->now + DFS_CARRIER_POLL;
	} else {
		telelink_count(link, NULL, DFS_CARRIER_LOSSES);
		sender->failure = -ETIMEDOUT;
	}
}

/* The port has dropped the rest of the transmission, perhaps with its end. */
void dfs_sender_slipped(struct telelink_link_state *link)
{
	struct dfs_sender *sender = sender_of(link);
	bool had_text = sender->state >= DFS_TX_TEXT || sender->state == DFS_TX_LEAVING;

	if (sender->local || (!dfs_transmitting(sender) && sender->state != DFS_TX_LEAVING))
		return;
	if (!sender->slips++)
		telelink_count(link, NULL, DFS_TX_SLIPS);
	sender->failure = sender->failure ?: had_text ? -ETIMEDOUT : -EHOSTUNREACH;
	if (sender->state == DFS_TX_LEAVING && sender->slips <= BREAK_TRIES)
		sender->state = DFS_TX_TEXT;
}

/* The port takes nothing. That ends the transfer under way, or else the one that waits. */
void dfs_sender_blocked(struct telelink_link_state *link)
{
	struct dfs_sender *sender = sender_of(link);
	bool had_text = sender->state >= DFS_TX_TEXT || sender->state == DFS_TX_LEAVING;

	if (sender->state == DFS_TX_REST)
		sender->message = dfs_sender_next(link);
	dfs_log_end(link, -EPROTO);
	sender->state = DFS_TX_REST;
	dfs_sender_finish(link, had_text ? -ETIMEDOUT : -EHOSTUNREACH);
}
