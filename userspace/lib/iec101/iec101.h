/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The application layer of IEC 60870-5-101. A payload is an ASDU:
 *
 *	type, count, cause [originator], common address, then each object: address, element
 *
 * With the sequence bit in the count, only the first object has an address.
 */
#ifndef LIBTELELINK_IEC101_H
#define LIBTELELINK_IEC101_H

#include "libtelelink_iec101.h"
#include "lib/values/draft.h"
#include "lib/values/job.h"

/* The codec's settings. */
enum { IEC101_CAUSE_SIZE, IEC101_COMMON_SIZE, IEC101_OBJECT_SIZE, IEC101_SIZES };

enum iec101_type_id {
	M_SP_NA = 1, M_DP_NA = 3, M_ST_NA = 5, M_BO_NA = 7, M_ME_NA = 9, M_ME_NB = 11,
	M_ME_NC = 13, M_IT_NA = 15, M_SP_TB = 30,
	C_SC_NA = 45, C_BO_NA = 51, C_SC_TA = 58, C_BO_TA = 64,
	M_EI_NA = 70,
	C_IC_NA = 100, C_CI_NA, C_RD_NA, C_CS_NA, C_TS_NA, C_RP_NA, C_CD_NA, C_TS_TA,
	P_ME_NA = 110, P_ME_NC = 112,
};

enum iec101_cause {
	CAUSE_SPONTANEOUS = 3, CAUSE_INITIALISED, CAUSE_REQUEST, CAUSE_ACTIVATION,
	CAUSE_CONFIRMATION, CAUSE_DEACTIVATION, CAUSE_DEACTIVATED, CAUSE_TERMINATION,
	CAUSE_REMOTE_COMMAND,
	CAUSE_INTERROGATED = 20,
	CAUSE_COUNTERS = 37, CAUSE_LAST_COUNTERS = 41,
	CAUSE_UNKNOWN_TYPE = 44, CAUSE_UNKNOWN_CAUSE, CAUSE_UNKNOWN_COMMON, CAUSE_UNKNOWN_OBJECT,
};

#define IEC101_CAUSE_BYTE	2
#define IEC101_NEGATIVE		0x40
#define IEC101_TEST		0x80
#define IEC101_SEQUENCE		0x80	/* in the count */
#define IEC101_SELECT		0x80	/* in a command's last byte before any time tag */
#define IEC101_QOI_STATION	20
#define IEC101_QCC_ALL		5
#define IEC101_TEST_PATTERN	0x55aa
#define IEC101_MAX_ELEMENT	12
#define IEC101_CP24_SIZE	3
#define IEC101_CP56_SIZE	7
#define IEC101_TIME_INVALID	0x80	/* in the minute of a time tag */
/* A short tag lacks the hour. It is taken for the past, unless it is only so far ahead. */
#define IEC101_CLOCK_LEAD_MS	(5 * 60000)
#define IEC101_HOURS		TELELINK_MAX_STATIONS

/* What an element begins with. */
enum iec101_value {
	VALUE_OPAQUE, VALUE_NONE, VALUE_SINGLE, VALUE_DOUBLE, VALUE_STEP_POSITION, VALUE_STEP,
	VALUE_BITS, VALUE_NORMALIZED, VALUE_SCALED, VALUE_FLOAT, VALUE_COUNTER, VALUE_PACKED,
	VALUE_BYTE, VALUE_WORD, VALUE_CLOCK,
};

/* What follows the value, or shares its byte. */
enum iec101_qualifier {
	QUALIFIER_NONE,
	QUALIFIER_SHARED,	/* SIQ, DIQ */
	QUALIFIER_QUALITY,	/* QDS */
	QUALIFIER_EVENT,	/* SEP, and the elapsed time */
	QUALIFIER_PROTECTION,	/* QDP, and the elapsed time */
	QUALIFIER_COUNTER,	/* the last byte of BCR */
	QUALIFIER_COMMAND,	/* QOC, in the value's byte */
	QUALIFIER_SET_POINT,	/* QOS */
	QUALIFIER_PARAMETER,	/* QPM */
};

/**
 * struct iec101_type - the element of one type identification
 * @name: our word for it; NULL for a type that passes as bytes
 * @value: enum iec101_value
 * @qualifier: enum iec101_qualifier
 * @time_size: of its time tag: 0, 3 or 7
 */
struct iec101_type {
	const char *name;
	uint8_t value;
	uint8_t qualifier;
	uint8_t time_size;
};

/**
 * struct iec101_header - the data unit identifier
 * @type: the type identification
 * @count: of the objects
 * @sequence: they have consecutive addresses
 * @cause: of the transmission, without its two flags
 * @negative: a confirmation says no
 * @test: it must not operate anything
 * @originator: 0 if the cause has one byte
 * @common: the common address
 */
struct iec101_header {
	uint8_t type;
	uint8_t count;
	bool sequence;
	uint8_t cause;
	bool negative;
	bool test;
	uint8_t originator;
	uint32_t common;
};

/**
 * struct announced_hour - to which an outstation's short time tags belong
 * @address: of the outstation on the link
 * @common: its common address
 * @start_ms: of the hour, since 1970; 0 in an unused entry
 * @heard_ms: when it was announced
 *
 * A codec's own memory holds %IEC101_HOURS of these.
 */
struct announced_hour {
	uint32_t address;
	uint32_t common;
	int64_t start_ms;
	int64_t heard_ms;
};

/* hours.c */
struct tl_time iec101_short_moment(const struct tl_codec *codec, const uint8_t *tag,
				   const struct tl_time *received);
struct tl_time iec101_follow_hours(struct tl_codec *codec, const struct tl_payload *payload);

/* types.c */
extern const struct iec101_type iec101_types[256];
extern const char *const iec101_double_states[4];
extern const char *const iec101_steps[4];
size_t iec101_value_size(const struct iec101_type *type);
size_t iec101_element_size(const struct iec101_type *type);
bool iec101_is_mirror(uint8_t type, uint8_t cause);
const char *iec101_cause_name(uint8_t cause);

/* decode.c. @sizes are the codec's settings. */
size_t iec101_header_size(const uint8_t *sizes);
int iec101_read_header(const uint8_t *sizes, const struct tl_payload *payload,
		       struct iec101_header *header, struct tl_fault *fault);
bool iec101_get_time(const uint8_t *bytes, struct date *date);
int iec101_decode_for(const struct tl_codec *codec, const struct tl_payload *payload,
		      const struct tl_sink *sink, struct tl_fault *fault);
int iec101_decode(const uint8_t *sizes, const struct tl_payload *payload,
		  const struct tl_sink *sink, struct tl_fault *fault);

/* encode.c */
uint32_t iec101_highest(const uint8_t *sizes, unsigned int which);
int iec101_parse_point(const uint8_t *sizes, const char *text, uint32_t *common, uint32_t *object,
		       struct tl_fault *fault);
int iec101_parse_value(const struct iec101_type *type, const char *text, uint8_t *element,
		       struct tl_fault *fault);
void iec101_put_time(uint8_t *bytes, const struct date *date);
void iec101_begin(const uint8_t *sizes, struct tl_asdu *asdu, struct iec101_header header);
bool iec101_add(const uint8_t *sizes, struct tl_asdu *asdu, uint32_t object,
		const uint8_t *element);

extern const struct procedure iec101_outstation;

#endif /* LIBTELELINK_IEC101_H */
