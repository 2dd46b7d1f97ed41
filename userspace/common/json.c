// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Values as JSON. Each json_add_*() puts one value into an object under a key, or
 * at the end of an array when the key is NULL.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "output.h"

static json_object *add(json_object *parent, const char *key, json_object *value)
{
	if (key ? json_object_object_add(parent, key, value) : json_object_array_add(parent, value))
		need_memory(NULL);
	return value;
}

/* NULL gives null. */
void json_add_text(json_object *object, const char *key, const char *text)
{
	add(object, key, text ? need_memory(json_object_new_string(text)) : NULL);
}

void json_add_number(json_object *object, const char *key, uint64_t number)
{
	add(object, key, need_memory(json_object_new_uint64(number)));
}

void json_add_flag(json_object *object, const char *key, bool flag)
{
	add(object, key, need_memory(json_object_new_boolean(flag)));
}

void json_add_hex(json_object *object, const char *key, const uint8_t *data, size_t length)
{
	char *text = need_memory(malloc(2 * length + 1));

	json_add_text(object, key, tl_format_hex(text, data, length));
	free(text);
}

/* A number that is written exactly as @digits have it. */
void json_add_digits(json_object *object, const char *key, const char *digits)
{
	add(object, key, need_memory(json_object_new_double_s(0, digits)));
}

/* In seconds since 1970, with six decimals. */
void json_add_seconds(json_object *object, const char *key, uint64_t time_ns)
{
	uint64_t us = time_ns / 1000;
	char text[32];

	snprintf(text, sizeof(text), "%" PRIu64 ".%06" PRIu64, us / 1000000, us % 1000000);
	json_add_digits(object, key, text);
}

void json_add_time(json_object *object, uint64_t time_ns)
{
	json_add_seconds(object, "time", time_ns);
}

/* A number or a counter as a number, all else as the text that the set command takes. */
void json_add_item(json_object *object, const char *key, const struct tl_item *item)
{
	char buffer[TL_DURATION_SIZE];

	if (item->text || item->type == TELELINK_TYPE_DURATION)
		json_add_text(object, key, item_text(item, buffer));
	else
		json_add_number(object, key, item->number);
}

/* Without a parent, the object is for json_print(). */
json_object *json_add_object(json_object *parent, const char *key)
{
	json_object *object = need_memory(json_object_new_object());

	return parent ? add(parent, key, object) : object;
}

/* Without an object, the array is for json_print(). */
json_object *json_add_array(json_object *object, const char *key)
{
	json_object *array = need_memory(json_object_new_array());

	return object ? add(object, key, array) : array;
}

/**
 * json_line() - a value as one line
 * @object: the value, which owns the result
 */
const char *json_line(json_object *object)
{
	return need_memory((void *)json_object_to_json_string_ext(object,
								  JSON_C_TO_STRING_NOSLASHESCAPE));
}

/**
 * json_print_part() - print a value without ending the line, and free it
 * @object: the value
 */
void json_print_part(json_object *object)
{
	fputs(json_line(object), stdout);
	json_object_put(object);
}

/**
 * json_print() - print a value as one line, and free it
 * @object: the value
 */
void json_print(json_object *object)
{
	json_print_part(object);
	putchar('\n');
}
