/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a junction's detectors have counted in one interval, as a record and as values. */
#ifndef FORMS_COUNTS_H
#define FORMS_COUNTS_H

#include <libtelelink_krefeld.h>
#include <libtelelink_values.h>

#define VEHICLE_COUNTS	3

/**
 * struct detector_counts - of one detector
 * @number: from 1
 * @seconds: how much of the interval was seen
 * @occupancy: during that time, in thousandths
 * @vehicles: cars, lorries and others
 */
struct detector_counts {
	uint16_t number;
	uint16_t seconds;
	uint16_t occupancy;
	uint16_t vehicles[VEHICLE_COUNTS];
};

/* The data of a record is this, little-endian, and ends behind the last detector that it has. */
struct counts {
	uint16_t length_s;
	struct detector_counts detectors[TL_KREFELD_DETECTORS];
};

size_t counts_pack(const struct counts *counts, size_t detector_count, uint8_t *data);
void counts_decode(const uint8_t *data, size_t length, uint32_t address,
		   const struct tl_sink *sink);

#endif /* FORMS_COUNTS_H */
