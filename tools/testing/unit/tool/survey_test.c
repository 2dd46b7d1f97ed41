// SPDX-License-Identifier: GPL-2.0
/* Which error counters mark a link in summary, show and top. */
#include "kselftest_harness.h"
#include "telelink/status/survey.h"

#define MINUTES(count)	((count) * 60000ULL)

static struct surveyed_link judged(uint64_t timeouts_age_ms, uint64_t breaks_age_ms)
{
	struct tl_item breaks = { .name = "breaks", .number = 2, .age_ms = breaks_age_ms,
				  .type = TELELINK_TYPE_ERROR_COUNT };
	struct tl_item timeouts = { .next = &breaks, .name = "timeouts", .number = 500,
				    .age_ms = timeouts_age_ms, .type = TELELINK_TYPE_ERROR_COUNT };
	struct surveyed_link entry = { .link = &(struct tl_link){ .counters = &timeouts } };

	survey_judge(&entry);
	entry.link = NULL;
	return entry;
}

TEST(the_most_frequent_of_the_last_hour_is_named)
{
	struct surveyed_link entry = judged(MINUTES(59), 0);

	EXPECT_EQ(HEALTH_ERRORS, entry.health);
	EXPECT_STREQ("has counted timeouts 500", entry.problem);
}

TEST(a_new_error_does_not_bring_old_ones_back)
{
	struct surveyed_link entry = judged(MINUTES(60), 0);

	EXPECT_STREQ("has counted breaks 2", entry.problem);
}

TEST(errors_that_stopped_an_hour_ago_are_only_summed)
{
	struct surveyed_link entry = judged(MINUTES(60), MINUTES(100000));

	EXPECT_EQ(HEALTH_GOOD, entry.health);
	EXPECT_STREQ("", entry.problem);
	EXPECT_EQ(502, entry.errors);
}

TEST_HARNESS_MAIN
