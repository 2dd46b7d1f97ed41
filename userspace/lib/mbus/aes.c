// SPDX-License-Identifier: LGPL-2.1-or-later
/* The only user of libgcrypt, which a build may lack. */
#include "aes.h"

#ifdef HAVE_GCRYPT
#include <gcrypt.h>

/* The check also initialises libgcrypt. Its further settings are left to the program. */
bool aes_start(void)
{
	return gcry_check_version("1.6.0");
}

bool aes_cbc(enum aes_direction direction, const uint8_t *key, const uint8_t *vector,
	     uint8_t *bytes, size_t size)
{
	gcry_cipher_hd_t cipher = NULL;
	bool failed = gcry_cipher_open(&cipher, GCRY_CIPHER_AES128, GCRY_CIPHER_MODE_CBC, 0) ||
		      gcry_cipher_setkey(cipher, key, AES_BLOCK) ||
		      gcry_cipher_setiv(cipher, vector, AES_BLOCK) ||
		      (direction == AES_ENCRYPT ?
		       gcry_cipher_encrypt(cipher, bytes, size, NULL, 0) :
		       gcry_cipher_decrypt(cipher, bytes, size, NULL, 0));

	gcry_cipher_close(cipher);
	return !failed;
}

bool aes_cmac(const uint8_t *key, const uint8_t *bytes, size_t size, uint8_t *mac)
{
	gcry_mac_hd_t state = NULL;
	bool failed = gcry_mac_open(&state, GCRY_MAC_CMAC_AES, 0, NULL) ||
		      gcry_mac_setkey(state, key, AES_BLOCK) ||
		      gcry_mac_write(state, bytes, size) ||
		      gcry_mac_read(state, mac, &(size_t){ AES_BLOCK });

	gcry_mac_close(state);
	return !failed;
}

#else
#pragma GCC diagnostic ignored "-Wunused-parameter"

bool aes_start(void)
{
	return false;
}

bool aes_cbc(enum aes_direction direction, const uint8_t *key, const uint8_t *vector,
	     uint8_t *bytes, size_t size)
{
	return false;
}

bool aes_cmac(const uint8_t *key, const uint8_t *bytes, size_t size, uint8_t *mac)
{
	return false;
}
#endif
