// SPDX-License-Identifier: LGPL-2.1-or-later
/* Tells whether a telegram is encrypted and decrypts it, and encrypts those of simulated meters. */
#include <errno.h>
#include <string.h>

#include "security.h"

#define SECURITY_MODE		0x1f	/* in the signature's high byte */
#define ALL_BLOCKS		15
/* In the byte that extends the signature of mode 7. */
#define DERIVATION		0x30
#define DERIVATION_A		0x10
#define HAS_KEY_VERSION		0x40
#define MARK_SIZE		2	/* of the 2F 2F with which plain text begins */

/**
 * struct seal - what protects one telegram
 * @layer: its authentication layer
 * @header: its CI and what follows
 * @mode: its security mode
 * @extension: of the signature in mode 7, or 0
 * @size: of its encrypted blocks
 */
struct seal {
	const struct authentication *layer;
	const uint8_t *header;
	unsigned int mode;
	uint8_t extension;
	size_t size;
};

static bool run_cipher(const struct seal *seal, enum aes_direction direction, const uint8_t *key,
		       uint8_t *blocks)
{
	const uint8_t *header = seal->header;
	uint8_t vector[AES_BLOCK] = {}, derived[AES_BLOCK];
	bool is_done;

	if (seal->mode == MODE_STATIC_KEY) {
		memset(vector, header[AT_ACCESS], sizeof(vector));
		memcpy(mempcpy(mempcpy(vector, header + AT_MAKER, 2), header + AT_NUMBER, 4),
		       header + AT_VERSION, 2);
		return aes_cbc(direction, key, vector, blocks, seal->size);
	}
	is_done = authentication_derive(seal->layer, key, header + AT_NUMBER, KEY_FOR_CIPHER,
					derived) &&
		  aes_cbc(direction, derived, vector, blocks, seal->size);
	explicit_bzero(derived, sizeof(derived));
	return is_done;
}

static size_t rest_of(const struct mbus_telegram *telegram)
{
	return telegram->payload->length - telegram->at;
}

static bool is_marked(const struct mbus_telegram *telegram)
{
	const uint8_t *data = telegram->payload->data + telegram->at;

	return rest_of(telegram) >= MARK_SIZE && data[0] == DIF_FILLER && data[1] == DIF_FILLER;
}

/* One in 65536 scrambled telegrams begins with the mark too, so the records must agree. */
static bool looks_decrypted(const struct mbus_telegram *telegram)
{
	return is_marked(telegram) &&
	       (telegram->content != CONTENT_READOUT || mbus_has_whole_records(*telegram));
}

/* Some receivers drop the extension, and an old meter's signature may name mode 7 by chance. */
static void take_extension(struct mbus_telegram *telegram, struct seal *seal)
{
	if (!rest_of(telegram) || is_marked(telegram) ||
	    (!seal->size && !seal->layer->size &&
	     telegram->payload->data[telegram->at] != DERIVATION_A))
		return;
	mbus_take(telegram, &seal->extension, 1);
	if (seal->extension & HAS_KEY_VERSION)
		mbus_take(telegram, &(uint8_t){ 0 }, 1);
}

static bool has_known_mode(const struct seal *seal)
{
	return seal->mode == MODE_STATIC_KEY || seal->mode == MODE_DERIVED_KEYS;
}

/* Receivers that decrypt leave the mode in place. */
static bool is_encrypted(const struct mbus_telegram *telegram, const struct seal *seal)
{
	unsigned int mode = seal->mode;

	if (!mode || !rest_of(telegram) || looks_decrypted(telegram))
		return false;
	if (has_known_mode(seal))
		return seal->size;
	if ((mode >= 2 && mode <= 10 && mode != 6) || mode == 13)
		return true;
	/* Older meters put anything into the signature, so here the records must decide. */
	return telegram->content == CONTENT_READOUT && !mbus_has_whole_records(*telegram);
}

static int refuse(const struct mbus_telegram *telegram, const struct seal *seal, int error,
		  const char *why)
{
	const char *number = telegram->header.number;

	return values_blame(telegram->fault, error, (int)telegram->at,
			    "the telegram%s%s is %s, in security mode %u, %s",
			    *number ? " of meter " : "", number,
			    seal->mode ? "encrypted" : "signed", seal->mode, why);
}

/* Why no key could open the telegram, or NULL. */
static const char *find_obstacle(const struct mbus_telegram *telegram, const struct seal *seal)
{
	if (seal->mode && !has_known_mode(seal))
		return "and only the modes 5 and 7 can be decrypted";
	if (!*telegram->header.number)
		return "and its short header names no meter whose key could be used";
	if (seal->size > rest_of(telegram))
		return "and ends within its encrypted blocks";
	if (seal->mode == MODE_DERIVED_KEYS && !seal->layer->mac)
		return "and lacks the authentication layer with its MAC";
	if (seal->layer->mac && !seal->layer->counter)
		return "and lacks the counter from which its keys are derived";
	if (seal->mode == MODE_DERIVED_KEYS && (seal->extension & DERIVATION) != DERIVATION_A)
		return "and derives its keys in an unknown way";
	return NULL;
}

