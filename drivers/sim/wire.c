// SPDX-License-Identifier: GPL-2.0
/*
 * The wire itself: who sends when, and who hears it.
 *
 * A character's times follow from those of the one before, never from when the timer
 * fired, so a late timer delays delivery but changes neither the average speed nor who
 * collides with whom. Every change is made between sim_wire_enter(), which catches up
 * with the clock, and sim_wire_leave(), which starts characters, hands received bytes
 * over and sets the timer.
 */
#include <linux/slab.h>

#include <telelink/compat.h>
#include "wire.h"

/* Faster lines move several characters a wake-up, as a UART with a FIFO does. */
#define SIM_WAKEUP_GAP_US	500
/* The end of a frame is not held back, since an answer waits for it; but this much is left. */
#define SIM_LEAST_GAP_US	50
/* The most characters times ports that one call plays, since interrupts are off meanwhile. */
#define SIM_CATCH_UP_BUDGET	4096
#define SIM_WAKE_WRITER_BELOW	256

#define for_each_port(port, wire) \
	for (unsigned int i = 0; i < (wire)->port_count && ((port) = (wire)->ports[i]); i++)

static bool is_cut(const struct sim_port *port)
{
	return test_bit(port->index, port->wire->settings.cut);
}

static bool is_keyed(const struct sim_port *port)
{
	return port->rts || !port->wire->settings.keyed;
}

static bool drives_wire(const struct sim_port *port)
{
	return port->open && is_keyed(port) && !is_cut(port);
}

static bool hears(const struct sim_port *port, const struct sim_port *sender, bool on_wire)
{
	if (!port->open)
		return false;
	/* An echo arises in the port's own converter, on the near side of a cut. */
	if (port == sender)
		return test_bit(port->index, port->wire->settings.echo);
	return on_wire && !is_cut(port);
}

static ktime_t cts_time(const struct sim_port *port)
{
	u32 delay = port->wire->settings.cts_delay;

	return port->rts && delay != SIM_NEVER ? ktime_add_us(port->rts_since, delay) : KTIME_MAX;
}

static bool may_send(const struct sim_port *port)
{
	return !port->stopped && !test_bit(port->index, port->wire->settings.stall) &&
	       (port->cts || !(port->format.cflag & CRTSCTS));
}

/* Marks what others are sending at @time as collided, and tells if there was any. */
static bool collide(struct sim_port *sender, ktime_t time)
{
	struct sim_wire *wire = sender->wire;
	struct sim_port *other;
	bool collided = false;

	if (wire->settings.full_duplex)
		return false;

	for_each_port(other, wire) {
		if (other == sender)
			continue;
		if (other->sending && other->shifting.on_wire && other->shifting.end > time) {
			other->shifting.collided = true;
			collided = true;
		}
		collided |= other->breaking && drives_wire(other);
	}
	return collided;
}

static void fill_fifo(struct sim_port *port)
{
	const struct sim_model *model = sim_port_model(port);
	u8 byte;

	if (!may_send(port) && !model->stalls_with_full_fifo)
		return;
	while (kfifo_len(&port->fifo) < model->tx_fifo && kfifo_get(&port->queue, &byte)) {
		kfifo_put(&port->fifo, byte);
		port->wake_writer = kfifo_len(&port->queue) < SIM_WAKE_WRITER_BELOW;
	}
}

static bool take_next_byte(struct sim_port *port, u8 *byte)
{
	fill_fifo(port);
	if (may_send(port))
		return kfifo_get(&port->fifo, byte) || kfifo_get(&port->queue, byte);
	return !sim_port_model(port)->stalls_with_full_fifo && kfifo_get(&port->fifo, byte);
}

static void begin_character(struct sim_port *port, ktime_t time)
{
	struct sim_char *character = &port->shifting;
	u8 byte;

	if (!take_next_byte(port, &byte))
		return;

	port->sending = true;
	*character = (struct sim_char){
		.format = port->format,
		.start = time,
		.end = ktime_add_ns(time, sim_format_duration(&port->format)),
		.levels = sim_format_encode(&port->format, byte),
		.keyed = is_keyed(port) && !port->breaking,
		.on_wire = drives_wire(port) && !port->breaking,
	};
	if (character->on_wire)
		character->collided = collide(port, time);
	if (port->wire->settings.keyed && port->rts && time < cts_time(port))
		port->wire->counters[SIM_BEFORE_CTS]++;
}

static void add_noise(struct sim_wire *wire, struct sim_char *character)
{
	u32 flips = 0;

	if (!wire->settings.noise)
		return;

	for (unsigned int bit = 0; bit < sim_format_bits(&character->format); bit++) {
		if (prandom_u32_state(&wire->noise) % SIM_NOISE_SCALE < wire->settings.noise)
			flips |= BIT(bit);
	}
	character->levels ^= flips;
	wire->counters[SIM_CORRUPTED] += !!flips;
}

