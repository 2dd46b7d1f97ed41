/* SPDX-License-Identifier: GPL-2.0 */
/* What the serial port layer asks of an engine, and the settings of every serial link. */
#ifndef _TELELINK_SERIAL_H
#define _TELELINK_SERIAL_H

#include <telelink/engine.h>

#define TELELINK_MAX_FRAME	264

/*
 * A UART holds up to 14 characters back, and raises its interrupt for fewer only
 * after 4 more have failed to come. So an unbroken frame can seem to pause this long.
 */
#define TELELINK_FIFO_CHARS	14
#define TELELINK_LUMP_CHARS	(TELELINK_FIFO_CHARS + 4)

/* A driver that receives by DMA waits for this many characters of silence instead. */
#define TELELINK_DMA_IDLE_CHARS	8

/* The most that "rx-chunk" can be: the largest DMA buffer of a UART's driver. */
#define TELELINK_MAX_CHUNK	4096

/* The tty's worker is held up if received bytes wait for it so long. */
#define TELELINK_RX_PATIENCE	(20 * NSEC_PER_MSEC)

/* Modem lines that are on. */
#define TELELINK_MODEM_DTR	0x01U
#define TELELINK_MODEM_RTS	0x02U
#define TELELINK_MODEM_CTS	0x04U
#define TELELINK_MODEM_DCD	0x08U
#define TELELINK_MODEM_DSR	0x10U
#define TELELINK_MODEM_OUT1	0x20U

enum telelink_serial_setting {
	TELELINK_KEYING = TELELINK_CORE_SETTINGS,
	TELELINK_KEY_LEAD,
	TELELINK_KEY_TAIL,
	TELELINK_WAIT_CTS,
	TELELINK_ECHO,
	TELELINK_TURNAROUND,
	TELELINK_RX_CHUNK,
	TELELINK_LOW_LATENCY,	/* only stored here; the tool writes the port's file in sysfs */
	TELELINK_SERIAL_SETTINGS
};

enum telelink_serial_counter {
	TELELINK_RX_BYTES = TELELINK_CORE_COUNTERS,
	TELELINK_TX_BYTES,
	TELELINK_PARITY_ERRORS,
	TELELINK_FRAMING_ERRORS,
	TELELINK_OVERRUNS,
	TELELINK_BREAKS,
	TELELINK_COLLISIONS,
	TELELINK_MISSING_ECHOES,
	TELELINK_JAMS,
	TELELINK_STALLS,
	TELELINK_RX_DELAYS,
	TELELINK_DEMOTIONS,
	TELELINK_SERIAL_COUNTERS
};

extern const struct telelink_schema telelink_serial_schema;

/**
 * struct telelink_serial_engine - an engine, as the port layer sees it
 * @protocol: the same engine, as the core sees it
 * @receive: take a byte. @fault is 0, or the counter that the byte has raised.
 *	Returns true if this proves that our last frame has left the wire.
 * @receiving: whether we must not transmit because somebody else is in mid-frame
 * @deadline: when @expire is next due, or %TELELINK_NEVER
 * @expire: act on time-outs. Every byte that arrived until now has been given.
 * @ready_at: from when there is something to transmit, or %TELELINK_NEVER
 * @least_pause: optional: the protocol's own floor under the turnaround
 * @byte_pause: optional: the silence to leave between the bytes of a frame
 * @transmit: @ready_at has just said now, and the line is ours: write a frame of 1 to
 *	%TELELINK_MAX_FRAME bytes and return its size
 * @transmitted: the frame from @transmit has left the wire
 * @blocked: the line is jammed or the port has stalled. Stop waiting to transmit; a
 *	frame that was under way has been given up at some point of it.
 * @is_urgent: optional: whether the frame that is ready may go out although the link is deaf.
 *	With it, @deadline and @expire are called on a deaf link too, for the clock's sake alone.
 * @doubt: optional: the driver has counted @fault without saying in which byte. Spoil
 *	the bytes that have not been acted on yet, and return true if there were any.
 * @receive_block: optional: take up to %TELELINK_MAX_FRAME faultless bytes at once
 * @holds_back: optional, with @receive_block: leave received bytes in a pty for now
 * @slipped: with @continues: a bit has left late, and the port has dropped what followed
 * @continues: optional, for a synchronous line: the last frame was only a piece, and
 *	the next must follow without a gap. @transmit is then called whenever the wire
 *	is about to run dry, and on a pty also as soon as @ready_at says so.
 * @patience: optional: how long the port may take nothing before it counts as stalled
 * @reply_time: optional: how long an answer is waited for
 * @sense_at: optional: when @sense is next due, or %TELELINK_NEVER. No tty driver tells
 *	a line discipline of a change, so the engine chooses how often to look.
 * @sense: take the TELELINK_MODEM_* that are on; a port without any has none on
 * @drive: optional: return the outputs that the engine controls, and tell which are on
 * @needs_lines: optional: what to tell a user whose settings need modem lines on a port
 *	without them, such as "keying must be none"; NULL if these settings need none
 * @needs_parity: optional: likewise for a port that is known to hide parity errors: what would
 *	follow from that, and the way out. NULL if these settings may run on such a port.
 *
 * The port layer pulls frames, so a message stays withdrawable until the moment
 * at which it really goes out.
 */
