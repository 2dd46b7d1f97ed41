// SPDX-License-Identifier: GPL-2.0-or-later
/* Makes a value of one that the gateway has stored as JSON, so that it prints as any other. */
#include <fnmatch.h>
#include <string.h>

#include "common/ask.h"
#include "common/value_details.h"
#include "stored_value.h"

static const char *const own_keys[] = { "time", "time_uncertain", "link", "address", "repeat",
					"point", "value", "unit", "quality", NULL };
/* JSON does not tell which details the application found notable. */
static const char *const notable_keys[] = { "type", "cause", "source_time", "changed", "elapsed_ms",
					    "qualifier", "action", "input", "id", "data", "error",
					    "signal", NULL };
/* These list bits, and are notable unless they say "none". */
static const char *const bit_keys[] = { "bits", TL_CRATE_ERRORS, TL_CARD_ERRORS, NULL };

static bool is_among(const char *key, const char *const *keys)
{
	while (*keys && strcmp(*keys, key) != 0)
		keys++;
	return *keys;
}

static bool is_time(const char *text)
{
	return !fnmatch("[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]*", text, 0) &&
	       !text[strspn(text, "0123456789-T:.")];
}

static struct tl_field field_of(const char *key, json_object *json)
{
	struct tl_field field = { key, json_object_get_string(json) ?: "null", TL_KIND_TEXT, 0 };

	if (!json)
		field.kind = TL_KIND_NULL;
	else if (json_object_is_type(json, json_type_boolean))
		field.kind = TL_KIND_BOOLEAN;
	else if (json_object_is_type(json, json_type_int) ||
		 json_object_is_type(json, json_type_double))
		field.kind = TL_KIND_NUMBER;
	else if (is_time(field.text))
		field.kind = TL_KIND_TIME;
	field.notable = is_among(key, notable_keys) || value_is_caveat(&field) ||
			(is_among(key, bit_keys) && strcmp(field.text, "none") != 0);
	return field;
}

static uint32_t quality_of(json_object *words)
{
	uint32_t quality = 0;
	json_object *word;

	for_each_element(word, words)
		for (uint32_t bit = 1; tl_quality_name(bit); bit <<= 1)
			if (!strcmp(json_object_get_string(word) ?: "", tl_quality_name(bit)))
				quality |= bit;
	return quality;
}

/**
 * stored_value_read() - make the value
 * @stored: receives it
 * @object: a value, or a message that is told whole, whose bytes then stand for the value
 * @point: the point's name, if @object has none
 */
void stored_value_read(struct stored_value *stored, json_object *object, const char *point)
{
	struct tl_value *value = &stored->value;
	bool is_value = member(object, "point");

	*value = (struct tl_value){
		.address = (uint32_t)json_object_get_int64(member(object, "address")),
		.point = is_value ? member_text(object, "point") : point,
		.value = field_of("value", member(object, is_value ? "value" : "data")),
		.unit = json_object_get_string(member(object, "unit")),
		.quality = quality_of(member(object, "quality")),
		.details = stored->details,
	};
	json_object_object_foreach(object, key, json)
		if (!is_among(key, own_keys) && (is_value || strcmp(key, "data") != 0) &&
		    value->detail_count < MAX_STORED_DETAILS)
			stored->details[value->detail_count++] = field_of(key, json);
}
