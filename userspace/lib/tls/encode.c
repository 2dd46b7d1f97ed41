// SPDX-License-Identifier: LGPL-2.1-or-later
/* Writes the data of blocks, from points and values as people give them. */
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "libtelelink_tls.h"
#include "tls.h"

void tls_put_clock(uint8_t *bytes, const struct date *date)
{
	const uint8_t clock[TLS_CLOCK_SIZE] = {
		date->hour | (date->summer ? TLS_SUMMER : 0), date->minute, date->second,
		date->day, date->month, date->year % 100, date->weekday,
	};

	memcpy(bytes, clock, sizeof(clock));
}

/* Reads "GROUP/CHANNEL/FIELD". Without the last part, @field is left as it is. */
int tls_parse_point(const char *text, struct tls_block *block, const char **field,
		    struct tl_fault *fault)
{
	char group[8] = "", channel[8] = "";
	int64_t numbers[2];
	int length = 0;

	if (sscanf(text, "%7[^/]/%7[^/]%n", group, channel, &length) != 2 ||
	    (text[length] && text[length] != '/'))
		return wrong_order(fault, "a point is GROUP/CHANNEL/FIELD, not '%.40s'", text);
	if (values_integer(group, 1, GROUP_SYSTEM, "GROUP", &numbers[0], fault) ||
	    values_integer(channel, 0, TLS_ALL_CHANNELS - 1, "CHANNEL", &numbers[1], fault))
		return -EINVAL;
	block->group = numbers[0];
	block->channel = numbers[1];
	if (text[length])
		*field = text + length + 1;
	if (*field && isalpha((unsigned char)**field) && tl_tls_identifier_parse(*field) >= 0)
		return wrong_order(fault, "'%.40s' needs a link with tls-layout 1991", *field);
	return 0;
}

/* The field of that name, and where it begins. Lists, and what follows them, cannot be set. */
static const struct tls_field *place_of(const struct tls_layout *layout, const char *name,
					size_t *at)
{
	*at = 0;
	for (const struct tls_field *field = layout->fields;
	     tls_has_field(layout, field) && field->kind <= FIELD_FLAG; field++) {
		if (name && !strcasecmp(field->name, name) && (field->size || field->mask)) {
			*at -= !field->size;
			return field;
		}
		*at += tls_field_size(layout, field);
	}
	return NULL;
}

const struct tls_layout *tls_find_field(uint8_t group, const char *name)
{
	size_t at;

	for (const struct tls_layout *layout = tls_layouts; layout->fields; layout++)
		if ((!layout->group || layout->group == group) && place_of(layout, name, &at))
			return layout;
	return NULL;
}

static int64_t greatest(const struct tls_layout *layout, const struct tls_field *field)
{
	if (field->mask)
		return field->mask / (field->mask & -field->mask);
	return ((1LL << 8 * tls_field_size(layout, field)) - 1) >> (field->kind == FIELD_SIGNED);
}

static bool may_be_none(const struct tls_field *field)
{
	return field->kind >= FIELD_MEASURE && field->kind <= FIELD_COUNT;
}

/* Writes a block that has no values, and returns its size. */
size_t tls_put_blank(const struct tls_layout *layout, uint8_t *data)
{
	uint8_t *end = data;

	for (const struct tls_field *field = layout->fields; tls_has_field(layout, field); field++)
		end = values_put(end, may_be_none(field) ? greatest(layout, field) : 0,
				 tls_field_size(layout, field));
	return end - data;
}

static bool parse_value(const struct tls_layout *layout, const struct tls_field *field,
			const char *text, int64_t *number)
{
	int64_t most = greatest(layout, field);

	*number = field->kind == FIELD_FLAG ? values_truth(text) :
					      values_word(text, field->names, field->name_count);
	if (*number >= 0 || field->kind == FIELD_FLAG)
		return *number >= 0;
	if (may_be_none(field) && !strcasecmp(text, "null")) {
		*number = most;
		return true;
	}
	if (decimal_parse_scaled(text, field->exponent, number) ||
	    *number % (field->factor ?: 1) || *number < INT16_MIN)
		return false;
	*number = *number / (field->factor ?: 1) - field->offset;
	return *number <= most - may_be_none(field) &&
	       (*number >= 0 || field->kind == FIELD_SIGNED);
}

/* Changes one field, which @layout must have, in the data of a block. */
int tls_put_field(const struct tls_layout *layout, const char *name, const char *value,
		  uint8_t *data, struct tl_fault *fault)
{
	size_t at;
	const struct tls_field *field = place_of(layout, name, &at);
	int64_t number;

	if (!parse_value(layout, field, value ?: "", &number))
		return wrong_order(fault, "%s cannot be '%.40s'", field->name, value ?: "");
	if (field->mask)
		data[at] = (data[at] & ~field->mask) | number * (field->mask & -field->mask);
	else
		values_put(data + at, number, tls_field_size(layout, field));
	return 0;
}
