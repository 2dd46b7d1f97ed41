/* SPDX-License-Identifier: GPL-2.0 */
/* The links that a configuration file asks for, checked as the kernel would check them. */
#ifndef TOOL_CONFIG_H
#define TOOL_CONFIG_H

#include <sys/types.h>

#include "common/config_file.h"
#include "ports/gpio_wiring.h"
#include "ports/port.h"

/**
 * struct wanted_setting - one of a protocol's settings
 * @name: its name; NULL after the last
 * @value: the file's or the default, spelled as item_text() spells it
 * @given: it stands in the file
 * @preset: assigning it resets other settings
 */
struct wanted_setting {
	const char *name;
	char *value;
	bool given;
	bool preset;
};

/**
 * struct wanted_link - one section
 * @next: the next in the file, or NULL
 * @name: the link's name
 * @line: of the section
 * @is_faulty: so only its name can be relied on
 * @port: its protocol and, for a serial link, its line; without settings
 * @tty_device: the st_rdev of its tty; 0 when that is absent, or no device
 * @sync_pins: of a synchronous GPIO port that stands for its tty, or NULL
 * @sync_tty: the tty of that port, once it has been made
 * @wiring: the pins of a GBS link, unless the device tree gives them
 * @settings: all that its protocol has
 */
struct wanted_link {
	struct wanted_link *next;
	const char *name;
	unsigned int line;
	bool is_faulty;
	struct port_request port;
	dev_t tty_device;
	char *sync_pins;
	char sync_tty[32];
	struct gpio_wiring wiring;
	struct wanted_setting settings[CONFIG_MAX_KEYS];
};

/**
 * struct config - a whole file
 * @file: its text, into which @links point
 * @skips_faulty: set by the caller, if the sections without a fault are wanted in any case
 * @links: its links
 */
struct config {
	struct config_file file;
	struct wanted_link *links;
	bool skips_faulty;
};

int config_load(struct config *config, const char *path);
void config_free(struct config *config);

/* config_settings.c */
void config_read_settings(struct config_file *file, struct config_section *section,
			  struct wanted_link *link);

#endif /* TOOL_CONFIG_H */
