// SPDX-License-Identifier: GPL-2.0
/* Both ends of an ANOTS-1 line together: its capacity, and what faults cost. */

#include "anots_pair.h"
#include "kselftest_harness.h"

#define PL01 "keying rts wait-cts on turnaround 1ms"

/* The crate's program takes 1 ms. */
static double capacity(const char *central, const char *crate, unsigned int queued,
		       unsigned int write_percent)
{
	struct anots_outcome outcome = anots_simulate(&(struct anots_trial) {
		.central = central,
		.crate = crate,
		.speed = 1200,
		.thinking = RIG_MS(1),
		.queued = queued,
		.write_percent = write_percent,
		.cycles = 1000,
	});

	printf("# %.1f %%: %u queued, %u %% writes, central: %s, crate: %s\n",
	       outcome.capacity_percent, queued, write_percent, central ?: "defaults",
	       crate ?: "defaults");
	return outcome.confirmed == 1000 && !outcome.wrong_answers ? outcome.capacity_percent : 0;
}

TEST(back_to_back_cycles_fill_the_line)
{
	EXPECT_TRUE(capacity(NULL, NULL, 2, 0) >= 90);
	EXPECT_TRUE(capacity(NULL, "settle 0", 2, 100) >= 90);
	EXPECT_TRUE(capacity(NULL, "settle 0", 2, 50) >= 90);
	EXPECT_TRUE(capacity("settle 0", "settle 0", 1, 50) >= 90);
	EXPECT_TRUE(capacity(PL01 " settle 0", PL01 " settle 0", 1, 50) >= 90);
}

/* A cycle of 41 ms, and 12 ms after a punctual read; else 20 ms for each end that waits. */
TEST(settling_that_cannot_overlap_has_its_price)
{
	EXPECT_EQ((int)capacity(NULL, NULL, 1, 0), 75);
	EXPECT_EQ((int)capacity("duplex half", NULL, 2, 0), 75);
	EXPECT_EQ((int)capacity("settle 20ms", NULL, 2, 0), 65);
	EXPECT_EQ((int)capacity(NULL, NULL, 2, 100), 49);
}

FIXTURE(faults) {
	struct anots_trial trial;
};

FIXTURE_VARIANT(faults) {
	const char *central;
	unsigned int speed;
	unsigned int latency_ms;
	unsigned int thinking_us;
	unsigned int queued;
	/* A cycle that has begun before the fault shows may be lost with it. */
	bool overlaps;
};

FIXTURE_VARIANT_ADD(faults, one_caller) { NULL, 1200, 0, 1000, 1, false };
FIXTURE_VARIANT_ADD(faults, half_duplex) { "duplex half", 1200, 0, 1000, 4, false };
FIXTURE_VARIANT_ADD(faults, overlapping) { NULL, 1200, 0, 1000, 4, true };
FIXTURE_VARIANT_ADD(faults, overlapping_at_9600) { NULL, 9600, 0, 100, 4, true };
FIXTURE_VARIANT_ADD(faults, overlap_switched_off) { "settle 20ms", 1200, 0, 1000, 4, false };
FIXTURE_VARIANT_ADD(faults, slow_program) { NULL, 1200, 0, 100000, 4, false };
FIXTURE_VARIANT_ADD(faults, usb) { NULL, 1200, 16, 1000, 4, false };
FIXTURE_VARIANT_ADD(faults, usb_at_9600) { NULL, 9600, 16, 100, 4, false };

FIXTURE_SETUP(faults)
{
	self->trial = (struct anots_trial) {
		.central = variant->central,
		.speed = variant->speed,
		.latency = RIG_MS(variant->latency_ms),
		.thinking = variant->thinking_us * NSEC_PER_USEC,
		.queued = variant->queued,
		.write_percent = 40,
		.cycles = 8000,
	};
}

FIXTURE_TEARDOWN(faults)
{
}

TEST_F(faults, shift_nothing)
{
	static const char *const names[] = { "no", "lost", "extra", "late", "spoiled" };
	u64 seed = strtoull(getenv("SEED") ?: "1", NULL, 0);
	struct anots_trial *trial = &self->trial;

	for (trial->fault = ANOTS_LOST_BYTE; trial->fault < ANOTS_FAULTS; trial->fault++) {
		struct anots_outcome outcome;

		trial->seed = seed * ANOTS_FAULTS + trial->fault;
		outcome = anots_simulate(trial);
		printf("# %u %s bytes: %u unknown; %u cost two cycles\n", outcome.faults,
		       names[trial->fault], outcome.unknown, outcome.doubles);

		EXPECT_EQ(outcome.faults, 1000);
		EXPECT_EQ(outcome.wrong_answers, 0);
		EXPECT_EQ(outcome.wrong_writes, 0);
		EXPECT_GT(outcome.unknown, 0);
		EXPECT_LE(outcome.unknown, outcome.faults + outcome.doubles);
		EXPECT_LE(outcome.doubles, variant->overlaps ? outcome.faults / 10 : 0);
	}
}

/* Shows that the simulation can see what it is looking for. */
TEST(without_settling_extra_bytes_do_harm)
{
	struct anots_outcome outcome = anots_simulate(&(struct anots_trial) {
		.central = "settle 0",
		.crate = "settle 0",
		.speed = 1200,
		.queued = 1,
		.write_percent = 40,
		.cycles = 800,
		.fault = ANOTS_EXTRA_BYTE,
	});

	EXPECT_GT(outcome.wrong_answers, 0);
	EXPECT_GT(outcome.wrong_writes, 0);
}

TEST_HARNESS_MAIN
