/* SPDX-License-Identifier: GPL-2.0 */
/* Makes, finds and removes the synchronous GPIO ports of configfs. */
#ifndef TOOL_SYNC_PORT_H
#define TOOL_SYNC_PORT_H

#include <limits.h>

#include "configfs.h"
#include "gpio_wiring.h"

/**
 * struct sync_folder - one folder of configfs
 * @name: its name
 * @pins: as sync_pins_read() gives them
 * @tty: the path; empty while it has none, as after its chip has gone
 */
struct sync_folder {
	char name[NAME_MAX + 1];
	char pins[CONFIGFS_TEXT_SIZE];
	char tty[CONFIGFS_TEXT_SIZE];
};

char *sync_pins_read(const char *text, char cause[GPIO_CAUSE_SIZE]);
bool sync_port_find(const char *key, struct sync_folder *folder);
int sync_port_add(const char *name, const char *pins, struct sync_folder *folder, bool *absent);
int sync_port_remove(const struct sync_folder *folder);

#endif /* TOOL_SYNC_PORT_H */
