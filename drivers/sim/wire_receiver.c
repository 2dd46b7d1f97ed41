// SPDX-License-Identifier: GPL-2.0
/*
 * Character formats, and what a port's UART makes of the levels on the wire. The wire's
 * model decides when bytes reach the line discipline, and what it learns of errors.
 * The caller holds the wire's lock, through sim_wire_enter().
 */
#include <linux/hash.h>
#include <linux/math64.h>
#include <linux/tty_flip.h>

#include "wire.h"

/* Sampling drifts by half a bit over a character at about this difference in speed. */
#define SIM_SPEED_TOLERANCE_PERCENT	4

static unsigned int data_bits(const struct sim_format *format)
{
	return tty_get_char_size(format->cflag);
}

static u8 data_of(const struct sim_format *format, u32 levels)
{
	return levels & (BIT(data_bits(format)) - 1);
}

/**
 * sim_format_bits() - count the bits that a receiver samples
 * @format: the character format
 *
 * Return: the data bits, the parity bit if any, and one stop bit.
 */
unsigned int sim_format_bits(const struct sim_format *format)
{
	return data_bits(format) + !!(format->cflag & PARENB) + 1;
}

/**
 * sim_format_duration() - the time of one character
 * @format: the character format
 *
 * Return: nanoseconds.
 */
u64 sim_format_duration(const struct sim_format *format)
{
	return div_u64((u64)tty_get_frame_size(format->cflag) * NSEC_PER_SEC, format->speed);
}

/**
 * sim_format_encode() - turn a byte into levels
 * @format: the character format
 * @byte: the byte
 *
 * Return: the levels after the start bit, first bit lowest, going on with the idle line.
 */
u32 sim_format_encode(const struct sim_format *format, u8 byte)
{
	u32 data = data_of(format, byte);
	u32 levels = data | U32_MAX << (sim_format_bits(format) - 1);
	u32 parity = !!(format->cflag & PARODD);

	if (!(format->cflag & CMSPAR))
		parity ^= hweight8(data) & 1;
	if (format->cflag & PARENB)
		levels |= parity << data_bits(format);
	return levels;
}

/**
 * sim_port_deliver() - hand the bytes that a port has gathered to its line discipline
 * @port: the receiver
 */
void sim_port_deliver(struct sim_port *port)
{
	for (unsigned int i = 0; i < port->lump_length; i++) {
		u8 flag = port->lump_flags[i] ?: port->packet_flag;

		if (!tty_insert_flip_char(&port->tty_port, port->lump[i], flag)) {
			port->icount.buf_overrun++;
			port->wire->counters[SIM_OVERRUNS]++;
		}
	}
	port->lump_length = 0;
	port->packet_flag = TTY_NORMAL;
	tty_flip_buffer_push(&port->tty_port);
}

static void gather(struct sim_port *port, u8 byte, u8 flag, ktime_t time)
{
	const struct sim_model *model = sim_port_model(port);
	u64 idle = model->rx_idle_chars * sim_format_duration(&port->format);

	if (!(port->format.cflag & CREAD))
		return;

	port->icount.rx++;
	port->wire->counters[SIM_RECEIVED]++;

	/* An idle time counts from the last character, and a latency from the first. */
	if (idle || !port->lump_length)
		port->lump_due = ktime_add_us(ktime_add_ns(time, idle),
					      model->rx_latency_us + port->wire->settings.latency);
	if (model->errors == SIM_FLAGS_PACKET && (flag == TTY_PARITY || flag == TTY_FRAME))
		port->packet_flag = flag;
	port->lump[port->lump_length] = byte;
	port->lump_flags[port->lump_length] = flag;
	if (++port->lump_length >= model->rx_trigger)
		sim_port_deliver(port);
}

static bool speeds_agree(int ours, int theirs)
{
	return abs(ours - theirs) * 100 <= ours * SIM_SPEED_TOLERANCE_PERCENT;
}

static u8 check_levels(const struct sim_format *format, u32 levels)
{
	u32 wrong = levels ^ sim_format_encode(format, levels);

	if (format->cflag & PARENB && wrong & BIT(data_bits(format)))
		return TTY_PARITY;
	return wrong & BIT(sim_format_bits(format) - 1) ? TTY_FRAME : TTY_NORMAL;
}

/**
 * sim_port_receive() - let a port hear a character that has just ended
 * @port: the receiver
 * @character: what was sent
 */
void sim_port_receive(struct sim_port *port, const struct sim_char *character)
{
	enum sim_error_report errors = sim_port_model(port)->errors;
	u32 levels = character->levels;
	u8 flag;

	if (character->collided || character->clipped ||
	    !speeds_agree(port->format.speed, character->format.speed)) {
		u64 duration = sim_format_duration(&port->format);

		/*
		 * However many senders there are, and however fast, a UART keeps its own pace:
		 * it looks for a start bit again from within its stop bit.
		 */
		if (character->start < port->deaf_until)
			return;
		port->deaf_until = ktime_add_ns(character->start, duration - duration / 32);
		levels ^= hash_32(port->icount.rx, 8) | 1;
		flag = TTY_FRAME;
	} else {
		flag = check_levels(&port->format, levels);
	}

	port->icount.parity += flag == TTY_PARITY;
	port->icount.frame += flag == TTY_FRAME;
	if (errors == SIM_ONLY_COUNTS || errors == SIM_HIDES_ERRORS)
		flag = TTY_NORMAL;
	/* A UART's driver applies these two termios flags; ftdi_sio does not look at them. */
	if (errors == SIM_FLAGS_CHARACTER && !(port->iflag & INPCK))
		flag = TTY_NORMAL;
	if (errors == SIM_FLAGS_CHARACTER && flag != TTY_NORMAL && port->iflag & IGNPAR)
		return;
	gather(port, data_of(&port->format, levels), flag, character->end);
}

/**
 * sim_port_receive_break() - let a port hear a break
 * @port: the receiver
 */
void sim_port_receive_break(struct sim_port *port)
{
	u8 flag = port->iflag & (BRKINT | PARMRK) ? TTY_BREAK : TTY_NORMAL;

	if (sim_port_model(port)->errors == SIM_HIDES_ERRORS)
		flag = TTY_NORMAL;
	port->icount.brk++;
	if (!(port->iflag & IGNBRK))
		gather(port, 0, flag, port->wire->now);
}
