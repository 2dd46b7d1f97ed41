/* SPDX-License-Identifier: GPL-2.0 */
/* Makes, finds and removes the GBS links of configfs. */
#ifndef TOOL_GPIO_UNIT_H
#define TOOL_GPIO_UNIT_H

#include <limits.h>

#include "configfs.h"
#include "gpio_wiring.h"

/**
 * struct gpio_unit - one folder of configfs
 * @folder: its name, which was the link's at first
 * @link: the link's present name; empty while it has none, as after its chip has gone
 * @pins: each list of its pins, spelt as in &struct gpio_wiring; empty if it has no such list
 */
struct gpio_unit {
	char folder[NAME_MAX + 1];
	char link[CONFIGFS_TEXT_SIZE];
	char pins[GPIO_FUNCTIONS][CONFIGFS_TEXT_SIZE];
};

bool gpio_unit_has_wiring(const struct gpio_unit *unit, const struct gpio_wiring *wiring);
bool gpio_unit_by_name(const char *name, struct gpio_unit *unit);
bool gpio_unit_by_wiring(const struct gpio_wiring *wiring, struct gpio_unit *unit);
int gpio_unit_add(const char *name, const struct gpio_wiring *wiring, const char *const *settings,
		  bool *absent);
int gpio_unit_remove(const struct gpio_unit *unit);

#endif /* TOOL_GPIO_UNIT_H */
