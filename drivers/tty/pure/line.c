// SPDX-License-Identifier: GPL-2.0
/*
 * Carries an engine's frames over a serial line: waits for a quiet line, keys the
 * modem, follows each frame to its end on the wire, and removes its echo.
 * Pure, like the engines.
 */

#include "line.h"

/* A transmitter that gets nowhere for this long has stalled. */
#define STALL_TIME	(2 * NSEC_PER_SEC)
/* Covers a USB adapter's latency timer, and a busy machine. */
#define ECHO_LATENCY	(200 * NSEC_PER_MSEC)
/* How far ahead of a synchronous line we stay, so that a busy machine leaves no gap. */
#define STREAM_LEAD	(100 * NSEC_PER_MSEC)
/* The shortest pause between two looks at a UART that still sends. */
#define LEAST_POLL	(20 * NSEC_PER_USEC)
/* How often we look whether the rest of an abandoned frame has gone. */
#define ABANDONED_POLL	(10 * NSEC_PER_MSEC)

void telelink_line_init(struct telelink_line *line, struct telelink_link_state *link,
			const struct telelink_serial_engine *engine)
{
	line->link = link;
	line->engine = engine;
	line->waiting_since = TELELINK_NEVER;
	link->rx_chunk = TELELINK_FIFO_CHARS;
	link->parity = TELELINK_PARITY_UNREPORTED;
}

static bool awaits_echo(const struct telelink_line *line)
{
	return line->echo_first < line->echo_end;
}

static void forget_echo(struct telelink_line *line)
{
	line->echo_first = 0;
	line->echo_end = 0;
}

static void expect_echo(struct telelink_line *line)
{
	unsigned int waiting = line->echo_end - line->echo_first;

	memmove(line->echo, line->echo + line->echo_first, waiting);
	memcpy(line->echo + waiting, line->frame, line->size);
	line->echo_first = 0;
	line->echo_end = waiting + line->size;
	line->echo_due = TELELINK_NEVER;
}

/**
 * telelink_line_announce() - say how many bytes the port has ready, before passing any on
 * @line: the line
 * @count: all that have not been taken yet
 *
 * Bytes that become ready before the last of a lump is taken belong to that lump.
 */
void telelink_line_announce(struct telelink_line *line, unsigned int count)
{
	struct telelink_link_state *link = line->link;
	unsigned int taken = 0;

	if (line->lump_left)
		taken = link->lump - telelink_earlier(line->lump_left, link->lump);
	else
		line->lump_fault = 0;
	link->lump = telelink_earlier(taken + count, TELELINK_MAX_CHUNK);
	line->lump_left = count;
}

static void take_from_lump(struct telelink_line *line, unsigned int count)
{
	line->lump_left -= telelink_earlier(count, line->lump_left);
}

/* While this holds, nothing that we hear can be the answer to our frame. */
static bool is_surely_sending(struct telelink_line *line)
{
	if (line->state != TELELINK_LINE_DRAINING)
		return line->state == TELELINK_LINE_WRITING;
	return telelink_port_held(line) ||
	       (!line->link->unclocked &&
		telelink_port_transmitter(line) == TELELINK_TRANSMITTER_BUSY);
}

static void receive_byte(struct telelink_line *line, u8 byte, unsigned int fault)
{
	struct telelink_link_state *link = line->link;

	take_from_lump(line, 1);
	fault = fault ?: line->lump_fault;

	if (awaits_echo(line)) {
		if (!fault && byte == line->echo[line->echo_first]) {
			line->echo_first++;
			return;
		}
		fault = TELELINK_COLLISIONS;
		telelink_count(link, NULL, fault);
		forget_echo(line);
	}

	telelink_count(link, NULL, TELELINK_RX_BYTES);
	line->last_heard = link->now;
	if (line->engine->receive(link, byte, fault) && !link->sending)
		line->answered = true;
}

/**
 * telelink_line_receive() - take one byte from the port
 * @line: the line
 * @byte: the byte
 * @fault: 0, or the counter for what the UART found wrong with it
 */
