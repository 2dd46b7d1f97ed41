// SPDX-License-Identifier: LGPL-2.1-or-later
/* Reads and writes the names of points. Whatever is printed can be typed again. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "tls1991.h"

#define UNASSIGNED	"identifier-"

static bool parse_byte(const char *text, uint8_t *byte)
{
	uint64_t number;

	if (!text || tl_parse_number(text, &number) || number > UINT8_MAX)
		return false;
	*byte = number;
	return true;
}

static int parse_way(char *text, struct place *place, struct tl_fault *fault)
{
	struct tl_tls_route *route = &place->route;
	uint8_t station;

	if (parse_byte(text, &station)) {
		place->station = station;
		return 0;
	}
	while (text) {
		char *to = strsep(&text, ".");
		const char *from = strsep(&to, "-");
		struct tl_tls_hop hop;

		if (route->length == TL_TLS_MAX_HOPS || !parse_byte(from, &hop.from) ||
		    !parse_byte(to, &hop.to))
			return wrong_order(fault,
					   "before the colon stands a station, or a route of up to 7 hops such as 200-5.201-9");
		route->hops[route->length++] = hop;
	}
	place->station = route->hops[0].to;
	return 0;
}

/* Takes a name or a number, and after an extended identifier ".SUBIDENTIFIER". */
int tls1991_parse_identifier(const char *text, struct place *place, struct tl_fault *fault)
{
	const char *subidentifier = strchr(text, '.');
	size_t prefix = strncasecmp(text, UNASSIGNED, strlen(UNASSIGNED)) ? 0 : strlen(UNASSIGNED);
	char name[POINT_TEXT_SIZE];

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(text, "."), text);
	place->identifier = tl_tls_identifier_parse(name + prefix);
	if (place->identifier < 0)
		return wrong_order(fault,
				   "'%.40s' is no identifier of tls-layout 1991, such as command, station-results or a number up to 255",
				   text);
	if (!tl_tls_identifier_is_extended(place->identifier))
		return subidentifier ? wrong_order(fault, "%.40s takes no subidentifier", name) : 0;
	if (!subidentifier || !parse_byte(subidentifier + 1, &place->subidentifier))
		return wrong_order(fault, "%.40s needs a subidentifier up to 255, as in %d.7", name,
				   place->identifier);
	return 0;
}

int tls1991_parse_point(const char *text, struct place *place, struct tl_fault *fault)
{
	char copy[POINT_TEXT_SIZE], *rest = copy, *last_unit;
	const char *unit;
	int group;

	*place = (struct place){ .route.priority = 2, .identifier = NO_IDENTIFIER,
				 .station = TELELINK_ADDRESS_DEFAULT };
	if (!memccpy(copy, text, '\0', sizeof(copy)))
		return wrong_order(fault, "a point has at most %zu characters", sizeof(copy) - 1);
	if (strchr(rest, ':') && parse_way(strsep(&rest, ":"), place, fault))
		return -EINVAL;
	group = tl_tls_group_parse(strsep(&rest, "/"));
	last_unit = strsep(&rest, "/");
	unit = strsep(&last_unit, "-");
	if (group < 0 || !parse_byte(unit, &place->unit) ||
	    !parse_byte(last_unit ?: unit, &place->last_unit) || place->last_unit < place->unit)
		return wrong_order(fault,
				   "under tls-layout 1991 a point begins with GROUP/UNIT, each up to 255, such as 3/1, and '%.40s' does not",
				   text);
	place->group = group;
	return rest ? tls1991_parse_identifier(rest, place, fault) : 0;
}

/* A call and its answer have the same route here, so that one unit has one name. */
struct place tls1991_place(const struct tl_tls_telegram *telegram)
{
	struct place place = { telegram->route, telegram->group, telegram->unit, telegram->unit,
			       telegram->identifier, telegram->subidentifier,
			       TELELINK_ADDRESS_DEFAULT };

	place.route.pointer = place.route.length;
	if (is_answer(place.identifier))
		tl_tls_route_mirror(&place.route);
	place.route.pointer = 0;
	return place;
}

/* A single hop ends at the station that the link's address names, so it tells nothing more. */
static size_t telling_hops(const struct place *place)
{
	return place->route.length > 1 ? place->route.length : 0;
}

/* @text has room for POINT_TEXT_SIZE. */
const char *tls1991_point(const struct place *place, char *text)
{
	const char *name = tl_tls_identifier_name(place->identifier);
	size_t hops = telling_hops(place);
	char *end = text;

	for (size_t i = 0; i < hops; i++)
		end += sprintf(end, "%u-%u%c", place->route.hops[i].from, place->route.hops[i].to,
			       i + 1 < hops ? '.' : ':');
	end += sprintf(end, "%u/%u/", place->group, place->unit);
	end += name ? sprintf(end, "%s", name) : sprintf(end, UNASSIGNED "%d", place->identifier);
	if (tl_tls_identifier_is_extended(place->identifier))
		sprintf(end, ".%u", place->subidentifier);
	return text;
}

bool tls1991_same_unit(const struct place *a, const struct place *b)
{
	return a->group == b->group && a->unit == b->unit && telling_hops(a) == telling_hops(b) &&
	       !memcmp(a->route.hops, b->route.hops, telling_hops(a) * sizeof(*a->route.hops));
}
