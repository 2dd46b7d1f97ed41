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

/* A slave's status word: whether it has room, and how many bytes it offers. */
#define GBS_STATUS_SIZE		2
#define GBS_STATUS_FULL		0x8000U
#define GBS_STATUS_AGAIN	0x4000U	/* the master may have read these bytes before */
#define GBS_STATUS_SIGNAL	0x2000U	/* it asks for service, and has no data */
#define GBS_STATUS_OFFERED	0x1fffU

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
	GBS_BYTE_TIMEOUT,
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
	GBS_MASTER_HOLDING,	/* an EXEC byte, for slaves slower than the first */
	GBS_MASTER_AWAITING_RELEASE,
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
 * @exposed: the slave may act on the message, whatever happens from now on
 * @may_interfere: since the last confirmed message we have left a slave that may still think
 *	itself selected, and spoil or refuse another's
 * @turn: the index of the queue to serve next; the fetching of SRQ comes after the last
 * @asked: how many stations were asked in vain since one had something
 * @asking: the present read was begun by SRQ, and by no caller
 * @just_fetched: the station that was asked last had data, and may be slow to release SRQ
 * @next_asked: the index of the station to ask next
 * @resting: asking has found nobody, and pauses
 * @any_full: a bit of @full is set
 * @full: addresses that had no room, and are passed over for a while
 */
struct gbs_master {
	enum gbs_master_state state;
	u16 suspects;
	u16 answer;
	u16 verdict;
	u16 count;
	enum gbs_kind next_kind;
	u16 next_count;
	bool exposed;
	bool may_interfere;
	u16 turn;
	u16 asked;
	bool asking;
	bool just_fetched;
	u16 next_asked;
	bool resting;
	bool any_full;
	u8 full[GBS_ADDRESSES / 8];
};

enum gbs_slave_state {
	GBS_SLAVE_AWAITING_MRDY,
	GBS_SLAVE_ACKNOWLEDGING,
	GBS_SLAVE_STUCK,	/* MRDY was never released */
};

/**
 * struct gbs_slave - a slave's state
 * @state: of the handshake
 * @glimpse: the previous sample of a cycle that was not known to be ours
 * @verdict: the answer to the closing cycle
 * @offered: how many bytes a master may read; they are in the frame
 * @owes_delivery: the transfer holds bytes that the master takes for received
 */
struct gbs_slave {
	enum gbs_slave_state state;
	u16 glimpse;
	u8 verdict;
	u16 offered;
	bool owes_delivery;
};

/**
 * struct gbs_transfer - the message that is on the bus
 * @message: ours, if we are its source or have asked for it
 * @phase: how far it is
 * @status: TELELINK_STATUS_*
 * @length: payload bytes so far
 * @word: the slave's status word
 * @word_bytes: how much of that has gone over the bus
 * @check: of the address and the payload so far
 */
struct gbs_transfer {
	struct telelink_message *message;
	enum gbs_phase phase;
	u32 status;
	u16 length;
	u16 word;
	u8 word_bytes;
	u8 check;
};

/**
 * struct gbs - one unit
 * @wait: the outcome of the last step
 * @patience: how long the present state may last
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
	return message->channel == TELELINK_GBS_EXEC ? message->length :
						       message->channel / TELELINK_GBS_COMMAND(1);
}

static inline struct gbs *gbs_of(const struct telelink_link_state *link)
{
	return link->engine;
}

static inline bool gbs_addressed(const struct telelink_link_state *link)
{
	return telelink_value(link, GBS_HANDSHAKE) == GBS_ADDRESSED;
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
void gbs_set_held(struct telelink_link_state *link, u16 lines);

/* transfer.c */
void gbs_transfer_begin(struct telelink_link_state *link, enum gbs_kind kind, u8 address);
struct telelink_station *gbs_transfer_station(const struct telelink_link_state *link);
bool gbs_transfer_check_parity(struct telelink_link_state *link, u16 lines);
void gbs_transfer_add(struct telelink_link_state *link, u8 byte, unsigned int counter);
enum gbs_end gbs_transfer_limit(const struct telelink_link_state *link, unsigned int count);
u8 gbs_transfer_check(const struct telelink_link_state *link);
void gbs_transfer_end(struct telelink_link_state *link, enum gbs_end end, bool outgoing,
		      unsigned int fault);
void gbs_transfer_deliver(struct telelink_link_state *link);
enum gbs_kind gbs_payload_kind(u16 lines);

/* master.c, slave.c and monitor.c. @expired says that the state has lasted its patience. */
void gbs_master_step(struct telelink_link_state *link, u16 lines, bool expired);
void gbs_slave_step(struct telelink_link_state *link, u16 lines, bool expired);
void gbs_monitor_step(struct telelink_link_state *link, u16 lines, bool expired);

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

/* slave_message.c */
int gbs_slave_answer(struct telelink_link_state *link, u16 lines);
bool gbs_slave_is_being_read(const struct telelink_link_state *link);
void gbs_slave_cycle_done(struct telelink_link_state *link);
void gbs_slave_deselect(struct telelink_link_state *link, enum gbs_end end);

#endif /* _GBS_H */
