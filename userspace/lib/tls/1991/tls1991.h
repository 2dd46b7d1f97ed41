/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Layer 7 of TLS as the Krefeld manual of 1991 has it. After the routing header, a payload is
 *
 *	function group, unit, identifier, data
 *
 * The manual says what each identifier is for, and nothing about the data, which stay bytes.
 */
#ifndef LIBTELELINK_TLS1991_H
#define LIBTELELINK_TLS1991_H

#include "libtelelink_tls.h"
#include "lib/values/job.h"

/* Seven hops, two numbers, the longest name and a subidentifier. */
#define POINT_TEXT_SIZE	112
#define NO_IDENTIFIER	(-1)

/**
 * struct place - what the text of a point names: [WAY:]GROUP/UNIT[-UNIT][/IDENTIFIER]
 * @route: from the centre to the station, before its first hop
 * @group: the function group
 * @unit: the first unit
 * @last_unit: of a range; else @unit
 * @identifier: or %NO_IDENTIFIER
 * @subidentifier: after an extended identifier; else 0
 * @station: the station on our own link, which WAY names alone or as the end of a route's first
 *	hop; or %TELELINK_ADDRESS_DEFAULT
 */
struct place {
	struct tl_tls_route route;
	uint8_t group;
	uint8_t unit;
	uint8_t last_unit;
	int identifier;
	uint8_t subidentifier;
	uint32_t station;
};

/**
 * struct query - a call that asks for something
 * @call: its identifier
 * @answers: the identifiers that answer it, the station's own first; closed by 0
 */
struct query {
	uint8_t call;
	uint8_t answers[4];
};

#define QUERY_COUNT	3

static inline bool is_answer(int identifier)
{
	return identifier >= TL_TLS_ID_STATION_FAULTS;
}

/* points.c */
int tls1991_parse_point(const char *text, struct place *place, struct tl_fault *fault);
int tls1991_parse_identifier(const char *text, struct place *place, struct tl_fault *fault);
struct place tls1991_place(const struct tl_tls_telegram *telegram);
const char *tls1991_point(const struct place *place, char *text);
bool tls1991_same_unit(const struct place *a, const struct place *b);

/* telegrams.c */
extern const struct query tls1991_queries[QUERY_COUNT];
const struct query *tls1991_query(int identifier);
int tls1991_parse_data(const char *text, uint8_t *data, size_t size, struct tl_fault *fault);
int tls1991_encode(const struct place *place, const uint8_t *data, size_t length,
		   uint8_t *payload);
int tls1991_decode(const struct tl_codec *codec, const struct tl_payload *payload,
		   const struct tl_sink *sink, struct tl_fault *fault);

/* centre.c */
bool tls1991_share_point(const struct tl_job *a, const struct tl_job *b);

extern const struct procedure tls1991_read, tls1991_write, tls1991_stations;

#endif /* LIBTELELINK_TLS1991_H */
