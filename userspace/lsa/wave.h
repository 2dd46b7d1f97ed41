/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fits a simulated crossing's greens to the pulses of a green wave. */
#ifndef LSA_WAVE_H
#define LSA_WAVE_H

#include "crossing.h"

/**
 * struct wave - what a controller knows of the wave; nothing when zeroed
 * @has_pulse: a pulse has come, so @age is valid
 * @age: seconds since the last pulse that counted
 * @interval: seconds between the last two pulses, or 0
 * @length: of the wave in seconds, or 0 while it is unknown
 * @ends_side_road: the side road's green is to end as soon as it may
 */
struct wave {
	bool has_pulse;
	unsigned int age;
	unsigned int interval;
	unsigned int length;
	bool ends_side_road;
};

void wave_step(struct wave *wave, bool pulse, unsigned int side_green,
	       const struct crossing *crossing, struct crossing_plan *plan);

#endif /* LSA_WAVE_H */
