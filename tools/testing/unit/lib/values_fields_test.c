// SPDX-License-Identifier: GPL-2.0
/* Numbers as exact text, and back. */
#include <math.h>

#include "kselftest_harness.h"
#include "lib/values/fields.h"

static char text[NUMBER_SIZE];

TEST(decimals_are_written_exactly)
{
	EXPECT_STREQ("304.663", signed_text(text, 304663, -3));
	EXPECT_STREQ("-0.035", signed_text(text, -350, -4));
	EXPECT_STREQ("12000", signed_text(text, 120, 2));
	EXPECT_STREQ("0", signed_text(text, 0, -3));
	EXPECT_STREQ("-9223372036854775808", signed_text(text, INT64_MIN, 0));
	EXPECT_STREQ("1.5e31", signed_text(text, 15, 30));
	EXPECT_STREQ("1e-30", signed_text(text, 1, -30));
}

TEST(floats_are_written_in_their_shortest_form)
{
	EXPECT_STREQ("100", float_text(text, 100.0f, 0));
	EXPECT_STREQ("0.1", float_text(text, 0.1f, 0));
	EXPECT_STREQ("-16777216", float_text(text, -16777216.0f, 0));
	EXPECT_STREQ("3.4028235e38", float_text(text, 3.40282347e38f, 0));
	EXPECT_STREQ("1e-45", float_text(text, 1.4e-45f, 0));
	EXPECT_STREQ("0.0231", float_text(text, 23.1f, -3));
}

TEST(wrong_numbers_are_refused)
{
	static const char *const wrong[] = {
		"", "-", ".", "1,5", "1..5", "1e", "e1", "1 ", "1e 1"
	};
	int64_t units;

	for (unsigned int i = 0; i < ARRAY_SIZE(wrong); i++)
		EXPECT_EQ(-EINVAL, decimal_parse_scaled(wrong[i], 0, &units));
	EXPECT_EQ(-EDOM, decimal_parse_scaled("1.25", -1, &units));
	EXPECT_EQ(-ERANGE, decimal_parse_scaled("9223372036854775808", 0, &units));
	EXPECT_EQ(-ERANGE, decimal_parse_scaled("1e19", 0, &units));
}

TEST(random_numbers_read_back)
{
	srand48(1);
	for (int i = 0; i < 20000; i++) {
		int64_t digits = (mrand48() * lrand48()) >> (lrand48() % 60), units;
		int exponent = (int)(lrand48() % 61) - 30;
		union { uint32_t bits; float real; } any = { mrand48() };

		ASSERT_EQ(0, decimal_parse_scaled(signed_text(text, digits, exponent), exponent,
						  &units));
		ASSERT_EQ(digits, units);
		if (isfinite(any.real))
			ASSERT_TRUE(strtof(float_text(text, any.real, 0), NULL) == any.real);
	}
}

TEST_HARNESS_MAIN
