// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads a line of JSON as a telegram for a controller. */
#include <errno.h>
#include <libtelelink_krefeld_fields.h>

#include "order.h"

#define MAX_KEYS	32

struct reader {
	struct order *order;
	struct tl_krefeld telegram;
};

static bool is_input(const struct tl_krefeld_field *field)
{
	return field->kind != TL_FIELD_ID && field->kind != TL_FIELD_RESERVE;
}

static bool check_keys(struct reader *reader, json_object *object, const char *owner,
		       const struct tl_krefeld_field *field, const char *const *others)
{
	const char *keys[MAX_KEYS] = {}, **end = keys;

	for (; field->kind; field++)
		if (is_input(field))
			*end++ = field->name;
	while (others && *others)
		*end++ = *others++;
	return order_has_only(reader->order, object, owner, keys);
}

static bool blame(struct reader *reader, const struct tl_krefeld_place *place,
		  const struct tl_krefeld_field *field, const char *fault)
{
	return !tl_krefeld_blame(place, field, reader->order->why, -EINVAL, "%s", fault);
}

/* Some programs write 3.0 for 3. */
static bool is_whole(json_object *value)
{
	return json_object_is_type(value, json_type_int) ||
	       (json_object_is_type(value, json_type_double) &&
		json_object_get_double(value) == (double)json_object_get_int(value));
}

static bool read_value(struct reader *reader, const struct tl_krefeld_place *place,
		       const struct tl_krefeld_field *field, json_object *value)
{
	int checked;

	if (field->kind == TL_FIELD_FLAG && !json_object_is_type(value, json_type_boolean))
		return blame(reader, place, field, "must be true or false");
	if (field->kind != TL_FIELD_FLAG && !is_whole(value))
		return blame(reader, place, field, "must be a whole number");
	checked = tl_krefeld_check(place, field, json_object_get_int64(value), reader->order->why);
	((uint8_t *)&reader->telegram)[tl_krefeld_offset(place, field)] = checked;
	return checked >= 0;
}

static bool read_item(struct reader *reader, const struct tl_krefeld_place *place,
		      json_object *item)
{
	const struct tl_krefeld_field *field = place->list->fields;
	json_object *value;

	if (!field->name)
		return read_value(reader, place, field, item);
	if (!json_object_is_type(item, json_type_object))
		return blame(reader, place, field, "is missing, as the item is no object");
	if (!check_keys(reader, item, place->list->item, field, NULL))
		return false;
	for (; field->kind; field++) {
		if (!json_find(item, field->name, &value))
			return blame(reader, place, field, "is missing");
		if (!read_value(reader, place, field, value))
			return false;
	}
	return true;
}

static bool read_list(struct reader *reader, struct tl_krefeld_place place,
		      const struct tl_krefeld_field *list, json_object *array)
{
	int count;

	if (!json_object_is_type(array, json_type_array))
		return blame(reader, &place, list, "must be an array");
	count = tl_krefeld_check(&place, list, (int64_t)json_object_array_length(array),
				 reader->order->why);
	if (count < 0)
		return false;
	reader->telegram.count = count;
	for (place.list = list; place.index < reader->telegram.count; place.index++)
		if (!read_item(reader, &place, json_object_array_get_idx(array, place.index)))
			return false;
	return true;
}

static bool read_fields(struct reader *reader, const struct tl_krefeld_layout *layout,
			bool all_optional)
{
	struct tl_krefeld_place place = { .layout = layout };
	json_object *value;

	for (const struct tl_krefeld_field *field = layout->fields; field->kind; field++) {
		if (!is_input(field))
			continue;
		if (!json_find(reader->order->json, field->name, &value)) {
			if (!field->optional && !all_optional)
				return blame(reader, &place, field, "is missing");
		} else if (field->kind == TL_FIELD_LIST ? !read_list(reader, place, field, value) :
			   !read_value(reader, &place, field, value)) {
			return false;
		}
	}
	return true;
}

static bool read_command(struct reader *reader, const struct tl_krefeld_layout *layout,
			 const struct tl_call *standing)
{
	static const char *const keys[] = { "link", "id", "telegram", "for", NULL };
	json_object *value;
	bool pulses = json_find(reader->order->json, "sync", &value) && json_object_get_int(value);

	reader->telegram.command.on = true;
	if (pulses && standing)
		tl_krefeld_decode(&reader->telegram, standing->data, standing->length, NULL);
	if (!check_keys(reader, reader->order->json, layout->name, layout->fields, keys) ||
	    !read_fields(reader, layout, pulses && standing))
		return false;
	if (!json_find(reader->order->json, "for", &value))
		return true;
	if (pulses)
		return order_refuse(reader->order,
				    "a command with sync goes once, and takes no 'for'");
	reader->order->hold_ms = span_ms(json_text(value) ?: "");
	return reader->order->hold_ms || order_refuse(reader->order, "for takes " SPAN_RANGE);
}

static bool is_for_controller(const struct tl_krefeld_layout *layout)
{
	return layout->id < TL_KREFELD_FEEDBACK || layout->id == TL_KREFELD_RESET;
}

static bool read_telegram(struct reader *reader, const struct tl_call *standing)
{
	static const char *const keys[] = { "link", "id", "telegram", NULL };
	const struct tl_krefeld_layout *layout = tl_krefeld_layout(TL_KREFELD_COMMAND);
	struct order *order = reader->order;
	json_object *value;

	if (json_find(order->json, "telegram", &value))
		layout = tl_krefeld_layout_named(json_text(value) ?: "");
	if (!layout || !is_for_controller(layout))
		return order_refuse(order, "telegram must be command, %s",
				    "set-intergreens, set-parameters, set-gaps or reset");

	reader->telegram.id = layout->id;
	if (layout->id == TL_KREFELD_COMMAND)
		return read_command(reader, layout, standing);
	return check_keys(reader, order->json, layout->name, layout->fields, keys) &&
	       read_fields(reader, layout, false);
}

/**
 * krefeld_call() - the call that sends a telegram
 * @telegram: within its limits, but for undefined codes
 * @address: the station
 * @timeout_ms: how long the telegram may wait for its turn
 */
struct tl_call krefeld_call(const struct tl_krefeld *telegram, uint32_t address,
			    uint32_t timeout_ms)
{
	struct tl_call call = { TELELINK_IOC_SEND, address, .timeout_ms = timeout_ms };

	call.length = tl_krefeld_encode_tolerant(telegram, call.data, NULL);
	return call;
}

/**
 * krefeld_read_order() - read the rest of an order
 * @order: from order_open()
 * @claim: of the junction, whose standing command gives a pulse the fields that it lacks;
 *	NULL if the order is only to be checked
 *
 * Return: false if it is refused.
 */
bool krefeld_read_order(struct order *order, const struct tl_claim *claim)
{
	static const char *const release_keys[] = { "link", "id", "release", NULL };
	struct reader reader = { .order = order };
	json_object *value;

	order->words.address = claim ? claim->address : 0;
	if (json_find(order->json, "release", &value)) {
		order->release = json_object_is_type(value, json_type_boolean) &&
				 json_object_get_boolean(value);
		return order->release ?
			       order_has_only(order, order->json, "release", release_keys) :
			       order_refuse(order, "release can only be true");
	}
	if (!read_telegram(&reader, claim ? tl_claim_standing(claim) : NULL))
		return false;
	order->stands = reader.telegram.id == TL_KREFELD_COMMAND && !reader.telegram.command.sync;
	order->call = krefeld_call(&reader.telegram, order->words.address, KREFELD_QUEUE_MS);
	return true;
}
