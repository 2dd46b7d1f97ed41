/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The application layer of M-Bus, EN 13757-3. A meter's payload is
 *
 *	CI, header (number, maker, version, medium, access number, status, signature), records
 *
 * and a record is: DIF and DIFEs (coding, function, storage, tariff, subunit), VIF and VIFEs
 * (quantity, unit and scale), data.
 */
#ifndef LIBTELELINK_MBUS_H
#define LIBTELELINK_MBUS_H

#include "libtelelink_mbus.h"
#include "lib/values/draft.h"
#include "lib/values/job.h"

enum mbus_ci {
	CI_RESET = 0x50, CI_DATA, CI_SELECT,
	CI_DATA_REVERSED = 0x55,
	CI_ERROR_SHORT = 0x6e, CI_ERROR_LONG, CI_ERROR, CI_ALARM, CI_VARIABLE, CI_FIXED,
	CI_ALARM_SHORT, CI_ALARM_LONG, CI_VARIABLE_REVERSED, CI_FIXED_REVERSED, CI_NO_HEADER,
	CI_SHORT_HEADER = 0x7a,
	CI_AUTHENTICATION = 0x90,
	CI_MAKER_FIRST = 0xa0, CI_MAKER_LAST = 0xb7,
	CI_SPEED_300 = 0xb8, CI_SPEED_38400 = 0xbf,
};

enum mbus_coding {
	CODING_INT8 = 1, CODING_INT16, CODING_INT24, CODING_INT32, CODING_REAL, CODING_INT48,
	CODING_INT64, CODING_SELECTION, CODING_BCD2,
	CODING_VARIABLE = 0xd, CODING_BCD12, CODING_SPECIAL,
};

#define MBUS_EXTENDED		0x80	/* in a DIF, DIFE, VIF or VIFE: another follows */
#define MBUS_MAX_EXTENSIONS	10
#define DIF_MAKER		0x0f
#define DIF_MORE		0x1f	/* maker's data, and another telegram follows */
#define DIF_FILLER		0x2f
#define VIF_DATE		0x6c
#define VIF_DATE_TIME		0x6d
#define VIF_ADDRESS		0x7a
#define MBUS_SELECTED		253
#define MBUS_MAX_ADDRESS	250
#define MBUS_DIGITS		8	/* of a meter's number */
#define MBUS_IDENTITY_SIZE	8	/* number, maker, version, medium */
#define MBUS_MAX_PARTS		64	/* telegrams of a readout */
#define MBUS_MAX_RECORDS	TL_MAX_PAYLOAD	/* a compact profile has a value for each byte */
#define MBUS_DATE_SIZE		2	/* of a date without a time, type G */

/* Offsets in a long header, which begins with the CI. */
enum {
	AT_NUMBER = 1, AT_MAKER = 5, AT_VERSION = 7, AT_MEDIUM, AT_ACCESS, AT_STATUS, AT_SIGNATURE,
	MBUS_HEADER_SIZE = 13,
};

/* The code of a quantity is its VIF, or one of these plus the first VIFE. */
#define TABLE_FB		0xfb00
#define TABLE_FD		0xfd00
#define TABLE_FD_FD		0x7d00	/* plus the second VIFE, if the VIF and the first are FD */
#define TABLE_FIXED		0x7300	/* plus the unit of a fixed data structure */

/* How the low bits of a code, and the data, are to be taken. */
enum mbus_scale {
	SCALE_DECIMAL,		/* each code is ten times the one before */
	SCALE_PER_MINUTE,	/* likewise, and the unit is per hour */
	SCALE_PER_SECOND,
	SCALE_DURATION,		/* seconds, minutes, hours, days, months, years */
	SCALE_CODE,		/* no measure, and so without a sign */
	SCALE_DATE,
	SCALE_MAKER,		/* only the maker knows, so no bit is a sign or an error */
};

/**
 * struct mbus_quantity - a range of codes
 * @first: code
 * @last: code
 * @name: ours
 * @scale: enum mbus_scale
 * @start: for @first, the power of ten, or the index of the duration's unit
 * @unit: or NULL
 */
struct mbus_quantity {
	uint16_t first;
	uint16_t last;
	const char *name;
	uint8_t scale;
	int8_t start;
	const char *unit;
};

enum mbus_effect {
	EFFECT_NAME,		/* the value is another of the same quantity */
	EFFECT_UNIT,		/* and its unit gets a tail */
	EFFECT_COUNT,
	EFFECT_DATE,
	EFFECT_DURATION,
	EFFECT_NON_METRIC,
	EFFECT_PROFILE,		/* the data is a series of values */
	EFFECT_UNKNOWN,		/* the value can only be given as bytes */
};

/* A VIFE that changes what its record means. Durations have four codes, from @code. */
struct mbus_modifier {
	uint16_t code;
	const char *name;
	uint8_t effect;
	const char *tail;
};

/* A value on the wire, times @factor, times ten to the power of @exponent, is in @unit. */
struct mbus_measure {
	uint8_t scale;
	int exponent;
	int factor;
	const char *unit;
};

