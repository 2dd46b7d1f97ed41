// SPDX-License-Identifier: GPL-2.0
/*
 * Moves one bit at each edge of a clock, in its interrupt or in our own timer. As V.24 has it,
 * data changes when a clock goes ON, and is read when it goes OFF.
 */

#include <linux/interrupt.h>
#include <linux/tty_flip.h>

#include <telelink/compat.h>
#include "syncgpio.h"

/* The byte of a slip, and all that a character of nine bits which began in it can reach. */
#define DOUBTFUL_BYTES	3
#define END_OF_BYTE	BIT(8)

/* The caller holds the lock. */
void sync_drop_queue(struct sync_port *sync)
{
	kfifo_reset(&sync->sender.queue);
	sync->sender.bits = 0;
	gpiod_set_value(sync->pins[SYNC_TXD], 0);
}

/* Returns true if a writer may want to know that bytes have left. */
static bool send_bit(struct sync_port *sync)
{
	struct sync_sender *sender = &sync->sender;
	bool byte_ended = sender->bits == 1;
	u8 byte;

	if (sender->bits <= 1)
		sender->bits = kfifo_get(&sender->queue, &byte) ? END_OF_BYTE | byte : 0;
	if (sender->bits || byte_ended)
		gpiod_set_value(sync->pins[SYNC_TXD], sender->bits && !(sender->bits & 1));
	sender->ran_dry |= byte_ended && !sender->bits;
	sender->bits >>= 1;
	return byte_ended;
}

/* The far end cannot see a late bit, so it must not get what follows and take it for whole. */
static void send_late(struct sync_port *sync)
{
	if (!sync->sender.bits)
		return;
	sync->sender.slips++;
	sync->sender.slipped = sync->sender.in_burst;
	if (sync->sender.slipped)
		sync_drop_queue(sync);
}

static irqreturn_t on_transmit_clock(int irq, void *data)
{
	struct sync_port *sync = data;
	bool wake, in_phase;
	unsigned long flags;

	spin_lock_irqsave(&sync->lock, flags);
	wake = send_bit(sync);
	in_phase = gpiod_get_value(sync->pins[SYNC_TXC]);
	if (!sync_clock_edge(&sync->sender.clock, ktime_get_ns(), in_phase))
		send_late(sync);
	spin_unlock_irqrestore(&sync->lock, flags);

	if (wake)
		tty_port_tty_wakeup(&sync->port);
	return IRQ_HANDLED;
}

static enum hrtimer_restart on_own_clock(struct hrtimer *timer)
{
	struct sync_port *sync = container_of(timer, struct sync_port, sender.timer);
	struct gpio_desc *clock_pin = sync->pins[SYNC_CLOCK];
	struct sync_sender *sender = &sync->sender;
	unsigned long flags;
	bool wake = false;
	u32 step;

	spin_lock_irqsave(&sync->lock, flags);
	step = clock_pin ? sender->clock.period / 2 : sender->clock.period;
	sender->second_half = clock_pin && !sender->second_half;
	if (!sender->second_half)
		wake = send_bit(sync);
	gpiod_set_value(clock_pin, !sender->second_half);
	if (!sync_timer_tick(&sender->due, step, sender->clock.period, ktime_get_ns()))
		send_late(sync);
	hrtimer_set_expires(timer, sender->due);
	spin_unlock_irqrestore(&sync->lock, flags);

	if (wake)
		tty_port_tty_wakeup(&sync->port);
	return HRTIMER_RESTART;
}

static void lose_clock(struct sync_receiver *receiver)
{
	receiver->slips += receiver->doubtful < DOUBTFUL_BYTES - 1;
	receiver->doubtful = DOUBTFUL_BYTES;
}

static void take_bit(struct sync_port *sync, bool on, bool in_time)
{
	struct sync_receiver *receiver = &sync->receiver;

	if (!in_time)
		lose_clock(receiver);
	receiver->bits = receiver->bits >> 1 | (on ? 0 : 0x80);
	if (++receiver->count < 8)
		return;

	receiver->count = 0;
	if (!tty_insert_flip_char(&sync->port, receiver->bits,
				  receiver->doubtful ? TTY_OVERRUN : TTY_NORMAL))
		lose_clock(receiver);
	else if (receiver->doubtful)
		receiver->doubtful--;
	tty_flip_buffer_push(&sync->port);
}

static irqreturn_t on_receive_clock(int irq, void *data)
{
	struct sync_port *sync = data;
	unsigned long flags;
	bool on, in_phase;

	spin_lock_irqsave(&sync->lock, flags);
	on = gpiod_get_value(sync->pins[SYNC_RXD]);
	in_phase = !gpiod_get_value(sync->pins[SYNC_RXC]);
	take_bit(sync, on, sync_clock_edge(&sync->receiver.clock, ktime_get_ns(), in_phase));
	spin_unlock_irqrestore(&sync->lock, flags);
	return IRQ_HANDLED;
}

static irqreturn_t on_data_change(int irq, void *data)
{
	struct sync_port *sync = data;
	unsigned long flags;

	spin_lock_irqsave(&sync->lock, flags);
	if (!sync_recovery_change(&sync->receiver.recovery, ktime_get_ns()))
		lose_clock(&sync->receiver);
	spin_unlock_irqrestore(&sync->lock, flags);
	return IRQ_HANDLED;
}

