// SPDX-License-Identifier: GPL-2.0
/* Which messages a unit can put on the bus as they are. The others are refused at once. */

#include "gbs.h"

/* Under the broadcast handshake such a byte would end the message, and select that slave. */
static bool holds_an_address(const struct telelink_link_state *link,
			     const struct telelink_message *message)
{
	unsigned int i;

	for (i = 0; i < gbs_command_length(message); i++)
		if (message->data[i] == message->address ||
		    telelink_station(link, message->data[i]) != link->others)
			return true;
	return false;
}

/* Whether DATA goes on behind its own end character, where the transfer would end. */
static bool ends_early(const struct telelink_link_state *link,
		       const struct telelink_message *message)
{
	u16 end_char = gbs_end_char_of(link, message);
	unsigned int i;

	for (i = gbs_command_length(message); i + 1 < message->length; i++)
		if (message->data[i] == end_char)
			return true;
	return false;
}

static bool has_valid_end(const struct telelink_message *message, bool master)
{
	u32 end = message->channel & GBS_CHANNEL_END;

	if (!end)
		return true;
	if (message->kind != TELELINK_REQUEST && !master)
		return false;
	return end == TELELINK_GBS_NO_END_CHAR || end == TELELINK_GBS_END_CHAR(end >> 24);
}

static bool is_valid(const struct telelink_message *message, bool master)
{
	unsigned int command = gbs_command_length(message);
	u32 channel = message->channel & ~GBS_CHANNEL_END;
	bool sends = message->kind == TELELINK_SEND;

	/* Nothing is ever repeated here, so TELELINK_MSG_ONCE is always kept. */
	if ((message->flags & ~(TELELINK_MSG_ONCE | TELELINK_MSG_SIGNAL)) || (channel && !master) ||
	    !has_valid_end(message, master) ||
	    (message->kind == TELELINK_PROBE && message->channel))
		return false;
	if (message->address == TELELINK_GBS_ALL) {
		if (message->channel != TELELINK_GBS_EXEC || message->length < GBS_LEAST_EXEC_COUNT)
			return false;
	} else if (message->address >= GBS_ADDRESSES) {
		return false;
	}
	if (message->flags & TELELINK_MSG_SIGNAL)
		return !master && sends && !message->length;
	if (message->channel == TELELINK_GBS_EXEC)
		return sends && message->length;
	if (channel != TELELINK_GBS_COMMAND(command))
		return false;
	return sends ? message->length > command : message->length == command;
}

static int accept_at_slave(struct telelink_link_state *link, struct telelink_message *message)
{
	if (message->station == link->others)
		return -EADDRNOTAVAIL;
	/* The station's own queue is what the slave offers, and asserts SRQ for. */
	if (message->kind == TELELINK_REQUEST)
		message->station = link->others;
	return 0;
}

/* The protocol's &telelink_protocol.accept. */
int gbs_accept(struct telelink_link_state *link, struct telelink_message *message)
{
	u64 role = telelink_value(link, GBS_ROLE);
	bool needs_broadcast = message->address == TELELINK_GBS_ALL ||
			       (message->channel & ~GBS_CHANNEL_END) > TELELINK_GBS_EXEC;

	if (role == GBS_MONITOR)
		return -ENETDOWN;
	if (message->kind == TELELINK_RESET ||
	    (role == GBS_SLAVE && message->kind == TELELINK_PROBE))
		return -EOPNOTSUPP;
	if (!is_valid(message, role == GBS_MASTER))
		return -EINVAL;

	if (role == GBS_SLAVE)
		return accept_at_slave(link, message);
	if (gbs_addressed(link) && needs_broadcast)
		return -EOPNOTSUPP;
	if (ends_early(link, message))
		return -ERANGE;
	return !gbs_addressed(link) && holds_an_address(link, message) ? -EILSEQ : 0;
}
