// SPDX-License-Identifier: GPL-2.0
/* What a client sends to the IEC 104 server, and what a station sends through it. */
#include <assert.h>
#include <string.h>

#include "gateway/iec104/session.h"
#include "lib/iec101/iec101.h"
#include "fuzz.h"

static const uint8_t wide_sizes[IEC101_SIZES] = { 2, 2, 3 };
static struct tl_codec codec;

static void check_wide(void *context, struct tl_asdu *asdu)
{
	struct tl_payload payload = { .data = asdu->bytes, .length = asdu->length };
	struct tl_fault fault;

	assert(asdu->length <= MAX_ASDU);
	if (iec101_types[*asdu->bytes].name)
		assert(!iec101_decode(wide_sizes, &payload, NULL, &fault) || !context);
}

static void take_wide(void *context, struct tl_asdu *asdu)
{
	check_wide(NULL, asdu);
	tl_iec104_invalidate(asdu, check_wide, asdu);
}

static void take_request(void *context, uint8_t *asdu, size_t length)
{
	struct tl_asdu request = { .length = length }, narrow;

	memcpy(request.bytes, asdu, length);
	if (tl_iec104_to_101(&codec, &request, &narrow))
		return;
	assert(narrow.length <= length && !memcmp(narrow.bytes + 1, asdu + 1, 2));
	tl_iec104_time_fault(&request, &(struct tl_time){}, 1);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct session session = { .limits = { 12, 8, 15000, 10000, 20000 }, .take = take_request };
	struct tl_payload payload = { .data = data + 1, .time.ns = 1780000000000000000 };
	uint64_t now = 1;

	if (!size)
		return 0;
	codec.settings[IEC101_CAUSE_SIZE] = 1 + *data % 2;
	codec.settings[IEC101_COMMON_SIZE] = 1 + *data / 2 % 2;
	codec.settings[IEC101_OBJECT_SIZE] = 1 + *data / 4 % 3;
	payload.length = size - 1 < TL_MAX_PAYLOAD ? size - 1 : TL_MAX_PAYLOAD;
	tl_iec101_to_104(&codec, &payload, take_wide, NULL);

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
