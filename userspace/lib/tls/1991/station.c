// SPDX-License-Identifier: LGPL-2.1-or-later
/* Plays road stations. A point is a telegram that a unit answers with, and outputs obey. */
#include <errno.h>
#include <string.h>

#include "lib/values/simulation.h"
#include "tls1991.h"

static uint64_t key_of(const struct place *place)
{
	return (uint64_t)place->group << 24 | place->unit << 16 | place->identifier << 8 |
	       place->subidentifier;
}

static bool has_unit(const struct played *station, const struct place *place)
{
	for (size_t i = 0; i < station->count; i++)
		if (station->points[i].key >> 16 == key_of(place) >> 16)
			return true;
	return false;
}

/* Without @point, the telegram has no data. */
static void tell(struct tl_job *job, const struct played *station, const struct place *place,
		 const struct played_point *point)
{
	uint8_t payload[TL_TLS_MAX_PAYLOAD];
	int length = tls1991_encode(place, point ? point->bytes : NULL, point ? point->length : 0,
				    payload);

	job_call(job, TELELINK_IOC_SEND, station->address, payload, length)->channel =
		place->route.priority;
}

static void answer(struct tl_job *job, const struct played *station, struct place place)
{
	const struct query *query = tls1991_query(place.identifier);
	bool has_told = false;

	for (const uint8_t *identifier = query->answers; *identifier; identifier++) {
		const struct played_point *point;

		place.identifier = *identifier;
		point = played_find(station, key_of(&place));
		if (point)
			tell(job, station, &place, point);
		has_told |= !!point;
	}
	place.identifier = *query->answers;
	if (!has_told)
		tell(job, station, &place, NULL);
}

/* The data of a command become the output's status, which is reported. */
static void obey(struct tl_job *job, struct played *station, struct place place,
		 const struct tl_tls_telegram *command)
{
	struct played_point *status;

	place.identifier = TL_TLS_ID_OUTPUT_STATUS;
	status = played_find(station, key_of(&place));
	if (!status || command->length > sizeof(status->bytes)) {
		job_note(job, "station %u ignores the command, as %u/%u has no output-status%s",
			 station->address, place.group, place.unit, status ? " of that size" : "");
		return;
	}
	status->length = command->length;
	memcpy(status->bytes, command->data, command->length);
	tell(job, station, &place, status);
}

/* This layout has no refusal, so a telegram for a unit that is not there gets no answer. */
static void take_telegram(struct tl_job *job, const struct tl_payload *payload,
			  bool faulty __attribute__((unused)))
{
	struct tl_tls_telegram telegram;
	struct place place;

	if (tl_tls_decode(&telegram, payload->data, payload->length, NULL) ||
	    is_answer(telegram.identifier) || telegram.route.pointer != telegram.route.length)
		return;
	place = tls1991_place(&telegram);
	for (size_t i = 0; i < simulation_of(job)->count; i++) {
		struct played *station = &simulation_of(job)->stations[i];

		if (payload->address == TL_TLS_ALL_STATIONS && place.route.length)
			place.route.hops[place.route.length - 1].to = station->address;
		if ((payload->address != station->address &&
		     payload->address != TL_TLS_ALL_STATIONS) || !has_unit(station, &place))
			continue;
		if (tls1991_query(place.identifier))
			answer(job, station, place);
		else if (place.identifier == TL_TLS_ID_COMMAND)
			obey(job, station, place, &telegram);
	}
}

/* A change is an event, for which the manual keeps class 1. */
static int set(struct tl_job *job, uint32_t address, const char *key, const char *value,
	       struct tl_fault *fault)
{
	char words[MAX_SETTING];
	struct played *station = simulation_station(job, address, 1, key, value, words, fault);
	struct played_point point = {};
	struct place place;
	int length;

	if (!station || !key)
		return station ? 0 : -EINVAL;
	if (tls1991_parse_point(key, &place, fault))
		return -EINVAL;
	if (!is_answer(place.identifier) || place.station != TELELINK_ADDRESS_DEFAULT ||
	    place.last_unit != place.unit)
		return wrong_order(fault,
				   "a point is one unit and an identifier from 128 on, without a route, such as 3/1/station-results");
	length = tls1991_parse_data(words, point.bytes, sizeof(point.bytes), fault);
	if (length < 0)
		return -EINVAL;
	point.key = key_of(&place);
	point.length = length;
	if (played_store(station, &point, fault))
		return -EINVAL;
	place.route.priority = 1;
	if (job->started)
		tell(job, station, &place, &point);
	return 0;
}

const struct procedure tls1991_stations = {
	.size = sizeof(struct simulation),
	.close = simulation_close,
	.result = simulation_result,
	.receive = take_telegram,
	.set = set,
	.stations = simulation_stations,
};
