/* SPDX-License-Identifier: GPL-2.0 */
/* The pins of a unit as text. Pure, so that the tool checks a file as configfs would. */
#ifndef _GBS_PIN_LIST_H
#define _GBS_PIN_LIST_H

#include <telelink/settings.h>
#include "net/gbs/lines.h"

#define GBS_PIN_TEXT_LIMIT	2048
/* As in &struct gpiod_lookup. */
#define GBS_PIN_BY_NAME		0xffff

/**
 * struct gbs_pin - one GPIO
 * @key: its chip's label, or its own name
 * @offset: on that chip, or %GBS_PIN_BY_NAME
 * @active_high: it is behind an inverting buffer
 */
struct gbs_pin {
	const char *key;
	u16 offset;
	bool active_high;
};

/**
 * struct gbs_pin_list - a unit's inputs, or its outputs
 * @words: the text, cut up; the keys point into it
 * @count: 0 or %GBS_LINES
 * @pins: by line
 */
struct gbs_pin_list {
	char *words;
	unsigned int count;
	struct gbs_pin pins[GBS_LINES];
};

int gbs_pin_list_parse(struct gbs_pin_list *list);
void gbs_pin_list_format(const struct gbs_pin_list *list, struct telelink_text *text);

#endif /* _GBS_PIN_LIST_H */
