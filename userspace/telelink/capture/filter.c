// SPDX-License-Identifier: GPL-2.0
/* A reply need not name its station or its request, so it goes with the request before it. */
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "filter.h"
#include "frame_print.h"
#include "traffic.h"

#define MAX_CODE	15

/* The name comes first, so that it serves as the key. */
struct last_request {
	char link[TELELINK_NAME_SIZE];
	bool has_address;
	bool has_function;
};

bool filter_is_set(const struct filter *filter)
{
	return filter->address != NO_NUMBER || filter->function || filter->errors_only;
}

/**
 * filter_passes() - whether a frame is wanted
 * @filter: must see every frame, in order
 * @dialect: how to read it
 * @frame: the frame
 */
bool filter_passes(struct filter *filter, const struct dialect *dialect,
		   const struct traffic *frame)
{
	struct frame_head head = { .address = NO_NUMBER, .code = NO_NUMBER };
	bool has_address, has_function;
	struct last_request *last;

	if (!filter_is_set(filter))
		return true;
	if (dialect->protocol && dialect->protocol->head)
		head = dialect->protocol->head(dialect, frame);
	has_address = head.address == filter->address;
	has_function = (head.code != NO_NUMBER && head.code == filter->code) ||
		       (head.function && !strcasecmp(head.function, filter->function ?: ""));

	last = link_state(&filter->links, frame->link, sizeof(*last));
	if (head.part == FRAME_REQUEST || head.part == FRAME_NOTICE) {
		last->has_address = has_address;
		last->has_function = has_function;
	}
	return (filter->address == NO_NUMBER || has_address || last->has_address) &&
	       (!filter->function || has_function || last->has_function) &&
	       (!filter->errors_only || frame->fault || head.is_fault);
}

static void take(struct frame_sink *sink, const struct dialect *dialect,
		 const struct traffic *frame)
{
	if (filter_passes((struct filter *)sink, dialect, frame))
		frame_printer.take(&frame_printer, dialect, frame);
}

void filter_init(struct filter *filter)
{
	*filter = (struct filter){
		.sink = { .take = take, .lose = frame_printer.lose },
		.address = NO_NUMBER,
		.code = NO_NUMBER,
	};
}

void filter_free(struct filter *filter)
{
	tdestroy(filter->links, free);
}

bool is_filter_word(const char *word)
{
	return !strcmp(word, "station") || !strcmp(word, "function") || !strcmp(word, "errors");
}

/**
 * filter_take_word() - take a condition, if one comes next
 * @args: the words
 * @filter: receives it
 */
bool filter_take_word(struct args *args, struct filter *filter)
{
	uint64_t code;

	if (args_take(args, "station")) {
		filter->address = (int)args_address(args);
	} else if (args_take(args, "function")) {
		filter->function = args_need(args, "the function's NAME");
		if (!tl_parse_number(filter->function, &code) && code <= MAX_CODE)
			filter->code = (int)code;
	} else if (args_take(args, "errors")) {
		filter->errors_only = true;
	} else {
		return false;
	}
	return true;
}

/**
 * filter_check() - refuse a function that no frame can have, rather than show nothing
 * @args: the words
 * @filter: the filter
 * @protocol: of the frames; NULL if they may be of any
 */
void filter_check(const struct args *args, const struct filter *filter,
		  const struct protocol *protocol)
{
	struct suggestion nearest = { .typed = filter->function };
	const char *name;

	if (!filter->function || filter->code != NO_NUMBER)
		return;
	for (const struct protocol *const *at = protocols; *at; at++) {
		if ((protocol && *at != protocol) || !(*at)->function_name)
			continue;
		for (unsigned int i = 0; (name = (*at)->function_name(i)); i++) {
			if (!strcasecmp(name, filter->function))
				return;
			suggest_word(&nearest, name);
		}
	}
	args_error(args, "function takes a name as decode prints it, or 0 to %d, not '%s'%s",
		   MAX_CODE, filter->function, nearest.text);
}
