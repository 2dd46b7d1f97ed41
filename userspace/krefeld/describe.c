// SPDX-License-Identifier: GPL-2.0-or-later
/* Krefeld telegrams in words and as JSON, from the library's table of their fields. */
#include <stdlib.h>
#include <string.h>

#include <libtelelink_krefeld_fields.h>
#include "describe.h"

/**
 * krefeld_code_name() - a code's name, or "undefined-N"; the text lasts until the next call
 * @name: from the library, or NULL
 * @value: the code
 */
const char *krefeld_code_name(const char *name, uint8_t value)
{
	static char undefined[sizeof("undefined-255")];

	snprintf(undefined, sizeof(undefined), "undefined-%u", value);
	return name ?: undefined;
}

static bool is_shown(const struct tl_krefeld_field *field)
{
	return field->kind != TL_FIELD_ID && field->kind != TL_FIELD_RESERVE;
}

static const uint8_t *item_of(const struct tl_krefeld *telegram,
			      const struct tl_krefeld_field *list, unsigned int index)
{
	return (const uint8_t *)telegram + list->offset + index * list->stride;
}

static const char *name_of(const struct tl_krefeld_field *field, uint8_t value)
{
	return krefeld_code_name(value <= field->max ? field->names[value] : NULL, value);
}

static void add_value(json_object *parent, const struct tl_krefeld_field *field, const void *record)
{
	uint8_t value = ((const uint8_t *)record)[field->offset];

	if (field->kind == TL_FIELD_FLAG)
		json_add_flag(parent, field->name, value);
	else if (field->kind == TL_FIELD_NAMED)
		json_add_text(parent, field->name, name_of(field, value));
	else
		json_add_number(parent, field->name, value * field->scale);
}

static void add_list(json_object *parent, const struct tl_krefeld_field *list,
		     const struct tl_krefeld *telegram)
{
	json_object *array = json_add_array(parent, list->name);

	for (unsigned int i = 0; i < tl_krefeld_items(telegram, list); i++) {
		json_object *item = list->fields->name ? json_add_object(array, NULL) : array;

		for (const struct tl_krefeld_field *field = list->fields; field->kind; field++)
			add_value(item, field, item_of(telegram, list, i));
	}
}

static void add_telegram(json_object *object, const struct tl_krefeld *telegram)
{
	const struct tl_krefeld_layout *layout = tl_krefeld_layout(telegram->id);

	json_add_text(object, "telegram", layout->name);
	for (const struct tl_krefeld_field *field = layout->fields; field->kind; field++) {
		if (field->kind == TL_FIELD_LIST)
			add_list(object, field, telegram);
		else if (is_shown(field))
			add_value(object, field, telegram);
	}
}

static void print_name(FILE *text, const char *name)
{
	for (; *name; name++)
		fputc(*name == '_' ? '-' : *name, text);
}

static bool is_silent(const struct tl_krefeld_field *field, uint8_t value)
{
	return !value && field->optional && !(field->kind == TL_FIELD_FLAG && field->names);
}

static void print_value(FILE *text, const struct tl_krefeld_field *field, uint8_t value)
{
	if (field->names)
		fputs(name_of(field, value), text);
	else if (field->kind == TL_FIELD_FLAG)
		print_name(text, field->name);
	else
		fprintf(text, "%u%s", value * field->scale, field->unit ?: "");
}

static void print_item(FILE *text, const struct tl_krefeld_field *list, const uint8_t *item)
{
	for (const struct tl_krefeld_field *field = list->fields; field->kind; field++) {
		if (is_silent(field, item[field->offset]))
			continue;
		fputs(field == list->fields ? "" : ":", text);
		print_value(text, field, item[field->offset]);
	}
}

/* A list of fixed length is mostly unused, so only the rest is told, by number. */
static void print_list(FILE *text, const struct tl_krefeld_field *list,
		       const struct tl_krefeld *telegram)
{
	static const struct tl_krefeld unused;
	unsigned int printed = 0;

	for (unsigned int i = 0; i < tl_krefeld_items(telegram, list); i++) {
		const uint8_t *item = item_of(telegram, list, i);

		if (!list->counted && !memcmp(item, &unused, list->stride))
			continue;
		if (printed++)
			fputc(',', text);
		else
			fprintf(text, " %s ", list->name);
		if (!list->counted)
			fprintf(text, "%u:", i + 1);
		print_item(text, list, item);
	}
}

/**
 * krefeld_words() - a telegram on one line, for free()
 * @telegram: within its limits
 */
char *krefeld_words(const struct tl_krefeld *telegram)
{
	const struct tl_krefeld_layout *layout = tl_krefeld_layout(telegram->id);
	char *words = NULL;
	size_t size;
	FILE *text = need_memory(open_memstream(&words, &size));

	fputs(layout->name, text);
	for (const struct tl_krefeld_field *field = layout->fields; field->kind; field++) {
		uint8_t value = ((const uint8_t *)telegram)[field->offset];

		if (field->kind == TL_FIELD_LIST) {
			print_list(text, field, telegram);
		} else if (is_shown(field) && !is_silent(field, value)) {
			fputc(' ', text);
			if (field->kind != TL_FIELD_FLAG) {
				print_name(text, field->name);
				fputc(' ', text);
			}
			print_value(text, field, value);
		}
	}
	fclose(text);
	return need_memory(words);
}

/**
 * krefeld_describe() - add what a payload means, or an "error" that names the wrong field
 * @fields: where to; without -j, "telegram" holds all of it in words
 * @payload: the bytes
 * @length: their number
 */
void krefeld_describe(json_object *fields, const uint8_t *payload, size_t length)
{
	char why[TL_KREFELD_ERROR_SIZE];
	struct tl_krefeld telegram;

	if (tl_krefeld_decode_tolerant(&telegram, payload, length, why) < 0) {
		json_add_text(fields, "error", why);
	} else if (json_output) {
		add_telegram(fields, &telegram);
	} else {
		char *words = krefeld_words(&telegram);

		json_add_text(fields, "telegram", words);
		free(words);
	}
}
