/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Builds one value on the stack, and hands it to a sink. */
#ifndef LIBTELELINK_DRAFT_H
#define LIBTELELINK_DRAFT_H

#include "calendar.h"
#include "fields.h"

#define DRAFT_DETAILS	16

/* @room holds the texts that are made for it. A payload in hex, twice, fits. */
struct draft {
	struct tl_value value;
	struct tl_field details[DRAFT_DETAILS];
	size_t used;
	char room[4096];
};

/* The value is null until a field is stored in @draft->value.value. */
void draft_begin(struct draft *draft, uint32_t address);
const char *draft_format(struct draft *draft, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

struct tl_field field_null(void);
struct tl_field field_truth(bool truth);
/* @text must last until the value is emitted. */
struct tl_field field_text(const char *text);
struct tl_field field_decimal(struct draft *draft, int64_t digits, int exponent);
struct tl_field field_unsigned(struct draft *draft, uint64_t number);
/* Null if it is not finite. */
struct tl_field field_float(struct draft *draft, uint32_t bits);
struct tl_field field_bytes(struct draft *draft, const uint8_t *bytes, size_t length);
/* Text in ISO 8859-1, whose NULs are left out. */
struct tl_field field_latin1(struct draft *draft, const uint8_t *bytes, size_t length);
/* Null if there is no such date. */
struct tl_field field_date(struct draft *draft, const struct date *date, enum date_form form);
/* A code's name from a table with gaps, or else its number. */
struct tl_field field_named(struct draft *draft, unsigned int code, const char *const *names,
			    size_t count);

void draft_detail(struct draft *draft, const char *key, struct tl_field field);
void draft_notable(struct draft *draft, const char *key, struct tl_field field);
/* A flag is notable, and is left out unless it is set. */
void draft_flag(struct draft *draft, const char *key, bool set);
/* Adds "source_utc", if the moment at which the station's clock showed @date can be known. */
void draft_utc(struct draft *draft, const struct tl_codec *codec, const struct date *date,
	       const struct tl_time *received);
/* Without a sink, a payload is only checked. */
void draft_emit(struct draft *draft, const struct tl_sink *sink);

#endif /* LIBTELELINK_DRAFT_H */
