/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a protocol engine sees of its link, and what the core asks of an engine.
 *
 * An engine is pure: it never sleeps, locks, allocates or reads a clock. Its caller
 * holds the link's lock and has set &telelink_link_state.now. So the same code runs in the
 * kernel and, in virtual time, in the unit tests.
 */
#ifndef _TELELINK_ENGINE_H
#define _TELELINK_ENGINE_H

#include <telelink/settings.h>

/* Times are nanoseconds of a monotonic clock. */
#define TELELINK_NEVER U64_MAX

static inline u64 telelink_earlier(u64 a, u64 b)
{
	return a < b ? a : b;
}

static inline u64 telelink_later(u64 a, u64 b)
{
	return a > b ? a : b;
}

enum telelink_kind {
	TELELINK_SEND,
	TELELINK_REQUEST,
	TELELINK_PROBE,
	TELELINK_RESET,
};

/**
 * DOC: The states of a message
 *
 * ::
 *
 *     a system call
 *          | telelink_accept() ----------------------------> an errno, and no result later
 *          | telelink_queue()
 *          v
 *       QUEUED --- withdrawn or abandoned -----------------> FINISHED: not sent
 *          |
 *          | the engine sets on_wire
 *          v
 *     ON THE WIRE --- telelink_finish() -------------------> FINISHED: as the engine says
 *       |     ^  `--- abandoned ---------------------------> FINISHED: unknown
 *       |     |
 *       |     | the engine sets on_wire again
 *       | telelink_release(), with the outcome so far
 *       v     |
 *       SETTLED --- withdrawn or abandoned ----------------> FINISHED: that outcome
 *
 * A message stays in its station's queue until it is finished, and then telelink_report()
 * hands it back to its owner. Each accepted message is finished exactly once.
 *
 * The caller withdraws a message, by a time-out, a signal or close(). The core or the engine
 * abandons it, when its station, its line or its link goes. A message on the wire cannot be
 * withdrawn, since the far end may be acting on it. It is only marked, and is finished when
 * the engine next releases it. A message that has once settled as a success stays a success.
 */

/**
 * struct telelink_message - something that a user asked the link to do
 * @node: its place in the queue of @station
 * @station: whose queue it is in
 * @kind: which call submitted it
 * @address: the station that it goes to
 * @channel: the subaddress within that station, or 0 for the protocol's default
 * @flags: TELELINK_MSG_*
 * @wanted: how many bytes a request is to fetch, or 0 if the caller has not chosen
 * @status: TELELINK_STATUS_*, which go back with the result
 * @on_wire: the engine sets this when the far end may act on it, and may then keep a
 *	pointer to it until it calls telelink_finish() or telelink_release()
 * @only_announced: with @on_wire: none of its payload has left, so abandoning it means not sent
 * @settled: it has been on the wire before, with the outcome that is in @result
 * @withdrawn: its caller withdrew it while it was on the wire
 * @result: 0 or a negative errno
 * @round_trip: nanoseconds from sending its last frame to the answer
 * @length: of @data
 * @data: the payload; a request has room here for the longest answer
 * @engine: zeroed room for the engine's state of this message; see TELELINK_MESSAGE_STATE()
 */
struct telelink_message {
	struct list_head node;
	struct telelink_station *station;
	enum telelink_kind kind;
	u32 address;
	u32 channel;
	u32 flags;
	u32 wanted;
	u32 status;
	bool on_wire;
	bool only_announced;
	bool settled;
	bool withdrawn;
	int result;
	u64 round_trip;
	unsigned int length;
	u8 *data;
	u64 engine[3];
};

/* Defines @name(), which gives an engine's state of a message as the struct of that name. */
#define TELELINK_MESSAGE_STATE(name)							\
static inline struct name(*(name)(const struct telelink_message *message))		\
{											\
	static_assert(sizeof(struct name) <= sizeof(message->engine), "too large");	\
	return (void *)message->engine;							\
}

/**
 * struct telelink_station - one far end, or one address that we answer for
 * @address: its address
 * @state: as users see it
 * @since: when @state last changed
 * @queue: its messages that have no result yet, oldest first
 * @queued: how many those are
 * @unread: received messages that wait for a reader
 * @losing: its last message was lost, and the reader will be told so
 * @has_reader: an open endpoint would get its messages; see &telelink_protocol.fetching
 * @counters: indexed like the link's; only those marked per_station are used
 * @engine: the protocol's &telelink_protocol.station_size bytes
 */
struct telelink_station {
	u32 address;
	enum telelink_state state;
	u64 since;
	struct list_head queue;
	unsigned int queued;
	unsigned int unread;
	bool losing;
	bool has_reader;
	u64 counters[TELELINK_MAX_COUNTERS];
	u64 engine[];
};