void telelink_line_receive(struct telelink_line *line, u8 byte, unsigned int fault)
{
	/* A clock may stop between transfers, so only the engine knows whether that is a fault. */
	if (fault && !line->synchronous)
		telelink_faults_flagged(line, fault);
	line->link->sending = is_surely_sending(line);
	receive_byte(line, byte, fault);
}

/* Whether to leave received bytes in the tty. Only a pty makes its sender wait meanwhile. */
bool telelink_line_holds_back(struct telelink_line *line)
{
	return line->link->unclocked && line->engine->holds_back &&
	       line->engine->holds_back(line->link);
}

/**
 * telelink_line_receive_block() - take bytes that the port has not flagged
 * @line: the line
 * @bytes: the bytes
 * @count: how many
 *
 * Return: how many were taken. The rest is to come again when
 * telelink_line_holds_back() has turned false.
 */
unsigned int telelink_line_receive_block(struct telelink_line *line, const u8 *bytes,
					 unsigned int count)
{
	struct telelink_link_state *link = line->link;
	unsigned int taken = 0;

	line->lump_fault = telelink_faults_of_lump(line) ?: line->lump_fault;
	/* Asked once for all, since it takes a look at the UART. */
	link->sending = is_surely_sending(line);

	while (taken < count && !telelink_line_holds_back(line)) {
		unsigned int size = telelink_earlier(count - taken, TELELINK_MAX_FRAME);

		if (!line->engine->receive_block || awaits_echo(line) || line->lump_fault) {
			receive_byte(line, bytes[taken++], 0);
			continue;
		}
		take_from_lump(line, size);
		link->counters[TELELINK_RX_BYTES] += size;
		line->last_heard = link->now;
		line->engine->receive_block(link, bytes + taken, size);
		taken += size;
	}
	return taken;
}

/* Acts on time-outs. Unless the link is deaf, every byte that the port holds has been passed on. */
void telelink_line_expire(struct telelink_line *line)
{
	if (line->link->deaf_since) {
		if (line->engine->is_urgent)
			line->engine->expire(line->link);
		return;
	}

	/*
	 * cdc-acm may count a fault after it has handed the byte over, and a DMA driver long
	 * before. So the bytes that the engine has not acted on are spoiled, and the next too.
	 */
	if (line->engine->doubt && telelink_faults_poll(line))
		line->engine->doubt(line->link, line->counted_fault);

	if (awaits_echo(line) && line->link->now >= line->echo_due) {
		telelink_count(line->link, NULL, TELELINK_MISSING_ECHOES);
		forget_echo(line);
	}
	line->engine->expire(line->link);
}

/*
 * Each state has a function that returns true after it has moved on, and false
 * after it has set the time at which to look again.
 */
static bool enter(struct telelink_line *line, enum telelink_line_state state, u64 delay)
{
	line->state = state;
	line->due = line->link->now + delay;
	line->waiting_since = line->link->now;
	return true;
}

static bool wait_until(struct telelink_line *line, u64 due)
{
	line->due = due;
	return false;
}

static bool go_idle(struct telelink_line *line)
{
	if (line->keyed)
		telelink_port_set_rts(line, false);
	line->keyed = false;
	line->state = TELELINK_LINE_IDLE;
	line->waiting_since = TELELINK_NEVER;
	return true;
}

static bool has_frame(const struct telelink_line *line)
{
	return line->state == TELELINK_LINE_WRITING || line->state == TELELINK_LINE_DRAINING ||
	       line->state == TELELINK_LINE_STREAMING;
}

/* Ends any transmission. What is left of it must not go out later, when it is stale. */
void telelink_line_stop(struct telelink_line *line)
{
	if (has_frame(line)) {
		telelink_port_discard(line);
		line->abandoned = true;
	}
	line->dry_at = 0;
	line->surely_dry_at = 0;
	forget_echo(line);
	go_idle(line);
}

/* Gives up the frame under way and every message that waits for the line. */
void telelink_line_abort(struct telelink_line *line)
{
	telelink_line_stop(line);
	line->engine->blocked(line->link);
}

/* Aborts, and marks the link as stalled until its next frame has left. */
void telelink_line_stall(struct telelink_line *line)
{
	telelink_count(line->link, NULL, TELELINK_STALLS);
	telelink_set_condition(line->link, TELELINK_CONDITION_STALLED, true);
	telelink_line_abort(line);
}

