/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cuts input into lines, and reads a line of JSON as an order. */
#ifndef COMMON_ORDER_H
#define COMMON_ORDER_H

#include <libtelelink_stations.h>

#include "output.h"

#define MAX_LINE	8192
#define WHY_SIZE	256
#define SPAN_RANGE	"a duration from 100ms to 1000h, such as 30s"

/**
 * struct line - the line that is being gathered
 * @number: from 1
 * @length: of @text; more than %MAX_LINE if the line is too long
 * @last: the character before the next
 * @text: without its end
 */
struct line {
	uint64_t number;
	size_t length;
	char last;
	char text[MAX_LINE + 2];
};

/**
 * struct order - what a line asks for
 * @json: the line, which owns the other pointers; for json_object_put()
 * @link: the link's name, or NULL
 * @id: the sender's mark, or NULL
 * @release: end the standing command, and send nothing
 * @stands: it is a standing command
 * @hold_ms: how long that command stands, or 0
 * @call: a ready payload, if its length is not 0
 * @message: or one that is sent as it is, if its length is not 0; @json owns its data
 * @words: else what to do; its address is the station in every case
 * @why: the cause of a refusal
 */
struct order {
	json_object *json;
	const char *link;
	json_object *id;
	bool release;
	bool stands;
	uint32_t hold_ms;
	struct tl_call call;
	struct telelink_msg message;
	struct tl_order words;
	char why[WHY_SIZE];
};

void line_feed(struct line *line, const char *bytes, size_t count,
	       void (*take)(const struct line *line));
bool order_open(struct order *order, const struct line *line);
bool order_has_only(struct order *order, json_object *object, const char *owner,
		    const char *const *keys);
bool order_refuse(struct order *order, const char *format, ...) PRINTF_LIKE(2, 3);
struct tl_job *order_open_job(struct order *order, const struct tl_codec *codec,
			      const struct tl_sink *sink);
bool json_find(json_object *object, const char *name, json_object **value);
const char *json_text(json_object *value);
uint32_t span_ms(const char *text);

#endif /* COMMON_ORDER_H */
