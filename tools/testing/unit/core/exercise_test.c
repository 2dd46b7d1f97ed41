// SPDX-License-Identifier: GPL-2.0
/* A short seeded run of what "make fuzz" does to the engines. */

#include "net/anots/anots.h"
#include "net/dfs/dfs.h"
#include "net/tc57/tc57.h"
#include "unit/support/exercise.h"
#include "kselftest_harness.h"

#define RUNS		1500
#define INPUT_SIZE	2000

FIXTURE(engine) {
};

FIXTURE_VARIANT(engine) {
	const struct telelink_serial_engine *engine;
};

FIXTURE_VARIANT_ADD(engine, tc57) { &tc57_engine };
FIXTURE_VARIANT_ADD(engine, dfs) { &dfs_engine };
FIXTURE_VARIANT_ADD(engine, anots) { &anots_engine };
FIXTURE_VARIANT_ADD(engine, gbs) { NULL };

FIXTURE_SETUP(engine)
{
}

FIXTURE_TEARDOWN(engine)
{
}

/* The exercises assert. */
TEST_F_TIMEOUT(engine, keeps_its_promises_under_random_events, 200)
{
	unsigned short state[3] = { 1, 2, 3 };
	u8 input[INPUT_SIZE];

	for (int run = 0; run < RUNS; run++) {
		for (size_t i = 0; i < sizeof(input); i++)
			input[i] = nrand48(state);
		if (variant->engine)
			exercise_engine(variant->engine, input, sizeof(input));
		else
			exercise_gbs(input, sizeof(input));
	}
}

TEST_HARNESS_MAIN
