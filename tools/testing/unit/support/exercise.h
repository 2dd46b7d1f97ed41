/* SPDX-License-Identifier: GPL-2.0 */
/* Arbitrary input as a run of events for an engine, for fuzzers and seeded runs. */
#ifndef UNIT_EXERCISE_H
#define UNIT_EXERCISE_H

#include "rig.h"

/* These abort if the engine breaks a promise. */
void exercise_engine(const struct telelink_serial_engine *engine, const u8 *input, size_t size);
void exercise_gbs(const u8 *input, size_t size);

#endif /* UNIT_EXERCISE_H */
