// SPDX-License-Identifier: GPL-2.0
/*
 * Brings a GBS link to what its section asks for. One with pins is known by those. One
 * without is made by the device tree, and known by its name.
 */
#include "common/kernel.h"
#include "ports/gpio_unit.h"
#include "apply.h"

static int update(const struct wanted_link *wanted, const char *name, struct outcome *outcome)
{
	struct tl_link *link;
	int status, error = tl_find(kernel(), name, &link);

	outcome->absent = error == -ENODEV;
	if (outcome->absent)
		return report(STATUS_FAILED,
			      "there is no link %s; give its pins with 'bus', or in the device tree",
			      name);
	if (error)
		return kernel_failure(error);
	status = apply_settings(wanted, link, outcome);
	tl_free(link);
	return status;
}

static int occupy(const struct wanted_link *wanted, struct outcome *outcome)
{
	struct gpio_unit unit;
	struct pairs pairs;

	if (!wanted->wiring.texts[GPIO_BUS])
		return update(wanted, wanted->name, outcome);
	if (gpio_unit_by_wiring(&wanted->wiring, &unit))
		return update(wanted, unit.link, outcome);
	given_settings(wanted, &pairs);
	outcome->created = true;
	return gpio_unit_add(wanted->name, &wanted->wiring, pairs.words, &outcome->absent);
}

static bool carries(const struct wanted_link *wanted, const struct tl_link *link)
{
	struct gpio_unit unit;

	if (link->tty)
		return false;
	if (!wanted->wiring.texts[GPIO_BUS])
		return !strcmp(wanted->name, link->name);
	return gpio_unit_by_name(link->name, &unit) && gpio_unit_has_wiring(&unit, &wanted->wiring);
}

const struct medium gpio_medium = { carries, occupy };
