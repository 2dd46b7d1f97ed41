// SPDX-License-Identifier: GPL-2.0
/* Decides which transfer goes when, waits for the far end, and gives the results. */

#include "dfs.h"

/* On a shared line the master soon turns to the next station, so an answer must be prompt. */
#define MULTIPOINT_TURN (500 * NSEC_PER_MSEC)

static struct dfs_sender *sender_of(const struct telelink_host *host)
{
	return &dfs_of(host)->sender;
}

/* The message has gone. What is on the line must still end so that nobody takes it for whole. */
void dfs_sender_start(struct telelink_host *host)
{
	struct dfs_sender *sender = sender_of(host);

	sender->message = NULL;
	sender->fetched_until = 0;
	if (dfs_transmitting(sender))
		sender->failure = -ECANCELED;
	else if (sender->state == DFS_TX_AWAITING_ANSWER)
		sender->state = DFS_TX_REST;
}

void dfs_sender_finish(struct telelink_host *host, int result)
{
	struct dfs_sender *sender = sender_of(host);
	struct telelink_message *message = sender->message;

	sender->message = NULL;
	if (sender->state != DFS_TX_LEAVING)
		sender->state = DFS_TX_REST;
	if (message)
		telelink_finish(host, message, result);
}

static bool is_fetched(const struct telelink_host *host)
{
	return host->now < sender_of(host)->fetched_until;
}

static bool needs_fetch(const struct telelink_host *host, const struct telelink_message *message)
{
	return (message->flags & TELELINK_MSG_OFFER) ||
	       (message->kind == TELELINK_SEND && telelink_value(host, DFS_MULTIPOINT));
}

/* The message that may start now, or NULL. The far end's wish comes before our own. */
struct telelink_message *dfs_sender_next(struct telelink_host *host)
{
	struct telelink_message *message, *first = NULL;
	struct dfs *dfs = dfs_of(host);

	if (dfs->sender.state != DFS_TX_REST || !host->station_count)
		return NULL;
	if (!dfs_is_duplex(host) &&
	    (dfs_in_transfer(&dfs->receiver.decoder) || dfs->back.signal != DFS_SILENCE))
		return NULL;

	list_for_each_entry(message, &host->stations[0]->queue, node) {
		if (!(message->flags & TELELINK_MSG_OFFER)) {
			if (!first && (is_fetched(host) || !needs_fetch(host, message)))
				first = message;
		} else if (is_fetched(host) && message->channel == dfs->sender.fetched_device) {
			return message;
		}
	}
	return first;
}

void dfs_sender_take(struct telelink_host *host, struct telelink_message *message)
{
	u64 preamble = telelink_duration(host, DFS_PREAMBLE);
	struct dfs_sender *sender = sender_of(host);

	if (needs_fetch(host, message))
		sender->fetched_until = 0;
	message->on_wire = true;
	sender->message = message;
	sender->state = DFS_TX_PREAMBLE;
	sender->code = telelink_value(host, DFS_CODE);
	sender->failure = 0;
	sender->stopped = false;
	sender->bits = 0;
	sender->bit_count = 0;
	/* The pattern fills three bytes exactly. */
	sender->preamble_left = 3 * (div64_u64(preamble - 1, 24 * host->bit_time) + 1);
}

/*
 * Somebody else has called, and the line has room for one. Whoever is still in the
 * preamble gives way and calls again later. Returns false if it is too late for that.
 */
bool dfs_sender_yield(struct telelink_host *host)
{
	struct dfs_sender *sender = sender_of(host);
	struct telelink_message *message = sender->message;

	if (!dfs_transmitting(sender) || dfs_is_duplex(host))
		return true;

	if (sender->state <= DFS_TX_CALL) {
		sender->message = NULL;
		sender->failure = -ECANCELED;
		if (message)
			telelink_release(host, message, -ECANCELED);
		return true;
	}
	if (sender->state == DFS_TX_AWAITING_ACK && !sender->failure) {
		telelink_count(host, NULL, DFS_CROSSED_CALLS);
		sender->failure = -EHOSTUNREACH;
	}
	return false;
}

/* As in the original, a source may report a little after it was asked for. */
void dfs_sender_fetched(struct telelink_host *host, u32 device)
{
	struct dfs_sender *sender = sender_of(host);

	sender->fetched_device = device;
	sender->fetched_until = telelink_value(host, DFS_MULTIPOINT) ?
				host->now + MULTIPOINT_TURN :
				telelink_after(host, host->now, DFS_WATCHDOG);
}

/*
 * Whether a call for a sink answers our fetch. A call does not name its caller, so the
 * far end may not know our number, and use its own.
 */
bool dfs_sender_answered_by(struct telelink_host *host, u32 address)
{
	struct dfs_sender *sender = sender_of(host);
	struct telelink_message *message = sender->message;
	u32 station = dfs_station_of(address);

	if (!message || message->kind != TELELINK_REQUEST || dfs_transmitting(sender))
		return false;

	if (dfs_device_of(address) == message->channel &&
	    (station == message->address || station == host->config.addresses[0])) {
		sender->since = host->now;
		return true;
	}

	/* The quasi-active start: the station has used its turn for a transfer of its own. */
	message->status |= TELELINK_STATUS_CONFIRMED;
	dfs_sender_finish(host, 0);
	return false;
}

void dfs_sender_transmitted(struct telelink_host *host)
{
	struct dfs_sender *sender = sender_of(host);

	if (sender->state != DFS_TX_LEAVING)
		return;

	if (sender->message && sender->message->kind == TELELINK_REQUEST && !sender->failure) {
		sender->state = DFS_TX_AWAITING_ANSWER;
		sender->since = host->now;
		return;
	}
	sender->state = DFS_TX_REST;
	dfs_sender_finish(host, sender->failure ?: sender->stopped ? -ECONNREFUSED : 0);
}

u64 dfs_sender_deadline(struct telelink_host *host)
{
	struct dfs_sender *sender = sender_of(host);

	if (sender->state == DFS_TX_AWAITING_ANSWER && sender->message->withdrawn)
		return host->now;
	if (sender->state == DFS_TX_AWAITING_ANSWER ||
	    (sender->state == DFS_TX_AWAITING_ACK && !sender->failure))
		return telelink_after(host, sender->since, DFS_WATCHDOG);
	return TELELINK_NEVER;
}

void dfs_sender_expire(struct telelink_host *host)
{
	struct dfs_sender *sender = sender_of(host);

	if (host->now < dfs_sender_deadline(host))
		return;

	if (sender->state == DFS_TX_AWAITING_ANSWER && sender->message->withdrawn) {
		dfs_sender_finish(host, -ECANCELED);
		return;
	}
	telelink_count(host, NULL, DFS_UNANSWERED_CALLS);
	if (sender->state == DFS_TX_AWAITING_ANSWER)
		dfs_sender_finish(host, -EHOSTUNREACH);
	else
		sender->failure = -EHOSTUNREACH;
}

/* The port takes nothing. That ends the transfer under way, or else the one that waits. */
void dfs_sender_blocked(struct telelink_host *host)
{
	struct dfs_sender *sender = sender_of(host);
	bool had_text = sender->state >= DFS_TX_TEXT || sender->state == DFS_TX_LEAVING;

	if (sender->state == DFS_TX_REST)
		sender->message = dfs_sender_next(host);
	sender->state = DFS_TX_REST;
	dfs_sender_finish(host, had_text ? -ETIMEDOUT : -EHOSTUNREACH);
}
