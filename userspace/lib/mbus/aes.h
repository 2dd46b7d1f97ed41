/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* AES-128 for the security modes. A function returns false if libgcrypt fails or is missing. */
#ifndef LIBTELELINK_MBUS_AES_H
#define LIBTELELINK_MBUS_AES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define AES_BLOCK	16	/* also the size of a key */

enum aes_direction { AES_DECRYPT, AES_ENCRYPT };

/* Must have succeeded before the others are called. */
bool aes_start(void);
/* Works in place, on whole blocks. */
bool aes_cbc(enum aes_direction direction, const uint8_t *key, const uint8_t *vector,
	     uint8_t *bytes, size_t size);
bool aes_cmac(const uint8_t *key, const uint8_t *bytes, size_t size, uint8_t *mac);

#endif /* LIBTELELINK_MBUS_AES_H */
