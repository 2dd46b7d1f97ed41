// SPDX-License-Identifier: GPL-2.0
/* A connector as a GPIO chip: plain or behind buffers, with or without interrupts, or sleeping. */
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/irq.h>

#include <telelink/compat.h>
#include "cable.h"

/* What a sleeping chip takes for each access, about as one behind a fast I2C bus does. */
#define ACCESS_US 50

static void access_chip(const struct gpio_chip *chip)
{
	if (chip->can_sleep)
		usleep_range(ACCESS_US, 2 * ACCESS_US);
}

/* Sets the levels of @pins, and makes outputs of those of @turned that are in @outputs. */
static void apply(struct gpio_chip *chip, u32 pins, u32 levels, u32 turned, u32 outputs)
{
	struct sim_connector *connector = gpiochip_get_data(chip);
	struct sim_cable *cable = connector->cable;
	unsigned long flags;

	spin_lock_irqsave(&cable->lock, flags);
	connector->levels = (connector->levels & ~pins) | (levels & pins);
	connector->outputs = (connector->outputs & ~turned) | (outputs & turned);
	if (chip->ngpio > GBS_LINES)
		connector->pulled = (connector->outputs & connector->levels) >> GBS_LINES;
	else
		connector->pulled = connector->outputs & ~connector->levels;
	if (sim_names(connector, cable->settings.pca953x))
		connector->deaf = connector->outputs;
	else if (sim_names(connector, cable->settings.allwinner))
		connector->deaf |= turned;
	sim_cable_update(cable);
	spin_unlock_irqrestore(&cable->lock, flags);
}

static void change(struct gpio_chip *chip, u32 pins, u32 levels, u32 turned, u32 outputs)
{
	access_chip(chip);
	apply(chip, pins, levels, turned, outputs);
}

static int chip_get_multiple(struct gpio_chip *chip, unsigned long *pins, unsigned long *levels)
{
	struct sim_connector *connector = gpiochip_get_data(chip);

	access_chip(chip);
	if (sim_names(connector, connector->cable->settings.failing))
		return -EIO;
	*levels = (~READ_ONCE(connector->heard) & GBS_ALL) |
		  (READ_ONCE(connector->levels) & ~GBS_ALL);
	return 0;
}

static int chip_get(struct gpio_chip *chip, unsigned int pin)
{
	unsigned long levels;

	return chip_get_multiple(chip, NULL, &levels) ?: levels >> pin & 1;
}

static compat_gpio_set_result chip_set_multiple(struct gpio_chip *chip, unsigned long *pins,
						unsigned long *levels)
{
	change(chip, *pins, *levels, 0, 0);
	return COMPAT_GPIO_SET_DONE;
}

static compat_gpio_set_result chip_set(struct gpio_chip *chip, unsigned int pin, int level)
{
	change(chip, BIT(pin), level ? ~0U : 0, 0, 0);
	return COMPAT_GPIO_SET_DONE;
}

static int chip_direction_input(struct gpio_chip *chip, unsigned int pin)
{
	change(chip, 0, 0, BIT(pin), 0);
	return 0;
}

static int chip_direction_output(struct gpio_chip *chip, unsigned int pin, int level)
{
	/* It would fight the receiving buffer. */
	if (chip->ngpio > GBS_LINES && pin < GBS_LINES)
		return -EINVAL;
	change(chip, BIT(pin), level ? ~0U : 0, BIT(pin), ~0U);
	return 0;
}

static int chip_get_direction(struct gpio_chip *chip, unsigned int pin)
{
	struct sim_connector *connector = gpiochip_get_data(chip);

	return READ_ONCE(connector->outputs) & BIT(pin) ? GPIO_LINE_DIRECTION_OUT :
							  GPIO_LINE_DIRECTION_IN;
}

static struct sim_connector *connector_of(struct irq_data *irq)
{
	return gpiochip_get_data(irq_data_get_irq_chip_data(irq));
}

static void mask_irq(struct irq_data *irq)
{
	clear_bit(irqd_to_hwirq(irq), &connector_of(irq)->unmasked);
	gpiochip_disable_irq(&connector_of(irq)->chip, irqd_to_hwirq(irq));
}

