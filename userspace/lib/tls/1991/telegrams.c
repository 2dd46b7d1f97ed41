// SPDX-License-Identifier: LGPL-2.1-or-later
/* Turns a telegram into its one value and back, and knows which telegram answers which. */
#include <errno.h>
#include <string.h>

#include "lib/values/draft.h"
#include "tls1991.h"

/* The manual has no question for an output's status, so that counts among the results. */
const struct query tls1991_queries[QUERY_COUNT] = {
	{ TL_TLS_ID_FAULT_QUERY, { TL_TLS_ID_STATION_FAULTS, TL_TLS_ID_SUBCENTRE_FAULTS } },
	{ TL_TLS_ID_MODE_QUERY, { TL_TLS_ID_STATION_MODE, TL_TLS_ID_SUBCENTRE_MODE } },
	{ TL_TLS_ID_RESULT_QUERY,
	  { TL_TLS_ID_STATION_RESULTS, TL_TLS_ID_SUBCENTRE_RESULTS, TL_TLS_ID_OUTPUT_STATUS } },
};

/* The query that has this identifier, or that it answers; else NULL. */
const struct query *tls1991_query(int identifier)
{
	for (size_t i = 0; i < QUERY_COUNT; i++) {
		const struct query *query = &tls1991_queries[i];

		if (query->call == identifier)
			return query;
		for (const uint8_t *answer = query->answers; *answer; answer++)
			if (*answer == identifier)
				return query;
	}
	return NULL;
}

/* Returns the number of bytes. A dash stands for none, as it does in the output. */
int tls1991_parse_data(const char *text, uint8_t *data, size_t size, struct tl_fault *fault)
{
	int length = *text && strcmp(text, "-") != 0 ? tl_parse_hex(text, data, size) : 0;

	if (length == -EMSGSIZE)
		return wrong_order(fault, "the data may have at most %zu bytes", size);
	if (length < 0)
		return wrong_order(fault,
				   "data takes two hex digits a byte, such as 1a01, not '%.40s'",
				   text);
	return length;
}

/* Writes the telegram as it goes over its first hop. Returns its length, or -EMSGSIZE. */
int tls1991_encode(const struct place *place, const uint8_t *data, size_t length, uint8_t *payload)
{
	struct tl_tls_telegram telegram = { place->route, place->group, place->unit,
					    place->identifier, place->subidentifier, length, data };

	if (is_answer(place->identifier)) {
		telegram.route.pointer = telegram.route.length;
		tl_tls_route_mirror(&telegram.route);
	}
	tl_tls_route_advance(&telegram.route);
	return tl_tls_encode(&telegram, payload, TL_TLS_MAX_PAYLOAD, NULL);
}

int tls1991_decode(const struct tl_codec *codec __attribute__((unused)),
		   const struct tl_payload *payload, const struct tl_sink *sink,
		   struct tl_fault *fault)
{
	struct tl_tls_telegram telegram;
	char point[POINT_TEXT_SIZE];
	struct place place;
	struct draft draft;
	const char *why;

	if (tl_tls_route_decode(&telegram.route, payload->data, payload->length, &why) < 0)
		return values_blame(fault, -EBADMSG, 0, "%s", why);
	if (tl_tls_decode(&telegram, payload->data, payload->length, &why))
		return values_blame(fault, -EBADMSG, (int)payload->length, "%s", why);

	place = tls1991_place(&telegram);
	draft_begin(&draft, payload->address);
	draft.value.point = tls1991_point(&place, point);
	if (telegram.length)
		draft.value.value = field_bytes(&draft, telegram.data, telegram.length);
	if (tl_tls_group_name(telegram.group))
		draft_detail(&draft, "group", field_text(tl_tls_group_name(telegram.group)));
	draft_detail(&draft, "identifier", field_unsigned(&draft, telegram.identifier));
	draft_detail(&draft, "priority", field_unsigned(&draft, telegram.route.priority));
	draft_flag(&draft, "from_centre", !is_answer(telegram.identifier));
	draft_emit(&draft, sink);
	return 0;
}
