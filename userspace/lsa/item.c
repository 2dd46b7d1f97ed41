// SPDX-License-Identifier: GPL-2.0-or-later
/* One item of a controller's data in words, as "gaps 1 2.5s 3s" has it. */
#include <libtelelink.h>
#include <string.h>
#include <sys/param.h>

#include "item.h"

/* The numbers that say which program, block, group or detector. NULL behind the last. */
static const struct tl_krefeld_field *key_field(const struct tl_krefeld_layout *layout,
						unsigned int index)
{
	for (const struct tl_krefeld_field *field = layout->fields; field->kind; field++)
		if (field->kind == TL_FIELD_NUMBER && !field->optional && !index--)
			return field;
	return NULL;
}

static const struct tl_krefeld_field *list_field(const struct tl_krefeld_layout *layout)
{
	const struct tl_krefeld_field *field = layout->fields;

	while (field->kind && field->kind != TL_FIELD_LIST)
		field++;
	return field;
}

/* A time takes its unit, except that seconds go without saying. */
static bool parse_value(const struct tl_krefeld_field *field, const char *text, uint64_t *number)
{
	uint64_t unit_us = field->scale == 1 ? 1000000 : 1000, us;

	if (field->scale == 1 && !tl_parse_number(text, number))
		return true;
	if (!field->unit || tl_parse_duration(text, &us) || us % unit_us)
		return false;
	*number = us / unit_us;
	return true;
}

static bool store(struct tl_krefeld *item, const struct tl_krefeld_place *place,
		  const struct tl_krefeld_field *field, const char *text, char *why)
{
	uint64_t number;
	int value;

	if (parse_value(field, text, &number))
		value = tl_krefeld_check(place, field, (int64_t)MIN(number, INT64_MAX), why);
	else
		value = tl_krefeld_blame(place, field, why, -1, "must be %s, not '%.20s'",
					 field->scale == 1 ? "a whole number" :
							     "a duration such as 2.5s", text);
	((uint8_t *)item)[tl_krefeld_offset(place, field)] = value;
	return value >= 0;
}

/* Returns how many words it has taken, or -1. */
int item_read_key(struct tl_krefeld *item, const struct tl_krefeld_layout *layout,
		  char *const *words, char *why)
{
	struct tl_krefeld_place place = { .layout = layout };
	const struct tl_krefeld_field *field;
	int count;

	item->id = layout->id;
	for (count = 0; (field = key_field(layout, count)); count++) {
		if (!words[count])
			snprintf(why, TL_KREFELD_ERROR_SIZE, "%s is missing", field->name);
		if (!words[count] || !store(item, &place, field, words[count], why))
			return -1;
	}
	return count;
}

/* After item_read_key(). Takes the words apart. */
bool item_read_values(struct tl_krefeld *item, char *const *words, char *why)
{
	struct tl_krefeld_place place = { .layout = tl_krefeld_layout(item->id) };
	const struct tl_krefeld_field *list = list_field(place.layout);
	int count = 0;

	while (words[count])
		count++;
	if (!count)
		snprintf(why, TL_KREFELD_ERROR_SIZE, "the %s are missing", list->name);
	if (!count || tl_krefeld_check(&place, list, count, why) < 0)
		return false;
	item->count = count;
	for (place.list = list; place.index < item->count; place.index++) {
		char *rest = words[place.index];

		for (const struct tl_krefeld_field *field = list->fields; field->kind; field++)
			if (!store(item, &place, field,
				   (field[1].kind ? strsep(&rest, ":") : rest) ?: "", why))
				return false;
	}
	return true;
}

/* Whether a word is what item_print_key() puts before the number with that index. */
bool item_is_key_name(const struct tl_krefeld_layout *layout, unsigned int index, const char *word)
{
	const struct tl_krefeld_field *field = key_field(layout, index);

	return field && !strcasecmp(field->name, word);
}

/* As "program 3 block 1". */
void item_print_key(FILE *stream, const struct tl_krefeld *item)
{
	const struct tl_krefeld_field *field;

	for (unsigned int i = 0; (field = key_field(tl_krefeld_layout(item->id), i)); i++)
		fprintf(stream, "%s%s %u", i ? " " : "", field->name,
			((const uint8_t *)item)[field->offset]);
}

/* As item_read_values() takes them, or "none". */
void item_print_values(FILE *stream, const struct tl_krefeld *item)
{
	struct tl_krefeld_place place = { .layout = tl_krefeld_layout(item->id) };

	place.list = list_field(place.layout);
	if (!item->count)
		fputs("none", stream);
	for (; place.index < item->count; place.index++) {
		const char *separator = place.index ? " " : "";

		for (const struct tl_krefeld_field *field = place.list->fields; field->kind;
		     field++) {
			unsigned int value =
				((const uint8_t *)item)[tl_krefeld_offset(&place, field)];

			if (field->scale == 1)
				fprintf(stream, "%s%u%s", separator, value, field->unit ?: "");
			else
				fprintf(stream, "%s%u.%us", separator, value / 10, value % 10);
			separator = ":";
		}
	}
}
