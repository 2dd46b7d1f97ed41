// SPDX-License-Identifier: GPL-2.0
/*
 * Local operation, the switch position LOKAL: our sender's bits go to our own receiver at
 * the line's speed, and the receiver's signals straight back. The port stays silent.
 */

#include "dfs.h"

u64 dfs_local_deadline(struct telelink_link_state *link)
{
	struct dfs_sender *sender = &dfs_of(link)->sender;
	bool busy = sender->state >= DFS_TX_LEAVING ? sender->local :
						      dfs_is_local(link) && dfs_sender_next(link);

	return busy ? telelink_later(sender->local_due, link->now) : TELELINK_NEVER;
}

/* Does what the port layer would: takes the next piece, or reports that the last has left. */
void dfs_local_expire(struct telelink_link_state *link)
{
	struct dfs_sender *sender = &dfs_of(link)->sender;
	u8 bytes[TELELINK_MAX_FRAME];
	unsigned int size;

	if (link->now < dfs_local_deadline(link))
		return;
	if (sender->state == DFS_TX_LEAVING) {
		dfs_sender_transmitted(link);
		return;
	}

	if (!dfs_transmitting(sender))
		dfs_sender_take(link, dfs_sender_next(link));
	size = dfs_encode(link, bytes);
	sender->local_due = link->now + link->bit_time * 8 * size;
	/* After a switch to the line, the broken end of a local transfer goes nowhere. */
	if (dfs_is_local(link))
		dfs_receiver_take(link, bytes, size);
}

void dfs_local_signal(struct telelink_link_state *link, enum dfs_signal signal)
{
	struct dfs_sender *sender = &dfs_of(link)->sender;

	if (signal == DFS_ACKNOWLEDGE && sender->state == DFS_TX_AWAITING_ACK)
		sender->state = DFS_TX_ACKNOWLEDGED;
	else if (signal == DFS_STOP)
		sender->stopped = true;
}
