// SPDX-License-Identifier: GPL-2.0
/* The procedure's entry points, its one timer and its indicators. */

#include "gbs.h"

/* A state's time starts with the first timed step in it. */
#define NOT_STARTED 0

/**
 * gbs_enter() - note that the procedure has reached a new state
 * @link: the link
 * @patience: how long that may last, or %TELELINK_NEVER
 */
void gbs_enter(struct telelink_link_state *link, u64 patience)
{
	struct gbs *gbs = gbs_of(link);

	gbs->patience = patience;
	gbs->expiry = NOT_STARTED;
	gbs->wait.deadline = NOT_STARTED;
	gbs->moved = true;
}

void gbs_enter_for_a_byte(struct telelink_link_state *link)
{
	gbs_enter(link, telelink_duration(link, GBS_BYTE_TIMEOUT));
}

/* How long the present state has lasted. Its patience must have a limit. */
u64 gbs_time_in_state(const struct telelink_link_state *link)
{
	const struct gbs *gbs = gbs_of(link);

	if (gbs->expiry == NOT_STARTED)
		return 0;
	return link->now - telelink_earlier(link->now, gbs->expiry - gbs->patience);
}

void gbs_set_held(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);

	if (lines & ~gbs->held)
		telelink_count(link, NULL, GBS_STUCK_LINES);
	gbs->held = lines;
}

static void sense_service_request(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);

	if (!(lines & GBS_SRQ)) {
		gbs->indicators &= ~(TELELINK_GBS_SERVICE_REQUEST | TELELINK_GBS_UNCLAIMED_REQUEST);
	} else if (!(gbs->indicators & TELELINK_GBS_SERVICE_REQUEST)) {
		gbs->indicators |= TELELINK_GBS_SERVICE_REQUEST;
		telelink_count(link, NULL, GBS_SERVICE_REQUESTS);
	}
}

static void show_indicators(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);
	u32 indicators = gbs->indicators | (u32)(gbs->held | gbs->dead) << TELELINK_GBS_STUCK_SHIFT;

	if (gbs->transfer.phase == GBS_BETWEEN)
		indicators |= TELELINK_GBS_NOT_BUSY;
	if ((indicators & TELELINK_GBS_SERVICE_REQUEST) &&
	    telelink_value(link, GBS_ROLE) == GBS_MASTER)
		indicators |= TELELINK_GBS_ATTENTION;
	if (indicators != link->indicators)
		telelink_set_indicators(link, indicators);
}

static void set_deadline(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);

	if (gbs->expiry == NOT_STARTED)
		gbs->expiry = gbs->patience == TELELINK_NEVER ? TELELINK_NEVER :
								link->now + gbs->patience;
	gbs->wait.deadline = gbs->expiry;
	if (gbs->look_interval)
		gbs->wait.deadline = telelink_earlier(gbs->expiry, link->now + gbs->look_interval);
}

/**
 * gbs_step() - show the procedure the lines
 * @link: the link; &gbs.wait says afterwards what to do
 * @lines: read after the last write, and the watched ones before the rest
 * @timed: &telelink_link_state.now was read after the last write and before @lines
 *
 * Reading a clock can cost more than moving a byte, so a caller that is kept busy
 * need not, except after some milliseconds, so that a slave notices its own stall. Time-outs
 * can then only be longer, and follow one more look at the lines.
 *
 * Return: false if nothing will happen until a watched line changes, the deadline
 * passes or the core calls.
 */
bool gbs_step(struct telelink_link_state *link, u16 lines, bool timed)
{
	struct gbs *gbs = gbs_of(link);
	struct gbs_wait *wait = &gbs->wait;
	bool expired = timed && gbs->expiry != NOT_STARTED && link->now >= gbs->expiry;

	if (timed || !wait->glance)
		sense_service_request(link, lines);

	gbs->moved = false;
	gbs->look_interval = 0;
	wait->again = false;
	wait->cycle_over = false;
	switch (telelink_value(link, GBS_ROLE)) {
	case GBS_MASTER:
		gbs_master_step(link, lines, expired);
		break;
	case GBS_SLAVE:
		if (timed)
			gbs_stall_notice(link);
		gbs_slave_step(link, lines, expired);
		break;
	default:
		gbs_monitor_step(link, lines, expired);
	}
	show_indicators(link);
	wait->streaming = gbs->transfer.phase == GBS_PAYLOAD;

	if (timed && !gbs->moved)
		set_deadline(link);
	return gbs->moved;
}

static bool is_exposed(const struct gbs *gbs)
{
	return gbs->master.exposed && gbs->transfer.phase != GBS_BETWEEN;
}

/**
 * gbs_stop() - leave the bus, whatever is under way
 * @link: the link; the core gives its messages their results
 */
void gbs_stop(struct telelink_link_state *link)
{
	struct gbs *gbs = gbs_of(link);

	/* The master has seen every one of these bytes acknowledged. */
	if (gbs->slave.owes_delivery) {
		gbs->transfer.status |= TELELINK_STATUS_CUT;
		gbs_slave_deliver(link);
	}
	if (is_exposed(gbs))
		gbs_master_leave(link);

	memset(gbs, 0, offsetof(struct gbs, frame));
	gbs->patience = TELELINK_NEVER;
	show_indicators(link);
}

/*
 * The core takes the message on the bus away. Where the other unit could not tell a part from
 * the whole, or takes its bytes for delivered, the transfer is finished without the message.
 */
static void let_go(struct telelink_link_state *link)
{
	if (is_exposed(gbs_of(link)) || gbs_slave_is_being_read(link))
		gbs_of(link)->transfer.message = NULL;
	else
		gbs_stop(link);
}

static void start(struct telelink_link_state *link)
{
	if (link->resetting)
		let_go(link);
	else
		gbs_stop(link);
}

static void add_station(struct telelink_link_state *link, struct telelink_station *station)
{
	gbs_search_restart(link);
}

static void remove_station(struct telelink_link_state *link, struct telelink_station *station)
{
	struct gbs_transfer *transfer = &gbs_of(link)->transfer;

	if (telelink_value(link, GBS_ROLE) == GBS_SLAVE) {
		gbs_stop(link);
		telelink_abandon_queue(link, link->others, -ECANCELED);
	} else if (transfer->message && transfer->message->station == station) {
		let_go(link);
	}
}

/* Every step looks at the queues and the settings, and the driver makes one now. */
static void wake(struct telelink_link_state *link, struct telelink_station *station)
{
}

static const char *const indicator_names[] = {
	"unused", "data-end", "exec-end", "service-request", "locked-out", "time-out",
	"receive-error", "not-busy", GBS_LINE_NAMES("stuck-"), "second-master",
	"unclaimed-request", "attention", NULL
};

const struct telelink_protocol gbs_engine = {
	.name = "gbs",
	.schema = &gbs_schema,
	.engine_size = sizeof(struct gbs),
	.payload_limit = GBS_MAX_PAYLOAD,
	.indicator_names = indicator_names,
	.announced_indicators = TELELINK_GBS_STUCK | TELELINK_GBS_SECOND_MASTER |
			   TELELINK_GBS_UNCLAIMED_REQUEST,
	.urgent_indicators = TELELINK_GBS_ATTENTION,
	.validate = gbs_validate,
	.start = start,
	.add_station = add_station,
	.remove_station = remove_station,
	.accept = gbs_accept,
	.wake = wake,
};
