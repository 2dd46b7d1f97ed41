// SPDX-License-Identifier: GPL-2.0
/* The TC57 engine on the line, under any run of events. */

#include "net/tc57/tc57.h"
#include "unit/support/exercise.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	exercise_engine(&tc57_engine, data, size);
	return 0;
}
