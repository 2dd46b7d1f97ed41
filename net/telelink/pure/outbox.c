// SPDX-License-Identifier: GPL-2.0
/* The way of a message from its acceptance to its one result. */

#include <telelink/engine.h>

/**
 * telelink_accept() - let the engine judge a message, and choose its station
 * @host: the link
 * @message: filled in up to its flags, with its payload
 *
 * Return: 0 if telelink_queue() must follow, or why it is refused.
 */
int telelink_accept(struct telelink_host *host, struct telelink_message *message)
{
	struct telelink_station *station;
	int err;

	if (message->length > host->config.max_payload ||
	    message->wanted > host->config.max_payload)
		return -EMSGSIZE;

	message->station = telelink_station(host, message->address);
	err = host->protocol->accept(host, message);
	station = message->station;
	if (err == -EHOSTUNREACH)
		telelink_count(host, station, TELELINK_NOT_SENT);
	return err;
}

/**
 * telelink_queue() - give an accepted message to the engine
 * @host: the link
 * @message: telelink_report() hands it back, perhaps before this returns
 */
void telelink_queue(struct telelink_host *host, struct telelink_message *message)
{
	struct telelink_station *station = message->station;

	list_add_tail(&message->node, &station->queue);
	station->queued++;
	host->protocol->wake(host, station);
}

/* Both steps, for a caller whose message is ready for its result beforehand. */
int telelink_submit(struct telelink_host *host, struct telelink_message *message)
{
	int err = telelink_accept(host, message);

	if (!err)
		telelink_queue(host, message);
	return err;
}

static unsigned int result_counter(const struct telelink_message *message)
{
	switch (message->result) {
	case 0:
		return message->status & TELELINK_STATUS_CONFIRMED ? TELELINK_CONFIRMED :
								     TELELINK_SENT;
	case -ECONNREFUSED:
		return TELELINK_REFUSED;
	case -ETIMEDOUT:
		return TELELINK_UNKNOWN;
	default:
		return TELELINK_NOT_SENT;
	}
}

/**
 * telelink_finish() - give a message its result
 * @host: the link
 * @message: gone afterwards
 * @result: 0 or a negative errno
 */
void telelink_finish(struct telelink_host *host, struct telelink_message *message, int result)
{
	list_del_init(&message->node);
	message->station->queued--;
	message->result = result;
	/* A scan finds most addresses empty, and that is no fault of the link. */
	if (message->kind != TELELINK_PROBE)
		telelink_count(host, message->station, result_counter(message));
	telelink_report(host, message);
}
EXPORT_SYMBOL_GPL(telelink_finish);

/**
 * telelink_release() - take a message off the wire and keep it queued
 * @host: the link
 * @message: gone afterwards if its caller has left
 * @outcome: its result, should it end before it is on the wire again
 */
void telelink_release(struct telelink_host *host, struct telelink_message *message, int outcome)
{
	message->on_wire = false;
	message->settled = true;
	message->result = outcome;
	if (message->withdrawn)
		telelink_finish(host, message, outcome);
}
EXPORT_SYMBOL_GPL(telelink_release);

/**
 * telelink_abandon() - end a message early, with the truth about how far it got
 * @host: the link
 * @message: gone afterwards
 * @cause: its result if it never reached the wire
 */
void telelink_abandon(struct telelink_host *host, struct telelink_message *message, int cause)
{
	if (message->settled && (!message->result || !message->on_wire))
		cause = message->result;
	else if (message->on_wire)
		cause = -ETIMEDOUT;
	telelink_finish(host, message, cause);
}
EXPORT_SYMBOL_GPL(telelink_abandon);

void telelink_abandon_queue(struct telelink_host *host, struct telelink_station *station, int cause)
{
	struct telelink_message *message, *next;

	list_for_each_entry_safe(message, next, &station->queue, node)
		telelink_abandon(host, message, cause);
}
EXPORT_SYMBOL_GPL(telelink_abandon_queue);

void telelink_abandon_all(struct telelink_host *host, int cause)
{
	unsigned int i;

	for (i = 0; i < host->station_count; i++)
		telelink_abandon_queue(host, host->stations[i], cause);
	telelink_abandon_queue(host, host->others, cause);
}
EXPORT_SYMBOL_GPL(telelink_abandon_all);

/**
 * telelink_withdraw() - the caller no longer wants a message sent
 * @host: the link
 * @message: if it is on the wire, it runs to its result; otherwise it ends now
 * @cause: its result if it never reached the wire
 */
void telelink_withdraw(struct telelink_host *host, struct telelink_message *message, int cause)
{
	struct telelink_station *station = message->station;

	if (message->on_wire) {
		message->withdrawn = true;
		return;
	}
	telelink_abandon(host, message, cause);
	host->protocol->wake(host, station);
}
EXPORT_SYMBOL_GPL(telelink_withdraw);
