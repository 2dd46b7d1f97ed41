// SPDX-License-Identifier: GPL-2.0-or-later
/* The forms in JSON of each application. Most have the words of "telelink write" as their keys. */
#include <string.h>

#include "krefeld/describe.h"
#include "krefeld/order.h"
#include "forms.h"
#include "gbs.h"

#define TARGET_KINDS	3

/* The tool's words are text; JSON may have them as numbers or truths too. */
static bool read_word(struct order *order, const char *key, const char **word)
{
	json_object *value;

	if (!json_find(order->json, key, &value))
		return true;
	*word = json_object_is_type(value, json_type_int) ||
		json_object_is_type(value, json_type_double) ||
		json_object_is_type(value, json_type_boolean) ?
		json_object_get_string(value) : json_text(value);
	return *word || order_refuse(order, "%s must be a string or a number", key);
}

static bool read_words(struct order *order, const struct tl_claim *claim __attribute__((unused)))
{
	static const char *const keys[] = { "meter", "common", "node", "link", "id", "address",
					    "point", "type", "value", "select", NULL };
	const char *address = NULL, *select = "false";
	uint64_t number = TELELINK_ADDRESS_DEFAULT;
	struct tl_order *words = &order->words;

	if (!order_has_only(order, order->json, "a command", keys) ||
	    !read_word(order, "address", &address) || !read_word(order, "point", &words->point) ||
	    !read_word(order, "type", &words->type) || !read_word(order, "value", &words->value))
		return false;
	if (!read_word(order, "select", &select))
		select = "";
	for (int i = 0; i < TARGET_KINDS && !words->target; i++) {
		if (!read_word(order, keys[i], &words->target))
			return false;
		words->target_kind = words->target ? keys[i] : NULL;
	}
	if (address && (tl_parse_number(address, &number) || number > TELELINK_MAX_ADDRESS))
		return order_refuse(order, "address must be 0 to 65535");
	if (strcmp(select, "true") != 0 && strcmp(select, "false") != 0)
		return order_refuse(order, "select must be true or false");
	words->task = TL_TASK_WRITE;
	words->address = number;
	words->flags = *select == 't' ? TL_ORDER_SELECT : 0;
	return true;
}

const struct form *form_of(const struct tl_codec *codec)
{
	static const struct form telegrams = { .read_order = krefeld_read_order,
					       .describe = krefeld_describe };
	static const struct form words = { .read_order = read_words };

	return strcmp(tl_codec_traits(codec)->name, "krefeld") ? &words : &telegrams;
}

/* For a link without an application. NULL if its protocol has no form of its own. */
const struct form *form_of_protocol(const char *protocol)
{
	static const struct form terminals = { gbs_read_order, NULL, "exec", gbs_cause };

	return strcmp(protocol, "gbs") ? NULL : &terminals;
}

/* The form of a line's commands; NULL if its profile or its role has none. */
const struct form *form_of_line(const struct tl_line *line)
{
	if (line->codec)
		return line->leads ? form_of(line->codec) : NULL;
	if (!line->link || !tl_setting_is(line->link, "role", "master"))
		return NULL;
	return form_of_protocol(line->link->protocol);
}
