// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads lines of JSON as orders. A line is taken whole or refused whole, with the cause. */
#include <ctype.h>
#include <errno.h>
#include "lib/krefeld/fields.h"
#include <string.h>

#include "order.h"

#define BOM	"\xef\xbb\xbf"

static const char *content_of(const struct line *line)
{
	const char *text = line->text + (strncmp(line->text, BOM, strlen(BOM)) ? 0 : strlen(BOM));

	return text + strspn(text, " \t");
}

static void end_line(struct line *line, void (*take)(const struct line *line))
{
	const char *content;

	line->text[line->length] = '\0';
	line->number++;
	content = content_of(line);
	if (line->length > MAX_LINE || (content != line->text + line->length && *content != '#'))
		take(line);
	line->length = 0;
}

/**
 * line_feed() - gather lines, which may end with LF, CRLF or CR
 * @line: zeroed at first
 * @bytes: the next part of the input
 * @count: how many; 0 at the end of the input
 * @take: gets each line that is neither blank nor a remark
 */
void line_feed(struct line *line, const char *bytes, size_t count,
	       void (*take)(const struct line *line))
{
	if (!count && line->length)
		end_line(line, take);
	for (; count--; line->last = *bytes++) {
		if (*bytes == '\n' && line->last == '\r')
			continue;
		if (*bytes == '\n' || *bytes == '\r')
			end_line(line, take);
		else if (line->length <= MAX_LINE)
			line->text[line->length++] = *bytes;
	}
}

/**
 * order_refuse() - note the cause, and return false
 * @order: the order
 * @format: as for printf()
 */
bool order_refuse(struct order *order, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	vsnprintf(order->why, sizeof(order->why), format, values);
	va_end(values);
	/* The user's text may have been cut within a character, which JSON does not allow. */
	for (char *at = order->why; *at; at++)
		if (!isascii(*at))
			*at = '?';
	return false;
}

/* Keys match in either case, and with a hyphen as the words of monitor have it. */
static bool is_key(const char *key, const char *name)
{
	while (*name && (*key == '-' ? '_' : tolower((unsigned char)*key)) == *name) {
		key++;
		name++;
	}
	return !*key && !*name;
}

bool json_find(json_object *object, const char *name, json_object **value)
{
	struct json_object_iter member;

	json_object_object_foreachC(object, member) {
		if (is_key(member.key, name)) {
			*value = member.val;
			return true;
		}
	}
	return false;
}

/* NULL unless it is a string without a NUL. */
const char *json_text(json_object *value)
{
	const char *text = json_object_get_string(value);

	if (!json_object_is_type(value, json_type_string))
		return NULL;
	return strlen(text) == (size_t)json_object_get_string_len(value) ? text : NULL;
}

static bool is_input(const struct krefeld_field *field)
{
	return field->kind != KREFELD_ID && field->kind != KREFELD_RESERVE;
}

static bool is_known(const char *key, const struct krefeld_field *field, const char *const *others)
{
	for (; field && field->kind; field++)
		if (is_input(field) && is_key(key, field->name))
			return true;
	for (; others && *others; others++)
		if (is_key(key, *others))
			return true;
	return false;
}

/* A mistyped key must not pass for an absent one. */
static bool check_keys(struct order *order, json_object *object, const char *owner,
		       const struct krefeld_field *fields, const char *const *others)
{
	struct json_object_iter member;

	json_object_object_foreachC(object, member)
		if (!is_known(member.key, fields, others))
			return order_refuse(order, "%s has no key '%.40s'", owner, member.key);
	return true;
}

static size_t count_members(json_object *value, unsigned int *spellings);

static size_t count_in_object(json_object *object, unsigned int *spellings)
{
	size_t count = 0;

	json_object_object_foreach(object, key, value) {
		char name[32] = "";
		json_object *first;

		for (size_t i = 0; key[i] && i < sizeof(name) - 1; i++)
			name[i] = (char)(key[i] == '-' ? '_' : tolower((unsigned char)key[i]));
		*spellings += json_find(object, name, &first) && first != value;
		count += 1 + count_members(value, spellings);
	}
	return count;
}

