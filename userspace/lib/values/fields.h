/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the applications share to put values and faults into words, and to read numbers. */
#ifndef LIBTELELINK_VALUES_FIELDS_H
#define LIBTELELINK_VALUES_FIELDS_H

#include <stdbool.h>

#include "libtelelink.h"
#include "libtelelink_values.h"

#define NUMBER_SIZE	48
#define COUNT_OF(array)	(sizeof(array) / sizeof(*(array)))

/* Fills @fault in, and returns @error. */
int values_blame(struct tl_fault *fault, int error, int byte, const char *format, ...)
	__attribute__((format(printf, 4, 5)));

/* Each of these writes into @text, which has room for NUMBER_SIZE characters, and returns it. */

/* @digits times ten to the power of @exponent, exactly. */
char *decimal_text(char *text, bool negative, uint64_t digits, int exponent);
char *signed_text(char *text, int64_t digits, int exponent);
/* The fewest digits that read back as @real, which must be finite, scaled likewise. */
char *float_text(char *text, float real, int exponent);

/* Reads a number such as "-304.663" or "1e3" exactly; -EINVAL or -ERANGE. */
int decimal_parse(const char *text, int64_t *digits, int *exponent);
/* The same in units of ten to the power of @exponent; -EDOM if it is no whole number of them. */
int decimal_parse_scaled(const char *text, int exponent, int64_t *units);

/* Reads a whole number, decimal or with 0x, from @min to @max. @what names it in the fault. */
int values_integer(const char *text, int64_t min, int64_t max, const char *what, int64_t *number,
		   struct tl_fault *fault);
/* The index of a word in either case, or -1. @words may have gaps. */
int values_word(const char *text, const char *const *words, size_t count);
/* 1 for "on" or "true", 0 for "off" or "false", else -1. Digits stand for themselves. */
int values_truth(const char *text);
/* Cuts the next word off @text; NULL if there is none. */
char *values_next_word(char **text);

/* Numbers of up to eight bytes, the low one first. */
uint64_t values_get(const uint8_t *bytes, size_t size);
int64_t values_get_signed(const uint8_t *bytes, size_t size);
uint8_t *values_put(uint8_t *bytes, uint64_t number, size_t size);

#endif /* LIBTELELINK_VALUES_FIELDS_H */
