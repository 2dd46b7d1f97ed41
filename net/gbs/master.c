// SPDX-License-Identifier: GPL-2.0
/* A master's half of the four-phase handshake, and its watch over a bus that should be idle. */

#include "gbs.h"

/* The data lines have no interrupts, so the end of a service mark is looked for. */
#define MARK_LOOK_INTERVAL NSEC_PER_MSEC

static void become_idle(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);

	gbs->master.state = GBS_MASTER_IDLE;
	gbs->wait.pulled = 0;
	gbs->wait.again = true;
	gbs_enter(link, gbs_schedule_pause(link));
}

static void become(struct telelink_link_state *link, enum gbs_master_state state)
{
	gbs_of(link)->master.state = state;
	gbs_enter_for_a_byte(link);
}

static void start_cycle(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);
	struct telelink_message *message = gbs->transfer.message;

	gbs->wait.pulled = gbs_master_cycle(link) | GBS_MRDY;
	become(link, GBS_MASTER_AWAITING_SACK);
	if (message && message->kind == TELELINK_PROBE)
		gbs->patience = telelink_duration(link, GBS_PROBE_TIMEOUT);
	else if (gbs->master.asking)
		gbs->patience = gbs_search_patience(link);
}

static void become_stuck(struct telelink_link_state *link, u16 lines)
{
	gbs_set_held(link, lines);
	gbs_of(link)->wait.pulled = 0;
	gbs_of(link)->wait.again = true;
	become(link, GBS_MASTER_STUCK);
}

static void start_yielding(struct telelink_link_state *link)
{
	gbs_of(link)->indicators |= TELELINK_GBS_SECOND_MASTER;
	gbs_of(link)->wait.again = true;
	telelink_count(link, NULL, GBS_SECOND_MASTERS);
	become(link, GBS_MASTER_YIELDING);
}

static void step_idle(struct telelink_link_state *link, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(link);

	if (lines & ~GBS_SRQ) {
		gbs->master.suspects = lines & ~GBS_SRQ;
		become(link, GBS_MASTER_SUSPICIOUS);
		return;
	}

	if (expired)
		gbs_schedule_resume(link);
	if (gbs_schedule_next(link, lines & GBS_SRQ))
		start_cycle(link);
	else if (expired || gbs->patience != gbs_schedule_pause(link))
		become_idle(link);
}

/* A slave that was too late lets go by itself. Only a master moves MRDY, or sets a cycle up. */
static void step_suspicious(struct telelink_link_state *link, u16 lines, bool expired)
{
	struct gbs_master *master = &gbs_of(link)->master;

	if (((lines ^ master->suspects) & GBS_MRDY) || ((lines & GBS_MRDY) && (lines & GBS_MTS))) {
		start_yielding(link);
		return;
	}

	master->suspects &= lines;
	if (!master->suspects)
		become_idle(link);
	else if (expired)
		become_stuck(link, master->suspects);
}

static void step_stuck(struct telelink_link_state *link, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(link);

	gbs_set_held(link, gbs->held & lines);
	if (!gbs->held) {
		become_idle(link);
		return;
	}
	telelink_abandon_all(link, -EIO);
	if (expired)
		become(link, GBS_MASTER_STUCK);
}

static void step_yielding(struct telelink_link_state *link, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(link);

	if ((lines ^ gbs->master.suspects) & GBS_MRDY) {
		gbs->master.suspects = lines;
		become(link, GBS_MASTER_YIELDING);
	} else if (expired && (lines & GBS_MRDY)) {
		gbs->indicators &= ~TELELINK_GBS_SECOND_MASTER;
		become_stuck(link, lines & ~GBS_SRQ);
		return;
	} else if (expired) {
		gbs->indicators &= ~TELELINK_GBS_SECOND_MASTER;
		become_idle(link);
		return;
	}
	telelink_abandon_all(link, -EUSERS);
}

/* Ends the message if the lines that are ours in this cycle do not read as we set them. */
static bool lines_obey(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);
	u16 pulled = gbs->wait.pulled;
	u16 ours = GBS_CONTROL | GBS_MRDY | (pulled & GBS_BYTE ? GBS_BYTE : 0);
	u16 wrong = (lines ^ pulled) & ours;

	gbs->dead &= ~(pulled & lines);
	if (!wrong)
		return true;

	if (wrong & pulled & ~gbs->dead)
		telelink_count(link, NULL, GBS_STUCK_LINES);
	gbs->dead |= wrong & pulled;
	become_stuck(link, wrong & lines);
	gbs_master_fail(link, -EIO, GBS_STUCK_LINES);
	return false;
}

