/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The procedure of the TERMINAL 52 group bus, apart from the pins. It is pure: it is
 * shown the lines, and says which to pull and which to watch. Documentation/gbs.rst
 * describes the handshakes. The link's lock guards all state.
 */
#ifndef _GBS_H
#define _GBS_H

#include <telelink/engine.h>
#include "frame.h"
#include "lines.h"

#include <linux/telelink_gbs.h>

#define GBS_ADDRESSES		256
/* An end character that no byte is equal to. */
#define GBS_NO_END_CHAR		0x100U
/* The bits of a channel that choose a transfer's end character. */
#define GBS_CHANNEL_END		(TELELINK_GBS_END_CHAR(0xff) | TELELINK_GBS_NO_END_CHAR)
/* An EXEC message of one byte is a selection. */
#define GBS_LEAST_EXEC_COUNT	2

/* A slave's status word: whether it has room, and how many bytes it offers. */
#define GBS_STATUS_SIZE		2
#define GBS_STATUS_FULL		0x8000U
#define GBS_STATUS_AGAIN	0x4000U	/* the master may have read these bytes before */
#define GBS_STATUS_SIGNAL	0x2000U	/* it asks for service, and has no data */
#define GBS_STATUS_OFFERED	0x1fffU

/*
 * Under broadcast, a slave that asks for service without data answers a read with these lines
 * and no SACK, which a terminal takes for silence. Their parity is even, so they are no byte.
 */
#define GBS_SERVICE_MARK	(GBS_PARITY | 0xfeU)

/* A verdict is the closing byte, with these bits inverted if the message is refused. */
#define GBS_VERDICT_PARITY	0x0fU
#define GBS_VERDICT_REFUSED	0xf0U

enum gbs_setting {
	GBS_ROLE = TELELINK_CORE_SETTINGS,
	GBS_STATIONS,
	GBS_HANDSHAKE,
	GBS_ONLINE,
	GBS_EXEC_HOLD,
	GBS_END_CHARACTER,
	GBS_LENGTH,
	GBS_EXEC_LENGTH,
	GBS_BYTE_TIMEOUT,
	GBS_SELECT_TIMEOUT,
	GBS_PROBE_TIMEOUT,
	GBS_SETTLE,
	GBS_POLL_INTERVAL,
	GBS_SETTINGS
};

enum gbs_counter {
	GBS_RX_BYTES = TELELINK_CORE_COUNTERS,
	GBS_TX_BYTES,
	GBS_SERVICE_REQUESTS,
	GBS_PARITY_ERRORS,
	GBS_CHECK_ERRORS,
	GBS_TIMEOUTS,
	GBS_STUCK_LINES,
	GBS_SECOND_MASTERS,
	GBS_PIN_ERRORS,
	GBS_STALLS,
	GBS_COUNTERS
};

enum gbs_role {
	GBS_MONITOR,
	GBS_MASTER,
	GBS_SLAVE,
};

enum gbs_handshake {
	GBS_BROADCAST,
	GBS_ADDRESSED,
};

/* The part of a message that its next cycle belongs to. */
enum gbs_phase {
	GBS_BETWEEN,
	GBS_ADDRESS,
	GBS_STATUS,
	GBS_PAYLOAD,
	GBS_CLOSING,
	GBS_VERDICT,
	GBS_SIGNATURE,	/* the address of the slave that gave the verdict */
};

/**
 * struct gbs_wait - what the procedure wants of the pins until its next step
 * @pulled: the lines to assert, by way of gbs_next_write()
 * @cycle_over: for that function
 * @watched: step when one of these changes
 * @glance: an untimed step needs to be shown only the watched lines
 * @again: step at once
 * @streaming: payload is flowing, so the clock matters least
 * @deadline: after a timed step that did not move, when to make the next one
 */
struct gbs_wait {
	u16 pulled;
	bool cycle_over;
	u16 watched;
	bool glance;
	bool again;
	bool streaming;
	u64 deadline;
};