/* A change of the data may have put the sample off since the timer was set. */
static enum hrtimer_restart on_recovered_clock(struct hrtimer *timer)
{
	struct sync_port *sync = container_of(timer, struct sync_port, receiver.timer);
	struct sync_recovery *recovery = &sync->receiver.recovery;
	unsigned long flags;

	spin_lock_irqsave(&sync->lock, flags);
	if (ktime_get_ns() + recovery->period / 16 >= recovery->sample_at) {
		bool on = gpiod_get_value(sync->pins[SYNC_RXD]);

		take_bit(sync, on, sync_recovery_sample(recovery, ktime_get_ns()));
	}
	hrtimer_set_expires(timer, recovery->sample_at);
	spin_unlock_irqrestore(&sync->lock, flags);
	return HRTIMER_RESTART;
}

void sync_clocks_init(struct sync_port *sync)
{
	INIT_KFIFO(sync->sender.queue);
	hrtimer_setup(&sync->sender.timer, on_own_clock, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	hrtimer_setup(&sync->receiver.timer, on_recovered_clock, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
}

static enum sync_pin receive_pin(const struct sync_port *sync)
{
	return sync->pins[SYNC_RXC] ? SYNC_RXC : SYNC_RXD;
}

/* Whether the pins that are wired can keep a clock. */
int sync_clocks_check(struct sync_port *sync)
{
	const enum sync_pin sources[] = { receive_pin(sync), SYNC_TXC };
	unsigned int i;

	for (i = 0; i < SYNC_PINS; i++)
		if (gpiod_cansleep(sync->pins[i]))
			return dev_err_probe(sync->dev, -EOPNOTSUPP,
					     "%s is on a controller that sleeps\n",
					     sync_pin_names[i]);
	for (i = 0; i < ARRAY_SIZE(sources); i++) {
		int irq = sync->pins[sources[i]] ? gpiod_to_irq(sync->pins[sources[i]]) : 0;

		if (irq < 0)
			return dev_err_probe(sync->dev, irq == -EPROBE_DEFER ? irq : -EOPNOTSUPP,
					     "%s has no interrupt\n", sync_pin_names[sources[i]]);
	}
	return 0;
}

/* A change of speed in mid-transfer is a slip like any other. */
void sync_clocks_set_speed(struct sync_port *sync, unsigned int speed)
{
	u32 period = DIV_ROUND_CLOSEST(NSEC_PER_SEC, speed);

	spin_lock_irq(&sync->lock);
	if (sync->sender.clock.period != period) {
		send_late(sync);
		sync->receiver.doubtful = DOUBTFUL_BYTES;
	}
	sync->sender.clock.period = period;
	sync->receiver.clock.period = period;
	sync->receiver.recovery.period = period;
	spin_unlock_irq(&sync->lock);
}

static unsigned long edge_to(struct gpio_desc *pin, bool on)
{
	return on == !gpiod_is_active_low(pin) ? IRQF_TRIGGER_RISING : IRQF_TRIGGER_FALLING;
}

static int request_pin(struct sync_port *sync, enum sync_pin pin, irq_handler_t handler,
		       unsigned long trigger)
{
	return request_irq(gpiod_to_irq(sync->pins[pin]), handler, trigger, dev_name(sync->dev),
			   sync);
}

static void stop_receiver(struct sync_port *sync)
{
	free_irq(gpiod_to_irq(sync->pins[receive_pin(sync)]), sync);
	hrtimer_cancel(&sync->receiver.timer);
}

/* Interrupts and timers exist only while the tty is open. */
int sync_clocks_start(struct sync_port *sync)
{
	struct gpio_desc *rxc = sync->pins[SYNC_RXC], *txc = sync->pins[SYNC_TXC];
	u64 soon = ktime_get_ns() + sync->sender.clock.period;
	int err;

	sync->sender.clock.due = 0;
	sync->sender.due = soon;
	sync->receiver.clock.due = 0;
	sync->receiver.recovery.sample_at = soon;

	err = rxc ? request_pin(sync, SYNC_RXC, on_receive_clock, edge_to(rxc, false)) :
		    request_pin(sync, SYNC_RXD, on_data_change,
				IRQF_TRIGGER_RISING | IRQF_TRIGGER_FALLING);
	if (err)
		return err;
	if (!rxc)
		hrtimer_start(&sync->receiver.timer, soon, HRTIMER_MODE_ABS);

	if (txc)
		err = request_pin(sync, SYNC_TXC, on_transmit_clock, edge_to(txc, true));
	else
		hrtimer_start(&sync->sender.timer, soon, HRTIMER_MODE_ABS);
	if (err)
		stop_receiver(sync);
	return err;
}

void sync_clocks_stop(struct sync_port *sync)
{
	stop_receiver(sync);
	if (sync->pins[SYNC_TXC])
		free_irq(gpiod_to_irq(sync->pins[SYNC_TXC]), sync);
	hrtimer_cancel(&sync->sender.timer);
	gpiod_set_value(sync->pins[SYNC_CLOCK], 0);
}
