/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The security modes 5 and 7 of EN 13757-7, which OMS calls the profiles A and B:
 *
 *	[authentication layer] CI, header [extension], encrypted blocks [plain records]
 *
 * The header's signature names the mode and counts the blocks. Their plain text begins with 2F 2F.
 */
#ifndef LIBTELELINK_MBUS_SECURITY_H
#define LIBTELELINK_MBUS_SECURITY_H

#include "aes.h"
#include "mbus.h"

#define MODE_STATIC_KEY		5	/* the meter's key itself, with the header as the vector */
#define MODE_DERIVED_KEYS	7	/* new keys for each telegram, one of them for a MAC */
#define COUNTER_SIZE		4
/* The layer that a simulated meter writes: its head, a counter and a MAC of eight bytes. */
#define LAYER_SIZE		17

/**
 * struct authentication - the authentication and fragmentation layer; all is empty without one
 * @size: of the whole layer
 * @counter: the meter's count of its telegrams, or NULL
 * @mac: or NULL
 * @mac_size: of @mac
 * @covered_size: of @covered
 * @covered: those of its fields that the MAC covers, ahead of all that follows the layer
 */
struct authentication {
	size_t size;
	const uint8_t *counter;
	const uint8_t *mac;
	size_t mac_size;
	size_t covered_size;
	uint8_t covered[1 + 2 + COUNTER_SIZE + 2];
};

enum key_purpose { KEY_FOR_CIPHER, KEY_FOR_MAC };

/* authentication.c. @number is the meter's, as it is on the wire. */
int authentication_read(const struct tl_payload *payload, struct authentication *layer,
			struct tl_fault *fault);
bool authentication_derive(const struct authentication *layer, const uint8_t *key,
			   const uint8_t *number, enum key_purpose purpose, uint8_t *derived);
bool authentication_fits(const struct authentication *layer, const uint8_t *key,
			 const uint8_t *number, const struct tl_payload *payload);
void authentication_begin(uint8_t *bytes, uint32_t counter, struct authentication *layer);
bool authentication_sign(const struct authentication *layer, const uint8_t *key,
			 const uint8_t *number, uint8_t *bytes, size_t size);

/* security.c */
int mbus_unseal(struct mbus_telegram *telegram, const struct authentication *layer,
		struct tl_payload *plain, uint8_t *bytes);
size_t mbus_seal(uint8_t *bytes, size_t size, unsigned int mode, const uint8_t *key,
		 uint32_t counter);

#endif /* LIBTELELINK_MBUS_SECURITY_H */
