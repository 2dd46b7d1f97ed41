/* SPDX-License-Identifier: GPL-2.0 */
/* What a command is, and how it reads its words. */
#ifndef TOOL_ARGS_H
#define TOOL_ARGS_H

#include <libtelelink.h>
#include <stdbool.h>

#include "common/output.h"
#include "common/suggest.h"

#define ARGS_MAX_KEYS	32

/**
 * struct args - the words of the command line that are still to be read
 * @commands: all of the tool's commands, closed by NULL, for help and completion
 * @command: the command that the words belong to
 * @next: the words, closed by NULL
 * @taken: the keywords that args_take() has met
 * @nearest: of the keywords that were tried on one word in vain
 */
struct args {
	const struct command *const *commands;
	const struct command *command;
	const char *const *next;
	const char *taken[ARGS_MAX_KEYS];
	struct suggestion nearest;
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

const struct command *command_find(const struct args *args, const char *name);

/* A wrong word ends the program with STATUS_USAGE. */
_Noreturn void args_error(const struct args *args, const char *format, ...) PRINTF_LIKE(2, 3);
_Noreturn void args_unexpected(const struct args *args);
const char *args_suggestion(const struct args *args);
const char *args_need(struct args *args, const char *what);
const char *args_optional(struct args *args);
bool args_take(struct args *args, const char *keyword);
uint64_t args_number(struct args *args, const char *what, uint64_t min, uint64_t max);
uint32_t args_address(struct args *args);
uint32_t args_milliseconds(struct args *args, const char *what);
void args_end(const struct args *args);

#endif /* TOOL_ARGS_H */
