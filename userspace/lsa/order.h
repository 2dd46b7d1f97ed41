/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cuts the input of run into lines, and reads each as an order. */
#ifndef LSA_ORDER_H
#define LSA_ORDER_H

#include "lsa.h"

#define MAX_LINE	8192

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
 * @release: stop commanding, instead of a telegram
 * @hold_ms: how long a command stands, or 0
 * @telegram: what to send
 * @why: the cause of a refusal
 */
struct order {
	json_object *json;
	const char *link;
	json_object *id;
	bool release;
	uint32_t hold_ms;
	struct tl_krefeld telegram;
	char why[WHY_SIZE];
};

void line_feed(struct line *line, const char *bytes, size_t count,
	       void (*take)(const struct line *line));
bool order_open(struct order *order, const struct line *line);
bool order_read(struct order *order, const struct tl_krefeld *standing);
bool order_has_only(struct order *order, const char *const *keys);
bool json_find(json_object *object, const char *name, json_object **value);
const char *json_text(json_object *value);
bool order_refuse(struct order *order, const char *format, ...) PRINTF_LIKE(2, 3);

#endif /* LSA_ORDER_H */
