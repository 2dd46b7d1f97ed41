// SPDX-License-Identifier: GPL-2.0
/* The engine's entry points: each passes its event to sender, receiver and back channel. */

#include "dfs.h"

/* A transfer that one call submits whole. Longer ones are written piece by piece. */
#define LONGEST_MESSAGE 4096

static_assert(LONGEST_MESSAGE <= TELELINK_STREAM_UNSENT, "an open message may begin as long");

/* What follows from any event. */
static void settle(struct telelink_link_state *link)
{
	dfs_receiver_signal(link);
	dfs_show_indicators(link);
}

static void start(struct telelink_link_state *link)
{
	dfs_sender_start(link);
	dfs_receiver_start(link);
}

static void add_station(struct telelink_link_state *link, struct telelink_station *station)
{
	if (telelink_value(link, DFS_ROLE) == DFS_STATION)
		telelink_set_state(link, station, TELELINK_STATE_UP);
}

static void remove_station(struct telelink_link_state *link, struct telelink_station *station)
{
	start(link);
}

static int accept_message(struct telelink_link_state *link, struct telelink_message *message)
{
	if (telelink_value(link, DFS_ROLE) == DFS_MONITOR)
		return -ENETDOWN;
	if (message->kind != TELELINK_SEND && message->kind != TELELINK_REQUEST)
		return -EOPNOTSUPP;
	if (message->address > DFS_MAX_STATION || message->channel > DFS_MAX_DEVICE ||
	    (message->flags & ~(TELELINK_MSG_MORE | TELELINK_MSG_OFFER)) || message->wanted ||
	    (message->kind == TELELINK_REQUEST && message->length))
		return -EINVAL;
	if (!dfs_fits_code(message, telelink_value(link, DFS_CODE)))
		return -EILSEQ;

	message->channel = message->channel ?: 1;
	/* The one station is our own, and all transfers wait there, whomever they call. */
	message->station = link->stations[0];
	return 0;
}

static void wake(struct telelink_link_state *link, struct telelink_station *station)
{
	settle(link);
}

static void receive_block(struct telelink_link_state *link, const u8 *bytes, unsigned int count)
{
	dfs_receiver_take(link, bytes, count);
	dfs_back_take(link, bytes, count);
	settle(link);
}

static bool receive(struct telelink_link_state *link, u8 byte, unsigned int fault)
{
	if (fault)
		dfs_receiver_fault(link);
	receive_block(link, &byte, 1);
	return false;
}

/* The back channel answers amid the far end's bits, and ready_at() holds calls back. */
static bool receiving(struct telelink_link_state *link)
{
	return false;
}

static u64 deadline(struct telelink_link_state *link)
{
	u64 due = telelink_earlier(dfs_sender_deadline(link), dfs_receiver_deadline(link));

	return telelink_earlier(due, dfs_back_deadline(link));
}

static void expire(struct telelink_link_state *link)
{
	dfs_sender_expire(link);
	dfs_receiver_expire(link);
	dfs_back_expire(link);
	settle(link);
}

static bool continues(struct telelink_link_state *link)
{
	return dfs_transmitting(&dfs_of(link)->sender);
}

static u64 ready_at(struct telelink_link_state *link)
{
	bool ready = continues(link) ? dfs_encoder_has_news(&dfs_of(link)->sender) :
				       dfs_back_has_frame(link) || dfs_sender_next(link);

	return ready ? 0 : TELELINK_NEVER;
}

static unsigned int transmit(struct telelink_link_state *link, u8 *bytes)
{
	unsigned int size;

	if (!continues(link)) {
		if (dfs_back_has_frame(link))
			return dfs_back_frame(link, bytes);
		dfs_sender_take(link, dfs_sender_next(link));
	}
	size = dfs_encode(link, bytes);
	settle(link);
	return size;
}

static void transmitted(struct telelink_link_state *link)
{
	dfs_sender_transmitted(link);
	settle(link);
}

static void blocked(struct telelink_link_state *link)
{
	dfs_sender_blocked(link);
	dfs_back_send(link, DFS_SILENCE);
	settle(link);
}

static u64 patience(struct telelink_link_state *link)
{
	return telelink_duration(link, DFS_WATCHDOG);
}

static u64 sense_at(struct telelink_link_state *link)
{
	return telelink_earlier(dfs_back_sense_at(link), dfs_receiver_sense_at(link));
}

static void sense(struct telelink_link_state *link, u32 lines)
{
	dfs_back_sense(link, lines);
	dfs_receiver_sense(link, lines);
	settle(link);
}

const struct telelink_serial_engine dfs_engine = {
	.protocol = {
		.name = "dfs",
		.schema = &dfs_schema,
		.engine_size = sizeof(struct dfs),
		.payload_limit = LONGEST_MESSAGE,
		.streams = true,
		.indicator_names = dfs_indicator_names,
		.announced_indicators = BIT(DFS_INDICATOR_STOP) | BIT(DFS_INDICATOR_WARNING) |
					BIT(DFS_INDICATOR_ALARM),
		.validate = dfs_validate,
		.start = start,
		.add_station = add_station,
		.remove_station = remove_station,
		.accept = accept_message,
		.wake = wake,
	},
	.receive = receive,
	.receiving = receiving,
	.deadline = deadline,
	.expire = expire,
	.ready_at = ready_at,
	.transmit = transmit,
	.transmitted = transmitted,
	.blocked = blocked,
	.receive_block = receive_block,
	.holds_back = dfs_receiver_holds_back,
	.continues = continues,
	.patience = patience,
	.sense_at = sense_at,
	.sense = sense,
	.drive = dfs_back_drive,
	.needs_lines = dfs_needs_lines,
};
