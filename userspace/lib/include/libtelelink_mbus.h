/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Meters that encrypt, or that tell only when they are asked in their maker's way.
 * Documentation/mbus.rst is the manual. Codecs of other applications ignore all of this.
 */
#ifndef LIBTELELINK_MBUS_PUBLIC_H
#define LIBTELELINK_MBUS_PUBLIC_H

#include <libtelelink_values.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TL_MBUS_KEY_SIZE	16
#define TL_MBUS_MAX_COMMAND	252

/**
 * struct tl_mbus_key - the key of one meter
 * @meter: its number of eight digits, with capitals for A to F
 * @bytes: the key
 */
struct tl_mbus_key {
	char meter[9];
	uint8_t bytes[TL_MBUS_KEY_SIZE];
};

/**
 * tl_mbus_set_keys() - replace the keys with which a codec and its jobs decrypt
 * @codec: the codec, or NULL to learn only whether the library can decrypt
 * @keys: are copied. The copy is wiped when it is replaced, and by tl_codec_close().
 * @count: of @keys
 * @fault: why they are not taken
 *
 * Decoding then fails with -ENOKEY for a meter without a key, and with -EKEYREJECTED for one with a
 * wrong key. libgcrypt allocates memory while it decrypts.
 *
 * Return: 0, -ENOMEM, or -EOPNOTSUPP if the library was built without libgcrypt.
 */
int tl_mbus_set_keys(struct tl_codec *codec, const struct tl_mbus_key *keys, size_t count,
		     struct tl_fault *fault);

/**
 * tl_mbus_decrypt() - make a telegram readable for a codec that has no keys
 * @codec: with the keys
 * @payload: the telegram
 * @bytes: room for %TL_MAX_PAYLOAD; receives it without encryption or authentication layer
 *
 * Return: its length; 0 if it needs no key; -ENOKEY, -EKEYREJECTED or another negative errno.
 */
int tl_mbus_decrypt(const struct tl_codec *codec, const struct tl_payload *payload, uint8_t *bytes);

/**
 * tl_mbus_set_before_read() - have a payload sent to a meter before each readout
 * @codec: whose read jobs send it
 * @bytes: are copied
 * @length: of @bytes, up to %TL_MBUS_MAX_COMMAND; 0 sends none
 *
 * Return: 0 or -EMSGSIZE.
 */
int tl_mbus_set_before_read(struct tl_codec *codec, const uint8_t *bytes, size_t length);

#ifdef __cplusplus
}
#endif

#endif /* LIBTELELINK_MBUS_PUBLIC_H */