/**
 * struct mbus_header - what a telegram says of its meter
 * @number: its digits, or ""
 * @maker: its three letters, or ""
 * @version: with @maker
 * @medium: with @number
 * @status: its error bits
 */
struct mbus_header {
	char number[MBUS_DIGITS + 1];
	char maker[4];
	uint8_t version;
	uint8_t medium;
	uint8_t status;
};

/* The hashes of the names that have been given, so that the next like one gets a number. */
struct mbus_names {
	uint64_t *hashes;
	size_t count;
};

enum mbus_content {
	CONTENT_OTHER,		/* a command, an alarm, or something of a maker's own */
	CONTENT_READOUT,
	CONTENT_ERROR,		/* the meter's application has failed, and gives no values */
};

/**
 * struct mbus_telegram - one that is being read
 * @codec: for its keys and its time zone
 * @payload: its bytes
 * @sink: for its values, or NULL
 * @fault: why it cannot be read
 * @names: with room for %MBUS_MAX_RECORDS more; NULL without a sink
 * @at: the next byte
 * @reversed: fields have their high byte first
 * @ci: its own, which may follow an authentication layer
 * @header: once it has been read
 * @signature: from the header
 * @content: what it holds
 * @records: how many have been read
 * @body: where the records begin
 * @digest: a hash of the records, as they are after decryption
 * @outline: a hash of what the records measure, and of their stored values. So it leaves out
 *	only the present values, which may change from one moment to the next.
 * @more: another telegram follows
 */
struct mbus_telegram {
	const struct tl_codec *codec;
	const struct tl_payload *payload;
	const struct tl_sink *sink;
	struct tl_fault *fault;
	struct mbus_names *names;
	size_t at;
	bool reversed;
	uint8_t ci;
	struct mbus_header header;
	uint16_t signature;
	enum mbus_content content;
	unsigned int records;
	size_t body;
	uint64_t digest;
	uint64_t outline;
	bool more;
};

/* Which of a quantity's values a record holds. */
struct mbus_place {
	uint8_t function;
	uint64_t storage;
	uint32_t tariff;
	uint32_t subunit;
};

/**
 * struct mbus_settings - a codec's own
 * @keys: sorted by their meters
 * @key_count: of @keys
 * @before_read_length: of @before_read
 * @before_read: the payload with which a readout is asked for
 */
struct mbus_settings {
	struct tl_mbus_key *keys;
	size_t key_count;
	size_t before_read_length;
	uint8_t before_read[TL_MBUS_MAX_COMMAND];
};

/* settings.c */
struct mbus_settings *mbus_settings_of(const struct tl_codec *codec);
const uint8_t *mbus_key_of(const struct tl_codec *codec, const char *number);
void mbus_forget_keys(struct tl_codec *codec);
int mbus_need_cipher(struct tl_fault *fault);

/* tables.c. The first two end with an entry that has no name. */
extern const struct mbus_quantity mbus_quantities[];
extern const struct mbus_modifier mbus_modifiers[];
extern const char *const mbus_functions[4];
extern const char *const mbus_media[64];
const struct mbus_quantity *mbus_quantity(unsigned int code);
const struct mbus_modifier *mbus_modifier(unsigned int code);
struct mbus_measure mbus_duration(unsigned int unit);
struct mbus_measure mbus_measure(const struct mbus_quantity *quantity, unsigned int code);
bool mbus_make_non_metric(struct mbus_measure *measure, unsigned int code);

/* data.c: @bytes have the low one first. Each sets the draft's value and quality. */
void mbus_read_number(struct draft *draft, const struct mbus_measure *measure, unsigned int coding,
		      const uint8_t *bytes, size_t size);
void mbus_read_bcd(struct draft *draft, const struct mbus_measure *measure, bool negative,
		   const uint8_t *bytes, size_t size);
bool mbus_get_date(const uint8_t *bytes, size_t size, struct date *date);
void mbus_put_date(uint8_t *bytes, size_t size, const struct date *date);

/* telegram.c */
uint64_t mbus_hash(uint64_t hash, const void *bytes, size_t length);
bool mbus_take(struct mbus_telegram *telegram, uint8_t *bytes, size_t size);
void mbus_emit(struct mbus_telegram *telegram, struct draft *draft, const char *quantity,
	       const char *modifiers, const struct mbus_place *place);
void mbus_describe_meter(struct draft *draft, const struct mbus_header *header, bool notable);

/* records.c */
int mbus_read_records(struct mbus_telegram *telegram);
bool mbus_has_whole_records(struct mbus_telegram trial);

/* decode.c */
int mbus_decode(struct mbus_telegram *telegram);

/* encode.c */
int mbus_parse_number(const char *text, char *digits, struct tl_fault *fault);
bool mbus_number_fits(const char *mask, const char *number);
void mbus_put_number(uint8_t *bytes, const char *digits);
struct tl_call *mbus_select(struct tl_job *job, const char *digits);
int mbus_encode_record(const char *text, char *value, const struct tl_job *job, uint8_t *record,
		       struct tl_fault *fault);

extern const struct application mbus_application;
extern const struct procedure mbus_read, mbus_write, mbus_search, mbus_meters;

#endif /* LIBTELELINK_MBUS_H */
