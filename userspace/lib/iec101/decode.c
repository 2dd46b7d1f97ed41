// SPDX-License-Identifier: LGPL-2.1-or-later
/* Turns an ASDU into values. */
#include <errno.h>

#include "iec101.h"

#define SUMMER_TIME	0x80
#define FIRST_FILE_TYPE	120
#define FIRST_PRIVATE	128
/* 1 / 32768 is exactly this, times ten to the power of -15. */
#define NORMALIZED_STEP	30517578125LL

size_t iec101_header_size(const uint8_t *sizes)
{
	return 2 + sizes[IEC101_CAUSE_SIZE] + sizes[IEC101_COMMON_SIZE];
}

int iec101_read_header(const uint8_t *sizes, const struct tl_payload *payload,
		       struct iec101_header *header, struct tl_fault *fault)
{
	const uint8_t *bytes = payload->data;

	*header = (struct iec101_header){};
	if (payload->length < iec101_header_size(sizes))
		return values_blame(fault, -EBADMSG, (int)payload->length,
				    "the ASDU ends within its header");
	*header = (struct iec101_header){
		.type = bytes[0],
		.count = bytes[1] & 0x7f,
		.sequence = bytes[1] & 0x80,
		.cause = bytes[2] & 0x3f,
		.negative = bytes[2] & IEC101_NEGATIVE,
		.test = bytes[2] & 0x80,
		.originator = sizes[IEC101_CAUSE_SIZE] == 2 ? bytes[3] : 0,
		.common = values_get(bytes + 2 + sizes[IEC101_CAUSE_SIZE],
				     sizes[IEC101_COMMON_SIZE]),
	};
	return 0;
}

/* Reads CP56Time2a, whose year some stations count from 1900. False if there is no such moment. */
bool iec101_get_time(const uint8_t *bytes, struct date *date)
{
	int ms = (int)values_get(bytes, 2), year = bytes[6] & 0x7f;

	*date = (struct date){
		.year = 2000 + year % 100, .month = bytes[5] & 0x0f, .day = bytes[4] & 0x1f,
		.hour = bytes[3] & 0x1f, .minute = bytes[2] & 0x3f, .second = ms / 1000,
		.millisecond = ms % 1000, .summer = bytes[3] & SUMMER_TIME,
	};
	return date_exists(date);
}

/* Gives a time tag as the station's clock showed it, and adds "source_utc" to the draft. */
static struct tl_field read_time(struct draft *draft, const struct tl_codec *codec,
				 const uint8_t *bytes, size_t size, const struct tl_time *received)
{
	int ms = (int)values_get(bytes, 2), minute = bytes[2] & 0x3f;
	struct tl_time moment;
	struct date date;

	if (ms >= 60000 || minute >= 60 ||
	    (size == IEC101_CP56_SIZE && !iec101_get_time(bytes, &date)))
		return field_null();
	if (size == IEC101_CP24_SIZE && !received->ns)
		return field_text(draft_format(draft, "TXX:%02d:%02d.%03d", minute, ms / 1000,
					       ms % 1000));
	if (size == IEC101_CP24_SIZE) {
		moment = iec101_short_moment(codec, bytes, received);
		date = date_of(&moment);
		/* The tag itself says nothing of summer time. */
		date.summer &= codec && codec->zone;
	}
	draft_utc(draft, codec, &date, received);
	return field_date(draft, &date, DATE_TO_MILLISECOND);
}

static struct tl_field read_value(struct draft *draft, const struct iec101_type *type,
				  const uint8_t *bytes)
{
	size_t size = iec101_value_size(type);

	switch (type->value) {
	case VALUE_SINGLE:
		return field_truth(*bytes & 1);
	case VALUE_DOUBLE:
		return field_text(iec101_double_states[*bytes & 3]);
	case VALUE_STEP:
		return field_named(draft, *bytes & 3, iec101_steps, COUNT_OF(iec101_steps));
	case VALUE_STEP_POSITION:
		draft_flag(draft, "transient", *bytes & 0x80);
		return field_decimal(draft, (*bytes & 0x3f) - (*bytes & 0x40), 0);
	case VALUE_NORMALIZED:
		return field_decimal(draft, values_get_signed(bytes, size) * NORMALIZED_STEP, -15);
	case VALUE_SCALED:
	case VALUE_COUNTER:
		return field_decimal(draft, values_get_signed(bytes, size), 0);
	case VALUE_FLOAT:
		return field_float(draft, values_get(bytes, size));
	case VALUE_PACKED:
		draft_notable(draft, "changed", field_unsigned(draft, values_get(bytes + 2, 2)));
		return field_unsigned(draft, values_get(bytes, 2));
	case VALUE_NONE:
		return field_null();
	default:
		return field_unsigned(draft, values_get(bytes, size));
	}
}

