// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Tells the two layouts apart. The lengths and counts of the current one rarely add up by chance,
 * while almost any bytes are a telegram of 1991. So the current layout is tried first.
 */
#include <errno.h>

#include "1991/tls1991.h"
#include "tls.h"

static int count_block(void *count, const struct tls_block *block __attribute__((unused)))
{
	++*(unsigned int *)count;
	return 0;
}

static bool has_known_numbers(const struct tl_payload *payload, struct tl_tls_telegram *telegram)
{
	return !tl_tls_decode(telegram, payload->data, payload->length, NULL) &&
	       tl_tls_group_name(telegram->group) && tl_tls_identifier_name(telegram->identifier);
}

/* For a payload that does not fit the current layout, and whose direction is not known. */
bool tls_looks_like_1991(const struct tl_payload *payload)
{
	struct tl_tls_telegram telegram;

	return has_known_numbers(payload, &telegram);
}

int tl_tls_guess_layout(const uint8_t *payload, size_t length, bool from_station)
{
	struct tl_payload message = { .data = payload, .length = length };
	struct tl_tls_telegram telegram;
	unsigned int blocks = 0;
	struct tl_fault unused;

	if (length > TL_TLS_MAX_PAYLOAD)
		return -EBADMSG;
	if (!tls_walk(&message, count_block, &blocks, &unused) && blocks)
		return TL_TLS_LAYOUT_CURRENT;
	if (has_known_numbers(&message, &telegram) &&
	    is_answer(telegram.identifier) == from_station)
		return TL_TLS_LAYOUT_1991;
	return -EBADMSG;
}