/*
 * Waits until @due, or declares a stall if the transmitter has got nowhere for too long.
 * The limit includes the frame's own time, since a FIFO hides its progress from us.
 */
static bool wait_or_stall(struct telelink_line *line, u64 due)
{
	struct telelink_link_state *link = line->link;
	u64 limit = line->waiting_since;

	if (has_frame(line) && line->confirm_time)
		limit += line->confirm_time;
	else
		limit += line->engine->patience ? line->engine->patience(link) : STALL_TIME;
	if (has_frame(line))
		limit += line->size * link->char_time;
	if (link->now < limit)
		return wait_until(line, telelink_earlier(due, limit));

	telelink_line_stall(line);
	return true;
}

/* Waits until @due, or declares a jam if others have kept the line busy for too long. */
static bool wait_or_jam(struct telelink_line *line, u64 due)
{
	struct telelink_link_state *link = line->link;
	u64 limit = line->waiting_since + telelink_jam_time(link) +
		    telelink_duration(link, TELELINK_TURNAROUND);

	if (link->now < limit)
		return wait_until(line, telelink_earlier(due, limit));

	telelink_set_jammed(link, true);
	line->engine->blocked(link);
	return go_idle(line);
}

static bool can_record_echo(const struct telelink_line *line)
{
	return line->echo_end - line->echo_first <= TELELINK_MAX_FRAME;
}

/* Nothing is queued behind bytes that are stuck, for it would be as stale when it left. */
static bool can_take_frame(struct telelink_line *line)
{
	if (line->abandoned && !telelink_port_held(line) &&
	    telelink_port_transmitter(line) == TELELINK_TRANSMITTER_EMPTY)
		line->abandoned = false;
	return !line->abandoned && can_record_echo(line) && telelink_port_writable(line);
}

static bool end_burst(struct telelink_line *line)
{
	if (!line->keyed)
		return go_idle(line);
	return enter(line, TELELINK_LINE_TAIL, telelink_duration(line->link, TELELINK_KEY_TAIL));
}

static bool take_frame(struct telelink_line *line)
{
	struct telelink_link_state *link = line->link;

	line->size = line->engine->transmit(link, line->frame);
	line->written = 0;
	line->answered = false;
	if (telelink_value(link, TELELINK_ECHO))
		expect_echo(line);
	telelink_set_jammed(link, false);
	telelink_trace(link, TELELINK_DIRECTION_TX, line->frame, line->size, 0);
	return enter(line, TELELINK_LINE_WRITING, 0);
}

static bool begin_frame(struct telelink_line *line)
{
	line->hurried = false;
	if (line->synchronous && line->engine->slipped)
		telelink_port_begin_burst(line);
	return take_frame(line);
}

/* Frames that follow each other at once share one keying. */
static bool pull_frame(struct telelink_line *line)
{
	if (line->engine->ready_at(line->link) > line->link->now || !can_take_frame(line))
		return end_burst(line);
	return begin_frame(line);
}

static u64 pause_end(const struct telelink_line *line)
{
	u64 pause = line->engine->least_pause ? line->engine->least_pause(line->link) : 0;

	return line->last_heard +
	       telelink_later(pause, telelink_duration(line->link, TELELINK_TURNAROUND));
}

static bool when_idle(struct telelink_line *line)
{
	struct telelink_link_state *link = line->link;
	u64 clear_at = pause_end(line);
	u64 ready_at = line->engine->ready_at(link);

	if (ready_at > link->now) {
		line->waiting_since = TELELINK_NEVER;
		return wait_until(line, ready_at);
	}
	/* A reply that lies in the tty would pass for the answer to a new request. */
	if (link->deaf_since && !(line->engine->is_urgent && line->engine->is_urgent(link))) {
		line->waiting_since = TELELINK_NEVER;
		return wait_until(line, TELELINK_NEVER);
	}
	line->waiting_since = telelink_earlier(line->waiting_since, link->now);

	if (line->engine->receiving(link))
		return wait_or_jam(line, TELELINK_NEVER);
	if (clear_at > link->now)
		return wait_or_jam(line, clear_at);
	if (!can_take_frame(line))
		return wait_or_stall(line, line->abandoned ? link->now + ABANDONED_POLL :
							     TELELINK_NEVER);
	if (!telelink_value(link, TELELINK_KEYING))
		return begin_frame(line);

	line->keyed = true;
	telelink_port_set_rts(line, true);
	return enter(line, TELELINK_LINE_AWAITING_CTS, 0);
}

