// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * ANOTS words as values. A payload is what a cycle has after its first byte, or the part of that
 * which one end sends: for a read the status and the word, for a write the word and the status.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "lib/values/draft.h"
#include "words.h"

#define MAX_POINT	32

int anots_parse_point(const char *text, bool writes, struct point *point, struct tl_fault *fault)
{
	char copy[MAX_POINT], *rest = copy;
	int64_t number;

	if (!memccpy(copy, text, '\0', sizeof(copy)))
		return wrong_order(fault, "a point is SLOT/FUNCTION, not '%.40s'", text);
	if (values_integer(strsep(&rest, "/"), 0, MAX_SLOT, "a point is SLOT/FUNCTION, and SLOT",
			   &number, fault))
		return -EINVAL;
	*point = (struct point){ .slot = number };
	while (rest) {
		if (values_integer(strsep(&rest, writes ? "" : ","),
				   writes ? ENABLE_INTERRUPTS : READ_STATUS,
				   writes ? WRITE_DATA : READ_DATA,
				   writes ? "for write, FUNCTION" : "for read, FUNCTION", &number,
				   fault))
			return -EINVAL;
		point->functions |= 1U << number;
	}
	return 0;
}

/* Writes the numbers of the bits that are set, such as "8,10", or "none". */
char *anots_list_bits(char list[BIT_LIST_SIZE], uint32_t bits)
{
	char *end = list;

	snprintf(list, BIT_LIST_SIZE, "none");
	for (unsigned int bit = 0; bit < 8 * WORD_SIZE; bit++)
		if (bits >> bit & 1)
			end += sprintf(end, "%s%u", end == list ? "" : ",", bit);
	return list;
}

uint32_t anots_crate_errors(const struct tl_codec *codec, uint8_t status)
{
	return (status ^ codec->settings[CRATE_GOOD_STATUS]) & codec->settings[CRATE_ERROR_BITS];
}

/* Judges the answer to a read of the status word. A crate in trouble may not have read the card. */
int anots_card_errors(const struct tl_codec *codec, const uint8_t answer[CYCLE_SIZE])
{
	int word = (int)values_get(answer + 1, WORD_SIZE);
	const uint16_t *settings = codec->wide_settings;

	if (anots_crate_errors(codec, *answer))
		return CARD_UNKNOWN;
	return (word ^ settings[CARD_GOOD_STATUS]) & settings[CARD_ERROR_BITS];
}

static void add_bits(struct draft *draft, const char *key, uint32_t bits)
{
	char list[BIT_LIST_SIZE];
	struct tl_field field = field_text(draft_format(draft, "%s", anots_list_bits(list, bits)));

	if (bits)
		draft_notable(draft, key, field);
	else
		draft_detail(draft, key, field);
}

static void add_errors(struct draft *draft, const char *key, int errors)
{
	if (errors == CARD_UNKNOWN)
		draft_notable(draft, key, field_text("unknown"));
	else
		add_bits(draft, key, errors);
	if (errors)
		draft->value.quality |= TL_QUALITY_INVALID;
}

/* @card_errors is what the slot's status word has told just before; 0 if it was not read. */
int anots_decode(const struct tl_codec *codec, const struct tl_payload *payload, int card_errors,
		 const struct tl_sink *sink, struct tl_fault *fault)
{
	bool writes = payload->channel > READ_DATA;
	struct draft draft;
	uint32_t word;

	if (!payload->channel || payload->channel > WRITE_DATA ||
	    (payload->status & TELELINK_STATUS_GARBLED))
		return values_blame(fault, -EBADMSG, TL_NO_BYTE, "this is no cycle");
	if (payload->length == writes)	/* a question, or the answer to a write */
		return 0;
	if (payload->length != CYCLE_SIZE && !(writes && payload->length == WORD_SIZE))
		return values_blame(fault, -EBADMSG,
				    payload->length < CYCLE_SIZE ? (int)payload->length :
								   CYCLE_SIZE,
				    "a cycle has a word and a status");

	word = values_get(payload->data + !writes, WORD_SIZE);
	draft_begin(&draft, payload->address);
	draft.value.point = draft_format(&draft, "%u/%u", payload->address, payload->channel);
	draft.value.value = field_unsigned(&draft, word);
	if (payload->length == CYCLE_SIZE) {
		uint8_t status = payload->data[writes ? WORD_SIZE : 0];

		draft_notable(&draft, "status", field_unsigned(&draft, status));
		add_errors(&draft, TL_CRATE_ERRORS, (int)anots_crate_errors(codec, status));
	}
	if (payload->channel < READ_DATA)
		add_bits(&draft, "bits", word);
	if (payload->channel == READ_STATUS)
		add_errors(&draft, TL_CARD_ERRORS, anots_card_errors(codec, payload->data));
	else if (card_errors)
		add_errors(&draft, TL_CARD_ERRORS, card_errors);
	draft_emit(&draft, sink);
	return 0;
}
