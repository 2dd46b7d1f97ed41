// SPDX-License-Identifier: GPL-2.0
/* What a client sends to the IEC 104 server, and what a station sends through it. */
#include <assert.h>

#include "gateway/iec104/session.h"
#include "gateway/iec104/translate.h"
#include "fuzz.h"

static uint8_t sizes[IEC101_SIZES];

static void check_wide(void *context, struct iec101_asdu *asdu)
{
	struct tl_payload payload = { .data = asdu->bytes, .length = asdu->length };
	struct tl_fault fault;

	assert(asdu->length <= MAX_ASDU);
	if (iec101_types[*asdu->bytes].name)
		assert(!iec101_decode(wide_sizes, &payload, NULL, &fault) || !context);
}

static void take_wide(void *context, struct iec101_asdu *asdu)
{
	check_wide(NULL, asdu);
	translate_invalid(asdu, (struct asdu_sink){ check_wide, asdu });
}

static void take_request(void *context, uint8_t *asdu, size_t length)
{
	struct iec101_asdu narrow;

	if (length >= WIDE_HEADER + WIDE_OBJECT && !translate_down(sizes, asdu, length, &narrow))
		assert(narrow.length <= length && narrow.bytes[1] == 1);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct session session = { .limits = { 12, 8, 15000, 10000, 20000 }, .take = take_request };
	struct tl_payload payload = { .data = data + 1, .time.ns = 1780000000000000000 };
	uint64_t now = 1;

	if (!size)
		return 0;
	sizes[IEC101_CAUSE_SIZE] = 1 + *data % 2;
	sizes[IEC101_COMMON_SIZE] = 1 + *data / 2 % 2;
	sizes[IEC101_OBJECT_SIZE] = 1 + *data / 4 % 3;
	payload.length = size - 1 < TL_MAX_PAYLOAD ? size - 1 : TL_MAX_PAYLOAD;
	translate_up(sizes, &payload, (struct asdu_sink){ take_wide, NULL });

	session_receive(&session, (const uint8_t *)"\x68\x04\x07\0\0\0", APCI_SIZE, now);
	for (size_t at = 1; at < size && !session.fault; at++, now += *data) {
		session_receive(&session, data + at, 1, now);
		if (session_has_room(&session) && at % 8 == 0)
			session_send(&session, data, 1, (int64_t)at, now);
		assert(session_time(&session, now) > now || session.fault);
		assert(session.confirmed_mark <= (int64_t)at);
		session_written(&session, *data & 0x80 ? session.output_length : 0);
	}
	return 0;
}
