// SPDX-License-Identifier: GPL-2.0
/* Finds the application that reads a link's payloads, and tells it the time. */
#include <stdlib.h>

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