enum gbs_master_state {
	GBS_MASTER_IDLE,
	GBS_MASTER_SUSPICIOUS,	/* lines are asserted that should not be */
	GBS_MASTER_STUCK,	/* and have stayed so */
	GBS_MASTER_YIELDING,	/* to a second master */
	GBS_MASTER_AWAITING_SACK,
	GBS_MASTER_WITHDRAWING,	/* a read that has found no first byte */
	GBS_MASTER_NOTING,	/* a service mark, until the slave takes it away */
	GBS_MASTER_HOLDING,	/* an EXEC byte, for slaves slower than the first */
	GBS_MASTER_AWAITING_RELEASE,
};

/**
 * struct gbs_cursor - a place in the list of stations
 * @next: the index of the station to look at next
 * @passed: how many have been looked at since the round or the sweep began
 */
struct gbs_cursor {
	u16 next;
	u16 passed;
};

/**
 * struct gbs_search - a master's search for the slave that asserts SRQ
 * @round: through the stations that have answered before
 * @sweep: through the others, and from the second sweep on through all
 * @credit: the time that the sweep may take before the next round
 * @release_due: how much longer the station that last had data may take to release SRQ
 * @sweep_number: from 0; each sweep waits longer than the one before
 * @doublings: of select-timeout, for the present read
 * @is_sweeping: the present read belongs to the sweep
 * @srq_has_gone: during the present read, before its first byte
 * @is_fruitful: a station has had something since the round began
 * @was_hasty: during this sweep, a station was left before byte-timeout was over
 * @is_resting: the search has found nobody, and pauses
 * @pace: by address: 0 if it has never answered, or else 1 + the doublings that it needs
 */
struct gbs_search {
	struct gbs_cursor round;
	struct gbs_cursor sweep;
	u64 credit;
	u64 release_due;
	u8 sweep_number;
	u8 doublings;
	bool is_sweeping;
	bool srq_has_gone;
	bool is_fruitful;
	bool was_hasty;
	bool is_resting;
	u8 pace[GBS_ADDRESSES];
};

/**
 * struct gbs_master - a master's state
 * @state: of the handshake
 * @suspects: lines that have been asserted in every sample since we became suspicious
 * @answer: the lines when SACK came
 * @verdict: the slave's, with its parity
 * @count: of payload bytes in this message
 * @next_kind: what follows this EXEC message in the same selection, or %GBS_SELECT for nothing
 * @next_count: the count of that
 * @end_char: of the message's DATA
 * @exposed: the slave may act on the message, whatever happens from now on
 * @may_interfere: since the last confirmed message we have left a slave that may still think
 *	itself selected, and spoil or refuse another's
 * @turn: the index of the queue to serve next; the fetching of SRQ comes after the last
 * @asking: the present read was begun by SRQ, and by no caller
 * @any_full: a bit of @full is set
 * @full: addresses that had no room, and are passed over for a while
 * @search: for the slave that asserts SRQ
 */
struct gbs_master {
	enum gbs_master_state state;
	u16 suspects;
	u16 answer;
	u16 verdict;
	u16 count;
	enum gbs_kind next_kind;
	u16 next_count;
	u16 end_char;
	bool exposed;
	bool may_interfere;
	u16 turn;
	bool asking;
	bool any_full;
	u8 full[GBS_ADDRESSES / 8];
	struct gbs_search search;
};

enum gbs_slave_state {
	GBS_SLAVE_AWAITING_MRDY,
	GBS_SLAVE_ACKNOWLEDGING,
	GBS_SLAVE_MARKING,	/* it shows the service mark */
	GBS_SLAVE_STUCK,	/* MRDY was never released */
};

/**
 * struct gbs_slave - a slave's state
 * @state: of the handshake
 * @looked_at: the time of the last timed step
 * @glimpsed_at: after a stall in DATA, since when the lines have been as in @glimpse
 * @glimpse: the previous sample of a cycle that was not known to be ours
 * @verdict: the answer to the closing cycle
 * @count: at which the DATA that we receive ends
 * @offered: how many bytes a master may read; they are in the frame
 * @owes_delivery: the transfer holds bytes that the master takes for received
 * @byte_was_late: the master had withdrawn its read before we presented the first byte
 */
