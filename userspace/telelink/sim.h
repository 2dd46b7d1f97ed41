/* SPDX-License-Identifier: GPL-2.0 */
/* The simulated wires, which the module telelink_sim keeps as folders of configfs. */
#ifndef TOOL_SIM_H
#define TOOL_SIM_H

#include <limits.h>

#define SIM_CONFIGFS	"/sys/kernel/config"
#define SIM_WIRES	SIM_CONFIGFS "/telelink_sim/wires"
#define SIM_TEXT_SIZE	4096	/* of any file there */
#define SIM_MAX_KEYS	32

/**
 * struct sim_key - a setting, as the module describes it
 * @name: its key
 * @type: number, duration, choice or ports
 * @range: the values that it takes, in words
 * @help: one line
 */
struct sim_key {
	const char *name;
	const char *type;
	const char *range;
	const char *help;
};

/* sim_files.c. Errors are negative errno values. */
int sim_read(const char *wire, const char *file, char text[SIM_TEXT_SIZE]);
int sim_write(const char *wire, const char *file, const char *text);
const struct sim_key *sim_keys(void);
const struct sim_key *sim_key_find(const char *name);
int sim_load(void);
int sim_failure(const char *wire, int error);

/* sim_show.c. These return an enum status. */
int sim_show(const char *wire);
int sim_show_ttys(const char *wire);

#endif /* TOOL_SIM_H */
