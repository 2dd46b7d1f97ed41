// SPDX-License-Identifier: LGPL-2.1-or-later
/* Writes ASDUs, from points and values as people give them. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "iec101.h"

/* What a frame holds beside its control byte and a link address of two bytes. */
#define MAX_ASDU	252
#define MAX_OBJECTS	127

/* The highest common or object address. */
uint32_t iec101_highest(const uint8_t *sizes, unsigned int which)
{
	return (1U << 8 * sizes[which]) - 1;
}

/* Reads "COMMON/OBJECT", or "OBJECT" and leaves @common as it is. */
int iec101_parse_point(const uint8_t *sizes, const char *text, uint32_t *common, uint32_t *object,
		       struct tl_fault *fault)
{
	const char *slash = strchr(text, '/');
	int64_t number = *common;
	char first[16];

	if (slash) {
		snprintf(first, sizeof(first), "%.*s", (int)(slash - text), text);
		if (values_integer(first, 0, iec101_highest(sizes, IEC101_COMMON_SIZE),
				   "with this common-address-size, COMMON", &number, fault))
			return -EINVAL;
	}
	*common = number;
	if (values_integer(slash ? slash + 1 : text, 0, iec101_highest(sizes, IEC101_OBJECT_SIZE),
			   "a point is COMMON/OBJECT, and with this object-address-size, OBJECT",
			   &number, fault))
		return -EINVAL;
	*object = number;
	return 0;
}

/* The detour over digits and an exponent keeps the locale's decimal mark out. */
static int parse_real(const char *text, char *plain, struct tl_fault *fault)
{
	int64_t digits;
	int exponent;

	if (decimal_parse(text, &digits, &exponent))
		return wrong_order(fault, "'%.40s' is no number of up to 18 digits, such as -23.5",
				   text);
	snprintf(plain, NUMBER_SIZE, "%llde%d", (long long)digits, exponent);
	return 0;
}

static int parse_float(const char *text, int64_t *number, struct tl_fault *fault)
{
	char plain[NUMBER_SIZE];
	uint32_t bits;
	float real;

	if (parse_real(text, plain, fault))
		return -EINVAL;
	real = strtof(plain, NULL);
	memcpy(&bits, &real, sizeof(bits));
	*number = bits;
	return isfinite(real) ? 0 : wrong_order(fault, "%.40s is too large for a float", text);
}

/* The nearest step is taken, and 1 stands for the highest. */
static int parse_normalized(const char *text, int64_t *number, struct tl_fault *fault)
{
	char plain[NUMBER_SIZE];
	double real;

	if (parse_real(text, plain, fault))
		return -EINVAL;
	real = strtod(plain, NULL);
	if (real < -1 || real > 1)
		return wrong_order(fault, "normalized takes -1 to 1, not %.40s", text);
	*number = (int64_t)(real * 32768 + (real < 0 ? -0.5 : 0.5));
	*number -= *number == 32768;
	return 0;
}

/* Digits are refused: on the wire 1 is off and 2 is on, and people would guess otherwise. */
static int parse_double(const struct iec101_type *type, const char *text)
{
	int state = values_word(text, iec101_double_states, COUNT_OF(iec101_double_states));

	return type->qualifier == QUALIFIER_COMMAND && state != 1 && state != 2 ? -1 : state;
}

static int parse_number(const struct iec101_type *type, const char *text, int64_t *number,
			struct tl_fault *fault)
{
	switch (type->value) {
	case VALUE_SINGLE:
	case VALUE_DOUBLE:
		*number = type->value == VALUE_SINGLE ? values_truth(text) :
							parse_double(type, text);
		return *number >= 0 ? 0 :
		       wrong_order(fault, "%s takes on or off, not '%.40s'", type->name, text);
	case VALUE_STEP:
		*number = values_word(text, iec101_steps, COUNT_OF(iec101_steps));
		return *number >= 0 ? 0 :
		       wrong_order(fault, "step takes higher or lower, not '%.40s'", text);
	case VALUE_STEP_POSITION:
		return values_integer(text, -64, 63, type->name, number, fault);
	case VALUE_NORMALIZED:
		return parse_normalized(text, number, fault);
	case VALUE_FLOAT:
		return parse_float(text, number, fault);
	case VALUE_SCALED:
		return values_integer(text, INT16_MIN, INT16_MAX, type->name, number, fault);
	case VALUE_COUNTER:
		return values_integer(text, INT32_MIN, INT32_MAX, type->name, number, fault);
	default:
		return values_integer(text, 0, (1LL << 8 * iec101_value_size(type)) - 1, type->name,
				      number, fault);
	}
}

/* Fills in an element of %IEC101_MAX_ELEMENT bytes, with zeros after the value. */
int iec101_parse_value(const struct iec101_type *type, const char *text, uint8_t *element,
		       struct tl_fault *fault)
{
	int64_t number = 0;

	memset(element, 0, IEC101_MAX_ELEMENT);
	if (parse_number(type, text ?: "", &number, fault))
		return -EINVAL;
	values_put(element, type->value == VALUE_STEP_POSITION ? number & 0x7f : number,
		   iec101_value_size(type));
	return 0;
}

void iec101_put_time(uint8_t *bytes, const struct date *date)
{
	values_put(bytes, 1000 * date->second + date->millisecond, 2);
	bytes[2] = date->minute;
	bytes[3] = date->hour | date->summer << 7;
	bytes[4] = date->day | date->weekday << 5;
	bytes[5] = date->month;
	bytes[6] = date->year % 100;
}

/* Begins an ASDU that has no object yet. */
void iec101_begin(const uint8_t *sizes, struct tl_asdu *asdu, struct iec101_header header)
{
	uint8_t cause = header.cause | (header.negative ? IEC101_NEGATIVE : 0) |
			(header.test ? IEC101_TEST : 0);
	uint8_t *end = asdu->bytes;

	*end++ = header.type;
	*end++ = header.sequence ? IEC101_SEQUENCE : 0;
	end = values_put(end, cause | header.originator << 8, sizes[IEC101_CAUSE_SIZE]);
	asdu->length = values_put(end, header.common, sizes[IEC101_COMMON_SIZE]) - asdu->bytes;
}

/* Returns false if the ASDU is full. A sequence can take only its first object this way. */
bool iec101_add(const uint8_t *sizes, struct tl_asdu *asdu, uint32_t object,
		const uint8_t *element)
{
	size_t size = iec101_element_size(&iec101_types[asdu->bytes[0]]);

	if (asdu->length + sizes[IEC101_OBJECT_SIZE] + size > MAX_ASDU ||
	    asdu->bytes[1] == MAX_OBJECTS)
		return false;
	memcpy(values_put(asdu->bytes + asdu->length, object, sizes[IEC101_OBJECT_SIZE]), element,
	       size);
	asdu->length += sizes[IEC101_OBJECT_SIZE] + size;
	asdu->bytes[1]++;
	return true;
}
