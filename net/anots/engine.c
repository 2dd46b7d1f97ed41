// SPDX-License-Identifier: GPL-2.0
/* The engine's entry points, and what all roles share: the queue's order, and DSR. */

#include "anots.h"

static const struct anots_role *const roles[] = {
	[ANOTS_MONITOR] = &anots_monitor_role,
	[ANOTS_CENTRAL] = &anots_central_role,
	[ANOTS_CRATE] = &anots_crate_role,
	[ANOTS_BYTES] = &anots_bytes_role,
};

static const char *const lamp_names[] = { "unplugged", NULL };

static struct telelink_message *older_waiting(struct telelink_station *station,
					      struct telelink_message *other)
{
	struct telelink_message *message;

	list_for_each_entry(message, &station->queue, node)
		if (!message->on_wire)
			return other && other->until < message->until ? other : message;
	return other;
}

/* The oldest message that is not on the wire, or NULL. */
struct telelink_message *anots_next_message(const struct telelink_host *host)
{
	struct telelink_message *oldest = older_waiting(host->others, NULL);
	unsigned int i;

	for (i = 0; i < host->station_count; i++)
		oldest = older_waiting(host->stations[i], oldest);
	return oldest;
}

static void start(struct telelink_host *host)
{
	const struct anots_role *role = roles[telelink_value(host, ANOTS_ROLE)];
	struct anots *anots = anots_of(host);

	anots->leaving = NULL;
	/* A plain channel has no procedure to begin anew, and its run must stay in one piece. */
	if (role == &anots_bytes_role && anots->role == role)
		return;

	if (!anots->role)
		anots->made_at = host->now;
	else if (anots->role->stop)
		anots->role->stop(host);
	/* The rest of a frame under way must not pass for the beginning of one. */
	if (anots->receiver.count && !anots->receiver.fault)
		anots->receiver.fault = ANOTS_GAP_ERRORS;
	anots->role = role;
}

static void add_station(struct telelink_host *host, struct telelink_station *station)
{
}

static void remove_station(struct telelink_host *host, struct telelink_station *station)
{
	struct anots *anots = anots_of(host);

	if (anots->leaving && anots->leaving->station == station)
		anots->leaving = NULL;
	anots_central_forget(host, station);
}

static int accept_message(struct telelink_host *host, struct telelink_message *message)
{
	struct anots *anots = anots_of(host);
	int err;

	if (!anots->role->accept)
		return -ENETDOWN;
	if (message->kind == TELELINK_RESET || (message->flags & ~TELELINK_MSG_ONCE) ||
	    anots_duplex_is(host, ANOTS_RECEIVE_ONLY))
		return -EOPNOTSUPP;
	if (message->address >= ANOTS_SLOTS || message->channel >= ANOTS_FUNCTIONS ||
	    message->wanted)
		return -EINVAL;

	err = anots->role->accept(host, message);
	if (err)
		return err;
	message->until = anots->accepted++;
	return host->lamps & ANOTS_LAMP_UNPLUGGED ? -EHOSTUNREACH : 0;
}

static bool watches_dsr(const struct telelink_config *config)
{
	return config->value[ANOTS_WATCH_DSR] != TELELINK_WORD;
}

static void wake(struct telelink_host *host, struct telelink_station *station)
{
	if (watches_dsr(&host->config))
		return;
	anots_of(host)->sensed_at = 0;
	telelink_set_lamps(host, 0);
}

/* No byte proves that our frame has left: it may be noise, or an echo. */
static bool receive(struct telelink_host *host, u8 byte, unsigned int fault)
{
	anots_of(host)->role->receive(host, byte, fault);
	return false;
}

static bool doubt(struct telelink_host *host, unsigned int fault)
{
	const struct anots_role *role = anots_of(host)->role;

	return role->doubt ? role->doubt(host, fault) : anots_receiver_doubt(host, fault);
}

/* Only a plain channel has two directions that do not wait for each other. */
static bool receiving(struct telelink_host *host)
{
	if (anots_duplex_is(host, ANOTS_SEND_ONLY) ||
	    (anots_of(host)->role == &anots_bytes_role && anots_hears_while_sending(host)))
		return false;
	return anots_of(host)->receiver.count;
}

static u64 deadline(struct telelink_host *host)
{
	return anots_of(host)->role->deadline(host);
}

static void expire(struct telelink_host *host)
{
	if (host->now >= deadline(host))
		anots_of(host)->role->expire(host);
}

static u64 ready_at(struct telelink_host *host)
{
	return anots_next_message(host) ? anots_of(host)->role->ready_at(host) : TELELINK_NEVER;
}

static unsigned int transmit(struct telelink_host *host, u8 *bytes)
{
	struct telelink_message *message = anots_next_message(host);
	struct anots *anots = anots_of(host);

	message->on_wire = true;
	if (!anots->role->transmitted)
		anots->leaving = message;
	telelink_count(host, NULL, ANOTS_TX_FRAMES);
	return anots->role->transmit(host, message, bytes);
}

static void transmitted(struct telelink_host *host)
{
	struct anots *anots = anots_of(host);

	if (anots->role->transmitted)
		anots->role->transmitted(host);
	else if (anots->leaving)
		telelink_finish(host, anots->leaving, 0);
	anots->leaving = NULL;
}

static void blocked(struct telelink_host *host)
{
	telelink_abandon_all(host, -EHOSTUNREACH);
	start(host);
}

static u64 sense_at(struct telelink_host *host)
{
	u64 sensed_at = anots_of(host)->sensed_at;

	if (!watches_dsr(&host->config))
		return TELELINK_NEVER;
	return sensed_at ? telelink_after(host, sensed_at, ANOTS_WATCH_DSR) : 0;
}

/* As a PS-30 does, we go on listening without DSR, but do not send. */
static void sense(struct telelink_host *host, u32 lines)
{
	bool unplugged = !(lines & TELELINK_MODEM_DSR);
	struct telelink_message *message;

	anots_of(host)->sensed_at = host->now;
	telelink_set_lamps(host, unplugged ? ANOTS_LAMP_UNPLUGGED : 0);
	while (unplugged && (message = anots_next_message(host)))
		telelink_abandon(host, message, -EHOSTUNREACH);
}

static const char *needs_lines(const struct telelink_config *config)
{
	return watches_dsr(config) ? "watch-dsr must be off" : NULL;
}

const struct telelink_serial_engine anots_engine = {
	.protocol = {
		.name = "anots",
		.schema = &anots_schema,
		.engine_size = sizeof(struct anots),
		.payload_limit = ANOTS_MAX_RUN,
		.lamp_names = lamp_names,
		.announced_lamps = ANOTS_LAMP_UNPLUGGED,
		.validate = anots_validate,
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
	.doubt = doubt,
	.sense_at = sense_at,
	.sense = sense,
	.needs_lines = needs_lines,
};
