/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A Telefunken DFS 320 station. Documentation/dfs.rst describes the procedure.
 * Everything here is guarded by the link's lock.
 */
#ifndef _DFS_H
#define _DFS_H

#include <telelink/flow.h>
#include <telelink/serial.h>
#include "decoder.h"

enum dfs_setting {
	DFS_ROLE = TELELINK_SERIAL_SETTINGS,
	DFS_STATIONS,
	DFS_CODE,
	DFS_BACKCHANNEL,
	DFS_BACK_PINS,
	DFS_PREAMBLE,
	DFS_WATCHDOG,
	DFS_MULTIPOINT,
	DFS_SETTINGS
};

enum dfs_role { DFS_MONITOR, DFS_STATION };
enum dfs_backchannel { DFS_REVERSE, DFS_LINES, DFS_NO_BACKCHANNEL };
enum dfs_back_pins { DFS_RTS_DCD, DFS_DTR_DSR };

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
	DFS_COUNTERS
};

/* Bit numbers. Users' programs know them. */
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
	DFS_INDICATORS = DFS_INDICATOR_SINK_1 + DFS_MAX_DEVICE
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
 * @since: when the wait for the far end began
 * @preamble_left: in bytes
 * @bits: that do not fill a byte yet, oldest lowest
 * @bit_count: how many those are
 * @fetched_device: the source that the far end has asked for
 * @fetched_until: how long that may still be answered
 */
struct dfs_sender {
	enum dfs_sender_state state;
	struct telelink_message *message;
	unsigned int code;
	int failure;
	bool stopped;
	u64 since;
	unsigned int preamble_left;
	u32 bits;
	unsigned int bit_count;
	u32 fetched_device;
	u64 fetched_until;
};

/**
 * struct dfs_receiver - follows every transfer, and keeps those that are for us
 * @decoder: where the line is
 * @ours: the present call is for one of our sinks
 * @answers: it is the one that the sender has fetched
 * @stopping: we have asked its sender to stop
 * @impatient: the reader has held a pty back for too long
 * @warned: the watchdog is about to run out
 * @alarm_until: when the alarm's indicator goes out; 0 while it is out
 * @progress_at: when the watchdog last started
 * @signal_at: when the acknowledgement or the stop is next due, or %TELELINK_NEVER
 * @carrier_at: when DCD is next looked at
 * @had_carrier: it has been on in this text
 * @lost_carrier: it has been off since
 * @text: decoded, on its way to the inflow
 */
struct dfs_receiver {
	struct dfs_decoder decoder;
	bool ours;
	bool answers;
	bool stopping;
	bool impatient;
	bool warned;
	u64 alarm_until;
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
 * @position: on modem lines: the bit of @signal that is out
 * @bit_ends: when the next one is due
 * @alternations: how many bits in a row we have heard alternate
 * @zeros: how many in a row were 0
 * @last_bit: the last of them
 * @primed: an acknowledgement's first half has been heard
 * @steady: on modem lines: how many samples have shown @last_bit
 * @sample_at: when the next is taken
 */
struct dfs_back {
	enum dfs_signal signal;
	unsigned int position;
	u64 bit_ends;

	unsigned int alternations;
	unsigned int zeros;
	bool last_bit;
	bool primed;
	unsigned int steady;
	u64 sample_at;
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

static inline bool dfs_uses(const struct telelink_link_state *link,
			    enum dfs_backchannel backchannel)
{
	return telelink_value(link, DFS_BACKCHANNEL) == backchannel;
}

/* RTS then tells of our text as well as carrying the back channel, and DCD likewise. */
static inline bool dfs_uses_rts_dcd(const struct telelink_link_state *link)
{
	return dfs_uses(link, DFS_LINES) && telelink_value(link, DFS_BACK_PINS) == DFS_RTS_DCD;
}

/* Whether text can go both ways at once. */
static inline bool dfs_is_duplex(const struct telelink_link_state *link)
{
	return !dfs_uses(link, DFS_REVERSE) && !dfs_uses_rts_dcd(link) &&
	       !telelink_value(link, TELELINK_KEYING) && !telelink_value(link, DFS_MULTIPOINT);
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
void dfs_sender_fetched(struct telelink_link_state *link, u32 device);
bool dfs_sender_answered_by(struct telelink_link_state *link, u32 address);
void dfs_sender_transmitted(struct telelink_link_state *link);
u64 dfs_sender_deadline(struct telelink_link_state *link);
void dfs_sender_expire(struct telelink_link_state *link);
void dfs_sender_blocked(struct telelink_link_state *link);

/* encoder.c */
bool dfs_fits_code(const struct telelink_message *message, unsigned int code);
bool dfs_encoder_has_news(const struct dfs_sender *sender);
unsigned int dfs_encode(struct telelink_link_state *link, u8 *bytes);

/* receiver.c */
void dfs_receiver_start(struct telelink_link_state *link);
void dfs_receiver_take(struct telelink_link_state *link, const u8 *bytes, unsigned int count);
void dfs_receiver_fault(struct telelink_link_state *link);
void dfs_receiver_signal(struct telelink_link_state *link);
bool dfs_receiver_holds_back(struct telelink_link_state *link);
u64 dfs_receiver_deadline(struct telelink_link_state *link);
void dfs_receiver_expire(struct telelink_link_state *link);
u64 dfs_receiver_sense_at(struct telelink_link_state *link);
void dfs_receiver_sense(struct telelink_link_state *link, u32 lines);

/* backchannel.c */
void dfs_back_send(struct telelink_link_state *link, enum dfs_signal signal);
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
