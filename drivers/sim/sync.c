// SPDX-License-Identifier: GPL-2.0
/* What the modems do: they clock the bits, pass the circuits on, and hold interrupts back. */
#include <linux/irq.h>

#include <telelink/compat.h>
#include "sync.h"

static struct sim_modem *far_end(struct sim_modem *modem)
{
	return &modem->line->modems[modem == modem->line->modems];
}

/* When the modem's interrupts may next be served, or 0 for now. */
static u64 stalled_until(struct sim_modem *modem)
{
	struct sim_sync *line = modem->line;
	u64 now = ktime_get_ns(), until;
	unsigned long flags;

	raw_spin_lock_irqsave(&line->lock, flags);
	if (line->stall_at && now >= line->stall_at) {
		for (unsigned int i = 0; i < SIM_SYNC_ENDS; i++)
			if (test_bit(i, line->settings.stall))
				line->modems[i].stalled_until =
					now + (u64)line->settings.stall_time * NSEC_PER_USEC;
		line->stall_at = 0;
		line->stalls++;
	}
	until = modem->stalled_until;
	raw_spin_unlock_irqrestore(&line->lock, flags);
	return until > now ? until : 0;
}

/* As in a real controller, the edges that come meanwhile make one interrupt. */
static void serve_interrupts(struct sim_modem *modem)
{
	u64 until = READ_ONCE(modem->pending) ? stalled_until(modem) : 0;
	unsigned long pending;
	unsigned int pin;

	if (until) {
		hrtimer_start(&modem->delivery, until, HRTIMER_MODE_ABS);
		return;
	}
	pending = xchg(&modem->pending, 0) & READ_ONCE(modem->unmasked);
	for_each_set_bit(pin, &pending, SYNC_PINS)
		generic_handle_domain_irq_safe(modem->chip.irq.domain, pin);
}

static enum hrtimer_restart deliver(struct hrtimer *timer)
{
	serve_interrupts(container_of(timer, struct sim_modem, delivery));
	return HRTIMER_NORESTART;
}

/* Returns true if that calls for an interrupt. */
static bool set_input(struct sim_modem *modem, enum sync_pin pin, bool on)
{
	bool was_on = on ? test_and_set_bit(pin, &modem->on) : test_and_clear_bit(pin, &modem->on);

	if (on == was_on || !test_bit(pin, &modem->unmasked) ||
	    !test_bit(pin, on ? &modem->on_fall : &modem->on_rise))
		return false;
	set_bit(pin, &modem->pending);
	return true;
}

static enum hrtimer_restart tick(struct hrtimer *timer)
{
	struct sim_sync *line = container_of(timer, struct sim_sync, clock);
	bool on = !test_bit(SYNC_TXC, &line->modems[0].on);
	struct sim_modem *modem;

	for (modem = line->modems; modem < line->modems + SIM_SYNC_ENDS; modem++) {
		if (on)
			set_input(far_end(modem), SYNC_RXD, modem->latched);
		else
			modem->latched = test_bit(SYNC_TXD, &modem->on);
		set_input(modem, SYNC_TXC, on);
		set_input(modem, SYNC_RXC, on);
	}
	serve_interrupts(&line->modems[0]);
	serve_interrupts(&line->modems[1]);

	/* Not hrtimer_forward(), which must not meet a timer that an unmask has just started. */
	if (READ_ONCE(line->modems[0].unmasked) | READ_ONCE(line->modems[1].unmasked))
		sim_sync_start_clock(line);
	return HRTIMER_NORESTART;
}

/* The ticks lie on the multiples of half a bit, so starting it again changes nothing. */
void sim_sync_start_clock(struct sim_sync *line)
{
	u32 half = NSEC_PER_SEC / 2 / line->settings.speed;

	if (line->settings.clocks == SIM_MODEM_CLOCKS)
		hrtimer_start(&line->clock, (div_u64(ktime_get_ns(), half) + 1) * half,
			      HRTIMER_MODE_ABS);
}

/* A quarter of a bit early, so that the edge itself is held back for the whole time. */
static void begin_stall(struct sim_sync *line)
{
	u32 period = NSEC_PER_SEC / line->settings.speed;
	unsigned long flags;

	raw_spin_lock_irqsave(&line->lock, flags);
	if (line->stall_armed)
		line->stall_at = ktime_get_ns() + (u64)line->settings.stall_after * period -
				 period / 4;
	line->stall_armed = false;
	raw_spin_unlock_irqrestore(&line->lock, flags);
}

/* The driver holds its lock, so an interrupt that this causes is served by a timer. */
void sim_sync_drive(struct sim_modem *modem, enum sync_pin pin, bool on)
{
	struct sim_modem *far = far_end(modem);
	bool interrupts = false;

	assign_bit(pin, &modem->on, on);
	if (pin == SYNC_TXD && on && READ_ONCE(modem->line->stall_armed))
		begin_stall(modem->line);

	if (pin == SYNC_TXD && modem->line->settings.clocks != SIM_MODEM_CLOCKS) {
		interrupts = set_input(far, SYNC_RXD, on);
	} else if (pin == SYNC_CLOCK) {
		interrupts = set_input(far, SYNC_RXC, on);
	} else if (pin == SYNC_RTS) {
		set_input(modem, SYNC_CTS, on);
		set_input(far, SYNC_DCD, on);
	} else if (pin == SYNC_DTR) {
		set_input(modem, SYNC_DSR, on);
	} else if (pin == SYNC_BACK_TXD) {
		set_input(far, SYNC_BACK_RXD, on);
	}
	if (interrupts)
		hrtimer_start(&far->delivery, ktime_get(), HRTIMER_MODE_ABS);
}

void sim_sync_init(struct sim_sync *line)
{
	raw_spin_lock_init(&line->lock);
	hrtimer_setup(&line->clock, tick, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	for (unsigned int i = 0; i < SIM_SYNC_ENDS; i++) {
		line->modems[i].line = line;
		hrtimer_setup(&line->modems[i].delivery, deliver, CLOCK_MONOTONIC,
			      HRTIMER_MODE_ABS);
	}
}
