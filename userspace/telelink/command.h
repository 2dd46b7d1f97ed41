/* SPDX-License-Identifier: GPL-2.0 */
/* What a command is, and how it reads its words. Each has a file, and a row in main.c. */
#ifndef TOOL_COMMAND_H
#define TOOL_COMMAND_H

#include <libtelelink.h>
#include <stdbool.h>

#include "common/output.h"

#define ARGS_MAX_KEYS	32

/**
 * struct args - the words of the command line that are still to be read
 * @command: whose they are
 * @next: the words, closed by NULL
 * @taken: the keywords that args_take() has met
 */
struct args {
	const struct command *command;
	const char *const *next;
	const char *taken[ARGS_MAX_KEYS];
};

/**
 * struct command - one command of the tool
 * @name: the word that selects it
 * @usage: the words that follow
 * @summary: one line for the list of commands
 * @details: the rest of its help, in lines of at most 80 columns
 * @example: a whole command line
 * @run: does it, and returns an enum status
 */
struct command {
	const char *name;
	const char *usage;
	const char *summary;
	const char *details;
	const char *example;
	int (*run)(struct args *args);
};

extern const struct command apply_command;
extern const struct command answer_command;
extern const struct command attach_command;
extern const struct command capture_command;
extern const struct command complete_command;
extern const struct command decode_command;
extern const struct command detach_command;
extern const struct command doctor_command;
extern const struct command dial_command;
extern const struct command hangup_command;
extern const struct command gpio_command;
extern const struct command help_command;
extern const struct command log_command;
extern const struct command metrics_command;
extern const struct command monitor_command;
extern const struct command ping_command;
extern const struct command recv_command;
extern const struct command request_command;
extern const struct command reset_command;
extern const struct command scan_command;
extern const struct command send_command;
extern const struct command set_command;
extern const struct command show_command;
extern const struct command showconf_command;
extern const struct command sim_command;
extern const struct command top_command;

/* Closed by NULL, in the order of the help. */
extern const struct command *const commands[];

const struct command *command_find(const char *name);

/* args.c. A wrong word ends the program with STATUS_USAGE. */
_Noreturn void args_error(const struct args *args, const char *format, ...) PRINTF_LIKE(2, 3);
_Noreturn void args_unexpected(const struct args *args);
const char *args_need(struct args *args, const char *what);
const char *args_optional(struct args *args);
bool args_take(struct args *args, const char *keyword);
uint64_t args_number(struct args *args, const char *what, uint64_t min, uint64_t max);
uint32_t args_address(struct args *args);
uint32_t args_milliseconds(struct args *args, const char *what);
void args_end(const struct args *args);

#endif /* TOOL_COMMAND_H */