static int decrypt(struct mbus_telegram *telegram, const struct seal *seal, const uint8_t *key,
		   struct tl_payload *plain, uint8_t *bytes)
{
	const struct tl_payload *sealed = telegram->payload;
	struct mbus_telegram opened = *telegram;

	if (seal->layer->mac &&
	    !authentication_fits(seal->layer, key, seal->header + AT_NUMBER, sealed))
		return refuse(telegram, seal, -EKEYREJECTED,
			      "and its MAC does not fit: the key is wrong, or the telegram was changed");
	if (!seal->size)
		return 0;
	*plain = *sealed;
	plain->data = memcpy(bytes, sealed->data, sealed->length);
	opened.payload = plain;
	if (!run_cipher(seal, AES_DECRYPT, key, bytes + telegram->at))
		return refuse(telegram, seal, -ENOMEM, "and libgcrypt has failed");
	/* Without a MAC, only the plain text's form can show that the key was right. */
	if (seal->layer->mac ? !is_marked(&opened) : !looks_decrypted(&opened))
		return refuse(telegram, seal, -EKEYREJECTED, "and the key is wrong");
	telegram->payload = plain;
	return 0;
}

/**
 * mbus_unseal() - make the rest of a telegram readable
 * @telegram: read up to the end of its signature. It may be given @plain as its payload.
 * @layer: its authentication layer
 * @plain: for the decrypted telegram, in which each byte keeps its place
 * @bytes: room for that
 */
int mbus_unseal(struct mbus_telegram *telegram, const struct authentication *layer,
		struct tl_payload *plain, uint8_t *bytes)
{
	const uint8_t *data = telegram->payload->data;
	unsigned int signature = telegram->signature, blocks = signature >> 4 & 0xf;
	struct seal seal = { layer, data + layer->size, signature >> 8 & SECURITY_MODE, 0, 0 };
	const uint8_t *key = mbus_key_of(telegram->codec, telegram->header.number);
	const char *obstacle;

	seal.size = has_known_mode(&seal) ? blocks * AES_BLOCK : 0;
	if (seal.mode == MODE_DERIVED_KEYS)
		take_extension(telegram, &seal);
	if (seal.size && blocks == ALL_BLOCKS && rest_of(telegram) >= AES_BLOCK)
		seal.size = rest_of(telegram) / AES_BLOCK * AES_BLOCK;
	/* With a key, a MAC is always checked. Without one, a receiver may have done that. */
	if (!is_encrypted(telegram, &seal) && (!layer->mac || (!key && seal.size)))
		return 0;
	obstacle = find_obstacle(telegram, &seal);
	if (obstacle)
		return refuse(telegram, &seal, -ENOKEY, obstacle);
	if (!key)
		return refuse(telegram, &seal, -ENOKEY, "and meter-keys has no key for it");
	return decrypt(telegram, &seal, key, plain, bytes);
}

/**
 * mbus_seal() - encrypt all records of a telegram; returns its new size, or 0 on failure
 * @bytes: the telegram, with a long header and room for what the mode adds
 * @size: of the telegram
 * @mode: 5 or 7
 * @key: the meter's
 * @counter: for mode 7; it must not come twice
 *
 * The filling goes before the records, since behind a closing 1F it would be a maker's data.
 */
size_t mbus_seal(uint8_t *bytes, size_t size, unsigned int mode, const uint8_t *key,
		 uint32_t counter)
{
	bool has_layer = mode == MODE_DERIVED_KEYS;
	size_t records = size - MBUS_HEADER_SIZE;
	size_t blocks = (MARK_SIZE + records + AES_BLOCK - 1) / AES_BLOCK;
	uint8_t *header = bytes + (has_layer ? LAYER_SIZE : 0);
	uint8_t *body = header + MBUS_HEADER_SIZE + has_layer, *end = body + blocks * AES_BLOCK;
	struct authentication layer = {};
	struct seal seal = { &layer, header, mode, 0, blocks * AES_BLOCK };

	memmove(end - records, bytes + MBUS_HEADER_SIZE, records);
	memmove(header, bytes, MBUS_HEADER_SIZE);
	memset(body, DIF_FILLER, seal.size - records);
	values_put(header + AT_SIGNATURE, mode << 8 | blocks << 4, 2);
	if (has_layer) {
		body[-1] = DERIVATION_A;
		authentication_begin(bytes, counter, &layer);
	}
	if (!run_cipher(&seal, AES_ENCRYPT, key, body) ||
	    (has_layer &&
	     !authentication_sign(&layer, key, header + AT_NUMBER, bytes, end - bytes)))
		return 0;
	return end - bytes;
}
