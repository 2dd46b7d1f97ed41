// SPDX-License-Identifier: GPL-2.0-or-later
/* ASDUs between the field sizes of a link and the fixed ones of IEC 104. */
#include <string.h>

#include "session.h"
#include "translate.h"

#define CP24_SIZE	3
#define INVALID		0x80
#define GLOBAL		0xffff
/* A short tag lacks the hour. It is taken for the past, unless it is only so far ahead. */
#define CLOCK_LEAD_MS	(5 * 60000)

const uint8_t wide_sizes[IEC101_SIZES] = { 2, 2, WIDE_OBJECT };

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

static void widen_time(uint8_t *tag, const struct tl_time *received)
{
	uint8_t short_tag[CP24_SIZE];
	int ms = (tag[2] & 0x3f) * 60000 + (int)values_get(tag, 2);
	struct date date = date_near(received, HOUR_MS, ms % HOUR_MS, CLOCK_LEAD_MS);

	memcpy(short_tag, tag, CP24_SIZE);
	iec101_put_time(tag, &date);
	memcpy(tag, short_tag, CP24_SIZE);
}

static void add(struct iec101_asdu *asdu, uint32_t object, const uint8_t *element, size_t size)
{
	memcpy(values_put(asdu->bytes + asdu->length, object, WIDE_OBJECT), element, size);
	asdu->length += WIDE_OBJECT + size;
}

static void begin(struct iec101_asdu *asdu, struct iec101_header header, uint8_t structure)
{
	iec101_begin(wide_sizes, asdu, header);
	asdu->bytes[1] = structure;
}

/* Returns false if it is malformed, or has several objects of a type whose size is unknown. */
bool translate_up(const uint8_t *sizes, const struct tl_payload *payload, struct asdu_sink sink)
{
	size_t at = iec101_header_size(sizes), width = sizes[IEC101_OBJECT_SIZE], size, wide_size;
	struct iec101_header header;
	struct iec101_asdu asdu;
	struct tl_fault fault;
	uint32_t object = 0;

	if (iec101_read_header(sizes, payload, &header, &fault) || payload->length < at + width)
		return false;
	if (header.common == iec101_highest(sizes, IEC101_COMMON_SIZE))
		header.common = GLOBAL;
	if (!iec101_types[header.type].name) {
		size = payload->length - at - width;
		if ((header.count > 1 && !header.sequence && width != WIDE_OBJECT) ||
		    size > MAX_ASDU - WIDE_HEADER - WIDE_OBJECT)
			return false;
		begin(&asdu, header, payload->data[1]);
		add(&asdu, values_get(payload->data + at, width), payload->data + at + width, size);
		sink.take(sink.context, &asdu);
		return true;
	}

	size = iec101_element_size(&iec101_types[header.type]);
	if (payload->length !=
	    at + header.count * size + (header.sequence ? 1 : header.count) * width)
		return false;
	if (iec101_types[header.type].time_size == CP24_SIZE)
		header.type = sibling(header.type, IEC101_CP56_SIZE);
	wide_size = iec101_element_size(&iec101_types[header.type]);
	begin(&asdu, header, 0);
	for (unsigned int i = 0; i < header.count; i++, at += size, object++) {
		uint8_t element[IEC101_MAX_ELEMENT];

		if (!i || !header.sequence) {
			object = values_get(payload->data + at, width);
			at += width;
		}
		memcpy(element, payload->data + at, size);
		if (wide_size != size)
			widen_time(element + size - CP24_SIZE, &payload->time);
		add(&asdu, object, element, wide_size);
		asdu.bytes[1]++;
		if (i + 1 == header.count || asdu.length + WIDE_OBJECT + wide_size > MAX_ASDU) {
			sink.take(sink.context, &asdu);
			begin(&asdu, header, 0);
		}
	}
	return true;
}

/* For each point in an ASDU of translate_up(), the one that would report it invalid. */
void translate_invalid(const struct iec101_asdu *asdu, struct asdu_sink sink)
{
	const struct iec101_type *type = &iec101_types[*asdu->bytes];
	uint8_t plain = type->name && *asdu->bytes < C_SC_NA && type->qualifier ?
			sibling(*asdu->bytes, 0) : 0;
	size_t step = WIDE_OBJECT + iec101_element_size(type);

	for (size_t at = WIDE_HEADER; plain && at < asdu->length; at += step) {
		struct iec101_asdu one = { WIDE_HEADER + step - type->time_size,
					   { plain, 1, CAUSE_SPONTANEOUS, 0, asdu->bytes[4],
					     asdu->bytes[5] } };

		memcpy(one.bytes + WIDE_HEADER, asdu->bytes + at, one.length - WIDE_HEADER);
		one.bytes[one.length - 1] |= INVALID;
		sink.take(sink.context, &one);
	}
}

/* A client's request, which has at least one object address. Returns 0, or a cause to refuse it. */
uint8_t translate_down(const uint8_t *sizes, const uint8_t *asdu, size_t length,
		       struct iec101_asdu *narrow)
{
	struct tl_payload payload = { .data = asdu, .length = length };
	const struct iec101_type *type = &iec101_types[*asdu];
	uint32_t object = values_get(asdu + WIDE_HEADER, WIDE_OBJECT);
	uint32_t global = iec101_highest(sizes, IEC101_COMMON_SIZE);
	struct iec101_header header;
	struct tl_fault fault;

	if (iec101_read_header(wide_sizes, &payload, &header, &fault) || !type->name ||
	    header.type < C_SC_NA || header.type == M_EI_NA || asdu[1] != 1 ||
	    length != WIDE_HEADER + WIDE_OBJECT + iec101_element_size(type))
		return CAUSE_UNKNOWN_TYPE;
	if (header.negative ||
	    (header.type == C_RD_NA ?
		     header.cause != CAUSE_REQUEST :
		     header.cause != CAUSE_ACTIVATION && header.cause != CAUSE_DEACTIVATION))
		return CAUSE_UNKNOWN_CAUSE;
	if (header.common == GLOBAL ? header.type < C_IC_NA : header.common >= global)
		return CAUSE_UNKNOWN_COMMON;
	if (object > iec101_highest(sizes, IEC101_OBJECT_SIZE))
		return CAUSE_UNKNOWN_OBJECT;

	header.common &= global;
	if (header.type >= C_SC_TA && header.type <= C_BO_TA)
		header.type = sibling(header.type, 0);
	iec101_begin(sizes, narrow, header);
	iec101_add(sizes, narrow, object, asdu + WIDE_HEADER + WIDE_OBJECT);
	return 0;
}
