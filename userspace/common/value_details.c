// SPDX-License-Identifier: GPL-2.0-or-later
/* What the details of a value say about it. */
#include <string.h>

#include "value_details.h"

const char *const value_caveats[] = { "status", "record_error", "test", "negative", "adjusted",
				      "transient", "source_time_invalid", "gap", NULL };

static bool is_among(const char *word, const char *const *words)
{
	while (*words && strcmp(*words, word) != 0)
		words++;
	return *words;
}

/* NULL if the value has none with that key. */
const struct tl_field *value_detail(const struct tl_value *value, const char *key)
{
	for (uint32_t i = 0; i < value->detail_count; i++)
		if (!strcmp(value->details[i].key, key))
			return &value->details[i];
	return NULL;
}

/* "" if the value has none with that key. */
const char *value_detail_text(const struct tl_value *value, const char *key)
{
	const struct tl_field *detail = value_detail(value, key);

	return detail ? detail->text : "";
}

bool value_is_caveat(const struct tl_field *detail)
{
	return is_among(detail->key, value_caveats) && strcmp(detail->text, "0") != 0;
}

/* Whether it is a number by which its station stands. */
bool value_is_sound_number(const struct tl_value *value)
{
	return value->value.kind == TL_KIND_NUMBER &&
	       !(value->quality & (TL_QUALITY_INVALID | TL_QUALITY_NOT_TOPICAL)) &&
	       !value_detail(value, "record_error") && !value_detail(value, "test");
}

/* False for what a meter has stored of a past time, and for its extremes. */
bool value_is_present(const struct tl_value *value)
{
	return !value_detail(value, "storage") ||
	       (!strcmp(value_detail_text(value, "storage"), "0") &&
		!strcmp(value_detail_text(value, "function"), "instantaneous"));
}

/* Whether it is a running total, whose difference between two times is what was consumed. */
bool value_accumulates(const struct tl_value *value)
{
	static const char *const totals[] = { "energy", "volume", "mass", "reactive-energy",
					      "apparent-energy", "heat-cost-units", "on-time",
					      "operating-time", NULL };
	/* A modifier can make a rate, a limit, a count or a date of the quantity. */
	static const char *const others[] = { ".per-", ".times-", "-limit", ".first-", ".last-",
					      ".while-", ".start", ".future", ".average",
					      "profile", NULL };

	if (!value_detail(value, "quantity"))
		return !strcmp(value_detail_text(value, "type"), "counter");
	for (const char *const *other = others; *other; other++)
		if (strstr(value->point, *other))
			return false;
	return is_among(value_detail_text(value, "quantity"), totals) && value_is_present(value);
}
