// SPDX-License-Identifier: GPL-2.0
/* The engine's entry points, and what all roles share: the queue's order, and DSR. */

#include "anots.h"

#define PARITY_RISK \
	"one flipped bit would become a wrong value or a wrong command; use another port, or set accept-risk to wrong-values"

static const struct anots_role *const roles[] = {
	[ANOTS_MONITOR] = &anots_monitor_role,
	[ANOTS_CENTRAL] = &anots_central_role,
	[ANOTS_CRATE] = &anots_crate_role,
	[ANOTS_BYTES] = &anots_bytes_role,
};

static const char *const indicator_names[] = { "unplugged", NULL };

static struct telelink_message *older_waiting(struct telelink_station *station,
					      struct telelink_message *other)
{
	struct telelink_message *message;

	list_for_each_entry(message, &station->queue, node) {
		if (message->on_wire)
			continue;
		if (!other || anots_message(message)->sequence < anots_message(other)->sequence)
			return message;
		break;
	}
	return other;
}

/* The oldest message that is not on the wire, or NULL. */
struct telelink_message *anots_next_message(const struct telelink_link_state *link)
{
	struct telelink_message *oldest = older_waiting(link->others, NULL);
	unsigned int i;

	for (i = 0; i < link->station_count; i++)
		oldest = older_waiting(link->stations[i], oldest);
	return oldest;
}

static void start(struct telelink_link_state *link)
{
	const struct anots_role *role = roles[telelink_value(link, ANOTS_ROLE)];
	struct anots *anots = anots_of(link);

	anots->leaving = NULL;
	/* A plain channel has no procedure to begin anew, and its run must stay in one piece. */
	if (role == &anots_bytes_role && anots->role == role)
		return;

	if (!anots->role)
		anots->made_at = link->now;
	else if (anots->role->stop)
		anots->role->stop(link);
	/* The rest of a frame under way must not pass for the beginning of one. */
	if (anots->receiver.count && !anots->receiver.fault)
		anots->receiver.fault = ANOTS_GAP_ERRORS;
	anots->role = role;
}

static void add_station(struct telelink_link_state *link, struct telelink_station *station)
{
}

static void remove_station(struct telelink_link_state *link, struct telelink_station *station)
{
	struct anots *anots = anots_of(link);

	if (anots->leaving && anots->leaving->station == station)
		anots->leaving = NULL;
	anots_central_forget(link, station);
}

static int accept_message(struct telelink_link_state *link, struct telelink_message *message)
{
	struct anots *anots = anots_of(link);
	int err;

	if (!anots->role->accept)
		return -ENETDOWN;
	if (message->kind == TELELINK_RESET || (message->flags & ~TELELINK_MSG_ONCE) ||
	    anots_duplex_is(link, ANOTS_RECEIVE_ONLY))
		return -EOPNOTSUPP;
	if (message->address >= ANOTS_SLOTS || message->channel >= ANOTS_FUNCTIONS ||
	    message->wanted)
		return -EINVAL;

	err = anots->role->accept(link, message);
	if (err)
		return err;
	anots_message(message)->sequence = anots->accepted++;
	return link->indicators & ANOTS_INDICATOR_UNPLUGGED ? -EHOSTUNREACH : 0;
}

static bool watches_dsr(const struct telelink_config *config)
{
	return config->value[ANOTS_WATCH_DSR] != TELELINK_WORD;
}

static void wake(struct telelink_link_state *link, struct telelink_station *station)
{
	if (watches_dsr(&link->config))
		return;
	anots_of(link)->sensed_at = 0;
	telelink_set_indicators(link, 0);
}

/* No byte proves that our frame has left: it may be noise, or an echo. */
static bool receive(struct telelink_link_state *link, u8 byte, unsigned int fault)
{
	anots_of(link)->role->receive(link, byte, fault);
	return false;
}

static bool doubt(struct telelink_link_state *link, unsigned int fault)
{
	const struct anots_role *role = anots_of(link)->role;

	return role->doubt ? role->doubt(link, fault) : anots_receiver_doubt(link, fault);
}

