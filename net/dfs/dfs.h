/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A Telefunken DFS 320 station. Documentation/dfs.rst describes the procedure.
 * Everything here is guarded by the link's lock.
 */
#ifndef _DFS_H
#define _DFS_H

#include <linux/telelink_dfs.h>
#include <telelink/flow.h>
#include <telelink/serial.h>
#include "decoder.h"

/* A transfer that one call submits whole. Longer ones are written piece by piece. */
#define DFS_LONGEST_MESSAGE 4096

enum dfs_setting {
	DFS_ROLE = TELELINK_SERIAL_SETTINGS,
	DFS_STATIONS,
	DFS_CODE,
	DFS_BACKCHANNEL,
	DFS_BACK_PINS,
	DFS_PREAMBLE,
	DFS_WATCHDOG,
	DFS_MULTIPOINT,
	DFS_ADDRESS_ORDER,
	DFS_BACK_KEYING,
	DFS_BACK_LEAD,
	DFS_LOCAL,
	DFS_LOG_SINK,
	DFS_SETTINGS
};

enum dfs_role { DFS_MONITOR, DFS_STATION };
enum dfs_backchannel { DFS_REVERSE, DFS_LINES, DFS_NO_BACKCHANNEL, DFS_REVERSE_75 };
enum dfs_back_pins { DFS_RTS_DCD, DFS_DTR_DSR };
enum dfs_back_keying { DFS_KEY_NONE, DFS_KEY_RTS, DFS_KEY_DTR, DFS_KEY_OUT1 };

enum dfs_counter {
	DFS_RX_CALLS = TELELINK_SERIAL_COUNTERS,
	DFS_FOREIGN_CALLS,
	DFS_TX_CALLS,
	DFS_RX_PAYLOAD,
	DFS_TX_PAYLOAD,
	DFS_ADDRESS_TIMEOUTS,
	DFS_UNANSWERED_CALLS,
	DFS_CROSSED_CALLS,
	DFS_DROPPED_CALLS,
	DFS_ALARMS,
	DFS_WATCHDOG_RESETS,
	DFS_CARRIER_LOSSES,
	DFS_STOPS_SENT,
	DFS_RINGS,
	DFS_TX_SLIPS,
	DFS_RX_SLIPS,
	DFS_COUNTERS
};

/* Bit numbers. Users' programs know them. */
#define DFS_CARRIER_POLL	(20 * NSEC_PER_MSEC)

enum dfs_indicator {
	DFS_INDICATOR_READY,
	DFS_INDICATOR_CALLING,
	DFS_INDICATOR_WAITING,
	DFS_INDICATOR_SENDING,
	DFS_INDICATOR_CALLED,
	DFS_INDICATOR_RECEIVING,
	DFS_INDICATOR_LINE_BUSY,
	DFS_INDICATOR_PAUSE,
	DFS_INDICATOR_STOP,
	DFS_INDICATOR_WARNING,
	DFS_INDICATOR_ALARM,
	DFS_INDICATOR_SOURCE_1,
	DFS_INDICATOR_SINK_1 = DFS_INDICATOR_SOURCE_1 + DFS_MAX_DEVICE,
	DFS_INDICATOR_RING = DFS_INDICATOR_SINK_1 + DFS_MAX_DEVICE,
	DFS_INDICATORS
};

/* The manual's names are those of its send controls, STWA and STWB. */
enum dfs_sender_state {
	DFS_TX_REST,		/* A1, B1 */
	DFS_TX_AWAITING_ANSWER,	/* at rest, after a fetch */
	DFS_TX_LEAVING,		/* B11: the last piece is with the port */
	DFS_TX_PREAMBLE,	/* A2 */
	DFS_TX_CALL,		/* A3, A4 */
	DFS_TX_AWAITING_ACK,	/* B2, B3 */
	DFS_TX_ACKNOWLEDGED,	/* B4 */
	DFS_TX_TEXT,		/* B5, B6, B9 */
	DFS_TX_PAUSE,		/* B8 */
};

/**
 * struct dfs_sender - calls, and sends text
 * @state: where it is
 * @message: being sent or fetched; NULL at rest, and after a restart
 * @code: of this transmission
 * @failure: why it must be broken off, or 0; later the message's result
 * @stopped: the far end has sent a remote stop
 * @cut: our own STOP key wants the text ended as if it were whole
 * @slips: how often the port has sent a bit of this transmission late
 * @since: when the wait for the far end began
 * @carrier_at: when DCD is next looked at; %TELELINK_NEVER once it tells nothing of this text
 * @had_carrier: DCD was on before the far end could answer our call
 * @preamble_left: in bytes
 * @bits: that do not fill a byte yet, oldest lowest
 * @bit_count: how many those are
 * @fetched_device: the source that the far end has asked for
 * @fetched_until: how long that may still be answered
 * @local: this transmission goes to our own receiver, and not to the port
 * @local_due: when its next piece does
 * @logging: the arriving transfer is the log of this transmission
 */