/* Whoever reads the lines after this either sees a change, or is interrupted for it. */
static void unmask_irq(struct irq_data *irq)
{
	gpiochip_enable_irq(&connector_of(irq)->chip, irqd_to_hwirq(irq));
	set_bit(irqd_to_hwirq(irq), &connector_of(irq)->unmasked);
	smp_mb__after_atomic();	/* pairs with hear() */
}

static int set_irq_type(struct irq_data *irq, unsigned int type)
{
	if (type & ~IRQ_TYPE_EDGE_BOTH)
		return -EINVAL;
	assign_bit(irqd_to_hwirq(irq), &connector_of(irq)->on_rise, type & IRQ_TYPE_EDGE_RISING);
	assign_bit(irqd_to_hwirq(irq), &connector_of(irq)->on_fall, type & IRQ_TYPE_EDGE_FALLING);
	return 0;
}

static void shut_irq_down(struct irq_data *irq)
{
	set_irq_type(irq, IRQ_TYPE_NONE);
	mask_irq(irq);
}

/* On Allwinner's chips the interrupt is a function of the pin, chosen when it is requested. */
static int request_irq_pin(struct irq_data *irq)
{
	struct sim_connector *connector = connector_of(irq);
	u32 pin = BIT(irqd_to_hwirq(irq));
	int err = gpiochip_irq_reqres(irq);

	if (err || !sim_names(connector, connector->cable->settings.allwinner))
		return err;
	change(&connector->chip, 0, 0, pin, 0);
	spin_lock_irq(&connector->cable->lock);
	connector->deaf &= ~pin;
	spin_unlock_irq(&connector->cable->lock);
	return 0;
}

/*
 * After a change to any interrupt, gpio-pca953x makes an input of each pin that has a trigger.
 * A real-time kernel also calls this at the end of a handler, where we must not sleep.
 */
static void sync_irqs(struct irq_data *irq)
{
	struct sim_connector *connector = connector_of(irq);

	if (sim_names(connector, connector->cable->settings.pca953x))
		apply(&connector->chip, 0, 0, connector->on_rise | connector->on_fall, 0);
}

static const struct irq_chip irq_chip = {
	.name = "gbs-cable",
	.irq_mask = mask_irq,
	.irq_disable = mask_irq,
	.irq_unmask = unmask_irq,
	.irq_set_type = set_irq_type,
	.irq_shutdown = shut_irq_down,
	.irq_bus_sync_unlock = sync_irqs,
	.irq_request_resources = request_irq_pin,
	.irq_release_resources = gpiochip_irq_relres,
	.flags = IRQCHIP_IMMUTABLE,
};

/**
 * sim_connector_add_chip() - show a connector as the GPIO chip CABLE.INDEX
 * @connector: initialised
 * @parent: being probed; it removes the chip
 *
 * Return: 0 or a negative errno.
 */
int sim_connector_add_chip(struct sim_connector *connector, struct device *parent)
{
	const struct sim_cable *cable = connector->cable;
	struct gpio_chip *chip = &connector->chip;

	chip->label = devm_kasprintf(parent, GFP_KERNEL, "%s.%u", cable->name, connector->index);
	if (!chip->label)
		return -ENOMEM;

	chip->parent = parent;
	chip->owner = THIS_MODULE;
	chip->base = -1;
	chip->ngpio = sim_names(connector, cable->settings.buffered) ? 2 * GBS_LINES : GBS_LINES;
	chip->can_sleep = sim_names(connector, cable->settings.sleeping);
	chip->get = chip_get;
	chip->get_multiple = chip_get_multiple;
	chip->set = chip_set;
	chip->set_multiple = chip_set_multiple;
	chip->get_direction = chip_get_direction;
	chip->direction_input = chip_direction_input;
	chip->direction_output = chip_direction_output;

	if (!sim_names(connector, cable->settings.polled)) {
		gpio_irq_chip_set_chip(&chip->irq, &irq_chip);
		chip->irq.handler = handle_simple_irq;
	}
	return devm_gpiochip_add_data(parent, chip, connector);
}
