// SPDX-License-Identifier: GPL-2.0
/* Finds the application that reads a link's payloads. */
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