static void release_mrdy(struct telelink_link_state *link)
{
	gbs_of(link)->wait.pulled &= ~GBS_MRDY;
	become(link, GBS_MASTER_AWAITING_RELEASE);
}

static void leave_unanswered(struct telelink_link_state *link)
{
	gbs_master_unanswered(link);
	become_idle(link);
}

/*
 * A slave may present its first byte just as we stop waiting, and would take the release
 * of MRDY for our thanks. So we release BEGIN first, and then look once more. A slave
 * whose SACK comes after that look finds BEGIN gone, and keeps its byte.
 */
static void withdraw_read(struct telelink_link_state *link)
{
	gbs_of(link)->wait.pulled &= ~GBS_BEGIN;
	gbs_of(link)->wait.again = true;
	become(link, GBS_MASTER_WITHDRAWING);
}

static bool shows_service_mark(const struct telelink_link_state *link, u16 lines)
{
	return gbs_is_first_byte_read(link, false) && (lines & GBS_BYTE) == GBS_SERVICE_MARK;
}

/* BEGIN stays, and tells the slave that we have seen its mark. */
static void note_service_mark(struct telelink_link_state *link)
{
	gbs_of(link)->wait.pulled &= ~GBS_MRDY;
	become(link, GBS_MASTER_NOTING);
}

static void step_noting(struct telelink_link_state *link, u16 lines, bool expired)
{
	if (expired || !(lines & GBS_BYTE))
		leave_unanswered(link);
	else
		gbs_of(link)->look_interval = MARK_LOOK_INTERVAL;
}

static void step_withdrawing(struct telelink_link_state *link, u16 lines)
{
	if (!(lines & GBS_SACK) && !shows_service_mark(link, lines)) {
		leave_unanswered(link);
		return;
	}
	start_cycle(link);
	gbs_of(link)->wait.again = true;
}

static void step_awaiting_sack(struct telelink_link_state *link, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(link);

	if ((!(lines & GBS_SACK) && !expired) || !lines_obey(link, lines))
		return;

	if (!(lines & GBS_SACK)) {
		if (shows_service_mark(link, lines))
			note_service_mark(link);
		else if (gbs_search_lingers(link))
			start_cycle(link);
		else if (gbs_is_first_byte_read(link, false))
			withdraw_read(link);
		else
			leave_unanswered(link);
		return;
	}

	gbs_search_note_answer(link);
	gbs->master.answer = lines;
	if (!gbs_addressed(link) && gbs_payload_kind(lines) == GBS_COMMAND) {
		gbs->master.state = GBS_MASTER_HOLDING;
		gbs_enter(link, telelink_duration(link, GBS_EXEC_HOLD));
	} else {
		release_mrdy(link);
	}
}

static void step_awaiting_release(struct telelink_link_state *link, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(link);

	if (!(lines & GBS_SACK)) {
		gbs_master_cycle_done(link, gbs->master.answer);
		if (gbs->transfer.phase == GBS_BETWEEN)
			become_idle(link);
		else
			start_cycle(link);
	} else if (expired) {
		become_stuck(link, GBS_SACK);
		gbs_master_fail(link, -EIO, GBS_STUCK_LINES);
	}
}

void gbs_master_step(struct telelink_link_state *link, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(link);

	switch (gbs->master.state) {
	case GBS_MASTER_IDLE:
		step_idle(link, lines, expired);
		break;
	case GBS_MASTER_SUSPICIOUS:
		step_suspicious(link, lines, expired);
		break;
	case GBS_MASTER_STUCK:
		step_stuck(link, lines, expired);
		break;
	case GBS_MASTER_YIELDING:
		step_yielding(link, lines, expired);
		break;
	case GBS_MASTER_AWAITING_SACK:
		step_awaiting_sack(link, lines, expired);
		break;
	case GBS_MASTER_WITHDRAWING:
		step_withdrawing(link, lines);
		break;
	case GBS_MASTER_NOTING:
		step_noting(link, lines, expired);
		break;
	case GBS_MASTER_HOLDING:
		if (expired)
			release_mrdy(link);
		break;
	case GBS_MASTER_AWAITING_RELEASE:
		step_awaiting_release(link, lines, expired);
		break;
	}

	gbs->wait.watched = gbs->transfer.phase == GBS_BETWEEN ? GBS_WATCHABLE : GBS_SACK;
	gbs->wait.glance = gbs->master.state == GBS_MASTER_AWAITING_RELEASE;
}
