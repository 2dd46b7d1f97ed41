// SPDX-License-Identifier: GPL-2.0
/* The bus's lines as GPIO descriptors and interrupts. Polarity is the firmware's business. */

#include <linux/delay.h>
#include <linux/gpio/driver.h>
#include <linux/interrupt.h>

#include "unit.h"

/* Beyond this a delay sleeps. */
#define LONGEST_BUSY_DELAY_US 10

static const char *const line_names[GBS_LINES] = { GBS_LINE_NAMES("gbs-") };

/* Returns those of @lines that are asserted, or a negative errno. */
int gbs_pins_read(struct gbs_pins *pins, u16 lines)
{
	struct gpio_descs *inputs = pins->inputs;
	unsigned long wanted = lines, values = 0;
	unsigned int line;
	int value;

	if (lines == GBS_ALL)
		return gpiod_get_array_value_cansleep(GBS_LINES, inputs->desc, inputs->info,
						      &values) ?: values & GBS_ALL;

	for_each_set_bit(line, &wanted, GBS_LINES) {
		value = gpiod_get_value_cansleep(inputs->desc[line]);
		if (value < 0)
			return value;
		values |= value << line;
	}
	return values;
}

static void free_interrupts(struct gbs_pins *pins, u16 lines)
{
	unsigned long held = lines & pins->requested;
	unsigned int line;

	for_each_set_bit(line, &held, GBS_LINES)
		free_irq(pins->irqs[line], pins);
	pins->requested &= ~lines;
	pins->armed &= ~lines;
}

/* gpiolib sets open-drain lines one by one, so those that stay are left out. */
static int set_lines(struct gbs_pins *pins, unsigned long changed, u16 pulled)
{
	struct gpio_desc *descs[GBS_LINES];
	unsigned int line, count = 0;
	unsigned long values = 0;

	/*
	 * Not every pin can be an output and an interrupt at once. A PCA953x turns such a pin back
	 * into an input, and on Allwinner's chips a change of direction ends the interrupt for
	 * good.
	 */
	if (pins->outputs == pins->inputs)
		free_interrupts(pins, changed);

	pins->pulled = pulled;
	/* A strobe changes alone, and gpiolib's arrays cost several times as much as one line. */
	if (is_power_of_2(changed)) {
		gpiod_set_value_cansleep(pins->outputs->desc[__ffs(changed)], !!(pulled & changed));
		return 0;
	}
	for_each_set_bit(line, &changed, GBS_LINES) {
		values |= (pulled >> line & 1UL) << count;
		descs[count++] = pins->outputs->desc[line];
	}
	return gpiod_set_array_value_cansleep(count, descs, NULL, &values);
}

/* Pulls exactly the lines that the procedure wants, in the order that the handshake needs. */
int gbs_pins_write(struct gbs_pins *pins, const struct gbs_wait *wait, unsigned int settle_us)
{
	while (pins->pulled != wait->pulled) {
		u16 next = gbs_next_write(pins->pulled, wait->pulled, wait->cycle_over);
		u16 changed = next ^ pins->pulled;
		int err = set_lines(pins, changed, next);

		if (err)
			return err;
		if (!settle_us || !(changed & ~GBS_STROBES))
			continue;
		if (settle_us <= LONGEST_BUSY_DELAY_US)
			udelay(settle_us);
		else
			usleep_range(settle_us, 2 * settle_us);
	}
	return 0;
}

/* Lets go of every line, whatever a failed write may have left. */
void gbs_pins_release(struct gbs_pins *pins)
{
	set_lines(pins, GBS_STROBES, 0);
	set_lines(pins, GBS_ALL & ~GBS_STROBES, 0);
}

/* Enables the interrupts of exactly these lines, as far as we hold them. */
void gbs_pins_arm(struct gbs_pins *pins, u16 lines)
{
	unsigned long changed = (lines & pins->requested) ^ pins->armed;
	unsigned int line;

	for_each_set_bit(line, &changed, GBS_LINES) {
		if (lines & BIT(line))
			enable_irq(pins->irqs[line]);
		else
			disable_irq_nosync(pins->irqs[line]);
	}
	pins->armed ^= changed;
}

void gbs_pins_wake(struct gbs_pins *pins)
{
	atomic_set(&pins->news, true);
	wake_up_interruptible(&pins->waiters);
}

static irqreturn_t line_changed(int irq, void *pins)
{
	gbs_pins_wake(pins);
	return IRQ_HANDLED;
}

static void free_all_interrupts(void *pins)
{
	free_interrupts(pins, GBS_ALL);
}

/*
 * A controller that lacks interrupts, or those for both edges, is polled from then on.
 * They start enabled: free_irq() does not shut down one that has never been, and a PCA953x
 * would go on keeping its pin an input.
 */
