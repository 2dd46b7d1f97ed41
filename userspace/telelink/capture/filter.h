/* SPDX-License-Identifier: GPL-2.0 */
/* Picks frames by station, function or fault, for monitor, capture and decode. */
#ifndef TOOL_FILTER_H
#define TOOL_FILTER_H

#include "interface/frame.h"

#define FILTER_USAGE	"[station ADDR] [function NAME] [errors]"
#define FILTER_HELP							\
	"station and function keep the requests that match, and their replies. A function\n" \
	"is a name as decode prints it, or a request's code. errors keeps spoiled frames.\n"

/**
 * struct filter - the conditions that a frame must all meet
 * @sink: prints the frames that do
 * @address: or %NO_NUMBER
 * @function: a name or a code as the user gave it, or NULL
 * @code: that code, or %NO_NUMBER
 * @errors_only: the frame is spoiled, or tells of an error
 * @links: a tree that tells for each link what its last request matched
 */
struct filter {
	struct frame_sink sink;
	int address;
	const char *function;
	int code;
	bool errors_only;
	void *links;
};

void filter_init(struct filter *filter);
void filter_free(struct filter *filter);
bool is_filter_word(const char *word);
bool filter_take_word(struct args *args, struct filter *filter);
void filter_check(const struct args *args, const struct filter *filter,
		  const struct protocol *protocol);
bool filter_is_set(const struct filter *filter);
bool filter_passes(struct filter *filter, const struct dialect *dialect,
		   const struct traffic *frame);

#endif /* TOOL_FILTER_H */