/* Only a plain channel has two directions that do not wait for each other. */
static bool receiving(struct telelink_link_state *link)
{
	if (anots_duplex_is(link, ANOTS_SEND_ONLY) ||
	    (anots_of(link)->role == &anots_bytes_role && anots_hears_while_sending(link)))
		return false;
	return anots_of(link)->receiver.count;
}

static u64 deadline(struct telelink_link_state *link)
{
	return anots_of(link)->role->deadline(link);
}

static void expire(struct telelink_link_state *link)
{
	if (link->now >= deadline(link))
		anots_of(link)->role->expire(link);
}

static u64 ready_at(struct telelink_link_state *link)
{
	return anots_next_message(link) ? anots_of(link)->role->ready_at(link) : TELELINK_NEVER;
}

/*
 * A UART hands a character over in the middle of its first stop bit, while a PS-30 is busy
 * until the twelfth bit has ended. Only in full duplex can it hear an answer before that.
 */
static u64 least_pause(struct telelink_link_state *link)
{
	if (link->unclocked ||
	    (anots_of(link)->role != &anots_central_role && anots_hears_while_sending(link)))
		return 0;
	return 2 * link->bit_time;
}

static u64 byte_pause(const struct telelink_link_state *link)
{
	return telelink_duration(link, ANOTS_BYTE_PAUSE);
}

static unsigned int transmit(struct telelink_link_state *link, u8 *bytes)
{
	struct telelink_message *message = anots_next_message(link);
	struct anots *anots = anots_of(link);

	message->on_wire = true;
	if (!anots->role->transmitted)
		anots->leaving = message;
	telelink_count(link, NULL, ANOTS_TX_FRAMES);
	return anots->role->transmit(link, message, bytes);
}

static void transmitted(struct telelink_link_state *link)
{
	struct anots *anots = anots_of(link);

	if (anots->role->transmitted)
		anots->role->transmitted(link);
	else if (anots->leaving)
		telelink_finish(link, anots->leaving, 0);
	anots->leaving = NULL;
}

static void blocked(struct telelink_link_state *link)
{
	telelink_abandon_all(link, -EHOSTUNREACH);
	start(link);
}

static u64 sense_at(struct telelink_link_state *link)
{
	u64 sensed_at = anots_of(link)->sensed_at;

	if (!watches_dsr(&link->config))
		return TELELINK_NEVER;
	return sensed_at ? telelink_after(link, sensed_at, ANOTS_WATCH_DSR) : 0;
}

/* As a PS-30 does, we go on listening without DSR, but do not send. */
static void sense(struct telelink_link_state *link, u32 lines)
{
	bool unplugged = !(lines & TELELINK_MODEM_DSR);
	struct telelink_message *message;

	anots_of(link)->sensed_at = link->now;
	telelink_set_indicators(link, unplugged ? ANOTS_INDICATOR_UNPLUGGED : 0);
	while (unplugged && (message = anots_next_message(link)))
		telelink_abandon(link, message, -EHOSTUNREACH);
}

static const char *needs_lines(const struct telelink_config *config)
{
	return watches_dsr(config) ? "watch-dsr must be off" : NULL;
}

/* There is no checksum. A monitor acts on nothing, so a warning is enough for it. */
static const char *needs_parity(const struct telelink_config *config)
{
	bool is_active = config->value[ANOTS_ROLE] != ANOTS_MONITOR;

	return is_active && !config->value[ANOTS_ACCEPT_RISK] ? PARITY_RISK : NULL;
}

const struct telelink_serial_engine anots_engine = {
	.protocol = {
		.name = "anots",
		.schema = &anots_schema,
		.engine_size = sizeof(struct anots),
		.payload_limit = ANOTS_MAX_RUN,
		.indicator_names = indicator_names,
		.announced_indicators = ANOTS_INDICATOR_UNPLUGGED,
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
	.least_pause = least_pause,
	.byte_pause = byte_pause,
	.transmit = transmit,
	.transmitted = transmitted,
	.blocked = blocked,
	.doubt = doubt,
	.sense_at = sense_at,
	.sense = sense,
	.needs_lines = needs_lines,
	.needs_parity = needs_parity,
};
