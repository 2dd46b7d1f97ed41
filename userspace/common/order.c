// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads lines of JSON as orders. A line is taken whole or refused whole, with the cause. */
#include <ctype.h>
#include <string.h>

#include "order.h"
#include "word.h"

#define BOM		"\xef\xbb\xbf"
#define DIGITS		"0123456789"
#define SAFE_DIGITS	18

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

bool json_find(json_object *object, const char *name, json_object **value)
{
	struct json_object_iter member;

	json_object_object_foreachC(object, member) {
		if (same_word(member.key, name)) {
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

/**
 * order_has_only() - refuse an object with an unknown key, which must not pass for an absent one
 * @order: the order
 * @object: of its JSON
 * @owner: what the object is, for the cause
 * @keys: closed by NULL
 */
bool order_has_only(struct order *order, json_object *object, const char *owner,
		    const char *const *keys)
{
	struct json_object_iter member;

	json_object_object_foreachC(object, member) {
		const char *const *key = keys;

		while (*key && !same_word(member.key, *key))
			key++;
		if (!*key)
			return order_refuse(order, "%s has no key '%.40s'", owner, member.key);
	}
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
			name[i] = plain_letter(key[i]);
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

/* The parser would clamp a whole number to 64 bits, but keeps the digits of one with a point. */
static void protect_digits(const char *text, char *copy)
{
	char *end = copy;

	for (bool quoted = false; *text;) {
		size_t length = quoted ? 0 : strspn(text, "+-.0123456789eE");
		size_t sign = *text == '-';

		quoted ^= *text == '"';
		end = mempcpy(end, text, length ?: *text == '\\' && text[1] ? 2 : 1);
		if (length > sign + SAFE_DIGITS && strspn(text + sign, DIGITS) + sign == length)
			end = stpcpy(end, ".0");
		text += length ?: *text == '\\' && text[1] ? 2 : 1;
	}
	*end = '\0';
}

/* Returns false unless the id is a string or a whole number. A long number gets its form back. */
static bool restore_id(json_object *id)
{
	const char *text = json_object_get_string(id) ?: "";
	size_t sign = *text == '-', length = sign + strspn(text + sign, DIGITS);

	if (!json_object_is_type(id, json_type_double))
		return json_object_is_type(id, json_type_int) || json_text(id);
	if (length <= sign + SAFE_DIGITS || strcmp(text + length, ".0") != 0)
		return false;
	json_object_set_serializer(id, json_object_userdata_to_json_string,
				   need_memory(strndup(text, length)), json_object_free_userdata);
	return true;
}

/* Returns the fault, if any. @end then receives its place in @text. */
static enum json_tokener_error run_parser(const char *text, int flags, json_object **json,
					  size_t *end)
{
	json_tokener *tokener = need_memory(json_tokener_new());
	enum json_tokener_error error;

	json_tokener_set_flags(tokener, flags);
	*json = json_tokener_parse_ex(tokener, text, (int)strlen(text) + 1);
	error = json_tokener_get_error(tokener);
	*end = json_tokener_get_parse_end(tokener);
	json_tokener_free(tokener);
	return error;
}

/*
 * In strict mode, json-c 0.18 takes each byte above 127 for a control character and refuses it.
 * So the grammar is checked on a copy without such bytes, and the text itself is read leniently.
 */
static enum json_tokener_error parse_strictly(const char *text, json_object **json, size_t *end)
{
	char *ascii = need_memory(strdup(text));
	enum json_tokener_error error;
	bool differs = false;

	for (char *byte = ascii; *byte; byte++) {
		if ((unsigned char)*byte > 127) {
			*byte = '?';
			differs = true;
		}
	}
	error = run_parser(ascii, JSON_TOKENER_STRICT, json, end);
	free(ascii);
	if (error || !differs)
		return error;
	json_object_put(*json);
	return run_parser(text, JSON_TOKENER_VALIDATE_UTF8, json, end);
}

static bool parse(struct order *order, const struct line *line)
{
	const char *text = content_of(line);
	char copy[2 * MAX_LINE];
	enum json_tokener_error error;
	size_t end;

	if (line->length > MAX_LINE)
		return order_refuse(order, "the line is longer than %d bytes", MAX_LINE);
	if (strlen(line->text) != line->length)
		return order_refuse(order, "the line holds a NUL; text must be UTF-8, not UTF-16");

	protect_digits(text, copy);
	error = parse_strictly(copy, &order->json, &end);
	if (error)
		return order_refuse(order, "no JSON at column %zu: %s", text - line->text + end + 1,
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
	if (json_find(order->json, "id", &order->id) && !restore_id(order->id))
		return order_refuse(order, "id must be a string or a whole number");
	if (repeats_key(order->json, content_of(line)))
		return order_refuse(order, "a key is given twice");
	if (!json_find(order->json, "link", &value))
		return true;
	order->link = json_text(value);
	return order->link || order_refuse(order, "link must be a string");
}

/**
 * order_open_job() - make the job of an order that has been read
 * @order: the order, which gets the address that the job works out
 * @codec: of its link
 * @sink: for the job's values
 *
 * Return: NULL if the order is refused.
 */
struct tl_job *order_open_job(struct order *order, const struct tl_codec *codec,
			      const struct tl_sink *sink)
{
	uint32_t addresses[TELELINK_MAX_STATIONS];
	struct tl_fault fault;
	struct tl_job *job;

	if (order->call.length ?
		    tl_job_open_call(codec, &order->call, order->hold_ms, &job, &fault) :
		    tl_job_open(codec, &order->words, sink, &job, &fault)) {
		order_refuse(order, "%s", fault.text);
		return NULL;
	}
	tl_job_stations(job, addresses);
	order->words.address = *addresses;
	return job;
}

/**
 * span_ms() - the milliseconds of a duration within %SPAN_RANGE, or else 0
 * @text: the duration
 */
uint32_t span_ms(const char *text)
{
	uint64_t us;

	if (tl_parse_duration(text, &us) || us < 100000 || us > 1000 * 3600000000ULL)
		return 0;
	return us / 1000;
}
