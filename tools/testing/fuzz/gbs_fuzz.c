// SPDX-License-Identifier: GPL-2.0
/* The GBS procedure of three units on one bus, under any run of events. */

#include "unit/support/exercise.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	exercise_gbs(data, size);
	return 0;
}
