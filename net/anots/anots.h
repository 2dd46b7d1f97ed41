/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The ANOTS-1 engine: the serial link between an INTELDIGIT PI central station and a
 * remote crate. Documentation/anots.rst tells what the manual fixes and what is assumed.
 * All state is guarded by the link's lock.
 */
#ifndef _ANOTS_H
#define _ANOTS_H

#include <telelink/serial.h>
#include "frame.h"

/* The longest message of role bytes. */
#define ANOTS_MAX_RUN		256

#define ANOTS_INDICATOR_UNPLUGGED	0x01U

enum anots_setting {
	ANOTS_ROLE = TELELINK_SERIAL_SETTINGS,
	ANOTS_STATIONS,
	ANOTS_DUPLEX,
	ANOTS_FUNCTION_BITS,
	ANOTS_REPLY_TIMEOUT,
	ANOTS_RETRIES,
	ANOTS_GAP,
	ANOTS_SETTLE,
	ANOTS_WATCH_DSR,
	ANOTS_FUNCTION_ORDER,
	ANOTS_BYTE_PAUSE,
	ANOTS_ACCEPT_RISK,
	ANOTS_CRATE_ERROR_BITS,
	ANOTS_CRATE_GOOD_STATUS,
	ANOTS_CARD_ERROR_BITS,
	ANOTS_CARD_GOOD_STATUS,
	ANOTS_SETTINGS
};

enum anots_counter {
	ANOTS_RX_FRAMES = TELELINK_SERIAL_COUNTERS,
	ANOTS_TX_FRAMES,
	ANOTS_FUNCTION_ERRORS,
	ANOTS_GAP_ERRORS,
	ANOTS_STRAY_BYTES,
	ANOTS_TIMEOUTS,
	ANOTS_SPOILED_REPLIES,
	ANOTS_REPEATS,
	ANOTS_OWN_FRAMES,
	ANOTS_LATE_ANSWERS,
	ANOTS_COUNTERS
};

enum anots_role_id {
	ANOTS_MONITOR,
	ANOTS_CENTRAL,
	ANOTS_CRATE,
	ANOTS_BYTES,
};

enum anots_duplex {
	ANOTS_FULL_DUPLEX,
	ANOTS_HALF_DUPLEX,
	ANOTS_SEND_ONLY,
	ANOTS_RECEIVE_ONLY,
};

/**
 * struct anots_receiver - bytes that belong together
 * @fault: the counter that spoiled them; it stands until the line has been quiet
 * @last_byte: when that came
 * @count: how many are in @bytes
 * @bytes: not yet shown to captures
 */
struct anots_receiver {
	unsigned int fault;
	u64 last_byte;
	unsigned int count;
	u8 bytes[ANOTS_MAX_RUN];
};

enum anots_phase {
	ANOTS_CLOSED,
	ANOTS_SENDING,
	ANOTS_WAITING,
	ANOTS_SETTLING,		/* the answer is complete, and no further byte may follow */
};

/**
 * struct anots_cycle - one cycle of a central station
 * @phase: how far it is
 * @message: NULL once that has ended early
 * @header: what was asked
 * @began: when the request was handed to the port
 * @left: when it had left
 * @answered: when the answer was complete
 * @due: the end of %ANOTS_WAITING or %ANOTS_SETTLING
 * @overlaps: it began while the cycle before it was settling
 * @punctual: each byte so far came just when the wire's speed would have it
 * @count: bytes in @answer
 * @answer: status, low, high
 */
struct anots_cycle {
	enum anots_phase phase;
	struct telelink_message *message;
	struct anots_header header;
	u64 began;
	u64 left;
	u64 answered;
	u64 due;
	bool overlaps;
	bool punctual;
	unsigned int count;
	u8 answer[1 + ANOTS_WORD_SIZE];
};

/**
 * struct anots_pace - how the last good cycle of one type went
 * @took: from its beginning to its last byte; 0 before the first
 * @punctual: as in &struct anots_cycle
 */
struct anots_pace {
	u64 took;
	bool punctual;
};

/**
 * struct anots_central - the state of role central
 * @cycle: the latest
 * @previous: the one before it, while that is still settling
 * @pace: of reads and of writes
 * @guard: no request goes out before this, as an old answer may still come
 */
struct anots_central {
	struct anots_cycle cycle;
	struct anots_cycle previous;
	struct anots_pace pace[2];
	u64 guard;
};

/**
 * struct anots_crate - the state of role crate
 * @asked: a request has been delivered and may still be answered
 * @header: of that request
 * @asked_at: when it ended
 */
struct anots_crate {
	bool asked;
	struct anots_header header;
	u64 asked_at;
};

