// SPDX-License-Identifier: GPL-2.0-or-later
/* What every program that handles values needs: their JSON, and the time for their codecs. */
#include <time.h>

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

/**
 * local_time() - a moment in the box's time zone, which the stations are taken to share
 * @ns: CLOCK_REALTIME, or 0
 */
struct tl_time local_time(uint64_t ns)
{
	time_t seconds = (time_t)(ns / 1000000000);
	struct tm local = {};

	localtime_r(&seconds, &local);
	return (struct tl_time){ ns, (int32_t)local.tm_gmtoff, local.tm_isdst > 0 };
}

/**
 * clock_now() - the present time, for a job
 */
struct tl_clock clock_now(void)
{
	struct timespec steady, wall;

	clock_gettime(CLOCK_MONOTONIC, &steady);
	clock_gettime(CLOCK_REALTIME, &wall);
	return (struct tl_clock){ steady.tv_sec * 1000000000ULL + steady.tv_nsec,
				  local_time(wall.tv_sec * 1000000000ULL + wall.tv_nsec) };
}

/**
 * message_payload() - what a codec needs of a message
 * @message: as the device gave it
 * @time_ns: when it arrived
 */
struct tl_payload message_payload(const struct telelink_msg *message, uint64_t time_ns)
{
	return (struct tl_payload){
		.data = (const uint8_t *)(uintptr_t)message->data,
		.time = local_time(time_ns),
		.length = message->length,
		.address = message->address,
		.channel = message->channel,
		.status = message->status,
	};
}
