/* SPDX-License-Identifier: GPL-2.0 */
/* Brings one link to what its section asks for. */
#ifndef TOOL_APPLY_H
#define TOOL_APPLY_H

#include "config.h"

/**
 * struct outcome - what was done to a link
 * @created: it is new
 * @absent: it failed because its tty, chip or device is not there
 * @count: of @changed
 * @changed: else the keys whose values were changed
 */
struct outcome {
	bool created;
	bool absent;
	unsigned int count;
	const char *changed[CONFIG_MAX_KEYS];
};

/* Name, value and so on, as tl_set() takes them. */
struct pairs {
	const char *words[2 * CONFIG_MAX_KEYS];
};

/* apply_settings.c */
bool setting_differs(const struct wanted_setting *setting, const struct tl_link *link);
void given_settings(const struct wanted_link *wanted, struct pairs *pairs);
int apply_settings(const struct wanted_link *wanted, const struct tl_link *link,
		   struct outcome *outcome);

/**
 * struct medium - what a kind of link runs on
 * @carries: whether a link is in the place that a section names
 * @occupy: makes or changes the link in that place, and returns an enum status
 */
struct medium {
	bool (*carries)(const struct wanted_link *wanted, const struct tl_link *link);
	int (*occupy)(const struct wanted_link *wanted, struct outcome *outcome);
};

extern const struct medium serial_medium, gpio_medium;

/* apply_serial.c */
bool speed_differs(const struct port_request *port, const struct tl_link *link);
bool format_differs(const struct port_request *port, const struct tl_link *link);

/* apply_diff.c */
void print_outcome(const char *name, const char *result, const struct outcome *outcome);
void print_diff(struct wanted_link *wanted, const struct tl_link *links);

/* apply_prune.c */
int apply_prune(const struct config *config, bool only_tell);

/* apply_sync.c */
int apply_sync_port(struct wanted_link *wanted, struct outcome *outcome);

/* apply_name.c */
const struct medium *medium_of(const struct wanted_link *wanted);
bool has_section(const struct config *config, const struct tl_link *link);
int check_nothing_unread(const struct tl_link *link);
int apply_section(const struct config *config, const struct wanted_link *wanted,
		  struct outcome *outcome);

#endif /* TOOL_APPLY_H */
