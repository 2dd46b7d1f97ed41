/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What an application gives the library. Each has a folder beside this one, and a line in
 * codec.c.
 */
#ifndef LIBTELELINK_APPLICATION_H
#define LIBTELELINK_APPLICATION_H

#include <stdbool.h>

#include "libtelelink.h"
#include "libtelelink_values.h"

#define TASK_COUNT	(TL_TASK_REFRESH + 1)
#define CODEC_SETTINGS	4

/**
 * struct codec_setting - a setting of the link that an application needs
 * @name: as the link calls it
 * @min: the least value
 * @max: the greatest value
 * @initial: the default
 */
struct codec_setting {
	const char *name;
	uint16_t min;
	uint16_t max;
	uint16_t initial;
};

/**
 * struct attribution - which request a message answers
 * @serial: the application's number for that request; 0 if the message answers none
 * @tag: the tag of the job that made the request
 * @is_ambiguous: the message would fit another request as well
 */
struct attribution {
	uint32_t serial;
	uint64_t tag;
	bool is_ambiguous;
};

/**
 * struct station_view - what all jobs at one station know of it
 * @is_up: the station answers on the link
 * @distrusts_clock: the wall clock must not be passed on to the station
 * @cycle_ms: the period of the link's cycle
 * @heard_since: since when the station's messages have been fetched without a break
 * @answered: what the present message answers
 * @memory: the application's own. It starts as zeros, and later programs inherit it, so it
 *	holds no pointers and any contents must be harmless.
 * @memory_changed: @memory must be saved before the next call is made
 */
struct station_view {
	bool is_up;
	bool distrusts_clock;
	uint32_t cycle_ms;
	uint64_t heard_since;
	struct attribution answered;
	void *memory;
	bool memory_changed;
};

/* What becomes of two jobs at one station. */
enum precedence {
	SIDE_BY_SIDE,
	LATER_WAITS,
	LATER_INTERRUPTS,	/* the earlier job starts again afterwards */
	LATER_REPLACES,		/* the earlier command, which has not left, ends as not sent */
};

#define EVERY_OWNER	UINT64_MAX

/**
 * struct application - one meaning of payloads. Only @traits and @decode are required.
 * @traits: its name is that of the profile or protocol that carries it
 * @can_select: its commands may be selected first
 * @settings: unused ones have no name
 * @choose: as tl_codec_set(), for a setting by which the codec gets another application of
 *	the same name
 * @own_size: of what it keeps in each codec
 * @close: frees what that points to
 * @follow_time: as tl_codec_follow_time()
 * @decode: as tl_decode(), but the sink may be NULL
 * @classify: as tl_classify(), for a payload that is not empty
 * @lack: as tl_link_lack()
 * @memory_size: of the memory in &struct station_view
 * @overhear: takes each readable message before any job does, and says what it answers. Results
 *	then depend on the memory, so no command is sent unless later programs can inherit it.
 * @disown: an owner of jobs has gone, or with %EVERY_OWNER all have
 * @precedence: without it, jobs take turns, and a command interrupts a read
 * @share_point: whether two commands operate the same point; without it, their orders' words tell
 * @follow: the procedure for tl_job_open_call()
 * @procedures: by enum tl_task; NULL for a task that the application lacks
 */
struct application {
	struct tl_traits traits;
	bool can_select;
	struct codec_setting settings[CODEC_SETTINGS];
	int (*choose)(struct tl_codec *codec, const char *name, const char *value,
		      struct tl_fault *fault);
	size_t own_size;
	void (*close)(struct tl_codec *codec);
	struct tl_time (*follow_time)(struct tl_codec *codec, const struct tl_payload *payload);
	int (*decode)(const struct tl_codec *codec, const struct tl_payload *payload,
		      const struct tl_sink *sink, struct tl_fault *fault);
	uint32_t (*classify)(const struct tl_codec *codec, const struct tl_payload *payload);
	const char *(*lack)(const struct tl_link *link, const struct tl_station *stations);
	size_t memory_size;
	void (*overhear)(const struct tl_codec *codec, struct station_view *station,
			 const struct tl_clock *now, const struct tl_payload *payload);
	void (*disown)(struct station_view *station, uint64_t owner);
	enum precedence (*precedence)(const struct tl_job *earlier, const struct tl_job *later);
	bool (*share_point)(const struct tl_job *a, const struct tl_job *b);
	const struct procedure *follow;
	const struct procedure *procedures[TASK_COUNT];
};

/* NULL if there is none of that name. */
const struct application *application_named(const char *name);

/* @zone is that of the stations, or NULL. @own is the application's, and starts as zeros. */
struct tl_codec {
	const struct application *application;
	uint8_t settings[CODEC_SETTINGS];
	uint16_t wide_settings[CODEC_SETTINGS];	/* the same, for those that exceed a byte */
	struct zone *zone;
	void *own;
};

#endif /* LIBTELELINK_APPLICATION_H */