static int request_interrupts(struct gbs_pins *pins, unsigned long lines)
{
	const unsigned long flags = IRQF_TRIGGER_RISING | IRQF_TRIGGER_FALLING;
	unsigned int line;
	int err;

	for_each_set_bit(line, &lines, GBS_LINES) {
		err = gpiod_to_irq(pins->inputs->desc[line]);
		pins->irqs[line] = err;
		if (err >= 0)
			err = request_any_context_irq(pins->irqs[line], line_changed, flags,
						      line_names[line], pins);
		if (err < 0) {
			free_all_interrupts(pins);
			WRITE_ONCE(pins->interrupts, false);
			return err;
		}
		pins->requested |= BIT(line);
		pins->armed |= BIT(line);
	}
	return 0;
}

/* Takes back the interrupts of those of @lines that have been outputs, and are no longer. */
void gbs_pins_regain_interrupts(struct gbs_pins *pins, u16 lines)
{
	if (pins->interrupts)
		request_interrupts(pins, lines & ~pins->requested & ~pins->pulled);
}

/* A controller that is unplugged must take us with it, before its descriptors go. */
static int depend_on_controller(struct device *dev, struct gpio_desc *desc)
{
	struct device *controller = gpiod_to_chip(desc)->parent;

	if (!controller || !controller->driver)
		return 0;
	return device_link_add(dev, controller, DL_FLAG_AUTOREMOVE_CONSUMER) ? 0 : -ENODEV;
}

static struct gpio_descs *request_lines(struct gbs_pins *pins, struct device *dev,
					const char *function, enum gpiod_flags flags)
{
	struct gpio_descs *lines;
	unsigned int line;
	int err;

	err = gpiod_count(dev, function);
	if (err != GBS_LINES)
		return ERR_PTR(dev_err_probe(dev, -EINVAL, "%s-gpios must list %d lines, not %d\n",
					     function, GBS_LINES, max(err, 0)));

	lines = devm_gpiod_get_array(dev, function, flags);
	if (IS_ERR(lines))
		return ERR_PTR(dev_err_probe(dev, PTR_ERR(lines), "cannot have %s-gpios\n",
					     function));

	for (line = 0; line < GBS_LINES; line++) {
		err = depend_on_controller(dev, lines->desc[line]) ?:
		      gpiod_set_consumer_name(lines->desc[line], line_names[line]);
		if (err)
			return ERR_PTR(err);
		pins->can_sleep |= gpiod_cansleep(lines->desc[line]);
	}
	return lines;
}

/* An open-drain pin that was active high would pull its line when we let go of it. */
static int request_shared_lines(struct gbs_pins *pins, struct device *dev)
{
	unsigned int line;
	int err;

	pins->inputs = request_lines(pins, dev, "bus", GPIOD_FLAGS_BIT_OPEN_DRAIN);
	if (IS_ERR(pins->inputs))
		return PTR_ERR(pins->inputs);
	pins->outputs = pins->inputs;

	for (line = 0; line < GBS_LINES; line++) {
		if (!gpiod_is_active_low(pins->inputs->desc[line]))
			return dev_err_probe(dev, -EINVAL,
					     "%s must be active low, unless there are drive-gpios\n",
					     line_names[line]);
		err = gpiod_direction_output(pins->inputs->desc[line], 0);
		if (err)
			return dev_err_probe(dev, err, "cannot release %s\n", line_names[line]);
	}
	return 0;
}

static int request_buffered_lines(struct gbs_pins *pins, struct device *dev)
{
	pins->outputs = request_lines(pins, dev, "drive", GPIOD_OUT_LOW);
	if (IS_ERR(pins->outputs))
		return PTR_ERR(pins->outputs);
	pins->inputs = request_lines(pins, dev, "bus", GPIOD_IN);
	return PTR_ERR_OR_ZERO(pins->inputs);
}

/**
 * gbs_pins_request() - claim a unit's GPIOs, with every line released
 * @pins: zeroed
 * @dev: being probed; it frees them
 *
 * Return: 0 or a negative errno.
 */
int gbs_pins_request(struct gbs_pins *pins, struct device *dev)
{
	bool buffered = gpiod_count(dev, "drive") > 0;
	int err;

	init_waitqueue_head(&pins->waiters);
	err = buffered ? request_buffered_lines(pins, dev) : request_shared_lines(pins, dev);
	if (!err)
		err = devm_add_action(dev, free_all_interrupts, pins);
	if (err)
		return err;

	pins->interrupts = true;
	return request_interrupts(pins, GBS_WATCHABLE) == -EPROBE_DEFER ? -EPROBE_DEFER : 0;
}
