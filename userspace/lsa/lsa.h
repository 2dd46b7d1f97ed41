/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands of telelink-lsa, and how they read their words. */
#ifndef LSA_H
#define LSA_H

#include "common/kernel.h"
#include "common/order.h"
#include "common/signals.h"
#include "common/suggest.h"
#include "krefeld/describe.h"

/* The words that are still to be read, closed by NULL, and a keyword that one is near to. */
struct words {
	const struct verb *verb;
	char **list;
	struct suggestion nearest;
};

/**
 * struct verb - one command of the program
 * @name: the word that selects it
 * @usage: the words that follow
 * @help: in lines of at most 80 columns, of which the first is a summary
 * @act: does it, and returns an enum status
 */
struct verb {
	const char *name;
	const char *usage;
	const char *help;
	int (*act)(struct words *words);
};

extern const struct verb backup_verb;
extern const struct verb compare_verb;
extern const struct verb plans_verb;
extern const struct verb program_verb;
extern const struct verb read_verb;
extern const struct verb restore_verb;
extern const struct verb run_verb;
extern const struct verb simulate_verb;
extern const struct verb watch_verb;
extern const struct verb write_verb;

/* words.c. A wrong word ends the program with STATUS_USAGE. */
_Noreturn void words_refuse(const struct words *words, const char *format, ...) PRINTF_LIKE(2, 3);
const char *words_next(struct words *words, const char *what);
bool words_flag(struct words *words, const char *keyword);
uint32_t words_delay(struct words *words, const char *keyword);
uint32_t words_duration(struct words *words, const char *keyword, uint32_t absent_ms);
void words_end(const struct words *words);

#endif /* LSA_H */
