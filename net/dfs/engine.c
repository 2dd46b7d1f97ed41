// SPDX-License-Identifier: GPL-2.0
/* The engine's entry points: each passes its event to sender, receiver and back channel. */

#include "dfs.h"

static_assert(DFS_LONGEST_MESSAGE <= TELELINK_STREAM_UNSENT, "an open transfer starts with one");

/* Brings the back channel and the indicators up to date, after any event. */
static void settle(struct telelink_link_state *link)
{
	dfs_receiver_signal(link);
	dfs_back_key(link);
	dfs_show_indicators(link);
}

static void start(struct telelink_link_state *link)
{
	dfs_receiver_start(link);
	dfs_sender_start(link);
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

static bool is_valid(const struct telelink_message *message)
{
	bool fetched = message->kind == TELELINK_REQUEST || (message->flags & TELELINK_MSG_OFFER);

	if (message->address > DFS_MAX_STATION || message->wanted)
		return false;
	if (message->flags & TELELINK_MSG_SIGNAL)
		return message->flags == TELELINK_MSG_SIGNAL && message->kind == TELELINK_SEND &&
		       !message->channel && !message->length;
	return !(message->flags & ~(TELELINK_MSG_MORE | TELELINK_MSG_OFFER)) &&
	       dfs_source_of(message) <= DFS_MAX_DEVICE &&
	       message->channel / TELELINK_DFS_SINK(1) <= (fetched ? DFS_MAX_DEVICE : 0) &&
	       (message->kind == TELELINK_SEND || !message->length);
}

static int accept_message(struct telelink_link_state *link, struct telelink_message *message)
{
	if (telelink_value(link, DFS_ROLE) == DFS_MONITOR)
		return -ENETDOWN;
	if (message->kind != TELELINK_SEND && message->kind != TELELINK_REQUEST)
		return -EOPNOTSUPP;
	if (!is_valid(message))
		return -EINVAL;
	/* One sender cannot both fetch and answer. */
	if (dfs_is_local(link) &&
	    (message->kind == TELELINK_REQUEST || (message->flags & TELELINK_MSG_OFFER)))
		return -EOPNOTSUPP;
	if (!dfs_fits_code(message, telelink_value(link, DFS_CODE)))
		return -EILSEQ;

	if (!dfs_source_of(message) && !(message->flags & TELELINK_MSG_SIGNAL))
		message->channel |= 1;
	/* The one station is our own, and all transfers wait there, whomever they call. */
	message->station = link->stations[0];
	return 0;
}

static void wake(struct telelink_link_state *link, struct telelink_station *station)
{
	settle(link);
}

/* In local operation both ends are one transfer, and the key acts on its sender. */
static int stop(struct telelink_link_state *link, bool clean)
{
	int sending = dfs_sender_stop(link, clean);
	int receiving = dfs_is_local(link) ? -ESRCH : dfs_receiver_stop(link);

	settle(link);
	return sending ? receiving : 0;
}

static void receive_block(struct telelink_link_state *link, const u8 *bytes, unsigned int count)
{
	if (dfs_is_local(link))
		return;
	dfs_receiver_take(link, bytes, count);
	dfs_back_take(link, bytes, count);
	settle(link);
}

static bool receive(struct telelink_link_state *link, u8 byte, unsigned int fault)
{
	if (fault && !dfs_is_local(link))
		dfs_receiver_fault(link, fault);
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

	due = telelink_earlier(due, dfs_local_deadline(link));
	return telelink_earlier(due, dfs_back_deadline(link));
}

static void expire(struct telelink_link_state *link)
{
	dfs_local_expire(link);
	dfs_sender_expire(link);
	dfs_receiver_expire(link);
	dfs_back_expire(link);
	settle(link);
}

static bool sender_has_port(const struct telelink_link_state *link)
{
	return dfs_transmitting(&dfs_of(link)->sender) && !dfs_of(link)->sender.local;
}

static bool continues(struct telelink_link_state *link)
{
	return sender_has_port(link) || dfs_of(link)->back.streaming;
}

static u64 ready_at(struct telelink_link_state *link)
{
	if (continues(link))
		return sender_has_port(link) && dfs_encoder_has_news(link) ? 0 : TELELINK_NEVER;
	if (dfs_back_has_frame(link))
		return dfs_of(link)->back.ready_at;
	return !dfs_is_local(link) && dfs_sender_next(link) ? 0 : TELELINK_NEVER;
}

static unsigned int transmit(struct telelink_link_state *link, u8 *bytes)
{
	unsigned int size;

	if (!sender_has_port(link) && dfs_back_has_frame(link)) {
		size = dfs_back_frame(link, bytes);
	} else {
		if (!sender_has_port(link))
			dfs_sender_take(link, dfs_sender_next(link));
		size = dfs_encode(link, bytes);
	}
	settle(link);
	return size;
}

static void transmitted(struct telelink_link_state *link)
{
	if (!dfs_of(link)->sender.local)
		dfs_sender_transmitted(link);
	settle(link);
}

static void blocked(struct telelink_link_state *link)
{
	if (!dfs_is_local(link) || !dfs_of(link)->sender.local)
		dfs_sender_blocked(link);
	dfs_of(link)->back.streaming = false;
	dfs_back_send(link, DFS_SILENCE);
	settle(link);
}

static u64 patience(struct telelink_link_state *link)
{
	return telelink_duration(link, DFS_WATCHDOG);
}

static u64 sense_at(struct telelink_link_state *link)
{
	u64 due = telelink_earlier(dfs_sender_sense_at(link), dfs_receiver_sense_at(link));

	return telelink_earlier(due, dfs_back_sense_at(link));
}

static void sense(struct telelink_link_state *link, u32 lines)
{
	dfs_back_sense(link, lines);
	dfs_sender_sense(link, lines);
	dfs_receiver_sense(link, lines);
	settle(link);
}

const struct telelink_serial_engine dfs_engine = {
	.protocol = {
		.name = "dfs",
		.schema = &dfs_schema,
		.engine_size = sizeof(struct dfs),
		.payload_limit = DFS_LONGEST_MESSAGE,
		.streams = true,
		.indicator_names = dfs_indicator_names,
		.announced_indicators = BIT(DFS_INDICATOR_STOP) | BIT(DFS_INDICATOR_WARNING) |
					BIT(DFS_INDICATOR_ALARM) | BIT(DFS_INDICATOR_RING),
		.validate = dfs_validate,
		.start = start,
		.add_station = add_station,
		.remove_station = remove_station,
		.accept = accept_message,
		.wake = wake,
		.stop = stop,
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
	.slipped = dfs_sender_slipped,
	.continues = continues,
	.patience = patience,
	.sense_at = sense_at,
	.sense = sense,
	.drive = dfs_back_drive,
	.needs_lines = dfs_needs_lines,
};
