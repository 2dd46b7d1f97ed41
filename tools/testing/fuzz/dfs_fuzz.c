// SPDX-License-Identifier: GPL-2.0
/* The DFS engine on the line, under any run of events. */

#include "fuzz.h"
#include "net/dfs/dfs.h"
#include "tools/testing/unit/exercise.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	exercise_engine(&dfs_engine, data, size);
	return 0;
}