static bool when_awaiting_cts(struct telelink_line *line)
{
	struct telelink_link_state *link = line->link;
	u64 waited = link->now - line->waiting_since;

	if (!telelink_value(link, TELELINK_WAIT_CTS) || telelink_port_cts(line))
		return enter(line, TELELINK_LINE_LEAD, telelink_duration(link, TELELINK_KEY_LEAD));

	/* No tty driver tells a line discipline about CTS, so look, ever less often. */
	return wait_or_stall(line, link->now + telelink_later(NSEC_PER_MSEC / 2, waited / 16));
}

static u64 echo_time(const struct telelink_link_state *link)
{
	return ECHO_LATENCY + link->latency + TELELINK_LUMP_CHARS * link->char_time +
	       telelink_holdback(link, TELELINK_MAX_FRAME);
}

/*
 * How long @bytes take on a synchronous line, which has no start and stop bits. The modem's
 * clock may be faster than ours, so this is 3 % short; when_streaming() makes up for that by
 * looking at what the driver still holds.
 */
static u64 synchronous_time(const struct telelink_link_state *link, unsigned int bytes)
{
	u64 time = link->bit_time * 8 * bytes;

	return link->unclocked ? time : time - time / 32;
}

static bool start_draining(struct telelink_line *line, u64 time)
{
	line->ends_at = line->link->now + time;
	return enter(line, TELELINK_LINE_DRAINING, time);
}

/*
 * An asynchronous port is slower than a synchronous line, so its FIFO fills up, and some USB
 * adapters cannot say when it has run empty. We take it to be as deep as the receiving one.
 */
static u64 latest_end(struct telelink_line *line)
{
	struct telelink_link_state *link = line->link;
	unsigned int most_left = telelink_port_held(line) + telelink_rx_chunk(link) + 2;

	return telelink_earlier(telelink_later(line->surely_dry_at, link->now) +
				line->size * link->char_time,
				link->now + most_left * link->char_time);
}

static bool after_piece(struct telelink_line *line)
{
	struct telelink_link_state *link = line->link;
	u64 time = synchronous_time(link, line->size);

	if (!link->unclocked)
		line->dry_at = telelink_later(line->dry_at, link->now) + time;
	else
		line->dry_at = link->now + (line->hurried ? STREAM_LEAD : time);

	line->surely_dry_at = telelink_later(latest_end(line), line->dry_at);
	line->held = ~0U;
	line->echo_due = line->dry_at + echo_time(link);
	if (line->engine->continues(link))
		return enter(line, TELELINK_LINE_STREAMING, 0);

	return start_draining(line, link->unclocked ? 0 : line->surely_dry_at - link->now);
}

/* Looks again when the driver should have only @wanted of the @held bytes left. */
static bool wait_for_driver(struct telelink_line *line, unsigned int held, unsigned int wanted)
{
	struct telelink_link_state *link = line->link;

	if (held < line->held)
		line->waiting_since = link->now;
	line->held = held;
	return wait_or_stall(line, link->now + telelink_later((held - wanted) * link->char_time,
							      NSEC_PER_MSEC));
}

/* Returns true if the engine has more to send, to tell the far end. */
static bool take_slip(struct telelink_line *line)
{
	if (!line->synchronous || !line->engine->slipped || !telelink_port_slipped(line))
		return false;
	line->engine->slipped(line->link);
	telelink_port_begin_burst(line);
	line->dry_at = 0;
	line->surely_dry_at = 0;
	return line->engine->continues(line->link);
}