/**
 * struct anots_role - what a role does; the calls are those of &struct telelink_serial_engine
 * @stop: optional: the link restarts, and every message on the wire has ended
 * @accept: optional, for a role that transmits; flags and address have been checked
 * @receive: take a byte
 * @doubt: optional, for a role that keeps more than the receiver's bytes undecided
 * @deadline: when @expire is due
 * @expire: called only once it is due
 * @ready_at: with @accept: from when a waiting message may go out
 * @transmit: with @accept: write the frame for that message
 * @transmitted: optional; without it the message ends as sent
 */
struct anots_role {
	void (*stop)(struct telelink_link_state *link);
	int (*accept)(struct telelink_link_state *link, struct telelink_message *message);
	void (*receive)(struct telelink_link_state *link, u8 byte, unsigned int fault);
	bool (*doubt)(struct telelink_link_state *link, unsigned int fault);
	u64 (*deadline)(const struct telelink_link_state *link);
	void (*expire)(struct telelink_link_state *link);
	u64 (*ready_at)(const struct telelink_link_state *link);
	unsigned int (*transmit)(struct telelink_link_state *link, struct telelink_message *message,
				 u8 *bytes);
	void (*transmitted)(struct telelink_link_state *link);
};

/**
 * struct anots - the state of a link
 * @role: NULL only until the first start
 * @receiver: for every role
 * @central: for that role
 * @crate: for that role
 * @leaving: the message that ends as sent when its frame has left
 * @accepted: numbers messages, so that they leave in their order whatever their slots
 * @made_at: when the link was made; it has not heard the line before that
 * @sensed_at: when DSR was last read, or 0
 */
struct anots {
	const struct anots_role *role;
	struct anots_receiver receiver;
	struct anots_central central;
	struct anots_crate crate;
	struct telelink_message *leaving;
	u64 accepted;
	u64 made_at;
	u64 sensed_at;
};

/**
 * struct anots_message - the engine's state of a message
 * @sequence: its place among all messages of the link, which leave in that order
 * @transmissions: how often its request has been sent
 */
struct anots_message {
	u64 sequence;
	unsigned int transmissions;
};

TELELINK_MESSAGE_STATE(anots_message)

static inline struct anots *anots_of(const struct telelink_link_state *link)
{
	return link->engine;
}

static inline bool anots_duplex_is(const struct telelink_link_state *link, enum anots_duplex duplex)
{
	return telelink_value(link, ANOTS_DUPLEX) == duplex;
}

static inline struct anots_layout anots_layout_of(const struct telelink_link_state *link)
{
	return (struct anots_layout) {
		.function_low = telelink_value(link, ANOTS_FUNCTION_BITS),
		.msb_first = telelink_value(link, ANOTS_FUNCTION_ORDER),
	};
}

/* From the beginning of one byte of a frame to that of the next. */
static inline u64 anots_byte_time(const struct telelink_link_state *link)
{
	return link->char_time + telelink_duration(link, ANOTS_BYTE_PAUSE);
}

/* A keyed modem is deaf while it sends, whatever the setting says. */
static inline bool anots_hears_while_sending(const struct telelink_link_state *link)
{
	return anots_duplex_is(link, ANOTS_FULL_DUPLEX) && !telelink_value(link, TELELINK_KEYING);
}

/* Until when a link may be amid a cycle that began before it was made. A pty has no such past. */
static inline u64 anots_new_until(const struct telelink_link_state *link, u64 time)
{
	return link->unclocked ? 0 : anots_of(link)->made_at + time;
}

static inline bool anots_settles_by_itself(const struct telelink_link_state *link)
{
	return telelink_value(link, ANOTS_SETTLE) == TELELINK_WORD;
}

extern const struct telelink_serial_engine anots_engine;
extern const struct telelink_schema anots_schema;
extern const struct anots_role anots_monitor_role;
extern const struct anots_role anots_central_role;
extern const struct anots_role anots_crate_role;
extern const struct anots_role anots_bytes_role;

/* engine.c */
struct telelink_message *anots_next_message(const struct telelink_link_state *link);

/* central.c */
void anots_central_forget(struct telelink_link_state *link, const struct telelink_station *station);

/* receiver.c */
void anots_receiver_take(struct telelink_link_state *link, u8 byte, unsigned int fault);
void anots_receiver_spoil(struct telelink_link_state *link, unsigned int fault);
bool anots_receiver_doubt(struct telelink_link_state *link, unsigned int fault);
bool anots_receiver_take_request(struct telelink_link_state *link, u8 byte, unsigned int fault);
struct anots_header anots_receiver_header(const struct telelink_link_state *link);
void anots_receiver_end(struct telelink_link_state *link);
void anots_receiver_break_off(struct telelink_link_state *link);
u64 anots_receiver_quiet_at(const struct telelink_link_state *link);

/* settings.c */
int anots_validate(struct telelink_config *config, struct telelink_text *why);
u64 anots_quiet_time(const struct telelink_link_state *link);
u64 anots_reply_time(const struct telelink_link_state *link);
u64 anots_settle_time(const struct telelink_link_state *link);

#endif /* _ANOTS_H */
