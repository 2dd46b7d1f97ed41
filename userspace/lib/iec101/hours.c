// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A short time tag has only the minute and the milliseconds. An outstation that sends its clock
 * unasked says by that to which hour the tags that follow belong.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "iec101.h"

#define MINUTE_MS	60000
/* An outstation that has sent its clock once need not announce every hour. */
#define FRESH_MS	(10 * MINUTE_MS)

static int64_t ms_of(const struct tl_time *time)
{
	return (int64_t)(time->ns / NS_A_MS);
}

/* The latest moment that fits a short tag, if the outstation's clock is only a little ahead. */
struct tl_time iec101_short_moment(const struct tl_codec *codec, const uint8_t *tag,
				   const struct tl_time *received)
{
	int ms = ((tag[2] & 0x3f) * MINUTE_MS + (int)values_get(tag, 2)) % HOUR_MS;
	struct tl_time time = tl_codec_time(codec, received);
	struct date date = date_near(&time, HOUR_MS, ms, IEC101_CLOCK_LEAD_MS);

	time.ns = MAX(ms_of(&time) + date_ahead_ms(&date, &time), 0) * NS_A_MS;
	return tl_codec_time(codec, &time);
}

/* Without one for this outstation, returns the entry that has been unused for longest. */
static struct announced_hour *find_hour(struct announced_hour *hours, uint32_t address,
					uint32_t common)
{
	struct announced_hour *oldest = hours;

	for (struct announced_hour *hour = hours; hour < hours + IEC101_HOURS; hour++) {
		if (hour->start_ms && hour->address == address && hour->common == common)
			return hour;
		if (hour->heard_ms < oldest->heard_ms)
			oldest = hour;
	}
	return oldest;
}

static bool read_announcement(const struct tl_codec *codec, const struct tl_payload *payload,
			      const uint8_t *tag, int64_t *start_ms)
{
	struct date date;

	if (!iec101_get_time(tag, &date) || (tag[2] & IEC101_TIME_INVALID))
		return false;
	date.minute = 0;
	date.second = 0;
	date.millisecond = 0;
	if (!date_utc_ms(&date, codec, &payload->time, start_ms))
		*start_ms = ms_of(&payload->time) + date_ahead_ms(&date, &payload->time);
	return *start_ms > 0;
}

/*
 * Whether a short tag needs the announcement to get its hour. One that shows the minute of its own
 * reception, long after the announcement, is taken for the present.
 */
static bool is_old(const struct tl_codec *codec, const struct tl_payload *payload,
		   const uint8_t *tag, const struct announced_hour *hour)
{
	struct tl_time moment = iec101_short_moment(codec, tag, &payload->time);
	int64_t ms = ms_of(&moment), now_ms = ms_of(&payload->time);

	if (now_ms - hour->heard_ms > FRESH_MS && llabs(ms - now_ms) <= MINUTE_MS)
		return false;
	return ms < hour->start_ms || ms >= hour->start_ms + HOUR_MS;
}

struct tl_time iec101_follow_hours(struct tl_codec *codec, const struct tl_payload *payload)
{
	size_t first = iec101_header_size(codec->settings) + codec->settings[IEC101_OBJECT_SIZE];
	const struct iec101_type *type;
	struct tl_time time = payload->time;
	struct announced_hour *hour;
	struct iec101_header header;
	size_t size, step;
	int64_t start_ms;
	bool is_known;

	if (iec101_read_header(codec->settings, payload, &header, &(struct tl_fault){}))
		return time;
	type = &iec101_types[header.type];
	if (!type->name || payload->length < first + iec101_element_size(type))
		return time;
	size = iec101_element_size(type);
	step = size + (header.sequence ? 0 : codec->settings[IEC101_OBJECT_SIZE]);
	hour = find_hour(codec->own, payload->address, header.common);
	is_known = hour->start_ms && hour->address == payload->address &&
		   hour->common == header.common;

	if (header.type == C_CS_NA && header.cause == CAUSE_SPONTANEOUS && !header.test &&
	    read_announcement(codec, payload, payload->data + first, &start_ms)) {
		*hour = (struct announced_hour){ payload->address, header.common, start_ms,
						 ms_of(&time) + 1 };
	} else if (is_known && (header.type == M_EI_NA ||
				(header.type == C_CS_NA && header.cause != CAUSE_ACTIVATION))) {
		*hour = (struct announced_hour){};
	} else if (is_known && type->time_size == IEC101_CP24_SIZE) {
		/* Seen from this moment, every short tag falls into that hour. */
		int64_t end_ms = hour->start_ms + HOUR_MS - IEC101_CLOCK_LEAD_MS - 1;

		for (size_t end = first + size; end <= payload->length; end += step)
			if (is_old(codec, payload, payload->data + end - IEC101_CP24_SIZE, hour))
				time.ns = end_ms * NS_A_MS;
	}
	return time;
}