struct dfs_sender {
	enum dfs_sender_state state;
	struct telelink_message *message;
	unsigned int code;
	int failure;
	bool stopped;
	bool cut;
	unsigned int slips;
	u64 since;
	u64 carrier_at;
	bool had_carrier;
	unsigned int preamble_left;
	u32 bits;
	unsigned int bit_count;
	u32 fetched_device;
	u64 fetched_until;
	bool local;
	u64 local_due;
	bool logging;
};

/**
 * struct dfs_receiver - follows every transfer, and keeps those that are for us
 * @decoder: where the line is
 * @address: of the present call, with its bits in the usual order
 * @ours: the present call is for one of our sinks
 * @answers: it is the one that the sender has fetched
 * @halted: our STOP key was pressed during this call
 * @stopping: we have asked its sender to stop
 * @impatient: the reader has held a pty back for too long
 * @warned: the watchdog is about to run out
 * @alarm_until: when the alarm's indicator goes out; 0 while it is out
 * @ring_until: likewise for a ring
 * @progress_at: when the watchdog last started
 * @signal_at: when the acknowledgement or the stop is next due, or %TELELINK_NEVER
 * @carrier_at: when DCD is next looked at
 * @had_carrier: it has been on in this text
 * @lost_carrier: it has been off since
 * @text: decoded, on its way to the inflow
 */
struct dfs_receiver {
	struct dfs_decoder decoder;
	u32 address;
	bool ours;
	bool answers;
	bool halted;
	bool stopping;
	bool impatient;
	bool warned;
	u64 alarm_until;
	u64 ring_until;
	u64 progress_at;
	u64 signal_at;
	u64 carrier_at;
	bool had_carrier;
	bool lost_carrier;
	u8 text[DFS_TEXT_ROOM(TELELINK_MAX_FRAME)];
};

enum dfs_signal { DFS_SILENCE, DFS_ACKNOWLEDGE, DFS_STOP };

/**
 * struct dfs_back - the back channel, both ways
 * @signal: what we send on it
 * @position: how far @signal has got; in its own bits on modem lines, else in line bits
 * @bit_ends: on modem lines: when the next bit is due
 * @streaming: the port expects another piece of a signal at 75 bit/s
 * @keyed: circuit 120 is on
 * @ready_at: when the modem's back channel will carry bits after that
 * @alternations: how many bits in a row we have heard alternate
 * @zeros: how many in a row were 0
 * @last_bit: the last of them
 * @primed: an acknowledgement's first half has been heard
 * @steady: at 75 bit/s: how many samples have shown @last_bit
 * @sample_at: on modem lines: when the next is taken
 * @level: on the data wire: rises with each 1 and falls with each 0, to even out noise
 */
struct dfs_back {
	enum dfs_signal signal;
	unsigned int position;
	u64 bit_ends;
	bool streaming;
	bool keyed;
	u64 ready_at;

	unsigned int alternations;
	unsigned int zeros;
	bool last_bit;
	bool primed;
	unsigned int steady;
	u64 sample_at;
	unsigned int level;
};

struct dfs {
	struct dfs_sender sender;
	struct dfs_receiver receiver;
	struct dfs_back back;
};

static inline struct dfs *dfs_of(const struct telelink_link_state *link)
{
	return link->engine;
}

static inline bool dfs_is_local(const struct telelink_link_state *link)
{
	return telelink_value(link, DFS_LOCAL);
}

/* In local operation, none of them is used: the receiver tells the sender directly. */
static inline bool dfs_uses(const struct telelink_link_state *link,
			    enum dfs_backchannel backchannel)
{
	return telelink_value(link, DFS_BACKCHANNEL) == backchannel && !dfs_is_local(link);
}

static inline bool dfs_uses_data_wire(const struct telelink_link_state *link)
{
	return dfs_uses(link, DFS_REVERSE) || dfs_uses(link, DFS_REVERSE_75);
}

/* Turns an address into its character on the line, and back. */
static inline u32 dfs_line_order(const struct telelink_link_state *link, u32 address)
{
	return telelink_value(link, DFS_ADDRESS_ORDER) ? dfs_reverse_fields(address) : address;
}

/* The source that a message offers or fetches. */
static inline u32 dfs_source_of(const struct telelink_message *message)
{
	return message->channel % TELELINK_DFS_SINK(1);
}

/* The sink that its text goes to. */
static inline u32 dfs_sink_of(const struct telelink_message *message)
{
	return message->channel / TELELINK_DFS_SINK(1) ?: dfs_source_of(message);
}

/* Whether text is expected after a message's call, from us. */
static inline bool dfs_has_text(const struct telelink_message *message)
{
	return message->kind == TELELINK_SEND && !(message->flags & TELELINK_MSG_SIGNAL);
}

/* RTS then tells of our text as well as carrying the back channel, and DCD likewise. */
static inline bool dfs_uses_rts_dcd(const struct telelink_link_state *link)
{
	return dfs_uses(link, DFS_LINES) && telelink_value(link, DFS_BACK_PINS) == DFS_RTS_DCD;
}

