// SPDX-License-Identifier: GPL-2.0
/* A slave's half of the four-phase handshake, and its service request. */

#include "gbs.h"

void gbs_slave_await_mrdy(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);

	gbs->slave.state = GBS_SLAVE_AWAITING_MRDY;
	gbs->wait.pulled = 0;
	if (gbs->transfer.phase != GBS_BETWEEN) {
		gbs_enter_for_a_byte(link);
		return;
	}
	gbs->wait.again = true;
	gbs_enter(link, TELELINK_NEVER);
}

/*
 * The master does not wait for a slave that is not selected, so such a slave's sample
 * may be pieced together from two cycles. It believes only what it has seen twice.
 */
static bool seen_twice(struct gbs *gbs, u16 lines)
{
	lines &= ~(GBS_SACK | GBS_SRQ);
	if (gbs->slave.glimpse == lines)
		return true;
	gbs->slave.glimpse = lines;
	gbs->wait.again = true;
	gbs->moved = true;
	return false;
}

static void step_awaiting_mrdy(struct telelink_link_state *link, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(link);
	bool selected = gbs->transfer.phase != GBS_BETWEEN;
	int answer = -ENODATA;

	if (gbs_stall_hesitates(link, lines))
		answer = -EAGAIN;
	else if (!(lines & GBS_MRDY) || (!selected && gbs_payload_kind(lines) != GBS_COMMAND))
		gbs->slave.glimpse = 0;
	else if (selected || seen_twice(gbs, lines))
		answer = gbs_slave_answer(link, lines);

	if (answer == GBS_SERVICE_MARK) {
		gbs->slave.state = GBS_SLAVE_MARKING;
		gbs->wait.pulled = GBS_SERVICE_MARK;
		gbs->wait.again = true;
		gbs_enter_for_a_byte(link);
	} else if (answer >= 0) {
		gbs->slave.state = GBS_SLAVE_ACKNOWLEDGING;
		gbs->slave.glimpse = 0;
		gbs->wait.pulled = answer | GBS_SACK;
		gbs_enter_for_a_byte(link);
	} else if (selected && (expired || gbs->transfer.phase == GBS_BETWEEN)) {
		gbs_slave_deselect(link, GBS_END_TIMEOUT);
		gbs_slave_await_mrdy(link);
	}
}

/*
 * A master that has taken the first byte of a read keeps BEGIN until we release SACK. One
 * that had stopped waiting has released it, or is at its next selection.
 */
static bool read_was_withdrawn(const struct telelink_link_state *link, u16 lines)
{
	return gbs_is_first_byte_read(link, true) &&
	       ((lines & GBS_EXEC) || !(lines & (GBS_MRDY | GBS_BEGIN)));
}

static void step_acknowledging(struct telelink_link_state *link, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(link);

	if (read_was_withdrawn(link, lines)) {
		/* MRDY only keeps the sample of an idle bus apart from no sample at all. */
		if (!seen_twice(gbs, lines | GBS_MRDY))
			return;
		gbs->slave.byte_was_late = true;
		gbs->wait.cycle_over = true;
		gbs->wait.again = true;
		gbs_slave_await_mrdy(link);
	} else if (!(lines & GBS_MRDY)) {
		gbs_slave_cycle_done(link);
		gbs->wait.cycle_over = true;
		gbs_slave_await_mrdy(link);
	} else if (expired) {
		gbs_slave_deselect(link, GBS_END_TIMEOUT);
		gbs_set_held(link, GBS_MRDY);
		gbs->slave.state = GBS_SLAVE_STUCK;
		gbs->wait.pulled = 0;
		gbs_enter(link, TELELINK_NEVER);
	}
}

/* A master keeps BEGIN for as long as it may yet see the mark, and after it has seen it. */
static void step_marking(struct telelink_link_state *link, u16 lines, bool expired)
{
	bool is_heard = (lines & GBS_CONTROL) == GBS_BEGIN;

	if (is_heard)
		gbs_slave_end_signals(link);
	if (expired || !(lines & GBS_MRDY) || (lines & GBS_EXEC)) {
		gbs_slave_deselect(link, GBS_END_NONE);
		gbs_slave_await_mrdy(link);
	} else if (is_heard && link->stations[0]->queued) {
		/* Data has come while the master is still reading. */
		gbs_slave_await_mrdy(link);
		gbs_of(link)->wait.again = true;
	}
}

static void step_off_line(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);

	if (gbs->transfer.phase != GBS_BETWEEN || gbs->slave.state != GBS_SLAVE_AWAITING_MRDY) {
		gbs_slave_deselect(link, GBS_END_NONE);
		gbs_set_held(link, 0);
		gbs_slave_await_mrdy(link);
	}
	gbs->wait.pulled = 0;
	gbs->wait.watched = GBS_SRQ;
	gbs->wait.glance = false;
}

void gbs_slave_step(struct telelink_link_state *link, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_wait *wait = &gbs->wait;

	if (!link->station_count ||
	    (!telelink_value(link, GBS_ONLINE) && !gbs_slave_is_being_read(link))) {
		step_off_line(link);
		return;
	}

	if (gbs->slave.state == GBS_SLAVE_AWAITING_MRDY) {
		step_awaiting_mrdy(link, lines, expired);
	} else if (gbs->slave.state == GBS_SLAVE_ACKNOWLEDGING) {
		step_acknowledging(link, lines, expired);
	} else if (gbs->slave.state == GBS_SLAVE_MARKING) {
		step_marking(link, lines, expired);
	} else if (!(lines & GBS_MRDY)) {
		gbs_set_held(link, 0);
		gbs_slave_await_mrdy(link);
	}

	wait->pulled &= ~GBS_SRQ;
	if (link->stations[0]->queued)
		wait->pulled |= GBS_SRQ;

	gbs->look_interval = gbs_stall_look_interval(link);
	wait->glance = gbs->slave.state == GBS_SLAVE_ACKNOWLEDGING &&
		       !gbs_is_first_byte_read(link, true);
	/* Watching EXEC spares a slave an interrupt for every byte of the others' DATA. */
	if (gbs->slave.state != GBS_SLAVE_AWAITING_MRDY || gbs->transfer.phase != GBS_BETWEEN)
		wait->watched = GBS_MRDY;
	else
		wait->watched = GBS_EXEC | GBS_SRQ | (lines & GBS_EXEC ? GBS_MRDY : 0);
}
