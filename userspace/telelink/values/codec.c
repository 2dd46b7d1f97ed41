// SPDX-License-Identifier: GPL-2.0
/* Finds the application that reads a link's payloads. */
#include <stdlib.h>
#include <string.h>

#include "codec.h"

/* A codec is kept, because it remembers which hour each station has announced. */
struct known_link {
	char *name;
	struct dialect dialect;
	struct tl_codec *codec;
};

#define MAX_KNOWN_LINKS	64

static struct tl_codec *open_codec(const struct dialect *dialect)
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
	value_words_apply(codec);
	return codec;
}

/**
 * codec_of_link() - a codec that lasts until the next call, or NULL if no application fits
 * @link: the link's name, or NULL
 * @dialect: its settings
 */
struct tl_codec *codec_of_link(const char *link, const struct dialect *dialect)
{
	static struct known_link links[MAX_KNOWN_LINKS];
	static unsigned int opened;
	struct known_link *known;

	for (known = links; known < links + MAX_KNOWN_LINKS && known->name; known++)
		if (!strcmp(known->name, link ?: "") &&
		    known->dialect.protocol == dialect->protocol &&
		    !memcmp(known->dialect.choices, dialect->choices, sizeof(dialect->choices)))
			return known->codec;
	known = &links[opened++ % MAX_KNOWN_LINKS];
	free(known->name);
	tl_codec_close(known->codec);
	*known = (struct known_link){ need_memory(strdup(link ?: "")), *dialect,
				      open_codec(dialect) };
	return known->codec;
}
