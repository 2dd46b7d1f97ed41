/* SPDX-License-Identifier: GPL-2.0 */
/* Which pins a GBS link has, as people name them and as the kernel does. */
#ifndef TOOL_GPIO_WIRING_H
#define TOOL_GPIO_WIRING_H

#include "drivers/gbs/pure/pin_list.h"

#define GPIO_CAUSE_SIZE 256

enum gpio_function { GPIO_BUS, GPIO_DRIVE, GPIO_FUNCTIONS };

/* "bus" and "drive": words of a command, keys of a section and files of configfs alike. */
extern const char *const gpio_function_names[GPIO_FUNCTIONS];

/**
 * struct gpio_wiring - begins as zeros
 * @lists: by function, with chips that are present named by their labels
 * @texts: the same as configfs takes and shows them; NULL for a list that was not given
 */
struct gpio_wiring {
	struct gbs_pin_list lists[GPIO_FUNCTIONS];
	char *texts[GPIO_FUNCTIONS];
};

struct gpiochip_info;

const char *gpio_label_of(const char *chip, struct gpiochip_info *info);
bool gpio_label_is_ambiguous(const char *label);
int gpio_failure(const char *name, int error);
bool gpio_wiring_read(struct gpio_wiring *wiring, enum gpio_function function, const char *text,
		      char cause[GPIO_CAUSE_SIZE]);
bool gpio_wiring_check(const struct gpio_wiring *wiring, char cause[GPIO_CAUSE_SIZE]);
bool gpio_wiring_overlaps(const struct gpio_wiring *a, const struct gpio_wiring *b);
bool gpio_wiring_may_use(const struct gpio_wiring *wiring, const char *chip);
const char *gpio_wiring_ambiguity(const struct gpio_wiring *wiring);
void gpio_wiring_free(struct gpio_wiring *wiring);

#endif /* TOOL_GPIO_WIRING_H */
