// SPDX-License-Identifier: GPL-2.0
/* The DFS engine on the line, under any run of events. */

#include "net/dfs/dfs.h"
#include "unit/support/exercise.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	exercise_engine(&dfs_engine, data, size);
	return 0;
}
