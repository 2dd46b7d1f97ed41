/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How a codec places the stations' time tags. Documentation/values.rst is the manual. */
#ifndef LIBTELELINK_TIME_H
#define LIBTELELINK_TIME_H

#include <libtelelink_values.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TL_ZONE_NAME_SIZE	64

/**
 * tl_codec_set_zone() - say in which time zone the stations' clocks are; this reads the zone's file
 * @codec: the codec, or NULL only to check the name. A new one knows no zone, but a line's has the
 *	box's.
 * @name: of the tz database, such as "Europe/Berlin"; or NULL for the box's zone
 * @fault: why the zone is not taken
 */
int tl_codec_set_zone(struct tl_codec *codec, const char *name, struct tl_fault *fault);

/**
 * tl_codec_time() - the same moment in the stations' zone, or @time as it is if that is not known
 * @codec: the codec, or NULL
 * @time: the moment
 */
struct tl_time tl_codec_time(const struct tl_codec *codec, const struct tl_time *time);

/**
 * tl_codec_follow_time() - the time from which tl_decode() is to complete a payload's tags
 * @codec: which remembers what each station has announced
 * @payload: each of the link's payloads in turn, with the time of its arrival
 *
 * Return: the payload's own time, unless its station has said that its tags are of another hour.
 */
struct tl_time tl_codec_follow_time(struct tl_codec *codec, const struct tl_payload *payload);

#ifdef __cplusplus
}
#endif

#endif /* LIBTELELINK_TIME_H */
