/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Layer 7 of TLS as it is deployed. After the routing header, a payload is
 *
 *	node (3 bytes), count, single telegrams
 *
 * A single telegram is: length, function group, ID, job, count, blocks. A block is: length,
 * channel, type, data. Neither length counts itself.
 */
#ifndef LIBTELELINK_TLS_LAYER7_H
#define LIBTELELINK_TLS_LAYER7_H

#include "lib/values/draft.h"
#include "lib/values/job.h"

enum tls_group { GROUP_ANY, GROUP_TRAFFIC, GROUP_WEATHER = 3, GROUP_SIGNS, GROUP_SYSTEM = 254 };

/* An ID is a subject and these flags. */
enum tls_subject { ANY_SUBJECT, FAULTS, STATUS, PARAMETERS, RESULTS, COMMANDS };
#define ID_SUBJECT	0x0f
#define ID_QUESTION	0x10
#define ID_BUFFERED	0x20
#define ID_FROM_STATION	0x80

enum tls_type {
	TYPE_FAULT = 1,
	TYPE_REFUSAL = 16,
	TYPE_INITIALISED, TYPE_CLOCK,		/* of the system */
	TYPE_MODE = 17,				/* of a sign */
	TYPE_ACCEPTANCE = 28,
	TYPE_STAMP = 30, TYPE_NUMBERED_STAMP,
	TYPE_CONFIGURATION = 34,
	TYPE_NODE = 37,
	TYPE_INTERVAL = 48,			/* of traffic */
	TYPE_BRIGHTNESS = 49, TYPE_STATE = 55,	/* of a sign */
	TYPE_ALL = 255,
};

#define TLS_ALL_CHANNELS	255
#define TLS_WRONG_NODE		76	/* a cause of a refusal */
#define TLS_NODE_SIZE		3
#define TLS_MAX_NODE		0xffffff
#define TLS_CLOCK_SIZE		7
#define TLS_SUMMER		0x80	/* added to the hour */
#define TLS_ENTRY_SIZE 4 /* of the configuration: module, its input, group, channel */

enum tls_kind {
	FIELD_END,
	FIELD_NUMBER,
	FIELD_MEASURE,		/* its greatest number stands for none */
	FIELD_SIGNED,		/* likewise */
	FIELD_COUNT,		/* likewise; twice as wide in a wide block */
	FIELD_FLAG,
	FIELD_CLOCK,
	FIELD_CAUSE,		/* of a refusal */
	FIELD_COUNTS,		/* a count, and that many of FIELD_COUNT */
	FIELD_BYTES,		/* a count, and that many bytes */
	FIELD_CONFIGURATION,	/* a count, and that many entries */
	FIELD_REST,		/* the rest of the block, if there is any */
};

/**
 * struct tls_field - one field; each follows the last
 * @name: the last part of its point
 * @kind: enum tls_kind
 * @size: in bytes; 0 if it shares the byte before
 * @unit: or NULL
 * @exponent: the value is the number, plus @offset, times @factor, times ten to this power
 * @factor: 0 is 1
 * @offset: see @exponent
 * @mask: its bits; 0 is all
 * @names: of its numbers, with gaps; or NULL
 * @name_count: of @names
 */
struct tls_field {
	const char *name;
	uint8_t kind;
	uint8_t size;
	const char *unit;
	int8_t exponent;
	uint32_t factor;
	uint16_t offset;
	uint8_t mask;
	const char *const *names;
	uint8_t name_count;
};

/**
 * struct tls_layout - one type of block
 * @group: enum tls_group
 * @subject: enum tls_subject
 * @type: the block's type
 * @fields: closed by an empty one
 * @only: if not 0, the block ends after so many of them
 * @wide: its counts have 16 bits
 */
struct tls_layout {
	uint8_t group;
	uint8_t subject;
	uint8_t type;
	const struct tls_field *fields;
	uint8_t only;
	bool wide;
};

/* A block, and what its telegram says of it. @at is where @data begins in the payload. */
struct tls_block {
	uint32_t node;
	uint8_t group;
	uint8_t id;
	uint8_t job;
	uint8_t channel;
	uint8_t type;
	bool first;
	const uint8_t *data;
	size_t size;
	size_t at;
};

/* A payload that is being written. @single is where its last single telegram begins, or 0. */
struct tls_writer {
	uint8_t bytes[TL_MAX_PAYLOAD];
	size_t length;
	size_t single;
};

/* guess.c */
bool tls_looks_like_1991(const struct tl_payload *payload);

/* layouts.c */
extern const struct tls_layout tls_layouts[];	/* closed by one without fields */
const struct tls_layout *tls_layout(uint8_t group, uint8_t subject, uint8_t type);
const char *tls_cause_name(uint8_t group, uint8_t cause);
size_t tls_field_size(const struct tls_layout *layout, const struct tls_field *field);
bool tls_has_field(const struct tls_layout *layout, const struct tls_field *field);

/* container.c */
int tls_walk(const struct tl_payload *payload,
	     int (*visit)(void *context, const struct tls_block *block), void *context,
	     struct tl_fault *fault);
bool tls_add(struct tls_writer *writer, const struct tls_block *block);

/* decode.c */
bool tls_get_clock(const uint8_t *bytes, struct date *date);
int tls_decode(const struct tl_codec *codec, const struct tl_payload *payload,
	       const struct tl_sink *sink, struct tl_fault *fault);

/* encode.c */
void tls_put_clock(uint8_t *bytes, const struct date *date);
int tls_parse_point(const char *text, struct tls_block *block, const char **field,
		    struct tl_fault *fault);
const struct tls_layout *tls_find_field(uint8_t group, const char *name);
size_t tls_put_blank(const struct tls_layout *layout, uint8_t *data);
int tls_put_field(const struct tls_layout *layout, const char *name, const char *value,
		  uint8_t *data, struct tl_fault *fault);

extern const struct procedure tls_read, tls_write, tls_stations;

#endif /* LIBTELELINK_TLS_LAYER7_H */
