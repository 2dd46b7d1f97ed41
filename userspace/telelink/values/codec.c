// SPDX-License-Identifier: GPL-2.0
/* Finds the application that reads a link's payloads, and tells it the time. */
#include <stdlib.h>
#include <time.h>

#include "codec.h"

/**
 * codec_of_dialect() - a codec for tl_codec_close(), or NULL if no application fits
 * @dialect: a link's settings
 */
struct tl_codec *codec_of_dialect(const struct dialect *dialect)
{
	const struct carrier *carrier = dialect->protocol ? dialect->protocol->carrier : NULL;
	const char *name = carrier ? carrier->application(dialect) : NULL;
	struct tl_codec *codec;
	struct tl_fault fault;

	if (!name || tl_codec_open(name, &codec))
		return NULL;
	/* A dialect holds only values that are right. */
	for (size_t i = 0; dialect->protocol->keys[i].name; i++)
		if (dialect->choices[i])
			tl_codec_set(codec, dialect->protocol->keys[i].name, dialect->choices[i],
				     &fault);
	return codec;
}

/**
 * need_codec() - a link's codec, for tl_codec_close(); exits if it has none
 * @link: the link
 */
struct tl_codec *need_codec(const struct tl_link *link)
{
	struct dialect dialect = dialect_of_link(link);
	struct tl_codec *codec = codec_of_dialect(&dialect);

	if (!codec)
		exit(report(STATUS_FAILED,
			    "%s carries no values that telelink can read; use send, request and recv",
			    link->name));
	return codec;
}

/**
 * local_time() - a moment in the box's time zone, which the stations are taken to share
 * @ns: CLOCK_REALTIME, or 0
 */
struct tl_time local_time(uint64_t ns)
{
	time_t seconds = (time_t)(ns / 1000000000);
	struct tm local = {};

	localtime_r(&seconds, &local);
	return (struct tl_time){ ns, (int32_t)local.tm_gmtoff, local.tm_isdst > 0 };
}

/**
 * clock_now() - the present time, for a job
 */
struct tl_clock clock_now(void)
{
	struct timespec steady, wall;

	clock_gettime(CLOCK_MONOTONIC, &steady);
	clock_gettime(CLOCK_REALTIME, &wall);
	return (struct tl_clock){ steady.tv_sec * 1000000000ULL + steady.tv_nsec,
				  local_time(wall.tv_sec * 1000000000ULL + wall.tv_nsec) };
}
