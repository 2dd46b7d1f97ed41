/* SPDX-License-Identifier: GPL-2.0 */
/* Brings one link to what its section asks for. */
#ifndef TOOL_APPLY_H
#define TOOL_APPLY_H

#include "config.h"

/**
 * struct outcome - what was done to a link
 * @created: it is new
 * @count: of @changed
 * @changed: else the keys whose values were changed
 */
struct outcome {
	bool created;
	unsigned int count;
	const char *changed[CONFIG_MAX_KEYS];
};

/* Name, value and so on, as tl_set() takes them. */
struct pairs {
	const char *words[2 * CONFIG_MAX_KEYS];
};

/* apply_settings.c */
void given_settings(const struct wanted_link *wanted, struct pairs *pairs);
int apply_settings(const struct wanted_link *wanted, const struct tl_link *link,
		   struct outcome *outcome);

/* apply_serial.c */
const struct wanted_link *section_of_tty(const struct config *config, dev_t device);
int apply_serial(const struct config *config, const struct wanted_link *wanted,
		 struct outcome *outcome);

#endif /* TOOL_APPLY_H */
