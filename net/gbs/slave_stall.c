// SPDX-License-Identifier: GPL-2.0
/*
 * What a slave does after a stall under the broadcast handshake. Another slave can acknowledge
 * an EXEC byte in its place, so one that has not looked at the bus for exec-hold may have missed
 * the selection of somebody else. No later cycle names its slave. Hence a slave that takes part
 * in a message keeps looking, and distrusts its part once it has been away for that long.
 */

#include "gbs.h"

#define LOOKS_PER_HOLD		4
/* Even a tiny exec-hold must not keep a processor busy. */
#define SHORTEST_LOOK_INTERVAL	(100 * NSEC_PER_USEC)

/* The shortest stall that can hide an EXEC byte, or 0 if no other slave can answer for us. */
static u64 blind_time(const struct telelink_link_state *link)
{
	return gbs_addressed(link) ? 0 : telelink_duration(link, GBS_EXEC_HOLD);
}

/* While we assert SACK, the master cannot go on. */
static bool can_be_left_behind(const struct telelink_link_state *link)
{
	const struct gbs *gbs = gbs_of(link);

	return gbs->slave.state == GBS_SLAVE_AWAITING_MRDY && gbs->transfer.phase != GBS_BETWEEN;
}

/* How soon the slave must look again although no line has changed, or 0 for no need. */
u64 gbs_stall_look_interval(const struct telelink_link_state *link)
{
	if (!blind_time(link) || !can_be_left_behind(link))
		return 0;
	return telelink_later(blind_time(link) / LOOKS_PER_HOLD, SHORTEST_LOOK_INTERVAL);
}

static void leave_message(struct telelink_link_state *link)
{
	telelink_count(link, NULL, GBS_STALLS);
	gbs_slave_deselect(link, GBS_END_NEXT);
	gbs_slave_await_mrdy(link);
}

/* To be called before each timed step of a slave. */
void gbs_stall_notice(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);
	u64 previous = gbs->slave.looked_at;

	if (!blind_time(link))
		return;
	gbs->slave.looked_at = link->now;
	if (!can_be_left_behind(link) ||
	    telelink_later(link->now, gbs->look_ended) < previous + blind_time(link))
		return;

	if (gbs->transfer.phase == GBS_STATUS) {
		leave_message(link);
	} else {
		gbs->transfer.was_unwatched = true;
		gbs->slave.glimpse = 0;
	}
}

/**
 * gbs_stall_hesitates() - decide whether a selected slave is to leave the present cycle alone
 * @link: the link
 * @lines: as they are now
 *
 * To leave DATA after every stall would split messages for which the master is still waiting.
 * But a cycle in the middle of another slave's DATA is soon answered by that slave. So one
 * that stands unanswered for exec-hold is ours.
 *
 * Return: true if the cycle must not be answered now.
 */
bool gbs_stall_hesitates(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_slave *slave = &gbs->slave;

	if (!gbs->transfer.was_unwatched || gbs->transfer.phase != GBS_PAYLOAD)
		return false;

	lines &= ~GBS_SRQ;
	if (!slave->glimpse) {
		/* A cycle with one of these lines ends our DATA anyway. */
		if (!(lines & GBS_MRDY) || (lines & (GBS_EXEC | GBS_BEGIN)))
			return false;
		slave->glimpse = lines;
		slave->glimpsed_at = link->now;
	}
	if (lines != slave->glimpse || (lines & GBS_SACK)) {
		leave_message(link);
		return true;
	}
	gbs->transfer.was_unwatched = link->now < slave->glimpsed_at + blind_time(link);
	return gbs->transfer.was_unwatched;
}
