/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What an application gives the library. Each has a folder beside this one, and a line in
 * codec.c.
 */
#ifndef LIBTELELINK_APPLICATION_H
#define LIBTELELINK_APPLICATION_H

#include "libtelelink_values.h"

#define TASK_COUNT	(TL_TASK_SIMULATE + 1)
#define CODEC_SETTINGS	4

/**
 * struct codec_setting - a setting of the link that an application needs
 * @name: as the link calls it
 * @min: the least value
 * @max: the greatest
 * @initial: the default
 */
struct codec_setting {
	const char *name;
	uint8_t min;
	uint8_t max;
	uint8_t initial;
};

/**
 * struct application - one meaning of payloads
 * @name: the profile or protocol that carries it
 * @target_kind: the only one that its orders may have, or NULL
 * @can_select: its commands may be selected first
 * @settings: unused ones have no name
 * @decode: as tl_decode(), but the sink may be NULL
 * @classify: optional: as tl_classify(), for a payload that is not empty
 * @procedures: by enum tl_task; NULL for a task that it lacks
 */
struct application {
	const char *name;
	const char *target_kind;
	uint8_t can_select;
	struct codec_setting settings[CODEC_SETTINGS];
	int (*decode)(const struct tl_codec *codec, const struct tl_payload *payload,
		      const struct tl_sink *sink, struct tl_fault *fault);
	uint32_t (*classify)(const struct tl_codec *codec, const struct tl_payload *payload);
	const struct procedure *procedures[TASK_COUNT];
};

struct tl_codec {
	const struct application *application;
	uint8_t settings[CODEC_SETTINGS];
};

#endif /* LIBTELELINK_APPLICATION_H */
