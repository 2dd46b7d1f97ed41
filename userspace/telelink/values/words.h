/* SPDX-License-Identifier: GPL-2.0 */
/* The words that say how payloads are read, which every command that prints values takes. */
#ifndef TOOL_VALUES_WORDS_H
#define TOOL_VALUES_WORDS_H

#include <libtelelink_values.h>

#include "cli/args.h"

#define VALUE_WORDS_USAGE	"[meter-keys FILE] [time-zone ZONE]"
#define VALUE_WORDS_HELP \
	"'meter-keys' names a file of lines METER KEY, for meters that encrypt.\n" \
	"'time-zone' is that of the stations' clocks; the box's by default.\n"

bool value_words_take(struct args *args);
bool value_words_are_given(void);
void value_words_apply(struct tl_codec *codec);

#endif /* TOOL_VALUES_WORDS_H */