static void end_character(struct sim_port *sender)
{
	struct sim_char *character = &sender->shifting;
	struct sim_wire *wire = sender->wire;
	struct sim_port *port;

	sender->sending = false;
	sender->wake_writer = kfifo_len(&sender->queue) < SIM_WAKE_WRITER_BELOW;
	sender->icount.tx++;
	wire->counters[SIM_SENT]++;
	wire->counters[SIM_COLLIDED] += character->collided;
	wire->counters[SIM_UNKEYED] += !character->keyed || !is_keyed(sender);
	if (!character->keyed)
		return;

	if (character->on_wire)
		add_noise(wire, character);
	for_each_port(port, wire) {
		if (hears(port, sender, character->on_wire))
			sim_port_receive(port, character);
	}
}

/* When the port's transmitter next changes by itself. */
static ktime_t next_event(const struct sim_port *port)
{
	return min(port->sending ? port->shifting.end : KTIME_MAX,
		   port->cts ? KTIME_MAX : cts_time(port));
}

static void set_cts(struct sim_port *port, bool on)
{
	port->icount.cts += port->cts != on;
	port->cts = on;
}

/* Plays the earliest event that is due, if there is one. */
static bool play_event(struct sim_wire *wire)
{
	struct sim_port *port, *first = NULL;
	ktime_t time = KTIME_MAX;

	for_each_port(port, wire) {
		if (next_event(port) < time) {
			time = next_event(port);
			first = port;
		}
	}
	if (time > wire->now)
		return false;

	set_cts(first, time >= cts_time(first));
	if (first->sending && first->shifting.end <= time)
		end_character(first);
	if (!first->sending)
		begin_character(first, time);
	return true;
}

/**
 * sim_wire_enter() - lock a wire and bring it up to the present
 * @wire: the wire
 *
 * Context: Any.
 * Return: the interrupt flags, for sim_wire_leave().
 */
unsigned long sim_wire_enter(struct sim_wire *wire)
	__acquires(&wire->lock)
{
	unsigned int spent = 0;
	unsigned long flags;

	spin_lock_irqsave(&wire->lock, flags);
	wire->now = ktime_get();
	while (spent < SIM_CATCH_UP_BUDGET && play_event(wire))
		spent += wire->port_count;
	return flags;
}

/* Acts on the port's new state, and returns when it next needs the timer. */
static ktime_t settle(struct sim_port *port)
{
	struct sim_char *character = &port->shifting;
	ktime_t now = port->wire->now;

	set_cts(port, now >= cts_time(port));
	if (!port->sending)
		begin_character(port, now);
	else if (!is_keyed(port) || (character->on_wire && is_cut(port)))
		character->clipped = true;
	fill_fifo(port);

	if (port->lump_length && port->lump_due <= now)
		sim_port_deliver(port);
	if (port->wake_writer) {
		port->wake_writer = false;
		tty_port_tty_wakeup(&port->tty_port);
	}
	return min(next_event(port), port->lump_length ? port->lump_due : KTIME_MAX);
}

/* When the port's transmitter runs dry, or the bytes that it has received are due. */
static ktime_t end_of_frame(const struct sim_port *port)
{
	unsigned int waiting = kfifo_len(&port->queue) + kfifo_len(&port->fifo);
	const struct sim_char *character = &port->shifting;

	if (port->sending)
		return character->end + waiting * (character->end - character->start);
	return port->lump_length && port->lump_due > port->wire->now ? port->lump_due : KTIME_MAX;
}

/**
 * sim_wire_leave() - act on what changed since sim_wire_enter(), and unlock
 * @wire: the wire
 * @flags: what sim_wire_enter() returned
 */
void sim_wire_leave(struct sim_wire *wire, unsigned long flags)
	__releases(&wire->lock)
{
	ktime_t next = KTIME_MAX, allowed = ktime_add_us(wire->last_wakeup, SIM_WAKEUP_GAP_US);
	struct sim_port *port;

	for_each_port(port, wire) {
		next = min(next, settle(port));
		allowed = min(allowed, end_of_frame(port));
	}

	next = max3(next, allowed, ktime_add_us(wire->last_wakeup, SIM_LEAST_GAP_US));
	if (next < wire->next_wakeup) {
		wire->next_wakeup = next;
		hrtimer_start(&wire->timer, next, HRTIMER_MODE_ABS_SOFT);
	}
	spin_unlock_irqrestore(&wire->lock, flags);
}

static enum hrtimer_restart wake_up_wire(struct hrtimer *timer)
{
	struct sim_wire *wire = container_of(timer, struct sim_wire, timer);
	unsigned long flags = sim_wire_enter(wire);