/* The parser limits the depth. */
static size_t count_members(json_object *value, unsigned int *spellings)
{
	size_t count = 0;

	if (json_object_is_type(value, json_type_object))
		return count_in_object(value, spellings);
	if (json_object_is_type(value, json_type_array))
		for (size_t i = 0; i < json_object_array_length(value); i++)
			count += count_members(json_object_array_get_idx(value, i), spellings);
	return count;
}

/* The parser keeps the last of two equal keys without a word, but each left a colon. */
static bool repeats_key(json_object *json, const char *text)
{
	unsigned int spellings = 0;
	bool quoted = false;
	size_t colons = 0;

	for (; *text; text++) {
		colons += *text == ':' && !quoted;
		quoted ^= *text == '"';
		text += *text == '\\' && text[1];
	}
	return colons > count_members(json, &spellings) || spellings;
}

static bool parse(struct order *order, const struct line *line)
{
	const char *text = content_of(line);
	enum json_tokener_error error;
	json_tokener *tokener;
	size_t column;

	if (line->length > MAX_LINE)
		return order_refuse(order, "the line is longer than %d bytes", MAX_LINE);
	if (strlen(line->text) != line->length)
		return order_refuse(order, "the line holds a NUL; text must be UTF-8, not UTF-16");

	tokener = need_memory(json_tokener_new());
	json_tokener_set_flags(tokener, JSON_TOKENER_STRICT | JSON_TOKENER_VALIDATE_UTF8);
	order->json = json_tokener_parse_ex(tokener, text, (int)strlen(text) + 1);
	error = json_tokener_get_error(tokener);
	column = text - line->text + json_tokener_get_parse_end(tokener) + 1;
	json_tokener_free(tokener);
	if (error)
		return order_refuse(order, "no JSON at column %zu: %s", column,
				    json_tokener_error_desc(error));
	if (!json_object_is_type(order->json, json_type_object))
		return order_refuse(order, "a line must be one JSON object");
	return true;
}

/**
 * order_open() - read as much of a line as tells whose it is
 * @order: zeroed
 * @line: the line
 *
 * Return: false if it is refused.
 */
bool order_open(struct order *order, const struct line *line)
{
	json_object *value;

	if (!parse(order, line))
		return false;
	if (json_find(order->json, "id", &value)) {
		if (!json_object_is_type(value, json_type_int) && !json_text(value))
			return order_refuse(order, "id must be a string or a whole number");
		order->id = value;
	}
	if (repeats_key(order->json, content_of(line)))
		return order_refuse(order, "a key is given twice");
	if (!json_find(order->json, "link", &value))
		return true;
	order->link = json_text(value);
	return order->link || order_refuse(order, "link must be a string");
}

static bool blame(struct order *order, const struct krefeld_place *place,
		  const struct krefeld_field *field, const char *fault)
{
	return !krefeld_blame(place, field, order->why, -EINVAL, "%s", fault);
}

/* Some programs write 3.0 for 3. */
static bool is_whole(json_object *value)
{
	return json_object_is_type(value, json_type_int) ||
	       (json_object_is_type(value, json_type_double) &&
		json_object_get_double(value) == (double)json_object_get_int(value));
}

static bool read_value(struct order *order, const struct krefeld_place *place,
		       const struct krefeld_field *field, json_object *value)
{
	int checked;

	if (field->kind == KREFELD_FLAG && !json_object_is_type(value, json_type_boolean))
		return blame(order, place, field, "must be true or false");
	if (field->kind != KREFELD_FLAG && !is_whole(value))
		return blame(order, place, field, "must be a whole number");
	checked = krefeld_check(place, field, json_object_get_int64(value), order->why);
	((uint8_t *)&order->telegram)[krefeld_offset(place, field)] = checked;
	return checked >= 0;
}

