// SPDX-License-Identifier: LGPL-2.1-or-later
/* ASDUs between the field sizes of a link and the fixed ones of IEC 104. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "iec101.h"

#define WIDE_OBJECT	(TL_IEC104_ELEMENT - TL_IEC104_OBJECT)
#define INVALID		0x80	/* in a quality, and in the minute of a time tag */
#define GLOBAL		0xffff

static const uint8_t wide_sizes[IEC101_SIZES] = { 2, 2, WIDE_OBJECT };

/* The type with the same element and this size of time tag, or 0. */
static uint8_t sibling(uint8_t id, uint8_t time_size)
{
	const struct iec101_type *type = &iec101_types[id];

	for (unsigned int other = 1; other < C_TS_TA; other++) {
		const struct iec101_type *like = &iec101_types[other];

		if (like->name && !strcmp(like->name, type->name) &&
		    like->qualifier == type->qualifier && like->time_size == time_size)
			return other;
	}
	return 0;
}

static bool is_timed_command(uint8_t type)
{
	return type >= C_SC_TA && type <= C_BO_TA;
}

/* IEC 101 has no requests with a time tag. */
static uint8_t narrow_type(uint8_t type)
{
	return type == C_TS_TA ? C_TS_NA : is_timed_command(type) ? sibling(type, 0) : type;
}

static void widen_time(const struct tl_codec *codec, uint8_t *tag, const struct tl_time *received)
{
	uint8_t short_tag[IEC101_CP24_SIZE];
	struct tl_time moment = iec101_short_moment(codec, tag, received);
	struct date date = date_of(&moment);

	memcpy(short_tag, tag, IEC101_CP24_SIZE);
	iec101_put_time(tag, &date);
	memcpy(tag, short_tag, IEC101_CP24_SIZE);
}

/* In a sequence, only the first object has an address. */
static void add(struct tl_asdu *asdu, uint32_t object, const uint8_t *element, size_t size)
{
	uint8_t *end = asdu->bytes + asdu->length;

	if (!(asdu->bytes[TL_IEC104_COUNT] & IEC101_SEQUENCE) || asdu->length == TL_IEC104_OBJECT)
		end = values_put(end, object, WIDE_OBJECT);
	asdu->length = (uint8_t *)mempcpy(end, element, size) - asdu->bytes;
}

int tl_iec101_to_104(const struct tl_codec *codec, const struct tl_payload *payload,
		     tl_asdu_taker *take, void *context)
{
	const uint8_t *sizes = codec->settings;
	size_t at = iec101_header_size(sizes), width = sizes[IEC101_OBJECT_SIZE], size, wide_size;
	struct iec101_header header;
	struct tl_fault fault;
	struct tl_asdu asdu;
	uint32_t object = 0;

	if (iec101_read_header(sizes, payload, &header, &fault) || payload->length < at + width)
		return -EBADMSG;
	if (header.common == iec101_highest(sizes, IEC101_COMMON_SIZE))
		header.common = GLOBAL;
	if (!iec101_types[header.type].name) {
		size = payload->length - at - width;
		if ((header.count > 1 && !header.sequence && width != WIDE_OBJECT) ||
		    size > TL_IEC104_MAX_ASDU - TL_IEC104_ELEMENT)
			return -EBADMSG;
		iec101_begin(wide_sizes, &asdu, header);
		add(&asdu, values_get(payload->data + at, width), payload->data + at + width, size);
		asdu.bytes[TL_IEC104_COUNT] |= header.count;
		take(context, &asdu);
		return 0;
	}

	size = iec101_element_size(&iec101_types[header.type]);
	if (payload->length !=
	    at + header.count * size + (header.sequence ? 1 : header.count) * width)
		return -EBADMSG;
	if (iec101_types[header.type].time_size == IEC101_CP24_SIZE)
		header.type = sibling(header.type, IEC101_CP56_SIZE);
	wide_size = iec101_element_size(&iec101_types[header.type]);
	iec101_begin(wide_sizes, &asdu, header);
	for (unsigned int i = 0; i < header.count; i++, at += size, object++) {
		uint8_t element[IEC101_MAX_ELEMENT];

		if (!i || !header.sequence) {
			object = values_get(payload->data + at, width);
			at += width;
		}
		memcpy(element, payload->data + at, size);
		if (wide_size != size)
			widen_time(codec, element + size - IEC101_CP24_SIZE, &payload->time);
		add(&asdu, object, element, wide_size);
		asdu.bytes[TL_IEC104_COUNT]++;
		if (i + 1 == header.count ||
		    asdu.length + (header.sequence ? 0 : WIDE_OBJECT) + wide_size >
		    TL_IEC104_MAX_ASDU) {
			take(context, &asdu);
			iec101_begin(wide_sizes, &asdu, header);
		}
	}
	return 0;
}

