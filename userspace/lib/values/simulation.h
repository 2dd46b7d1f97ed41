/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The stations that a simulation plays, and their points. */
#ifndef LIBTELELINK_SIMULATION_H
#define LIBTELELINK_SIMULATION_H

#include "job.h"

#define MAX_POINTS	4096	/* a station */
#define POINT_BYTES	80
#define MAX_SETTING	200	/* characters of a value as people write it */

/**
 * struct played_point - a point, as it goes on the wire
 * @key: what tells it from the station's others
 * @type: the application's
 * @flags: the application's
 * @length: of @bytes
 * @bytes: its encoded value
 */
struct played_point {
	uint64_t key;
	uint8_t type;
	uint8_t flags;
	uint8_t length;
	uint8_t bytes[POINT_BYTES];
};

/**
 * struct played - a station
 * @address: on the link
 * @points: in the order of their first mention
 * @count: of @points
 * @state: the application's own, which starts as zeros
 */
struct played {
	uint32_t address;
	struct played_point *points;
	size_t count;
	void *state;
};

struct simulation {
	struct tl_job job;
	struct played stations[TELELINK_MAX_STATIONS];
	size_t count;
};

static inline struct simulation *simulation_of(struct tl_job *job)
{
	return (struct simulation *)job;
}

/* These three are steps of a procedure. */
int simulation_result(struct tl_job *job, uint32_t cookie, int result,
		      const struct tl_payload *answer, struct tl_fault *fault);
void simulation_close(struct tl_job *job);
size_t simulation_stations(const struct tl_job *job, uint32_t *addresses);

struct played *simulation_find(struct tl_job *job, uint32_t address);
/*
 * The common beginning of a procedure's set(): makes the station if there is no @key, and
 * else copies @value to @words, which has room for MAX_SETTING. NULL on failure.
 */
struct played *simulation_station(struct tl_job *job, uint32_t address, size_t state_size,
				  const char *key, const char *value, char *words,
				  struct tl_fault *fault);

struct played_point *played_find(const struct played *station, uint64_t key);
/* Replaces the point that has this one's key, or adds it. */
int played_store(struct played *station, const struct played_point *point, struct tl_fault *fault);

#endif /* LIBTELELINK_SIMULATION_H */
