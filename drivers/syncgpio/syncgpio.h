/* SPDX-License-Identifier: GPL-2.0 */
/* A synchronous serial port on GPIO pins. */
#ifndef _SYNCGPIO_H
#define _SYNCGPIO_H

#include <linux/gpio/consumer.h>
#include <linux/hrtimer.h>
#include <linux/kfifo.h>
#include <linux/telelink_sync.h>
#include <linux/tty.h>

#include "pure/pins.h"
#include "pure/timing.h"

#define SYNC_PORTS	64
#define SYNC_QUEUE_SIZE	1024

/* Tells configfs how the probe of its device has ended. */
struct sync_platform_data {
	int *error;
};

/**
 * struct sync_sender - the transmitting half
 * @clock: the modem's, if txc is wired
 * @timer: else our own
 * @due: when that is next due
 * @second_half: our clock pin is OFF
 * @queue: bytes that wait
 * @bits: of the byte under way, the next lowest, below a 1 that marks their end; 0 when idle
 * @in_burst: a gap or a late bit must drop the rest
 * @ran_dry: all bytes of the burst so far have left
 * @slipped: the rest of the burst is being dropped
 * @slips: how often a bit has been late, or bytes too late for their burst
 */
struct sync_sender {
	struct sync_clock clock;
	struct hrtimer timer;
	u64 due;
	bool second_half;
	DECLARE_KFIFO(queue, u8, SYNC_QUEUE_SIZE);
	unsigned int bits;
	bool in_burst;
	bool ran_dry;
	bool slipped;
	unsigned long slips;
};

/**
 * struct sync_receiver - the receiving half
 * @clock: the modem's, if rxc is wired
 * @recovery: else the one that follows the data
 * @timer: which samples by that
 * @bits: of the byte under way
 * @count: how many those are
 * @doubtful: how many more bytes get the overrun flag
 * @slips: how often the clock has been lost
 */
struct sync_receiver {
	struct sync_clock clock;
	struct sync_recovery recovery;
	struct hrtimer timer;
	u8 bits;
	unsigned int count;
	unsigned int doubtful;
	unsigned long slips;
};

/**
 * struct sync_port - one port
 * @port: its tty's side, which counts the references
 * @dev: its device
 * @index: the n of ttySGn
 * @pins: NULL where a circuit is not wired
 * @gone: its device has been removed; under the mutex of @port
 * @lock: guards the rest
 * @running: the tty is open, and the pins are ours; changes under that mutex too
 * @outputs: the TIOCM_* that are on
 * @sender: the transmitting half
 * @receiver: the receiving half
 */
struct sync_port {
	struct tty_port port;
	struct device *dev;
	int index;
	struct gpio_desc *pins[SYNC_PINS];
	bool gone;
	spinlock_t lock;	/* taken in interrupts */
	bool running;
	unsigned int outputs;
	struct sync_sender sender;
	struct sync_receiver receiver;
};

/* clocks.c */
void sync_clocks_init(struct sync_port *sync);
int sync_clocks_check(struct sync_port *sync);
void sync_clocks_set_speed(struct sync_port *sync, unsigned int speed);
int sync_clocks_start(struct sync_port *sync);
void sync_clocks_stop(struct sync_port *sync);
void sync_drop_queue(struct sync_port *sync);

/* tty.c */
struct sync_port *sync_tty_alloc(struct device *dev);
int sync_tty_register(struct sync_port *sync);
int sync_tty_init(void);
void sync_tty_exit(void);

/* configfs.c */
int sync_configfs_init(void);
void sync_configfs_exit(void);

#endif /* _SYNCGPIO_H */
