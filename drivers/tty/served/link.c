// SPDX-License-Identifier: GPL-2.0
/* What the state of a served port means for its link, and for the link's messages. */

#include "drivers/tty/port_private.h"

/* TCP allows a peer to put its acknowledgement off for this long (RFC 1122, 4.2.3.2). */
#define LONGEST_ACK_DELAY	(500 * NSEC_PER_MSEC)

static unsigned int queued_messages(const struct telelink_link_state *state)
{
	unsigned int count = state->others->queued, i;

	for (i = 0; i < state->station_count; i++)
		count += state->stations[i]->queued;
	return count;
}

/* Some engines give up one message at a time, and some messages outlive an outage. */
static void refuse_messages(struct telelink_line *line)
{
	unsigned int left = queued_messages(line->link), before = UINT_MAX;

	while (left && left < before) {
		line->engine->blocked(line->link);
		before = left;
		left = queued_messages(line->link);
	}
}

/*
 * A server that closes an idle connection has broken nothing, so the stations stay up
 * if the next attempt succeeds. Any work under way is given up, because a repeat on
 * the next connection would be a command from before the outage.
 */
static void end_connection(struct telelink_served *served, struct telelink_line *line)
{
	if ((line->state != TELELINK_LINE_IDLE && !line->answered) || queued_messages(line->link)) {
		telelink_line_stall(line);
		refuse_messages(line);
	}

	spin_lock_irq(&served->lock);
	served->interrupted = false;
	served->unconfirmed = 0;
	served->busy_until = 0;
	spin_unlock_irq(&served->lock);
}

/**
 * telelink_served_identify() - tell a new link of its port, if that is a served one
 * @port: the link's port
 */
void telelink_served_identify(struct port *port)
{
	struct telelink_served *served = telelink_served_of(port->tty);
	struct telelink_link *link = port->link;

	if (!served)
		return;
	port->served = served;
	strscpy(link->port.url, served->identity.url, sizeof(link->port.url));
	if (served->identity.flags & TELELINK_SERVED_FLAGS_PARITY)
		link->state.parity = TELELINK_PARITY_FLAGGED;
	port->hides_parity = served->identity.flags & TELELINK_SERVED_HIDES_PARITY;
	link->state.conditions |= TELELINK_CONDITION_STALLED;
}

/**
 * telelink_served_follow() - bring a link up to date with its served port, before it is run
 * @port: with the link locked
 */
void telelink_served_follow(struct port *port)
{
	struct telelink_served *served = port->served;
	struct telelink_line *line = &port->line;
	struct telelink_link *link = port->link;
	struct telelink_link_state *state = &link->state;
	u32 before = port->served_state, connection;
	bool interrupted;

	spin_lock_irq(&served->lock);
	connection = served->status.state;
	interrupted = served->interrupted;
	state->remote = served->remote;
	state->latency = (u64)served->status.latency_us * NSEC_PER_USEC;
	strscpy(link->port.trouble, served->status.trouble, sizeof(link->port.trouble));
	spin_unlock_irq(&served->lock);
	port->served_state = connection;

	if (line->engine->reply_time)
		line->confirm_time = telelink_later(line->engine->reply_time(state),
						    LONGEST_ACK_DELAY + state->latency);
	if (interrupted)
		end_connection(served, line);

	if (connection != TELELINK_SERVED_UP)
		telelink_set_condition(state, TELELINK_CONDITION_STALLED, true);
	else if (before != TELELINK_SERVED_UP || interrupted)
		telelink_set_condition(state, TELELINK_CONDITION_STALLED, false);

	if (connection != TELELINK_SERVED_DOWN)
		return;
	if (before != TELELINK_SERVED_DOWN)
		telelink_line_stall(line);
	refuse_messages(line);
}
