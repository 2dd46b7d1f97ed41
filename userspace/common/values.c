// SPDX-License-Identifier: GPL-2.0-or-later
/* What every program that handles values needs: their JSON, and their faults in words. */
#include "values.h"

static void json_add_field(json_object *object, const struct tl_field *field)
{
	if (field->kind == TL_KIND_NUMBER)
		json_add_digits(object, field->key, field->text);
	else if (field->kind == TL_KIND_BOOLEAN)
		json_add_flag(object, field->key, *field->text == 't');
	else
		json_add_text(object, field->key, field->kind == TL_KIND_NULL ? NULL : field->text);
}

/**
 * json_add_value() - add a value's keys, from "point" on
 * @object: where to
 * @value: the value
 */
void json_add_value(json_object *object, const struct tl_value *value)
{
	json_object *quality;

	json_add_text(object, "point", value->point);
	json_add_field(object, &value->value);
	if (value->unit)
		json_add_text(object, "unit", value->unit);
	quality = json_add_array(object, "quality");
	for (uint32_t bit = 1; tl_quality_name(bit); bit <<= 1)
		if (value->quality & bit)
			json_add_text(quality, NULL, tl_quality_name(bit));
	for (uint32_t i = 0; i < value->detail_count; i++)
		json_add_field(object, &value->details[i]);
}

/**
 * fault_text() - a fault with the byte that it names; the text lasts until the next call
 * @fault: the fault
 */
const char *fault_text(const struct tl_fault *fault)
{
	static char text[TL_FAULT_SIZE + 32];

	if (fault->byte == TL_NO_BYTE)
		return fault->text;
	snprintf(text, sizeof(text), "byte %d: %s", fault->byte, fault->text);
	return text;
}