struct telelink_serial_engine {
	struct telelink_protocol protocol;

	bool (*receive)(struct telelink_link_state *link, u8 byte, unsigned int fault);
	bool (*receiving)(struct telelink_link_state *link);
	u64 (*deadline)(struct telelink_link_state *link);
	void (*expire)(struct telelink_link_state *link);
	u64 (*ready_at)(struct telelink_link_state *link);
	u64 (*least_pause)(struct telelink_link_state *link);
	u64 (*byte_pause)(const struct telelink_link_state *link);
	unsigned int (*transmit)(struct telelink_link_state *link, u8 *bytes);
	void (*transmitted)(struct telelink_link_state *link);
	void (*blocked)(struct telelink_link_state *link);

	bool (*is_urgent)(struct telelink_link_state *link);
	bool (*doubt)(struct telelink_link_state *link, unsigned int fault);
	void (*receive_block)(struct telelink_link_state *link, const u8 *bytes,
			      unsigned int count);
	bool (*holds_back)(struct telelink_link_state *link);
	void (*slipped)(struct telelink_link_state *link);
	bool (*continues)(struct telelink_link_state *link);
	u64 (*patience)(struct telelink_link_state *link);
	u64 (*reply_time)(const struct telelink_link_state *link);

	u64 (*sense_at)(struct telelink_link_state *link);
	void (*sense)(struct telelink_link_state *link, u32 lines);
	u32 (*drive)(struct telelink_link_state *link, u32 *raised);
	const char *(*needs_lines)(const struct telelink_config *config);
	const char *(*needs_parity)(const struct telelink_config *config);
};

/* How many characters the port may hold back: the setting, or what "auto" has found. */
static inline unsigned int telelink_rx_chunk(const struct telelink_link_state *link)
{
	u64 setting = telelink_value(link, TELELINK_RX_CHUNK);

	return setting == TELELINK_WORD ? link->rx_chunk : setting;
}

/*
 * How much later than a 16550 the port may show the first of up to @longest characters in
 * a row. The engines' times allow for a 16550 already.
 */
static inline u64 telelink_holdback(const struct telelink_link_state *link, unsigned int longest)
{
	unsigned int chunk = telelink_earlier(telelink_rx_chunk(link), longest);

	return chunk > TELELINK_FIFO_CHARS ? chunk * link->char_time : 0;
}

/* How late even a short frame shows behind DMA. Only such a port holds more than a frame. */
static inline u64 telelink_dma_lag(const struct telelink_link_state *link)
{
	return telelink_rx_chunk(link) > TELELINK_MAX_FRAME ?
	       TELELINK_DMA_IDLE_CHARS * link->char_time : 0;
}

/*
 * For how long the last lump was on the wire, if it was more than a 16550 holds. Whatever
 * is known of the port, it may be collecting another such lump now.
 */
static inline u64 telelink_lump_time(const struct telelink_link_state *link)
{
	return link->lump > TELELINK_FIFO_CHARS ? link->lump * link->char_time : 0;
}

static inline bool telelink_rx_is_held_up(const struct telelink_link_state *link)
{
	return link->deaf_since && link->now >= link->deaf_since + TELELINK_RX_PATIENCE;
}

/* For how long a line may be busy without sense before it counts as jammed. */
static inline u64 telelink_jam_time(const struct telelink_link_state *link)
{
	return telelink_later(2 * NSEC_PER_SEC, link->char_time * 2 * TELELINK_MAX_FRAME) +
	       telelink_holdback(link, TELELINK_MAX_FRAME);
}

static inline void telelink_set_jammed(struct telelink_link_state *link, bool jammed)
{
	if (jammed && !(link->conditions & TELELINK_CONDITION_JAMMED))
		telelink_count(link, NULL, TELELINK_JAMS);
	telelink_set_condition(link, TELELINK_CONDITION_JAMMED, jammed);
}

#endif /* _TELELINK_SERIAL_H */