void tl_iec104_invalidate(const struct tl_asdu *asdu, tl_asdu_taker *take, void *context)
{
	const struct iec101_type *type = &iec101_types[*asdu->bytes];
	size_t size = iec101_element_size(type), at = TL_IEC104_OBJECT;
	struct iec101_header header = { .cause = CAUSE_SPONTANEOUS,
					.common = values_get(asdu->bytes + TL_IEC104_COMMON, 2) };
	uint32_t object = 0;

	if (!type->name || *asdu->bytes >= C_SC_NA || !type->qualifier)
		return;
	header.type = sibling(*asdu->bytes, 0);
	for (; header.type && at < asdu->length; at += size, object++) {
		struct tl_asdu one;

		if (at == TL_IEC104_OBJECT || !(asdu->bytes[TL_IEC104_COUNT] & IEC101_SEQUENCE)) {
			object = values_get(asdu->bytes + at, WIDE_OBJECT);
			at += WIDE_OBJECT;
		}
		iec101_begin(wide_sizes, &one, header);
		iec101_add(wide_sizes, &one, object, asdu->bytes + at);
		one.bytes[one.length - 1] |= INVALID;
		take(context, &one);
	}
}

uint8_t tl_iec104_to_101(const struct tl_codec *codec, const struct tl_asdu *request,
			 struct tl_asdu *narrow)
{
	struct tl_payload payload = { .data = request->bytes, .length = request->length };
	const struct iec101_type *type = &iec101_types[*request->bytes];
	uint32_t global = iec101_highest(codec->settings, IEC101_COMMON_SIZE), object;
	uint8_t pattern[IEC101_MAX_ELEMENT];
	struct iec101_header header;
	struct tl_fault fault;

	if (iec101_read_header(wide_sizes, &payload, &header, &fault) || !type->name ||
	    header.type < C_SC_NA || header.type == M_EI_NA || header.count != 1 ||
	    request->length != TL_IEC104_ELEMENT + iec101_element_size(type))
		return CAUSE_UNKNOWN_TYPE;
	if (header.negative ||
	    (header.type == C_RD_NA ?
		     header.cause != CAUSE_REQUEST :
		     header.cause != CAUSE_ACTIVATION && header.cause != CAUSE_DEACTIVATION))
		return CAUSE_UNKNOWN_CAUSE;
	if (header.common == GLOBAL ? header.type < C_IC_NA : header.common >= global)
		return CAUSE_UNKNOWN_COMMON;
	object = values_get(request->bytes + TL_IEC104_OBJECT, WIDE_OBJECT);
	if (object > iec101_highest(codec->settings, IEC101_OBJECT_SIZE))
		return CAUSE_UNKNOWN_OBJECT;

	header.common &= global;
	header.type = narrow_type(header.type);
	values_put(pattern, IEC101_TEST_PATTERN, 2);
	iec101_begin(codec->settings, narrow, header);
	iec101_add(codec->settings, narrow, object,
		   *request->bytes == C_TS_TA ? pattern : request->bytes + TL_IEC104_ELEMENT);
	return 0;
}

int tl_iec104_is_mirror(const struct tl_asdu *asdu)
{
	return iec101_is_mirror(*asdu->bytes, asdu->bytes[TL_IEC104_CAUSE] & 0x3f);
}

void tl_iec104_restore(const struct tl_codec *codec, const struct tl_asdu *request,
		       struct tl_asdu *answer)
{
	if (codec->settings[IEC101_CAUSE_SIZE] == 1)
		answer->bytes[TL_IEC104_ORIGINATOR] = request->bytes[TL_IEC104_ORIGINATOR];
	if (narrow_type(*request->bytes) == *request->bytes ||
	    answer->length + IEC101_CP56_SIZE != request->length)
		return;
	/* The client's counter takes the place of the test pattern. */
	if (*request->bytes == C_TS_TA)
		answer->length = TL_IEC104_ELEMENT;
	memcpy(answer->bytes + answer->length, request->bytes + answer->length,
	       request->length - answer->length);
	answer->length = request->length;
	*answer->bytes = *request->bytes;
}

const char *tl_iec104_time_fault(const struct tl_asdu *request, const struct tl_time *now,
				 uint32_t limit_ms)
{
	const uint8_t *tag = request->bytes + request->length - IEC101_CP56_SIZE;
	bool is_command = is_timed_command(*request->bytes);
	struct date date;

	if (!is_command && *request->bytes != C_CS_NA && *request->bytes != C_TS_TA)
		return NULL;
	if (tag[2] & INVALID)
		return "its time is marked as invalid";
	if (is_command &&
	    (!iec101_get_time(tag, &date) || llabs(date_ahead_ms(&date, now)) > limit_ms))
		return "its time tag is not of this minute";
	return NULL;
}