static uint32_t quality_of(uint8_t byte)
{
	return (byte & 0x80 ? TL_QUALITY_INVALID : 0) | (byte & 0x40 ? TL_QUALITY_NOT_TOPICAL : 0) |
	       (byte & 0x20 ? TL_QUALITY_SUBSTITUTED : 0) | (byte & 0x10 ? TL_QUALITY_BLOCKED : 0);
}

/* @bytes begins with the qualifier's own byte. */
static void read_qualifier(struct draft *draft, const struct iec101_type *type,
			   const uint8_t *bytes)
{
	uint32_t *quality = &draft->value.quality;

	switch (type->qualifier) {
	case QUALIFIER_QUALITY:
		*quality |= *bytes & 1 ? TL_QUALITY_OVERFLOW : 0;
		/* fall through */
	case QUALIFIER_SHARED:
		*quality |= quality_of(*bytes);
		break;
	case QUALIFIER_EVENT:
	case QUALIFIER_PROTECTION:
		*quality |= quality_of(*bytes);
		draft_notable(draft, "elapsed_ms", *bytes & 0x08 ? field_null() :
			      field_unsigned(draft, values_get(bytes + 1, 2)));
		break;
	case QUALIFIER_COUNTER:
		*quality |= quality_of(*bytes & 0x80) | (*bytes & 0x20 ? TL_QUALITY_OVERFLOW : 0);
		draft_detail(draft, "counter_sequence", field_unsigned(draft, *bytes & 0x1f));
		/* The tool's users know it by this key, which on MQTT is the gateway's own. */
		draft_detail(draft, "sequence", field_unsigned(draft, *bytes & 0x1f));
		draft_flag(draft, "adjusted", *bytes & 0x40);
		break;
	case QUALIFIER_COMMAND:
	case QUALIFIER_SET_POINT:
		draft_detail(draft, "qualifier",
			     field_unsigned(draft, (*bytes & ~IEC101_SELECT) >>
					    (type->qualifier == QUALIFIER_COMMAND ? 2 : 0)));
		draft_flag(draft, "select", *bytes & IEC101_SELECT);
		break;
	case QUALIFIER_PARAMETER:
		draft_notable(draft, "qualifier", field_unsigned(draft, *bytes));
		break;
	}
}

static void begin_value(struct draft *draft, const struct tl_payload *payload,
			const struct iec101_header *header, const char *name, uint32_t object)
{
	const char *cause = iec101_cause_name(header->cause);

	draft_begin(draft, payload->address);
	draft->value.point = draft_format(draft, "%u/%u", header->common, object);
	draft_notable(draft, "type", field_text(name));
	draft_detail(draft, "type_id", field_unsigned(draft, header->type));
	draft_notable(draft, "cause",
		      field_text(cause ?: draft_format(draft, "cause-%u", header->cause)));
	draft_flag(draft, "negative", header->negative);
	draft_flag(draft, "test", header->test);
	if (header->originator)
		draft_detail(draft, "originator", field_unsigned(draft, header->originator));
}

