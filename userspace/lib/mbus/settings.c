// SPDX-License-Identifier: LGPL-2.1-or-later
/* What a codec knows of the meters beyond their link: their keys, and how they are asked. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "aes.h"
#include "mbus.h"

/* NULL for a codec of another application. */
struct mbus_settings *mbus_settings_of(const struct tl_codec *codec)
{
	return codec && codec->application == &mbus_application ? codec->own : NULL;
}

/* The number is a key's first member, so this also compares a number with a key. */
static int compare_meters(const void *a, const void *b)
{
	return memcmp(a, b, MBUS_DIGITS);
}

/* NULL if there is none for a meter with this number. */
const uint8_t *mbus_key_of(const struct tl_codec *codec, const char *number)
{
	const struct mbus_settings *settings = mbus_settings_of(codec);
	const struct tl_mbus_key *key = NULL;

	if (settings && settings->key_count && *number)
		key = bsearch(number, settings->keys, settings->key_count, sizeof(*key),
			      compare_meters);
	return key ? key->bytes : NULL;
}

void mbus_forget_keys(struct tl_codec *codec)
{
	struct mbus_settings *settings = codec->own;

	if (settings->keys)
		explicit_bzero(settings->keys, settings->key_count * sizeof(*settings->keys));
	free(settings->keys);
	settings->keys = NULL;
	settings->key_count = 0;
}

int mbus_need_cipher(struct tl_fault *fault)
{
	return aes_start() ? 0 : values_blame(fault, -EOPNOTSUPP, TL_NO_BYTE,
					      "this build has no libgcrypt, and so takes no keys");
}

int tl_mbus_set_keys(struct tl_codec *codec, const struct tl_mbus_key *keys, size_t count,
		     struct tl_fault *fault)
{
	struct mbus_settings *settings = mbus_settings_of(codec);
	struct tl_mbus_key *copy = NULL;

	if ((count || !codec) && mbus_need_cipher(fault))
		return -EOPNOTSUPP;
	if (!settings)
		return 0;
	if (count) {
		copy = calloc(count, sizeof(*keys));
		if (!copy)
			return values_blame(fault, -ENOMEM, TL_NO_BYTE, "out of memory");
		qsort(memcpy(copy, keys, count * sizeof(*keys)), count, sizeof(*keys),
		      compare_meters);
	}
	mbus_forget_keys(codec);
	settings->keys = copy;
	settings->key_count = count;
	return 0;
}

int tl_mbus_set_before_read(struct tl_codec *codec, const uint8_t *bytes, size_t length)
{
	struct mbus_settings *settings = mbus_settings_of(codec);

	if (length > TL_MBUS_MAX_COMMAND)
		return -EMSGSIZE;
	if (settings && length)
		memcpy(settings->before_read, bytes, length);
	if (settings)
		settings->before_read_length = length;
	return 0;
}