static bool read_item(struct order *order, const struct krefeld_place *place, json_object *item)
{
	const struct krefeld_field *field = place->list->fields;
	json_object *value;

	if (!field->name)
		return read_value(order, place, field, item);
	if (!json_object_is_type(item, json_type_object))
		return blame(order, place, field, "is missing, as the item is no object");
	if (!check_keys(order, item, place->list->item, field, NULL))
		return false;
	for (; field->kind; field++) {
		if (!json_find(item, field->name, &value))
			return blame(order, place, field, "is missing");
		if (!read_value(order, place, field, value))
			return false;
	}
	return true;
}

static bool read_list(struct order *order, struct krefeld_place place,
		      const struct krefeld_field *list, json_object *array)
{
	int count;

	if (!json_object_is_type(array, json_type_array))
		return blame(order, &place, list, "must be an array");
	count = krefeld_check(&place, list, (int64_t)json_object_array_length(array), order->why);
	if (count < 0)
		return false;
	order->telegram.count = count;
	for (place.list = list; place.index < order->telegram.count; place.index++)
		if (!read_item(order, &place, json_object_array_get_idx(array, place.index)))
			return false;
	return true;
}

static bool read_fields(struct order *order, const struct krefeld_layout *layout, bool all_optional)
{
	struct krefeld_place place = { .layout = layout };
	json_object *value;

	for (const struct krefeld_field *field = layout->fields; field->kind; field++) {
		if (!is_input(field))
			continue;
		if (!json_find(order->json, field->name, &value)) {
			if (!field->optional && !all_optional)
				return blame(order, &place, field, "is missing");
		} else if (field->kind == KREFELD_LIST ? !read_list(order, place, field, value) :
			   !read_value(order, &place, field, value)) {
			return false;
		}
	}
	return true;
}

bool order_has_only(struct order *order, const char *const *keys)
{
	return check_keys(order, order->json, "a command", NULL, keys);
}

static bool read_command(struct order *order, const struct krefeld_layout *layout,
			 const struct tl_krefeld *standing)
{
	static const char *const keys[] = { "link", "id", "telegram", "for", NULL };
	json_object *value;
	bool pulses = json_find(order->json, "sync", &value) && json_object_get_int(value);

	order->telegram.command.on = true;
	if (pulses && standing)
		order->telegram = *standing;
	if (!check_keys(order, order->json, layout->name, layout->fields, keys) ||
	    !read_fields(order, layout, pulses && standing))
		return false;
	if (!json_find(order->json, "for", &value))
		return true;
	if (pulses)
		return order_refuse(order, "a command with sync goes once, and takes no 'for'");
	order->hold_ms = span_ms(json_text(value) ?: "");
	return order->hold_ms || order_refuse(order, "for takes " SPAN_RANGE);
}

static bool is_for_controller(const struct krefeld_layout *layout)
{
	return layout->id < TL_KREFELD_FEEDBACK || layout->id == TL_KREFELD_RESET;
}

/**
 * order_read() - read the rest of an order
 * @order: from order_open()
 * @standing: the standing command of its link, which pulses are added to; or NULL
 *
 * Return: false if it is refused.
 */
bool order_read(struct order *order, const struct tl_krefeld *standing)
{
	static const char *const release_keys[] = { "link", "id", "release", NULL };
	static const char *const keys[] = { "link", "id", "telegram", NULL };
	const struct krefeld_layout *layout = krefeld_layout(TL_KREFELD_COMMAND);
	json_object *value;

	if (json_find(order->json, "release", &value)) {
		order->release = json_object_is_type(value, json_type_boolean) &&
				 json_object_get_boolean(value);
		return order->release ? check_keys(order, order->json, "release", NULL,
						   release_keys) :
					order_refuse(order, "release can only be true");
	}
	if (json_find(order->json, "telegram", &value))
		layout = krefeld_layout_named(json_text(value) ?: "");
	if (!layout || !is_for_controller(layout))
		return order_refuse(order, "telegram must be command, %s",
				    "set-intergreens, set-parameters, set-gaps or reset");

	order->telegram.id = layout->id;
	if (layout->id == TL_KREFELD_COMMAND)
		return read_command(order, layout, standing);
	return check_keys(order, order->json, layout->name, layout->fields, keys) &&
	       read_fields(order, layout, false);
}