struct gbs_slave {
	enum gbs_slave_state state;
	u64 looked_at;
	u64 glimpsed_at;
	u16 glimpse;
	u8 verdict;
	u16 count;
	u16 offered;
	bool owes_delivery;
	bool byte_was_late;
};

/**
 * struct gbs_transfer - the message that is on the bus
 * @message: ours, if we are its source or have asked for it
 * @phase: how far it is
 * @status: TELELINK_STATUS_*
 * @length: payload bytes so far
 * @end_char: the byte that ends DATA, or %GBS_NO_END_CHAR
 * @is_to_all: an EXEC message that names no slave, and ends by count
 * @was_unwatched: a slave has stalled, and may have missed cycles
 * @word: the slave's status word
 * @word_bytes: how much of that has gone over the bus
 * @check: of the address and the payload so far
 */
struct gbs_transfer {
	struct telelink_message *message;
	enum gbs_phase phase;
	u32 status;
	u16 length;
	u16 end_char;
	bool is_to_all;
	bool was_unwatched;
	u16 word;
	u8 word_bytes;
	u8 check;
};

/**
 * struct gbs - one unit
 * @wait: the outcome of the last step
 * @patience: how long the present state may last
 * @expiry: when that is over
 * @look_interval: the longest time between steps in the present state, or 0 for any
 * @look_ended: from the driver: a time after the lines of the last timed step were read
 * @moved: this step has changed the state
 * @indicators: those that stay until the procedure clears them
 * @held: lines that stay asserted though nobody should pull them
 * @dead: lines that stayed released though we pulled them
 * @counted: a monitor has taken the byte of the present cycle
 * @master: in that role
 * @slave: in that role
 * @transfer: the message on the bus
 * @frame: its record
 */
struct gbs {
	struct gbs_wait wait;
	u64 patience;
	u64 expiry;
	u64 look_interval;
	u64 look_ended;
	bool moved;
	u32 indicators;
	u16 held;
	u16 dead;
	bool counted;
	struct gbs_master master;
	struct gbs_slave slave;
	struct gbs_transfer transfer;
	struct gbs_frame frame;
};

/**
 * struct gbs_message - the engine's state of a message
 * @began: master: when it went on the bus
 * @taken: slave: how many of its bytes the master has, which may read fewer than there are
 * @in_doubt: slave: the master may have further ones, since a read ended without a verdict
 */
struct gbs_message {
	u64 began;
	unsigned int taken;
	bool in_doubt;
};

TELELINK_MESSAGE_STATE(gbs_message)

/* How many bytes at the front of a master's message go out as an EXEC message. */
static inline unsigned int gbs_command_length(const struct telelink_message *message)
{
	if (message->channel == TELELINK_GBS_EXEC)
		return message->length;
	return (message->channel & ~GBS_CHANNEL_END) / TELELINK_GBS_COMMAND(1);
}

static inline struct gbs *gbs_of(const struct telelink_link_state *link)
{
	return link->engine;
}

static inline bool gbs_addressed(const struct telelink_link_state *link)
{
	return telelink_value(link, GBS_HANDSHAKE) == GBS_ADDRESSED;
}

/* Whether a read under broadcast is at its first byte. A slave has @counted it, a master not. */
static inline bool gbs_is_first_byte_read(const struct telelink_link_state *link, bool counted)
{
	const struct gbs *gbs = gbs_of(link);

	return gbs->transfer.length == counted && gbs->frame.kind == GBS_READ &&
	       gbs->transfer.phase == GBS_PAYLOAD && !gbs_addressed(link);
}

/* settings.c */
extern const struct telelink_schema gbs_schema;
int gbs_validate(struct telelink_config *config, struct telelink_text *why);

/* engine.c */
extern const struct telelink_protocol gbs_engine;
bool gbs_step(struct telelink_link_state *link, u16 lines, bool timed);
void gbs_stop(struct telelink_link_state *link);
void gbs_enter(struct telelink_link_state *link, u64 patience);
void gbs_enter_for_a_byte(struct telelink_link_state *link);
u64 gbs_time_in_state(const struct telelink_link_state *link);
void gbs_set_held(struct telelink_link_state *link, u16 lines);