/**
 * struct telelink_link_state - the part of a link that pure code works on
 * @protocol: its protocol
 * @engine: the protocol's &telelink_protocol.engine_size bytes
 * @now: the time of the present call
 * @wall_offset: what to add to @now for the time of day
 * @bit_time: how long a bit takes on a serial line
 * @char_time: how long a character takes, with its start, parity and stop bits
 * @latency: how much later than from a UART bytes may come, as over a network
 * @rx_chunk: how many received characters the port is known to hold back
 * @deaf_since: since when received bytes may have been waiting in the tty; else 0. No time-out
 *	may be judged meanwhile.
 * @lump: how many bytes the port handed over together in its latest delivery
 * @parity: how the port reports a parity error
 * @unclocked: the port is a pty: bytes take no time, and wait until they are taken
 * @remote: the port is on another machine, which may hold bytes back for any length of time
 * @sending: the byte being received came while our own frame was still going out
 * @resetting: the stations are being added anew because the user asked for a reset
 * @conditions: &enum telelink_condition
 * @indicators: the protocol's status bits
 * @config: its settings
 * @counters: indexed by the counter enums of the schema
 * @counted_at: when telelink_count() or telelink_count_many() last raised each of them
 * @stations: the listed stations, by rising address
 * @station_count: how many those are
 * @others: stands for every address that is not listed; users never see it
 * @inflows: on a stream link, the received transfers, oldest first; see flow.h
 * @arriving: the last of them while it has no end, or NULL
 * @inflow_count: how many transfers are in @inflows
 * @inflow_bytes: how many bytes they hold
 */
struct telelink_link_state {
	const struct telelink_protocol *protocol;
	void *engine;
	u64 now;
	u64 wall_offset;
	u64 bit_time;
	u64 char_time;
	u64 latency;
	u64 deaf_since;
	unsigned int rx_chunk;
	unsigned int lump;
	enum telelink_parity parity;
	bool unclocked;
	bool remote;
	bool sending;
	bool resetting;
	u32 conditions;
	u32 indicators;
	struct telelink_config config;
	u64 counters[TELELINK_MAX_COUNTERS];
	u64 counted_at[TELELINK_MAX_COUNTERS];
	struct telelink_station **stations;
	unsigned int station_count;
	struct telelink_station *others;
	struct list_head inflows;
	struct telelink_inflow *arriving;
	unsigned int inflow_count;
	unsigned int inflow_bytes;
};

enum telelink_fetching {
	TELELINK_FETCHING_ON,
	TELELINK_FETCHING_ENDS,		/* a poll that was made earlier may still bring a message */
	TELELINK_FETCHING_OFF,		/* the station keeps its messages until it has a reader */
};

/**
 * struct telelink_protocol - an engine, as the core sees it
 * @name: such as "tc57"
 * @schema: its settings and counters
 * @engine_size: the size of its state for a link, which begins as zeros
 * @station_size: the size of its state for a station, which also begins as zeros
 * @payload_limit: the longest message under any settings
 * @streams: it carries transfers of any length, and uses flow.h instead of delivering
 * @indicator_names: optional: the names of up to 32 status bits from bit 0, then NULL
 * @announced_indicators: the bits whose change is an event
 * @urgent_indicators: the bits that make poll() report POLLPRI while they are set
 * @preset: optional: fill in the values that a preset, such as a profile, implies
 * @validate: check that the settings fit together, and derive the rest of @config
 * @start: begin the procedure anew. No message is on the wire any more, and no
 *	pointer to one may be used. Every station is down, and is added afterwards.
 * @add_station: take a station into the procedure; not called for &telelink_link_state.others
 * @remove_station: drop every pointer to a station and to its messages
 * @accept: refuse a message with an errno, or let it be queued. Its station is set,
 *	to &telelink_link_state.others if the address is not listed, and may be changed.
 * @wake: a station's queue, its room for received messages, its reader or a setting has changed
 * @fetching: optional: for a protocol that can hold back a station which has no reader
 * @stop: with @streams: end the transfers that are under way, for TELELINK_IOC_STOP
 */
struct telelink_protocol {
	const char *name;
	const struct telelink_schema *schema;
	size_t engine_size;
	size_t station_size;
	unsigned int payload_limit;
	bool streams;
	const char *const *indicator_names;
	u32 announced_indicators;
	u32 urgent_indicators;

	void (*preset)(struct telelink_config *config);
	int (*validate)(struct telelink_config *config, struct telelink_text *why);
	void (*start)(struct telelink_link_state *link);
	void (*add_station)(struct telelink_link_state *link, struct telelink_station *station);
	void (*remove_station)(struct telelink_link_state *link, struct telelink_station *station);
	int (*accept)(struct telelink_link_state *link, struct telelink_message *message);
	void (*wake)(struct telelink_link_state *link, struct telelink_station *station);
	enum telelink_fetching (*fetching)(const struct telelink_link_state *link,
					   struct telelink_station *station);
	int (*stop)(struct telelink_link_state *link, bool clean);
};

/* A received message. The fields are those of &struct telelink_msg. */
struct telelink_reception {
	u32 address;
	u32 channel;
	u32 flags;
	u32 status;
	unsigned int length;
	const u8 *data;
};

