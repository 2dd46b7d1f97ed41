// SPDX-License-Identifier: GPL-2.0
/* A master's half of the four-phase handshake, and its watch over a bus that should be idle. */

#include "gbs.h"

static void become_idle(struct telelink_host *host)
{
	struct gbs *gbs = gbs_of(host);

	gbs->master.state = GBS_MASTER_IDLE;
	gbs->wait.pulled = 0;
	gbs->wait.again = true;
	gbs_enter(host, gbs_schedule_pause(host));
}

static void become(struct telelink_host *host, enum gbs_master_state state)
{
	gbs_of(host)->master.state = state;
	gbs_enter_for_a_byte(host);
}

static void start_cycle(struct telelink_host *host)
{
	struct gbs *gbs = gbs_of(host);
	struct telelink_message *message = gbs->transfer.message;

	gbs->wait.pulled = gbs_master_cycle(host) | GBS_MRDY;
	become(host, GBS_MASTER_AWAITING_SACK);
	if (message && message->kind == TELELINK_PROBE)
		gbs->patience = telelink_duration(host, GBS_PROBE_TIMEOUT);
}

static void become_stuck(struct telelink_host *host, u16 lines)
{
	gbs_set_held(host, lines);
	gbs_of(host)->wait.pulled = 0;
	gbs_of(host)->wait.again = true;
	become(host, GBS_MASTER_STUCK);
}

static void start_yielding(struct telelink_host *host)
{
	gbs_of(host)->lamps |= TELELINK_GBS_SECOND_MASTER;
	gbs_of(host)->wait.again = true;
	telelink_count(host, NULL, GBS_SECOND_MASTERS);
	become(host, GBS_MASTER_YIELDING);
}

static void step_idle(struct telelink_host *host, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(host);

	if (lines & ~GBS_SRQ) {
		gbs->master.suspects = lines & ~GBS_SRQ;
		become(host, GBS_MASTER_SUSPICIOUS);
		return;
	}

	if (expired)
		gbs_schedule_resume(host);
	if (gbs_schedule_next(host, lines & GBS_SRQ))
		start_cycle(host);
	else if (expired || gbs->patience != gbs_schedule_pause(host))
		become_idle(host);
}

/* A slave that was too late lets go by itself. Only a master moves MRDY, or sets a cycle up. */
static void step_suspicious(struct telelink_host *host, u16 lines, bool expired)
{
	struct gbs_master *master = &gbs_of(host)->master;

	if (((lines ^ master->suspects) & GBS_MRDY) || ((lines & GBS_MRDY) && (lines & GBS_MTS))) {
		start_yielding(host);
		return;
	}

	master->suspects &= lines;
	if (!master->suspects)
		become_idle(host);
	else if (expired)
		become_stuck(host, master->suspects);
}

static void step_stuck(struct telelink_host *host, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(host);

	gbs_set_held(host, gbs->held & lines);
	if (!gbs->held) {
		become_idle(host);
		return;
	}
	telelink_abandon_all(host, -EIO);
	if (expired)
		become(host, GBS_MASTER_STUCK);
}

static void step_yielding(struct telelink_host *host, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(host);

	if ((lines ^ gbs->master.suspects) & GBS_MRDY) {
		gbs->master.suspects = lines;
		become(host, GBS_MASTER_YIELDING);
	} else if (expired && (lines & GBS_MRDY)) {
		gbs->lamps &= ~TELELINK_GBS_SECOND_MASTER;
		become_stuck(host, lines & ~GBS_SRQ);
		return;
	} else if (expired) {
		gbs->lamps &= ~TELELINK_GBS_SECOND_MASTER;
		become_idle(host);
		return;
	}
	telelink_abandon_all(host, -EUSERS);
}

/* Ends the message if the lines that are ours in this cycle do not read as we set them. */
static bool lines_obey(struct telelink_host *host, u16 lines)
{
	struct gbs *gbs = gbs_of(host);
	u16 pulled = gbs->wait.pulled;
	u16 ours = GBS_CONTROL | GBS_MRDY | (pulled & GBS_BYTE ? GBS_BYTE : 0);
	u16 wrong = (lines ^ pulled) & ours;

	gbs->dead &= ~(pulled & lines);
	if (!wrong)
		return true;

	if (wrong & pulled & ~gbs->dead)
		telelink_count(host, NULL, GBS_STUCK_LINES);
	gbs->dead |= wrong & pulled;
	become_stuck(host, wrong & lines);
	gbs_master_fail(host, -EIO, GBS_STUCK_LINES);
	return false;
}

static void release_mrdy(struct telelink_host *host)
{
	gbs_of(host)->wait.pulled &= ~GBS_MRDY;
	become(host, GBS_MASTER_AWAITING_RELEASE);
}

static void step_awaiting_sack(struct telelink_host *host, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(host);

	if ((!(lines & GBS_SACK) && !expired) || !lines_obey(host, lines))
		return;

	if (!(lines & GBS_SACK)) {
		gbs_master_unanswered(host);
		become_idle(host);
		return;
	}

	gbs->master.answer = lines;
	if (!gbs_addressed(host) && gbs_payload_kind(lines) == GBS_COMMAND) {
		gbs->master.state = GBS_MASTER_HOLDING;
		gbs_enter(host, telelink_duration(host, GBS_EXEC_HOLD));
	} else {
		release_mrdy(host);
	}
}

static void step_awaiting_release(struct telelink_host *host, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(host);

	if (!(lines & GBS_SACK)) {
		gbs_master_cycle_done(host, gbs->master.answer);
		if (gbs->transfer.phase == GBS_BETWEEN)
			become_idle(host);
		else
			start_cycle(host);
	} else if (expired) {
		become_stuck(host, GBS_SACK);
		gbs_master_fail(host, -EIO, GBS_STUCK_LINES);
	}
}

void gbs_master_step(struct telelink_host *host, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(host);

	switch (gbs->master.state) {
	case GBS_MASTER_IDLE:
		step_idle(host, lines, expired);
		break;
	case GBS_MASTER_SUSPICIOUS:
		step_suspicious(host, lines, expired);
		break;
	case GBS_MASTER_STUCK:
		step_stuck(host, lines, expired);
		break;
	case GBS_MASTER_YIELDING:
		step_yielding(host, lines, expired);
		break;
	case GBS_MASTER_AWAITING_SACK:
		step_awaiting_sack(host, lines, expired);
		break;
	case GBS_MASTER_HOLDING:
		if (expired)
			release_mrdy(host);
		break;
	case GBS_MASTER_AWAITING_RELEASE:
		step_awaiting_release(host, lines, expired);
		break;
	}

	gbs->wait.watched = gbs->transfer.phase == GBS_BETWEEN ? GBS_WATCHABLE : GBS_SACK;
	gbs->wait.glance = gbs->master.state == GBS_MASTER_AWAITING_RELEASE;
}
