// SPDX-License-Identifier: GPL-2.0
/* What each connector of a cable hears: the lines that anybody pulls, and the faults. */
#include <linux/irq.h>
#include <linux/irqdomain.h>

#include <telelink/compat.h>
#include "cable.h"

#define FLIPPED_LINE BIT(0)

static bool is_cut(const struct sim_connector *connector)
{
	const struct sim_cable *cable = connector->cable;

	return sim_names(connector, cable->settings.cut) ||
	       (cable->vanished && sim_names(connector, cable->settings.vanish));
}

/* The lines, if @absent pulled none. */
static u16 lines_without(const struct sim_cable *cable, const struct sim_connector *absent)
{
	u16 lines = cable->settings.stuck;

	for (unsigned int i = 0; i < cable->connector_count; i++) {
		const struct sim_connector *connector = &cable->connectors[i];

		if (connector->pulled && connector != absent && !is_cut(connector))
			lines |= connector->pulled;
	}
	return lines & ~cable->settings.broken;
}

/* Noise strikes at the far end, so the sender reads its own byte back whole. */
static u16 flipped_at(const struct sim_connector *connector)
{
	const struct sim_cable *cable = connector->cable;
	bool is_master = connector->pulled & GBS_MRDY;
	bool master_sends = (cable->lines & GBS_MTS) ||
			    (cable->lines & GBS_CONTROL) == GBS_CYCLE_CLOSING;

	if (cable->cycles != cable->flip_cycle || !(cable->lines & GBS_MRDY))
		return 0;
	return is_master != master_sends ? FLIPPED_LINE : 0;
}

static void hear(struct sim_connector *connector, u16 lines)
{
	unsigned long changed = lines ^ connector->heard;
	unsigned int pin;

	if (!changed)
		return;
	smp_store_mb(connector->heard, lines);	/* pairs with unmask_irq() */
	changed &= READ_ONCE(connector->unmasked) & ~connector->deaf;
	for_each_set_bit(pin, &changed, GBS_LINES) {
		if (test_bit(pin, lines & BIT(pin) ? &connector->on_fall : &connector->on_rise))
			generic_handle_irq_safe(irq_find_mapping(connector->chip.irq.domain, pin));
	}
}

static void update_connector(struct sim_connector *connector)
{
	struct sim_cable *cable = connector->cable;

	if (is_cut(connector)) {
		hear(connector, connector->pulled);
		return;
	}
	if (!sim_names(connector, cable->settings.slow)) {
		connector->heard_late = 0;
		hear(connector, cable->lines ^ flipped_at(connector));
		return;
	}

	hear(connector, connector->heard_late | connector->pulled);
	if (!connector->lagging && connector->heard_late != lines_without(cable, connector)) {
		connector->lagging = true;
		hrtimer_start(&connector->lag, (u64)cable->settings.delay * NSEC_PER_USEC,
			      HRTIMER_MODE_REL);
	}
}

static enum hrtimer_restart catch_up(struct hrtimer *timer)
{
	struct sim_connector *connector = container_of(timer, struct sim_connector, lag);
	struct sim_cable *cable = connector->cable;
	unsigned long flags;

	spin_lock_irqsave(&cable->lock, flags);
	connector->lagging = false;
	connector->heard_late = lines_without(cable, connector);
	if (cable->connector_count)
		update_connector(connector);
	spin_unlock_irqrestore(&cable->lock, flags);
	return HRTIMER_NORESTART;
}

void sim_connector_init(struct sim_connector *connector, struct sim_cable *cable,
			unsigned int index)
{
	connector->cable = cable;
	connector->index = index;
	hrtimer_setup(&connector->lag, catch_up, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
}

/* Every change gets a tick of its own, so that viewers keep their order. */
static void record(struct sim_cable *cable)
{
	unsigned int length = cable->trace_length;
	u64 tick = 0;

	if (!cable->settings.trace || length == SIM_TRACE_CHANGES)
		return;
	if (length)
		tick = max(div_u64(ktime_get_ns() - cable->trace_start, SIM_TRACE_TICK_NS),
			   (cable->trace[length - 1] >> GBS_LINES) + 1);
	cable->trace[cable->trace_length++] = tick << GBS_LINES | cable->lines;
}

/**
 * sim_cable_update() - let everybody hear a change of the pulled lines or of the faults
 * @cable: locked
 */
void sim_cable_update(struct sim_cable *cable)
{
	u16 lines = lines_without(cable, NULL);
	u16 risen = lines & ~cable->lines;

	lockdep_assert_held(&cable->lock);

	if (risen & GBS_MRDY)
		cable->cycles++;
	/* In mid-byte: the slave has acted, and the master has not heard of it. */
	if ((risen & GBS_SACK) && !cable->vanished && cable->cycles >= cable->vanish_cycle) {
		cable->vanished = true;
		lines = lines_without(cable, NULL);
	}
	if (lines != cable->lines) {
		cable->lines = lines;
		record(cable);
	}
	for (unsigned int i = 0; i < cable->connector_count; i++)
		update_connector(&cable->connectors[i]);
}

void sim_cable_configure(void *object, const void *settings, u32 restarts)
{
	struct sim_cable *cable = object;

	spin_lock_irq(&cable->lock);
	memcpy(&cable->settings, settings, sizeof(cable->settings));
	if (restarts & SIM_RESTART_FLIP)
		cable->flip_cycle = cable->settings.flip ? cable->cycles + cable->settings.flip : 0;
	if (restarts & SIM_RESTART_VANISH) {
		cable->vanish_cycle = cable->cycles + cable->settings.after + 1;
		cable->vanished = false;
	}
	if ((restarts & SIM_RESTART_TRACE) && cable->settings.trace) {
		cable->trace_start = ktime_get_ns();
		cable->trace_length = 0;
		record(cable);
	}
	/* A new delay holds at once. */
	for (unsigned int i = 0; i < cable->connector_count; i++)
		cable->connectors[i].lagging = false;
	sim_cable_update(cable);
	spin_unlock_irq(&cable->lock);
}
