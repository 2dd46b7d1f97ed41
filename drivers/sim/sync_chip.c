// SPDX-License-Identifier: GPL-2.0
/* A modem's connector as a GPIO chip. A circuit that is ON is a low pin. */
#include <linux/irq.h>
#include <linux/module.h>

#include <telelink/compat.h>
#include "sync.h"

static int get_level(struct gpio_chip *chip, unsigned int pin)
{
	return !test_bit(pin, &((struct sim_modem *)gpiochip_get_data(chip))->on);
}

static compat_gpio_set_result set_level(struct gpio_chip *chip, unsigned int pin, int level)
{
	sim_sync_drive(gpiochip_get_data(chip), pin, !level);
	return COMPAT_GPIO_SET_DONE;
}

static int get_direction(struct gpio_chip *chip, unsigned int pin)
{
	return pin < SYNC_OUTPUTS ? GPIO_LINE_DIRECTION_OUT : GPIO_LINE_DIRECTION_IN;
}

static int make_input(struct gpio_chip *chip, unsigned int pin)
{
	return pin < SYNC_OUTPUTS ? -EINVAL : 0;
}

static int make_output(struct gpio_chip *chip, unsigned int pin, int level)
{
	if (pin >= SYNC_OUTPUTS)
		return -EINVAL;
	set_level(chip, pin, level);
	return 0;
}

static struct sim_modem *modem_of(struct irq_data *irq)
{
	return gpiochip_get_data(irq_data_get_irq_chip_data(irq));
}

static void mask_edges(struct irq_data *irq)
{
	clear_bit(irqd_to_hwirq(irq), &modem_of(irq)->unmasked);
	gpiochip_disable_irq(&modem_of(irq)->chip, irqd_to_hwirq(irq));
}

static void unmask_edges(struct irq_data *irq)
{
	struct sim_modem *modem = modem_of(irq);

	gpiochip_enable_irq(&modem->chip, irqd_to_hwirq(irq));
	set_bit(irqd_to_hwirq(irq), &modem->unmasked);
	if (!hrtimer_is_queued(&modem->line->clock))
		sim_sync_start_clock(modem->line);
}

static int choose_edges(struct irq_data *irq, unsigned int type)
{
	struct sim_modem *modem = modem_of(irq);

	assign_bit(irqd_to_hwirq(irq), &modem->on_rise, type & IRQ_TYPE_EDGE_RISING);
	assign_bit(irqd_to_hwirq(irq), &modem->on_fall, type & IRQ_TYPE_EDGE_FALLING);
	return type & IRQ_TYPE_LEVEL_MASK ? -EINVAL : 0;
}

static const struct irq_chip modem_irq_chip = {
	.name = "sync-modem",
	.irq_mask = mask_edges,
	.irq_unmask = unmask_edges,
	.irq_set_type = choose_edges,
	.flags = IRQCHIP_IMMUTABLE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

int sim_modem_add_chip(struct sim_modem *modem)
{
	modem->chip = (struct gpio_chip) {
		.label = modem->label,
		.owner = THIS_MODULE,
		.base = -1,
		.ngpio = SYNC_PINS,
		.get = get_level,
		.set = set_level,
		.get_direction = get_direction,
		.direction_input = make_input,
		.direction_output = make_output,
		.irq.handler = handle_simple_irq,
	};
	gpio_irq_chip_set_chip(&modem->chip.irq, &modem_irq_chip);
	return gpiochip_add_data(&modem->chip, modem);
}
