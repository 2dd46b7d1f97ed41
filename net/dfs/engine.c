// SPDX-License-Identifier: GPL-2.0
/* The engine's entry points: each passes its event to sender, receiver and back channel. */

#include "dfs.h"

/* A transfer that one call submits whole. Longer ones are written piece by piece. */
#define LONGEST_MESSAGE 4096

static_assert(LONGEST_MESSAGE <= TELELINK_STREAM_UNSENT, "an open message may begin as long");

/* What follows from any event. */
static void settle(struct telelink_host *host)
{
	dfs_receiver_signal(host);
	dfs_show_lamps(host);
}

static void start(struct telelink_host *host)
{
	dfs_sender_start(host);
	dfs_receiver_start(host);
}

static void add_station(struct telelink_host *host, struct telelink_station *station)
{
	if (telelink_value(host, DFS_ROLE) == DFS_STATION)
		telelink_set_state(host, station, TELELINK_STATE_UP);
}

static void remove_station(struct telelink_host *host, struct telelink_station *station)
{
	start(host);
}

static int accept_message(struct telelink_host *host, struct telelink_message *message)
{
	if (telelink_value(host, DFS_ROLE) == DFS_MONITOR)
		return -ENETDOWN;
	if (message->kind != TELELINK_SEND && message->kind != TELELINK_REQUEST)
		return -EOPNOTSUPP;
	if (message->address > DFS_MAX_STATION || message->channel > DFS_MAX_DEVICE ||
	    (message->flags & ~(TELELINK_MSG_MORE | TELELINK_MSG_OFFER)) || message->wanted ||
	    (message->kind == TELELINK_REQUEST && message->length))
		return -EINVAL;
	if (!dfs_fits_code(message, telelink_value(host, DFS_CODE)))
		return -EILSEQ;

	message->channel = message->channel ?: 1;
	/* The one station is our own, and all transfers wait there, whomever they call. */
	message->station = host->stations[0];
	return 0;
}

static void wake(struct telelink_host *host, struct telelink_station *station)
{
	settle(host);
}

static void receive_block(struct telelink_host *host, const u8 *bytes, unsigned int count)
{
	dfs_receiver_take(host, bytes, count);
	dfs_back_take(host, bytes, count);
	settle(host);
}

static bool receive(struct telelink_host *host, u8 byte, unsigned int fault)
{
	if (fault)
		dfs_receiver_fault(host);
	receive_block(host, &byte, 1);
	return false;
}

/* The back channel answers amid the far end's bits, and ready_at() holds calls back. */
static bool receiving(struct telelink_host *host)
{
	return false;
}

static u64 deadline(struct telelink_host *host)
{
	u64 due = telelink_earlier(dfs_sender_deadline(host), dfs_receiver_deadline(host));

	return telelink_earlier(due, dfs_back_deadline(host));
}

static void expire(struct telelink_host *host)
{
	dfs_sender_expire(host);
	dfs_receiver_expire(host);
	dfs_back_expire(host);
	settle(host);
}

static bool continues(struct telelink_host *host)
{
	return dfs_transmitting(&dfs_of(host)->sender);
}

static u64 ready_at(struct telelink_host *host)
{
	bool ready = continues(host) ? dfs_encoder_has_news(&dfs_of(host)->sender) :
				       dfs_back_has_frame(host) || dfs_sender_next(host);

	return ready ? 0 : TELELINK_NEVER;
}

static unsigned int transmit(struct telelink_host *host, u8 *bytes)
{
	unsigned int size;

	if (!continues(host)) {
		if (dfs_back_has_frame(host))
			return dfs_back_frame(host, bytes);
		dfs_sender_take(host, dfs_sender_next(host));
	}
	size = dfs_encode(host, bytes);
	settle(host);
	return size;
}

static void transmitted(struct telelink_host *host)
{
	dfs_sender_transmitted(host);
	settle(host);
}

static void blocked(struct telelink_host *host)
{
	dfs_sender_blocked(host);
	dfs_back_send(host, DFS_SILENCE);
	settle(host);
}

static u64 patience(struct telelink_host *host)
{
	return telelink_duration(host, DFS_WATCHDOG);
}

static u64 sense_at(struct telelink_host *host)
{
	return telelink_earlier(dfs_back_sense_at(host), dfs_receiver_sense_at(host));
}

static void sense(struct telelink_host *host, u32 lines)
{
	dfs_back_sense(host, lines);
	dfs_receiver_sense(host, lines);
	settle(host);
}

const struct telelink_serial_engine dfs_engine = {
	.protocol = {
		.name = "dfs",
		.schema = &dfs_schema,
		.engine_size = sizeof(struct dfs),
		.payload_limit = LONGEST_MESSAGE,
		.streams = true,
		.lamp_names = dfs_lamp_names,
		.announced_lamps = BIT(DFS_LAMP_STOP) | BIT(DFS_LAMP_WARNING) | BIT(DFS_LAMP_ALARM),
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
