/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the files of the ANOTS application share: the functions, the points and the error bits. */
#ifndef LIBTELELINK_ANOTS_WORDS_H
#define LIBTELELINK_ANOTS_WORDS_H

#include "lib/values/job.h"

#define MAX_SLOT	31
#define WORD_SIZE	2
#define CYCLE_SIZE	3	/* without the first byte */
#define BIT_LIST_SIZE	sizeof("0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15")

enum function {
	READ_STATUS = 1,
	READ_INTERRUPTS,
	READ_DATA,
	ENABLE_INTERRUPTS,
	CLEAR_CARD,
	DISABLE_INTERRUPTS,
	WRITE_DATA,
};

/* What a slot's status word has told: the bits that show an error, or this. */
#define CARD_UNKNOWN	(-1)

/**
 * struct point - a point as people write it: SLOT, SLOT/FUNCTION or SLOT/FUNCTION,FUNCTION
 * @slot: 0 to %MAX_SLOT
 * @functions: a bit for each; none if the point names none
 */
struct point {
	uint32_t slot;
	uint32_t functions;
};

/* words.c */
int anots_parse_point(const char *text, bool writes, struct point *point, struct tl_fault *fault);
char *anots_list_bits(char list[BIT_LIST_SIZE], uint32_t bits);
uint32_t anots_crate_errors(const struct tl_codec *codec, uint8_t status);
int anots_card_errors(const struct tl_codec *codec, const uint8_t answer[CYCLE_SIZE]);
int anots_decode(const struct tl_codec *codec, const struct tl_payload *payload, int card_errors,
		 const struct tl_sink *sink, struct tl_fault *fault);

/* The places of the link's settings in a codec. */
enum { CRATE_ERROR_BITS, CRATE_GOOD_STATUS, CARD_ERROR_BITS, CARD_GOOD_STATUS };

extern const struct procedure anots_read, anots_write, anots_crate;

#endif /* LIBTELELINK_ANOTS_WORDS_H */
