// SPDX-License-Identifier: GPL-2.0
/* The front panel: shows the states of sender and receiver as indicators. */

#include "dfs.h"

const char *const dfs_indicator_names[DFS_INDICATORS + 1] = {
	[DFS_INDICATOR_READY] = "ready",
	[DFS_INDICATOR_CALLING] = "calling",
	[DFS_INDICATOR_WAITING] = "waiting",
	[DFS_INDICATOR_SENDING] = "sending",
	[DFS_INDICATOR_CALLED] = "called",
	[DFS_INDICATOR_RECEIVING] = "receiving",
	[DFS_INDICATOR_LINE_BUSY] = "line-busy",
	[DFS_INDICATOR_PAUSE] = "pause",
	[DFS_INDICATOR_STOP] = "stop",
	[DFS_INDICATOR_WARNING] = "warning",
	[DFS_INDICATOR_ALARM] = "alarm",
	[DFS_INDICATOR_SOURCE_1] = "source-1", "source-2", "source-3",
	[DFS_INDICATOR_SINK_1] = "sink-1", "sink-2", "sink-3",
	[DFS_INDICATOR_RING] = "ring",
};

static u32 sender_indicators(const struct dfs_sender *sender)
{
	static const u32 by_state[] = {
		[DFS_TX_AWAITING_ANSWER] = BIT(DFS_INDICATOR_WAITING),
		[DFS_TX_LEAVING] = BIT(DFS_INDICATOR_SENDING),
		[DFS_TX_PREAMBLE] = BIT(DFS_INDICATOR_CALLING),
		[DFS_TX_CALL] = BIT(DFS_INDICATOR_CALLING),
		[DFS_TX_AWAITING_ACK] = BIT(DFS_INDICATOR_WAITING),
		[DFS_TX_ACKNOWLEDGED] = BIT(DFS_INDICATOR_SENDING),
		[DFS_TX_TEXT] = BIT(DFS_INDICATOR_SENDING),
		[DFS_TX_PAUSE] = BIT(DFS_INDICATOR_SENDING) | BIT(DFS_INDICATOR_PAUSE),
	};
	const struct telelink_message *message = sender->message;
	u32 indicators = by_state[sender->state];

	if (!message || (message->flags & TELELINK_MSG_SIGNAL))
		return indicators;
	if (dfs_ends_early(sender))
		indicators |= BIT(DFS_INDICATOR_STOP);
	if (message->kind == TELELINK_REQUEST)
		return indicators | BIT(DFS_INDICATOR_SINK_1 + dfs_sink_of(message) - 1);
	return indicators | BIT(DFS_INDICATOR_SOURCE_1 + dfs_source_of(message) - 1);
}

static u32 receiver_indicators(const struct dfs_receiver *receiver)
{
	const struct dfs_decoder *decoder = &receiver->decoder;
	u32 indicators = receiver->alarm_until ? BIT(DFS_INDICATOR_ALARM) : 0;

	if (!dfs_in_transfer(decoder))
		return indicators;
	if (receiver->warned)
		indicators |= BIT(DFS_INDICATOR_WARNING);
	if (!receiver->ours)
		return indicators | BIT(DFS_INDICATOR_LINE_BUSY);

	indicators |= BIT(dfs_in_text(decoder) ? DFS_INDICATOR_RECEIVING : DFS_INDICATOR_CALLED);
	if (decoder->state == DFS_IN_PAUSE)
		indicators |= BIT(DFS_INDICATOR_PAUSE);
	if (receiver->stopping)
		indicators |= BIT(DFS_INDICATOR_STOP);
	return indicators | BIT(DFS_INDICATOR_SINK_1 + dfs_device_of(receiver->address) - 1);
}

void dfs_show_indicators(struct telelink_link_state *link)
{
	struct dfs *dfs = dfs_of(link);
	u32 indicators = sender_indicators(&dfs->sender) | receiver_indicators(&dfs->receiver);

	if (!indicators && telelink_value(link, DFS_ROLE) == DFS_STATION)
		indicators = BIT(DFS_INDICATOR_READY);
	if (dfs->receiver.ring_until)
		indicators |= BIT(DFS_INDICATOR_RING);
	telelink_set_indicators(link, indicators);
}