/* Whether DCD tells of the far end's carrier, and of nothing else. */
static inline bool dfs_sees_carrier(const struct telelink_link_state *link)
{
	return !link->unclocked && !dfs_uses_rts_dcd(link) && !dfs_is_local(link);
}

/* Whether text can go both ways at once. */
static inline bool dfs_is_duplex(const struct telelink_link_state *link)
{
	return !dfs_uses_data_wire(link) && !dfs_uses_rts_dcd(link) &&
	       !telelink_value(link, TELELINK_KEYING) && !telelink_value(link, DFS_MULTIPOINT) &&
	       telelink_value(link, DFS_LOG_SINK) == TELELINK_WORD;
}

/* Whether the text is to end here with EOT, although its source has more. */
static inline bool dfs_ends_early(const struct dfs_sender *sender)
{
	return sender->stopped || sender->cut;
}

/* Whether the sender is amid an unbroken run of bits. */
static inline bool dfs_transmitting(const struct dfs_sender *sender)
{
	return sender->state >= DFS_TX_PREAMBLE;
}

extern const struct telelink_serial_engine dfs_engine;

/* settings.c */
extern const struct telelink_schema dfs_schema;
int dfs_validate(struct telelink_config *config, struct telelink_text *why);
const char *dfs_needs_lines(const struct telelink_config *config);

/* indicators.c */
extern const char *const dfs_indicator_names[];
void dfs_show_indicators(struct telelink_link_state *link);

/* sender.c */
void dfs_sender_start(struct telelink_link_state *link);
void dfs_sender_finish(struct telelink_link_state *link, int result);
struct telelink_message *dfs_sender_next(struct telelink_link_state *link);
void dfs_sender_take(struct telelink_link_state *link, struct telelink_message *message);
bool dfs_sender_yield(struct telelink_link_state *link);
int dfs_sender_stop(struct telelink_link_state *link, bool clean);
void dfs_sender_fetched(struct telelink_link_state *link, u32 device);
bool dfs_sender_answered_by(struct telelink_link_state *link, u32 address);
void dfs_sender_transmitted(struct telelink_link_state *link);
u64 dfs_sender_deadline(struct telelink_link_state *link);
void dfs_sender_expire(struct telelink_link_state *link);
u64 dfs_sender_sense_at(struct telelink_link_state *link);
void dfs_sender_sense(struct telelink_link_state *link, u32 lines);
void dfs_sender_slipped(struct telelink_link_state *link);
void dfs_sender_blocked(struct telelink_link_state *link);

/* encoder.c */
bool dfs_fits_code(const struct telelink_message *message, unsigned int code);
bool dfs_encoder_has_news(const struct telelink_link_state *link);
unsigned int dfs_encode(struct telelink_link_state *link, u8 *bytes);

/* local.c */
u64 dfs_local_deadline(struct telelink_link_state *link);
void dfs_local_expire(struct telelink_link_state *link);
void dfs_local_signal(struct telelink_link_state *link, enum dfs_signal signal);

/* log.c */
bool dfs_log_can_begin(const struct telelink_link_state *link);
bool dfs_log_is_behind(const struct telelink_link_state *link);
void dfs_log_begin(struct telelink_link_state *link);
void dfs_log_add(struct telelink_link_state *link, const u8 *bytes, unsigned int count);
void dfs_log_end(struct telelink_link_state *link, int result);

/* receiver.c */
void dfs_receiver_start(struct telelink_link_state *link);
void dfs_receiver_take(struct telelink_link_state *link, const u8 *bytes, unsigned int count);
void dfs_receiver_fault(struct telelink_link_state *link, unsigned int fault);
void dfs_receiver_signal(struct telelink_link_state *link);
int dfs_receiver_stop(struct telelink_link_state *link);
bool dfs_receiver_holds_back(struct telelink_link_state *link);
u64 dfs_receiver_deadline(struct telelink_link_state *link);
void dfs_receiver_expire(struct telelink_link_state *link);
u64 dfs_receiver_sense_at(struct telelink_link_state *link);
void dfs_receiver_sense(struct telelink_link_state *link, u32 lines);

/* backchannel.c */
void dfs_back_send(struct telelink_link_state *link, enum dfs_signal signal);
void dfs_back_key(struct telelink_link_state *link);
bool dfs_back_has_frame(struct telelink_link_state *link);
unsigned int dfs_back_frame(struct telelink_link_state *link, u8 *bytes);
u64 dfs_back_deadline(struct telelink_link_state *link);
void dfs_back_expire(struct telelink_link_state *link);
u32 dfs_back_drive(struct telelink_link_state *link, u32 *raised);
void dfs_back_listen(struct telelink_link_state *link);
void dfs_back_take(struct telelink_link_state *link, const u8 *bytes, unsigned int count);
u64 dfs_back_sense_at(struct telelink_link_state *link);
void dfs_back_sense(struct telelink_link_state *link, u32 lines);

#endif /* _DFS_H */
