/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * ASDUs between the field sizes of an IEC 60870-5-101 link and the fixed ones of IEC 104:
 *
 *	type, count, cause, originator, common address (2), then objects with addresses of 3 bytes
 *
 * A translation changes only what it must. Each @codec here is one of "iec101".
 */
#ifndef LIBTELELINK_IEC101_PUBLIC_H
#define LIBTELELINK_IEC101_PUBLIC_H

#include <libtelelink_values.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TL_IEC104_MAX_ASDU	249

/* The places of the fields in an ASDU of IEC 104. */
enum {
	TL_IEC104_TYPE, TL_IEC104_COUNT, TL_IEC104_CAUSE, TL_IEC104_ORIGINATOR, TL_IEC104_COMMON,
	TL_IEC104_OBJECT = 6,
	TL_IEC104_ELEMENT = 9,
};

struct tl_asdu {
	size_t length;
	uint8_t bytes[TL_MAX_PAYLOAD];
};

/* Takes an ASDU, and may change it. */
typedef void tl_asdu_taker(void *context, struct tl_asdu *asdu);

/**
 * tl_iec101_to_104() - translate what a station has sent, and give short time tags their date
 * @codec: of the link
 * @payload: the station's ASDU
 * @take: gets one ASDU, or several if one would be too long
 * @context: for @take
 *
 * Return: 0, or -EBADMSG if it is malformed or has several objects whose size is not known.
 */
int tl_iec101_to_104(const struct tl_codec *codec, const struct tl_payload *payload,
		     tl_asdu_taker *take, void *context);

/**
 * tl_iec104_to_101() - translate a centre's request; a command loses its time tag
 * @codec: of the link
 * @request: the centre's ASDU
 * @narrow: receives the station's
 *
 * The test command with a time tag, type 107, becomes type 104.
 *
 * Return: 0, or the cause of transmission, 44 to 47, with which to refuse it.
 */
uint8_t tl_iec104_to_101(const struct tl_codec *codec, const struct tl_asdu *request,
			 struct tl_asdu *narrow);

/**
 * tl_iec104_is_mirror() - 1 if an ASDU from a station repeats a request, to confirm or end it
 * @asdu: from tl_iec101_to_104()
 */
int tl_iec104_is_mirror(const struct tl_asdu *asdu);

/**
 * tl_iec104_restore() - give an answer back what its request has lost on the way to the station
 * @codec: of the link
 * @request: as the centre has sent it
 * @answer: from tl_iec101_to_104()
 */
void tl_iec104_restore(const struct tl_codec *codec, const struct tl_asdu *request,
		       struct tl_asdu *answer);

/**
 * tl_iec104_time_fault() - why the time in a request forbids it, or NULL
 * @request: one that tl_iec104_to_101() has accepted
 * @now: the time
 * @limit_ms: how far a command's time tag may be from @now
 */
const char *tl_iec104_time_fault(const struct tl_asdu *request, const struct tl_time *now,
				 uint32_t limit_ms);

/**
 * tl_iec104_invalidate() - for each point in an ASDU, make the one that reports it as invalid
 * @asdu: from tl_iec101_to_104()
 * @take: gets them
 * @context: for @take
 */
void tl_iec104_invalidate(const struct tl_asdu *asdu, tl_asdu_taker *take, void *context);

/**
 * tl_iec101_guess_sizes() - work the field sizes out from what a station has sent
 * @payloads: its ASDUs
 * @count: how many
 * @sizes: of the cause, the common address and the object address, as the link is set
 *
 * Return: 1 if other sizes are clearly likelier, which are then in @sizes; else 0.
 */
int tl_iec101_guess_sizes(const struct tl_payload *payloads, size_t count, uint8_t sizes[3]);

#ifdef __cplusplus
}
#endif

#endif /* LIBTELELINK_IEC101_PUBLIC_H */
