// SPDX-License-Identifier: GPL-2.0
/*
 * Log operation, the key "Protokoll": one of our own sinks gets a copy of each text that we
 * send. The copy takes the place of an arriving transfer, so we receive no text meanwhile.
 */

#include "dfs.h"

static bool is_on(const struct telelink_link_state *link)
{
	return telelink_value(link, DFS_LOG_SINK) != TELELINK_WORD;
}

/* Nothing is sent that cannot be logged, so a transfer waits for the log's reader. */
bool dfs_log_can_begin(const struct telelink_link_state *link)
{
	return !is_on(link) ||
	       (telelink_inflow_may_begin(link) && !telelink_inflow_is_filling(link));
}

/* Whether the text must pause. What is left of a closed transfer always fits. */
bool dfs_log_is_behind(const struct telelink_link_state *link)
{
	const struct dfs_sender *sender = &dfs_of(link)->sender;

	return sender->logging && link->arriving && telelink_outflow(sender->message)->open &&
	       telelink_inflow_is_filling(link);
}

void dfs_log_begin(struct telelink_link_state *link)
{
	struct dfs_sender *sender = &dfs_of(link)->sender;

	sender->logging = is_on(link) &&
			  !telelink_inflow_begin(link, sender->message->address,
						 telelink_value(link, DFS_LOG_SINK), NULL);
}

void dfs_log_add(struct telelink_link_state *link, const u8 *bytes, unsigned int count)
{
	if (dfs_of(link)->sender.logging && link->arriving &&
	    telelink_inflow_add(link, bytes, count))
		dfs_log_end(link, -EOVERFLOW);
}

/* @result is what the log's reader gets in place of the end, or 0. */
void dfs_log_end(struct telelink_link_state *link, int result)
{
	if (dfs_of(link)->sender.logging)
		telelink_inflow_end(link, result);
	dfs_of(link)->sender.logging = false;
}
