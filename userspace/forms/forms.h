/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The forms in JSON of each application's commands and messages. */
#ifndef FORMS_FORMS_H
#define FORMS_FORMS_H

#include "common/order.h"

/**
 * struct form - how one application, or a protocol that carries bare bytes, is written in JSON
 * @read_order: reads the rest of an order from order_open(), and returns false if it is refused.
 *	It gets the claim of the link's first station, if there is one.
 * @describe: adds all that a message means; NULL if messages are told as their values
 * @channel_name: the key that marks a message on any channel but 0; or NULL
 * @cause: optional: why a link has failed an order's message, or NULL for the usual words
 */
struct form {
	bool (*read_order)(struct order *order, const struct tl_claim *claim);
	void (*describe)(json_object *fields, const uint8_t *payload, size_t length);
	const char *channel_name;
	const char *(*cause)(int error, uint32_t status);
};

const struct form *form_of(const struct tl_codec *codec);
const struct form *form_of_protocol(const char *protocol);
const struct form *form_of_line(const struct tl_line *line);

#endif /* FORMS_FORMS_H */