static void read_element(struct draft *draft, const struct tl_codec *codec,
			 const struct iec101_type *type, const uint8_t *bytes,
			 const struct tl_time *received)
{
	const uint8_t *time = bytes + iec101_element_size(type) - type->time_size;
	bool shares_byte = type->qualifier == QUALIFIER_SHARED ||
			   type->qualifier == QUALIFIER_EVENT ||
			   type->qualifier == QUALIFIER_COMMAND;

	if (type->value == VALUE_CLOCK) {
		draft->value.quality |= bytes[2] & IEC101_TIME_INVALID ? TL_QUALITY_INVALID : 0;
		draft->value.value = read_time(draft, codec, bytes, IEC101_CP56_SIZE, received);
	} else {
		draft->value.value = read_value(draft, type, bytes);
	}
	if (draft->value.value.kind == TL_KIND_NULL && type->value != VALUE_NONE)
		draft->value.quality |= TL_QUALITY_INVALID;
	read_qualifier(draft, type, shares_byte ? bytes : bytes + iec101_value_size(type));
	if (!type->time_size)
		return;
	draft_notable(draft, "source_time",
		      read_time(draft, codec, time, type->time_size, received));
	draft_flag(draft, "source_time_invalid", time[2] & IEC101_TIME_INVALID);
}

static int pass_as_bytes(const uint8_t *sizes, const struct tl_payload *payload,
			 const struct iec101_header *header, const struct tl_sink *sink)
{
	size_t at = iec101_header_size(sizes), size = sizes[IEC101_OBJECT_SIZE];
	struct draft draft;

	if (payload->length < at + size)
		size = 0;
	begin_value(&draft, payload, header, header->type >= FIRST_PRIVATE ? "private" :
		    header->type >= FIRST_FILE_TYPE ? "file" : "reserved",
		    values_get(payload->data + at, size));
	draft_detail(&draft, "count", field_unsigned(&draft, header->count));
	at += size;
	draft.value.value = field_bytes(&draft, payload->data + at, payload->length - at);
	draft_emit(&draft, sink);
	return 0;
}

/*
 * With wrong sizes every field slips, and an ASDU of several objects would still yield some
 * numbers. So they are vouched for only if the length is right.
 */
static int decode(const struct tl_codec *codec, const uint8_t *sizes,
		  const struct tl_payload *payload, const struct tl_sink *sink,
		  struct tl_fault *fault)
{
	size_t at = iec101_header_size(sizes), object_size = sizes[IEC101_OBJECT_SIZE], size, due;
	const struct iec101_type *type;
	struct iec101_header header;
	uint32_t object = 0;
	struct draft draft;

	if (iec101_read_header(sizes, payload, &header, fault))
		return -EBADMSG;
	type = &iec101_types[header.type];
	if (!type->name)
		return pass_as_bytes(sizes, payload, &header, sink);
	size = iec101_element_size(type);
	due = at + header.count * size + object_size * (header.sequence ? !!header.count :
									 header.count);

	for (unsigned int i = 0; i < header.count; i++, at += size) {
		size_t address_size = header.sequence && i ? 0 : object_size;

		if (at + address_size + size > payload->length)
			return values_blame(fault, -EBADMSG, (int)payload->length,
					    "the ASDU ends within object %u of %u; check the link's three sizes",
					    i + 1, header.count);
		object = address_size ? values_get(payload->data + at, address_size) : object + 1;
		if (object > iec101_highest(sizes, IEC101_OBJECT_SIZE))
			return values_blame(fault, -EBADMSG, (int)at,
					    "the sequence runs past the highest object address");
		at += address_size;
		begin_value(&draft, payload, &header, type->name, object);
		read_element(&draft, codec, type, payload->data + at, &payload->time);
		if (payload->length != due)
			draft.value.quality |= TL_QUALITY_INVALID;
		draft_emit(&draft, sink);
	}
	if (at < payload->length)
		return values_blame(fault, -EBADMSG, (int)at,
				    "the ASDU goes on after its last object; check the link's three sizes");
	return 0;
}

/* Knows no time zone. */
int iec101_decode(const uint8_t *sizes, const struct tl_payload *payload,
		  const struct tl_sink *sink, struct tl_fault *fault)
{
	return decode(NULL, sizes, payload, sink, fault);
}

int iec101_decode_for(const struct tl_codec *codec, const struct tl_payload *payload,
		      const struct tl_sink *sink, struct tl_fault *fault)
{
	return decode(codec, codec->settings, payload, sink, fault);
}
