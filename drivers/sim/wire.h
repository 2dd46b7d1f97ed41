/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A simulated serial wire, and the ports that share it.
 */
#ifndef TELELINK_SIM_WIRE_H
#define TELELINK_SIM_WIRE_H

#include <linux/bitmap.h>
#include <linux/hrtimer.h>
#include <linux/kfifo.h>
#include <linux/kref.h>
#include <linux/prandom.h>
#include <linux/serial.h>
#include <linux/spinlock.h>
#include <linux/tty.h>

#include "sim.h"
#include "wire_models.h"

#define SIM_WIRE_PORTS		SIM_MEMBERS
#define SIM_ALL_PORTS		1024
#define SIM_QUEUE_SIZE		4096	/* as serial_core's */
#define SIM_NOISE_SCALE		1000000

/* The table in wire_configfs.c describes these. Durations are in microseconds. */
struct sim_settings {
	u32 ports;
	u32 full_duplex;
	u32 keyed;
	u32 cts_delay;
	u32 latency;
	u32 noise;
	u32 seed;
	u32 model;
	DECLARE_BITMAP(echo, SIM_WIRE_PORTS);
	DECLARE_BITMAP(cut, SIM_WIRE_PORTS);
	DECLARE_BITMAP(stall, SIM_WIRE_PORTS);
	DECLARE_BITMAP(hang, SIM_WIRE_PORTS);
	DECLARE_BITMAP(modem, SIM_WIRE_PORTS);
};

enum sim_counter {
	SIM_SENT,
	SIM_RECEIVED,
	SIM_COLLIDED,
	SIM_CORRUPTED,
	SIM_UNKEYED,
	SIM_BEFORE_CTS,
	SIM_OVERRUNS,
	SIM_WAKEUPS,
	SIM_COUNTERS
};

struct sim_format {
	unsigned int speed;
	tcflag_t cflag;
};

/* One character on its way. */
struct sim_char {
	struct sim_format format;
	ktime_t start;
	ktime_t end;
	u32 levels;	/* of the line after the start bit, first bit lowest */
	bool keyed;	/* the modem was sending when it began */
	bool on_wire;	/* the modem was sending, and the port was not cut off */
	bool collided;
	bool clipped;	/* the carrier dropped or the wire was cut before its end */
};

/* Everything after @minor is guarded by the wire's lock. */
struct sim_port {
	struct tty_port tty_port;
	struct sim_wire *wire;
	unsigned int index;		/* on the wire */
	bool has_had_tty;		/* guarded by the tty core's tty_mutex */
	u32 minor;

	bool plugged;
	bool open;
	struct sim_format format;
	tcflag_t iflag;
	struct serial_icounter_struct icount;

	bool dtr;
	bool rts;
	bool out1;
	bool cts;
	ktime_t rts_since;

	bool stopped;			/* by XOFF or tcflow() */
	bool breaking;
	bool sending;
	bool wake_writer;
	struct sim_char shifting;	/* valid while @sending */
	DECLARE_KFIFO(queue, u8, SIM_QUEUE_SIZE);	/* the driver's */
	DECLARE_KFIFO(fifo, u8, SIM_MAX_TX_FIFO);	/* the hardware's */

	ktime_t deaf_until;		/* still sampling a garbled character */
	ktime_t lump_due;		/* when the received bytes in @lump are handed over */
	unsigned int lump_length;
	u8 lump[SIM_MAX_RX_TRIGGER];
	u8 lump_flags[SIM_MAX_RX_TRIGGER];
	u8 packet_flag;			/* the error that the whole of @lump is to carry */
};

struct sim_wire {
	struct kref kref;		/* the configfs folder's, and one for each port */
	struct hrtimer timer;
	struct device *board;		/* the ttys' parent, whose driver is the model's */

	spinlock_t lock;		/* guards the rest, and the ports */
	ktime_t now;			/* when the lock was taken */
	ktime_t last_wakeup;
	ktime_t next_wakeup;		/* KTIME_MAX while the timer is off */
	struct sim_settings settings;
	struct rnd_state noise;
	u64 counters[SIM_COUNTERS];
	unsigned int port_count;	/* 0 unless live */
	struct sim_port *ports[SIM_WIRE_PORTS];
};

static inline const struct sim_model *sim_port_model(const struct sim_port *port)
{
	return &sim_models[port->wire->settings.model];
}

/* wire.c */
struct sim_wire *sim_wire_create(void);
void sim_wire_put(struct sim_wire *wire);
unsigned long sim_wire_enter(struct sim_wire *wire) __acquires(&wire->lock);
void sim_wire_leave(struct sim_wire *wire, unsigned long flags) __releases(&wire->lock);
void sim_wire_configure(struct sim_wire *wire, const struct sim_settings *settings, bool reseed);
void sim_port_set_break(struct sim_port *port, bool on);
unsigned int sim_port_modem_lines(const struct sim_port *port);

/* wire_receiver.c */
unsigned int sim_format_bits(const struct sim_format *format);
u64 sim_format_duration(const struct sim_format *format);
u32 sim_format_encode(const struct sim_format *format, u8 byte);
void sim_port_receive(struct sim_port *port, const struct sim_char *character);
void sim_port_receive_break(struct sim_port *port);
void sim_port_deliver(struct sim_port *port);

/* wire_tty.c */
int sim_wire_plug(struct sim_wire *wire);
void sim_wire_unplug(struct sim_wire *wire);
int sim_wire_print_ttys(const struct sim_wire *wire, char *page);
int sim_tty_init(void);
void sim_tty_exit(void);

/* wire_configfs.c */
extern const struct sim_settings sim_default_settings;
extern struct sim_kind sim_wires;

#endif
