// SPDX-License-Identifier: LGPL-2.1-or-later
/* The stations that a simulation plays, and their points. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "simulation.h"

#define POINTS_AT_ONCE	64

/* As in a real station, what the centre has missed is not sent again. */
int simulation_result(struct tl_job *job, uint32_t cookie __attribute__((unused)), int result,
		      const struct tl_payload *answer,
		      struct tl_fault *fault __attribute__((unused)))
{
	if (result == EAGAIN)
		job_note(job, "station %u drops a message, as nobody fetches them",
			 answer->address);
	else if (result && result != ETIMEDOUT && result != ECANCELED && result != EHOSTUNREACH &&
		 result != ECONNREFUSED)
		job_fail(job, result);
	return 0;
}

void simulation_close(struct tl_job *job)
{
	struct simulation *simulation = simulation_of(job);

	for (size_t i = 0; i < simulation->count; i++) {
		free(simulation->stations[i].points);
		free(simulation->stations[i].state);
	}
}

size_t simulation_stations(const struct tl_job *job, uint32_t *addresses)
{
	const struct simulation *simulation = (const struct simulation *)job;

	for (size_t i = 0; i < simulation->count; i++)
		addresses[i] = simulation->stations[i].address;
	return simulation->count;
}

struct played *simulation_find(struct tl_job *job, uint32_t address)
{
	struct simulation *simulation = simulation_of(job);

	for (size_t i = 0; i < simulation->count; i++)
		if (simulation->stations[i].address == address)
			return &simulation->stations[i];
	return NULL;
}

struct played *simulation_station(struct tl_job *job, uint32_t address, size_t state_size,
				  const char *key, const char *value, char *words,
				  struct tl_fault *fault)
{
	struct simulation *simulation = simulation_of(job);
	struct played *station = simulation_find(job, address);
	void *state;

	if (key && !memccpy(words, value, '\0', MAX_SETTING)) {
		wrong_order(fault, "a value has at most %d characters", MAX_SETTING - 1);
		return NULL;
	}
	if (station)
		return station;
	if (key || job->started) {
		wrong_order(fault, "there is no station %u", address);
		return NULL;
	}
	state = simulation->count < TELELINK_MAX_STATIONS ? calloc(1, state_size) : NULL;
	if (!state) {
		wrong_order(fault, "there is no room for more than %zu stations",
			    simulation->count);
		return NULL;
	}
	station = &simulation->stations[simulation->count++];
	*station = (struct played){ .address = address, .state = state };
	return station;
}

struct played_point *played_find(const struct played *station, uint64_t key)
{
	for (size_t i = 0; i < station->count; i++)
		if (station->points[i].key == key)
			return &station->points[i];
	return NULL;
}

int played_store(struct played *station, const struct played_point *point, struct tl_fault *fault)
{
	struct played_point *place = played_find(station, point->key);

	if (!place && station->count == MAX_POINTS)
		return wrong_order(fault, "a station has at most %d points", MAX_POINTS);
	if (!place && station->count % POINTS_AT_ONCE == 0) {
		struct played_point *points = reallocarray(station->points,
							   station->count + POINTS_AT_ONCE,
							   sizeof(*points));

		if (!points)
			return values_blame(fault, -ENOMEM, TL_NO_BYTE, "out of memory");
		station->points = points;
	}
	*(place ?: &station->points[station->count++]) = *point;
	return 0;
}
