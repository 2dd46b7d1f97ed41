// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Works out the three field sizes from a station's ASDUs. Their lengths rule most out.
 * Between those that remain, the usual values of the fields decide.
 */
#include <string.h>

#include "iec101.h"

/* Returns 0 if the ASDU cannot have these sizes, and else the more the likelier they are. */
static unsigned int likelihood(const uint8_t *sizes, const struct tl_payload *payload)
{
	struct iec101_header header;
	struct tl_fault fault;
	uint32_t object;

	if (iec101_decode(sizes, payload, NULL, &fault) ||
	    iec101_read_header(sizes, payload, &header, &fault) || !header.count ||
	    !header.common || !iec101_cause_name(header.cause))
		return 0;
	object = values_get(payload->data + iec101_header_size(sizes), sizes[IEC101_OBJECT_SIZE]);
	return 8 + 2 * (header.common == payload->address) + (header.common < 256) +
	       !header.originator + (object % 256 != 0 || header.type >= M_EI_NA);
}

struct verdict {
	size_t judged;
	size_t fitting;
	size_t score;
};

static struct verdict judge(const uint8_t *sizes, const struct tl_payload *payloads, size_t count)
{
	struct verdict verdict = {};

	for (size_t i = 0; i < count; i++) {
		unsigned int score;

		if (!payloads[i].length || !iec101_types[*payloads[i].data].name)
			continue;
		score = likelihood(sizes, &payloads[i]);
		verdict.judged++;
		verdict.fitting += !!score;
		verdict.score += score;
	}
	return verdict;
}

/*
 * Other sizes must fit nine in ten ASDUs, and score more than one point an ASDU better, as any
 * one of the usual values may be absent.
 */
int tl_iec101_guess_sizes(const struct tl_payload *payloads, size_t count, uint8_t sizes[3])
{
	struct verdict present = judge(sizes, payloads, count);
	size_t best = present.score + present.judged;
	bool found = false;

	for (unsigned int i = 0; i < 2 * 2 * 3; i++) {
		const uint8_t other[IEC101_SIZES] = { 1 + i % 2, 1 + i / 2 % 2, 1 + i / 4 };
		struct verdict verdict = judge(other, payloads, count);

		if (verdict.score > best && 10 * verdict.fitting >= 9 * verdict.judged) {
			best = verdict.score;
			memcpy(sizes, other, sizeof(other));
			found = true;
		}
	}
	return found;
}
