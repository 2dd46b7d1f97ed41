// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The authentication and fragmentation layer, which stands before a telegram's own CI:
 *
 *	90, length, which fields there are, [control] [key number] [counter] [MAC] [total length]
 */
#include <errno.h>
#include <string.h>

#include "security.h"

#define HEAD_SIZE		4
#define FRAGMENT_NUMBER		0x00ff
#define HAS_KEY_NUMBER		0x0200
#define HAS_MAC			0x0400
#define HAS_COUNTER		0x0800
#define HAS_LENGTH		0x1000
#define HAS_CONTROL		0x2000
#define MORE_FRAGMENTS		0x4000
/* In the control field. */
#define MAC_TYPE		0x0f
#define CMAC_OF_8		5
#define COVERS_KEY_NUMBER	0x10
#define COVERS_COUNTER		0x20
#define COVERS_LENGTH		0x40
#define KEY_PADDING		0x07

/* Returns NULL if the field is not there. The caller checks that it lies within the layer. */
static const uint8_t *next_field(const uint8_t *bytes, size_t *at, bool is_there, size_t size)
{
	if (!is_there)
		return NULL;
	*at += size;
	return bytes + *at - size;
}

static void cover(struct authentication *layer, const uint8_t *field, size_t size, bool is_covered)
{
	if (!field || !is_covered)
		return;
	memcpy(layer->covered + layer->covered_size, field, size);
	layer->covered_size += size;
}

int authentication_read(const struct tl_payload *payload, struct authentication *layer,
			struct tl_fault *fault)
{
	static const uint8_t mac_sizes[MAC_TYPE + 1] = { [3] = 2, 4, 8, 12, 16 };
	const uint8_t *bytes = payload->data, *key_number, *length;
	size_t at = HEAD_SIZE;
	unsigned int fields;
	uint8_t control;

	*layer = (struct authentication){};
	if (!payload->length || *bytes != CI_AUTHENTICATION)
		return 0;
	if (payload->length <= HEAD_SIZE || payload->length <= bytes[1] + 2U)
		return values_blame(fault, -EBADMSG, (int)payload->length,
				    "the telegram ends within its authentication layer");
	layer->size = bytes[1] + 2;
	fields = values_get(bytes + 2, 2);
	if ((fields & MORE_FRAGMENTS) || (fields & FRAGMENT_NUMBER) > 1)
		return values_blame(fault, -EBADMSG, 2,
				    "the telegram is fragment %u of a longer message, which cannot be read",
				    fields & FRAGMENT_NUMBER);
	control = fields & HAS_CONTROL ? bytes[at++] : 0;
	layer->mac_size = mac_sizes[control & MAC_TYPE];
	if ((fields & HAS_MAC) && !layer->mac_size)
		return values_blame(fault, -EBADMSG, HEAD_SIZE,
				    "the telegram has a MAC of type %u, which cannot be checked",
				    control & MAC_TYPE);
	if (at + (fields & HAS_KEY_NUMBER ? 2 : 0) + (fields & HAS_COUNTER ? COUNTER_SIZE : 0) +
	    (fields & HAS_MAC ? layer->mac_size : 0) + (fields & HAS_LENGTH ? 2 : 0) != layer->size)
		return values_blame(fault, -EBADMSG, 1,
				    "the authentication layer's length does not fit its fields");

	key_number = next_field(bytes, &at, fields & HAS_KEY_NUMBER, 2);
	layer->counter = next_field(bytes, &at, fields & HAS_COUNTER, COUNTER_SIZE);
	layer->mac = next_field(bytes, &at, fields & HAS_MAC, layer->mac_size);
	length = next_field(bytes, &at, fields & HAS_LENGTH, 2);
	cover(layer, &control, 1, true);
	cover(layer, key_number, 2, control & COVERS_KEY_NUMBER);
	cover(layer, layer->counter, COUNTER_SIZE, control & COVERS_COUNTER);
	cover(layer, length, 2, control & COVERS_LENGTH);
	return 0;
}

/* Makes the key of one telegram from a meter. The layer must have a counter. */
bool authentication_derive(const struct authentication *layer, const uint8_t *key,
			   const uint8_t *number, enum key_purpose purpose, uint8_t *derived)
{
	uint8_t block[AES_BLOCK];

	memset(block, KEY_PADDING, sizeof(block));
	*block = purpose;
	memcpy(mempcpy(block + 1, layer->counter, COUNTER_SIZE), number, MBUS_DIGITS / 2);
	return aes_cmac(key, block, sizeof(block), derived);
}

/* @bytes are the whole telegram, with its layer. */
static bool make_mac(const struct authentication *layer, const uint8_t *key, const uint8_t *number,
		     const uint8_t *bytes, size_t size, uint8_t *mac)
{
	uint8_t derived[AES_BLOCK], message[sizeof(layer->covered) + TL_MAX_PAYLOAD];
	const uint8_t *end = mempcpy(mempcpy(message, layer->covered, layer->covered_size),
				     bytes + layer->size, size - layer->size);
	bool is_made = authentication_derive(layer, key, number, KEY_FOR_MAC, derived) &&
		       aes_cmac(derived, message, end - message, mac);

	explicit_bzero(derived, sizeof(derived));
	return is_made;
}

/* The comparison takes as long wherever the MAC differs. */
bool authentication_fits(const struct authentication *layer, const uint8_t *key,
			 const uint8_t *number, const struct tl_payload *payload)
{
	uint8_t mac[AES_BLOCK], differences = 0;

	if (!make_mac(layer, key, number, payload->data, payload->length, mac))
		return false;
	for (size_t i = 0; i < layer->mac_size; i++)
		differences |= mac[i] ^ layer->mac[i];
	return !differences;
}

/* Writes a layer of %LAYER_SIZE bytes, all but its MAC. */
void authentication_begin(uint8_t *bytes, uint32_t counter, struct authentication *layer)
{
	struct tl_payload payload = { .data = bytes, .length = LAYER_SIZE + 1 };

	bytes[0] = CI_AUTHENTICATION;
	bytes[1] = LAYER_SIZE - 2;
	values_put(bytes + 2, HAS_CONTROL | HAS_COUNTER | HAS_MAC, 2);
	bytes[HEAD_SIZE] = COVERS_COUNTER | CMAC_OF_8;
	values_put(bytes + HEAD_SIZE + 1, counter, COUNTER_SIZE);
	authentication_read(&payload, layer, &(struct tl_fault){});
}

bool authentication_sign(const struct authentication *layer, const uint8_t *key,
			 const uint8_t *number, uint8_t *bytes, size_t size)
{
	uint8_t mac[AES_BLOCK];

	if (!make_mac(layer, key, number, bytes, size, mac))
		return false;
	memcpy(bytes + (layer->mac - bytes), mac, layer->mac_size);
	return true;
}
