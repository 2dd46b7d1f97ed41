// SPDX-License-Identifier: GPL-2.0-or-later
/* What a junction's detectors have counted in one interval, as a record and as values. */
#include <endian.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "counts.h"

#define HEAD_SIZE	offsetof(struct counts, detectors)

/* From the machine's order of bytes to little-endian, or back. */
static void copy_words(void *to, const void *from, size_t size)
{
	for (size_t at = 0; at + sizeof(uint16_t) <= size; at += sizeof(uint16_t)) {
		uint16_t word;

		memcpy(&word, (const uint8_t *)from + at, sizeof(word));
		word = htole16(word);
		memcpy((uint8_t *)to + at, &word, sizeof(word));
	}
}

/* @data has room for a struct counts. Returns its length. */
size_t counts_pack(const struct counts *counts, size_t detector_count, uint8_t *data)
{
	size_t length = HEAD_SIZE + detector_count * sizeof(*counts->detectors);

	copy_words(data, counts, length);
	return length;
}

static void decode_detector(const struct detector_counts *detector, unsigned int length_s,
			    uint32_t address, const struct tl_sink *sink)
{
	static const char *const names[] = { "cars", "lorries", "others", "occupancy" };
	bool has_gap = detector->seconds < length_s;
	char point[32], number[16], seconds[16], gap[16];
	const struct tl_field details[] = { { "seconds", seconds, TL_KIND_NUMBER, has_gap },
					    { "gap", gap, TL_KIND_NUMBER, 0 } };
	struct tl_value value = {
		.address = address,
		.point = point,
		.value = { "value", number, TL_KIND_NUMBER, 0 },
		.quality = has_gap ? TL_QUALITY_INCOMPLETE : 0,
		.detail_count = 1 + has_gap,
		.details = details,
	};

	snprintf(seconds, sizeof(seconds), "%u", detector->seconds);
	snprintf(gap, sizeof(gap), "%u", length_s - detector->seconds);
	if (!detector->seconds)
		value.value = (struct tl_field){ "value", "null", TL_KIND_NULL, 0 };
	for (int i = 0; i <= VEHICLE_COUNTS; i++) {
		snprintf(point, sizeof(point), "count/%u/%s", detector->number, names[i]);
		if (i < VEHICLE_COUNTS) {
			snprintf(number, sizeof(number), "%u", detector->vehicles[i]);
		} else {
			snprintf(number, sizeof(number), "%u.%u", detector->occupancy / 10U,
				 detector->occupancy % 10U);
			value.unit = "%";
		}
		sink->value(sink->context, &value);
	}
}

/* Gives the sink four values for each detector. */
void counts_decode(const uint8_t *data, size_t length, uint32_t address,
		   const struct tl_sink *sink)
{
	struct counts counts = {};

	length = MIN(length, sizeof(counts));
	copy_words(&counts, data, length);
	for (size_t i = 0; HEAD_SIZE + (i + 1) * sizeof(*counts.detectors) <= length; i++)
		decode_detector(&counts.detectors[i], counts.length_s, address, sink);
}
