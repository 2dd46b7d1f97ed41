// SPDX-License-Identifier: GPL-2.0
/* The front panel: shows the states of sender and receiver as lamps. */

#include "dfs.h"

const char *const dfs_lamp_names[DFS_LAMPS + 1] = {
	[DFS_LAMP_READY] = "ready",
	[DFS_LAMP_CALLING] = "calling",
	[DFS_LAMP_WAITING] = "waiting",
	[DFS_LAMP_SENDING] = "sending",
	[DFS_LAMP_CALLED] = "called",
	[DFS_LAMP_RECEIVING] = "receiving",
	[DFS_LAMP_LINE_BUSY] = "line-busy",
	[DFS_LAMP_PAUSE] = "pause",
	[DFS_LAMP_STOP] = "stop",
	[DFS_LAMP_WARNING] = "warning",
	[DFS_LAMP_ALARM] = "alarm",
	[DFS_LAMP_SOURCE_1] = "source-1", "source-2", "source-3",
	[DFS_LAMP_SINK_1] = "sink-1", "sink-2", "sink-3",
};

static u32 sender_lamps(const struct dfs_sender *sender)
{
	static const u32 by_state[] = {
		[DFS_TX_AWAITING_ANSWER] = BIT(DFS_LAMP_WAITING),
		[DFS_TX_LEAVING] = BIT(DFS_LAMP_SENDING),
		[DFS_TX_PREAMBLE] = BIT(DFS_LAMP_CALLING),
		[DFS_TX_CALL] = BIT(DFS_LAMP_CALLING),
		[DFS_TX_AWAITING_ACK] = BIT(DFS_LAMP_WAITING),
		[DFS_TX_ACKNOWLEDGED] = BIT(DFS_LAMP_SENDING),
		[DFS_TX_TEXT] = BIT(DFS_LAMP_SENDING),
		[DFS_TX_PAUSE] = BIT(DFS_LAMP_SENDING) | BIT(DFS_LAMP_PAUSE),
	};
	const struct telelink_message *message = sender->message;
	u32 lamps = by_state[sender->state];

	if (!message)
		return lamps;
	if (sender->stopped)
		lamps |= BIT(DFS_LAMP_STOP);
	return lamps | BIT(message->channel - 1 + (message->kind == TELELINK_REQUEST ?
						   DFS_LAMP_SINK_1 : DFS_LAMP_SOURCE_1));
}

static u32 receiver_lamps(const struct dfs_receiver *receiver)
{
	const struct dfs_decoder *decoder = &receiver->decoder;
	u32 lamps = receiver->alarm_until ? BIT(DFS_LAMP_ALARM) : 0;

	if (!dfs_in_transfer(decoder))
		return lamps;
	if (receiver->warned)
		lamps |= BIT(DFS_LAMP_WARNING);
	if (!receiver->ours)
		return lamps | BIT(DFS_LAMP_LINE_BUSY);

	lamps |= BIT(dfs_in_text(decoder) ? DFS_LAMP_RECEIVING : DFS_LAMP_CALLED);
	if (decoder->state == DFS_IN_PAUSE)
		lamps |= BIT(DFS_LAMP_PAUSE);
	if (receiver->stopping)
		lamps |= BIT(DFS_LAMP_STOP);
	return lamps | BIT(DFS_LAMP_SINK_1 + dfs_device_of(decoder->address) - 1);
}

void dfs_show_lamps(struct telelink_link_state *link)
{
	struct dfs *dfs = dfs_of(link);
	u32 lamps = sender_lamps(&dfs->sender) | receiver_lamps(&dfs->receiver);

	if (!lamps && telelink_value(link, DFS_ROLE) == DFS_STATION)
		lamps = BIT(DFS_LAMP_READY);
	telelink_set_lamps(link, lamps);
}