static bool when_streaming(struct telelink_line *line)
{
	struct telelink_link_state *link = line->link;
	u64 lead = link->unclocked ? 0 : STREAM_LEAD;
	unsigned int wanted = div64_u64(lead, synchronous_time(link, 1)) + 1;
	unsigned int held;

	take_slip(line);
	line->hurried = link->unclocked && line->engine->ready_at(link) <= link->now;
	if (!line->hurried && link->now + lead < line->dry_at) {
		line->waiting_since = link->now;
		return wait_until(line, line->dry_at - lead);
	}

	held = telelink_port_held(line);
	if (held > wanted)
		return wait_for_driver(line, held, wanted);
	/* synclink_gt claims to have no room for as long as it sends, and takes more anyway. */
	return can_record_echo(line) ? take_frame(line) : wait_or_stall(line, TELELINK_NEVER);
}

static bool when_writing(struct telelink_line *line)
{
	struct telelink_link_state *link = line->link;
	u64 pause = line->engine->byte_pause ? line->engine->byte_pause(link) : 0;
	unsigned int taken;

	if (pause && line->written && link->now < line->next_byte_at)
		return wait_until(line, line->next_byte_at);

	taken = telelink_port_write(line, line->frame + line->written,
				    pause ? 1 : line->size - line->written);
	line->written += taken;
	link->counters[TELELINK_TX_BYTES] += taken;
	if (taken)
		line->waiting_since = link->now;
	if (taken && pause && line->written < line->size) {
		line->next_byte_at = link->now + link->char_time + pause;
		return true;
	}
	if (line->written < line->size)
		return wait_or_stall(line, TELELINK_NEVER);
	if (line->engine->continues)
		return after_piece(line);

	line->held = line->size;
	return start_draining(line, taken * link->char_time);
}

/* A UART is asked twice a character, and ever less often once it is far overdue. */
static u64 next_look(const struct telelink_line *line)
{
	const struct telelink_link_state *link = line->link;
	u64 pause = telelink_later(link->char_time / 2, (link->now - line->ends_at) / 128);

	return link->now + telelink_later(pause, LEAST_POLL);
}

/*
 * The frame's end is computed, because USB adapters hide what they hold, and then
 * checked with the driver, because flow control can delay it.
 */
static bool when_draining(struct telelink_line *line)
{
	struct telelink_link_state *link = line->link;

	if (!line->answered) {
		enum telelink_transmitter transmitter;
		unsigned int held;

		if (link->now < line->ends_at)
			return wait_until(line, line->ends_at);

		/* In this order, since a slip empties the port too. */
		held = telelink_port_held(line);
		if (take_slip(line))
			return enter(line, TELELINK_LINE_STREAMING, 0);
		if (held)
			return wait_for_driver(line, held, 0);

		transmitter = telelink_port_transmitter(line);
		if (transmitter == TELELINK_TRANSMITTER_BUSY)
			return wait_or_stall(line, next_look(line));
		if (transmitter == TELELINK_TRANSMITTER_ASKED)
			return wait_or_stall(line, TELELINK_NEVER);
	}

	line->echo_due = link->now + echo_time(link);
	telelink_set_condition(link, TELELINK_CONDITION_STALLED, false);
	line->engine->transmitted(link);
	return line->keyed && !line->answered ? pull_frame(line) : end_burst(line);
}

static bool step(struct telelink_line *line)
{
	bool due = line->link->now >= line->due;

	switch (line->state) {
	case TELELINK_LINE_AWAITING_CTS:
		return when_awaiting_cts(line);
	case TELELINK_LINE_LEAD:
		return due && pull_frame(line);
	case TELELINK_LINE_WRITING:
		return when_writing(line);
	case TELELINK_LINE_DRAINING:
		return when_draining(line);
	case TELELINK_LINE_STREAMING:
		return when_streaming(line);
	case TELELINK_LINE_TAIL:
		return due && go_idle(line);
	default:
		return when_idle(line);
	}
}

/**
 * telelink_line_run() - transmit as far as is possible now
 * @line: the line, after anything has happened to it or to its link
 *
 * Return: when telelink_line_expire() and this are next due, or %TELELINK_NEVER.
 */
u64 telelink_line_run(struct telelink_line *line)
{
	u64 due;

	while (step(line))
		;

	if (line->link->deaf_since && !line->engine->is_urgent)
		return line->due;
	due = telelink_earlier(line->due, line->engine->deadline(line->link));
	if (awaits_echo(line) && !line->link->deaf_since)
		due = telelink_earlier(due, line->echo_due);
	return due;
}
