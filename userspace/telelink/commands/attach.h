/* SPDX-License-Identifier: GPL-2.0 */
/* The words of attach, which the other commands that make a link take too. */
#ifndef TOOL_ATTACH_H
#define TOOL_ATTACH_H

#include "cli/args.h"
#include <telelink/settings.h>

#include "ports/port.h"

/**
 * struct attach_words - a link as the command line asks for it
 * @request: the link
 * @settings: what the request's settings point to
 */
struct attach_words {
	struct port_request request;
	const char *settings[2 * PORT_MAX_SETTINGS + 1];
};

void attach_begin_anywhere(struct args *args, struct attach_words *words, const char *what);
void attach_begin(struct args *args, struct attach_words *words);
void attach_take_word(struct args *args, struct attach_words *words);
void attach_read_settings(const struct args *args, const struct attach_words *words,
			  struct dialect *dialect, struct telelink_config *config);
int attach_print(uint32_t id, const char *result);

#endif /* TOOL_ATTACH_H */
