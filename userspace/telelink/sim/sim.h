/* SPDX-License-Identifier: GPL-2.0 */
/* The simulated wires and cables, which the module telelink_sim keeps as folders of configfs. */
#ifndef TOOL_SIM_H
#define TOOL_SIM_H

#include <limits.h>
#include <stdbool.h>

#include "ports/configfs.h"

#define SIM_TEXT_SIZE	CONFIGFS_TEXT_SIZE
#define SIM_MAX_KEYS	32

/**
 * struct sim_key - a setting, as the module describes it
 * @name: its key
 * @type: number, duration, choice, ports or lines
 * @range: the values that it takes, in words
 * @help: one line
 */
struct sim_key {
	const char *name;
	const char *type;
	const char *range;
	const char *help;
};

/**
 * struct sim_kind - wires or cables
 * @noun: one of them
 * @folder: holds them all
 * @count_key: the setting that must follow the name of a new one
 * @members: what those are to users
 * @limit: why there may be no room for more
 * @keys: the settings, once sim_keys() has read them
 * @help: the text that they point into
 */
struct sim_kind {
	const char *noun;
	const char *folder;
	const char *count_key;
	const char *members;
	const char *limit;
	struct sim_key keys[SIM_MAX_KEYS + 1];
	char help[SIM_TEXT_SIZE];
};

extern struct sim_kind sim_wires, sim_cables, sim_syncs;
/* Those three, closed by NULL. */
extern struct sim_kind *const sim_kinds[];
/* The kind that the functions below work on. They say "wire" for every kind. */
extern struct sim_kind *sim_kind;

/* files.c. Errors are negative errno values. */
const struct sim_key *sim_keys(void);
const struct sim_key *sim_key_find(const char *name);
const char *sim_folder(const char *wire);
bool sim_find(const char *wire);
int sim_failure(const char *wire, int error);

/* show.c. These return an enum status. */
int sim_show(const char *wire);
int sim_show_members(const char *wire);

#endif /* TOOL_SIM_H */
