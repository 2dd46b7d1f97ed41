// SPDX-License-Identifier: GPL-2.0
/*
 * The reader of the meters' keys, and decryption. The input serves as a file of keys, as a
 * telegram from the wire, and as records that a meter encrypts.
 */
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "common/meter_keys.h"
#include "fuzz.h"
#include "lib/mbus/security.h"

static const struct tl_mbus_key key = { "00000000", { 1 } };

static void count_value(void *count, const struct tl_value *value)
{
	++*(int *)count;
}

/* Negative after a fault. */
static int count_values(const struct tl_codec *codec, const uint8_t *bytes, size_t size)
{
	int count = 0;

	return tl_decode(codec, &(struct tl_payload){ bytes, {}, size },
			 &(struct tl_sink){ .value = count_value, .context = &count },
			 &(struct tl_fault){}) ? -1 : count;
}

static void read_as_file(const uint8_t *data, size_t size)
{
	const char *path = input_as_file(data, size), *fault;
	struct meter_keys keys;

	chmod(path, 0600);
	fault = meter_keys_read(&keys, path);
	assert(!fault != !keys.count);
	for (size_t i = 0; i < keys.count; i++)
		assert(strspn(keys.keys[i].meter, "0123456789ABCDEF") == MBUS_DIGITS);
	meter_keys_free(&keys);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t sealed[TL_MAX_PAYLOAD] = { CI_VARIABLE }, plain[TL_MAX_PAYLOAD];
	size_t length = MBUS_HEADER_SIZE + MIN(size, 200);
	struct tl_codec *codec;
	int count, opened;

	read_as_file(data, size);
	if (!size || tl_codec_open("mbus", &codec))
		return 0;
	tl_mbus_set_keys(codec, &key, 1, &(struct tl_fault){});
	count_values(codec, data, size);
	tl_mbus_decrypt(codec, &(struct tl_payload){ data, {}, size }, plain);

	memcpy(sealed + MBUS_HEADER_SIZE, data, length - MBUS_HEADER_SIZE);
	count = count_values(codec, sealed, length);
	length = mbus_seal(sealed, length, size % 2 ? 5 : 7, key.bytes, size);
	assert(count_values(codec, sealed, length) == count);
	opened = tl_mbus_decrypt(codec, &(struct tl_payload){ sealed, {}, length }, plain);
	assert(count < 0 || (opened > 0 && count_values(codec, plain, opened) == count));
	tl_codec_close(codec);
	return 0;
}