/* accept.c */
int gbs_accept(struct telelink_link_state *link, struct telelink_message *message);

/* transfer.c */
u16 gbs_end_char_of(const struct telelink_link_state *link, const struct telelink_message *message);
unsigned int gbs_count_of(const struct telelink_link_state *link,
			  const struct telelink_message *request);
void gbs_transfer_begin(struct telelink_link_state *link, enum gbs_kind kind, u8 address);
struct telelink_station *gbs_transfer_station(const struct telelink_link_state *link);
bool gbs_transfer_check_parity(struct telelink_link_state *link, u16 lines);
void gbs_transfer_add(struct telelink_link_state *link, u8 byte, unsigned int counter);
enum gbs_end gbs_transfer_limit(const struct telelink_link_state *link, unsigned int count);
u8 gbs_transfer_check(const struct telelink_link_state *link);
void gbs_transfer_end(struct telelink_link_state *link, enum gbs_end end, bool outgoing,
		      unsigned int fault);
void gbs_transfer_answer(struct telelink_link_state *link, struct telelink_message *request);
void gbs_transfer_deliver(struct telelink_link_state *link);
enum gbs_kind gbs_payload_kind(u16 lines);

/* master.c, slave.c and monitor.c. @expired says that the state has lasted its patience. */
void gbs_master_step(struct telelink_link_state *link, u16 lines, bool expired);
void gbs_slave_step(struct telelink_link_state *link, u16 lines, bool expired);
void gbs_monitor_step(struct telelink_link_state *link, u16 lines, bool expired);

/* slave.c */
void gbs_slave_await_mrdy(struct telelink_link_state *link);

/* master_message.c */
void gbs_master_begin(struct telelink_link_state *link, struct telelink_message *message,
		      u8 address);
u16 gbs_master_cycle(struct telelink_link_state *link);
void gbs_master_cycle_done(struct telelink_link_state *link, u16 lines);
void gbs_master_unanswered(struct telelink_link_state *link);
void gbs_master_leave(struct telelink_link_state *link);
void gbs_master_fail(struct telelink_link_state *link, int cause, unsigned int fault);

/* master_schedule.c */
bool gbs_schedule_next(struct telelink_link_state *link, bool service_request);
u64 gbs_schedule_pause(const struct telelink_link_state *link);
void gbs_schedule_resume(struct telelink_link_state *link);
void gbs_schedule_full(struct telelink_link_state *link, u8 address);
void gbs_schedule_served(struct telelink_link_state *link, bool fetched);

/* master_search.c */
bool gbs_search_next(struct telelink_link_state *link);
void gbs_search_restart(struct telelink_link_state *link);
void gbs_search_end(struct telelink_link_state *link);
u64 gbs_search_patience(const struct telelink_link_state *link);
bool gbs_search_is_hasty(const struct telelink_link_state *link);
bool gbs_search_lingers(struct telelink_link_state *link);
bool gbs_search_found_signal(const struct telelink_link_state *link);
void gbs_search_note_answer(struct telelink_link_state *link);
void gbs_search_note_presence(struct telelink_link_state *link);
void gbs_search_note_outcome(struct telelink_link_state *link, bool fetched);

/* slave_message.c */
int gbs_slave_answer(struct telelink_link_state *link, u16 lines);
bool gbs_slave_is_being_read(const struct telelink_link_state *link);
void gbs_slave_end_signals(struct telelink_link_state *link);
void gbs_slave_deliver(struct telelink_link_state *link);
void gbs_slave_cycle_done(struct telelink_link_state *link);
void gbs_slave_deselect(struct telelink_link_state *link, enum gbs_end end);

/* slave_stall.c */
u64 gbs_stall_look_interval(const struct telelink_link_state *link);
void gbs_stall_notice(struct telelink_link_state *link);
bool gbs_stall_hesitates(struct telelink_link_state *link, u16 lines);

#endif /* _GBS_H */
