// SPDX-License-Identifier: GPL-2.0
/* The Krefeld and TLS codecs. What they decode, they must encode to the same length. */

#include "fuzz.h"
#include "libtelelink_krefeld.h"
#include "libtelelink_tls.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t payload[TL_TLS_MAX_PAYLOAD];
	char why[TL_KREFELD_ERROR_SIZE];
	struct tl_tls_telegram routed;
	struct tl_krefeld telegram;
	const char *cause;
	int length;

	if (!tl_krefeld_decode(&telegram, data, size, why)) {
		length = tl_krefeld_encode(&telegram, payload, why);
		assert(length == (int)size);
	}
	if (size <= sizeof(payload) && !tl_tls_decode(&routed, data, size, &cause)) {
		length = tl_tls_encode(&routed, payload, sizeof(payload), &cause);
		assert(length == (int)size);
	}
	return 0;
}
