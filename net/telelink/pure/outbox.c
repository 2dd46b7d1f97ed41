// SPDX-License-Identifier: GPL-2.0
/* Moves a message through the states that engine.h draws, from its acceptance to its result. */

#include <telelink/engine.h>

/**
 * telelink_accept() - let the engine judge a message, and choose its station
 * @link: the link
 * @message: filled in up to its flags, with its payload
 *
 * Return: 0 if telelink_queue() must follow, or why it is refused.
 */
int telelink_accept(struct telelink_link_state *link, struct telelink_message *message)
{
	struct telelink_station *station;
	int err;

	if (message->length > link->config.max_payload ||
	    message->wanted > link->config.max_payload)
		return -EMSGSIZE;

	message->station = telelink_station(link, message->address);
	err = link->protocol->accept(link, message);
	station = message->station;
	if (err == -EHOSTUNREACH)
		telelink_count(link, station, TELELINK_NOT_SENT);
	return err;
}

/**
 * telelink_queue() - give an accepted message to the engine
 * @link: the link
 * @message: telelink_report() hands it back, perhaps before this returns
 */
void telelink_queue(struct telelink_link_state *link, struct telelink_message *message)
{
	struct telelink_station *station = message->station;

	list_add_tail(&message->node, &station->queue);
	station->queued++;
	link->protocol->wake(link, station);
}

/* Accepts and queues a message, for a caller that has nothing to do between the two. */
int telelink_submit(struct telelink_link_state *link, struct telelink_message *message)
{
	int err = telelink_accept(link, message);

	if (!err)
		telelink_queue(link, message);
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

static bool is_counted(const struct telelink_message *message)
{
	u32 repetition = message->flags & (TELELINK_MSG_CYCLIC | TELELINK_MSG_ONCE);

	/* A program may renew, replace or end its standing command between any two cycles. */
	if (repetition == TELELINK_MSG_CYCLIC &&
	    (message->result == -ECANCELED || message->result == -EINTR))
		return false;
	/* A scan finds most addresses empty, and that is no fault of the link. */
	return message->kind != TELELINK_PROBE;
}

/**
 * telelink_finish() - give a message its result
 * @link: the link
 * @message: may be freed, and must not be used again
 * @result: 0 or a negative errno
 */
void telelink_finish(struct telelink_link_state *link, struct telelink_message *message, int result)
{
	list_del_init(&message->node);
	message->station->queued--;
	message->result = result;
	if (is_counted(message))
		telelink_count(link, message->station, result_counter(message));
	telelink_report(link, message);
}
EXPORT_SYMBOL_GPL(telelink_finish);

/**
 * telelink_release() - take a message off the wire and keep it queued
 * @link: the link
 * @message: if it was withdrawn, it is finished now and must not be used again
 * @outcome: its result, should it end before it is on the wire again
 */
void telelink_release(struct telelink_link_state *link, struct telelink_message *message,
		      int outcome)
{
	message->on_wire = false;
	message->settled = true;
	message->result = outcome;
	if (message->withdrawn)
		telelink_finish(link, message, outcome);
}
EXPORT_SYMBOL_GPL(telelink_release);

/**
 * telelink_abandon() - end a message early, with the truth about how far it got
 * @link: the link
 * @message: may be freed, and must not be used again
 * @cause: its result if it never reached the wire
 */
void telelink_abandon(struct telelink_link_state *link, struct telelink_message *message, int cause)
{
	if (message->settled && (!message->result || !message->on_wire))
		cause = message->result;
	else if (message->on_wire && !message->only_announced)
		cause = -ETIMEDOUT;
	telelink_finish(link, message, cause);
}
EXPORT_SYMBOL_GPL(telelink_abandon);

void telelink_abandon_queue(struct telelink_link_state *link, struct telelink_station *station,
			    int cause)
{
	struct telelink_message *message, *next;

	list_for_each_entry_safe(message, next, &station->queue, node)
		telelink_abandon(link, message, cause);
}
EXPORT_SYMBOL_GPL(telelink_abandon_queue);

void telelink_abandon_all(struct telelink_link_state *link, int cause)
{
	unsigned int i;

	for (i = 0; i < link->station_count; i++)
		telelink_abandon_queue(link, link->stations[i], cause);
	telelink_abandon_queue(link, link->others, cause);
}
EXPORT_SYMBOL_GPL(telelink_abandon_all);

/**
 * telelink_withdraw() - the caller no longer wants a message sent
 * @link: the link
 * @message: if it is on the wire, it runs to its result; otherwise it ends now
 * @cause: its result if it never reached the wire
 */
void telelink_withdraw(struct telelink_link_state *link, struct telelink_message *message,
		       int cause)
{
	struct telelink_station *station = message->station;

	if (message->on_wire) {
		message->withdrawn = true;
		return;
	}
	telelink_abandon(link, message, cause);
	link->protocol->wake(link, station);
}
EXPORT_SYMBOL_GPL(telelink_withdraw);