/* Cycles that were not on time. The fields are the attributes of TELELINK_CMD_CYCLE_NTF. */
struct telelink_lapse {
	u32 missed;
	u32 late;
	u32 lateness_us;
	enum telelink_cause cause;
};

static inline u64 telelink_value(const struct telelink_link_state *link, unsigned int setting)
{
	return link->config.value[setting];
}

/* A duration in nanoseconds, or %TELELINK_NEVER if it is set to a word such as "off". */
static inline u64 telelink_duration(const struct telelink_link_state *link, unsigned int setting)
{
	u64 us = telelink_value(link, setting);

	return us == TELELINK_WORD ? TELELINK_NEVER : us * NSEC_PER_USEC;
}

/* When a duration that begins at @start is over. */
static inline u64 telelink_after(const struct telelink_link_state *link, u64 start,
				 unsigned int setting)
{
	u64 duration = telelink_duration(link, setting);

	return duration == TELELINK_NEVER ? TELELINK_NEVER : start + duration;
}

static inline void telelink_count_many(struct telelink_link_state *link, unsigned int counter,
				       u64 count)
{
	link->counters[counter] += count;
	if (count)
		link->counted_at[counter] = link->now;
}

/* Raises a counter of the link, and of @station unless that is NULL. */
static inline void telelink_count(struct telelink_link_state *link,
				  struct telelink_station *station, unsigned int counter)
{
	telelink_count_many(link, counter, 1);
	if (station)
		station->counters[counter]++;
}

/* Whether another message may be delivered. If not, the engine should hold the sender back. */
static inline bool telelink_has_room(const struct telelink_station *station)
{
	return station->unread < TELELINK_MAX_UNREAD;
}

/* How many received messages or transfers wait for a reader. */
static inline unsigned int telelink_unread(const struct telelink_link_state *link)
{
	unsigned int i, unread = link->others->unread + link->inflow_count;

	for (i = 0; i < link->station_count; i++)
		unread += link->stations[i]->unread;
	return unread;
}

/* configure.c */
int telelink_link_state_init(struct telelink_link_state *link,
			     const struct telelink_protocol *protocol);
void telelink_link_state_free(struct telelink_link_state *link);
int telelink_configure(struct telelink_link_state *link, const struct telelink_config *config);
void telelink_reset(struct telelink_link_state *link);
void telelink_wake_stations(struct telelink_link_state *link);

/* stations.c */
void telelink_clear_counters(struct telelink_link_state *link);
struct telelink_station *telelink_station(const struct telelink_link_state *link, u32 address);
void telelink_set_state(struct telelink_link_state *link, struct telelink_station *station,
			enum telelink_state state);
void telelink_change_state(struct telelink_link_state *link, struct telelink_station *station,
			   enum telelink_state state);
bool telelink_set_reader(struct telelink_link_state *link, struct telelink_station *station,
			 bool has_reader);
void telelink_set_condition(struct telelink_link_state *link, u32 condition, bool holds);
void telelink_set_indicators(struct telelink_link_state *link, u32 indicators);

/* outbox.c */
int telelink_accept(struct telelink_link_state *link, struct telelink_message *message);
void telelink_queue(struct telelink_link_state *link, struct telelink_message *message);
int telelink_submit(struct telelink_link_state *link, struct telelink_message *message);
void telelink_withdraw(struct telelink_link_state *link, struct telelink_message *message,
		       int cause);
void telelink_finish(struct telelink_link_state *link, struct telelink_message *message,
		     int result);
void telelink_release(struct telelink_link_state *link, struct telelink_message *message,
		      int outcome);
void telelink_abandon(struct telelink_link_state *link, struct telelink_message *message,
		      int cause);
void telelink_abandon_queue(struct telelink_link_state *link, struct telelink_station *station,
			    int cause);
void telelink_abandon_all(struct telelink_link_state *link, int cause);

/*
 * The remaining functions pass things on to users. The kernel implements them with endpoints
 * and netlink, while the unit tests record the calls. None of them calls the engine back.
 */

/* Queue a message for a reader, even if the queue is full. Fails only for lack of memory. */
int telelink_deliver(struct telelink_link_state *link, const struct telelink_reception *reception);
/* For a sender that cannot be held back: if the queue is full, count the message as lost. */
void telelink_deliver_or_lose(struct telelink_link_state *link,
			      const struct telelink_reception *reception);
/* Hand a message that has its result back to its owner. */
void telelink_report(struct telelink_link_state *link, struct telelink_message *message);
void telelink_announce_state(struct telelink_link_state *link,
			     const struct telelink_station *station);
void telelink_announce_conditions(struct telelink_link_state *link);
void telelink_announce_lapse(struct telelink_link_state *link, const struct telelink_lapse *lapse);
/* Show a frame to captures. @fault is the counter that it raised, or 0 if it is whole. */
void telelink_trace(struct telelink_link_state *link, enum telelink_direction direction,
		    const u8 *bytes, unsigned int count, unsigned int fault);

#endif /* _TELELINK_ENGINE_H */