	wire->counters[SIM_WAKEUPS]++;
	/* Counted from after the work, so that an overloaded wire leaves the CPU some time. */
	wire->last_wakeup = ktime_get();
	wire->next_wakeup = KTIME_MAX;
	sim_wire_leave(wire, flags);
	return HRTIMER_NORESTART;
}

/**
 * sim_port_set_break() - begin or end a break
 * @port: the sender, whose wire the caller has entered
 * @on: whether it holds the line at space
 */
void sim_port_set_break(struct sim_port *port, bool on)
{
	bool begins = on && !port->breaking;
	struct sim_port *receiver;

	port->breaking = on;
	if (!begins || !is_keyed(port))
		return;

	port->shifting.clipped = true;
	if (drives_wire(port))
		collide(port, port->wire->now);
	for_each_port(receiver, port->wire) {
		if (hears(receiver, port, drives_wire(port)))
			sim_port_receive_break(receiver);
	}
}

static bool has_carrier(const struct sim_port *port)
{
	const struct sim_port *other;

	if (is_cut(port))
		return false;
	if (!port->wire->settings.keyed)
		return true;
	for_each_port(other, port->wire) {
		if (other != port && drives_wire(other))
			return true;
	}
	return false;
}

/* Between the ports that play a modem and the rest, the lines cross as in a cable. */
static unsigned int lines_from_far_side(const struct sim_port *port)
{
	const unsigned long *modems = port->wire->settings.modem;
	const struct sim_port *other;
	unsigned int lines = 0;

	for_each_port(other, port->wire) {
		if (test_bit(other->index, modems) == test_bit(port->index, modems) ||
		    is_cut(other) || is_cut(port))
			continue;
		lines |= (other->dtr ? TIOCM_DSR : 0) | (other->rts ? TIOCM_CTS : 0) |
			 (other->out1 ? TIOCM_CAR : 0);
	}
	return lines;
}

/**
 * sim_port_modem_lines() - read a port's modem lines
 * @port: the port, whose wire the caller has entered
 *
 * Return: TIOCM_* bits.
 */
unsigned int sim_port_modem_lines(const struct sim_port *port)
{
	unsigned int own = (port->dtr ? TIOCM_DTR : 0) | (port->rts ? TIOCM_RTS : 0) |
			   (port->out1 ? TIOCM_OUT1 : 0);

	if (!bitmap_empty(port->wire->settings.modem, SIM_WIRE_PORTS))
		return own | lines_from_far_side(port);
	return own | (port->dtr ? TIOCM_DSR : 0) | (port->cts ? TIOCM_CTS : 0) |
	       (has_carrier(port) ? TIOCM_CAR : 0);
}

/**
 * sim_wire_configure() - change all settings in one instant
 * @wire: the wire
 * @settings: valid settings
 * @reseed: whether the sequence of bit errors starts again
 */
void sim_wire_configure(struct sim_wire *wire, const struct sim_settings *settings, bool reseed)
{
	unsigned long flags = sim_wire_enter(wire);

	wire->settings = *settings;
	WRITE_ONCE(wire->board->driver, &sim_models[settings->model].driver);
	if (reseed) {
		prandom_seed_state(&wire->noise, settings->seed);
		/* The generator's first numbers are small for a small seed. */
		for (int i = 0; i < 16; i++)
			prandom_u32_state(&wire->noise);
	}
	sim_wire_leave(wire, flags);
}

/**
 * sim_wire_create() - make a wire with default settings and no ports
 *
 * Return: the wire, to be given to sim_wire_put(), or NULL.
 */
struct sim_wire *sim_wire_create(void)
{
	struct sim_wire *wire = kzalloc(sizeof(*wire), GFP_KERNEL);
	static atomic_t boards;
	char name[32];

	if (!wire)
		return NULL;

	snprintf(name, sizeof(name), KBUILD_MODNAME "_wire%u", atomic_inc_return(&boards));
	wire->board = root_device_register(name);
	if (IS_ERR(wire->board)) {
		kfree(wire);
		return NULL;
	}

	kref_init(&wire->kref);
	spin_lock_init(&wire->lock);
	hrtimer_setup(&wire->timer, wake_up_wire, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
	wire->next_wakeup = KTIME_MAX;
	sim_wire_configure(wire, &sim_default_settings, true);
	return wire;
}

static void release_wire(struct kref *kref)
{
	struct sim_wire *wire = container_of(kref, struct sim_wire, kref);

	hrtimer_cancel(&wire->timer);
	root_device_unregister(wire->board);
	kfree(wire);
}

/**
 * sim_wire_put() - drop a reference
 * @wire: the wire
 *
 * Context: Process.
 */
void sim_wire_put(struct sim_wire *wire)
{
	kref_put(&wire->kref, release_wire);
}
