// SPDX-License-Identifier: GPL-2.0
/*
 * A monitor pieces messages together for captures. It pulls no line, so it cannot hold
 * the others back, and misses bytes on a bus that is faster than it is.
 */

#include "gbs.h"

static void flush(struct telelink_link_state *link, enum gbs_end end, unsigned int fault)
{
	struct gbs *gbs = gbs_of(link);

	if (gbs->transfer.phase == GBS_BETWEEN)
		return;
	/* A broadcast EXEC message ends with the address, unless it has reached the count. */
	if (gbs->transfer.phase == GBS_ADDRESS && !gbs->transfer.is_to_all) {
		gbs->frame.address = gbs->frame.payload[--gbs->transfer.length];
		gbs->frame.kind = gbs->transfer.length ? GBS_COMMAND : GBS_SELECT;
		end = GBS_END_CHAR;
	}
	gbs_transfer_end(link, end, false, fault);
}

static void add_byte(struct telelink_link_state *link, u16 lines)
{
	gbs_transfer_check_parity(link, lines);
	gbs_transfer_add(link, lines & GBS_DATA, GBS_RX_BYTES);
}

static void take_broadcast(struct telelink_link_state *link, u16 lines)
{
	enum gbs_kind kind = gbs_payload_kind(lines);
	struct gbs *gbs = gbs_of(link);
	enum gbs_end end;

	if (kind == GBS_SELECT)
		return;
	if ((lines & GBS_BEGIN) || kind != gbs->frame.kind || gbs->transfer.phase == GBS_BETWEEN) {
		flush(link, GBS_END_NEXT, 0);
		gbs_transfer_begin(link, kind, gbs->frame.address);
		gbs->transfer.phase = kind == GBS_COMMAND ? GBS_ADDRESS : GBS_PAYLOAD;
	}
	add_byte(link, lines);

	end = gbs_transfer_limit(link, telelink_value(link, GBS_LENGTH));
	if (kind != GBS_COMMAND && end != GBS_END_NONE) {
		flush(link, end, 0);
	} else if (kind == GBS_COMMAND &&
		   gbs->transfer.length == telelink_value(link, GBS_EXEC_LENGTH)) {
		gbs->transfer.is_to_all = true;
		flush(link, GBS_END_COUNT, 0);
	}
}

static void take_addressed(struct telelink_link_state *link, u16 lines)
{
	struct gbs *gbs = gbs_of(link);
	u16 cycle = lines & GBS_CONTROL;

	if (cycle == GBS_CYCLE_ADDRESS) {
		flush(link, GBS_END_NEXT, GBS_TIMEOUTS);
		gbs_transfer_begin(link, GBS_SELECT, lines & GBS_DATA);
		gbs_transfer_check_parity(link, lines);
		gbs->transfer.phase = GBS_PAYLOAD;
	} else if (gbs->transfer.phase == GBS_BETWEEN || cycle == GBS_CYCLE_ANSWER) {
		return;
	} else if (cycle != GBS_CYCLE_CLOSING) {
		gbs->frame.kind = gbs_payload_kind(lines);
		add_byte(link, lines);
	} else if ((lines & GBS_BYTE) == gbs_encode(gbs_transfer_check(link))) {
		flush(link, GBS_END_CLOSED, 0);
	} else {
		telelink_count(link, gbs_transfer_station(link), GBS_CHECK_ERRORS);
		flush(link, GBS_END_CLOSED, GBS_CHECK_ERRORS);
	}
}

void gbs_monitor_step(struct telelink_link_state *link, u16 lines, bool expired)
{
	struct gbs *gbs = gbs_of(link);
	bool valid = (lines & GBS_MRDY) && (lines & (GBS_MTS | GBS_SACK));

	gbs->wait.watched = GBS_STROBES | GBS_SRQ;
	if (valid && !gbs->counted) {
		gbs->counted = true;
		if (gbs_addressed(link))
			take_addressed(link, lines);
		else
			take_broadcast(link, lines);
		gbs_enter_for_a_byte(link);
	} else if (!(lines & GBS_MRDY) && gbs->counted) {
		gbs->counted = false;
		gbs_enter_for_a_byte(link);
	} else if (expired) {
		flush(link, GBS_END_TIMEOUT, gbs_addressed(link) ? GBS_TIMEOUTS : 0);
		gbs_enter(link, TELELINK_NEVER);
	}
}
